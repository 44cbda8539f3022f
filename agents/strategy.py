"""The two kinds of strategy: one object an operator, or one for a whole team."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..mechanisms.support.arrays import Floats
from ..mechanisms.support.parameters import (
    Parameter,
    annotated_parameters,
    init_parameters,
    validated,
)
from .information import Feedback, Sees, View
from .team import Team


class AnyStrategy:
    sees: ClassVar[Sees] = "outcome"

    def __init__(self, **parameters: Any) -> None:
        known = annotated_parameters(type(self))
        given = validated(type(self).__name__, known, parameters)
        for name, parameter in known.items():
            setattr(self, name, given[name] if name in given else copy.deepcopy(parameter.default))


def parameters_of(cls: type[AnyStrategy]) -> dict[str, Parameter]:
    own = {} if cls.__init__ is AnyStrategy.__init__ else init_parameters(cls)
    return annotated_parameters(cls) | own


class Strategy(AnyStrategy, ABC):
    """How one operator bids. Each operator gets its own copy for each run.

    Annotated attributes are parameters, which a scenario can set. `sees` declares what the strategy
    is shown: "outcome", "counterfactual", "past-bids" or "current-bids".
    """

    def start(self) -> None:
        """Set up state, before the first frame."""

    @abstractmethod
    def bid(self, view: View) -> ArrayLike:
        """A bid for each of the operator's stations, in the order of `view.values`."""

    def learn(self, feedback: Feedback) -> None:
        """Take in a frame's outcome."""


# From factors, and the values that they multiply, to a payoff for each member and factor. For
# trials that differ between members, each is a table with a row a station and a column a trial.
Replay = Callable[[Floats, Floats], Floats]


class TeamStrategy(AnyStrategy, ABC):
    """A built-in strategy that steps all its operators at once, each with its own row of state.

    In each frame an operator bids one factor times each of its values.
    """

    def join(self, team: Team, rng: np.random.Generator) -> None:
        self._team = team
        self.start(len(team), rng)

    def start(self, members: int, rng: np.random.Generator) -> None:
        self._members, self._rng = members, rng

    @abstractmethod
    def choose(self, values: Floats, worth: Floats) -> Floats:
        """Each member's factor. `values` has an entry a station; `worth` sums them by member."""

    def learn(self, payoffs: Floats, values: Floats, replay: Replay | None) -> None:
        """Take in each member's payoff. `replay` is None unless `sees` allows it."""
