"""What a run asks, as far as its scenario and tables tell: its report leads with the answer."""

from functools import cached_property
from typing import Any

import pandas as pd

from ...scenarios.sweep import entry_key, is_numeric
from ...support.text import Named, assignments, listed, number
from ..storage.tables import RunTables
from . import verdicts
from .answers import YES

WHO_PLAYS = (".share", ".how_many")
# By a swept key's section and last part.
_AXIS_NAMES = {
    ("strategies", "factor"): "bid ÷ value",
    ("strategies", "share"): "share of operators who play {which}",
    ("strategies", "name"): "strategy",
    ("strategies", "how_many"): "number of operators who play {which}",
    ("mechanisms", "reserve"): "reserve price",
    ("channels", ""): "number of channels",
    ("network", "stations"): "number of stations",
    ("operators", "count"): "number of operators",
    ("values", "idle"): "chance of no demand",
    ("values", "low"): "lowest value",
    ("values", "high"): "highest value",
}


class Question:
    def __init__(self, run: RunTables) -> None:
        self.run = run
        self.sweep: dict[str, list[Any]] = run.scenario.get("sweep", {})
        self.mechanisms = list(dict.fromkeys(run.markets["mechanism"]))
        # The key with the most values runs along the axis, and the others cut the figures.
        self.axis = max(
            self.sweep,
            key=lambda key: (is_numeric(self.sweep[key]), len(self.sweep[key])),
            default="",
        )
        summary = run.summary
        self.liars = list(dict.fromkeys(summary["strategy"][summary["lying_frames"] > 0]))

    @cached_property
    def exploited(self) -> list[str]:
        """The mechanisms under which a lie gained, be it a strategy's or the probe's."""
        return [
            mechanism
            for mechanism, standing in self.run.standings.items()
            if any(standing[one]["answer"] == YES for one in ("frame", "run", "better-lie"))
        ]

    @cached_property
    def missed(self) -> list[str]:
        """Of those, the ones under which no strategy gained on average."""
        summary = self.run.summary
        gaining = set(summary["mechanism"][summary.filter(["gain", "run_gain"]).max(axis=1) > 0])
        return [mechanism for mechanism in self.exploited if mechanism not in gaining]

    @property
    def is_probed(self) -> bool:
        summary = self.run.summary
        return "exploitability" in summary and summary["exploitability"].notna().any()

    @cached_property
    def learners(self) -> list[str]:
        """The strategies whose bid ratio changes over the frames."""
        spreads = self.run.curves.groupby(["strategy", "mechanism", *self.sweep], sort=False)
        changing = spreads["bid_ratio"].std() > 1e-9
        # A budget changes a truthful bidder's ratio too.
        found = dict.fromkeys(changing[changing].index.get_level_values("strategy"))
        return [strategy for strategy in found if strategy in self.liars]

    @property
    def is_about_lies(self) -> bool:
        """Also where nobody lied, if fixed factors were tried over the run."""
        is_searched = self.run.summary.filter(["run_factor"]).notna().any(axis=None)
        return bool(self.liars or self.exploited or is_searched)

    @property
    def is_about_market(self) -> bool:
        """Where nobody lies, or only the number of liars varies, the market is what changes."""
        if self.liars:
            return self.axis.endswith(WHO_PLAYS)
        return bool(self.sweep) or not self.exploited

    @property
    def is_about_learning(self) -> bool:
        """Where all learn against each other, the question is where bids and prices end up."""
        return not self.sweep and set(self.learners) == set(self.run.summary["strategy"])

    @property
    def title(self) -> str:
        if "title" in self.run.scenario:
            return self.run.scenario["title"]
        if not self.is_about_market:
            return "Does lying pay?"
        against = f"against the {self.name_of(self.axis)}" if self.axis else "with truthful bids"
        return f"Revenue and welfare {against}"

    @property
    def outcome(self) -> Named:
        """The answer, if the question is not whether lying pays."""
        if self.is_about_market:
            return self.named(f"{self._best('revenue')} {self._best('welfare')}")
        return self.named(self._final_prices() if self.is_about_learning else "")

    @property
    def finding(self) -> Named:
        """Whatever the question, it tells of any lie that gained."""
        lying = verdicts.finding(self.run.standings) if self.is_about_lies else ""
        return self.named(f"{self.outcome} {lying}".strip())

    def named(self, text: str) -> Named:
        return Named(text, self.mechanisms)

    def swept_strategy(self, key: str) -> str | None:
        """The label of the strategy that a swept key belongs to."""
        if not key.startswith("strategies."):
            return None
        places, _ = entry_key(self.run.scenario, key)
        return self.run.manifest["strategies"][places[0]]["label"]

    def name_of(self, key: str) -> str:
        """A swept key in words, which read well after "the"."""
        section, _, rest = key.partition(".")
        which, _, last = rest.rpartition(".")
        which = self.swept_strategy(key) or which
        if section == "mechanisms":
            which = self._swept_mechanism(which)
        usual = (
            "{last} of {which}" if section in ("strategies", "mechanisms") and which else "{key}"
        )
        if section == "values" and last:
            usual = "values' {last}"
        name = _AXIS_NAMES.get((section, last), usual).format(last=last, which=which, key=key)
        alike = [other for other in self.sweep if other.endswith(f".{last}")]
        return f"{name} of {which}" if len(alike) > 1 and which not in name else name

    def point(self, row: Any) -> str:
        """A row's place in the sweep, in words."""
        return assignments({self.name_of(key): shown(row[key]) for key in self.sweep if key in row})

    def _swept_mechanism(self, which: str) -> str:
        places = {str(at): label for at, label in enumerate(self.mechanisms, 1)}
        return which if which in self.mechanisms else places.get(which, which)

    def _best(self, column: str) -> str:
        markets = self.run.markets
        if not self.sweep:
            top = markets[markets[column] == markets[column].max()]
            amount, names = f"{number(top[column].iloc[0])} a frame", listed(top["mechanism"])
            if len(top) == len(markets):
                return f"Mean {column} is {amount} under {names}."
            return f"Mean {column} is highest under {names}, at {amount}."
        by_peak: dict[str, list[str]] = {}
        for mechanism, rows in markets.groupby("mechanism", sort=False):
            if rows[column].nunique() > 1:
                peak = rows.nlargest(1, column).to_dict("records")[0]
                where = self.point(peak) if len(self.sweep) > 1 else shown(peak[self.axis])
                by_peak.setdefault(where, []).append(mechanism)
        if not by_peak:
            return f"Mean {column} is the same at every point of the sweep."
        peaks = [
            f"{where} under {'every mechanism' if names == self.mechanisms else listed(names)}"
            for where, names in by_peak.items()
        ]
        if len(self.mechanisms) == 1:
            peaks = list(by_peak)
        at = "at" if len(self.sweep) > 1 else f"where the {self.name_of(self.axis)} is"
        return f"Mean {column} is highest {at} {'; '.join(peaks)}."

    def _final_prices(self) -> str:
        summary = self.run.summary
        if summary["strategy"].nunique() > 1 or "final_price" not in summary:
            return ""
        prices = [
            f"{number(row.final_price)} under {row.mechanism}" for row in summary.itertuples()
        ]
        return f"In the last tenth of the frames, a winner pays on average {listed(prices)}."


def at_point(table: pd.DataFrame, point: dict[str, Any]) -> pd.DataFrame:
    for key, value in point.items():
        table = table[table[key] == value]
    return table


def shown(swept: Any) -> str:
    """A swept value as it was typed: 8, where a table holds 8.0."""
    return f"{swept:.12g}" if isinstance(swept, float) else str(swept)
