"""What the page's menus and panels say, as data for `page.html`."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..report.drawing.layout import MAX_LAID_OUT
from ..support.text import assignments, counted, number, printable
from . import figures
from .history import FRAMES, GAINED, LOST, WINDOW, Means
from .live_market import LiveMarket

_MOST_LISTED = 20_000  # in a menu


def menus(live: LiveMarket) -> list[dict[str, Any]]:
    choices = live.choices

    def menu(label: str, action: str, offered: Iterable[Any], chosen: Any) -> dict[str, Any]:
        listed = dict.fromkeys([*list(offered)[:_MOST_LISTED], chosen])
        items = [{"text": printable(one), "value": one} for one in listed]
        return {"label": label, "action": action, "items": items, "chosen": chosen}

    playing = live.operators[choices.watched].strategy
    return [
        menu("Point of the sweep", "point", live.points, choices.point),
        menu("Replicate", "replicate", range(live.point.settings.replicates), choices.replicate),
        menu("Mechanism", "mechanism", live.point.mechanisms, choices.mechanism),
        menu("Operator", "watch", live.bidders, choices.watched),
        menu("Its strategy", "strategy", live.strategies, playing),
    ]


def panels(live: LiveMarket, colouring: str) -> dict[str, Any]:
    market, name = live.market, live.choices.watched
    operator, totals = live.operators[name], live.history.totals[live.watched]
    colours, key = figures.coloured(live, colouring)
    earnings = (
        f"It earns {number(operator.utility)}. Had it alone bid its values, it would have earned "
        f"{number(operator.truthful_utility)}. So its gain within the frame is "
        f"{number(operator.gain, signed=True)}."
    )
    if live.point.has_budget(name):
        earnings += (
            f" It has {number(operator.budget_left)} left of its budget, and its twin has "
            f"{number(live.twins[name].budget_left)}."
        )
    if market.last.scaled[live.watched]:
        earnings += " It may not bid more in all than it has left, so its bids were scaled down."
    parameters = live.point.mechanisms[live.choices.mechanism].parameters
    return {
        "heading": printable(f"Frame {market.frame - 1:,} under {market.mechanism}"),
        "parameters": printable(assignments(parameters)),
        "outcome": (
            f"{market.last.wins.sum():,} of {counted(len(market.stations), 'station')} win. "
            f"Welfare {number(market.welfare)}, revenue {number(market.revenue)}."
        ),
        "colouring": colouring,
        "key": key,
        "channels": live.point.settings.channels,
        "stations": _stations(live, colours),
        "operator": printable(name),
        "earnings": earnings,
        "run": _whole_run(live),
        "record": (
            f"gained in {totals[GAINED]:,.0f} and lost in {totals[LOST]:,.0f} of "
            f"{counted(int(totals[FRAMES]), 'frame')}"
        ),
        "window": WINDOW,
        "plots": figures.plots(live),
        "means": _means(live),
    }


def _whole_run(live: LiveMarket) -> dict[str, Any]:
    """The totals can be compared only once the twin has played as many frames."""
    frames, own, twin = live.market.frame, live.history.earned[live.watched], live.twin_total
    gain = 0 if math.isclose(own, twin) else own - twin
    return {
        "frames": counted(frames, "frame"),
        "behind": frames - live.twin.frame,
        "rows": [
            (number(total, signed), number(total / frames, signed))
            for total, signed in ((own, False), (twin, False), (gain, True))
        ],
    }


def _stations(live: LiveMarket, colours: list[str]) -> list[dict[str, Any]]:
    """All of them, or where the map is not drawn, the followed operator's first."""
    frame, network = live.market.last, live.network
    is_own = live.history.bidder_of == live.watched
    assert network.operators
    shown = np.arange(len(is_own))
    if len(shown) > MAX_LAID_OUT:
        shown = shown[is_own][:MAX_LAID_OUT]
    return [
        {
            "at": at,
            "name": printable(network.stations[at]),
            "owner": printable(network.operators[at]),
            "value": number(frame.values[at]),
            "bid": number(frame.bids[at]),
            "price": number(frame.prices[at]),
            "wins": "yes" if frame.wins[at] else "no",
            "channel": str(live.channels[at] or ""),
            "colour": colours[at],
            "isOwn": bool(is_own[at]),
        }
        for at in shown.tolist()
    ]


def _means(live: LiveMarket) -> list[dict[str, Any]]:
    history, name = live.history, live.choices.watched

    def row(colour: str, who: str, totals: Any) -> dict[str, Any]:
        utility, gain, ratio = map(float, Means.of(totals))
        cells = [number(utility), number(gain, signed=True), number(ratio)]
        return {"colour": colour, "who": printable(who), "cells": cells}

    who = f"Operator {name}: {live.operators[name].strategy}"
    sums, players = history.by_strategy(history.totals), np.bincount(history.playing)
    return [row(figures.WATCHED, who, history.totals[live.watched])] + [
        row(figures.colour_of(at), f"{history.labels[at]} ({players[at]:,})", sums[at])
        for at in figures.strategies_of_others(history, live.watched)
    ]
