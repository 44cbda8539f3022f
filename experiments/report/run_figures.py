"""Which figures a run gets."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from ..results.overview import of_liars
from ..results.tables import Results
from ..scenarios.sweep import is_numeric, strategy_key
from ..support.text import assignments
from .page import Picture
from .plots import Panel, Styles, dots, lines
from .style import mechanism_styles

MOST_STRATEGIES = 8  # in a figure with a panel for each
MOST_SLICES = 4  # of a sweep over several keys
_GAIN = "An operator's gain per frame"
_WHO_PLAYS = (".share", ".how_many")
_INTERVALS = "95% intervals across replicates"


class RunFigures:
    def __init__(self, results: Results) -> None:
        self._results = results
        self._styles = mechanism_styles(results.markets["mechanism"])
        self._liars = list(dict.fromkeys(of_liars(results.summary)["strategy"]))
        self._sweep: dict[str, list[Any]] = results.scenario.get("sweep", {})
        # The key with the most values runs along the axis, and the others cut the figures.
        self._x = max(
            self._sweep,
            key=lambda key: (is_numeric(self._sweep[key]), len(self._sweep[key])),
            default="",
        )
        others = [key for key in self._sweep if key != self._x]
        self._slices = (
            results.markets[others].drop_duplicates().to_dict("records") if others else [{}]
        )

    def left_out(self) -> list[str]:
        notes = []
        if len(self._slices) > MOST_SLICES:
            notes.append(
                f"The figures show {MOST_SLICES} of the {len(self._slices):,} combinations of the "
                f"keys other than {self._x}. The CSV files hold all."
            )
        if len(self._liars) > MOST_STRATEGIES:
            notes.append(
                f"Figures with a panel for each strategy show at most {MOST_STRATEGIES} of the "
                f"{len(self._liars)}. The CSV files hold all."
            )
        return notes

    def gains(self) -> Iterator[Picture]:
        caption = (
            "What lying gained over bidding truthfully in the same frame, against the same rival "
            f"bids and draws, with {_INTERVALS}. Above zero, lying paid."
        )
        summary = self._results.summary
        if not self._sweep:
            rows = of_liars(summary)
            panels = [Panel(rows, "gain", _GAIN, level=0)]
            losses = rows[rows["gain"] <= 0]
            if rows["gain"].max() > -3 * losses["gain"].min() > 0:
                panels.append(Panel(losses, "gain", _GAIN, "The losses, enlarged", level=0))
            draw = partial(dots, panels, self._styles, "strategy")
            yield Picture("gain", caption.replace("Above", "Right of"), draw)
            return
        is_parameter = is_numeric(self._sweep[self._x]) and not self._x.endswith(_WHO_PLAYS)
        tuned = self._swept_strategy() if is_parameter else None
        for suffix, where, rows in self._sliced(summary):
            by_strategy = self._by_strategy(rows)
            for name, own in by_strategy:
                if name == tuned:
                    yield self._utility(suffix, where, name, own)
            panels = [Panel(own, "gain", _GAIN, name, level=0) for name, own in by_strategy]
            if panels:
                yield Picture(
                    f"gain{suffix}", where + caption, self._along_sweep(panels, note=where)
                )

    def learning(self) -> Iterator[Picture]:
        curves, where = self._results.curves, ""
        spans = curves.groupby(["strategy", "mechanism", *self._sweep])["bid_ratio"].std()
        if len(changing := spans[spans > 1e-9].index.get_level_values("strategy")):
            curves = curves[curves["strategy"].isin(changing)]
        elif self._sweep:
            return  # fixed strategies, which the sweep's figures show better
        if self._sweep:
            point = curves[list(self._sweep)].tail(1).to_dict("records")[0]
            curves, where = _at(curves, point), _worded(point)
        panels = []
        for name, rows in self._by_strategy(curves):
            panels.append(Panel(rows, "gain", _GAIN, f"{name}: gain", level=0))
            panels.append(Panel(rows, "bid_ratio", "Bid ÷ value", f"{name}: bids", level=1))
        yield Picture(
            "learning",
            f"{where}Learning curves, with {_INTERVALS}. A bid ratio away from 1 is no sign of "
            "profit: a bid matters only where it crosses the station's threshold.",
            partial(lines, panels, self._styles, "frame", "Frame", note=where),
        )

    def market(self) -> Iterator[Picture]:
        markets = self._results.markets
        if self._sweep:
            for suffix, where, rows in self._sliced(markets):
                panels = [
                    Panel(rows, "welfare", "Welfare per frame"),
                    Panel(rows, "revenue", "Revenue per frame"),
                    Panel(rows, "utilization", "Winners per frame"),
                    Panel(rows, "free_winners", "Share of winners who pay 0"),
                ]
                caption = f"{where}The market as a whole, with {_INTERVALS}."
                yield Picture(f"market{suffix}", caption, self._along_sweep(panels, note=where))
            return
        panels = [
            Panel(markets, "welfare", "Welfare per frame"),
            Panel(markets, "revenue", "Revenue per frame"),
            Panel(markets, "free_winners", "Share of winners who pay 0"),
        ]
        caption = f"The market as a whole, with {_INTERVALS}."
        yield Picture("market", caption, partial(dots, panels, self._styles))
        if self._results.summary["lying_frames"].any():
            yield who_pays(self._results, self._styles)

    def _utility(self, suffix: str, where: str, strategy: str, rows: pd.DataFrame) -> Picture:
        panels = [
            Panel(own, "utility", "Utility per frame", name, paired=("truthful_utility", "gain"))
            for name, own in rows.groupby("mechanism", sort=False)
        ]
        return Picture(
            f"utility{suffix}",
            f"{where}The utility of an operator that plays {strategy}. The dashed line is what the "
            "truth would have earned it in the same frames. The dark band is the 95% interval of "
            "the difference, and the pale one that of the utility itself. The scales differ.",
            self._along_sweep(panels, note=where, columns=2 if len(panels) == 4 else 3),
        )

    def _swept_strategy(self) -> str | None:
        """The label of the strategy whose key runs along the axis."""
        if not self._x.startswith("strategies."):
            return None
        at, _ = strategy_key(self._results.scenario, self._x)
        return self._results.manifest["strategies"][at]["label"]

    def _along_sweep(self, panels: list[Panel], **layout: Any) -> Any:
        label = self._x
        if which := self._swept_strategy():
            key = label.rpartition(".")[2]
            label = _AXIS_NAMES.get(key, "{key} of {which}").format(key=key, which=which)
        values = self._sweep[self._x]
        wide = is_numeric(values) and len(values) <= 8 and max(values) >= 30 * min(values) > 0
        return partial(lines, panels, self._styles, self._x, label, log_x=wide, **layout)

    def _by_strategy(self, rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
        found = [(name, rows[rows["strategy"] == name]) for name in self._liars]
        return [(name, own) for name, own in found if len(own)][:MOST_STRATEGIES]

    def _sliced(self, table: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
        for number, point in enumerate(self._slices[:MOST_SLICES], 1):
            yield f"-{number}" * (number > 1), _worded(point), _at(table, point)


def who_pays(results: Results, styles: Styles) -> Picture:
    summary, markets = results.summary, results.markets
    panels = [
        Panel(markets, "welfare_change", "Change per frame", "Welfare", level=0),
        Panel(markets, "revenue_change", "Change per frame", "Revenue", level=0),
    ]
    if len(rivals := summary[summary["strategy"] == "truthful"]):
        title = "A truthful rival's utility"
        panels.append(Panel(rivals, "utility_change", "Change per frame", title, level=0))
    caption = (
        "Who pays for the lies: each figure less what it would have been, in the same frames, "
        f"had everyone been truthful. With {_INTERVALS}."
    )
    return Picture("who-pays", caption, partial(dots, panels, styles))


_AXIS_NAMES = {
    "factor": "Bid ÷ value",
    "share": "Share of operators who play {which}",
    "name": "Strategy",
    "how_many": "Operators who play {which}",
}


def _at(table: pd.DataFrame, point: dict[str, Any]) -> pd.DataFrame:
    for key, value in point.items():
        table = table[table[key] == value]
    return table


def _worded(point: dict[str, Any]) -> str:
    return f"At {assignments(point)}. " if point else ""
