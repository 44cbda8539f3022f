"""A run's results, as users hold and see them."""
