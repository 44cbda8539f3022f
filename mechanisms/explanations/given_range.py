"""A user's range."""

from typing import cast

import numpy as np

from ..range import RangeMechanism
from .bills import bill_steps
from .case import CLARKE, Case
from .explanation import Step
from .ranges import Range


def given_range(case: Case) -> list[Step]:
    options = Range(case, np.arange(len(case.bids)), case.draw.masks, len(case.draw.table))
    allocations = options.step(
        "allocations",
        "The plugin gives these allocations without a look at the bids, in rows counted from 0. "
        "The one with the highest total bid wins.",
        "The highest total bid wins",
    )
    if cast(RangeMechanism, case.mechanism).billing == "operator":
        return [allocations, *bill_steps(case, "the same allocations", options.best_without)]
    text = (
        "A winner pays what it costs the others: the best total among the same allocations with "
        "its bid counted as 0, minus the other winners' total."
    )
    return [allocations, case.prices(text, options.clarke_price, CLARKE)]
