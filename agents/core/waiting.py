"""Wait for strategies' coroutines, from code that is not itself asynchronous.

They all run in one event loop, which has a thread of its own. So a notebook's loop is left alone,
a client that a strategy keeps stays usable from frame to frame, and Ctrl-C is seen at once.
"""

import asyncio
import os
import threading
from collections.abc import Awaitable, Callable, Sequence
from functools import cache
from typing import Any

from ...mechanisms.support import InputError

CONCURRENCY = 16
_THREAD = "gospal-waiting"
Wait = Callable[[], Awaitable[Any]]


def side_by_side(waits: Sequence[Wait], concurrency: int) -> list[Any]:
    """Their results. The first to fail cancels the others, and its error is raised."""
    if threading.current_thread().name == _THREAD:
        raise InputError("A coroutine cannot step a strategy that waits too. Await its bid().")
    everything = asyncio.run_coroutine_threadsafe(_all(waits, concurrency), _loop(os.getpid()))
    try:
        return everything.result()
    except ExceptionGroup as failures:
        first = failures.exceptions[0]
        raise first from first.__cause__
    finally:
        everything.cancel()


async def _all(waits: Sequence[Wait], concurrency: int) -> list[Any]:
    places = asyncio.Semaphore(concurrency)

    async def in_turn(wait: Wait) -> Any:
        await places.acquire()
        result = await wait()
        places.release()  # not after a failure, or the next in line would start a paid call
        return result

    async with asyncio.TaskGroup() as group:
        tasks = [group.create_task(in_turn(wait)) for wait in waits]
    return [task.result() for task in tasks]


@cache
def _loop(process: int) -> asyncio.AbstractEventLoop:
    """One for each process, since a fork has no copy of the thread."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name=_THREAD, daemon=True).start()
    return loop
