"""Where jobs are played: in this process, on this machine's cores, or on a Dask cluster."""

import logging
import math
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import closing, contextmanager
from functools import lru_cache, partial
from typing import Any

from ....mechanisms.support import InputError, RunError
from ..planning.plan import Plan
from ..planning.sweep_point import Job, SweepPoint
from ..plugins.digests import code_digest
from ..plugins.transport import pickled
from .stacks import Stack, Stacks, rough_seconds
from .worker import Player

RESTARTS = 2  # of a local pool whose worker died
CLUSTER_PATIENCE = 30  # seconds
_WORTH_A_POOL = 4.0  # seconds of work; starting one takes about half that
_CARRY_ON = "The finished jobs are saved, and the same command carries on."
_QUEUED = 3  # stacks for each worker
_one_at_a_time = threading.Lock()
Played = tuple[list[str], float]  # each job's measures, and the seconds that they took


class Engine:
    """Plays jobs in this process."""

    def play_all(self, plan: Plan, jobs: Iterable[Job]) -> Iterator[tuple[Job, str]]:
        stacks = Stacks(plan, jobs, plan.job_count)
        while stack := stacks.next():
            point = plan.points[stack[0].point]
            yield from _finished(stacks, stack, partial(_timed, plan.player(), point, stack))

    def close(self) -> None:
        pass


class RemoteEngine(Engine):
    """Keeps a few stacks queued for each worker, so that memory does not grow with the study."""

    def play_all(self, plan: Plan, jobs: Iterable[Job]) -> Iterator[tuple[Job, str]]:
        packed = lru_cache(maxsize=2)(lambda point: pickled((plan.player(), point), point.plugins))
        stacks = Stacks(plan, jobs, math.ceil(plan.job_count / self._worker_count()))
        running: dict[Future[Played], Stack] = {}
        while True:
            stack = None
            try:
                while len(running) < _QUEUED * self._worker_count() and (stack := stacks.next()):
                    task = code_digest(), packed(plan.points[stack[0].point]), stack
                    running[self._submit(*task)], stack = stack, None
                if not running:
                    return
                # With a timeout, Ctrl-C is seen on every platform.
                done, _ = wait(running, timeout=1, return_when=FIRST_COMPLETED)
                for future in sorted(done, key=lambda f: f.cancelled() or bool(f.exception())):
                    yield from _finished(stacks, running[future], future.result)
                    del running[future]
            except BrokenExecutor as error:
                self._restart(error)
                stacks.put_back([*running.values(), *([stack] if stack else [])])
                running.clear()

    def _worker_count(self) -> int:
        raise NotImplementedError

    def _submit(self, *task: Any) -> Future[Played]:
        raise NotImplementedError

    def _restart(self, error: Exception) -> None:
        raise error


class PoolEngine(RemoteEngine):
    def __init__(self, workers: int) -> None:
        self._workers, self._restarts = workers, 0
        self._pool: Any = None

    def _worker_count(self) -> int:
        return self._workers

    def _submit(self, *task: Any) -> Future[Played]:
        import loky

        with _interrupts_held():
            self._pool = self._pool or loky.ProcessPoolExecutor(
                self._workers,
                initializer=partial(_start_worker, os.getpid()),
                env=dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"),
            )
            return self._pool.submit(_play_pickled, *task)

    def _restart(self, error: Exception) -> None:
        self.close()
        self._restarts += 1
        if self._restarts > RESTARTS:
            raise RunError(
                f"A worker died, {self._restarts} times over. It may lack memory, or a plugin may "
                f"crash it: try --workers 1. {_CARRY_ON}"
            ) from error

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)
            self._pool = None


class ClusterEngine(RemoteEngine):
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError(
                "--scheduler needs Dask. Install gospal with its extra, as in "
                'pip install ".[dask]", or pip install distributed.'
            ) from error
        self._address, self._counted_at, self._threads = address, -1e9, 1
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers there ({error}). "
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from error
        self._executor = self._client.get_executor(pure=False)

    def _worker_count(self) -> int:
        if time.monotonic() > self._counted_at + 5:  # workers come and go
            self._client.wait_for_workers(1, timeout=CLUSTER_PATIENCE)
            self._threads = max(sum(self._client.nthreads().values()), 1)
            self._counted_at = time.monotonic()
        return self._threads

    def _submit(self, *task: Any) -> Future[Played]:
        return self._executor.submit(_play_pickled, *task)

    def play_all(self, plan: Plan, jobs: Iterable[Job]) -> Iterator[tuple[Job, str]]:
        try:
            yield from super().play_all(plan, jobs)
        except (InputError, RunError):
            raise
        except Exception as error:
            if self._client.status != "running":
                raise RunError(f"The scheduler at {self._address} is gone. {_CARRY_ON}") from error
            raise RunError(
                f"The cluster at {self._address} failed: {type(error).__name__}: {error}. It needs "
                f"a running `dask worker`, and gospal on the scheduler and all workers. {_CARRY_ON}"
            ) from error

    def close(self) -> None:
        # If the scheduler is gone, Dask logs a long traceback of what the error already says.
        log = logging.getLogger("distributed.client")
        before, log.disabled = log.disabled, True
        try:
            self._client.close()
        finally:
            log.disabled = before


def engine_for(plans: list[Plan], workers: int | None, scheduler: str | None) -> closing[Engine]:
    if workers is not None and (type(workers) is not int or workers < 1):
        raise InputError(f"--workers is {workers!r}. Give a whole number, 1 or more.")
    jobs = sum(plan.job_count for plan in plans)
    if scheduler is not None:
        if any(plan.records for plan in plans):
            raise InputError(
                "A cluster's workers cannot write recorded replies into the result folder, so they "
                "could be lost or bought twice. Use --workers in place of --scheduler."
            )
        return closing(ClusterEngine(scheduler))
    from loky import cpu_count

    if workers is None:
        seconds = sum(map(_rough_seconds, plans))
        workers = min(cpu_count(), jobs) if seconds > _WORTH_A_POOL else 1
    return closing(Engine() if workers == 1 else PoolEngine(workers))


def _rough_seconds(plan: Plan) -> float:
    return sum(
        point.settings.replicates * rough_seconds(point, point.stacks(job))
        for number, point in enumerate(plan.points)
        for job in plan.jobs_in(number, 0)
    )


def _finished(
    stacks: Stacks, stack: Stack, result: Callable[[], Played]
) -> Iterable[tuple[Job, str]]:
    try:
        measures, seconds = result()
    except (InputError, RunError) as error:
        stacks.failed(stack, error)
        return ()
    stacks.played(stack, seconds)
    return zip(stack, measures, strict=True)


def _timed(play: Player, point: SweepPoint, stack: Stack) -> Played:
    began = time.monotonic()
    return play(point, stack), time.monotonic() - began


def _play_pickled(code: str, work: bytes, stack: Stack) -> Played:
    if code != code_digest():
        raise RunError(
            "A worker has another version of gospal, NumPy, SciPy or NetworkX, and could give "
            "other numbers. Install the same versions on every worker, and restart them."
        )
    with _one_at_a_time:  # a cluster's worker may have threads, and plugins share its globals
        play, point = pickle.loads(work)
        return _timed(play, point, stack)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers started inside inherit the block, so Ctrl-C reaches the parent alone."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent: int) -> None:
    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=leave_with_parent, daemon=True).start()
