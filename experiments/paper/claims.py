"""The paper's claims, each with a rule that turns our measurement into a verdict."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from ..audit import AuditResult
from ..results.judging.statistics import Estimate, estimate
from ..studies.results import Results
from ..support.text import counted, number, with_interval
from .designs import CONTROL, DEGREES, GROUPINGS, SIZE, at_size, large_rows

HOLDS, FAILS, UNCLEAR = "holds", "does not hold", "unclear"
PAPER, EXTENSION = "paper", "extension"  # whose setting a claim is judged in
FOR_OPERATORS = "Strategy-proof for operators too (the paper does not claim this)"


class Row(NamedTuple):
    """A row of claims.csv."""

    claim: str
    setting: str
    origin: str
    verdict: str
    measurement: str
    value: float
    value_low: float
    value_high: float
    rule: str


class Setting(NamedTuple):
    name: str
    origin: str
    markets: pd.DataFrame  # a row for each mechanism and network


class Claim(NamedTuple):
    name: str
    measure: str
    column: str
    compare: Callable[[pd.DataFrame], Any]  # given a row a network and a column a mechanism
    bar: float
    above: bool = True

    def judge(self, setting: Setting) -> Row:
        table = setting.markets.pivot(index="replicate", columns="mechanism", values=self.column)
        found, side = estimate(self.compare(table)), "above" if self.above else "below"
        return Row(
            self.name,
            setting.name,
            setting.origin,
            against(found, self.bar, self.above),
            "{} = {:.3f} [{:.3f}, {:.3f}]".format(self.measure, *found),
            *found,
            f"The 95% interval of {self.measure} lies {side} {self.bar:g}.",
        )


CLOSE = Claim(
    "Welfare close to optimal", "welfare ÷ optimum", "efficiency", lambda m: m.gospal, 0.9
)
ABOVE_SMALL = Claim(
    "Welfare well above SMALL", "welfare ÷ SMALL's", "welfare", lambda m: m.gospal / m.small, 1.05
)
WELL_USED = Claim(
    "Utilization close to optimal",
    "winners ÷ the optimum's",
    "relative_utilization",
    lambda m: m.gospal,
    0.9,
)
BETTER_USED = Claim(
    "Utilization well above SMALL",
    "winners ÷ SMALL's",
    "utilization",
    lambda m: m.gospal / m.small,
    1.05,
)
UTILIZATION = Claim(
    "Utilization above greedy",
    "winners ÷ greedy's",
    "utilization",
    lambda m: m.gospal / m.greedy,
    1,
)
GREEDY_LEADS = Claim(
    "Greedy leads in welfare on large networks",
    "greedy's welfare ÷ the next best",
    "welfare",
    lambda m: m.greedy / m[["gospal", "small"]].max(axis=1),
    1,
)
AS_FAIR = Claim(
    "Similar fairness with independent values",
    "the widest gap in Jain's index",
    "fairness",
    lambda m: m.max(axis=1) - m.min(axis=1),
    0.1,
    above=False,
)
FAIRER = Claim(
    "Fairer than greedy with persistent values",
    "Jain's index minus greedy's",
    "fairness",
    lambda m: m.gospal - m.greedy,
    0.1,
)


def against(found: Estimate, bar: float, above: bool) -> str:
    if found.low > bar:
        return HOLDS if above else FAILS
    if found.high < bar:
        return FAILS if above else HOLDS
    return UNCLEAR


def judge_all(studies: Mapping[str, Results], audits: Mapping[str, AuditResult]) -> Iterator[Row]:
    yield _strategy_proof(studies["attack"].summary, audits["station"])
    small, large = _small(studies["small"]), large_rows(studies, "replicate_markets")
    for claim in (CLOSE, WELL_USED, ABOVE_SMALL, BETTER_USED, UTILIZATION, GREEDY_LEADS, AS_FAIR):
        if claim is not GREEDY_LEADS:
            yield claim.judge(small)
        # The paper compares with the optimum on its small networks only.
        origin = EXTENSION if claim in (CLOSE, WELL_USED) else PAPER
        yield from map(claim.judge, _large(large.dropna(subset=claim.column), origin))
    yield from map(FAIRER.judge, _persistent(studies["fairness"]))
    yield _for_operators(studies["exploit"].summary, audits["operator"])


def _small(study: Results) -> Setting:
    rows = at_size(study.replicate_markets, "max").query("mechanism != 'vcg'")
    return Setting(_size_of(rows), PAPER, rows)


def _large(markets: pd.DataFrame, origin_of_smallest: str) -> Iterator[Setting]:
    """The paper gives its large networks no size. Our smallest stands for them."""
    for end, origin in (("min", origin_of_smallest), ("max", EXTENSION)):
        for name in DEGREES:
            every_size = markets[markets["degrees"] == name]
            rows = at_size(every_size, end)
            if end == "min" or len(rows) < len(every_size):
                yield Setting(f"{_size_of(rows)}, {name}", origin, rows)


def _persistent(study: Results) -> Iterator[Setting]:
    for fixed, markets in study.replicate_markets.groupby("fixed_groups"):
        for end in ("min", "max"):
            rows = at_size(markets, end)
            origin = PAPER if (fixed, end) == ("false", "min") else EXTENSION
            yield Setting(f"{_size_of(rows)}, {GROUPINGS[fixed]}", origin, rows)


def _size_of(rows: pd.DataFrame) -> str:
    return f"{rows[SIZE].max():,} stations"


def _strategy_proof(summary: pd.DataFrame, audit: AuditResult) -> Row:
    ours, control = (summary[summary["mechanism"] == name] for name in ("gospal", CONTROL))
    paid, frames = ours["profitable_frames"].sum(), ours["lying_frames"].sum()
    verdict = HOLDS if control["profitable_frames"].any() else UNCLEAR
    return Row(
        "Strategy-proof",
        "one station lying alone",
        PAPER,
        FAILS if paid or audit.counterexample else verdict,
        f"{paid:,} of {counted(frames, 'lie')} gained, while under {CONTROL} "
        f"{control['profitable_frames'].sum():,} did; {_audited(audit)}",
        ours["max_frame_gain"].max(),
        math.nan,
        math.nan,
        "No lie of a clairvoyant or a learner gains in any frame, the audit finds no violation, "
        f"and the same attackers do gain under {CONTROL}.",
    )


def _for_operators(summary: pd.DataFrame, audit: AuditResult) -> Row:
    row = summary.query("mechanism == 'gospal' and strategy == 'hedge'").iloc[0]
    return Row(
        FOR_OPERATORS,
        "the owner of stations 2 and 4 in the example",
        EXTENSION,
        FAILS if row["profitable_frames"] or audit.counterexample else HOLDS,
        f"final gain = {with_interval(row, 'final_gain', True)} a frame; {_audited(audit)}",
        row["final_gain"],
        row["final_gain_low"],
        row["final_gain_high"],
        "No lie of a learner gains in any frame, and the audit finds no violation.",
    )


def _audited(audit: AuditResult) -> str:
    if found := audit.counterexample:
        return (
            f"the audit found a gain of {number(found.gain)} with "
            f"{counted(found.stations, 'station')}"
        )
    return f"the audit found no violation in {counted(audit.probes, 'clearing')}"
