"""Count what a network holds: the function behind `gospal network`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...mechanisms.rules.grouping import draw_groups
from .networks import NetworkReading, read_network

GROUPING_DRAWS = 9


@dataclass(frozen=True, eq=False)
class NetworkSummary:
    reading: NetworkReading
    stations: int
    conflicts: int
    operators: int  # one a station where the network names none
    max_degree: int
    components: int
    isolated: int
    groups: tuple[int, int, int]  # the fewest, the median and the most, over a few seeded draws


def describe_network(source: Any, **options: Any) -> NetworkSummary:
    """Read a network as `read_network` does, and count what it holds."""
    reading = read_network(source, **options)
    graph, operators = reading.network.graph, reading.network.operators
    rng = np.random.default_rng(0)
    groups = sorted(int(draw_groups(graph, rng).max()) + 1 for _ in range(GROUPING_DRAWS))
    return NetworkSummary(
        reading,
        stations=graph.size,
        conflicts=len(graph.edges),
        operators=graph.size if operators is None else len(set(operators)),
        max_degree=int(graph.degrees.max()),
        components=int(graph.components.max()) + 1,
        isolated=int((graph.degrees == 0).sum()),
        groups=(groups[0], groups[GROUPING_DRAWS // 2], groups[-1]),
    )
