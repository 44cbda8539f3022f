"""Pick a rule's account, and hold it to the outcome.

A built-in rule names its account as `explained_by = "MODULE:FUNCTION"`, a function in this package
from a `Case` to a list of `Step`s. A rule that names none is described from its outcomes alone.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import numpy as np

from ..auction import Cleared, cleared_on
from ..base import Limits
from ..range import RangeMechanism
from ..registry import MechanismSpec
from ..reserve import Reserve
from ..support import InputError, RunError
from ..wrapper import Wrapper
from . import layers
from .case import Case
from .explanation import Explanation, Step
from .given_range import given_range

if TYPE_CHECKING:
    import networkx as nx

MOST_ROWS = 50


def explain(
    mechanism: MechanismSpec,
    graph: nx.Graph,
    bids: Mapping[Any, float],
    groups: Iterable[Iterable[Hashable]] | None = None,
    operators: Mapping[Any, Hashable] | None = None,
    seed: int = 0,
    *,
    max_orderings: int = Limits.max_orderings,
    time_limit: float = Limits.time_limit,
    channels: int = 1,
    most: int | None = MOST_ROWS,
) -> Explanation:
    """Clear one auction as `auction` does with these arguments, and return its `Explanation`.

    A table shows `most` stations, or all if that is None. Of more winners than that, those who
    pay most have their prices worked out, which can take a further clearing each.
    """
    limits = Limits(max_orderings, time_limit, channels)
    done = cleared_on(mechanism, graph, bids, groups, operators, seed, limits)
    return explain_cleared(done, most)


def explain_cleared(done: Cleared, most: int | None) -> Explanation:
    if most is not None and not (isinstance(most, Integral) and most > 0):
        raise InputError(f"most is {most!r}. Give a whole number above 0, or None for all.")
    outcome, mechanism, draw, bids, held, prices, stations = done
    shown = np.flatnonzero(held)
    if most is not None and len(shown) > most:
        shown = shown[np.argsort(-prices[shown], kind="stable")[:most]]
    case = Case(mechanism, draw, bids, held, prices, stations, shown.tolist(), most)
    steps = _account(case)
    if outcome.paying_losers:
        steps.insert(-1, case.losers_step())  # the winners' prices stay the last step
    explanation = Explanation(outcome, tuple(steps))
    slack = 1e-12 * bids.sum()
    for station, price in explanation.prices.items():
        if not math.isclose(price, outcome.winners[station], abs_tol=slack):
            raise RunError(
                f"Cannot explain {outcome.mechanism}: station {station!r} pays "
                f"{outcome.winners[station]}, but working through the rule gives {price}."
            )
    return explanation


def _account(case: Case) -> list[Step]:
    if isinstance(case.mechanism, Reserve):
        return layers.reserve(case, _account)
    if isinstance(case.mechanism, Wrapper):
        return layers.wrapper(case, _account)
    if isinstance(case.mechanism, RangeMechanism):
        return given_range(case)
    # The attribute is not inherited, since a subclass of a rule may be another rule.
    name = vars(type(case.mechanism)).get("explained_by", "observed:observed")
    return resolve_name(f"{__package__}.{name}")(case)
