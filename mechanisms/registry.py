"""Mechanisms by name: built in, installed, in a file, or given as a function."""

import inspect
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from .base import Limits, Mechanism
from .graph import ConflictGraph
from .rules.gospal import Gospal
from .rules.gospal_local import GospalLocal
from .rules.gospal_operator import GospalOperator
from .rules.gospal_removal import GospalRemoval
from .rules.greedy import Greedy
from .rules.pay_as_bid import PayAsBid
from .rules.small import Small
from .rules.vcg import Vcg
from .rules.vcg_operator import VcgOperator
from .support.errors import InputError
from .support.plugins import load_plugin

ENTRY_POINTS = "gospal.mechanisms"
_CLASSES: tuple[type[Mechanism], ...] = (
    Gospal, Vcg, Greedy, Small, GospalLocal, GospalOperator, VcgOperator, PayAsBid, GospalRemoval,
)  # fmt: skip
BUILT_IN = {mechanism.name: mechanism for mechanism in _CLASSES}


@dataclass(frozen=True)
class Rule:
    """A mechanism that is not yet tied to a network."""

    name: str
    function: Callable[..., Any] | None = None  # None if it is built in

    def build(
        self,
        graph: ConflictGraph,
        operators: Sequence[Hashable] | None = None,
        limits: Limits | None = None,
    ) -> Mechanism:
        if self.function is None:
            return BUILT_IN[self.name](graph, operators, limits)
        from .function import FunctionMechanism  # NetworkX is slow to import

        return FunctionMechanism(self.name, self.function, graph, operators, limits)


MechanismSpec = str | Callable[..., Any] | Rule


def load_mechanism(spec: MechanismSpec) -> Rule:
    if isinstance(spec, Rule):
        return spec
    if not isinstance(spec, str):
        name, function = getattr(spec, "__name__", type(spec).__name__), spec
    elif spec in BUILT_IN:
        return Rule(spec)
    else:
        name, function = spec, load_plugin(spec, "mechanism", ENTRY_POINTS, BUILT_IN)
    try:
        inspect.signature(function).bind("graph", "bids", "rng")
    except TypeError as error:
        raise InputError(
            f"{name} is not a mechanism: that is a function (graph, bids, rng) -> (wins, prices)."
        ) from error
    except ValueError:
        pass  # a compiled function may have no signature to check
    return Rule(name, function)
