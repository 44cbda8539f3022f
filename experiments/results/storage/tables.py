"""The tables of a run, a tournament and a scorecard, in pandas."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import pandas as pd

from ..judging import caveats, verdicts
from ..judging.answers import answers
from .results import Layout, StoredResults

TABLES: Layout = {
    "summary": (["mechanism", "strategy", "sees"], ["gain", "gain_low", "lying_frames", "players"]),
    "markets": (["mechanism"], ["welfare", "revenue", "free_winners", "sampled_frames"]),
    "curves": (["mechanism", "strategy"], ["frame", "gain", "bid_ratio"]),
    "replicate_summary": (["mechanism", "strategy"], ["replicate", "gain"]),
    "replicate_markets": (["mechanism"], ["replicate", "welfare"]),
}

# A run writes these only where they apply, and its manifest then lists them.
OPTIONAL_TABLES: Layout = {
    "operators": (["mechanism", "operator", "strategy"], ["utility", "gain", "win_share"]),
    "stations": (["mechanism", "station", "operator", "strategy"], ["final_bid_ratio", "x", "y"]),
    "bids": (["mechanism", "strategy", "operator"], ["value", "bid", "bid_low", "bid_high"]),
    "conflicts": (["station", "other"], []),
    "comparison": (["mechanism", "measure"], ["difference"]),
    "verdicts": (["mechanism", "question", "answer", "strategy", "operator", "evidence"], ["gain"]),
    "trace": (["mechanism", "station", "operator", "strategy"], ["frame"]),
}
_WHO = ("strategy", "operator")  # in verdicts.csv, where a blank is no missing number


@dataclass(frozen=True, eq=False, repr=False)
class RunTables(StoredResults):
    summary: pd.DataFrame
    markets: pd.DataFrame
    curves: pd.DataFrame
    replicate_summary: pd.DataFrame
    replicate_markets: pd.DataFrame
    trace: pd.DataFrame | None = None
    operators: pd.DataFrame | None = None
    stations: pd.DataFrame | None = None
    conflicts: pd.DataFrame | None = None
    comparison: pd.DataFrame | None = None
    bids: pd.DataFrame | None = None
    stored_verdicts: pd.DataFrame | None = None

    kind = "run"
    required_tables = TABLES
    optional_tables = OPTIONAL_TABLES
    fields: ClassVar[dict[str, str]] = {"verdicts": "stored_verdicts"}
    manifest_keys = StoredResults.manifest_keys | {"strategies": list}

    @cached_property
    def verdict_table(self) -> pd.DataFrame:
        """verdicts.csv. For a folder that lacks it, it is worked out from the other tables."""
        if self.stored_verdicts is not None:
            names = {name: self.stored_verdicts[name].astype("string") for name in _WHO}
            return self.stored_verdicts.assign(**names).fillna(dict.fromkeys(_WHO, ""))
        keys, rows = ["mechanism", *self.swept], []
        named = {} if self.operators is None else dict(list(self.operators.groupby(keys)))
        for point, summary in self.summary.groupby(keys, sort=False):
            operators = named[point].to_dict("records") if point in named else []
            for row in answers(summary.to_dict("records"), operators):
                rows.append(dict(zip(keys, point, strict=True)) | row)
        return pd.DataFrame(rows)

    @cached_property
    def standings(self) -> dict[str, verdicts.Standing]:
        return verdicts.standings(self.verdict_table, self.swept)

    @property
    def verdicts(self) -> dict[str, str]:
        """For each mechanism, the verdict table in words."""
        return {mechanism: verdicts.verdict(own) for mechanism, own in self.standings.items()}

    @property
    def warnings(self) -> list[str]:
        weak = caveats.weaknesses(self.scenario, self.summary, self.markets)
        return [*self.manifest["warnings"], *weak]


@dataclass(frozen=True, eq=False, repr=False)
class TournamentTables(StoredResults):
    payoffs: pd.DataFrame
    profiles: pd.DataFrame
    ranking: pd.DataFrame

    kind = "tournament"
    required_tables: ClassVar[Layout] = {
        "payoffs": (["mechanism", "player", "strategy", "rivals"], ["utility", "run_gain"]),
        "profiles": (["mechanism", "profile", "equilibrium"], ["regret", "welfare", "revenue"]),
        "ranking": (["mechanism", "strategy", "dominant"], ["rank", "run_gain", "worst_run_gain"]),
    }
    manifest_keys = StoredResults.manifest_keys | {"players": list}

    @property
    def keys(self) -> list[str]:
        """The columns that tell one game from another."""
        return ["mechanism", *self.swept]

    @property
    def warnings(self) -> list[str]:
        return [*self.manifest["warnings"], *caveats.on_replicates(self.scenario)]


@dataclass(frozen=True, eq=False, repr=False)
class ScorecardTables(StoredResults):
    scorecard: pd.DataFrame
    markets: pd.DataFrame

    kind = "scorecard"
    required_tables: ClassVar[Layout] = {
        "scorecard": (
            ["mechanism", "threat", "verdict", "counterexample", "property", "evidence"],
            ["gain", "complete"],
        ),
        "markets": (["mechanism", "failure", "evidence"], []),
    }

    @property
    def warnings(self) -> list[str]:
        """With each rule's first failure."""
        audits = self.scorecard.query("verdict in ['error', 'timed-out', 'refused']")
        failed = pd.concat([audits, self.markets.dropna(subset="failure")])
        failed = failed.drop_duplicates("mechanism").astype(str)
        told = failed["mechanism"] + ": " + failed["evidence"] + "\n--overwrite tries it again."
        return [*self.manifest["warnings"], *told]
