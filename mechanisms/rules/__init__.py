"""The built-in mechanisms, one a file."""
