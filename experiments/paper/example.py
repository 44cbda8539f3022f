"""The paper's worked example."""

from collections.abc import Iterator
from typing import Any

from ..auction import run_auction

PAPERS_TOTALS = (20, 20, 22, 25, 22, 22)  # its table of orderings, in lexicographic order
MECHANISMS = ("gospal", "vcg", "greedy", "small")


def orderings() -> Iterator[dict[str, Any]]:
    explanation = run_auction("paper-example", explain=True).explanation
    assert explanation
    groups, weighed, _ = explanation.steps
    members = {row["group"]: "{" + ", ".join(row["stations"]) + "}" for row in groups.rows}
    for row, papers in zip(weighed.rows, PAPERS_TOTALS, strict=True):
        yield {
            "ordering": " ".join(members[group] for group in row["ordering"]),
            "admitted": ", ".join(row["admitted"]),
            "total_bid": row["total"],
            "papers_total": papers,
        }


def outcomes() -> Iterator[dict[str, Any]]:
    for mechanism in MECHANISMS:
        cleared = run_auction("paper-example", mechanism=mechanism)
        bids = dict(zip(cleared.network.stations, cleared.bids.tolist(), strict=True))
        for station, price in cleared.outcome.winners.items():
            yield {"mechanism": mechanism, "winner": station, "bid": bids[station], "price": price}
