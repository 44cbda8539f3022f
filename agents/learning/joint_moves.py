"""Look for changes that pay only if several stations make them together.

Each station keeps a few random joint moves within its neighbourhood, and tries them whenever it has
its turn. A move is dropped once it falls behind the bids placed, and made once it is clearly ahead.
"""

import math

import numpy as np

from ...mechanisms.support import Floats, Ints, compiled, inner
from ..core.streams import more_luck
from .neighbourhoods import Neighbourhoods

SURE = 3.5  # a move's total lead, over the root of its squares
LUCK_PER_MOVE = 6
TRIES, LEAD, SQUARES = range(3)


class JointMoves:
    def __init__(self, near: Neighbourhoods, grid: Floats, count: int) -> None:
        self._near, self._grid = near, grid
        stations, size = near.members.shape
        self._moves = np.full((stations, count, size), -1, np.int16)  # a factor's place, or -1
        self._records = np.full((stations, count, 3), -1.0)  # -1 tries: to be drawn

    def propose(self, table: Floats, played: Ints, rows: Ints, luck: Floats) -> None:
        """Write the factors of the moves of the stations in `rows` after the grid's rows."""
        state = self._moves, self._records, self._near.members, self._near.sizes
        _propose(table, self._grid, played, rows, *state, luck)

    def judge(self, payoffs: Floats, rows: Ints) -> Ints:
        """The stations that are to move, each in a row with its new factor's place.

        The last column of `payoffs` is for no change, and those of the moves come before it.
        """
        return _judge(payoffs, rows, self._moves, self._records, self._near.members)


@inner
def _any_factor(count: int, luck: float, now: int) -> int:
    """Mostly an extreme one, since lone moves reach the others by small steps.

    A station that is at one end of the grid `now` goes to the other.
    """
    if luck >= 0.7:
        return int((luck - 0.7) / 0.3 * count) % count
    if now >= max(count - 3, 1) or (luck < 0.35 and now != 0):
        return 0
    return max(count - 1 - int(luck % 0.35 / 0.35 * 3), 0)


@inner
def _draw_move(move: Ints, members: Ints, played: Ints, count: int, luck: Floats) -> None:
    """One factor for the whole neighbourhood, or new ones for its centre and one or two others."""
    size, first = len(members), _any_factor(count, luck[1], played[members[0]])
    together = luck[0] < 0.15
    for place in range(len(move)):
        move[place] = first if place < (size if together else 1) else -1
    if not together:
        for partner in range(2 if luck[0] > 0.7 else 1):
            near = min(int(size ** luck[2 + partner]), size - 1)  # the nearer, the likelier
            move[near] = _any_factor(count, luck[4 + partner], played[members[near]])


@compiled
def _propose(
    table: Floats,
    grid: Floats,
    played: Ints,
    rows: Ints,
    moves: Ints,
    records: Floats,
    members: Ints,
    sizes: Ints,
    luck: Floats,
) -> None:
    for row in rows:
        for slot in range(moves.shape[1] if sizes[row] > 1 else 0):
            if records[row, slot, TRIES] < 0:
                more = more_luck(luck[row], slot, LUCK_PER_MOVE)
                _draw_move(moves[row, slot], members[row, : sizes[row]], played, len(grid), more)
                records[row, slot, TRIES] = records[row, slot, LEAD] = 0
                records[row, slot, SQUARES] = 0
            for place in range(sizes[row]):
                if moves[row, slot, place] >= 0:
                    table[len(grid) + slot, members[row, place]] = grid[moves[row, slot, place]]


@compiled
def _judge(payoffs: Floats, rows: Ints, moves: Ints, records: Floats, members: Ints) -> Ints:
    made, count, slots = np.empty((len(members), 2), np.int64), 0, moves.shape[1]
    for at in range(len(rows)):
        row, has_moved = rows[at], False
        for slot in range(slots):
            record, lead = records[row, slot], payoffs[at, slot - slots - 1] - payoffs[at, -1]
            if record[TRIES] < 0:
                continue
            if abs(lead) <= 1e-9 * abs(payoffs[at, -1]):
                lead = 0.0  # rounding
            record[TRIES] += 1
            record[LEAD] += lead
            record[SQUARES] += lead * lead
            score = record[LEAD] / (math.sqrt(record[SQUARES]) + 1e-300)
            if score > SURE and not has_moved:
                for place in range(moves.shape[2]):
                    if moves[row, slot, place] >= 0:
                        made[count, 0] = members[row, place]
                        made[count, 1] = moves[row, slot, place]
                        count, has_moved = count + 1, True
            # The longer it has run, the further ahead it must be to stay.
            if score > SURE or (record[TRIES] > 1 and score < 0.06 * record[TRIES] - 1.2):
                record[TRIES] = -1
    return made[:count]
