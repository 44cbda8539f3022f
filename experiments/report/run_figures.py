"""Which figures a run gets."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ..results.question import WHO_PLAYS, Question, at_point
from ..results.tables import RunTables
from ..scenarios.sweep import is_numeric
from .blocks import Picture
from .glossary import mechanism_entries
from .plots import Panel, dots, lines, span
from .style import Styles, mechanism_styles, strategy_styles

MOST_STRATEGIES = 8  # in one figure
MOST_SLICES = 4  # of a sweep over several keys
_GAIN = "An operator's gain per frame"
_INTERVALS = "95% intervals across replicates"
_DWARFS = 3  # a gain this many times the largest loss would flatten the losses


class RunFigures:
    def __init__(self, question: Question) -> None:
        self._question, self._run = question, question.run
        rules = {label: one["name"] for label, one in mechanism_entries(self._run).items()}
        self._styles = mechanism_styles(rules, rules)
        self._sweep, self._x = question.sweep, question.axis
        others = [key for key in self._sweep if key != self._x]
        self._slices = (
            self._run.markets[others].drop_duplicates().to_dict("records") if others else [{}]
        )

    def left_out(self) -> list[str]:
        notes, liars = [], self._question.liars
        if len(self._slices) > MOST_SLICES:
            notes.append(
                f"The figures show {MOST_SLICES} of the {len(self._slices):,} combinations of the "
                f"keys other than {self._x}. The CSV files hold all."
            )
        if len(liars) > MOST_STRATEGIES:
            notes.append(
                f"Figures of curves show at most {MOST_STRATEGIES} of the {len(liars)} "
                "strategies. The CSV files hold all."
            )
        return notes

    def gains(self) -> Iterator[Picture]:
        caption = (
            "What lying gained over bidding truthfully in the same frame, against the same rival "
            f"bids and draws, with {_INTERVALS}. Above zero, lying paid."
        )
        summary = self._run.summary
        summary = summary[summary["strategy"].isin(self._question.liars)]
        if summary.empty:
            return
        if not self._sweep:
            panels = [Panel(summary, "gain", _GAIN, level=0)]
            if _is_flattened(losses := summary[summary["gain"] <= 0], summary):
                panels.append(Panel(losses, "gain", _GAIN, "The losses, enlarged", level=0))
            draw = partial(dots, panels, self._styles, "strategy")
            yield Picture("gain", caption.replace("Above", "Right of"), draw)
            return
        is_parameter = is_numeric(self._sweep[self._x]) and not self._x.endswith(WHO_PLAYS)
        tuned = self._question.swept_strategy(self._x) if is_parameter else None
        for suffix, where, rows in self._sliced(summary):
            panels = []
            for name, own in list(rows.groupby("strategy", sort=False))[:MOST_STRATEGIES]:
                if name == tuned:
                    yield self._utility(suffix, where, name, own)
                panels.append(Panel(own, "gain", _GAIN, name, level=0))
                losses = own[own.groupby("mechanism")["gain"].transform("max") <= 0]
                if _is_flattened(losses, own):
                    panels.append(Panel(losses, "gain", _GAIN, f"{name}: the losses", level=0))
            if panels:
                yield Picture(f"gain{suffix}", where + caption, self._along_sweep(panels, where))

    def exploitability(self) -> Iterator[Picture]:
        """Only where the probe found what no strategy did, which the gains cannot show."""
        summary = self._run.summary
        if not self._question.missed or not self._question.is_probed:
            return
        caption = (
            "Exploitability: what the best lie found by a search would have gained over the truth, "
            f"knowing the frame's rival bids and draws, with {_INTERVALS}. It is a lower bound."
        )
        label = "Exploitability per frame"
        if not self._sweep:
            panels = [Panel(summary, "exploitability", label, level=0)]
            group = "strategy" if summary["strategy"].nunique() > 1 else None
            yield Picture("exploitability", caption, partial(dots, panels, self._styles, group))
            return
        for suffix, where, rows in self._sliced(summary):
            panels = [
                Panel(own, "exploitability", label, name, level=0)
                for name, own in rows.groupby("strategy", sort=False)
                if (own["exploitability"] > 0).any()
            ]
            if panels:
                draw = self._along_sweep(panels[:MOST_STRATEGIES], where)
                yield Picture(f"exploitability{suffix}", where + caption, draw)

    def learning(self) -> Iterator[Picture]:
        """A row of panels for each mechanism, so that none hides or flattens another."""
        learners = self._question.learners[:MOST_STRATEGIES]
        curves, where = self._run.curves, ""
        curves = curves[curves["strategy"].isin(learners)]
        if curves.empty:
            return
        if self._sweep:
            point = curves[list(self._sweep)].tail(1).to_dict("records")[0]
            curves, where = at_point(curves, point), self._worded(point)
        measures = [
            Panel(curves, "gain", "Gain per frame", level=0),
            Panel(curves, "bid_ratio", "Bid ÷ value", level=1, ratio=True),
        ]
        caption = (
            "Each panel has its own scale. A bid ratio away from 1 is no sign of profit: a bid "
            "matters only where it crosses the station's threshold."
        )
        if self._question.is_about_learning and "price" in curves:
            price = Panel(curves, "price", "Price that a winner pays", level=0)
            measures = [replace(one, limits=span([one])) for one in (price, measures[1])]
            measures.append(Panel(curves, "gain", "Gain per frame", level=0))
            caption = "Prices and bids have one scale under all mechanisms, and gains their own."
        panels = [
            replace(measure, rows=rows, title=mechanism)
            for mechanism, rows in curves.groupby("mechanism", sort=False)
            for measure in measures
        ]
        by_strategy = partial(lines, columns=len(measures), series="strategy", by_rows=True)
        yield Picture(
            "learning",
            f"{where}Learning curves, with {_INTERVALS}. {caption}",
            partial(by_strategy, panels, strategy_styles(learners), "frame", "Frame", note=where),
        )

    def market(self) -> Iterator[Picture]:
        markets, caption = self._run.markets, f"The market as a whole, with {_INTERVALS}."
        measures = {
            "welfare": "Welfare per frame",
            "revenue": "Revenue per frame",
            "utilization": "Winners per frame",
            "free_winners": "Share of winners who pay 0",
        }
        if self._sweep:
            for suffix, where, rows in self._sliced(markets):
                panels = [Panel(rows, column, label) for column, label in measures.items()]
                yield Picture(f"market{suffix}", where + caption, self._along_sweep(panels, where))
            return
        del measures["utilization"]
        panels = [Panel(markets, column, label) for column, label in measures.items()]
        yield Picture("market", caption, partial(dots, panels, self._styles))
        if self._question.liars:
            yield who_pays(self._run, self._styles)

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
            self._along_sweep(panels, where, columns=2 if len(panels) == 4 else 3),
        )

    def _along_sweep(self, panels: list[Panel], note: str, columns: int = 2) -> Any:
        label, values = self._question.name_of(self._x), self._sweep[self._x]
        if label != self._x and not label.startswith(self._x.rpartition(".")[2] + " of"):
            label = label[0].upper() + label[1:]
        wide = is_numeric(values) and len(values) <= 8 and max(values) >= 30 * min(values) > 0
        return partial(lines, panels, self._styles, self._x, label, columns, wide, note)

    def _sliced(self, table: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
        for number, point in enumerate(self._slices[:MOST_SLICES], 1):
            yield f"-{number}" * (number > 1), self._worded(point), at_point(table, point)

    def _worded(self, point: dict[str, Any]) -> str:
        return f"At {self._question.point(point)}. " if point else ""


def who_pays(run: RunTables, styles: Styles) -> Picture:
    summary, markets = run.summary, run.markets
    panels = [
        Panel(markets, "welfare_change", "Change per frame", "Welfare", level=0),
        Panel(markets, "revenue_change", "Change per frame", "Revenue", level=0),
    ]
    if len(rivals := summary[summary["strategy"] == "truthful"]):
        title = "A truthful rival's utility"
        panels.append(Panel(rivals, "utility_change", "Change per frame", title, level=0))
    caption = (
        "Who pays for the lies: each figure minus what it would have been, in the same frames, "
        f"had everyone been truthful. With {_INTERVALS}."
    )
    return Picture("who-pays", caption, partial(dots, panels, styles))


def _is_flattened(losses: pd.DataFrame, rows: pd.DataFrame) -> bool:
    return rows["gain"].max() > -_DWARFS * losses["gain"].min() > 0
