"""Play a stack of jobs, or one alone. This is what workers run."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from filelock import FileLock

from ....agents.core.exchange import Exchange
from ....agents.core.streams import Stream
from ....agents.replies import Replies
from ....mechanisms.support import InputError, RunError
from ...results.storage.folder import JOBS
from ...results.storage.replies import REPLIES, StoredReplies
from ...support.global_generators import globals_seeded
from ..planning.sweep_point import Job, SweepPoint
from ..plugins.digests import digest
from ..plugins.transport import isolated
from .markets import opened, set_up
from .measures import Measures, measure_runs, optimum
from .tally import require_no_newcomers

Player = Callable[[SweepPoint, Sequence[Job]], list[str]]


def play(point: SweepPoint, jobs: Sequence[Job]) -> list[str]:
    """Each job's measures, as JSON. An error names the first job, so it is right for one alone."""
    job = jobs[0]
    try:
        with _plugins_renewed(point, job), _replies_for(point, job) as replies:
            return list(map(json.dumps, _measures(point, jobs, replies)))
    except (InputError, RunError) as error:
        message = f"Under {job.mechanism or 'the optimum'}, replicate {job.replicate}"
        if job.kind == "rerun":
            message += ", played again with other strategies"
        raise type(error)(point.in_users_paths(f"{message}: {error}")) from error


@contextmanager
def _plugins_renewed(point: SweepPoint, job: Job) -> Iterator[None]:
    """So that a plugin that keeps state on its class, or draws from a global generator, repeats."""
    if not point.plugins:
        yield
        return
    seed = int(point.rng(job.replicate, Stream.MESA).integers(2**32, size=2)[1])
    with isolated(point.plugins), globals_seeded(seed):
        yield


@contextmanager
def _replies_for(point: SweepPoint, job: Job) -> Iterator[Replies]:
    """A replicate's run and its reruns ask the same questions, so they are played one at a time."""
    if not point.result_folder:
        yield Replies()
        return
    scope = {"mechanism": job.mechanism, "point": point.cell, "replicate": job.replicate}
    with FileLock(point.result_folder / JOBS / f"{digest(scope)}.lock"):
        yield StoredReplies(point.result_folder / REPLIES, **scope)


def _measures(point: SweepPoint, jobs: Sequence[Job], replies: Replies) -> list[Measures]:
    if jobs[0].kind == "optimum":
        return [optimum(point, jobs[0].replicate, np.inf)]
    setup = set_up(point, jobs, replies)
    with opened(point, setup) as (exchange, step):
        if jobs[0].kind == "rerun":
            return _measure_reruns(point, jobs, exchange, step)
        return measure_runs(point, jobs, exchange, step, setup.strategies)


def _measure_reruns(
    point: SweepPoint, jobs: Sequence[Job], exchange: Exchange, step: Callable[[], None]
) -> list[Measures]:
    """Means per frame: the swapped bidders' utilities, the welfare and the revenue."""
    auctioneer = exchange.auctioneer
    utilities, prices = np.zeros(len(auctioneer.names)), np.zeros(len(auctioneer.values))
    for _ in range(point.frames):
        step()
        require_no_newcomers(auctioneer.last, len(utilities))
        utilities += auctioneer.last.utilities
        prices += auctioneer.last.prices
    by_copy = utilities.reshape(len(jobs), -1) / point.frames
    revenues = prices.reshape(len(jobs), -1).sum(axis=1) / point.frames
    return [
        {
            "utilities": [own[bidder] for bidder, _ in job.swaps],
            "welfare": own.sum() + revenue,
            "revenue": revenue,
        }
        for job, own, revenue in zip(jobs, by_copy, revenues, strict=True)
    ]
