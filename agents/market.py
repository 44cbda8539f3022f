"""The market, as a Mesa model."""

from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from mesa import Agent, Model

from ..mechanisms.auction import owners_in, require_seed
from ..mechanisms.base import Limits, number_labels
from ..mechanisms.graph import ConflictGraph
from ..mechanisms.registry import MechanismSpec, load_mechanism
from ..mechanisms.rules.grouping import draw_groups
from ..mechanisms.support.errors import InputError, suggest
from .measurement.counterfactuals import SpotChecks
from .operator import Operator
from .players import Players, SoloPlayers, TeamPlayers
from .registry import Contestant, StrategySpec, load_strategy
from .repeated_auction import Frame, RepeatedAuction
from .strategy import TeamStrategy
from .streams import Stream, stream
from .team import Names, Team
from .values import Uniform, ValueProcess


class Market(Model):
    """One channel, auctioned in each `step()` among the nodes of a NetworkX graph.

    `operators` maps stations to owners; without it, the nodes' `operator` attributes do. A station
    with no owner is an operator of the same name. `strategies` is one strategy for all, or a
    mapping from operators, where those left out are truthful.
    """

    def __init__(
        self,
        graph: nx.Graph,
        mechanism: MechanismSpec = "gospal",
        strategies: StrategySpec | Mapping[Any, StrategySpec] = "truthful",
        *,
        operators: Mapping[Any, Hashable] | None = None,
        values: ValueProcess | None = None,
        seed: int = 0,
        fixed_groups: bool = False,
        max_orderings: int = Limits.max_orderings,
        time_limit: float = Limits.time_limit,
    ) -> None:
        require_seed(seed)
        owned = owners_in(graph, operators)
        if not len(graph):
            raise InputError("The graph has no stations.")
        if not isinstance(values, ValueProcess | None):
            raise InputError(
                f"values is a {type(values).__name__}. Give Uniform, Persistent or Recorded."
            )
        if clashes := [name for name in owned.values() if name in graph and name not in owned]:
            raise InputError(
                f"{clashes[0]!r} names both an operator and a station with no owner. Rename one."
            )
        owners = [owned.get(station, station) for station in graph]
        self._set_up(
            ConflictGraph.from_networkx(graph),
            tuple(graph),
            owners,
            _contestants(strategies, dict.fromkeys(owners)),
            mechanism,
            values or Uniform(),
            Limits(max_orderings, time_limit),
            fixed_groups,
            int(seed),
            replicate=0,
        )

    def _set_up(
        self,
        graph: ConflictGraph,
        stations: Sequence[Hashable],
        owners: Sequence[Hashable],
        contestants: Sequence[Contestant],
        mechanism: MechanismSpec,
        values: ValueProcess,
        limits: Limits,
        fixed_groups: bool,
        seed: int,
        replicate: int,
    ) -> None:
        """`contestants` holds each operator's strategy, in order of first mention in `owners`."""
        rng = partial(stream, seed, replicate)
        super().__init__(rng=int(rng(Stream.MESA).integers(2**31)))
        numbers, names = number_labels(owners)
        self.stations = stations
        self.frame = 0  # how many have been played
        self._everyone = Team.of_all(numbers)
        self._last = Frame.empty(len(stations), len(names))
        for index, (name, contestant) in enumerate(zip(names, contestants, strict=True)):
            Operator(self, index, name, contestant.label)
        teams = Team.of_all(number_labels(contestants)[0])
        players: list[Players] = []
        for number in range(len(teams)):
            team = self._everyone.part(teams.stations[teams.span(number)])
            label, strategy = (first := contestants[team.operators[0]]).label, first.strategy
            kind = TeamPlayers if isinstance(strategy, TeamStrategy) else SoloPlayers
            streams = partial(rng, Stream.STRATEGIES)
            players.append(kind(label, team, Names(stations, names), strategy, streams))
        self._auction = RepeatedAuction(
            load_mechanism(mechanism).build(graph, owners, limits),
            stations,
            self._everyone,
            players,
            values.sampler(len(stations), rng(Stream.VALUES)),
            draw_groups(graph, rng(Stream.GROUPING)) if fixed_groups else None,
            rng(Stream.MECHANISM),
            rng(Stream.TURNS),
            SpotChecks(rng(Stream.CHECKS)),
        )

    def step(self) -> None:
        """Play one frame."""
        self._last = self._auction.play(self.frame)
        self.frame += 1

    @property
    def winners(self) -> dict[Any, float]:
        """The last frame's winning stations, with their prices."""
        last, won = self._last, np.flatnonzero(self._last.wins).tolist()
        return {self.stations[at]: float(last.prices[at]) for at in won}

    @property
    def welfare(self) -> float:
        return float(self._last.values[self._last.wins].sum())

    @property
    def revenue(self) -> float:
        return float(self._last.prices.sum())


class ArrayMarket(Market):
    """The runner's market: built from arrays, and open to bulk recording."""

    def __init__(self, *arguments: Any) -> None:
        self._set_up(*arguments)

    @property
    def auction(self) -> RepeatedAuction:
        return self._auction

    @property
    def last(self) -> Frame:
        return self._last

    def release(self) -> None:
        """Mesa 3.3 keeps every model alive in its table of agent ids, so a long sweep leaks."""
        getattr(Agent, "_ids", {}).pop(self, None)
        self.__dict__.clear()  # model and agents refer to each other, which delays freeing them


def _contestants(
    strategies: StrategySpec | Mapping[Any, StrategySpec], names: Mapping[Hashable, None]
) -> list[Contestant]:
    if not isinstance(strategies, Mapping):
        return [load_strategy(strategies)] * len(names)
    for name in strategies:
        if name not in names:
            raise InputError(
                f"strategies names no operator {name!r}. {suggest(name, map(str, names))}"
            )
    specs = [strategies.get(name, "truthful") for name in names]
    # Operators that were given the same name or object form one team.
    keys = [spec if isinstance(spec, str) else id(spec) for spec in specs]
    loaded = {key: load_strategy(spec) for key, spec in dict(zip(keys, specs, strict=True)).items()}
    return [loaded[key] for key in keys]
