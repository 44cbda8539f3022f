"""Search for the bids that earn most for a bidder with several stations.

Each row of bids that is tried holds a move in many zones at once, and a zone's earnings say which
of its moves to keep. That is only a guide: what is returned was cleared as a whole.
"""

import math
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from ...mechanisms.support import Bools, Floats, Ints
from .line_search import TIE, TOKEN, VAST, ZOOM_ROWS, try_amounts, zoom_in
from .zones import Territory, Zones

# From a table of bids, a column a station, to what each station wins and earns.
Earnings = Callable[[Floats], tuple[Bools, Floats]]

MODEST = 2  # times a value
_COMMON_FACTORS = np.array([[TOKEN], [0.3], [0.5], [0.7], [0.85], [1.25], [2]])
_LINE = np.array([0, 0.2, 0.4, 0.6, 0.8, 0.95, 1])[:, None]
_MOST_MOVED = 6  # stations in one zone


def thorough_trials(stations: int) -> int:
    """How many rows of bids a thorough search may try."""
    return int(1500 * stations**0.25)


def patience(trials: int) -> int:
    """A search ends once this many rows in a row have found nothing better."""
    return max(trials // 4, 300)


def overwhelming_bid(values: Floats, rival_total: float) -> float:
    """More than all else in the market together."""
    return 2 * (rival_total + float(values.sum())) or 1.0


def rounding_of_bids(bids: Floats) -> Floats:
    """How much of a row's utility may be rounding that its own bids bring in."""
    return 1e-14 * math.sqrt(bids.shape[-1]) * bids.sum(axis=-1)


def search_bids(
    earnings: Earnings,
    values: Floats,
    territory: Territory,
    overwhelming: float,
    trials: int,
    rng: np.random.Generator,
    *,
    start: Floats | None = None,
) -> Floats:
    """The best of up to about `trials` rows of bids, among them `start` and the values.

    Among equal rows it picks at random, but exceeds twice a value only where that earns more.
    """
    return _Search(earnings, values, territory, overwhelming, trials, rng).run(start)


class _Search:
    def __init__(
        self,
        earnings: Earnings,
        values: Floats,
        territory: Territory,
        overwhelming: float,
        trials: int,
        rng: np.random.Generator,
    ) -> None:
        self._earnings, self._values, self._territory = earnings, values, territory
        self._huge, self._left, self._rng = overwhelming, trials, rng
        self._patience, self._improved_at = patience(trials), trials
        self._progress = 1e-4 * values.mean() + TIE * values.sum()
        # Short rounds spread good moves sooner, but with few stations the rounds cost the most.
        self._rows = 10 if len(values) > 24 else int(np.clip(trials // 10, 10, 30))
        self._tie = TIE * values.sum()
        # A station that is worth nothing can still block a rival, or set a price.
        self._sizes = np.where(values > 0, values, values.mean() or overwhelming / 4)
        self._token = TOKEN * self._sizes
        self._floor = math.inf  # the least that a win has cost, which finds a reserve price
        self._crowding = 1.0  # the share of the zones that move in one row
        self._top, self._rank = -math.inf, math.inf
        self._utility = -math.inf

    def run(self, start: Floats | None) -> Floats:
        self._open(start)
        self._climb()
        while self._left > max(3 * self._rows, self._improved_at - self._patience):
            elite = self._bids, self._earned
            self._start_afresh()
            self._climb()
            self._cross(*elite)
        return self._reply

    def _climb(self) -> None:
        """Improve on the standing bids until that stalls."""
        stalled = 0
        while self._left > 0 and stalled < 2:
            before = self._utility
            for _ in range(3):
                if self._left > 0:
                    self._move_in_zones()
            if self._left > 0 and self._move_all() and self._left > len(_LINE):
                self._lower_in_zones()
            stalled = 0 if self._utility > before + self._progress else stalled + 1

    def _start_afresh(self) -> None:
        """Start from other winners: small moves seldom lead from one allocation to another."""
        rng, shape = self._rng, (2, len(self._values))
        height = rng.choice([TOKEN, 1, self._huge / self._sizes.mean()], p=[0.15, 0.25, 0.6])
        table = self._low() + height * self._sizes * rng.lognormal(0, rng.random(), shape)
        self._utility = -math.inf
        self._step(table * (rng.random(shape) > 0.3 * rng.random() ** 2))
        self._step(self._sharpened(self._wins))

    def _cross(self, bids: Floats, earned: Floats) -> None:
        """Go on from the better of two sets of bids, or from the better in each component."""
        self._step(np.array([self._better_parts(self._bids, self._earned - earned, bids), bids]))

    def _better_parts(self, new: Floats, change: Floats, old: Floats) -> Floats:
        """The old bids, with the new ones in each cluster of changes that gained."""
        clusters = self._territory.clusters((new != old) | (np.abs(change) > self._tie))
        return np.where(np.bincount(clusters, change)[clusters] > self._tie, new, old)

    def _try(self, table: Floats) -> tuple[Bools, Floats]:
        """Clear rows of bids, and keep the best so far."""
        self._left -= len(table)
        wins, earned = self._earnings(table)
        if wins.any():
            paid = np.minimum(self._values - earned, table)[wins].min()
            self._floor = min(self._floor, max(float(paid), 0))
        sure = earned.sum(axis=1) - rounding_of_bids(table)
        if sure.max() > self._top + self._progress:
            self._improved_at = self._left
        if sure.max() > self._top + self._tie:
            self._top, self._rank = sure.max(), math.inf
        if len(tied := np.flatnonzero(sure >= self._top - self._tie)):
            ranks = (table[tied] > MODEST * self._sizes).sum(axis=1) + self._rng.random(len(tied))
            if ranks.min() < self._rank:
                row, self._rank = tied[ranks.argmin()], ranks.min()
                self._reply = table[row].copy()
        return wins, earned

    def _step(self, table: Floats) -> Floats:
        """Try rows, and go on from the best. Equal ones are taken too, to cross level ground."""
        wins, earned = self._try(table)
        sure = earned.sum(axis=1) - rounding_of_bids(table)
        row = int(np.argmax(sure >= sure.max() - self._tie))
        if sure[row] >= self._utility - self._tie - rounding_of_bids(table[row]):
            self._bids, self._wins, self._earned = table[row], wins[row], earned[row]
            self._utility = sure[row]
        return earned

    @property
    def _least(self) -> Floats:
        """The lowest bids that are known to take part."""
        return self._token + (self._floor if self._floor < math.inf else 0)

    def _low(self) -> Floats:
        """Token bids or the least ones: a floor may come from rivals, and not from the rule."""
        return self._token if self._rng.random() < 0.5 else self._least

    def _open(self, start: Floats | None) -> None:
        values = self._values
        scaled = self._huge * values / self._sizes.mean()
        table = np.vstack([values if start is None else [start, values], _COMMON_FACTORS * values])
        table = np.vstack([table, scaled])
        wins, _ = self._try(table)
        # Where a price is what the others lose, sure winners beside sure losers pay least.
        patterns = wins[[0, -1]]
        self._step(np.vstack([self._reply, self._sharpened(patterns)]))
        if self._floor > self._token.max() and self._left > 100:
            self._find_floor()
        self._step(self._least * np.array([values > 0, values > self._least]))
        levels = np.array([0 * values, self._least, self._huge + 0 * values, values])
        for count in 4, 3:
            if len(values) < 20 and count ** len(values) <= 0.7 * self._left:
                choices = np.array(list(product(range(count), repeat=len(values))))
                self._step(np.take_along_axis(levels, self._rng.permutation(choices), axis=0))
                break

    def _sharpened(self, wins: Bools) -> Floats:
        return np.vstack([np.where(wins, self._huge, low) for low in (0, self._low())])

    def _find_floor(self) -> None:
        """The lowest bid that wins anything when it is placed on every station."""
        low, high = 0.0, min(self._floor, self._huge)
        for _ in range(int(np.clip(self._left // 100, 2, 10))):
            levels = np.linspace(low, high, 9)
            wins, _ = self._try(levels[1:-1, None] + 0 * self._values)
            first = np.append(wins.any(axis=1), True).argmax()
            low, high = levels[first : first + 2]
            if high == levels[-1] > self._floor * (1 - TOKEN) > low > 0.98 * high:
                break

    def _move_all(self) -> bool:
        """Moves of all stations together. Says whether slightly lower bids would earn more."""
        bids, before = self._bids, self._earned.sum()
        by_value = self._huge * (bids > 0) * self._sizes / self._sizes.mean()
        jolted = by_value * self._rng.lognormal(0, 0.5, len(bids))
        vast = np.where(bids >= self._huge, VAST * self._huge, bids)
        lower = bids - 1e-4 * np.maximum(bids - self._token, 0)
        sharp = self._sharpened(self._wins)
        partly = np.where(self._wins | (self._rng.random((3, len(bids))) < 0.7), sharp[1], bids)
        table = np.vstack([sharp, partly, by_value, jolted, vast, lower])
        return bool(self._step(table)[-1].sum() > before + 100 * self._tie + rounding_of_bids(bids))

    def _draw_zones(self) -> Zones:
        return self._territory.zones(int(self._rng.integers(8, 24)), self._rng)

    def _move_in_zones(self) -> None:
        rng, zones = self._rng, self._draw_zones()
        rows, count = min(self._rows, self._left), len(zones.sizes)
        moves = rng.random((rows, count)) < self._crowding
        moves[np.arange(rows), zones.of_station[rng.integers(len(self._bids), size=rows)]] = True
        row, zone = np.nonzero(moves)
        how_many = np.minimum(rng.geometric(0.4, len(row)), _MOST_MOVED)
        row, zone = row.repeat(how_many), zone.repeat(how_many)
        ranks = (rng.geometric(0.25, len(row)) - 1) % zones.sizes[zone]
        stations = zones.members[zones.starts[zone] + ranks]
        table = np.tile(self._bids, (rows, 1))
        table[row, stations] = self._new_bids(stations)
        self._make_way(table, zones)
        earned = self._earned
        before = self._bids, earned
        self._merge(zones, table, self._credit(zones, self._step(table) - earned, moves), *before)

    def _new_bids(self, stations: Ints) -> Floats:
        rng, count = self._rng, len(stations)
        bids, sizes, least = self._bids[stations], self._sizes[stations], self._least[stations]
        luck = rng.random(count)
        choices: Any = (
            0,
            least,
            self._huge,
            self._values[stations],
            sizes * luck * 1.5,
            sizes * (self._huge / sizes) ** (luck * luck),
            bids * np.exp(4 * (luck - 0.5) ** 3),
            self._token[stations] * 2 * luck,
        )
        chances = np.array([
            [1, 1, 8, 0.5, 1, 0.5, 0.2, 1],  # for a loser
            [5, 1, 1, 0.5, 1, 0.5, 1, 1],  # for a winner
        ]).cumsum(axis=1)[self._wins[stations].astype(int)]  # fmt: skip
        picks = (chances < rng.random((count, 1)) * chances[:, -1:]).sum(axis=1)
        return np.choose(picks, choices)

    def _make_way(self, table: Floats, zones: Zones) -> None:
        """Mostly, a station that is raised to win has its bidder's own stations stand aside."""
        station, other = self._territory.conflicts
        raised = table > np.maximum(self._bids, self._least)
        inside = zones.of_station[station] == zones.of_station[other]
        row, edge = np.nonzero(raised[:, station] & ~raised[:, other] & inside)
        luck, other = self._rng.random(len(row)), other[edge]
        aside = np.where(luck < 0.6, 0, np.minimum(self._low()[other], table[row, other]))
        table[row, other] = np.where(luck < 0.9, aside, table[row, other])

    @staticmethod
    def _credit(zones: Zones, change: Floats, moves: Bools) -> Floats:
        """What each move seems to earn. Changes in zones that stood still are shared out."""
        by_zone = zones.total(change)
        stray = (by_zone * ~moves).sum(axis=-1, keepdims=True) / moves.sum(axis=-1, keepdims=True)
        return np.where(moves, by_zone + stray, -np.inf)

    def _merge(
        self, zones: Zones, table: Floats, credit: Floats, bids: Floats, earned: Floats
    ) -> None:
        """Try each zone's best move together. Move fewer zones at once if that disappoints."""
        if len(zones.sizes) == 1:
            return
        gains, tie = credit.max(axis=0), self._tie + rounding_of_bids(bids)
        rows = np.argmax(credit >= gains - tie, axis=0)
        best = table[rows[zones.of_station], np.arange(len(bids))]
        gaining = gains > tie
        merged = np.where(np.array([gains >= -tie, gaining])[:, zones.of_station], best, bids)
        change = self._step(merged)[1] - earned
        if not gaining.any():
            return
        hoped, got = gains[gaining].sum(), change.sum()
        if got < hoped - tie:
            again = self._step(self._better_parts(merged[1], change, bids)[None])
            got = max(got, again.sum() - earned.sum())
        trust = 1.5 if got > 0.15 * hoped else 0.6
        self._crowding = float(np.clip(self._crowding * trust, 0.2 / len(gains), 1))

    def _lower_in_zones(self) -> None:
        """Where a price follows the bid, lower one or all of a zone's bids as far as it pays."""
        rng, zones = self._rng, self._draw_zones()
        bids, earned = self._bids, self._earned
        room = np.maximum(bids - self._low(), 0)
        weights = room / self._sizes * rng.random(len(bids)) * np.where(self._wins, 1, 0.3)
        if not weights.any():
            return
        first = np.maximum.reduceat(weights[zones.members], zones.starts)
        moves = (first > 0) & ((rng.random(len(first)) < self._crowding) | (first == first.max()))
        chosen = (weights == first[zones.of_station]) | (rng.random() < 0.3)
        room *= chosen & moves[zones.of_station]

        def rows(shares: Floats) -> Floats:
            return bids - (1 - shares[:, zones.of_station]) * room

        def trial(shares: Floats, wanted: Bools) -> tuple[Bools, Floats]:
            credit = self._credit(zones, self._step(rows(shares)) - earned, wanted)
            return np.ones(shares.shape, bool), credit

        tried = try_amounts(trial, np.tile(_LINE, len(first)), moves)
        tried = zoom_in(trial, tried, moves, self._tie, min(2, self._left // ZOOM_ROWS))
        self._merge(zones, rows(tried.amounts), tried.earnings, bids, earned)
