"""The last steps that every network reader shares."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support import InputError
from ..networks.network import Network
from ..support.text import counted
from .names import clean_name, is_missing, key, made_unique, words
from .source import Source, quoted
from .text.numerals import is_number, parse_amounts

_HINTS = {
    "operator": "operat|operad|licen[cs]ee|owner|carrier|provider|empresa|firm|"
    "network(name)?$|mnc$|plmn|siec",
    "weight": "weight|bids?$|value$|valuation",
}


def simple_graph(
    source: Source, size: int, pairs: ArrayLike, directed: bool = False
) -> ConflictGraph:
    """Make each pair a conflict, and note what that dropped or merged."""
    source.check_limit(size, "stations")
    ends = np.asarray(pairs, dtype=np.int64).reshape(-1, 2)
    links = ends[ends[:, 0] != ends[:, 1]]
    graph = ConflictGraph.from_edges(size, links)
    source.check_limit(conflicts := len(graph.edges), "conflicts")
    arcs = int(np.count_nonzero(np.diff(np.sort(links[:, 0] * size + links[:, 1]), prepend=-1)))
    source.note(len(ends) - len(links), "self-loop", "dropped")
    source.note(len(links) - arcs, "repeated edge", "merged")
    if directed:
        source.note(2 * conflicts - arcs, "one-way edge", "taken to hold both ways")
    else:
        source.note(arcs - conflicts, "edge", "given in both directions, counted once")
    return graph


def with_weights(
    source: Source, network: Network, cells: Sequence[str], lines: Sequence[int]
) -> Network:
    """Only an auction without bids needs the weights to be sound, so a fault is only recorded."""
    if not any(cells):
        return network
    names = network.stations
    try:
        weights = parse_amounts(source, cells, lines, lambda i: f"the weight of {names[i]!r}")
    except InputError as error:
        source.weights_fault = str(error)
        source.warnings.append(f"{error} No weights were kept.")
        return network
    return replace(network, weights=weights)


def with_operators(source: Source, network: Network, cells: Sequence[str]) -> Network:
    """A station whose cell names nobody keeps the operator it has, or else becomes its own."""
    named = {cell: "" if is_missing(cell) else clean_name(cell) for cell in dict.fromkeys(cells)}
    if not any(cells):
        return network
    names = list(filter(None, named.values()))
    warn_of_twins(source, names, lambda name: " ".join(words(name.lower())) or name, "operators")
    for name in names:
        if name.lower() in ("na", "none", "unknown"):
            source.warn(f"{quoted(name)} counts as one operator. If it means none, delete it.")
    before = network.operators or [""] * len(cells)
    owners = [named[cell] or owner for cell, owner in zip(cells, before, strict=True)]
    if unowned := [index for index, owner in enumerate(owners) if not owner]:
        stations = [network.stations[index] for index in unowned]
        found = f" ({cells[unowned[0]]})" if cells[unowned[0]] else ""
        source.warn(
            f"no operator is given for {counted(len(unowned), 'station')}, such as "
            f"{quoted(stations[0])}{found}. Each counts as an operator of its own."
        )
        own = iter(_own_operators(owners, stations))
        owners = [owner or next(own) for owner in owners]
    return replace(network, operators=tuple(owners))


def warn_of_twins(source: Source, names: list[str], plain: Callable[[str], str], noun: str) -> None:
    spellings: dict[str, str] = {}
    for name in names:
        if (other := spellings.setdefault(plain(name), name)) != name:
            pair = f"{quoted(other)} and {quoted(name)}"
            return source.warn(f"{pair} count as two {noun}. If they are one, spell them alike.")


def warn_of_unused(source: Source, purpose: str, samples: Mapping[str, Iterable[str]]) -> None:
    """Point to a column or attribute that may give the stations' operators or weights."""
    for name, sample in samples.items():
        cells = list(filter(None, sample)) if re.match(_HINTS[purpose], key(name)) else []
        if cells and (purpose == "operator" or all(is_number(c) and c[0] != "-" for c in cells)):
            flag = source.setting(**{f"{purpose}_column": name})
            return source.warn(f"{quoted(name)} was not used. If it is the {purpose}, set {flag}.")


def with_isolated(network: Network, names: Iterable[str]) -> Network:
    """The network with further stations at its end, which conflict with nobody.

    Each is its own operator, has weight 1 and joins the first group. Positions are dropped.
    """
    added = tuple(map(clean_name, names))
    if not added:
        return network
    stations = network.stations + added
    if len(set(stations)) < len(stations):
        raise InputError("A station to add is in the network already, or is named twice.")
    Source("The network").check_limit(len(stations), "stations")
    operators, weights, groups = network.operators, network.weights, network.groups
    return Network(
        stations,
        ConflictGraph.from_edges(len(stations), network.graph.edges),
        None if operators is None else (*operators, *_own_operators(operators, added)),
        None if weights is None else np.pad(weights, (0, len(added)), constant_values=1.0),
        None if groups is None else np.pad(groups, (0, len(added))),
    )


def _own_operators(existing: Sequence[str], stations: Sequence[str]) -> list[str]:
    """An operator for each station, named after it and distinct from those that exist."""
    return made_unique([*dict.fromkeys(existing), *stations])[-len(stations) :]
