"""Carry users' code to the workers, and keep one job's state from the next."""
