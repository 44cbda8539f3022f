"""The paper's claims, each with a rule that turns our measurement into a verdict."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..audit import AuditResult
from ..report.results import Results
from ..results.statistics import Estimate, estimate, estimate_columns
from ..results.verdicts import with_interval
from ..support.text import counted, number
from .designs import CONTROL, DEGREES, large_rows

HOLDS, FAILS, UNCLEAR = "holds", "does not hold", "unclear"
PAPER, EXTENSION = "paper", "extension"  # whose setting a claim is judged in
FOR_OPERATORS = "Strategy-proof for operators too (the paper does not claim this)"
Row = dict[str, Any]


@dataclass(frozen=True)
class Setting:
    name: str
    origin: str
    markets: pd.DataFrame  # a row for each mechanism and network

    def measured(self, column: str) -> pd.DataFrame:
        """A column for each mechanism. All met the same networks and values."""
        return self.markets.pivot(index="replicate", columns="mechanism", values=column)


@dataclass(frozen=True)
class Claim:
    name: str
    measure: str
    column: str
    compare: Callable[[pd.DataFrame], Any]
    bar: float
    above: bool = True

    def judge(self, setting: Setting) -> Row:
        found = estimate(self.compare(setting.measured(self.column)))
        side = "above" if self.above else "below"
        shown = "{:.3f} [{:.3f}, {:.3f}]".format(*found)
        return _row(
            self.name,
            f"The 95% interval of {self.measure} lies {side} {self.bar:g}.",
            setting.name,
            setting.origin,
            f"{self.measure} = {shown}",
            found,
            against(found, self.bar, self.above),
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
BETTER_USED_THAN_SMALL = Claim(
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
EQUALLY_FAIR = Claim(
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
    for claim in (CLOSE, WELL_USED):
        # The paper compares with the optimum on its small networks only.
        beyond = [replace(setting, origin=EXTENSION) for setting in _large(large, claim.column)]
        yield from map(claim.judge, [small, *beyond])
    for claim in (ABOVE_SMALL, BETTER_USED_THAN_SMALL, UTILIZATION, GREEDY_LEADS, EQUALLY_FAIR):
        settings = [small] * (claim is not GREEDY_LEADS) + [*_large(large, claim.column)]
        yield from map(claim.judge, settings)
    yield from map(FAIRER.judge, _persistent(studies["fairness"]))
    yield _for_operators(studies["exploit"].summary, audits["operator"])


def _small(study: Results) -> Setting:
    markets = study.replicate_markets
    size = markets["network.stations"].max()
    rows = markets[(markets["network.stations"] == size) & (markets["mechanism"] != "vcg")]
    return Setting(f"{size} stations", PAPER, rows)


def _large(markets: pd.DataFrame, column: str) -> Iterator[Setting]:
    """The paper gives its large networks no size. Our smallest stands for them."""
    for end, origin in (("min", PAPER), ("max", EXTENSION)):
        for name in DEGREES:
            rows = markets[(markets["degrees"] == name) & markets[column].notna()]
            sizes = rows["network.stations"]
            if origin == PAPER or sizes.nunique() > 1:
                size = sizes.agg(end)
                yield Setting(f"{size:,} stations, {name}", origin, rows[sizes == size])


def _persistent(study: Results) -> Iterator[Setting]:
    markets, sizes = study.replicate_markets, study.replicate_markets["network.stations"]
    for fixed, name in (("false", "groups redrawn each frame"), ("true", "one fixed grouping")):
        for size in (sizes.min(), sizes.max()):
            rows = markets[(sizes == size) & (markets["fixed_groups"] == fixed)]
            origin = PAPER if (fixed, size) == ("false", sizes.min()) else EXTENSION
            yield Setting(f"{size:,} stations, {name}", origin, rows)


def _strategy_proof(summary: pd.DataFrame, audit: AuditResult) -> Row:
    ours, control = (summary[summary["mechanism"] == name] for name in ("gospal", CONTROL))
    paid, frames = ours["profitable_frames"].sum(), ours["lying_frames"].sum()
    verdict = HOLDS if control["profitable_frames"].any() else UNCLEAR
    return _row(
        "Strategy-proof",
        "No lie of a clairvoyant or a learner gains in any frame, the audit finds no violation, "
        f"and the same attackers do gain under {CONTROL}.",
        "one station lying alone",
        PAPER,
        f"{paid:,} of {counted(frames, 'lie')} gained, while under {CONTROL} "
        f"{control['profitable_frames'].sum():,} did; {_audited(audit)}",
        Estimate(float(ours["max_frame_gain"].max()), float("nan"), float("nan")),
        FAILS if paid or audit.counterexample else verdict,
    )


def _for_operators(summary: pd.DataFrame, audit: AuditResult) -> Row:
    row = summary[(summary["mechanism"] == "gospal") & (summary["strategy"] == "hedge")].iloc[0]
    return _row(
        FOR_OPERATORS,
        "No lie of a learner gains in any frame, and the audit finds no violation.",
        "the owner of stations 2 and 4 in the example",
        EXTENSION,
        f"final gain = {with_interval(row, 'final_gain', True)} a frame; {_audited(audit)}",
        Estimate(*map(float, row[estimate_columns("final_gain")])),
        FAILS if row["profitable_frames"] or audit.counterexample else HOLDS,
    )


def _audited(audit: AuditResult) -> str:
    if found := audit.counterexample:
        return (
            f"the audit found a gain of {number(found.gain)} with "
            f"{counted(found.stations, 'station')}"
        )
    return f"the audit found no violation in {counted(audit.probes, 'probe')}"


def _row(
    claim: str, rule: str, setting: str, origin: str, told: str, found: Estimate, verdict: str
) -> Row:
    return {
        "claim": claim,
        "setting": setting,
        "origin": origin,
        "verdict": verdict,
        "measurement": told,
        "value": found.mean,
        "value_low": found.low,
        "value_high": found.high,
        "rule": rule,
    }
