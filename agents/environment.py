"""The market as a PettingZoo environment, in which outside learners meet built-in strategies."""

from collections.abc import Hashable, Iterator, Mapping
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
from ..mechanisms.support import Floats, InputError
from .market import Market
from .operator import Operator
from .registry import StrategySpec

DEFAULT_FRAMES = 1000
ByAgent = dict[Hashable, Any]


class Outside(Operator):
    """Its bids are placed from outside, before the market steps."""


class MarketEnv(ParallelEnv):
    """Channels, auctioned in each step of a PettingZoo `ParallelEnv`.

    graph, mechanism, and further keywords such as operators, rings, values and seed: as for Market.
    strategies: maps the opponents to what they play. All other operators are the agents.
    frames: the length of an episode. By default 1,000, or all the frames of recorded values.
    max_factor: bounds the actions, for learners that need a bound. It can cap what they gain.
    render_mode: with "ansi", `render()` gives the last frame's winners and prices as text.

    An agent observes its stations' values, in the order of `stations[agent]`, and acts with a
    factor for each, by which that value is multiplied to give the bid. One with a budget also
    observes, after the values, what it has left and how many frames that must last.
    Its reward is its utility.
    Its info has the frame's `gain` over bidding truthfully, and its `bids`, `wins` and `prices`.

    An episode is one `Market`, kept as `market`, so opponents start afresh in each. `reset(seed)`
    gives the market that seed, and `reset()` gives the seed's next replicate. Where no seed was
    ever given, the first `reset()` takes a fresh one, so that copies meet different values.
    """

    metadata: ClassVar[dict[str, Any]] = {"name": "gospal_v0", "render_modes": ["ansi"]}

    def __init__(
        self,
        graph: nx.Graph,
        mechanism: MechanismSpec = "gospal",
        strategies: Mapping[Any, StrategySpec] | None = None,
        *,
        frames: int | None = None,
        max_factor: float = np.inf,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        strategies = {} if strategies is None else strategies
        if not isinstance(max_factor, float | Real) or not max_factor > 0:
            raise InputError(f"max_factor is {max_factor!r}. Give a number above 0.")
        if render_mode not in (None, "ansi"):
            raise InputError(f'render_mode is {render_mode!r}. Give "ansi" or None.')
        self.render_mode = render_mode
        if hasattr(rings := options.get("rings"), "items"):  # each episode reads them again
            options["rings"] = {
                ring: list(members) if isinstance(members, Iterator) else members
                for ring, members in rings.items()  # type: ignore[union-attr]
            }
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
        self.frames = _episode_length(frames, self.market.exchange.dealer.frames)
        self.possible_agents, self.agents = list(self.stations), list[Hashable]()
        self._budgeted = {one.name for one in self.market.agents if one.budget_left < np.inf}
        self.observation_spaces, self.action_spaces = {}, {}
        for agent, own in self.stations.items():
            observed = len(own) + 2 if agent in self._budgeted else len(own)
            self.observation_spaces[agent] = Box(0, np.inf, (observed,), np.float64)
            self.action_spaces[agent] = Box(0, max_factor, (len(own),), np.float64)
        self.state_space = Box(0, np.inf, (len(self.market.stations),), np.float64)
        self._arguments = graph, mechanism, {**strategies, **dict.fromkeys(self.stations, Outside)}
        is_seeded = options.get("seed") is not None or options.get("rng") is not None
        self._options = {"collect": False, "replicate": 0, **options}
        self._options["seed"] = self.market.seed if is_seeded else None
        self._options.pop("rng", None)
        self._episodes = 0  # since the seed was set

    def observation_space(self, agent: Hashable) -> Box:
        """A value for each of the agent's stations, and two more numbers if it has a budget."""
        return self.observation_spaces[agent]

    def action_space(self, agent: Hashable) -> Box:
        """A factor for each of the agent's stations, from 0 up."""
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: Any = None) -> tuple[ByAgent, ByAgent]:
        """Start an episode. Returns the agents' first observations, and infos of zeros."""
        if seed is None:
            changes = {"replicate": self._options["replicate"] + self._episodes}
        else:
            changes = {"seed": seed}
        self.market = Market(*self._arguments, **self._options | changes)
        self.market.exchange.plan_for(self.frames)
        self._options["seed"] = self.market.seed
        self._episodes = self._episodes + 1 if seed is None else 1
        self._operators = {one.name: one for one in self.market.agents if isinstance(one, Outside)}
        self.agents = list(self.possible_agents)
        return self._observe(), self._infos()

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
        if is_over := self.market.frame >= self.frames:
            self.agents = []
        # A budget is spent with the end in view, so no learner should bootstrap past that end.
        terminated = {agent: is_over and agent in self._budgeted for agent in operators}
        truncated = {agent: is_over and not terminated[agent] for agent in operators}
        return self._observe(), rewards, terminated, truncated, self._infos()

    def state(self) -> Floats:
        """Every station's value, opponents' too, for a critic that is trained centrally."""
        return self.market.auctioneer.values.copy()

    def render(self) -> str | None:
        if self.render_mode is None:
            return None
        return f"After {self.market.frame:,} frames, winners and prices: {self.market.winners}"

    def _infos(self) -> ByAgent:
        return {
            agent: {"gain": one.gain, "bids": one.bids, "wins": one.wins, "prices": one.prices}
            for agent, one in self._operators.items()
        }

    def _observe(self) -> ByAgent:
        self.market.deal()  # past a recording's end, its last values stand
        frames_left = self.market.auctioneer.budgets.frames_left
        return {
            agent: np.append(
                one.values, [one.budget_left, frames_left] if agent in self._budgeted else []
            )
            for agent, one in self._operators.items()
        }

    def _factors(self, agent: Hashable, action: Any) -> Floats:
        space = self.action_spaces[agent]
        try:
            factors = np.asarray(action, dtype=float).reshape(space.shape)
            # As a float32, the bound itself can round upward.
            if (
                np.isfinite(factors) & (factors >= 0) & (factors <= space.high * (1 + 2**-23))
            ).all():
                return np.minimum(factors, space.high)
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"In frame {self.market.frame}, the action of {agent!r} is {action!r:.80}. Give a "
            f"finite factor from 0 to {space.high[0]:g} for each station: shape {space.shape}."
        )


parallel_env = MarketEnv  # PettingZoo's name for what builds an environment


def _episode_length(frames: int | None, recorded: float) -> int:
    if frames is None:
        return DEFAULT_FRAMES if recorded == np.inf else int(recorded)
    if not isinstance(frames, Integral) or frames < 1:
        raise InputError(f"frames is {frames!r}. Give a whole number above 0.")
    if frames > recorded:
        raise InputError(f"frames is {frames:,}, but the recorded values end after {recorded:,}.")
    return frames
