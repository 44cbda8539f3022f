"""Joint lies: several stations that share their gains raise, lower and withdraw their bids."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from ....mechanisms.support import Floats
from ..clearing.checks import best_lie, gains_among
from ..clearing.ledger import Ledger
from ..instances.cases import Fault, around
from ..instances.families import Task

_MOST_MOVERS = 4


def search_group(
    ledger: Ledger, liars: Sequence[int], rng: np.random.Generator, count: int
) -> Fault | None:
    """Try `count` joint lies, then bids on either side of the borders between their outcomes."""
    first = len(ledger.bids)
    for bids in _lies(ledger, liars, rng, count):
        ledger.clear(np.minimum(bids, ledger.subject.highest_bid))
    rows = [0, *range(first, len(ledger.bids))]
    for bids in _border_bids(ledger, list(liars), rows, rng, max(1, count // 4)):
        ledger.clear(bids)
    return best_lie(ledger, liars, [0, *range(first, len(ledger.bids))])


def _lies(
    ledger: Ledger, liars: Sequence[int], rng: np.random.Generator, count: int
) -> Iterator[Floats]:
    instance, group = ledger.instance, list(liars)
    values, wins = instance.values, ledger.outcomes[0].wins
    # A rule sees only the part of a bid above the reserve, so that is the part to scale.
    floor = ledger.subject.reserve
    high, net = floor + (2 * values.sum() or 1.0), np.maximum(values - floor, 0)
    # Half of the lies move all the liars in the same way. The rest move each of a few at random.
    sweeping = (
        np.where(wins, high, 0.0),
        np.full(len(values), high),
        np.where(wins, values, 0.0),
        np.where(wins, high, values),
        floor + net * rng.uniform(0.3, 1.0),
        floor + net * rng.uniform(1.0, 2.0),
        np.zeros(len(values)),
    )
    chosen = rng.permutation(sweeping)[: (count + 1) // 2]
    yield from np.where(np.isin(range(len(values)), group), chosen, values)
    for _ in range(count - len(chosen)):
        movers = group
        if len(group) > _MOST_MOVERS:
            # Stations far apart seldom help each other.
            near = around(instance.graph, [group[rng.integers(len(group))]], 10 * _MOST_MOVERS)
            movers = near[np.isin(near, group)][:_MOST_MOVERS].tolist()
        bids = values.copy()
        for station in movers:
            own, size, rival = net[station], rng.random(), net[rng.integers(len(values))]
            raised = (own * size, own + size * rival, rival, own * 1e-3)
            moves = (values[station], values[station], 0.0, high, *(floor + one for one in raised))
            bids[station] = moves[rng.integers(len(moves))]
        yield bids


def _border_bids(
    ledger: Ledger, liars: list[int], rows: list[int], rng: np.random.Generator, count: int
) -> Iterator[Floats]:
    """Between two bids that win different stations lie values to which both outcomes are as good.

    A sound rule switches exactly there, so a bill that is slightly off shows just beside it.
    """
    by_wins: dict[bytes, int] = {}
    for row in sorted(rows, key=lambda row: ledger.bids[row].max()):
        by_wins.setdefault(ledger.outcomes[row].wins[liars].tobytes(), row)
    pairs = list(combinations(by_wins.values(), 2))
    for index in rng.permutation(len(pairs))[:count]:
        start, end = (ledger.bids[row] for row in pairs[index])
        before, after = (ledger.outcomes[row] for row in pairs[index])
        if not (np.isfinite(before.prices).all() and np.isfinite(after.prices).all()):
            continue
        change = after.wins[liars].astype(float) - before.wins[liars]
        extra_bill = (after.prices[liars] - before.prices[liars]).sum()
        slope = change @ (end - start)[liars]
        if slope > 0:
            border = (extra_bill - change @ start[liars]) / slope
            largest = (start + np.clip(border, 0, 1) * (end - start)).max()
            step = 2 * len(liars) * ledger.slack(largest) / slope
            for share in (border - step, border + step):
                if 0 < share < 1:
                    yield start + share * (end - start)


def lie_on_grid(ledger: Ledger, task: Task) -> Fault | None:
    """Compare every lie of each group. The ledger's last rows hold every profile of the grid."""
    size, levels, table = ledger.instance.graph.size, len(task.grid), ledger.table()
    rows = np.arange(len(ledger.bids))[-(levels**size) :].reshape([levels] * size)
    for liars in task.groups:
        # A row of `lies` for each profile of the others' bids.
        lies = np.moveaxis(rows, liars, range(-len(liars), 0)).reshape(-1, levels ** len(liars))
        gains, tolerances = gains_among(ledger, liars, *(part[lies] for part in table))
        clearest = (gains / tolerances).max(axis=(1, 2)).argmax()
        if fault := best_lie(ledger, liars, lies[clearest].tolist()):
            return fault
    return None
