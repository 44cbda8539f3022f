"""The posted price."""

from typing import cast

import numpy as np

from ..rules.posted_price import PostedPrice
from .case import Case
from .explanation import Step, amount


def posted_price(case: Case) -> list[Step]:
    price = float(cast(PostedPrice, case.mechanism).price)
    offered = np.flatnonzero(case.draw < case.channels)
    offers = (
        {"offer_to": case.stations[i], "bid": float(case.bids[i]), "wins": bool(case.wins[i])}
        for i in offered.tolist()
    )
    rule = case.wording(
        "gets an offer unless a neighbour has one",
        "is offered the lowest of the {} channels that no neighbour was offered",
    )
    return [
        case.step(
            "offers",
            f"Before any bid, in a random order, each station {rule}. Those that have an offer and "
            f"bid above {amount(price)} win.",
            offers,
            len(offered),
        ),
        case.prices("Every winner pays the posted price.", lambda winner: {"price": price}),
    ]
