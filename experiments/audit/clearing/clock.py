"""Stop a mechanism that is slow, or that never returns."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, TypeVar

from ....mechanisms.solvers.highs import solver_seconds

T = TypeVar("T")
_TICK = 0.05
# A mechanism that only sleeps must end too, so a second of wall time counts as at least this much.
_WAITING_WEIGHT = 0.05
_START_UP = ("<frozen importlib", f"{os.sep}numba{os.sep}")


class OutOfTimeError(BaseException):
    """The deadline has passed. Not an `Exception`, so that a plugin's own handlers let it by."""


class StuckError(OutOfTimeError):
    """One call took longer than the clock's patience."""


class Clock:
    """Counts processor seconds, so that a busy machine gives the same result as an idle one."""

    def __init__(self, waiting_weight: float = _WAITING_WEIGHT) -> None:
        self._waiting_weight = waiting_weight
        self.deadline = math.inf
        self.patience = math.inf
        self._origin = _processor_time(), time.monotonic()
        self._excused = 0.0
        self._last_tick, self._is_ticking = 0.0, False
        self._call_began: float | None = None

    def now(self) -> float:
        working = _processor_time() - self._origin[0]
        waiting = time.monotonic() - self._origin[1]
        return max(working, self._waiting_weight * waiting) - self._excused

    def allow(self, seconds: float, for_one_call: float | None = None) -> None:
        """Set the deadline `seconds` from now. By default one call may take all of them."""
        self.deadline, self.patience = self.now() + seconds, for_one_call or seconds

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        # Reading the time costs a fifth as much as a small clearing.
        began = self._last_tick if self._is_ticking else self.now()
        if began > self.deadline:
            raise OutOfTimeError
        self._call_began = began
        try:
            return function(*arguments)
        finally:
            self._call_began = None

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Inside this, a call that outlasts the patience is interrupted, where the system can."""
        on_main_thread = threading.current_thread() is threading.main_thread()
        if not hasattr(signal, "SIGALRM") or not on_main_thread:
            yield
            return
        handler = signal.signal(signal.SIGALRM, self._tick)
        timer = signal.setitimer(signal.ITIMER_REAL, _TICK, _TICK)
        self._last_tick, self._is_ticking = self.now(), True
        try:
            yield
        finally:
            self._is_ticking = False
            signal.setitimer(signal.ITIMER_REAL, *timer)
            signal.signal(signal.SIGALRM, signal.SIG_IGN if handler is None else handler)

    def _tick(self, signal_number: int, frame: FrameType | None) -> None:
        now, began = self.now(), self._call_began
        if began is not None and _is_starting_up(frame):
            # Importing and compiling happen once, and do not survive an interruption.
            self._excused += now - max(self._last_tick, began)
        elif began is not None and now - began > self.patience + _TICK:
            if now + self._excused > _processor_time() - self._origin[0]:
                self._waiting_weight = 1  # it hangs in a wait, so the wall times it from now on
            self._call_began = self._last_tick = self.now()
            raise StuckError
        self._last_tick = self.now()


def _processor_time() -> float:
    """Of this thread, and of the solvers in subprocesses, whether they have ended or not."""
    times = os.times()
    return time.thread_time() + times.children_user + times.children_system + solver_seconds()


def _is_starting_up(frame: FrameType | None) -> bool:
    while frame is not None and frame.f_code is not Clock.call.__code__:
        if any(mark in frame.f_code.co_filename for mark in _START_UP):
            return True
        frame = frame.f_back
    return False
