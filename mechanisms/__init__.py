"""Auction mechanisms. They see bids, and know nothing of values or agents."""

from .auction import Outcome, auction
from .base import Mechanism
from .range import RangeMechanism
from .registry import load_mechanism
from .support import InputError, RunError
from .support.scipy_copies import mend_scipy_copies
from .wrapper import Wrapper

mend_scipy_copies()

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
