"""GOSPAL, and the rules that share its groups and orderings."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from ..rules.gospal import RangeDraw
from ..rules.range_state import tables_for
from ..support import Bools, Ints
from .bills import bill_steps
from .case import CLARKE, GROUPS, Case, group_name
from .explanation import Row, Step
from .ranges import Range

_PRICES = (
    "A winner pays what it costs the others: the best total among the same orderings with its "
    "bid counted as 0, minus the other winners' total."
)
_COMPONENTS_SHOWN = 3


class Orderings(Range):
    """The range that the draw's orderings make of the `active` stations."""

    noun = "ordering"

    def __init__(self, case: Case, active: Bools, stations: Ints | None = None) -> None:
        stations = np.arange(len(case.bids)) if stations is None else stations
        super().__init__(
            case, stations, case.draw.range_among(active[stations]), len(case.draw.orderings)
        )

    def name(self, allocation: int) -> list[str]:
        return [group_name(group) for group in self.case.draw.orderings[allocation].tolist()]

    def label(self, allocation: int) -> str:
        return ", ".join(self.name(allocation))


def gospal(case: Case) -> list[Step]:
    orderings = Orderings(case, case.bids > 0)
    return [*_allocation(orderings), case.prices(_PRICES, orderings.clarke_price, CLARKE)]


def pay_as_bid(case: Case) -> list[Step]:
    return [
        *_allocation(Orderings(case, case.bids > 0)),
        case.prices(
            "A winner pays its own bid.", lambda winner: {"price": case.bids[winner].item()}
        ),
    ]


def gospal_removal(case: Case) -> list[Step]:
    orderings = Orderings(case, case.bids > 0)

    def derive(winner: int) -> Row:
        rebuilt = Orderings(case, (case.bids > 0) & ~case.only(winner))
        return rebuilt.clarke_price(winner)

    text = (
        "The winner is taken out of its group, so that it blocks nobody, and every ordering is "
        "run again. It pays the best total then, minus the other winners' total, and at least 0."
    )
    return [*_allocation(orderings), case.prices(text, derive, CLARKE)]


def gospal_operator(case: Case) -> list[Step]:
    orderings = Orderings(case, np.ones(len(case.bids), dtype=bool))
    return [
        *_allocation(orderings, "keeps its place in every ordering, but does not win"),
        *bill_steps(case, "the same orderings", orderings.best_without),
    ]


def gospal_local(case: Case) -> list[Step]:
    graph, draw = case.mechanism.graph, case.draw
    components, sizes = graph.components, np.bincount(graph.components)
    groups = draw.groups

    @cache
    def orderings_in(component: int) -> Orderings:
        stations = np.flatnonzero(components == component)
        count = groups[stations].max() + 1
        orderings = next(one for one in draw.ordering_sets if one.shape[1] == count)
        drawn = groups[stations], [orderings], draw.ties[[component]], tables_for(orderings)
        local = RangeDraw(graph.subgraph(stations), *drawn, case.channels)
        return Orderings(replace(case, draw=local), case.bids > 0, stations)

    if len(sizes) == 1:
        return gospal(orderings_in(0).case)
    scope = f" The network has {len(sizes):,} connected components, each an auction of its own."
    if len(sizes) > _COMPONENTS_SHOWN:
        scope += f" The tables show the {_COMPONENTS_SHOWN} largest."
    group_rows, ordering_rows, remarks = [], [], ""
    for component in np.argsort(-sizes, kind="stable")[:_COMPONENTS_SHOWN].tolist():
        part, cell = orderings_in(component), {"component": component + 1}
        group_rows += [cell | row for row in case.group_rows(part.stations, groups[part.stations])]
        ordering_rows += [cell | row for row in part.step("orderings", "").rows]
        if part.remarks():
            remarks += f" In component {component + 1}:{part.remarks()}"

    def derive(winner: int) -> Row:
        component = int(components[winner])
        return {"component": component + 1, **orderings_in(component).clarke_price(winner)}

    return [
        case.step("groups", GROUPS + scope, group_rows, len(group_rows), groups=groups),
        Step("orderings", _rule(case) + remarks, ordering_rows),
        case.prices(f"{_PRICES} Totals are those of its component.", derive, CLARKE),
    ]


def _allocation(orderings: Orderings, zero_bidder: str = "is left out") -> list[Step]:
    case = orderings.case
    count, group_count = case.draw.orderings.shape
    text = _rule(case, zero_bidder)
    if count < math.factorial(min(group_count, 20)):
        text += f" These groups have too many, so {count:,} are sampled, ignoring the bids."
    gist = "Each admits group after group, skipping conflicts. The highest total bid wins"
    return [
        case.groups_step(case.draw.groups),
        orderings.step("orderings", text, gist),
    ]


def _rule(case: Case, zero_bidder: str = "is left out") -> str:
    text = case.wording(
        "An ordering admits group after group, skipping each station that has an admitted "
        "neighbour.",
        "In an ordering, group after group, each station takes the lowest of the {} channels that "
        "no neighbour holds, and is admitted if it finds one.",
    )
    text += " The ordering with the highest total bid wins."
    return text if case.bids.all() else f"{text} A station that bids 0 {zero_bidder}."
