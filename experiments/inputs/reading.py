"""What every network reader returns, and the last steps that they share."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ...mechanisms.graph import ConflictGraph
from ...mechanisms.support.arrays import Floats
from ...mechanisms.support.errors import InputError
from ..networks.network import Network
from ..support.text import counted
from .names import clean_name, key, made_unique, words
from .numerals import parse_amounts
from .source import Source, quoted

_HINTS = {
    "operator": "operat|operad|licen[cs]ee|owner|carrier|provider|empresa|"
    "network(name)?$|mnc$|plmn|siec",
    "weight": "weight|bids?$|value$|valuation",
}


@dataclass(frozen=True, eq=False)
class NetworkReading:
    """A network, and what was understood of its file."""

    network: Network
    format: str
    details: Mapping[str, str] = field(default_factory=dict)  # encoding, delimiter, radius
    columns: Mapping[str, str] = field(default_factory=dict)  # purpose → heading
    notes: tuple[str, ...] = ()  # what was dropped or merged as a rule
    warnings: tuple[str, ...] = ()  # what the user should check
    weights_fault: str | None = None  # why the file's weights cannot serve as bids


def finished(
    source: Source, format: str, network: Network, weights_fault: str | None = None
) -> NetworkReading:
    if not network.stations:
        raise source.error("it holds no stations. Give a network with at least one.")
    if weights_fault:
        source.warnings.append(f"{weights_fault} No weights were kept.")
    notes, warnings = tuple(source.notes), tuple(source.warnings)
    return NetworkReading(
        network, format, source.details, source.columns, notes, warnings, weights_fault
    )


def simple_graph(
    source: Source, size: int, pairs: ArrayLike, directed: bool = False
) -> ConflictGraph:
    """Make each pair a conflict, and note what that dropped or merged."""
    source.check_limit(size, "stations")
    ends = np.asarray(pairs, dtype=np.int64).reshape(-1, 2)
    links = ends[ends[:, 0] != ends[:, 1]]
    conflicts = _distinct(links.min(axis=1) * size + links.max(axis=1))
    source.check_limit(conflicts, "conflicts")
    arcs = _distinct(links[:, 0] * size + links[:, 1])
    counts = (
        (len(ends) - len(links), "self-loop", "dropped"),
        (len(links) - arcs, "repeated edge", "merged"),
        (0 if directed else arcs - conflicts, "edge", "given in both directions, counted once"),
        (2 * conflicts - arcs if directed else 0, "one-way edge", "taken to hold both ways"),
    )
    source.notes += [f"{counted(count, noun)} {fate}" for count, noun, fate in counts if count]
    return ConflictGraph.from_edges(size, links)


def station_weights(
    source: Source, stations: Sequence[str], cells: Sequence[str], lines: Sequence[int]
) -> tuple[Floats | None, str | None]:
    """The weights, or why there are none. Only an auction without bids needs them to be sound."""
    if not any(cells):
        return None, None
    try:
        return parse_amounts(source, cells, lines, lambda i: f"the weight of {stations[i]!r}"), None
    except InputError as error:
        return None, str(error)


def station_operators(
    source: Source, stations: Sequence[str], cells: Sequence[str]
) -> tuple[str, ...] | None:
    """Each station's owner. A station with none becomes an operator of its own."""
    cleaned = {cell: clean_name(cell) for cell in dict.fromkeys(cells)}
    owners = [cleaned[cell] for cell in cells]
    if not any(owners):
        return None
    spellings: dict[str, str] = {}
    for name in cleaned.values():
        if (other := spellings.setdefault(" ".join(words(name.lower())) or name, name)) != name:
            source.warn(
                f"{quoted(other)} and {quoted(name)} count as two operators. "
                "If they are one, spell them alike."
            )
            break
    unowned = [index for index, owner in enumerate(owners) if not owner]
    if unowned:
        source.warn(
            f"no operator is given for {counted(len(unowned), 'station')}, such as "
            f"{quoted(stations[unowned[0]])}. Each counts as an operator of its own."
        )
        own = _own_operators(owners, [stations[index] for index in unowned])
        for index, owner in zip(unowned, own, strict=True):
            owners[index] = owner
    return tuple(owners)


def warn_of_unused(source: Source, purpose: str, names: Iterable[str]) -> None:
    """Point to a column or attribute that may give the stations' operators or weights."""
    for name in names:
        if re.match(_HINTS[purpose], key(name)):
            source.warn(
                f"{quoted(name)} was not used. If it gives each station's {purpose}, "
                f"set {source.setting(**{f'{purpose}_column': name})}."
            )
            return


def with_isolated(network: Network, names: Iterable[str]) -> Network:
    """The network with further stations at its end, which conflict with nobody.

    Each is its own operator, has weight 1 and joins the first group. Positions are dropped.
    """
    added = tuple(map(clean_name, names))
    if not added:
        return network
    stations, graph = network.stations + added, network.graph
    if len(set(stations)) < len(stations):
        raise InputError("A station to add is in the network already, or is named twice.")
    Source("The network").check_limit(len(stations), "stations")
    starts = np.pad(graph.starts, (0, len(added)), mode="edge")
    operators, weights, groups = network.operators, network.weights, network.groups
    return Network(
        stations,
        replace(graph, size=len(stations), starts=starts),
        None if operators is None else (*operators, *_own_operators(operators, added)),
        None if weights is None else np.pad(weights, (0, len(added)), constant_values=1.0),
        None if groups is None else np.pad(groups, (0, len(added))),
    )


def _own_operators(existing: Sequence[str], stations: Sequence[str]) -> list[str]:
    """An operator for each station, named after it and distinct from those that exist."""
    return made_unique([*dict.fromkeys(existing), *stations])[-len(stations) :]


def _distinct(keys: np.ndarray) -> int:
    return int(np.count_nonzero(np.diff(np.sort(keys), prepend=-1)))
