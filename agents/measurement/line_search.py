"""Search one amount for each of many bidders at once: a grid, then ever closer around the best."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...mechanisms.support import Bools, Floats

TOKEN = 1e-9  # of a value: a bid that takes part and weighs nothing
VAST = 1e3  # times an overwhelming bid, for rules that weigh bids unequally
TIE = 1e-11  # of the values at stake: earnings this close are equally good
FACTORS = np.array([
    0, TOKEN, 0.1, 0.2, 0.3, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95,
    1, 1.05, 1.1, 1.25, 1.5, 2, 3, 5, 20,
])  # fmt: skip
TRUTH = FACTORS.tolist().index(1)
ZOOM_ROWS = 6
_QUARTERS = np.array([[0.25], [0.5], [0.75]])

# From a table of amounts, a column a bidder, and the columns that matter, to (wins, earnings).
Trial = Callable[[Floats, Bools], tuple[Bools, Floats]]


class Tried(NamedTuple):
    """Tables with a column a bidder. Where nothing was tried, earnings are minus infinity."""

    amounts: Floats
    wins: Bools
    earnings: Floats


def joined(*parts: Tried) -> Tried:
    return Tried(*map(np.concatenate, zip(*parts, strict=True)))


def try_amounts(trial: Trial, amounts: Floats, wanted: Bools) -> Tried:
    wins, earnings = trial(amounts, wanted)
    return Tried(amounts, wins & wanted, np.where(wanted, earnings, -np.inf))


def zoom_in(trial: Trial, tried: Tried, wanted: Bools, tie: Floats | float, times: int) -> Tried:
    """Add amounts on both sides of the best one, four times as close each time.

    Where nothing earns anything yet, the best is the best win: a gain may lie just below it.
    """
    if not wanted.any():
        return tried
    columns, parts, near = np.arange(len(wanted)), [tried], tried
    for _ in range(times):
        amounts, wins, earnings = near
        merit = np.where(wins | (earnings > tie), earnings, -np.inf)
        at = np.where(merit >= merit.max(axis=0) - tie, amounts, np.inf).argmin(axis=0)
        best = amounts[at, columns]
        below = np.where(amounts < best, amounts, -1).argmax(axis=0)
        above = np.where(amounts > best, amounts, np.inf).argmin(axis=0)
        below = np.where(amounts[below, columns] < best, below, at)
        above = np.where(amounts[above, columns] > best, above, at)
        kept = Tried._make(table[[below, at, above], columns] for table in near)
        steps = (kept.amounts[::2] - best)[:, None] * _QUARTERS
        parts.append(try_amounts(trial, best + steps.reshape(ZOOM_ROWS, -1), wanted))
        near = joined(kept, parts[-1])
    return joined(*parts)


def search_lone_bids(
    trial: Trial,
    values: Floats,
    overwhelming: Floats,
    zooms: int,
    luck: Floats,
    *,
    skip_flat: bool = False,
) -> Tried:
    """Try bids for bidders with one station each. The first rows are `FACTORS` times the values.

    `luck` has two rows of uniform draws. `skip_flat` spares the zooms where every winning bid so
    far met the same price.
    """
    everyone = np.ones(len(values), bool)
    # A station that is worth nothing has no multiples, yet a rule might pay it to bid.
    size = np.where(values > 0, values, overwhelming / 4)
    between = luck * [[1], [3]] * size
    grid = np.vstack([FACTORS[:, None] * values, between, overwhelming, VAST * overwhelming])
    tried = try_amounts(trial, grid, everyone)
    best = np.where(tried.wins, tried.earnings, -np.inf).max(axis=0)
    worst = np.where(tried.wins, tried.earnings, np.inf).min(axis=0)
    can_win, tie = np.logical_or.reduce(tried.wins), TIE * values
    # Most prices are thresholds, and rules go wrong at their thresholds.
    price = np.where(can_win, values - best, 0).clip(0, overwhelming)
    at_price = try_amounts(trial, price * [[1], [1 + TOKEN]], can_win)
    sloped = best - worst > TOKEN * values + 1e-14 * VAST * overwhelming
    return zoom_in(trial, joined(tried, at_price), sloped if skip_flat else can_win, tie, zooms)
