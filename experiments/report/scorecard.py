"""A scorecard, as users see it."""

from pathlib import PurePosixPath
from typing import Any

from ..results.judging import overview
from ..results.storage.tables import ScorecardTables
from ..support.text import Named, listed
from .page.blocks import Badge, Table

_MARKET = {
    "welfare": overview.Column("welfare"),
    "of best": overview.Column("efficiency", template="{:.0%}"),
    "revenue": overview.Column("revenue"),
    "fairness": overview.Column("fairness"),
}
_KEY = (
    "A station, an operator or a coalition lies about bids. Or a station reports false conflicts, "
    "hidden ones, or fake stations. A number is the gain of the first lie found, where the largest "
    "value is 1, and another lie may gain more. “none” means that the search found no violation, "
    "which is no proof. The market's figures are for truthful bids, also where lying pays."
)


def card(results: ScorecardTables) -> Table:
    headings, markets = overview.tabulated(results.markets, ["mechanism"], _MARKET)
    cells = results.scorecard.groupby("mechanism")
    rows = [
        [name, *map(_badge, cells.get_group(name).to_dict("records")), *figures]
        for name, *figures in markets
    ]
    threats = [threat.partition("-")[0] for threat in results.scorecard["threat"].unique()]
    return Table(_KEY, ["mechanism", *threats, *headings[1:]], rows, "Scorecard")


def finding(results: ScorecardTables) -> Named:
    cells = results.scorecard
    is_clean = (cells["verdict"] == "no-violation-found") & (cells["complete"] == 1)
    clean = is_clean.groupby(cells["mechanism"], sort=False).sum()
    best, most = list(clean.index[clean == clean.max()]), clean.max()
    if not most:
        return Named("No rule came through any of the six audits.")
    return Named(f"{listed(best)} came through the most audits: {most} of 6.", best)


def details(results: ScorecardTables) -> list[Table]:
    truthful = results.markets.drop(columns="truthful_welfare", errors="ignore")
    markets = overview.tabulated(truthful, ["mechanism"], overview.MARKETS)
    audits = results.scorecard[["threat", "evidence"]]
    return [
        Table("Means per frame under truthful bids, with 95% intervals.", *markets, "Markets"),
        Table("", list(audits), audits.to_numpy().tolist(), "Audits", text_columns=2),
    ]


def _badge(cell: dict[str, Any]) -> Badge:
    if cell["verdict"] == "violation":
        text = f"{cell['gain']:+.2g}" if cell["gain"] > 0 else cell["property"]
        return Badge(text, "bad", f"./{PurePosixPath(cell['counterexample']).parent}/report.html")
    if cell["verdict"] != "no-violation-found":
        return Badge(cell["verdict"], "open")
    return Badge("none", "good") if cell["complete"] else Badge("cut short", "open")
