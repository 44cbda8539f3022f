"""The greedy rule."""

from collections.abc import Iterator

import numpy as np

from .case import Case
from .explanation import Row, Step


def greedy(case: Case) -> list[Step]:
    ranking = case.draw[np.argsort(-case.bids[case.draw], kind="stable")]
    ranking = ranking[case.bids[ranking] > 0]

    def turns() -> Iterator[Row]:
        admitted = np.zeros(len(case.bids), dtype=bool)
        for station in ranking.tolist():
            around = case.neighbours(station)
            admitted[station] = case.wins[station]
            yield {
                "station": case.stations[station],
                "bid": float(case.bids[station]),
                "admitted_neighbours": case.names(around[admitted[around]]),
                "wins": bool(admitted[station]),
            }

    def derive(winner: int) -> Row:
        wins = case.mechanism.clear(case.draw, case.bids_without(case.only(winner))).wins
        around = case.neighbours(winner)
        rivals = sorted(around[wins[around]].tolist(), key=lambda rival: -case.bids[rival])
        return {
            "neighbours_that_win_then": [case.stations[rival] for rival in rivals],
            "price": float(case.bids[rivals].max(initial=0)),
        }

    return [
        case.step(
            "ranking",
            "By falling bid, each station that has no admitted neighbour is admitted. A draw "
            "orders equal bids, and a bid of 0 is left out.",
            turns(),
            len(ranking),
        ),
        case.prices(
            "The auction is run again without the winner. It pays the highest bid among its "
            "neighbours that win then, or 0 if none does.",
            derive,
        ),
    ]
