"""The page: SolaraViz's controls beside our own, the pictures and the tables.

Users' names reach it only as the text of elements, never as Markdown or HTML.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import force_update, update_counter
from reacton.ipywidgets import Image
from solara import v

from ...mechanisms.support.errors import InputError, RunError
from ..report.station_map import StationMap
from ..runner.plan import Plan
from ..support.text import counted, number, printable
from . import figures
from .history import FRAMES, Means
from .live_market import Choices, LiveMarket, sweep_points

served = list[Plan]()  # by the server, since Solara finds `Page` by name and passes it nothing
_MOST_LISTED = 20_000  # in a menu
_MOST_ROWS = 1000
_STYLE = """
.gospal-picture { width: 100%; max-width: 100%; height: auto; margin: 4px 0; display: block; }
.gospal-panels { display: grid; gap: 12px; grid-template-columns: repeat(2, minmax(0, 1fr)); }
@media (max-width: 1200px) { .gospal-panels { grid-template-columns: minmax(0, 1fr); } }
.gospal-panels td, .gospal-panels th { padding: 0 8px !important; }
.gospal-panels .v-data-footer__select { display: none; }
.gospal-panels .v-data-footer__pagination { margin-left: auto; }
"""


@solara.component
def Page() -> None:
    first = solara.use_memo(lambda: LiveMarket(served[-1], Choices()), [])
    live = solara.use_reactive(first)
    # Or else a tab that is closed while playing plays on, and keeps the server from stopping.
    solara.use_effect(lambda: lambda: setattr(live.peek(), "running", False), [])
    title = printable(first.plan.scenario.get("title") or "gospal")
    solara.Title(title)
    solara.Style(_STYLE)
    # Our panels stand outside SolaraViz's grid, whose cells have a fixed size.
    SolaraViz(live, model_params=_on_reset(first), name=title)
    Dashboard(live)


def _on_reset(live: LiveMarket) -> dict[str, Any]:
    replicates = min(max(point.settings.replicates for point in live.plan.points), _MOST_LISTED)
    menus: dict[str, Any] = {"replicate": ("Replicate", range(replicates))}
    if len(live.plan.points) > 1:
        menus["point"] = "Point of the sweep", sweep_points(live.plan)
    return {"plan": live.plan, "choices": live.choices} | {
        name: {"type": "Select", "label": f"{label}, on Reset", "values": [*of], "value": of[0]}
        for name, (label, of) in menus.items()
    }


@solara.component
def Dashboard(model: Any) -> None:
    update_counter.get()
    live: LiveMarket = model.value
    colouring = solara.use_reactive(figures.COLOURINGS[0])
    stations = solara.use_memo(lambda: _laid_out(live), [live.point, live.replicate])
    Choosers(model)
    with live.lock:
        if live.failure:
            solara.Error(printable(f"Stopped. {live.failure}"))
        with solara.Div(classes=["gospal-panels"]):
            _frame_panel(live, stations, colouring)
            caption = f"Moving means over {figures.WINDOW} frames. Colours are as in the table."
            with _panel("Does lying pay?", caption):
                _picture(lambda: figures.draw_curves(live))
            _stations_panel(live)
            _means_panel(live)


@solara.component
def Choosers(model: Any) -> None:
    update_counter.get()
    live: LiveMarket = model.value
    choices, history = live.choices, live.history
    refusal = solara.use_reactive("")

    def attempt(change: Callable[[Any], None]) -> Callable[[Any], None]:
        def answer(value: Any) -> None:
            refusal.set("")
            try:
                change(value)
            except (InputError, RunError) as error:
                refusal.set(printable(error))
            force_update()

        return answer

    def restart(**changes: Any) -> None:
        # Reset holds on to `choices`, so they change in place, and only if the market can be built.
        restarted = live.restarted(replace(choices, **changes))
        vars(choices).update(changes)
        restarted.choices = choices
        model.set(restarted)

    def give_factor(text: str) -> None:
        try:
            factor = float(text)
        except ValueError:
            raise InputError(f"The factor is {text!r}. Give a number such as 0.8.") from None
        live.give_factor(factor)
        typed.set("")

    typed = solara.use_reactive("")
    playing = history.labels[history.playing[live.watched]]
    with solara.Row(style={"align-items": "baseline", "flex-wrap": "wrap", "row-gap": "0"}):
        pick_mechanism = attempt(lambda name: restart(mechanism=name))
        _menu("Mechanism", live.mechanisms, live.market.mechanism, pick_mechanism)
        watch = attempt(lambda name: setattr(choices, "watched", name))
        _menu("Operator", live.bidders[:_MOST_LISTED], choices.watched, watch)
        _menu("Its strategy", list(live.strategies), playing, attempt(live.give_strategy))
        solara.InputText(
            "Or a factor, then Enter",
            typed,
            on_value=lambda text: text and attempt(give_factor)(text),
            style="flex: 1 1 170px",
        )
        undo = attempt(lambda _: restart(strategies={}))
        solara.Button(
            "Undo strategies", lambda: undo(None), text=True, disabled=not choices.strategies
        )
    if refusal.value:
        solara.Error(refusal.value)


def _menu(label: str, names: Sequence[str], chosen: str, choose: Callable[[str], None]) -> None:
    items = [{"text": printable(name), "value": name} for name in dict.fromkeys([*names, chosen])]
    (v.Autocomplete if len(items) > 30 else v.Select)(
        label=label,
        items=items,
        v_model=chosen,
        on_v_model=lambda name: choose(name) if name in names and name != chosen else None,
        menu_props={"maxHeight": 640},
        style_="flex: 1 1 170px",
    )


def _laid_out(live: LiveMarket) -> StationMap | None:
    with suppress(InputError):
        return StationMap(live.network)
    return None


def _panel(title: str, caption: str) -> Any:
    with v.Card(outlined=True, class_="pa-3") as card:
        solara.Div([printable(title)], classes=["title"])
        solara.Div([printable(caption)], classes=["body-2", "text--secondary"])
    return card


def _picture(draw: Callable[[], Any]) -> None:
    with solara.Div():  # Solara stretches an image to the height of what holds it
        Image(value=figures.png(draw), format="png", _dom_classes=["gospal-picture"])


def _frame_panel(live: LiveMarket, stations: StationMap | None, colouring: Any) -> None:
    market = live.market
    title = f"Frame {market.frame:,} under {market.mechanism}"
    winners = f"{market.last.wins.sum():,} of {counted(len(market.stations), 'station')} win"
    totals = f"Welfare {number(market.welfare)}, revenue {number(market.revenue)}."
    with _panel(title, f"{winners}. {totals}"):
        if stations is None:
            solara.Text("With no positions, a network of this size is not drawn.")
            return
        _picture(lambda: figures.draw_frame(live, stations, colouring.value))
        key = "Losers are hollow. A line is a conflict."
        key += " By a station: its bid, and below that its price." * stations.is_labelled
        with solara.Row(style={"align-items": "center"}, classes=["body-2", "text--secondary"]):
            solara.Text(key, style={"flex": "1"})
            solara.ToggleButtonsSingle(colouring, list(figures.COLOURINGS), dense=True)


def _stations_panel(live: LiveMarket) -> None:
    frame, watched = live.market.last, live.watched
    own = np.flatnonzero(live.history.bidder_of == watched)
    utility, truthful = frame.utilities[watched], frame.truthful_utilities[watched]
    caption = (
        f"It earns {number(utility)}. Had it alone bid its values, it would have earned "
        f"{number(truthful)}. So its gain is {number(utility - truthful, signed=True)}."
    )
    if len(own) > _MOST_ROWS:
        caption += f" These are the first {_MOST_ROWS:,} of its {len(own):,} stations."
    rows = [
        [
            live.network.stations[at],
            *map(number, (frame.values[at], frame.bids[at])),
            "yes" if frame.wins[at] else "no",
            number(frame.prices[at]),
        ]
        for at in own[:_MOST_ROWS].tolist()
    ]
    with _panel(f"Operator {live.choices.watched} in this frame", caption):
        _table(["Station", "Value", "Bid", "Wins", "Price"], rows, per_page=5)


def _means_panel(live: LiveMarket) -> None:
    history, watched = live.history, live.watched
    own, playing = history.totals[watched], history.labels[history.playing[watched]]
    sides = [(figures.WATCHED, f"Operator {live.choices.watched}: {playing}", own)]
    sums, players = history.by_strategy(history.totals), np.bincount(history.playing)
    sides += [
        (figures.strategy_colour(at), f"{history.labels[at]} ({players[at]:,})", sums[at])
        for at in figures.strategies_of_others(history, watched)
    ]
    caption = (
        "Since each took up its strategy, which for this operator is "
        f"{counted(int(own[FRAMES]), 'frame')}. In brackets: how many play it."
    )
    with (
        _panel("Means per operator and frame", caption),
        v.SimpleTable(dense=True),
        v.Html(tag="tbody", class_="gospal-means"),
    ):
        _row("th", "", ["Who", "Utility", "Gain", "Bid ÷ value"])
        for colour, name, totals in sides:
            utility, gain, ratio = map(float, Means.of(totals))
            _row("td", colour, [name, number(utility), number(gain, True), number(ratio)])


def _row(tag: str, colour: str, cells: Sequence[str]) -> None:
    with v.Html(tag="tr"):
        swatch = f"border-left: 10px solid {colour or 'transparent'}"
        v.Html(tag=tag, children=[printable(cells[0])], style_=swatch)
        for cell in cells[1:]:
            v.Html(tag=tag, children=[cell], class_="text-right")


def _table(columns: Sequence[str], rows: Sequence[Sequence[str]], per_page: int) -> None:
    v.DataTable(
        headers=[
            {"text": one, "value": one, "align": "end" if at else "start"}
            for at, one in enumerate(columns)
        ],
        items=[dict(zip(columns, map(printable, row), strict=True)) for row in rows],
        item_key=columns[0],
        items_per_page=per_page,
        hide_default_footer=len(rows) <= per_page,
        disable_sort=True,
        mobile_breakpoint=0,
        dense=True,
    )
