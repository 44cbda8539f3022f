"""The lies that are tried in each instance."""
