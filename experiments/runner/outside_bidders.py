"""What a run does for bidders whose replies come from outside, and may cost money."""

from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock

from ...agents.replies import Replies
from ...mechanisms.support import warn
from ..results.storage.folder import JOBS
from ..results.storage.replies import REPLIES, StoredReplies
from .planning.plan import Plan
from .planning.sweep_point import Job, SweepPoint
from .plugins.digests import digest


@contextmanager
def replies_for(point: SweepPoint, job: Job) -> Iterator[Replies]:
    """A replicate's run and its reruns ask the same questions, so they are played one at a time."""
    if not point.result_folder:
        yield Replies()
        return
    scope = {"mechanism": job.mechanism, "point": job.point, "replicate": job.replicate}
    with FileLock(point.result_folder / JOBS / f"{digest(scope)}.lock"):
        yield StoredReplies(point.result_folder / REPLIES, **scope)


def announce_calls(plan: Plan, at_hand: int) -> None:
    """As far as each point's first replicate tells."""
    fewest = most = 0
    for number, point in enumerate(plan.points):
        outside = {at: one for at, one in enumerate(point.strategies) if one.records or one.waits}
        jobs = [job for job in plan.jobs_in(number, 0) if job.mechanism] if outside else []
        seats = [
            # Without a record, no job can use what another was told.
            (job.mechanism if outside[strategy].records else job, bidder, strategy)
            for job in jobs
            for bidder, strategy in zip(*point.lineup_of(job), strict=True)
            if strategy in outside
        ]
        fewest += len(set(seats)) * point.frames * point.settings.replicates
        most += len(seats) * point.frames * point.settings.replicates
    if most:
        message = f"At one call for each bid, outside bidders will make about {fewest:,} calls"
        if most > fewest:
            message += f", and up to {most:,} if reruns change what they ask"
        if at_hand:
            message += f", less the {at_hand:,} whose replies are recorded"
        warn(f"{message}.")
