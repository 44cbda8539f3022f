"""Deal jobs into stacks, which a worker plays side by side. No number depends on how."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import groupby

from ....mechanisms.stacking import UnstackableError
from ..planning.plan import Plan
from ..planning.sweep_point import Job, SweepPoint

MOST_COPIES = 100  # more would be no faster
# A stack's jobs are saved together, so it should take few seconds. But every frame has a fixed
# cost, which a long run must share among enough copies.
SECONDS, SECONDS_A_FRAME, FEWEST_COPIES = 2.0, 3e-4, 8

Stack = list[Job]
Group = tuple[int, str | None, str]  # jobs of one point, mechanism and kind


class Stacks:
    """A stack's size follows from how long the last one of its group took."""

    def __init__(self, plan: Plan, jobs: Iterable[Job], most: int) -> None:
        self._points, self._fresh = plan.points, self._dealt(jobs)
        self._again = deque[Stack]()
        self._most = defaultdict[Group, int](lambda: min(most, MOST_COPIES))
        self._seconds: dict[Group, float] = {}  # of one job

    def next(self) -> Stack | None:
        return self._again.popleft() if self._again else next(self._fresh, None)

    def played(self, stack: Stack, seconds: float) -> None:
        if len(stack) > 1:
            self._seconds[_group(stack[0])] = seconds / len(stack)

    def put_back(self, stacks: Iterable[Stack]) -> None:
        self._again += stacks

    def failed(self, stack: Stack, error: Exception) -> None:
        """Its halves are played again, until the job that fails is alone and can be named."""
        if len(stack) == 1:
            raise error
        half = len(stack) // 2
        if isinstance(error, UnstackableError):
            self._most[_group(stack[0])] = half
        # One other stack goes first, so that the sound half of the last split gets saved.
        for part in stack[half:], stack[:half]:
            self._again.insert(1, part)

    def _dealt(self, jobs: Iterable[Job]) -> Iterator[Stack]:
        for number, own in groupby(jobs, lambda job: job.point):
            point, waiting = self._points[number], defaultdict[Group, Stack](list)
            # Jobs that share recorded replies wait for each other, so they are kept far apart.
            for job in sorted(own, key=_cell) if point.records else own:
                if not point.stacks(job):
                    yield [job]
                    continue
                waiting[group := _group(job)].append(job)
                if len(waiting[group]) >= self._size(point, group):
                    yield waiting.pop(group)
            yield from waiting.values()

    def _size(self, point: SweepPoint, group: Group) -> int:
        seconds = self._seconds.get(group) or rough_seconds(point, stacks=True)
        timely = math.ceil(max(SECONDS, SECONDS_A_FRAME * point.frames) / seconds)
        return min(max(timely, FEWEST_COPIES), self._most[group], point.most_copies)


def rough_seconds(point: SweepPoint, stacks: bool) -> float:
    """Of one job."""
    stations = len(point.stations)
    tries_bids = any(one.sees != "outcome" for one in point.strategies)
    one_frame = (2e-6 if tries_bids else 6e-7) * stations + (0 if stacks else 1e-4)
    if point.plugins or len(set(point.owners)) < stations or stations > 100:
        one_frame *= 10
    return 0.003 + point.frames * one_frame


def _cell(job: Job) -> tuple:
    return job.swaps, job.field or 0


def _group(job: Job) -> Group:
    return job.point, job.mechanism, job.kind
