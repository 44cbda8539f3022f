"""The greedy rule."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from ..rules.greedy import Greedy
from .case import Case
from .explanation import Row, Step


def greedy(case: Case) -> list[Step]:
    ranking = cast(Greedy, case.mechanism).ranking(case.draw, case.bids)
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
                **case.channel(station),
            }

    def derive(winner: int) -> Row:
        held = case.mechanism.assign(case.draw, case.bids_without(case.only(winner)))
        around = case.neighbours(winner)
        rivals = sorted(around[held[around] > 0].tolist(), key=lambda rival: -case.bids[rival])
        # By channel, the highest bid among them.
        first_bids = {held[rival]: float(case.bids[rival]) for rival in reversed(rivals)}
        return {
            "neighbours_that_win_then": [case.stations[rival] for rival in rivals],
            **case.if_several(their_channels=held[rivals].tolist()),
            "price": min(first_bids.values()) if len(first_bids) == case.channels else 0.0,
        }

    rule = case.wording(
        "each station that has no admitted neighbour is admitted.",
        "each station takes the lowest of the {} channels that no neighbour holds, if any.",
    )
    price = case.wording(
        "the highest bid among its neighbours that win then",
        "the bid of the neighbour that then takes the last channel open to it",
    )
    text = f"By falling bid, {rule} A draw orders equal bids, and a bid of 0 is left out."
    return [
        case.step("ranking", text, turns(), len(ranking)),
        case.prices(
            f"The auction is run again without the winner. It pays {price}, or 0 if none does.",
            derive,
        ),
    ]
