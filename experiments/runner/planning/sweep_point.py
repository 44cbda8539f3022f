"""One point of a scenario, with its files read: all that a worker needs to play it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from ....agents.core.ownership import bidder_of_each
from ....agents.core.streams import Stream, Streams
from ....agents.values import Dealer, LoadedValues, load_values
from ....mechanisms.graph import ConflictGraph
from ....mechanisms.support import Ints
from ...networks import generated
from ...networks.radios import stations_at, with_radios
from ...scenarios.model import Complete, Configuration, Generated, Settings
from ..plugins.transport import PluginSource

RUN_FACTORS = (0.1, 0.25, 0.5, 0.7, 0.9, 1.25, 2)  # that `run_exploitability` tries
MOST_STACKED = 1500  # stations


@dataclass(frozen=True)
class Assignment:
    """Who plays one of the scenario's strategies, and where its source is."""

    label: str
    source: PluginSource
    sees: str = "outcome"
    reacts: bool = False  # to what its rivals bid
    is_truthful: bool = False
    named: tuple[str, ...] = ()  # the bidders that the scenario names for it
    drawn: int = 0  # how many more are drawn in each replicate
    is_singled_out: bool = False  # by `operators`, or by `how_many = 1`
    most_stacked: int = 0  # stations
    records: bool = False  # the replies of a method
    waits: bool = False  # in a coroutine

    @property
    def size(self) -> int:
        return len(self.named) + self.drawn


class Job(NamedTuple):
    point: int
    mechanism: str | None  # None stands for the optimum
    replicate: int
    # A rerun has pairs of a bidder's number and the strategy that it plays instead, numbered as
    # for `SweepPoint.strategy`. With a `field`, all other bidders play that strategy.
    swaps: tuple[tuple[int, int], ...] = ()
    field: int | None = None
    threat: str = ""  # that a scorecard audits

    @property
    def kind(self) -> Literal["optimum", "run", "rerun", "audit"]:
        """A tournament's games are reruns too."""
        if self.mechanism is None:
            return "optimum"
        if self.threat:
            return "audit"
        return "rerun" if self.swaps else "run"


@dataclass(frozen=True, eq=False)
class SweepPoint:
    settings: Settings
    frames: int
    mechanisms: dict[str, PluginSource]
    network: ConflictGraph | Generated
    sites: tuple[str, ...]
    radios: int  # stations at each site
    owners: tuple[str, ...]  # by site
    shuffle_owners: bool  # in each replicate
    rings: dict[str, tuple[str, ...]]
    values_source: PluginSource
    strategies: tuple[Assignment, ...]
    budget: Any
    budget_frames: int | None
    linked: frozenset[str]  # the mechanisms under which a budget, values or a memory link frames
    stackable: frozenset[str]  # the mechanisms under which copies can be played side by side
    result_folder: Path | None = None  # where recorded replies are kept
    cell: Any = None  # its swept values, which they are kept by

    @cached_property
    def stations(self) -> tuple[str, ...]:
        return stations_at(self.sites, self.radios)

    def strategy(self, number: int) -> Assignment:
        """After the scenario's own come the fixed factors, and then the truth."""
        if number < len(self.strategies):
            return self.strategies[number]
        factor = (*RUN_FACTORS, 1)[number - len(self.strategies)]
        return Assignment(f"{factor:g} × value", PluginSource("shade", {"factor": factor}))

    @property
    def records(self) -> bool:
        return any(one.records for one in self.strategies)

    def stacks(self, job: Job) -> bool:
        """A plugin among the strategies keeps out only the jobs in which it plays."""
        is_alone = job.kind == "audit" or (job.kind == "run" and self.settings.trace)
        if is_alone or job.mechanism not in self.stackable:
            return False
        plugins = [at for at, one in enumerate(self.strategies) if not one.most_stacked]
        return not plugins or not np.isin(self.lineup_of(job)[1], plugins).any()

    @cached_property
    def most_copies(self) -> int:
        """In a stack, for the sake of its memory."""
        stations = min(
            [one.most_stacked for one in self.strategies if one.most_stacked] + [MOST_STACKED]
        )
        return stations // (len(self.stations) * self.settings.channels)

    def number_of_factor(self, factor: float) -> int:
        return len(self.strategies) + (*RUN_FACTORS, 1).index(factor)

    def has_budget(self, bidder: str) -> bool:
        return bidder in self.budget if isinstance(self.budget, dict) else self.budget is not None

    @property
    def optimum_frames(self) -> int:
        return min(self.settings.optimum_frames, self.frames)

    @cached_property
    def named_bidders(self) -> set[str]:
        """Those that the scenario or its network's file singles out by a name."""
        named = {*self.rings, *(name for one in self.strategies for name in one.named)}
        if not self.shuffle_owners:
            pairs = zip(self.sites, self.owners, strict=True)
            named.update(owner for site, owner in pairs if owner != site)
        return named

    @property
    def plugins(self) -> list[PluginSource]:
        sources = [*self.mechanisms.values(), *(one.source for one in self.strategies)]
        sources.append(self.values_source)
        return [source for source in sources if source.digest]

    def in_users_paths(self, message: str) -> str:
        """A plugin file that is elsewhere or has changed runs from a temporary copy."""
        for source in self.plugins:
            message = source.restore_paths(message)
        return message

    @property
    def values(self) -> LoadedValues:
        return self.values_source.load(load_values)

    def rng(self, replicate: int, purpose: Stream) -> np.random.Generator:
        return Streams(self.settings.seed, replicate)(purpose)

    def dealer_in(self, replicate: int) -> Dealer:
        rng = self.rng(replicate, Stream.VALUES)
        return Dealer(self.values, self.stations, self.owners_in(replicate), rng)

    def graph_in(self, replicate: int) -> ConflictGraph:
        return with_radios(self._sites_in(replicate), self.radios)

    def _sites_in(self, replicate: int) -> ConflictGraph:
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
        """By station."""
        order = np.arange(len(self.owners))
        if self.shuffle_owners:
            order = self.rng(replicate, Stream.OWNERSHIP).permutation(order)
        return tuple(self.owners[at] for at in order.repeat(self.radios).tolist())

    def bidders_in(self, replicate: int) -> list[str]:
        """In the order of their first stations, with each ring in place of its members."""
        return list(dict.fromkeys(bidder_of_each(self.owners_in(replicate), self.rings)))

    def strategies_in(self, replicate: int, bidders: list[str]) -> Ints:
        """Each bidder's strategy, by number. A larger share keeps a smaller one's players."""
        named = {name: at for at, one in enumerate(self.strategies) for name in one.named}
        numbers = np.array([named.get(name, -1) for name in bidders])
        free = self.rng(replicate, Stream.ASSIGNMENT).permutation(np.flatnonzero(numbers < 0))
        drawn = [one.drawn for one in self.strategies]
        numbers[free] = np.repeat(np.arange(len(drawn)), drawn)
        return numbers

    def lineup_of(self, job: Job) -> tuple[list[str], Ints]:
        """Its bidders, and the strategies that they play in it."""
        bidders = self.bidders_in(job.replicate)
        if job.field is None:
            numbers = self.strategies_in(job.replicate, bidders)
        else:
            numbers = np.full(len(bidders), job.field)
        for bidder, strategy in job.swaps:
            numbers[bidder] = strategy
        return bidders, numbers
