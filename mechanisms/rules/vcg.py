"""VCG: the exact optimum, with Clarke prices."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..compiled import CompiledMechanism, Layout, Rows, Settled
from ..kernels.rows import THRESHOLD
from ..kernels.tree import clear_rows, trace
from ..solvers.decomposition import Decomposition, decompose
from ..solvers.highs import Deadline
from ..solvers.wide import WideComponent
from ..support import Bools, Floats, Ints


class Vcg(CompiledMechanism):
    """The set that fits with the highest total bid, exactly, at Clarke prices."""

    name = "vcg"
    explained_by = "vcg:vcg"
    expected_solves: int | None = None
    _kernel = staticmethod(clear_rows)

    @cached_property
    def _decomposition(self) -> Decomposition:
        return decompose(self.graph, self.expected_solves, self.limits.channels)

    @cached_property
    def _layout(self) -> Layout:
        return self._components

    @cached_property
    def _components(self) -> Layout:
        """Those of the plan. Wide components' stations point at an empty one after them."""
        bounds, nodes = self._decomposition.plan.bounds, self._decomposition.stations
        part_of = np.full(self.graph.size, len(bounds) - 1)
        part_of[nodes] = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
        return Layout(part_of, nodes, np.append(bounds, bounds[-1]))

    @cached_property
    def _tables(self) -> tuple[Any, Ints, Ints]:
        plan = self._decomposition.plan
        by_state = np.zeros((3, len(plan.separators)), np.int64)
        return plan[:], by_state, np.zeros((2, len(plan.parents)), np.int64)

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> Floats:
        return rng.random(self.graph.size)

    def optimum(self, draw: Floats, bids: Floats) -> Bools:
        """The winners alone, which takes one solve where prices take one for each winner."""
        wins = self._planned(draw, np.array(bids, float))[0]
        for component in self._wide(draw, bids, self._all_stations, {}):
            wins[component.stations] = component.wins
        return wins

    def assign(self, draw: Floats, bids: Floats) -> Ints:
        self._planned(draw, np.array(bids, float))  # which leaves its picks in the tables
        decomposition = self._decomposition
        plan, (_, picks, _), (_, chosen) = self._tables
        trace(plan, 0, len(chosen), picks, chosen)
        held = np.zeros(self.graph.size, np.int64)
        held[decomposition.stations] = decomposition.channels[chosen]
        for component in self._wide(draw, bids, self._all_stations, {}):
            held[component.stations] = component.assignment
        return self.graph.take_channels([one for one in decomposition.set_aside if held[one]], held)

    def _state(self, draw: Floats) -> tuple[Any, ...]:
        plan, by_state, by_node = self._tables
        return plan, draw, by_state, by_node

    def _settle(self, draw: Floats, bids: Floats, rows: Rows, question: int | None) -> Settled:
        if not self._decomposition.wide:
            return super()._settle(draw, bids, rows, question)
        stations, bounds, table, wanted = rows
        wins, amounts = np.zeros(table.shape, bool), np.zeros(table.shape)
        solved: dict[tuple[int, bytes], WideComponent] = {}
        for row, bidder in np.argwhere(wanted).tolist():
            cells = np.s_[row, bounds[bidder] : bounds[bidder + 1]]
            own, changed = stations[cells[1]], bids.copy()
            changed[own] = table[cells]
            outcome = self._with_wide(draw, changed, own, question == THRESHOLD, solved)
            wins[cells], amounts[cells] = outcome[0][own], outcome[1][own]
        return wins, amounts, np.fmin(amounts, table) * wins

    def _planned(self, draw: Floats, bids: Floats) -> tuple[Bools, Floats]:
        """The outcome as if the wide components were not there."""
        wins, amounts, _ = super()._settle(draw, bids, self._first(bids), None)
        return wins[0], amounts[0]

    def _wide(
        self, draw: Floats, bids: Floats, among: Ints, solved: dict[Any, WideComponent]
    ) -> Iterator[WideComponent]:
        """The wide components that hold any of these stations, under one clearing's time limit."""
        deadline, channels = Deadline(self.limits.time_limit), self.limits.channels
        for number, stations in enumerate(self._decomposition.wide):
            if np.isin(stations, among).any():
                key = number, bids[stations].tobytes()
                if key not in solved:
                    solved[key] = WideComponent(
                        self.graph, stations, draw, bids, channels, deadline
                    )
                solved[key].deadline = deadline
                yield solved[key]

    def _with_wide(
        self,
        draw: Floats,
        bids: Floats,
        asked: Ints,
        losers: bool,
        solved: dict[Any, WideComponent],
    ) -> tuple[Bools, Floats]:
        """The outcome, which is right for the `asked`. Each amount takes HiGHS a further solve."""
        wins, thresholds = self._planned(draw, bids)
        for component in self._wide(draw, bids, asked, solved):
            stations = component.stations
            wins[stations], thresholds[stations] = component.wins, np.nan
            for place in np.flatnonzero(np.isin(stations, asked) & (component.wins | losers)):
                thresholds[stations[place]] = component.threshold(int(place))
        return wins, thresholds
