"""The market as a PettingZoo environment, in which outside learners meet built-in strategies."""

from collections.abc import Hashable, Mapping
from numbers import Integral, Real
from typing import Any, ClassVar

import networkx as nx
import numpy as np

try:
    from gymnasium.spaces import Box
    from pettingzoo import ParallelEnv
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'The environment needs the extra rl: pip install ".[rl]", or pip install pettingzoo.',
        name=error.name,
    ) from error

from ..mechanisms.base import MAX_BID
from ..mechanisms.registry import MechanismSpec
from ..mechanisms.support.arrays import Floats
from ..mechanisms.support.errors import InputError
from .market import Market
from .operator import Operator
from .registry import StrategySpec
from .values import Recorded

DEFAULT_FRAMES = 1000
ByAgent = dict[Hashable, Any]


class Outside(Operator):
    """Its bids are placed from outside, before the market steps."""

    def advance(self) -> None:
        pass


class MarketEnv(ParallelEnv):
    """One channel, auctioned in each step of a PettingZoo `ParallelEnv`.

    graph, mechanism, and further keywords such as operators, rings, values and seed: as for Market.
    strategies: maps the opponents to what they play. All other operators are the agents.
    frames: the length of an episode. By default 1,000, or all the frames of recorded values.
    max_factor: bounds the actions, for learners that need a bound. It can cap what they gain.

    An agent observes its stations' values, in the order of `stations[agent]`, and acts with a
    factor for each, by which that value is multiplied to give the bid. Its reward is its utility.
    Its info has the frame's `gain` over bidding truthfully, and its `bids`, `wins` and `prices`.

    An episode is one `Market`, kept as `market`, so opponents start afresh in each. `reset(seed)`
    gives the market that seed, and `reset()` gives the seed's next replicate.
    """

    metadata: ClassVar[dict[str, Any]] = {"name": "gospal_v0", "render_modes": []}
    render_mode = None

    def __init__(
        self,
        graph: nx.Graph,
        mechanism: MechanismSpec = "gospal",
        strategies: Mapping[Any, StrategySpec] | None = None,
        *,
        frames: int | None = None,
        max_factor: float = np.inf,
        **options: Any,
    ) -> None:
        strategies = {} if strategies is None else strategies
        if not isinstance(max_factor, float | Real) or not max_factor > 0:
            raise InputError(f"max_factor is {max_factor!r}. Give a number above 0.")
        self.market = Market(graph, mechanism, strategies, **options)
        self.stations = {
            operator.name: operator.stations
            for operator in self.market.agents
            if isinstance(strategies, Mapping) and operator.name not in strategies
        }
        if not self.stations:
            raise InputError(
                "Every operator has a strategy, so none is left to be an agent. Give strategies "
                "as a mapping that names the opponents only."
            )
        values = options.get("values")
        self._recorded = len(values.table) if isinstance(values, Recorded) else None
        self.frames = _episode_length(frames, self._recorded)
        self.possible_agents, self.agents = list(self.stations), list[Hashable]()
        self.observation_spaces = self._boxes(np.inf)
        self.action_spaces = self._boxes(max_factor)
        self._arguments = graph, mechanism, {**strategies, **dict.fromkeys(self.stations, Outside)}
        self._options = {"collect": False, "replicate": 0, **options, "seed": self.market.seed}
        self._options.pop("rng", None)
        self._episodes = 0  # since the seed was set

    def observation_space(self, agent: Hashable) -> Box:
        """A value for each of the agent's stations."""
        return self.observation_spaces[agent]

    def action_space(self, agent: Hashable) -> Box:
        """A factor for each of the agent's stations, from 0 up."""
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: Any = None) -> tuple[ByAgent, ByAgent]:
        """Start an episode. Returns the agents' first observations, and empty infos."""
        if seed is None:
            changes = {"replicate": self._options["replicate"] + self._episodes}
        else:
            changes = {"seed": seed}
        self.market = Market(*self._arguments, **self._options | changes)
        self._options["seed"] = self.market.seed
        self._episodes = self._episodes + 1 if seed is None else 1
        self._operators = {one.name: one for one in self.market.agents if isinstance(one, Outside)}
        self.agents = list(self.possible_agents)
        return self._observe(), {agent: {} for agent in self.agents}

    def step(
        self, actions: Mapping[Any, Any]
    ) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        """Play one frame. Returns observations, rewards, terminations, truncations and infos."""
        if not self.agents:
            raise InputError("No episode is running. Call reset() to start one.")
        if not isinstance(actions, Mapping) or actions.keys() != self._operators.keys():
            raise InputError(
                f"Give a mapping with an action for each agent and no other: {self.agents!r:.200}."
            )
        operators = self._operators
        for agent, operator in operators.items():
            with np.errstate(over="ignore"):
                bids = operator.values * self._factors(agent, actions[agent])
            operator.bids = np.minimum(bids, MAX_BID)
        self.market.step()
        rewards = {agent: operator.utility for agent, operator in operators.items()}
        infos = {
            agent: {"gain": one.gain, "bids": one.bids, "wins": one.wins, "prices": one.prices}
            for agent, one in operators.items()
        }
        if is_over := self.market.frame >= self.frames:
            self.agents = []
        terminated, truncated = dict.fromkeys(operators, False), dict.fromkeys(operators, is_over)
        return self._observe(), rewards, terminated, truncated, infos

    def _observe(self) -> ByAgent:
        if self.market.frame != self._recorded:  # past a recording's end, its last values stand
            self.market.deal()
        return {agent: np.array(operator.values) for agent, operator in self._operators.items()}

    def _factors(self, agent: Hashable, action: Any) -> Floats:
        space = self.action_spaces[agent]
        try:
            factors = np.asarray(action, dtype=float).reshape(space.shape)
            if (np.isfinite(factors) & (factors >= 0) & (factors <= space.high)).all():
                return factors
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"In frame {self.market.frame}, the action of {agent!r} is {action!r:.80}. Give a "
            f"finite factor from 0 to {space.high[0]:g} for each station: shape {space.shape}."
        )

    def _boxes(self, high: float) -> ByAgent:
        return {
            agent: Box(0, high, (len(own),), np.float64) for agent, own in self.stations.items()
        }


parallel_env = MarketEnv  # PettingZoo's name for what builds an environment


def _episode_length(frames: int | None, recorded: int | None) -> int:
    if frames is None:
        return recorded or DEFAULT_FRAMES
    if not isinstance(frames, Integral) or frames < 1:
        raise InputError(f"frames is {frames!r}. Give a whole number above 0.")
    if recorded is not None and frames > recorded:
        raise InputError(f"frames is {frames:,}, but the recorded values end after {recorded:,}.")
    return frames
