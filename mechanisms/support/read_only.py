"""Arrays and the conflict graph, in forms that can be lent to users' code."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .plugins import ReadOnlyError

if TYPE_CHECKING:
    import networkx as nx


def lend(array: np.ndarray) -> Any:
    """A read-only copy. A slice would lead back to everyone's data through its `base`."""
    return np.frombuffer(array.tobytes(), array.dtype)


class _ReadOnlyDict(dict[Any, Any]):
    """Unlike `nx.freeze`, this guards attributes too, and copies of it can be changed."""

    def _refuse(self, *args: Any, **kwargs: Any) -> Any:
        raise ReadOnlyError("the graph is read-only")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return _ReadOnlyDict, (dict(self),)

    def __copy__(self) -> dict[Any, Any]:
        return dict(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> dict[Any, Any]:
        return copy.deepcopy(dict(self), memo)


def read_only_graph(
    graph: Any, operators: Sequence[Hashable], names: Sequence[Hashable] | None = None
) -> nx.Graph:
    """A `ConflictGraph` on nodes 0..n-1, or on `names`. Each node has an `operator`."""
    import networkx as nx  # slow to import

    names = range(graph.size) if names is None else names
    adjacent: list[dict[Hashable, Any]] = [{} for _ in names]
    for low, high in graph.edges.tolist():
        adjacent[low][names[high]] = adjacent[high][names[low]] = _ReadOnlyDict()
    attributes = (_ReadOnlyDict(operator=owner) for owner in operators)
    lent = nx.Graph()
    lent.graph, lent.frozen = _ReadOnlyDict(), True
    lent._node = _ReadOnlyDict(zip(names, attributes, strict=True))  # noqa: SLF001
    lent._adj = _ReadOnlyDict(zip(names, map(_ReadOnlyDict, adjacent), strict=True))  # noqa: SLF001
    return lent
