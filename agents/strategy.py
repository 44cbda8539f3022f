"""The two kinds of strategy: one object an operator, or one for a whole batch of them."""

import copy
import sys
from abc import ABC, abstractmethod
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from ..mechanisms.support.arrays import Floats
from ..mechanisms.support.parameters import (
    Parameter,
    annotated_parameters,
    init_parameters,
    validated,
)
from .batch import Batch, BatchFeedback
from .information import Feedback, Sees, View


class AnyStrategy:
    sees: ClassVar[Sees] = "outcome"

    def __init__(self, **parameters: Any) -> None:
        known = annotated_parameters(type(self))
        given = validated(type(self).__name__, known, parameters)
        for name, parameter in known.items():
            setattr(self, name, given[name] if name in given else copy.deepcopy(parameter.default))
        self._check()

    def _check(self) -> None:
        """Refuse parameters that are each valid, but do not go together."""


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


class BatchStrategy(AnyStrategy, ABC):
    """How many operators bid, on arrays: one call a frame serves all who play the strategy.

    Arrays have an entry for each station of `self.batch`. The operators are rivals all the same,
    so keep a row of state for each, and let none use another's data. Parameters and `sees` are as
    for `Strategy`, except that "current-bids" needs turns, which a batch cannot take.
    """

    _batch: Batch
    _batched_by_size: ClassVar[bool] = False  # those with one station form a batch of their own

    @property
    def batch(self) -> Batch:
        """The operators and their stations, the conflict graph, and a random generator."""
        return self._batch

    def start(self) -> None:
        """Set up state, before the first frame."""

    @abstractmethod
    def bid(self, values: Floats) -> ArrayLike:
        """A bid for each of the batch's stations, given their values in this frame."""

    def learn(self, feedback: BatchFeedback) -> None:
        """Take in a frame's outcome."""

    def at_edge(self) -> ArrayLike:
        """For each operator, whether its bids press on a limit of its choices. A run then warns."""
        return False


def parameters_of(cls: type) -> dict[str, Parameter]:
    if not is_operator_class(cls):
        own = {} if cls.__init__ is AnyStrategy.__init__ else init_parameters(cls)  # type: ignore[misc]
        return annotated_parameters(cls) | own
    annotated = {name: one for name, one in annotated_parameters(cls).items() if name not in _OWN}
    return annotated | operator_arguments(cls)


_OWN = ("model", "strategy")


def operator_arguments(cls: type) -> dict[str, Parameter]:
    return {name: one for name, one in init_parameters(cls).items() if name not in _OWN}


def is_operator_class(found: Any) -> bool:
    # Where Mesa has not been imported, which is slow, there is no subclass either.
    module = sys.modules.get(f"{__package__}.operator")
    return bool(module) and isinstance(found, type) and issubclass(found, module.Operator)  # type: ignore[union-attr]
