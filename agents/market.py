"""The market, as a Mesa model."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from mesa import Agent

from ..mechanisms.base import MAX_BID, Limits, number_labels
from ..mechanisms.registry import MechanismSpec, load_mechanism
from ..mechanisms.rules.grouping import draw_groups
from ..mechanisms.support.arrays import Bools, Floats
from ..mechanisms.support.errors import InputError, RunError
from .bids import first_invalid
from .conventions import UNSET, ConventionalModel, Fixed, seed_from
from .holdings import Holdings
from .measurement.counterfactuals import Counterfactuals
from .measurement.gains import Frame, Meter
from .measurement.shortcut import Shortcut
from .operator import Operator
from .ownership import Ownership, Rings
from .players import StrategyError
from .registry import StrategySpec, strategy_of_each
from .roster import Roster
from .streams import Stream, stream
from .values import dealer
from .values.registry import ValuesSpec


class Market(ConventionalModel):
    """One channel, auctioned in each `step()` among the nodes of a NetworkX graph.

    graph: the stations. Two that are joined by an edge cannot both win.
    mechanism: a name, a function, a class, or what `load_mechanism` returns.
    strategies: one for all, or a mapping from operators and rings; those left out are truthful.
        Each is a name, a class, an object, what `load_strategy` returns, or an `Operator` subclass.
    operators: maps stations to owners. Without it the nodes' `operator` attributes do, and a
        station with no owner is an operator of the same name.
    rings: maps a name to operators that bid as one agent. The mechanism still bills them apart.
    values: a `ValueProcess` or a SciPy distribution, by default `Uniform(5, 15)`.
    seed, rng: two spellings of the random seed, by default 0. None takes a fresh one.
    replicate: each number gives independent draws from the same seed.
    counterfactuals: "exact" clears again for every lie's truthful baseline. "shortcut" reads a lone
        station's from its critical bid. "auto" is exact at least up to 100 stations.
    fixed_groups: draw the groups once, and not in each frame. Plugins draw as they like.
    max_orderings: beyond this many, the orderings of the groups are sampled.
    time_limit: the seconds that the VCG solver may spend on one clearing.
    collect: whether `datacollector` records each frame's `welfare` and `revenue`.

    Its `agents` are the operators, and `frame` counts the frames played.
    """

    strategies, rings, values = Fixed(), Fixed(), Fixed()

    def __init__(
        self,
        graph: nx.Graph | Ownership,
        mechanism: MechanismSpec = "gospal",
        strategies: StrategySpec | Mapping[Any, StrategySpec] = "truthful",
        *,
        operators: Mapping[Any, Hashable] | None = None,
        rings: Rings | None = None,
        values: ValuesSpec = None,
        seed: int | None = UNSET,
        rng: Any = UNSET,
        replicate: int = 0,
        counterfactuals: str = "auto",
        fixed_groups: bool = False,
        max_orderings: int = Limits.max_orderings,
        time_limit: float = Limits.time_limit,
        collect: bool = True,
    ) -> None:
        self._seed_used = seed_from(seed, rng, replicate)
        self._stream = partial(stream, self._seed_used, replicate)
        super().__init__(self._stream(Stream.MESA), ["welfare", "revenue"] if collect else None)
        self._ownership = ownership = Ownership.of(graph, operators)
        self._rule, self._limits = load_mechanism(mechanism), Limits(max_orderings, time_limit)
        self._bidder_of, names = number_labels(ownership.bidders({} if rings is None else rings))
        self._prepare()
        chance = self._stream(Stream.VALUES)
        self._deal_values = dealer(values, ownership.stations, ownership.owners, chance)
        self._draws, self._turns = self._stream(Stream.MECHANISM), self._stream(Stream.TURNS)
        self._groups = None
        if fixed_groups:
            self._groups = draw_groups(ownership.conflicts, self._stream(Stream.GROUPING))
        self._meter = Meter(counterfactuals, self.stations)
        self._shortcut = Shortcut(self._stream(Stream.CHECKS))
        self.frame, self.last = 0, Frame.empty(len(self.stations), len(names))
        self._values, self._is_open = self.last.values, False
        self._cleared: Counterfactuals | None = None
        self._cleared_in, self._vacant = -1, list[int]()
        self._bystanders: dict[Agent, None] = {}  # agents that are no operators
        self._roster = Roster(self, Operator)
        for number, chosen in enumerate(strategy_of_each(strategies, names)):
            self._roster.create(number, names[number], chosen)
        self._roster.update()

    def step(self) -> None:
        """Play one frame: deal, bid, clear, measure, learn."""
        try:
            self.deal()
            bids = self._collect_bids()
            cleared = self._clear(bids)
            self.last = self._meter.measure(self._values, cleared, self._everyone)
            self._learn(cleared)
        except StrategyError:
            raise
        except RunError as error:
            raise type(error)(f"In frame {self.frame}: {error}") from error
        self.frame += 1
        self._collect()

    def deal(self) -> None:
        """Deal the next frame's values, unless that is done. `step()` then plays the frame.

        In between, an outside agent can read an operator's `values` and set its `bids`.
        """
        if not self._is_open:
            self._values = self._without_vacant(self._deal_values(self.frame))
            self._draw = self._mechanism.draw(self._draws, self._groups)
            self._is_open = True

    def _collect_bids(self) -> Floats:
        roster = self._roster
        if len(self.agents) != len(roster.operators) + len(self._bystanders):
            self._follow_agent_set([*roster.operators.values(), *self._bystanders])
        for agent in list(self._bystanders):
            agent.step()
        roster.update()
        # Until its turn, one who moves last stands at its bids of the frame before: standing at
        # its values would show them to a rival.
        bids, movers_last = self._without_vacant(self.last.bids.copy()), roster.movers_last
        for batch in roster.batches:  # the step() of all its operators at once
            batch.place(bids, batch.bids(self.frame, self._values, None, self._ownership))
        for operator in list(roster.one_by_one):
            if operator not in movers_last:
                roster.step(operator, bids)
        for operator, placed in roster.placed.items():  # also those set by another's step()
            bids[operator._places] = placed
        self._require_valid(bids)
        for turn in self._turns.permutation(len(movers_last)) if movers_last else ():
            operator = movers_last[turn]
            roster.standing = self._auction(bids.copy(), operator._places)
            roster.step(operator, bids)
            self._require_valid(bids)
        roster.standing, roster.placed = None, {}
        return bids

    def _clear(self, bids: Floats) -> Counterfactuals:
        self._values = self._without_vacant(self._values)  # of any who left during the bidding
        self._cleared = self._auction(self._without_vacant(bids), None)
        self._is_open, self._cleared_in = False, self.frame
        return self._cleared

    def _learn(self, cleared: Counterfactuals) -> None:
        for batch in self._roster.batches:  # the advance() of all its operators at once
            batch.learn(self.frame, self._values, self.last.utilities, cleared)
        for operator in list(self._roster.one_by_one):
            self._roster.advance(operator)
        for agent in list(self._bystanders):
            agent.advance()

    def add_operator(
        self, name: Hashable, stations: Iterable[Hashable], strategy: StrategySpec = "truthful"
    ) -> Operator:
        """Give a newcomer stations whose operators have left. It bids from the next frame on."""
        if self._is_open:
            raise InputError("A frame is open. Add an operator between frames, or in advance().")
        places = self._ownership.vacancies_for(name, stations, self._vacant)
        if any(name == operator.name for operator in self._roster.operators.values()):
            raise InputError(f"There is an operator {name!r} already. Choose another name.")
        loaded, number = self._roster.load(strategy), len(self._everyone)
        self._bidder_of[places], self._ownership = number, self._ownership.handed_to(name, places)
        sampled = self._mechanism.sampled_draws
        self._prepare()
        self._mechanism.sampled_draws = sampled
        self._roster.show(self._ownership)
        operator = self._roster.create(number, name, loaded)
        self._vacant = sorted({*self._vacant} - {*places})
        return operator

    def at_edge(self) -> Bools:
        """For each bidder, whether it is a learner that has ended at the edge of its factors."""
        return self._roster.at_edge(len(self._everyone))

    def register_agent(self, agent: Agent) -> None:
        super().register_agent(agent)
        if not isinstance(agent, Operator):
            self._bystanders[agent] = None

    def deregister_agent(self, agent: Agent) -> None:
        super().deregister_agent(agent)
        if isinstance(agent, Operator):
            self._roster.remove(agent)
            self._vacant += agent._places.tolist()
        self._bystanders.pop(agent, None)

    @Fixed
    def seed(self) -> int:
        """The seed that repeats this market, also where a fresh one was asked for."""
        return self._seed_used

    @Fixed
    def graph(self) -> nx.Graph:
        """The conflicts, read-only. Each node has the `operator` that owns it, or last did."""
        return self._ownership.graph

    @property
    def stations(self) -> Sequence[Hashable]:
        """Their names, in the order of the graph's nodes."""
        return self._ownership.stations

    @Fixed
    def mechanism(self) -> str:
        """The mechanism's label."""
        return self._rule.name

    @property
    def winners(self) -> dict[Any, float]:
        """The last frame's winning stations, with their prices."""
        won = np.flatnonzero(self.last.wins).tolist()
        return {self.stations[at]: float(self.last.prices[at]) for at in won}

    @property
    def welfare(self) -> float:
        """The true values of the last frame's winners."""
        return float(self.last.values[self.last.wins].sum())

    @property
    def revenue(self) -> float:
        """All prices of the last frame."""
        return float(self.last.prices.sum())

    def _prepare(self) -> None:
        """The mechanism is told the owners. Bids and utilities go by bidder."""
        conflicts, owners = self._ownership.conflicts, self._ownership.owners
        self._mechanism = self._rule.build(conflicts, owners, self._limits)
        self._everyone = everyone = Holdings.of_all(conflicts, self._bidder_of)
        self._lone = everyone.stations[everyone.bounds[:-1][everyone.sizes == 1]]

    def _auction(self, bids: Floats, own: Any) -> Counterfactuals:
        lone = self._lone if own is None else own[: len(own) == 1]
        return Counterfactuals(self._mechanism, self._draw, bids, lone, self._shortcut)

    def _without_vacant(self, amounts: Floats) -> Floats:
        if self._vacant:
            amounts = amounts.copy()
            amounts[self._vacant] = 0
        return amounts

    def _require_valid(self, bids: Floats) -> None:
        if (at := first_invalid(bids)) >= 0:
            operator = self._roster.operators[self._bidder_of[at]]
            what = f"it bid {bids[at]} for station {self.stations[at]!r}."
            what += f" A bid lies from 0 to {MAX_BID:g}."
            raise StrategyError.of(operator.strategy, [operator.name], self.frame, what)
