"""Say beforehand how often a run will call on outside bidders, since a call may cost money."""

from ...mechanisms.support import warn
from .planning.plan import Plan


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
            message += f". Of {at_hand:,} recorded replies, those asked for again come off that"
        warn(f"{message}.")
