"""One point of a scenario, with its files read: all that a worker needs to play it."""

from collections.abc import Mapping, Sequence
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
    named: tuple[str, ...]  # the bidders that the scenario names for it
    drawn: int  # how many more are drawn in each replicate

    @property
    def size(self) -> int:
        return len(self.named) + self.drawn


def bidders(owners: Sequence[str], rings: Mapping[str, Sequence[str]]) -> list[str]:
    """The operators in order of their first stations, with each ring in place of its members."""
    ring_of = {member: ring for ring, members in rings.items() for member in members}
    return list(dict.fromkeys(map(ring_of.get, owners, owners)))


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
    rings: dict[str, tuple[str, ...]]
    values: ValueProcess
    strategies: tuple[Assignment, ...]
    fixed_groups: bool
    limits: Limits
    optimum_frames: int
    counterfactuals: str
    probe_frames: int | None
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

    def bidders_in(self, replicate: int) -> list[str]:
        return bidders(self.owners_in(replicate), self.rings)

    def strategies_in(self, replicate: int, bidders: list[str]) -> Ints:
        """Each bidder's strategy, by number. A larger share keeps a smaller one's players."""
        named = {name: at for at, one in enumerate(self.strategies) for name in one.named}
        numbers = np.array([named.get(name, -1) for name in bidders])
        free = self.rng(replicate, Stream.ASSIGNMENT).permutation(np.flatnonzero(numbers < 0))
        drawn = [one.drawn for one in self.strategies]
        numbers[free] = np.repeat(np.arange(len(drawn)), drawn)
        return numbers
