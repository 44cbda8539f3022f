"""One station's lies: locate each bid at which its win or price changes.

A rule is strategy-proof for a station exactly if the station wins above one threshold and then pays
that threshold (Myerson). Any other shape holds two bids of which one gains by posing as the other.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from ..clearing.checks import best_lie
from ..clearing.ledger import Ledger
from ..instances.cases import Fault

_MOST_BISECTIONS = 80
_MOST_HINTS = 3
_ROUND_BIDS = (0.01, 0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 1e3, 1e4, 1e6)


class Curve:
    """A station's outcome at each bid tried, with all else fixed. It starts with the true value."""

    def __init__(self, ledger: Ledger, station: int) -> None:
        self.ledger = ledger
        self.station = station
        self.values = ledger.instance.values
        rivals = self.values.copy()
        rivals[station] = 0
        self.top_rival = float(rivals.max())
        wins, prices, _ = ledger.outcomes[0]
        self.points = {float(self.values[station]): (bool(wins[station]), float(prices[station]))}
        self.rows = [0]

    def slack(self, bid: float) -> float:
        return float(self.ledger.slack(max(bid, self.top_rival)))

    def add(self, tried: Iterable[float]) -> None:
        for bid in tried:
            if bid not in self.points and 0 <= bid <= self.ledger.subject.highest_bid:
                bids = self.values.copy()
                bids[self.station] = bid
                wins, prices, _ = self.ledger.clear(bids)
                self.points[bid] = bool(wins[self.station]), float(prices[self.station])
                self.rows.append(len(self.ledger.bids) - 1)

    def lowest_win(self) -> float | None:
        return min((bid for bid, (wins, _) in self.points.items() if wins), default=None)

    def locate_changes(self) -> None:
        """Narrow each change of outcome between neighbouring bids to within the tolerance."""
        gaps = list(pairwise(sorted(self.points)))
        steps = hints = 0
        while gaps and steps < _MOST_BISECTIONS:
            low, high = gaps.pop()
            (low_wins, low_price), (high_wins, price) = self.points[low], self.points[high]
            slack = self.slack(low)
            same = low_wins == high_wins and not abs(price - low_price) > slack
            if same or high - low <= slack:
                continue
            cuts = []
            if high_wins and not low_wins and hints < _MOST_HINTS and math.isfinite(price):
                # If the price is the threshold, the bids on either side of it show so at once.
                step = 0.45 * self.slack(price)
                cuts = [cut for cut in (price - step, price + step) if low < cut < high]
                hints += 1
            if not cuts:
                floor = max(low, slack)
                cuts = [math.sqrt(floor * high) if high > 4 * floor else (low + high) / 2]
            if not low < cuts[0] < high or cuts[-1] > self.ledger.subject.highest_bid:
                continue
            self.add(cuts)
            steps += 1
            gaps.extend(pairwise([low, *cuts, high]))


def search_station(
    ledger: Ledger, station: int, rng: np.random.Generator, extra: int, sweep: int = 0
) -> Fault | None:
    """Find the threshold, try `extra` suspect bids and `sweep` evenly spread ones, and judge."""
    curve = Curve(ledger, station)
    reserve = ledger.subject.reserve
    high = min(reserve + (2 * float(curve.values.sum()) or 1.0), ledger.subject.highest_bid)
    curve.add([0.0, high, reserve])
    for higher in (1e3, 1e6, 1e12):
        if curve.lowest_win() is None and higher > high:
            curve.add([higher])
    curve.locate_changes()
    threshold = curve.lowest_win() or 0.0
    wins, price = curve.points[threshold]
    if wins and abs(price - threshold) <= curve.slack(threshold):
        threshold = price
    curve.add([_suspect_bid(curve, threshold, rng) for _ in range(extra)])
    if sweep:
        curve.add(_spread_bids(curve, threshold, rng, sweep))
    curve.locate_changes()
    return best_lie(ledger, [station], curve.rows)


def doubtful_winners(ledger: Ledger, rng: np.random.Generator, count: int) -> Iterator[int]:
    """Screen up to `count` lone winners with two clearings each: is the price the threshold?"""
    wins, prices, _ = ledger.outcomes[0]
    winners = rng.permutation(np.flatnonzero(wins & np.isfinite(prices))).tolist()
    for station in ledger.instance.lone(winners)[:count]:
        curve, price = Curve(ledger, station), float(prices[station])
        step = 0.45 * curve.slack(price)
        curve.add([price - step, price + step])
        # The first point is the true value, and the others lie on either side of the price.
        if any(
            won != (bid > price) or (won and abs(paid - price) > 2 * step)
            for bid, (won, paid) in list(curve.points.items())[1:]
        ):
            yield station


def _suspect_bid(curve: Curve, threshold: float, rng: np.random.Generator) -> float:
    """A bid where faults gather: at or near a tie or the threshold, round, or far out."""
    # One call makes all four random numbers, since this runs for tens of thousands of bids.
    kind, pick, size, side = rng.random(4).tolist()
    values, near = curve.values, curve.ledger.instance.graph.around(curve.station)
    scale = curve.top_rival or 10.0
    rivals = values[near] if len(near) and side < 0.8 else values
    rival = float(rivals[int(pick * len(rivals))])
    nudge = 10 ** (-6 * size) * (1 if int(side * 100) % 2 else -1)
    anchor = threshold or rival or scale
    choices = (
        rival,
        threshold,
        math.nextafter(anchor, math.inf),
        rival * (1 + nudge),
        anchor * (1 + nudge),
        anchor * (1 + abs(nudge)),
        anchor * (0.25, 0.5, 1.1, 1.25, 1.5, 2, 3, 10)[int(size * 8)],
        anchor * size,
        anchor * (1 + 2 * size),
        3 * scale * size,
        20 * size,
        round(30 * size, int(pick * 2)),
        _ROUND_BIDS[int(size * len(_ROUND_BIDS))],
        anchor * 10 ** (7 * size),
        10 ** (21 * size - 9),
    )
    return float(choices[int(kind * len(choices))])


def _spread_bids(
    curve: Curve, threshold: float, rng: np.random.Generator, count: int
) -> list[float]:
    """One bid in each of `count` equal steps of some range, for windows that nothing points to."""
    steps = (np.arange(count) + rng.random(count)) / count
    anchor = threshold or curve.top_rival or 10.0
    ranges = (
        20 * steps,
        20 * steps,
        100 * steps,
        3 * anchor * steps,
        10 ** (12 * steps - 4),
        np.arange(1, count + 1) / (1, 10, 100)[rng.integers(3)],
    )
    return ranges[rng.integers(len(ranges))].tolist()
