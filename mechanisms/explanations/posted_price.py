"""The posted price."""

from typing import cast

import numpy as np

from ..rules.posted_price import PostedPrice
from .case import Case
from .explanation import Step, amount


def posted_price(case: Case) -> list[Step]:
    price, offered = (
        float(cast(PostedPrice, case.mechanism).price),
        np.flatnonzero(case.draw < case.channels),
    )
    offers = (
        {"offer_to": case.stations[i], "bid": float(case.bids[i]), "wins": bool(case.wins[i])}
        for i in offered.tolist()
    )
    return [
        case.step(
            "offers",
            "Before any bid, in a random order, each station gets an offer unless a neighbour has "
            f"one. Those that have one and bid above {amount(price)} win.",
            offers,
            len(offered),
        ),
        case.prices("Every winner pays the posted price.", lambda winner: {"price": price}),
    ]
