"""Formats that list conflicts, one a file."""
