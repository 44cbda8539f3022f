"""GOSPAL, and the rules that share its groups and orderings."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import cast

import numpy as np

from ..rules.gospal import RangeDraw
from ..rules.gospal_local import GospalLocal
from ..support.arrays import Bools, Ints
from .bills import bill_steps
from .case import CLARKE, Case, group_name
from .explanation import Candidate, Row, Step
from .ranges import Range

GROUPS = "The stations are put in groups that hold no conflict, without a look at the bids."
_ORDERINGS = (
    "An ordering admits group after group, skipping each station that has an admitted neighbour. "
    "The ordering with the highest total bid wins."
)
_PRICES = (
    "A winner pays what it costs the others: the best total among the same orderings with its "
    "bid counted as 0, minus the other winners' total."
)
_COMPONENTS_SHOWN = 3


class Orderings(Range):
    """The range that a draw's orderings make of the `active` stations."""

    def __init__(
        self, case: Case, draw: RangeDraw, active: Bools, stations: Ints | None = None
    ) -> None:
        stations = np.arange(len(case.bids)) if stations is None else stations
        super().__init__(case, stations, draw.range_among(active[stations]), len(draw.orderings))
        self.draw = draw

    def ordering(self, allocation: int) -> list[str]:
        return [group_name(group) for group in self.draw.orderings[allocation].tolist()]

    def group_rows(self) -> Iterator[Row]:
        for group in np.unique(self.draw.groups).tolist():
            members = self.stations[self.draw.groups == group]
            yield {"group": group_name(group), "stations": self.case.names(members)}

    def ordering_rows(self) -> list[Row]:
        return [{"ordering": self.ordering(row), **cells} for row, _, cells in self.listing()]

    def candidates(self) -> tuple[Candidate, ...]:
        return tuple(
            Candidate(", ".join(self.ordering(row)), admitted, cells["total"], cells["wins"])
            for row, admitted, cells in self.listing()
        )

    def clarke_price(self, winner: int) -> Row:
        own = self.case.only(winner)
        best = self.best_without(own)
        working, price = self.case.subtraction(self.admitted(best) & ~own, self.winners & ~own)
        return {"best_ordering_then": self.ordering(best), "working": working, "price": price}


def gospal(case: Case) -> list[Step]:
    orderings = Orderings(case, case.draw, case.bids > 0)
    return [*_allocation(orderings), case.prices(_PRICES, orderings.clarke_price, CLARKE)]


def pay_as_bid(case: Case) -> list[Step]:
    return [
        *_allocation(Orderings(case, case.draw, case.bids > 0)),
        case.prices(
            "A winner pays its own bid.", lambda winner: {"price": case.bids[winner].item()}
        ),
    ]


def gospal_removal(case: Case) -> list[Step]:
    orderings = Orderings(case, case.draw, case.bids > 0)

    def derive(winner: int) -> Row:
        rebuilt = Orderings(case, case.draw, (case.bids > 0) & ~case.only(winner))
        return rebuilt.clarke_price(winner)

    text = (
        "The winner is taken out of its group, so that it blocks nobody, and every ordering is "
        "run again. It pays the best total then, minus the other winners' total, and at least 0."
    )
    return [*_allocation(orderings), case.prices(text, derive, CLARKE)]


def gospal_operator(case: Case) -> list[Step]:
    orderings = Orderings(case, case.draw, np.ones(len(case.bids), dtype=bool))

    def best_without(own: Bools) -> Bools:
        return orderings.admitted(orderings.best_without(own))

    return [
        *_allocation(orderings, "keeps its place in every ordering, but does not win"),
        *bill_steps(case, "the same orderings", best_without),
    ]


def gospal_local(case: Case) -> list[Step]:
    components = case.mechanism.graph.components
    orderings_in = _local_orderings(case)
    sizes = np.bincount(components)
    if len(sizes) == 1:
        whole = orderings_in(0)
        return [*_allocation(whole), case.prices(_PRICES, whole.clarke_price, CLARKE)]
    largest = np.argsort(-sizes, kind="stable")[:_COMPONENTS_SHOWN].tolist()
    parts = {component + 1: orderings_in(component) for component in largest}
    groups = np.empty(len(case.bids), dtype=np.int64)
    groups[cast(GospalLocal, case.mechanism).layout.stations] = case.draw.groups
    group_rows, ordering_rows = (
        [{"component": number, **row} for number, part in parts.items() for row in rows(part)]
        for rows in (Orderings.group_rows, Orderings.ordering_rows)
    )
    scope = f" The network has {len(sizes):,} connected components, each an auction of its own."
    if len(sizes) > len(parts):
        scope += f" The tables show the {len(parts)} largest."
    remarks = "".join(
        f" In component {number}:{part.remarks()}"
        for number, part in parts.items()
        if part.remarks()
    )

    def derive(winner: int) -> Row:
        component = int(components[winner])
        return {"component": component + 1, **orderings_in(component).clarke_price(winner)}

    return [
        case.step("groups", GROUPS + scope, group_rows, len(group_rows), groups=groups),
        Step("orderings", _ORDERINGS + _zero_bids(case) + remarks, ordering_rows),
        case.prices(f"{_PRICES} Totals are those of its component.", derive, CLARKE),
    ]


def _allocation(orderings: Orderings, zero_bidder: str = "") -> list[Step]:
    case, (count, group_count) = orderings.case, orderings.draw.orderings.shape
    text = _ORDERINGS + _zero_bids(case, zero_bidder)
    if count < math.factorial(min(group_count, 20)):
        text += f" These groups have too many, so {count:,} are sampled, ignoring the bids."
    groups, rows = list(orderings.group_rows()), orderings.ordering_rows()
    return [
        case.step("groups", GROUPS, groups, len(groups), groups=orderings.draw.groups),
        Step(
            "orderings",
            text + orderings.remarks(),
            rows,
            count - len(rows),
            "Each admits group after group, skipping conflicts. The highest total bid wins",
            candidates=orderings.candidates(),
        ),
    ]


def _zero_bids(case: Case, fate: str = "") -> str:
    return "" if case.bids.all() else f" A station that bids 0 {fate or 'is left out'}."


def _local_orderings(case: Case) -> Callable[[int], Orderings]:
    layout, draw = cast(GospalLocal, case.mechanism).layout, case.draw

    @cache
    def orderings_in(component: int) -> Orderings:
        own = slice(*layout.bounds[component : component + 2])
        stations = layout.stations[own]
        orderings = next(rows for components, rows in draw.batches if component in components)
        graph = case.mechanism.graph.subgraph(stations)
        local = RangeDraw(graph, draw.groups[own], orderings, draw.ties[component])
        return Orderings(case, local, case.bids > 0, stations)

    return orderings_in
