"""The report of `gospal paper`, built from its saved tables alone."""

from pathlib import Path

import pandas as pd

from ..report import glossary
from ..report.exploit_figure import exploit_pictures
from ..report.page import Page, Section, Table, write_page
from ..results.overview import MARKETS, tabulated
from ..results.question import Question
from ..scenarios.writing import as_toml
from ..support.text import Named, number
from . import figures, scorecard
from .claims import EXTENSION, PAPER
from .designs import large_rows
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


def write_paper_report(findings: Findings, folder: Path) -> list[str]:
    """Returns the names of the figures."""
    studies = findings.studies
    small, largest = studies["small"], _largest(large_rows(studies, "markets"))
    attack, exploit = Question(studies["attack"]), Question(studies["exploit"])
    own, extensions = scorecard.cards(findings.claims)
    sections = [
        Section("Scorecard", [own, figures.overview(studies), extensions]),
        _example(findings),
        Section(
            "Lying with one station",
            [attack.finding, figures.attack(studies["attack"]), glossary.strategies(attack.run)],
        ),
        Section(
            "Small networks",
            [figures.small(small), _numbers(_largest(small.markets), ["mechanism"])],
        ),
        Section(
            "Large networks", [*figures.large(studies), _numbers(largest, ["degrees", "mechanism"])]
        ),
        Section(
            "Fairness with persistent values",
            [
                "The paper does not say whether groups are redrawn each frame, so both are shown.",
                figures.fairness(studies["fairness"]),
            ],
        ),
        _measurements(findings.claims, PAPER, _METHOD),
        Section(
            "Beyond the paper: an operator with several stations",
            [
                exploit.named(
                    "The paper's theorem covers one station lying alone. gospal-operator sends one "
                    f"bill to each operator instead. {exploit.finding}"
                ),
                *figures.exploit(studies["exploit"]),
                *exploit_pictures(exploit),
            ],
        ),
        Section(
            "Beyond the paper: revenue",
            [
                Named(_free_winners(studies["revenue"].markets), ["gospal"]),
                figures.revenue(studies["revenue"]),
            ],
        ),
        Section(
            "Beyond the paper: an ordering for each component",
            [
                Named(
                    "gospal-local chooses an ordering separately in each connected component.",
                    ["gospal-local"],
                ),
                figures.geometric(studies["geometric"]),
                _numbers(_largest(studies["geometric"].markets), ["mechanism"]),
            ],
        ),
        _measurements(findings.claims, EXTENSION, _BEYOND),
        Section("The mechanisms", [glossary.mechanisms(studies.values())]),
    ]
    page = Page(
        title="The GOSPAL paper, reproduced",
        description="“GOSPAL: An Efficient Strategy-Proof Mechanism for Constrained Resource "
        "Allocation”, by Yadav, Chaporkar and Karandikar (VALUETOOLS 2019).",
        finding=scorecard.headline(findings.claims),
        sections=sections,
        command=findings.manifest["command"],
        settings="\n".join(
            f"# studies/{name}\n{as_toml(study.scenario)}" for name, study in studies.items()
        ),
        warnings=findings.warnings,
    )
    write_page(page, folder)
    return [picture.name for picture in page.pictures]


def _measurements(claims: pd.DataFrame, origin: str, introduction: str) -> Section:
    heading = f"{scorecard.TITLES[origin]}: the measurements"
    return Section(heading, [introduction, *scorecard.measurements(claims, origin)])


def _example(findings: Findings) -> Section:
    orderings = findings.orderings
    same = int((orderings["total_bid"] == orderings["papers_total"]).sum())
    outcomes = [
        [
            Named(mechanism),
            ", ".join(f"{row.winner} pays {row.price:g}" for row in rows.itertuples()),
            f"{rows['bid'].sum():g}",
            f"{rows['price'].sum():g}",
        ]
        for mechanism, rows in findings.example.groupby("mechanism", sort=False)
    ]
    return Section(
        "The worked example",
        [
            "Stations 1 to 6 bid 5, 7, 8, 9, 6 and 9, and the conflicts are 1–2, 2–3, 3–4, 3–5 "
            f"and 5–6. Our total equals the paper's in {same} of the {len(orderings)} orderings.",
            Table(
                "Each ordering of the groups.",
                ["ordering", "admitted", "total bid", "in the paper"],
                orderings.astype(str).to_numpy().tolist(),
            ),
            Table("The outcomes.", ["mechanism", "winners", "welfare", "revenue"], outcomes),
        ],
    )


def _largest(markets: pd.DataFrame) -> pd.DataFrame:
    return markets[markets["network.stations"] == markets["network.stations"].max()]


def _numbers(rows: pd.DataFrame, keys: list[str]) -> Table:
    caption = f"Means per frame at {rows['network.stations'].max():,} stations."
    return Table(caption, *tabulated(rows, keys, _NUMBERS))


def _free_winners(markets: pd.DataFrame) -> str:
    ours = markets[markets["mechanism"] == "gospal"].to_dict("records")
    ends = [
        f"at {row['network.stations']:,} stations, {row['free_winners']:.0%} of winners pay "
        f"nothing and a frame brings in {number(row['revenue'])}"
        for row in (ours[0], ours[-1])
    ]
    return (
        f"Under gospal, {ends[0]}; {ends[1]}. One ordering serves the whole network, and a winner "
        "pays only where its bid changes that choice."
    )
