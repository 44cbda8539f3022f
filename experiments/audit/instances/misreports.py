"""Lies about the network: make one up, and tell the true market from the reported one.

One instance holds both, so that it shrinks like any other. It has every station and conflict that
is in either, and marks the `disputed` stations: the fakes, which come last and whose values are
their bids, or those whose conflict with the liar is false or hidden.
"""

from dataclasses import replace

import numpy as np

from ....mechanisms.graph import ConflictGraph
from .cases import FAKE_STATIONS, FALSE_CONFLICTS, HIDDEN_CONFLICTS, Instance
from .markets import Rng


def both_markets(instance: Instance, liar: int, threat: str) -> tuple[Instance, Instance]:
    """The true one and the reported one."""
    disputed, edges = np.array(instance.disputed), instance.graph.edges
    if threat == FAKE_STATIONS:
        return instance.among(np.flatnonzero(~disputed)), instance
    agreed = edges[~(disputed[edges] & (edges[:, ::-1] == liar)).any(axis=1)]
    fewer = replace(instance, graph=ConflictGraph.from_edges(len(disputed), agreed))
    return (fewer, instance) if threat == FALSE_CONFLICTS else (instance, fewer)


def with_misreport(true: Instance, liar: int, threat: str, rng: Rng) -> Instance:
    """A lie at random. Most dispute one station, since a large lie is seldom needed."""
    size, edges = true.graph.size, true.graph.edges.tolist()
    rivals, count = true.graph.around(liar), rng.geometric(0.7)
    if threat == FAKE_STATIONS:
        disputed = np.arange(size, size + count)
        for fake in disputed:
            chances = np.full(fake, 1 / size)
            chances[rivals], chances[liar] = 0.7, 0
            edges += [(fake, other) for other in np.flatnonzero(rng.random(fake) < chances)]
        bids = rng.choice([*true.values, true.values.sum()], count) * rng.uniform(0, 2, count)
        true = replace(
            true,
            values=np.append(true.values, bids),
            operators=true.operators + (true.operators[liar],) * count,
            names=true.names and true.names + ("fake",) * count,
        )
    else:
        strangers = np.setdiff1d(range(size), [liar, *rivals])
        disputed = rng.permutation(rivals if threat == HIDDEN_CONFLICTS else strangers)[:count]
        edges += [(liar, other) for other in disputed]
    size = len(true.values)
    marks = tuple(station in disputed for station in range(size))
    lying = replace(true, graph=ConflictGraph.from_edges(size, edges), disputed=marks)
    return lying.alone([liar, *range(true.graph.size, size)])
