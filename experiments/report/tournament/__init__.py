"""A tournament's results, as users see them."""
