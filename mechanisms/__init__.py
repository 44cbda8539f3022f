"""Auction mechanisms. They see bids, and know nothing of values or agents."""

from .auction import Outcome, auction
from .base import Mechanism
from .range import RangeMechanism
from .registry import load_mechanism
from .support.errors import InputError, RunError
from .wrapper import Wrapper

__all__ = [
    "InputError",
    "Mechanism",
    "Outcome",
    "RangeMechanism",
    "RunError",
    "Wrapper",
    "auction",
    "load_mechanism",
]
