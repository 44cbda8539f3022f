"""Make a fault small enough to check by hand."""
