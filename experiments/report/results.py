"""A run's results as users hold them."""

from ..results.tables import Results, load_results

__all__ = ["Results", "load_results"]
