"""The two kinds of strategy: one object an operator, or one for a whole batch of them."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar

from numpy.typing import ArrayLike

from ..mechanisms.support import Floats
from ..mechanisms.support.parameters import Configurable
from .batch import Batch, BatchFeedback
from .information import Feedback, Sees, View


class AnyStrategy(Configurable):
    sees: ClassVar[Sees] = "outcome"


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

    batched_by_size: ClassVar[bool] = False  # those with one station form a batch of their own
    if TYPE_CHECKING:  # at run time, an annotation would make it a parameter
        batch: Batch  # the operators and their stations, the conflict graph, and chance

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
