"""The figures of the paper's study."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd

from ..report.drawing.plots import Panel, dots, lines
from ..report.drawing.style import mechanism_styles
from ..report.page.blocks import Picture
from ..report.run.figures import GAIN, who_pays
from ..results.judging.statistics import estimate_columns
from ..studies.results import Results
from .claims import CLOSE
from .designs import DEGREES, GROUPINGS, SIZE, large_rows

_FAIRNESS = "Jain's index of wins"


def overview(studies: Mapping[str, Results]) -> Picture:
    """Welfare against the optimum, where the paper compared them and beyond."""
    sides = {
        "The paper's sizes": studies["small"].markets.query("mechanism != 'vcg'"),
        "Our extension": large_rows(studies, "markets").query("degrees == 'uniform degrees'"),
    }
    panels = [
        Panel(rows, "efficiency", "Welfare ÷ optimum", title, level=CLOSE.bar)
        for title, rows in sides.items()
    ]
    caption = (
        f"Welfare as a share of the exact optimum, with 95% intervals. Above the line at "
        f"{CLOSE.bar} we call it close to optimal. Degrees are uniform on 1 to 4. Values are from "
        "U[5,15] at the paper's sizes, and U[8,30] in our extension."
    )
    return _by_size("overview", caption, panels, log_x=False, shared=["efficiency"])


def small(study: Results) -> Picture:
    caption = f"Values from U[5,15]. {_method(study)}"
    return _by_size("small", caption, _measures(study.markets), log_x=False)


def large(studies: Mapping[str, Results]) -> Iterator[Picture]:
    study, markets = studies["large"], large_rows(studies, "markets")
    for name, degrees in DEGREES.items():
        rows = markets[markets["degrees"] == name]
        caption = (
            f"Chances of degree 1 to 4: {', '.join(map(str, degrees))} ({name}). Values from "
            f"U[8,30]. {_method(study)} The optimum is exact, and is found for the first "
            f"{study.scenario['optimum_frames']} of those frames."
        )
        if len(missing := rows[SIZE][rows["efficiency"].isna()]):
            caption += f" At {missing.min():,} stations it takes too long here, and is left out."
        yield _by_size(f"large-{name.split()[-2]}", caption, _measures(rows))


def fairness(study: Results) -> Picture:
    panels = [
        Panel(rows, "fairness", _FAIRNESS, GROUPINGS[fixed].capitalize(), level=1)
        for fixed, rows in study.markets.groupby("fixed_groups")
    ]
    caption = (
        "Each station has a mean value from U[8,35], plus U[−2,1] each frame. An index of 1 means "
        f"that all win equally often. {_method(study)}"
    )
    return _by_size("fairness", caption, panels)


def attack(study: Results) -> Picture:
    rows = study.summary.query("strategy != 'truthful'")
    panels = [
        Panel(own, "gain", GAIN, name, level=0)
        for name, own in rows.groupby("strategy", sort=False)
    ]
    caption = (
        "Attackers with one station each, among 21. The clairvoyant sees this frame's rival bids "
        "and draws, so it bounds what any lie can gain. The last two mechanisms are controls, "
        f"known to be manipulable. {_method(study)}"
    )
    return Picture("attack", caption, partial(dots, panels, mechanism_styles(rows["mechanism"])))


def revenue(study: Results) -> Picture:
    panels = [
        _per_station(study.markets, "revenue", "Revenue per station"),
        Panel(study.markets, "free_winners", "Share of winners who pay 0"),
    ]
    return _by_size("revenue", f"Uniform degrees, values from U[8,30]. {_method(study)}", panels)


def geometric(study: Results) -> Picture:
    panels = [
        Panel(study.markets, "efficiency", "Welfare ÷ optimum", level=1),
        Panel(study.markets, "free_winners", "Share of winners who pay 0"),
    ]
    degree = study.scenario["network"]["mean_degree"]
    caption = (
        f"Stations lie at random in a square, with about {degree:g} neighbours each. Values from "
        f"U[8,30]. {_method(study)}"
    )
    return _by_size("geometric", caption, panels)


def exploit(study: Results) -> list[Picture]:
    styles = mechanism_styles(study.markets["mechanism"])
    curves = study.curves.query("strategy == 'hedge'")
    learning = [
        Panel(curves, "gain", "The owner's gain per frame", level=0),
        Panel(curves, "bid_ratio", "Bid ÷ value", level=1),
    ]
    return [
        Picture(
            "exploit",
            "The owner of stations 2 and 4 in the paper's example plays hedge, with values from "
            f"U[5,15]. Means of {study.scenario['replicates']} replicates, with 95% intervals.",
            partial(lines, learning, styles, "frame", "Frame"),
        ),
        who_pays(study, styles),
    ]


def _measures(rows: pd.DataFrame) -> list[Panel]:
    return [
        _per_station(rows, "welfare", "Welfare per station"),
        _per_station(rows, "utilization", "Share who win"),
        Panel(rows, "fairness", _FAIRNESS),
        Panel(rows, "efficiency", "Welfare ÷ optimum", level=1),
        Panel(rows, "relative_utilization", "Winners ÷ optimum's", level=1),
        Panel(rows, "free_winners", "Share of free wins"),
    ]


def _per_station(rows: pd.DataFrame, column: str, label: str) -> Panel:
    divided = {name: rows[name] / rows[SIZE] for name in estimate_columns(column)}
    return Panel(rows.assign(**divided), column, label)


def _by_size(
    name: str, caption: str, panels: list[Panel], log_x: bool = True, **more: Any
) -> Picture:
    styles = mechanism_styles(panels[0].rows["mechanism"])
    columns = 3 if len(panels) > 4 else 2
    draw = partial(lines, panels, styles, SIZE, "Stations", columns, log_x, **more)
    return Picture(name, caption, draw)


def _method(study: Results) -> str:
    return (
        f"Each point is the mean of {study.scenario['replicates']} networks, with its 95% "
        f"interval, over {study.scenario['frames']} frames."
    )
