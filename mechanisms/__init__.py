"""Auction mechanisms. They see bids, and know nothing of values or agents."""

from .auction import Outcome, auction
from .support.errors import InputError, RunError

__all__ = ["InputError", "Outcome", "RunError", "auction"]
