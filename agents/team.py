"""Operators that are handled together, as arrays."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..mechanisms.graph import members_by_label
from ..mechanisms.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Team:
    """Member k is operator `operators[k]`, and owns `stations[bounds[k]:bounds[k + 1]]`."""

    operators: Ints
    stations: Ints
    bounds: Ints

    @classmethod
    def of_all(cls, owners: Ints) -> Team:
        stations, bounds = members_by_label(owners)
        return cls(np.arange(len(bounds) - 1), stations, bounds)

    def part(self, members: Ints) -> Team:
        firsts = self.bounds[members]
        sizes = self.bounds[members + 1] - firsts
        bounds = np.concatenate([[0], np.cumsum(sizes)])
        places = np.arange(bounds[-1]) + np.repeat(firsts - bounds[:-1], sizes)
        return Team(self.operators[members], self.stations[places], bounds)

    def __len__(self) -> int:
        return len(self.operators)

    @cached_property
    def member_at(self) -> Ints:
        """Who owns each of `stations`."""
        return np.repeat(np.arange(len(self)), np.diff(self.bounds))

    def span(self, member: int) -> slice:
        return slice(self.bounds[member], self.bounds[member + 1])

    def total(self, by_station: Floats) -> Floats:
        """Sum the last axis over each member's stations."""
        if len(self.stations) == len(self.operators):
            return by_station
        return np.add.reduceat(by_station, self.bounds[:-1], axis=-1)


@dataclass(frozen=True)
class Names:
    stations: Sequence[Hashable]
    operators: Sequence[Hashable]
