"""SMALL."""

import numpy as np

from .case import Case, group_name
from .explanation import Row, Step, amount


def small(case: Case) -> list[Step]:
    groups, ties = case.draw.groups, case.draw.station_ties
    scores: dict[int, Row] = {}
    for group in np.unique(groups).tolist():
        bidders = np.flatnonzero((groups == group) & (case.bids > 0))
        if len(bidders):
            lowest = bidders[np.lexsort((ties[bidders], case.bids[bidders]))[0]]
            bid = float(case.bids[lowest])
            scores[group] = {
                "group": group_name(group),
                "lowest_bidder": case.stations[lowest],
                "lowest_bid": bid,
                "wins": bool(case.wins[bidders].any()),
                "working": f"({len(bidders)} - 1) × {amount(bid)}",
                "score": (len(bidders) - 1) * bid,
            }
    ranked = sorted(scores.values(), key=lambda row: (not row["wins"], -row["score"]))

    def derive(winner: int) -> Row:
        row = scores[groups[winner]]
        return {"lowest_bidder": row["lowest_bidder"], "price": row["lowest_bid"]}

    best = case.wording("the best group win but its", "the {} best groups win but each one's")
    return [
        case.groups_step(groups),
        case.step(
            "scores",
            f"A group scores (its bidders minus 1) × its lowest bid. All of {best} "
            "lowest bidder. A bid of 0 is left out, and a draw settles ties.",
            ranked,
            len(ranked),
        ),
        case.prices("Every winner pays the lowest bid of its group.", derive),
    ]
