"""One tab of the page. It answers each request of `page.html`, and does nothing unasked.

Solara hands over a tab's requests one at a time, so nothing here needs a lock.
"""

import json
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from time import monotonic
from typing import Any

import solara

from ...mechanisms.support import WORDED, InputError
from ..runner.planning.plan import Plan
from ..support.text import printable
from .figures import laid_out
from .live_market import Choices, LiveMarket
from .panels import menus, panels

# The server adds its reader of the scenario, since Solara passes `Page` nothing.
served = list[Callable[[], Plan]]()
_MOST_SECONDS = 1  # of play for one picture, so that a pause is soon heard


class Tab:
    def __init__(self, read_plan: Callable[[], Plan]) -> None:
        self._read_plan = read_plan
        self._live: LiveMarket | None = None
        self._network: dict[str, Any] | None = None
        self._colouring = ""

    def answer(self, action: str, value: Any = None, number: int = 0) -> dict[str, Any]:
        """Carry out a request, and return all that the page then shows."""
        banner = ""
        try:
            self._carry_out(action, value)
        except WORDED as error:
            banner = str(error)
        shown: dict[str, Any] = {"answered": number, "title": "gospal"}
        if live := self._live:
            banner = live.point.in_users_paths(banner or live.stopped)
            shown["title"] = printable(live.plan.scenario.get("title") or "gospal")
            shown["isStopped"] = bool(live.stopped)
            shown["canUndo"] = bool(live.choices.strategies)
            if live.history.frames:
                shown["frame"] = panels(live, self._colouring)
        shown["banner"] = printable(banner)
        return {"shown": shown, "menus": menus(live) if live else [], "network": self._network}

    def _carry_out(self, action: str, value: Any) -> None:
        live = self._live
        if action == "reset" or not live:
            self._restart()
        elif action in ("point", "replicate", "mechanism"):
            self._restart(**{action: value})
        elif action == "undo":
            self._restart(strategies={})
        elif action == "play":
            deadline = monotonic() + _MOST_SECONDS
            for _ in range(value):
                live.step()
                if monotonic() > deadline:
                    break
        elif action == "watch" and value in live.operators:  # the menu may be of an earlier market
            live.choices.watched = value
        elif action == "strategy" and value in live.strategies:
            live.give(live.choices.watched, value)
        elif action == "factor":
            live.give(live.choices.watched, _factor_in(value))
        elif action == "colour":
            self._colouring = value

    def _restart(self, **changes: Any) -> None:
        """Read every file anew. If the new market cannot be built, the old one stays."""
        choices = deepcopy(self._live.choices) if self._live else Choices()
        try:
            self._live = live = LiveMarket(self._read_plan(), replace(choices, **changes))
        except WORDED as error:
            remedy = "Choose otherwise, or put that right" if changes else "Put that right"
            raise InputError(
                f"That market cannot be built. {error} {remedy}, then press Reset."
            ) from error
        self._network = laid_out(live)
        if not self._colouring:
            has_large_operators = 2 * len(live.bidders) <= len(live.network.stations)
            self._colouring = "operator" if has_large_operators else "strategy"


def _factor_in(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"The factor is {text!r}. Give a number such as 0.8.") from None


@solara.component_vue("page.html")
def Template(shown_json: str, menus_json: str, network_json: str, event_request: Any) -> None:
    """Users' names reach it only as the text of elements, never as Markdown or HTML."""


@solara.component
def Page() -> None:
    tab = solara.use_memo(lambda: Tab(served[-1]), [])
    answer, show = solara.use_state(solara.use_memo(lambda: tab.answer("reset"), []))
    solara.Title(answer["shown"]["title"])
    # Solara sends only the parts that have changed. As text, Vue need not watch each station.
    parts = {f"{name}_json": json.dumps(part) for name, part in answer.items()}
    Template(**parts, event_request=lambda request: show(tab.answer(**request)))


Layout = solara.Div  # in place of Solara's own, which has a bar and a drawer
