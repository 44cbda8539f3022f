"""Deferred acceptance."""

from typing import cast

import numpy as np

from ..rules.deferred_acceptance import DeferredAcceptance
from .case import Case
from .explanation import Row, Step, amount


def deferred_acceptance(case: Case) -> list[Step]:
    rejected = cast(DeferredAcceptance, case.mechanism).rejections(case.draw, case.bids)
    leaves_in = np.where(case.bids > 0, len(rejected), -1)  # the round, counted from 0
    leaves_in[rejected] = np.arange(len(rejected))

    def rivals(station: int, when: int) -> int:
        """How many of its neighbours remain in the round that rejects station `when`."""
        return int((leaves_in[case.neighbours(station)] >= leaves_in[when]).sum())

    def score(station: int) -> float:
        return float(case.bids[station]) / rivals(station, station)

    def derive(winner: int) -> Row:
        outlasted = [other for other in case.neighbours(winner).tolist() if case.bids[other] > 0]
        if not outlasted:
            return {"hardest_to_outlast": None, "working": "", "price": 0.0}
        price, other = max((score(other) * rivals(winner, other), other) for other in outlasted)
        working = f"{amount(score(other))} × {rivals(winner, other)}"
        return {"hardest_to_outlast": case.stations[other], "working": working, "price": price}

    rounds = (
        {
            "rejected": case.stations[station],
            "working": f"{amount(case.bids[station])} / {rivals(station, station)}",
            "score": score(station),
        }
        for station in rejected.tolist()
    )
    return [
        case.step(
            "rejections",
            "A station scores its bid / its number of remaining neighbours. While two conflict, "
            "the lowest score among those with a neighbour is rejected, and the rest win. A bid of "
            "0 is left out, and a draw settles ties. The table takes one component after another.",
            rounds,
            len(rejected),
        ),
        case.prices(
            "A winner pays the lowest bid with which it outlasts every neighbour. To outlast one, "
            "it needs that neighbour's score × its own number of remaining neighbours then.",
            derive,
            "The score to beat × its neighbours in that round",
        ),
    ]
