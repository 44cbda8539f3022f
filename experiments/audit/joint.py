"""Joint lies: several stations that share their gains raise, lower and withdraw their bids."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np

from ...mechanisms.support.arrays import Floats
from .cases import Fault, around
from .checks import best_lie
from .probing import Prober

_MOST_MOVERS = 4
GRID = (0.0, 1.0, 2.0, 3.0)


def search_group(
    prober: Prober, liars: Sequence[int], rng: np.random.Generator, count: int
) -> Fault | None:
    """Try `count` joint lies, then bids on either side of the borders between their outcomes."""
    first = len(prober.bids)
    for bids in _lies(prober, liars, rng, count):
        prober.clear(np.minimum(bids, prober.subject.highest_bid))
    rows = [0, *range(first, len(prober.bids))]
    for bids in _border_bids(prober, list(liars), rows, rng, max(1, count // 4)):
        prober.clear(bids)
    return best_lie(prober, liars, [0, *range(first, len(prober.bids))])


def _lies(
    prober: Prober, liars: Sequence[int], rng: np.random.Generator, count: int
) -> Iterator[Floats]:
    instance, group = prober.instance, list(liars)
    values, wins = instance.values, prober.outcomes[0].wins
    # Above a reserve a rule plays as it does above 0, so moves are made from there.
    floor = prober.subject.reserve
    high, net = floor + (2 * values.sum() or 1.0), np.maximum(values - floor, 0)
    sweeping = (
        np.where(wins, high, 0.0),
        np.full(len(values), high),
        np.where(wins, values, 0.0),
        np.where(wins, high, values),
        floor + net * rng.uniform(0.3, 1.0),
        floor + net * rng.uniform(1.0, 2.0),
        np.zeros(len(values)),
    )
    chosen = rng.permutation(len(sweeping))[: (count + 1) // 2]
    for index in chosen:
        bids = values.copy()
        bids[group] = sweeping[index][group]
        yield bids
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
    prober: Prober, liars: list[int], rows: list[int], rng: np.random.Generator, count: int
) -> Iterator[Floats]:
    """Between two bids that win different stations lie values to which both outcomes are as good.

    A sound rule switches exactly there, so a bill that is slightly off shows just beside it.
    """
    by_wins: dict[bytes, int] = {}
    for row in sorted(rows, key=lambda row: prober.bids[row].max()):
        by_wins.setdefault(prober.outcomes[row].wins[liars].tobytes(), row)
    pairs = list(combinations(by_wins.values(), 2))
    for index in rng.permutation(len(pairs))[:count]:
        start, end = (prober.bids[row] for row in pairs[index])
        before, after = (prober.outcomes[row] for row in pairs[index])
        if not (np.isfinite(before.prices).all() and np.isfinite(after.prices).all()):
            continue
        change = after.wins[liars].astype(float) - before.wins[liars]
        extra_bill = (after.prices[liars] - before.prices[liars]).sum()
        slope = change @ (end - start)[liars]
        if slope > 0:
            border = (extra_bill - change @ start[liars]) / slope
            largest = (start + np.clip(border, 0, 1) * (end - start)).max()
            step = 2 * len(liars) * prober.slack(largest) / slope
            for share in (border - step, border + step):
                if 0 < share < 1:
                    yield start + share * (end - start)


def search_grid(
    prober: Prober, groups: Sequence[Sequence[int]], grid: Sequence[float]
) -> Fault | None:
    """Clear every vector of bids from `grid`, and compare every lie of each group among them."""
    size, first = prober.instance.graph.size, len(prober.bids)
    for bids in product(grid, repeat=size):
        prober.clear(np.array(bids))
    rows = np.arange(first, len(prober.bids)).reshape([len(grid)] * size)
    for liars in groups:
        last_axes = range(size - len(liars), size)
        for lies in np.moveaxis(rows, liars, last_axes).reshape(-1, len(grid) ** len(liars)):
            if fault := best_lie(prober, liars, lies.tolist()):
                return fault
    return None
