"""The tables of a run and of a tournament, in pandas."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ..judging import verdicts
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
    "trace": (["mechanism", "station", "operator", "strategy"], ["frame"]),
}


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

    kind = "run"
    required_tables = TABLES
    optional_tables = OPTIONAL_TABLES
    manifest_keys = StoredResults.manifest_keys | {"strategies": list}

    @property
    def verdicts(self) -> dict[str, str]:
        """For each mechanism, whether lying paid."""
        return {
            mechanism: verdicts.verdict(rows, self.swept)
            for mechanism, rows in self.summary.groupby("mechanism", sort=False)
        }

    @property
    def warnings(self) -> list[str]:
        weak = verdicts.weaknesses(self.scenario, self.summary, self.markets)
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
        return [*self.manifest["warnings"], *verdicts.on_replicates(self.scenario)]
