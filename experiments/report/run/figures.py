"""Which figures a run gets."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ...results.judging.caveats import has_own_run_gain
from ...results.judging.question import WHO_PLAYS, Question, at_point
from ...results.storage.tables import RunTables
from ...scenarios.sweep import is_numeric
from ..drawing.plots import Panel, dots, gains_by_mechanism, lines
from ..drawing.style import Styles, mechanism_styles, strategy_styles
from ..page.blocks import Picture
from ..page.glossary import mechanism_entries
from ..page.page import numbered

MOST_STRATEGIES = 8  # in one figure
MOST_SLICES = 4  # of a sweep over several keys
GAIN = "An operator's gain per frame"
_INTERVALS = "95% intervals across replicates"
SPLIT_BILLS = (
    " Winners who pay 0 are counted by station. Where an operator's one bill is split over its "
    "winners, few of them pay 0 even at the same revenue."
)
_SPANS = {"run_gain": "Over the whole run", "gain": "Within frames"}
_DWARFS = 3  # a gain this many times the largest loss would flatten the losses


class RunFigures:
    """A sweep's figures are lines along its axis, one for each *slice* through its other keys."""

    def __init__(self, question: Question) -> None:
        self._question, self._run, self._sweep = question, question.run, question.sweep
        rules = {label: one["name"] for label, one in mechanism_entries(self._run).items()}
        self._styles = mechanism_styles(rules, rules)
        others = [key for key in self._sweep if key != question.axis]
        points = self._run.markets[others].drop_duplicates()
        self._slices = points.to_dict("records") if others else [{}]

    def left_out(self) -> Iterator[str]:
        if len(self._slices) > MOST_SLICES:
            yield (
                f"The figures show {MOST_SLICES} of the {len(self._slices):,} combinations of the "
                f"keys other than {self._question.axis}. The CSV files hold all."
            )
        if (liars := len(self._question.liars)) > MOST_STRATEGIES:
            yield (
                f"Figures of curves show at most {MOST_STRATEGIES} of the {liars} "
                "strategies. The CSV files hold all."
            )

    def gains(self) -> Iterator[Picture]:
        """In percent, except from older folders. The first is the picture of the run's answer."""
        summary, axis = self._run.summary, self._question.axis
        summary = summary[summary["strategy"].isin(self._question.liars)]
        end, label = "", GAIN
        if "run_gain_percent" in summary:
            end, label = "_percent", "Gain from lying, % of value"
        caption = f"What lying gained over the truth, with {_INTERVALS}. Below zero, it lost."
        spans = {f"gain{end}": "within frames"}
        if has_own_run_gain(summary).any():
            spans = {f"run_gain{end}": "over the run"} | spans
            caption += (
                " Within frames, the rivals' bids and the draws stay as they were. Over the run, "
                "the truth is a rerun in which that operator never lies."
            )

        def panels(rows: pd.DataFrame) -> Iterator[Panel]:
            for name, own in self._by_strategy(rows)[:MOST_STRATEGIES]:
                for column, span in spans.items():
                    yield from _with_losses(Panel(own, column, label, f"{name}, {span}", 0))

        if self._sweep:
            yield from self._pictures("gain", caption, summary, panels)
        elif len(summary):
            draw = partial(gains_by_mechanism, summary, spans, label, self._styles)
            yield Picture("gain", f"{caption} Panels with a gain have their own scales.", draw)
        tuned = self._question.swept_strategy(axis)
        if tuned and is_numeric(self._sweep[axis]) and not axis.endswith(WHO_PLAYS):
            yield from self._utility(tuned, summary[summary["strategy"] == tuned])

    def exploitability(self) -> Iterator[Picture]:
        """Only where the probe found what no strategy did, which the gains cannot show."""

        def panels(rows: pd.DataFrame) -> list[Panel]:
            labels = {
                "exploitability": "Exploitability per frame",
                "run_exploitability": "The best fixed factor's gain over the run, per frame",
            }
            return [
                Panel(own, column, label, name, level=0)
                for name, own in self._by_strategy(rows)
                for column, label in labels.items()
                if column in own and own[column].max() > 0
            ][:MOST_STRATEGIES]

        caption = (
            "Exploitability: what the best lie found by a search would have gained over the truth, "
            f"knowing the frame's rival bids and draws, with {_INTERVALS}. It is a lower bound."
        )
        summary = self._run.summary
        if self._question.missed and self._question.is_probed:
            group = "strategy" if summary["strategy"].nunique() > 1 else "mechanism"
            yield from self._pictures("exploitability", caption, summary, panels, group)

    def learning(self) -> Iterator[Picture]:
        """A row of panels for each mechanism, so that none hides or flattens another."""
        learners, curves = self._question.learners[:MOST_STRATEGIES], self._run.curves
        if not learners:
            return
        curves = curves[curves["strategy"].isin(learners)]
        point = {key: curves[key].iloc[-1] for key in self._sweep}
        labels = {"gain": "Gain per frame", "bid_ratio": "Bid ÷ value"}
        columns, shared = list(labels), []
        caption = (
            "Each panel has its own scale. A bid ratio away from 1 is no sign of profit: a bid "
            "matters only where it crosses the station's threshold."
        )
        if self._question.is_about_learning and "price" in curves:
            labels["price"], shared = "Price that a winner pays", ["price", "bid_ratio"]
            columns = [*shared, "gain"]
            caption = "Prices and bids have one scale under all mechanisms, and gains their own."
        panels = [
            Panel(rows, column, labels[column], name, level=1 if column == "bid_ratio" else 0)
            for name, rows in at_point(curves, point).groupby("mechanism", sort=False)
            for column in columns
        ]
        where, styles = self._worded(point), strategy_styles(learners)
        draw = partial(lines, panels, styles, "frame", "Frame", len(columns), note=where)
        yield Picture(
            "learning",
            f"{where}Learning curves, with {_INTERVALS}. Gains are within frames. {caption}",
            partial(draw, shared=shared, series="strategy"),
        )
        if "cumulative_gain" in curves:
            yield _cumulative_gain(at_point(curves, point), self._styles, where)
        if (bids := self._run.bids) is not None:
            yield _bids(at_point(bids[bids["strategy"].isin(learners)], point), where)

    def market(self) -> Iterator[Picture]:
        def panels(rows: pd.DataFrame) -> Iterator[Panel]:
            yield Panel(rows, "welfare", "Welfare per frame")
            yield Panel(rows, "revenue", "Revenue per frame")
            yield Panel(rows, "fairness", "Fairness (Jain's index)")
            if self._sweep:
                yield Panel(rows, "utilization", "Winners per frame")
            yield Panel(rows, "free_winners", "Share of winners who pay 0")

        caption = f"The market as a whole, with {_INTERVALS}.{SPLIT_BILLS}"
        yield from self._pictures("market", caption, self._run.markets, panels)
        changes = self._run.markets.get("welfare_change")  # blank where frames are linked
        if (
            self._question.liars
            and not self._sweep
            and changes is not None
            and changes.notna().any()
        ):
            yield who_pays(self._run, self._styles)

    def _utility(self, strategy: str, summary: pd.DataFrame) -> Iterator[Picture]:
        def panels(rows: pd.DataFrame) -> Iterator[Panel]:
            for name, own in rows.groupby("mechanism", sort=False):
                yield Panel(own, "utility", "Utility per frame", name)

        caption = (
            f"The utility of an operator that plays {strategy}. The dashed line is what the "
            "truth would have earned it in the same frames. The dark band is the 95% interval of "
            "the difference, and the pale one that of the utility itself. The scales differ."
        )
        return self._pictures("utility", caption, summary, panels, columns=3)

    def _by_strategy(self, rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
        """Titles and rows. A sweep needs a panel for each strategy, while dots share one."""
        return list(rows.groupby("strategy", sort=False)) if self._sweep else [("", rows)]

    def _pictures(
        self,
        name: str,
        caption: str,
        table: pd.DataFrame,
        panels_of: Callable[[pd.DataFrame], Any],
        group: str = "mechanism",
        columns: int = 2,
    ) -> Iterator[Picture]:
        """`group` arranges a figure of dots, and `columns` a figure of lines."""
        for number, point in enumerate(self._slices[:MOST_SLICES], 1):
            rows, where = at_point(table, point), self._worded(point)
            if len(rows) and (panels := list(panels_of(rows))):
                draw = partial(dots, panels, self._styles, group)
                if self._sweep:
                    draw = self._along_sweep(panels, where, columns)
                yield Picture(numbered(name, number), where + caption, draw)

    def _along_sweep(self, panels: list[Panel], note: str, columns: int) -> Any:
        x = self._question.axis
        label, values = self._question.name_of(x), self._sweep[x]
        # A key or a parameter keeps the spelling that it has in the scenario.
        if label != x and not label.startswith(x.rpartition(".")[2] + " of"):
            label = label[0].upper() + label[1:]
        log_x = is_numeric(values) and len(values) <= 8 and max(values) >= 30 * min(values) > 0
        return partial(lines, panels, self._styles, x, label, columns, log_x, note)

    def _worded(self, point: dict[str, Any]) -> str:
        return f"At {self._question.point(point)}. " if point else ""


def _with_losses(panel: Panel) -> Iterator[Panel]:
    """Also the losses by themselves, where one mechanism's gains would flatten them."""
    yield panel
    rows, column = panel.rows, panel.column
    losses = rows[rows.groupby("mechanism")[column].transform("max") <= 0]
    if rows[column].max() > -_DWARFS * losses[column].min() > 0:
        yield replace(panel, rows=losses, title=f"{panel.title}: the losses")


def _cumulative_gain(curves: pd.DataFrame, styles: Styles, where: str) -> Picture:
    panels: list[Panel] = []
    for name, rows in curves.groupby("strategy", sort=False):
        panels += _with_losses(Panel(rows, "cumulative_gain", "Cumulative gain", str(name), 0))
    caption = (
        f"{where}An operator's gains within frames, added up, with {_INTERVALS}. Where a loss "
        "levels off, its depth is what learning to tell the truth has cost."
    )
    draw = partial(lines, panels, styles, "frame", "Frame", note=where)
    return Picture("cumulative-gain", caption, draw)


def _bids(rows: pd.DataFrame, where: str) -> Picture:
    bidders = rows["strategy"] + (" (" + rows["operator"].astype("string") + ")").fillna("")
    styles = strategy_styles(bidders.unique())
    rows = rows.assign(bidder=bidders, bid_ratio=rows["bid"] / rows["value"].max())
    shown = rows[bidders.isin(styles)].groupby("mechanism", sort=False)
    panels = [Panel(own, "bid", "Bid", name) for name, own in shown]
    caption = (
        f"{where}The learned bids: means for each tenth of the values, in the last tenth of the "
        f"frames, with {_INTERVALS}. The grey line is the truth."
    )
    draw = partial(lines, panels, styles, "value", "Value", 3, note=where, series="bidder")
    return Picture("bids", caption, draw)


def who_pays(run: RunTables, styles: Styles) -> Picture:
    change = partial(Panel, label="Change per frame", level=0)
    panels = [
        change(run.markets, "welfare_change", title="Welfare"),
        change(run.markets, "revenue_change", title="Revenue"),
    ]
    if len(rivals := run.summary.query("strategy == 'truthful'")):
        panels.append(change(rivals, "utility_change", title="A truthful rival's utility"))
    caption = (
        "Who pays for the lies: each figure minus what it would have been, in the same frames, "
        f"had everyone been truthful. With {_INTERVALS}."
    )
    return Picture("who-pays", caption, partial(dots, panels, styles))
