"""The conflict graph as users' code is lent it."""

from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx

from ..graph import ConflictGraph
from .plugins import ReadOnlyError


class _ReadOnlyDict(dict[Any, Any]):
    """Unlike `nx.freeze`, this guards attributes too, and deep copies of it can be changed."""

    def _refuse(self, *args: Any, **kwargs: Any) -> Any:
        raise ReadOnlyError("the graph is read-only")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (), None, None, iter(self.items())


def read_only_graph(
    graph: ConflictGraph, operators: Sequence[Hashable], names: Sequence[Hashable] | None = None
) -> nx.Graph:
    """Its nodes are `names`, or else 0..n-1, and each has its `operator`."""
    nodes = range(graph.size) if names is None else names
    adjacent: dict[Hashable, dict[Hashable, Any]] = {node: {} for node in nodes}
    for low, high in graph.edges.tolist():
        adjacent[nodes[low]][nodes[high]] = adjacent[nodes[high]][nodes[low]] = _ReadOnlyDict()
    owned = (_ReadOnlyDict(operator=owner) for owner in operators)
    lent = nx.Graph()
    lent.graph = _ReadOnlyDict()
    lent._node = _ReadOnlyDict(zip(nodes, owned, strict=True))
    lent._adj = _ReadOnlyDict({node: _ReadOnlyDict(near) for node, near in adjacent.items()})
    return lent
