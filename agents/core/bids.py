"""A frame's bids, and how what users give becomes an array of them."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ...mechanisms.base import MAX_BID
from ...mechanisms.support import Floats, compiled
from .holdings import Holdings


class BidError(ValueError):
    """The message says what was given, as the end of a sentence."""


class BidSheet:
    """Players write their strategies' bids into `bids`, which has an entry a station.

    Those set through `operator.bids` go into `by_hand`, by bidder, and take precedence.
    """

    def __init__(self) -> None:
        self.start_from(np.zeros(0))

    def start_from(self, bids: Floats) -> None:
        self.bids = bids.copy()
        self.by_hand: dict[int, Floats] = {}

    def gathered(self, everyone: Holdings) -> Floats:
        for bidder, bids in self.by_hand.items():
            self.bids[everyone.by_bidder[bidder]] = bids
        return self.bids


def in_order(given: Any, stations: Sequence[Hashable]) -> Any:
    """Match a mapping, Series or DataFrame by its labels."""
    if not hasattr(given, "keys"):
        return given
    labels = list(given.keys())
    if len(labels) == len(stations) and set(labels) == set(stations):
        return np.transpose([given[station] for station in stations])
    if hasattr(given, "iloc") and labels == list(range(len(labels))):  # pandas' own numbering
        return given
    raise BidError(f"bids for {labels!r:.80}, but the stations are {list(stations)!r:.80}")


def as_bids(given: Any, stations: Sequence[Hashable]) -> Floats:
    """A bid for each station. Their range is checked for the whole market at once."""
    bids = given
    if type(given) is not np.ndarray:
        bids = in_order(given, stations)
        try:
            bids = np.asarray(bids)
        except (TypeError, ValueError):
            bids = np.asarray(None)
    if bids.dtype.kind not in "iuf":
        raise BidError(f"{given!r:.60}, which is no array of numbers")
    if bids.shape != (len(stations),) and (bids.ndim or len(stations) > 1):
        raise BidError(f"shape {bids.shape}, but its values have shape ({len(stations)},)")
    return bids if bids.ndim else bids[None]


def as_trials(given: Any, stations: int) -> Floats:
    """A table of bids to try, with a column a station."""
    table = np.array(given, dtype=float, order="C", ndmin=2, copy=None)
    if table.ndim != 2 or table.shape[1] != stations:
        raise ValueError(
            f"bids of shape {np.shape(given)} were tried for {stations} station(s). "
            "Give a row with a bid for each, or a table of such rows"
        )
    if not table.flags.writeable:  # each kernel would be compiled again for it
        table = table.copy()
    if (at := first_invalid(table.ravel())) >= 0:
        raise ValueError(f"a bid of {table.flat[at]} was tried")
    return table


@compiled
def first_invalid(bids: Floats) -> int:
    """The place of the first amount that is no bid, or -1."""
    invalid = 0
    for at in range(len(bids)):  # with no early exit, this runs several at a time
        invalid += not ((bids[at] >= 0) & (bids[at] <= MAX_BID))
    if not invalid:
        return -1
    for at in range(len(bids)):
        if not 0 <= bids[at] <= MAX_BID:
            return at
    return -1
