"""A thread for a tab's market, so that a plugin that never returns does not freeze the tab."""

import ctypes
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.pool import AsyncResult, ThreadPool
from typing import Any

from ...mechanisms.support.plugins import users_line

_PATIENCE = 2  # seconds


class Worker:
    def __init__(self) -> None:
        self._pool = ThreadPool(1)  # unlike an executor's, its thread does not hold up the exit
        self._thread = self._pool.apply(threading.get_ident)
        self._latest: AsyncResult = self._pool.apply_async(dict)

    def start(self, work: Callable[[], Any]) -> None:
        """After all that was started earlier."""

        def interruptible() -> Any:
            with suppress(KeyboardInterrupt):
                return work()

        self._latest = self._pool.apply_async(interruptible)

    def result(self) -> Any:
        """Of the latest work, or None if that takes long."""
        self._latest.wait(_PATIENCE)
        return self._latest.get() if self._latest.ready() else None

    def place(self) -> str:
        """The line of users' code that it is running, if any."""
        frame = sys._current_frames()[self._thread]  # noqa: SLF001
        return users_line(traceback.extract_stack(frame))

    def stop(self) -> None:
        """Interrupt it as Ctrl-C would. If it waits outside Python, it ends when the wait does."""
        self._pool.terminate()
        if not self._latest.ready():
            thread, error = ctypes.c_ulong(self._thread), ctypes.py_object(KeyboardInterrupt)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)
