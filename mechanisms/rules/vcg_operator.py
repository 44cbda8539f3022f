"""VCG with one bill for each operator."""

from functools import cached_property

import numpy as np

from ..base import Clearing, split_bills
from ..kernels.tree import displaced
from ..support.arrays import Floats, Ints
from .vcg import Vcg


class VcgOperator(Vcg):
    """VCG with one Clarke bill for each operator, split over its winners by their bids."""

    name = "vcg-operator"

    @cached_property
    def _component_of_node(self) -> Ints:
        sizes = np.diff(self._decomposition.plan.bounds)
        return np.repeat(np.arange(len(sizes)), sizes)

    def _clear(self, draw: Floats, bids: Floats, priced: Ints) -> Clearing:
        wins, thresholds, wide = self._solve(draw, bids)
        plan, nodes = self._decomposition.plan, self._decomposition.stations
        # An operator with one station pays that station's threshold.
        bills = np.bincount(self.owners, np.where(wins, thresholds, 0)).astype(float)
        billed = np.unique(self.owners[priced[wins[priced]]])
        node_bids, node_wins, node_owners = bids[nodes], wins[nodes], self.owners[nodes]
        for operator in billed[np.bincount(self.owners)[billed] > 1].tolist():
            absent = node_owners == operator
            components = np.unique(self._component_of_node[absent & node_wins])
            bills[operator] = displaced(plan, components, node_bids, node_wins, absent)
        for component in wide:
            owners = self.owners[component.stations]
            for operator in np.intersect1d(billed, owners[component.wins]).tolist():
                bills[operator] += component.displaced(owners == operator)
        return split_bills(wins, bills, bids, self.owners)
