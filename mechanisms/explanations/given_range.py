"""A user's range."""

from typing import cast

import numpy as np

from ..range import RangeMechanism
from ..support.arrays import Bools
from .bills import bill_steps
from .case import CLARKE, Case
from .explanation import Candidate, Row, Step
from .ranges import Range


def given_range(case: Case) -> list[Step]:
    count, stations = case.draw.size, np.arange(len(case.bids))
    options = Range(case, stations, case.draw.masks, count)
    listing = list(options.listing())
    allocations = Step(
        "allocations",
        "The plugin gives these allocations without a look at the bids, in rows counted from 0. "
        "The one with the highest total bid wins." + options.remarks(),
        [{"row": row, **cells} for row, _, cells in listing],
        count - len(listing),
        "The highest total bid wins",
        candidates=tuple(
            Candidate(f"Row {row}", admitted, cells["total"], cells["wins"])
            for row, admitted, cells in listing
        ),
    )

    def best_without(own: Bools) -> Bools:
        return options.admitted(options.best_without(own))

    def derive(winner: int) -> Row:
        own = case.only(winner)
        working, price = case.subtraction(best_without(own) & ~own, case.wins & ~own)
        return {"best_row_then": options.best_without(own), "working": working, "price": price}

    if cast(RangeMechanism, case.mechanism).billing == "operator":
        return [allocations, *bill_steps(case, "the same allocations", best_without)]
    text = (
        "A winner pays what it costs the others: the best total among the same allocations with "
        "its bid counted as 0, minus the other winners' total."
    )
    return [allocations, case.prices(text, derive, CLARKE)]
