"""What each bidder may still spend. Bids beyond that are scaled down, which is no lie."""

import math
from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from ...mechanisms.support import Floats, InputError, PluginError
from ..values.dealing import require_operators
from .holdings import Holdings

_SPENT = 1e-9  # of a budget
BudgetSpec = float | Mapping[Any, float] | None


class Budgets:
    """`left` has an entry a bidder, which is infinite for one without a budget."""

    def __init__(self, budget: Any, period: int | None, names: Sequence[Hashable]) -> None:
        if period is not None and (not isinstance(period, Integral) or period < 1):
            raise InputError(f"budget_frames is {period!r}. Give a whole number above 0.")
        if period is not None and budget is None:
            raise InputError("budget_frames is set, but nobody has a budget. Set budget too.")
        self._by_name, self._usual = dict[str, float](), math.inf
        if hasattr(budget, "items"):
            self._by_name = {str(name): _checked(one) for name, one in budget.items()}
            require_operators("budget", self._by_name, names)
        elif budget is not None:
            self._usual = _checked(budget)
        self._names, self._period = names, period
        self.full = np.array([self._by_name.get(str(name), self._usual) for name in names])
        self.left = self.full.copy()
        self.exist = bool(np.isfinite(self.full).any())
        self.run_frames: float = math.inf  # whoever knows the run's length sets it
        self.frames_left: float = period or math.inf  # this one included

    def admit(self, name: Hashable) -> None:
        amount = self._by_name.get(str(name), self._usual)
        self.full, self.left = np.append(self.full, amount), np.append(self.left, amount)

    def open_frame(self, frame: int) -> None:
        self.frames_left = self.run_frames - frame
        if self._period:
            self.frames_left = min(self.frames_left, self._period - frame % self._period)
            if frame % self._period == 0:
                self.left = self.full.copy()

    def charge(self, bills: Floats, mechanism: str) -> None:
        """`left` becomes a new array, so that an earlier frame can keep the old one."""
        if (is_over := bills > self.left * (1 + 1e-9)).any():
            bidder = is_over.argmax()
            raise PluginError(
                f"Mechanism {mechanism} charged {self._names[bidder]!r} {bills[bidder]:g}, but its "
                f"budget had {self.left[bidder]:g} left. With budgets, charge no more than was bid."
            )
        left = self.left - bills
        # What rounding leaves of a spent budget would go on winning wherever nobody else bids.
        self.left = np.where(left < _SPENT * self.full, 0, left)


def within_budgets(bids: Floats, holdings: Holdings, left: Floats) -> Floats:
    """Scale down each bidder's bids to what it has `left`.

    The last axis of `bids` has an entry for each station of `holdings`.
    """
    totals = holdings.total(bids).take(holdings.holder, axis=-1)
    allowed = left[holdings.bidders][holdings.holder]
    if not (is_over := totals > allowed).any():
        return bids
    # A share of several is rounded down, so that their sum never exceeds the budget.
    shares = np.divide(bids, totals, out=np.ones(bids.shape), where=is_over)
    return np.where(is_over, allowed * np.where(shares < 1, shares * (1 - 1e-12), 1), bids)


def _checked(amount: Any) -> float:
    if isinstance(amount, bool) or not isinstance(amount, Real) or not float(amount) >= 0:
        raise InputError(f"budget holds {amount!r:.40}. Give an amount of 0 or more.")
    return float(amount)
