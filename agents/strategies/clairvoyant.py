from typing import Annotated

import numpy as np
from pydantic import Field

from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support import Bools, Floats
from ..information import View
from ..measurement.best_response import MODEST, overwhelming_bid, search_bids, thorough_trials
from ..measurement.line_search import TIE, search_lone_bids
from ..measurement.zones import Territory
from ..strategy import Strategy

_ZOOMS = 14  # a threshold below the value is found to a billionth of it
# Clairvoyants that outbid each other frame after frame would soon drown all values in rounding.
_MOST_TIMES_WORTH = 1e6


class Clairvoyant(Strategy):
    """Sees this frame's rival bids and draws, and plays the best reply that it finds.

    With one station it narrows in on the bid that earns most, which is exact for every built-in
    mechanism. With several it searches joint moves, all over the network at once, and tries up
    to `budget` sets of bids: by default 1,500 times the fourth root of its number of stations.
    It stops sooner if a quarter of them in a row find nothing better.
    """

    sees = "current-bids"
    budget: Annotated[int, Field(ge=0)] | None = None

    def start(self) -> None:
        self._territory: Territory | None = None

    def bid(self, view: View) -> Floats:
        values = view.values
        ceiling = _MOST_TIMES_WORTH * (values.sum() or 1)
        overwhelming = min(overwhelming_bid(values, float(np.nansum(view.rival_bids))), ceiling)

        def earnings(table: Floats) -> tuple[Bools, Floats]:
            wins, prices = view.outcome_if(np.minimum(table, ceiling))
            return wins, wins * values - prices

        if len(values) > 1:
            trials = thorough_trials(len(values)) if self.budget is None else self.budget
            territory = self._territory = self._territory or _territory_of(view)
            bids = search_bids(earnings, values, territory, overwhelming, trials, view.rng)
            return np.minimum(bids, ceiling)
        luck = view.rng.random((2, 1))
        tried = search_lone_bids(
            lambda table, _: earnings(table), values, np.array([overwhelming]), _ZOOMS, luck
        )
        earned = tried.earnings
        best = np.unique(tried.amounts[earned >= earned.max() - TIE * values[0]])
        modest = best[best <= max(MODEST * values[0], best[0])]
        return np.minimum(view.rng.choice(modest, 1), ceiling)


def _territory_of(view: View) -> Territory:
    number = {station: at for at, station in enumerate(view.graph)}
    own = np.array([number[station] for station in view.stations])
    return Territory(ConflictGraph.from_networkx(view.graph), own)
