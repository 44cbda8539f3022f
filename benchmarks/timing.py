"""Time two things in turns, so that a busy machine slows both alike."""

import time
from collections.abc import Callable
from statistics import median

Work = Callable[[], object]
ROUNDS = 5
LEAST_SECONDS = 0.2


def seconds_each(*works: Work, rounds: int = ROUNDS) -> list[float]:
    """The median processor time of one call of each, after a warm-up call."""
    for work in works:
        work()
    times = [[_seconds(work) for work in works] for _ in range(rounds)]
    return [median(column) for column in zip(*times, strict=True)]


def _seconds(work: Work) -> float:
    start, calls = time.process_time(), 0
    while not calls or time.process_time() - start < LEAST_SECONDS:
        work()
        calls += 1
    return (time.process_time() - start) / calls


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def show(work: str, measured: str, ratio: str = "", target: str = "", met: bool = True) -> None:
    verdict = f"target {target}: {'met' if met else 'MISSED'}" if target else ""
    print(f"  {work:<44}{measured:<26}{ratio:<16}{verdict}".rstrip(), flush=True)
