"""VCG with one bill for each operator."""

from typing import Any

import numpy as np

from ..compiled import CompiledMechanism
from ..kernels.tree import billed_rows
from ..solvers.wide import WideComponent
from ..support import Bools, Floats, Ints
from .vcg import Vcg


class VcgOperator(Vcg):
    """VCG with one Clarke bill for each operator, split over its winners by their bids."""

    name = "vcg-operator"
    explained_by = "vcg:vcg_operator"
    _kernel = staticmethod(billed_rows)
    # Not by component, since a bill can span several.
    _layout = CompiledMechanism._layout  # noqa: SLF001

    def assign(self, draw: Floats, bids: Floats) -> Ints:
        # The winners are the same, and working out bills would overwrite the tables that show them.
        return Vcg(self.graph, limits=self.limits).assign(draw, bids)

    def _state(self, draw: Floats) -> tuple[Any, ...]:
        size = self.graph.size
        scratch = np.full(size, np.nan), np.zeros(size), np.zeros(size + 1, np.int64)
        return super()._state(draw), self._components[:], self._by_owner, *scratch

    def _with_wide(
        self,
        draw: Floats,
        bids: Floats,
        asked: Ints,
        losers: bool,
        solved: dict[Any, WideComponent],
    ) -> tuple[Bools, Floats]:
        if losers:  # asked of a station that is its owner's only one
            return super()._with_wide(draw, bids, asked, losers, solved)
        wins, amounts = self._planned(draw, bids)
        owners, billed = self.owners, self.owners[asked]
        bills = np.bincount(owners, np.where(wins, amounts, 0))
        for component in self._wide(draw, bids, np.flatnonzero(np.isin(owners, billed)), solved):
            wins[component.stations], amounts[component.stations] = component.wins, np.nan
            inside = owners[component.stations]
            for operator in np.intersect1d(billed, inside[component.wins]).tolist():
                bills[operator] += component.displaced(inside == operator)
        won = np.bincount(owners, bids * wins)
        amounts[wins] = bills[owners[wins]] * (bids[wins] / won[owners[wins]])
        return wins, amounts
