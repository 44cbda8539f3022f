"""The report of `gospal paper`, built from its saved tables alone."""

import pandas as pd

from ..report.page import glossary
from ..report.page.blocks import Block, Table
from ..report.page.page import Page
from ..report.run.exploit_figure import exploit_pictures
from ..results.judging.overview import MARKETS, tabulated
from ..results.judging.question import Question
from ..scenarios.writing import as_toml
from ..support.text import Named, number
from . import assessment, figures
from .claims import EXTENSION, PAPER
from .designs import SIZE, at_size, large_rows
from .findings import Findings

_NUMBERS = {
    name: MARKETS[name]
    for name in ("welfare", "welfare ÷ optimum", "winners", "fairness", "paid nothing")
}
_METHOD = (
    "We compare with the paper's words, since its plots are not available, and the thresholds "
    "are our reading of them. Ratios and differences are taken on each network, where all "
    "mechanisms meet the same values. A verdict is “unclear” where the 95% interval straddles the "
    "threshold. Utilization is the number of winners, and Jain's index is 1 where all win equally "
    "often."
)
_BEYOND = (
    "The paper compares with the optimum only up to 21 stations, gives its large networks no "
    "size, does not say whether groups are redrawn each frame, and proves its theorem for one "
    "station lying alone. These go past each of those limits, by the same rules."
)


def paper_page(findings: Findings) -> Page:
    studies = findings.studies
    small, large = studies["small"], large_rows(studies, "markets")
    attack, exploit = Question(studies["attack"]), Question(studies["exploit"])
    own, extensions = assessment.cards(findings.claims)
    sections: dict[str, list[Block]] = {
        "Scorecard": [own, figures.overview(studies), extensions],
        "The worked example": _example(findings),
        "Lying with one station": [
            attack.finding,
            figures.attack(studies["attack"]),
            glossary.strategies(attack.run),
        ],
        "Small networks": [figures.small(small), _numbers(small.markets)],
        "Large networks": [*figures.large(studies), _numbers(large, "degrees")],
        "Fairness with persistent values": [
            "The paper does not say whether groups are redrawn each frame, so both are shown.",
            figures.fairness(studies["fairness"]),
        ],
        "The paper's claims: the measurements": [
            _METHOD,
            *assessment.measurements(findings.claims, PAPER),
        ],
        "Beyond the paper: an operator with several stations": [
            exploit.named(
                "The paper's theorem covers one station lying alone. gospal-operator sends one "
                f"bill to each operator instead. {exploit.finding}"
            ),
            *figures.exploit(studies["exploit"]),
            *exploit_pictures(exploit),
        ],
        "Beyond the paper: revenue": [
            Named(_free_winners(studies["revenue"].markets), ["gospal"]),
            figures.revenue(studies["revenue"]),
        ],
        "Beyond the paper: an ordering for each component": [
            Named(
                "gospal-local chooses an ordering separately in each connected component.",
                ["gospal-local"],
            ),
            figures.geometric(studies["geometric"]),
            _numbers(studies["geometric"].markets),
        ],
        "Our extensions: the measurements": [
            _BEYOND,
            *assessment.measurements(findings.claims, EXTENSION),
        ],
        "The mechanisms": [glossary.mechanisms(studies.values())],
    }
    return Page(
        title="The GOSPAL paper, reproduced",
        description="“GOSPAL: An Efficient Strategy-Proof Mechanism for Constrained Resource "
        "Allocation”, by Yadav, Chaporkar and Karandikar (VALUETOOLS 2019).",
        finding=assessment.headline(findings.claims),
        sections=sections,
        command=findings.manifest["command"],
        settings="\n".join(
            f"# studies/{name}\n{as_toml(study.scenario)}" for name, study in studies.items()
        ),
        warnings=findings.warnings,
    )


def _example(findings: Findings) -> list[Block]:
    orderings = findings.orderings
    same = len(orderings.query("total_bid == papers_total"))
    outcomes = [
        [
            Named(mechanism),
            ", ".join(f"{row.winner} pays {row.price:g}" for row in rows.itertuples()),
            f"{rows['bid'].sum():g}",
            f"{rows['price'].sum():g}",
        ]
        for mechanism, rows in findings.example.groupby("mechanism", sort=False)
    ]
    return [
        "Stations 1 to 6 bid 5, 7, 8, 9, 6 and 9, and the conflicts are 1–2, 2–3, 3–4, 3–5 "
        f"and 5–6. Our total equals the paper's in {same} of the {len(orderings)} orderings.",
        Table(
            "Each ordering of the groups.",
            ["ordering", "admitted", "total bid", "in the paper"],
            orderings.astype(str).to_numpy().tolist(),
        ),
        Table("The outcomes.", ["mechanism", "winners", "welfare", "revenue"], outcomes),
    ]


def _numbers(markets: pd.DataFrame, *keys: str) -> Table:
    rows = at_size(markets, "max")
    caption = f"Means per frame at {rows[SIZE].max():,} stations."
    return Table(caption, *tabulated(rows, [*keys, "mechanism"], _NUMBERS))


def _free_winners(markets: pd.DataFrame) -> str:
    ours = markets.query("mechanism == 'gospal'").to_dict("records")
    ends = [
        f"at {row[SIZE]:,} stations, {row['free_winners']:.0%} of winners pay "
        f"nothing and a frame brings in {number(row['revenue'])}"
        for row in (ours[0], ours[-1])
    ]
    return (
        f"Under gospal, {ends[0]}; {ends[1]}. One ordering serves the whole network, and a winner "
        "pays only where its bid changes that choice."
    )
