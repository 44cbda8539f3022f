"""Rules that change the bids, let another rule clear them, and change its prices."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

from ..base import Layer
from ..reserve import Reserve
from ..support import Floats
from ..wrapper import Wrapper
from .case import Case
from .explanation import Row, Step, amount

Account = Callable[[Case], list[Step]]


def reserve(case: Case, account: Account) -> list[Step]:
    layer = cast(Reserve, case.mechanism)
    seen, shown = layer.net(case.bids), amount(layer.reserve)
    steps, before = _inside(case, case.draw, seen, account)

    def derive(winner: int) -> Row:
        price = before[winner]
        return {"working": f"{amount(price)} + {shown}", "price": price + layer.reserve}

    text = f"The reserve, {shown}, is taken off each bid. What is not positive then counts as 0."
    return [
        _changed_bids(case, "reserve", text, seen),
        *steps,
        case.prices(
            "The reserve is added to each winner's price.",
            derive,
            "The rule's price, plus the reserve",
            "prices with the reserve",
        ),
    ]


def wrapper(case: Case, account: Account) -> list[Step]:
    layer = cast(Wrapper, case.mechanism)
    seen = layer.seen(case.draw, case.bids)
    steps, before = _inside(case, case.draw.inner, seen, account)
    text = f"This rule is a plugin that wraps {layer.inner.name}, and may change the bids it sees."
    return [
        _changed_bids(case, "wrapper", text, seen),
        *steps,
        case.prices(
            "The wrapper has the last word on prices. These are as it returned them.",
            lambda winner: {"before": before[winner], "price": float(case.charged[winner])},
            name="prices of the wrapper",
        ),
    ]


def _changed_bids(case: Case, name: str, text: str, seen: Floats) -> Step:
    rows = (
        {"station": name, "bid": float(case.bids[station]), "counts_as": float(seen[station])}
        for station, name in enumerate(case.stations)
    )
    return case.step(name, f"{text} The next steps use those bids.", rows, len(seen), bids=seen)


def _inside(
    case: Case, draw: Any, bids: Floats, account: Account
) -> tuple[list[Step], dict[int, float]]:
    """The inner rule's steps, and the price at which they arrive for each winner shown."""
    inner = cast(Layer, case.mechanism).inner
    charged = inner.clear(draw, bids).prices
    steps = account(replace(case, mechanism=inner, draw=draw, bids=bids, charged=charged))
    return steps, dict(zip(case.shown, (row["price"] for row in steps[-1].rows), strict=True))
