"""The report of `gospal paper`, built from its saved tables alone."""

from pathlib import Path

import pandas as pd

from ..report.page import Page, Section, Table, write_page
from ..results.overview import MARKETS, OPTIMUM, tabulated
from ..results.verdicts import finding as lying_finding
from ..scenarios.writing import as_toml
from ..support.text import number
from . import claims, figures
from .designs import large_rows
from .findings import Findings

_NUMBERS = {"welfare": MARKETS["welfare"], **OPTIMUM} | {
    name: MARKETS[name] for name in ("winners", "fairness", "paid nothing")
}


def write_paper_report(findings: Findings, folder: Path) -> list[str]:
    """Returns the names of the figures."""
    studies = findings.studies
    small, largest = studies["small"], _largest(large_rows(studies, "markets"))
    sections = [
        _claims(findings.claims),
        _example(findings),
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
        Section(
            "Lying with one station",
            [lying_finding(studies["attack"].summary), figures.attack(studies["attack"])],
        ),
        Section(
            "Beyond the paper: revenue",
            [_free_winners(studies["revenue"].markets), figures.revenue(studies["revenue"])],
        ),
        Section(
            "Beyond the paper: an ordering for each component",
            [
                "gospal-local chooses the best ordering separately in each connected component.",
                figures.geometric(studies["geometric"]),
                _numbers(_largest(studies["geometric"].markets), ["mechanism"]),
            ],
        ),
        Section(
            "Beyond the paper: an operator with several stations",
            [
                "The paper's theorem covers one station lying alone. gospal-operator sends one "
                f"bill to each operator instead. {lying_finding(studies['exploit'].summary)}",
                *figures.exploit(studies["exploit"]),
            ],
        ),
    ]
    page = Page(
        title="The GOSPAL paper, reproduced",
        finding=claims.finding(findings.claims),
        sections=sections,
        command=findings.manifest["command"],
        settings="\n".join(
            f"# studies/{name}\n{as_toml(study.scenario)}" for name, study in studies.items()
        ),
        warnings=findings.warnings,
    )
    write_page(page, folder)
    return [picture.name for picture in page.pictures]


def _claims(table: pd.DataFrame) -> Section:
    blocks: list[str | Table] = [
        "The paper is by Yadav, Chaporkar and Karandikar (VALUETOOLS 2019). We compare with its "
        "words, since its plots are not available, and the thresholds below are our reading of "
        "them. Ratios and differences are taken on each network, where all mechanisms meet the "
        "same values. A verdict is “unclear” where the interval straddles the threshold."
    ]
    for (claim, rule), rows in table.groupby(["claim", "rule"], sort=False):
        columns = ["setting", "verdict", "measurement"]
        caption = f"It holds if {rule[0].lower()}{rule[1:]}"
        blocks.append(Table(caption, columns, rows[columns].to_numpy().tolist(), title=claim))
    return Section("The paper's claims", blocks)


def _example(findings: Findings) -> Section:
    orderings = findings.orderings
    same = int((orderings["total_bid"] == orderings["papers_total"]).sum())
    outcomes = [
        [
            mechanism,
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
