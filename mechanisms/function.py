"""A user's function `(graph, bids, rng) -> (wins, prices)`, as a mechanism."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NoReturn

import networkx as nx
import numpy as np

from .base import Clearing, Limits, Mechanism
from .graph import ConflictGraph
from .support.arrays import Floats, Ints
from .support.errors import PluginError
from .support.plugins import ReadOnlyError, defined_at, failure


class FunctionMechanism(Mechanism):
    is_plugin = True

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        graph: ConflictGraph,
        operators: Sequence[Hashable] | None = None,
        limits: Limits | None = None,
    ) -> None:
        super().__init__(graph, operators, limits)
        self.name = name
        self._function = function
        self._lent_graph = _read_only_graph(graph, self.operators)

    def draw(self, rng: np.random.Generator, groups: Ints | None = None) -> int:
        return int(rng.integers(2**63))

    def clear(self, draw: int, bids: Floats) -> Clearing:
        # Backed by immutable bytes, so that a write fails on the line that tries it.
        lent_bids = np.frombuffer(bids.astype(float, copy=False).tobytes())
        before = lent_bids.tobytes()
        try:
            result = self._function(self._lent_graph, lent_bids, np.random.default_rng(draw))
        except (Exception, SystemExit) as error:
            raise PluginError(f"Mechanism {self.name} {failure(error)}") from error
        # Some of NumPy, such as `np.add.at`, writes to a read-only array without complaint.
        if lent_bids.tobytes() != before:
            raise PluginError(
                f"Mechanism {self.name} ({defined_at(self._function)}) altered its arguments. "
                "The bids are read-only: work on a copy."
            )
        return self._checked(result)

    def _checked(self, result: Any) -> Clearing:
        if not isinstance(result, tuple | list) or len(result) != 2:
            self._refuse(f"{type(result).__name__}, not a pair")
        try:
            wins, prices = (self._by_station(one) for one in result)
        except (TypeError, ValueError):
            self._refuse("something that is not a pair of arrays over the stations 0, 1, ...")
        for name, array, given in (("wins", wins, result[0]), ("prices", prices, result[1])):
            if array.dtype.kind not in "biuf":
                self._refuse(f"{name} as a {type(given).__name__} that is no array of numbers")
            if array.shape != (self.graph.size,):
                self._refuse(f"{name} of shape {array.shape} instead of ({self.graph.size},)")
        if wins.dtype != bool and not ((wins == 0) | (wins == 1)).all():
            self._refuse("wins that are not all True or False")
        if prices.dtype == bool and prices.size:
            self._refuse("prices that are True or False")
        return Clearing(wins.astype(bool), prices.astype(float))

    def _by_station(self, given: Any) -> np.ndarray:
        if hasattr(given, "loc"):  # a pandas Series, which sorting leaves out of order
            given = given.sort_index()
            if list(given.index) != list(range(len(given))):
                raise ValueError
        return np.asarray(given)

    def _refuse(self, what: str) -> NoReturn:
        raise PluginError(
            f"Mechanism {self.name} ({defined_at(self._function)}) returned {what}. Return "
            "(wins, prices): a bool array and a float array, with one entry for each station."
        )


class _ReadOnlyDict(dict[Any, Any]):
    """Unlike `nx.freeze`, this guards attributes too, and deep copies of it can be changed."""

    def _refuse(self, *args: Any, **kwargs: Any) -> Any:
        raise ReadOnlyError("the graph is read-only")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (), None, None, iter(self.items())


def _read_only_graph(graph: ConflictGraph, operators: Sequence[Hashable]) -> nx.Graph:
    adjacent: list[dict[int, Any]] = [{} for _ in operators]
    for low, high in graph.edges.tolist():
        adjacent[low][high] = adjacent[high][low] = _ReadOnlyDict()
    lent = nx.Graph()
    lent.graph = _ReadOnlyDict()
    lent._node = _ReadOnlyDict(enumerate(_ReadOnlyDict(operator=owner) for owner in operators))
    lent._adj = _ReadOnlyDict(enumerate(map(_ReadOnlyDict, adjacent)))
    return lent
