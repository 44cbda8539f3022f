"""Deferred acceptance."""

from typing import cast

import numpy as np

from ..rules.deferred_acceptance import DeferredAcceptance
from .case import Case
from .explanation import Row, Step, amount


def deferred_acceptance(case: Case) -> list[Step]:
    rejected = cast(DeferredAcceptance, case.mechanism).rejections(case.draw, case.bids)
    # The round, counted from 0, in which each is rejected or set aside. Some never take part.
    leaves_in = np.where(case.bids > 0, len(rejected), -1)

    def set_aside(waiting: list[int], when: int) -> None:
        for station in waiting:  # the list grows meanwhile
            around = case.neighbours(station)
            if leaves_in[station] > when and (leaves_in[around] > when).sum() < case.channels:
                leaves_in[station] = when
                waiting += around.tolist()

    set_aside(np.flatnonzero(case.bids).tolist(), -1)
    for when, station in enumerate(rejected.tolist()):
        leaves_in[station] = when
        set_aside(case.neighbours(station).tolist(), when)

    def rivals(station: int, when: int) -> int:
        """How many of its neighbours remain in the round that rejects station `when`."""
        return int((leaves_in[case.neighbours(station)] >= leaves_in[when]).sum())

    def score(station: int) -> float:
        return float(case.bids[station]) / rivals(station, station)

    def derive(winner: int) -> Row:
        rounds = leaves_in[case.neighbours(winner)]
        outlasted = rejected[rounds[(rounds >= 0) & (rounds <= leaves_in[winner])]].tolist()
        if not outlasted:
            return {"hardest_to_outlast": None, "working": "", "price": 0.0}
        price, other = max((score(other) * rivals(winner, other), other) for other in outlasted)
        working = f"{amount(score(other))} × {rivals(winner, other)}"
        return {"hardest_to_outlast": case.stations[other], "working": working, "price": price}

    rounds = (
        {
            "rejected": case.stations[station],
            **case.if_several(then_set_aside=case.names(case.wins & (leaves_in == when))),
            "working": f"{amount(case.bids[station])} / {rivals(station, station)}",
            "score": score(station),
        }
        for when, station in enumerate(rejected.tolist())
    )
    rule = case.wording(
        "While two conflict, the lowest score among those with a neighbour is rejected, and the "
        "rest win.",
        "One with fewer than {} is sure of a channel: it is set aside, no longer counts, and wins. "
        "While any remain, the lowest score is rejected.",
    )
    return [
        case.step(
            "rejections",
            f"A station scores its bid / its number of remaining neighbours. {rule} A bid of 0 is "
            "left out, and a draw settles ties. The table takes one component after another.",
            rounds,
            len(rejected),
        ),
        case.prices(
            "A winner pays the lowest bid with which it survives every round. To outlast a "
            "station, it needs that one's score × its own number of remaining neighbours then.",
            derive,
            "The score to beat × its neighbours in that round",
        ),
    ]
