"""Values that come from a queue of packets, and so depend on who has won."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ...mechanisms.support import Bools, Floats, InputError
from .labels import in_order
from .process import Blocks, Sampler, ValueProcess, block_shape

_MOST_PACKETS = 10**9
Packets = Annotated[int, Field(ge=1, le=_MOST_PACKETS)]


@dataclass
class Backlog(ValueProcess):
    """Packets queue at each station, and the channel is worth those that a win would serve.

    arrivals: the Poisson mean of new packets in a frame: a number, or one for each station.
    buffer: more waiting packets than this are lost.
    capacity: how many packets a win serves.
    worth: the value of a served packet.
    """

    arrivals: Any = 1.0
    buffer: Packets = 10
    capacity: Packets = 5
    worth: Annotated[float, Field(ge=0, le=1e50)] = 1.0

    def sampler(self, stations: int, rng: np.random.Generator) -> Sampler:
        means = np.asarray(in_order(self.arrivals, self.station_names, "The arrivals"))
        is_numbers = means.dtype.kind in "iuf" and means.shape in ((), (stations,))
        if not is_numbers or not ((means >= 0) & (means <= _MOST_PACKETS)).all():
            raise InputError(
                f"arrivals is {self.arrivals!r:.60}. Give a mean from 0 to {_MOST_PACKETS:,}, or "
                f"one for each of the {stations:,} stations."
            )
        self.arrived = Blocks(partial(_poisson, means, stations, rng))
        self._queues = np.zeros(stations, int)
        return self._next_values

    def take_over(self, copies: Sequence["Backlog"]) -> None:
        """Keep the queues of all copies of a stack, each with its own arrivals."""
        self._queues = np.tile(self._queues, len(copies))
        self.arrived = Blocks.side_by_side([copy.arrived for copy in copies])

    def _next_values(self, frame: int) -> Floats:
        self._queues = np.minimum(self._queues + self.arrived(frame), self.buffer)
        return self.worth * np.minimum(self._queues, self.capacity)

    def record(self, wins: Bools) -> None:
        self._queues[wins] -= np.minimum(self._queues[wins], self.capacity)


def _poisson(means: Floats, stations: int, rng: np.random.Generator, frame: int) -> Any:
    return rng.poisson(means, block_shape(stations))
