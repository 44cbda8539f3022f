"""A tournament's results, as users hold and see them."""
