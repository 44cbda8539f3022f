"""One point of a scenario, with its files read: all that a worker needs to play it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...agents.streams import Stream, stream
from ...agents.values import ValueProcess
from ...mechanisms.base import Limits
from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support.arrays import Ints
from ..networks import generated
from ..scenarios.model import Complete, Configuration, Generated
from .plugin_transport import PluginSource


@dataclass(frozen=True)
class Assignment:
    """Who plays one of the scenario's strategies, and where its source is."""

    label: str
    source: PluginSource
    parameters: dict[str, Any]  # those that the scenario sets
    all_parameters: dict[str, Any]  # with the defaults, for the record
    sees: str
    named: tuple[str, ...]  # the operators that the scenario names for it
    drawn: int  # how many more are drawn in each replicate

    @property
    def size(self) -> int:
        return len(self.named) + self.drawn


@dataclass(frozen=True, eq=False)
class SweepPoint:
    seed: int
    frames: int
    replicates: int
    mechanisms: dict[str, PluginSource]
    network: ConflictGraph | Generated
    stations: tuple[str, ...]
    owners: tuple[str, ...]
    shuffle_owners: bool  # in each replicate
    values: ValueProcess
    strategies: tuple[Assignment, ...]
    fixed_groups: bool
    limits: Limits
    optimum_frames: int
    trace: bool

    @property
    def plugins(self) -> list[PluginSource]:
        sources = [*self.mechanisms.values(), *(one.source for one in self.strategies)]
        return [source for source in sources if source.digest]

    def rng(self, replicate: int, purpose: Stream) -> np.random.Generator:
        return stream(self.seed, replicate, purpose)

    def graph_in(self, replicate: int) -> ConflictGraph:
        network, rng = self.network, self.rng(replicate, Stream.NETWORK)
        if isinstance(network, ConflictGraph):
            return network
        if isinstance(network, Configuration):
            return generated.configuration(network.stations, network.degrees, rng)
        if isinstance(network, Complete):
            return generated.complete(network.stations)
        radius = network.radius or generated.radius_for_degree(
            network.stations, network.mean_degree or 0
        )
        return generated.geometric(network.stations, radius, rng)

    def owners_in(self, replicate: int) -> tuple[str, ...]:
        if not self.shuffle_owners:
            return self.owners
        order = self.rng(replicate, Stream.OWNERSHIP).permutation(len(self.owners))
        return tuple(self.owners[at] for at in order.tolist())

    def strategies_in(self, replicate: int, operators: list[str]) -> Ints:
        """Each operator's strategy, by number. A larger share keeps a smaller one's players."""
        named = {name: at for at, one in enumerate(self.strategies) for name in one.named}
        numbers = np.array([named.get(name, -1) for name in operators])
        free = self.rng(replicate, Stream.CASTING).permutation(np.flatnonzero(numbers < 0))
        drawn = [one.drawn for one in self.strategies]
        numbers[free] = np.repeat(np.arange(len(drawn)), drawn)
        return numbers
