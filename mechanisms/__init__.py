"""Auction mechanisms. They see bids, and know nothing of values or agents."""

from .errors import InputError, RunError
from .single import Outcome, auction

__all__ = ["InputError", "Outcome", "RunError", "auction"]
