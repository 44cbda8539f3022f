"""What the rules that bill by operator share."""

from ..support import Bools, Floats, Ints, inner

# Each station's owner, the stations sorted by owner, and where each owner starts among them.
Owners = tuple[Ints, Ints, Ints]
UNBILLED = -1.0


@inner
def split_bill(bill: float, owned: Ints, bids: Floats, wins: Bools, amounts: Floats) -> None:
    """Split an operator's bill over its winners, in proportion to their bids."""
    won = 0.0
    for station in owned:
        won += bids[station] * wins[station]
    for station in owned:
        if wins[station]:
            amounts[station] = bill * (bids[station] / won)
