"""Operators as Mesa agents, the market that they bid in, and their strategies."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .batch import Batch, BatchFeedback
from .information import Feedback, View
from .registry import load_strategy
from .replies import recorded
from .strategy import BatchStrategy, Strategy
from .values import Backlog, Persistent, Recorded, Uniform, ValueProcess, load_values

if TYPE_CHECKING:
    from .market import Market
    from .operator import Operator

__all__ = [
    "Backlog",
    "Batch",
    "BatchFeedback",
    "BatchStrategy",
    "Feedback",
    "Market",
    "Operator",
    "Persistent",
    "Recorded",
    "Strategy",
    "Uniform",
    "ValueProcess",
    "View",
    "load_strategy",
    "load_values",
    "recorded",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    # Mesa takes over a second to import, which writing or listing a strategy need not pay.
    if name in ("Market", "Operator"):
        return getattr(import_module(f".{name.lower()}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
