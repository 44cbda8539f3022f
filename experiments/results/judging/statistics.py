"""Means and intervals across independent replicates."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from ....mechanisms.support import Floats


class Estimate(NamedTuple):
    mean: float
    low: float
    high: float


def estimate_columns(name: str) -> list[str]:
    """Where a table holds an estimate's mean, low and high."""
    return [name, f"{name}_low", f"{name}_high"]


def with_intervals(names: Iterable[str], estimates: Floats) -> dict[str, float]:
    """A table's row, from estimates of shape (names, 3). The means come first, then the ends."""
    means, ends = {}, {}
    for name, (mean, low, high) in zip(names, estimates.tolist(), strict=True):
        means[name], ends[f"{name}_low"], ends[f"{name}_high"] = mean, low, high
    return means | ends


class RunningMean:
    """Of arrays, entry by entry, by Welford's method. NaN stands for no observation."""

    def __init__(self) -> None:
        self._count = self._mean = self._squares = np.zeros(())

    def add(self, observed: ArrayLike) -> None:
        observed = np.asarray(observed, dtype=float)
        known = ~np.isnan(observed)
        self._count = self._count + known
        excess = np.where(known, observed - self._mean, 0)
        self._mean = self._mean + excess / np.maximum(self._count, 1)
        self._squares = self._squares + np.where(known, excess * (observed - self._mean), 0)

    def estimates(self) -> Floats:
        """The last axis holds the mean, then the ends of its 95% interval, by Student's t."""
        freedom = np.where(self._count > 1, self._count - 1, np.nan)
        reach = stdtrit(freedom, 0.975) * np.sqrt(self._squares / (freedom * (freedom + 1)))
        mean = np.where(self._count > 0, self._mean, np.nan)
        return np.stack([mean, mean - reach, mean + reach], axis=-1)


def estimate(observations: Iterable[float]) -> Estimate:
    running = RunningMean()
    for observed in observations:
        running.add(observed)
    return Estimate(*running.estimates().tolist())


def mean_over_replicates(measures: dict[str, Floats]) -> dict[str, float]:
    """A table's row, from measures that each have an entry a replicate."""
    return with_intervals(measures, np.array([estimate(one) for one in measures.values()]))


def difference(utility: Any, other: Any) -> Floats:
    """Two sums of the same frames may differ in their rounding, which is no gain."""
    return np.where(np.abs(utility - other) > 1e-9 * np.abs(other), utility - other, 0.0)
