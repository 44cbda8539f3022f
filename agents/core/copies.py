"""A stack: copies of a market that are played side by side, as one with a part for each.

All copies have as many stations and as many bidders, which are numbered copy after copy. A copy's
numbers never depend on what it is stacked with.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...mechanisms.base import Limits
from ...mechanisms.registry import BUILT_IN, Rule
from ..measurement.counterfactuals import SMALL_MARKET
from ..replies import Replies
from ..values import LoadedValues
from .budgets import BudgetSpec
from .ownership import Ownership, Rings
from .streams import Streams
from .waiting import CONCURRENCY


class Copy(NamedTuple):
    """What a copy has of its own."""

    ownership: Ownership
    strategies: Any  # one for all, or a mapping from its bidders
    streams: Streams


@dataclass(frozen=True)
class Terms:
    """What all copies share. `Market` describes most of these."""

    rule: Rule
    values: LoadedValues
    limits: Limits
    rings: Rings = field(default_factory=dict)
    budget: BudgetSpec = None
    budget_frames: int | None = None
    counterfactuals: str = "auto"
    fixed_groups: bool = False
    concurrency: int = CONCURRENCY
    replies: Replies = field(default_factory=Replies)
    measures_gains: bool = True  # a rerun needs only the outcomes


def can_stack(rule: Rule, values: LoadedValues, stations: int, counterfactuals: str) -> bool:
    """Users' code expects one market. And a large market would gain nothing."""
    is_built_in = rule.code in BUILT_IN.values() and not values.is_plugin
    return is_built_in and stations <= SMALL_MARKET and counterfactuals != "shortcut"
