"""The market, as a Mesa model: an exchange of one copy, with an agent for each bidder."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
from mesa import Agent

from ..mechanisms.base import Limits
from ..mechanisms.registry import MechanismSpec, load_mechanism
from ..mechanisms.support import Bools, InputError, warn
from .conventions import UNSET, Computed, ConventionalModel, Fixed, seed_from
from .core.auctioneer import Auctioneer
from .core.budgets import BudgetSpec
from .core.copies import Copy, Terms
from .core.exchange import Exchange
from .core.lineup import Seat
from .core.ownership import Ownership, Rings
from .core.streams import Stream, Streams
from .core.waiting import CONCURRENCY
from .measurement.gains import Frame
from .operator import Operator, create_operator
from .registry import StrategySpec
from .values import ValuesSpec, load_values


class Market(ConventionalModel):
    """Channels, auctioned in each `step()` among the nodes of a NetworkX graph.

    graph: the stations. Two that are joined by an edge cannot hold the same channel.
    mechanism: a name, a function, a class, or what `load_mechanism` returns.
    strategies: one for all, or a mapping from operators and rings; those left out are truthful.
        Each is a name, a class, an object, what `load_strategy` returns, or an `Operator` subclass.
    operators: maps stations to owners. Without it the nodes' `operator` attributes do, and a
        station with no owner is an operator of the same name.
    rings: maps a name to operators that bid as one agent. The mechanism still bills them apart.
    values: a `ValueProcess` or a SciPy distribution, by default `Uniform(5, 15)`.
    budget: what an operator or ring may spend: a mapping from them, or one amount for each. Bids
        that add up to more than is left are scaled down.
    budget_frames: budgets are restored after this many frames. By default they never are.
    seed, rng: two spellings of the random seed, by default 0. None takes a fresh one.
    replicate: each number gives independent draws from the same seed.
    channels: how many identical channels there are. A station wants one.
    counterfactuals: "exact" clears again for every lie's truthful baseline. "shortcut" reads a lone
        station's from its critical bid. "auto" is exact at least up to 100 stations.
    fixed_groups: draw the groups once, and not in each frame. Plugins draw as they like.
    max_orderings: beyond this many, the orderings of the groups are sampled.
    time_limit: the seconds that the VCG solver may spend on one clearing.
    collect: whether `datacollector` records each frame's `welfare` and `revenue`.
    concurrency: how many strategies whose `bid` or `learn` is a coroutine may wait at once.

    Its `agents` are the operators. `running` turns False when recorded values run out.
    """

    strategies, rings, values = Fixed(), Fixed(), Fixed()
    running: bool

    def __init__(
        self,
        graph: nx.Graph,
        mechanism: MechanismSpec = "gospal",
        strategies: StrategySpec | Mapping[Any, StrategySpec] = "truthful",
        *,
        operators: Mapping[Any, Hashable] | None = None,
        rings: Rings | None = None,
        values: ValuesSpec = None,
        budget: BudgetSpec = None,
        budget_frames: int | None = None,
        seed: int | None = UNSET,
        rng: Any = UNSET,
        replicate: int = 0,
        channels: int = Limits.channels,
        counterfactuals: str = "auto",
        fixed_groups: bool = False,
        max_orderings: int = Limits.max_orderings,
        time_limit: float = Limits.time_limit,
        collect: bool = True,
        concurrency: int = CONCURRENCY,
    ) -> None:
        if not isinstance(concurrency, int | np.integer) or concurrency < 1:
            raise InputError(f"concurrency is {concurrency!r}. Give a whole number, 1 or more.")
        streams = Streams(seed_from(seed, rng, replicate), replicate)
        copy = Copy(Ownership.of(graph, operators), strategies, streams)
        terms = Terms(
            load_mechanism(mechanism),
            load_values(values),
            Limits(max_orderings, time_limit, channels),
            {} if rings is None else rings,
            budget,
            budget_frames,
            counterfactuals,
            fixed_groups,
            concurrency,
        )
        self._open_market(copy, terms, collect)

    @classmethod
    def of(cls, copy: Copy, terms: Terms) -> "Market":
        """For gospal's own runs. It may change."""
        market = cls.__new__(cls)
        market._open_market(copy, terms, collect=False)  # noqa: SLF001
        return market

    def _open_market(self, copy: Copy, terms: Terms, collect: bool) -> None:
        self._streams = copy.streams
        super().__init__(copy.streams(Stream.MESA), ["welfare", "revenue"] if collect else None)
        self._exchange = Exchange([copy], terms)
        self._auctioneer, self._lineup = self._exchange.auctioneer, self._exchange.lineup
        self._operators: dict[Agent, Seat] = {}
        self._bystanders: list[Agent] = []  # agents that are no operators
        for seat in list(self._lineup.seats.values()):
            self._create_operator(seat)
        self._lineup.update()

    def step(self) -> None:
        """Play one frame: deal, bid, clear, measure, record, learn."""
        if not self._exchange.has_values:
            message = f"The recorded values end after {self.frame:,} frames, so nothing was played."
            warn(message)
            return
        self._exchange.play_frame(self._step_bystanders, self._advance_bystanders)
        if not self._exchange.has_values:
            self.running = False
        self._collect()

    def _step_bystanders(self) -> None:
        if len(self.agents) != len(self._operators) + len(self._bystanders):
            self._follow_agent_set([*self._operators, *self._bystanders])
        for agent in self._bystanders:
            agent.step()

    def _advance_bystanders(self) -> None:
        for agent in self._bystanders:
            agent.advance()

    def deal(self) -> None:
        """Deal the next frame's values, unless that is done. `step()` then plays the frame.

        In between, an outside agent can read an operator's `values` and set its `bids`.
        """
        if self._exchange.has_values:
            self._exchange.deal()

    def add_operator(
        self, name: Hashable, stations: Iterable[Hashable], strategy: StrategySpec = "truthful"
    ) -> Operator:
        """Give a newcomer stations whose operators have left. It bids from the next frame on."""
        if any(name == seat.name for seat in self._operators.values()):
            raise InputError(f"There is an operator {name!r} already. Choose another name.")
        loaded = self._lineup.load(strategy)
        number = self._auctioneer.admit(name, stations)
        self._exchange.dealer.scale_for(self._auctioneer.ownership.owners)
        return self._create_operator(self._lineup.add(number, loaded))

    def at_edge(self) -> Bools:
        """For each bidder, whether it is a learner that has ended at the edge of its factors."""
        return self._lineup.at_edge()

    def discard(self) -> None:
        """Free its memory now. Its parts refer to each other, so Python would do that late."""
        self._exchange.discard()
        self.__dict__.clear()

    def register_agent(self, agent: Agent) -> None:
        super().register_agent(agent)
        if not isinstance(agent, Operator):
            self._bystanders = [*self._bystanders, agent]  # a new list, since a frame may be at it

    def deregister_agent(self, agent: Agent) -> None:
        super().deregister_agent(agent)
        if agent in self._operators:
            self._lineup.remove(self._operators.pop(agent))
        self._bystanders = [other for other in self._bystanders if other is not agent]

    def _create_operator(self, seat: Seat) -> Operator:
        operator = create_operator(self, seat)
        self._operators[operator] = seat
        return operator

    @Computed
    def exchange(self) -> Exchange:
        """What plays its frames, for gospal's own use. It may change."""
        return self._exchange

    @Computed
    def auctioneer(self) -> Auctioneer:
        """The auction's side of the market, for gospal's own measurements. It may change."""
        return self._auctioneer

    @Fixed
    def seed(self) -> int:
        """The seed that repeats this market, also where a fresh one was asked for."""
        return self._streams.seed

    @Fixed
    def graph(self) -> nx.Graph:
        """The conflicts, read-only. Each node has the `operator` that owns it, or last did."""
        return self._auctioneer.ownership.graph

    @Fixed
    def mechanism(self) -> str:
        """The mechanism's label."""
        return self._auctioneer.terms.rule.name

    @property
    def stations(self) -> Sequence[Hashable]:
        """Their names, in the order of the graph's nodes."""
        return self._auctioneer.ownership.stations

    @Computed
    def frame(self) -> int:
        """How many frames have been played."""
        return self._auctioneer.frame

    @Computed
    def last(self) -> Frame:
        """The last frame, as arrays."""
        return self._auctioneer.last

    @property
    def winners(self) -> dict[Any, float]:
        """The last frame's winning stations, with their prices."""
        last = self._auctioneer.last
        won = np.flatnonzero(last.wins).tolist()
        return {self.stations[at]: float(last.prices[at]) for at in won}

    @Computed
    def assignment(self) -> dict[Any, int]:
        """The last frame's winning stations, with their channels, counted from 1."""
        channels = self._auctioneer.assignment()
        return {self.stations[at]: int(channels[at]) for at in np.flatnonzero(channels).tolist()}

    @property
    def welfare(self) -> float:
        """The true values of the last frame's winners."""
        last = self._auctioneer.last
        return float(last.values[last.wins].sum())

    @property
    def revenue(self) -> float:
        """All prices of the last frame."""
        return float(self._auctioneer.last.prices.sum())
