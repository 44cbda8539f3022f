"""One tab of the page. It answers each request of `page.html`, and does nothing unasked.

Solara hands over a tab's requests one at a time, and only its worker touches the market, so
nothing here needs a lock.
"""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from time import monotonic
from typing import Any

from ...mechanisms.support import WORDED, InputError
from ..runner.planning.plan import Plan
from ..support.text import printable
from .figures import laid_out
from .live_market import Choices, LiveMarket
from .panels import menus, panels
from .worker import Worker

_MOST_SECONDS = 1  # of play for one picture, so that a pause is soon heard


class Tab:
    def __init__(self, read_plan: Callable[[], Plan]) -> None:
        self._read_plan = read_plan
        self._live: LiveMarket | None = None
        self._network: dict[str, Any] | None = None
        self._colouring = ""
        self._worker, self._is_waiting = Worker(), False
        self._page = self._drawn("")

    def answer(self, action: str, value: Any = None, number: int = 0) -> dict[str, Any]:
        """Carry out a request, and return all that the page then shows.

        If that takes long, the page keeps what it had, and asks again with the action "wait".
        """
        if action == "reset" and self._is_waiting:
            self.close()
            self._worker = Worker()
        if action != "wait":
            self._worker.start(lambda: self._after(action, value))
        page = self._worker.result()
        self._page, self._is_waiting = page or self._page, not page
        status: dict[str, Any] = {"answered": number, "isWaiting": self._is_waiting}
        if self._is_waiting:
            notice = f"Still working{self._worker.place()}. Reset stops that."
            status |= {"notice": printable(notice), "error": ""}
        return self._page | {"shown": self._page["shown"] | status}

    def close(self) -> None:
        self._worker.stop()

    def _after(self, action: str, value: Any) -> dict[str, Any]:
        try:
            self._carry_out(action, value)
        except WORDED as error:
            if action == "reset" and self._live:  # it holds code that the viewer has replaced
                self._live.failure = str(error)
            return self._drawn(str(error))
        return self._drawn("")

    def _drawn(self, error: str) -> dict[str, Any]:
        shown: dict[str, Any] = {"title": "gospal", "isStopped": True}
        if live := self._live:
            error = live.point.in_users_paths(error or live.failure)
            for key in ("title", "description"):
                shown[key] = printable(live.plan.scenario.get(key) or shown.get(key, ""))
            shown["notice"] = live.ending
            shown["isStopped"] = bool(live.failure or live.ending)
            shown["canUndo"] = bool(live.choices.strategies)
            if live.history.frames:
                shown["frame"] = panels(live, self._colouring)
        shown["error"] = printable(error)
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
            _play(live, value)
        elif action == "watch" and value in live.operators:  # the menu may be of an earlier market
            live.watch(value)
            _play(live, 0)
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


def _play(live: LiveMarket, frames: int) -> None:
    """Let the twin catch up, and then play that many frames, as far as time allows."""
    deadline = monotonic() + _MOST_SECONDS
    for _ in range(live.market.frame - live.twin.frame + frames):
        live.step()
        if monotonic() > deadline:
            break


def _factor_in(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"The factor is {text!r}. Give a number such as 0.8.") from None
