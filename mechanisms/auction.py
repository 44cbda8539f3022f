"""Clear one auction."""

from __future__ import annotations

import math
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .base import MAX_BID, Clearing, Limits, Mechanism
from .graph import ConflictGraph
from .registry import MechanismSpec, load_mechanism
from .support import Floats, InputError, Ints, PluginError

if TYPE_CHECKING:
    import networkx as nx

_MOST_SHOWN = 20
_HTML = """<p><code>{{ mechanism }}</code>: welfare {{ "{:,.6g}".format(welfare) }}, \
revenue {{ "{:,.6g}".format(revenue) }}, {{ "{:,}".format(winners | length) }} \
{{ "winner" if winners | length == 1 else "winners" }}.
{%- if paying_losers %} Losers pay {{ "{:,.6g}".format(paying_losers.values() | sum) }} of that.
{%- endif %}
{%- if sampled %} The orderings were sampled.{% endif %}
{%- if winners | length > most %} The first {{ most }} are shown.{% endif %}</p>
{%- if winners %}<table>
<tr><th>winner</th><th>price</th>{% if channels > 1 %}<th>channel</th>{% endif %}</tr>
{% for station, price in (winners.items() | list)[:most] -%}
<tr><td>{{ station }}</td><td>{{ "{:,.6g}".format(price) }}</td>
{%- if channels > 1 %}<td>{{ assignment[station] }}</td>{% endif %}</tr>
{% endfor %}</table>{% endif %}"""
_BLANKS = ("None", "nan", "<NA>", "np.float64(nan)", "np.float32(nan)")


@dataclass(frozen=True)
class Outcome:
    """The result of one auction.

    `winners` maps each winning station to its price. `welfare` is the winners' total bid, and
    `revenue` all that is paid. `sampled` says that there were too many orderings to try all.
    `assignment` maps each winner to its channel, counted from 1, of the `channels` auctioned.
    `paying_losers` maps losers to their prices, where a plugin charges them.
    """

    mechanism: str
    winners: dict[Any, float]
    welfare: float
    revenue: float
    sampled: bool
    assignment: dict[Any, int] = field(default_factory=dict, compare=False)
    channels: int = 1
    paying_losers: dict[Any, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        more = f", assignment={_briefly(self.assignment)}" if self.channels > 1 else ""
        if self.paying_losers:
            more += f", paying_losers={_briefly(self.paying_losers)}"
        return (
            f"Outcome(mechanism={self.mechanism!r}, winners={_briefly(self.winners)}, "
            f"welfare={self.welfare!r}, revenue={self.revenue!r}, sampled={self.sampled}{more})"
        )

    def _repr_html_(self) -> str:
        from jinja2 import Template

        return Template(_HTML, autoescape=True).render(vars(self), most=_MOST_SHOWN)


def _briefly(entries: dict[Any, Any]) -> str:
    shown = repr(dict(list(entries.items())[:_MOST_SHOWN]))
    left = len(entries) - _MOST_SHOWN
    return f"{shown[:-1]}, ... {left:,} more}}" if left > 0 else shown


class Cleared(NamedTuple):
    """An outcome, with what it came from."""

    outcome: Outcome
    mechanism: Mechanism
    draw: Any
    bids: Floats
    assignment: Ints
    prices: Floats
    stations: Sequence[Hashable]


def auction(
    mechanism: MechanismSpec,
    graph: nx.Graph,
    bids: Mapping[Any, float],
    groups: Iterable[Iterable[Hashable]] | None = None,
    operators: Mapping[Any, Hashable] | None = None,
    seed: int = 0,
    *,
    max_orderings: int = Limits.max_orderings,
    time_limit: float = Limits.time_limit,
    channels: int = 1,
) -> Outcome:
    """Clear one auction among the nodes of a NetworkX graph, and return its `Outcome`.

    `mechanism` is a name, `PATH.py:NAME`, a function, a class, or what `load_mechanism` returns.
    `bids` maps each station to its bid. `groups` fixes the grouping, as sets of stations.
    `operators` maps stations to owners; without it, the nodes' `operator` attributes do. A station
    with no owner is an operator by itself. `seed` fixes the random draws. `channels` is how many
    identical channels there are, of which a station wants one.
    """
    limits = Limits(max_orderings, time_limit, channels)
    return cleared_on(mechanism, graph, bids, groups, operators, seed, limits).outcome


def cleared_on(
    mechanism: MechanismSpec,
    graph: nx.Graph,
    bids: Mapping[Any, float],
    groups: Iterable[Iterable[Hashable]] | None,
    operators: Mapping[Any, Hashable] | None,
    seed: int,
    limits: Limits,
) -> Cleared:
    """`cleared`, from the arguments of `auction`."""
    operators, bids = owners_in(graph, operators), by_station("bids", bids, graph)
    stations = list(graph)
    owners = [operators.get(station, ("station", station)) for station in stations]
    done = cleared(
        mechanism,
        ConflictGraph.from_networkx(graph),
        np.array([_bid_of(station, bids) for station in stations]),
        stations,
        None if groups is None else _group_numbers(stations, groups),
        owners if len(operators) else None,
        seed,
        limits,
    )
    for doubt in rounding_doubts(done.bids):
        warnings.warn(doubt, RuntimeWarning, stacklevel=3)
    return done


def rounding_doubts(bids: Floats) -> list[str]:
    least = bids[bids > 0].min(initial=np.inf)
    if least >= 1e-15 * bids.sum():
        return []
    return [
        f"Bids run from {least:g} to {bids.max():g}. The smallest are lost in the rounding of "
        "their total, so the winners and prices among those may be wrong."
    ]


def cleared(
    mechanism: MechanismSpec,
    graph: ConflictGraph,
    bids: Floats,
    stations: Sequence[Hashable],
    groups: Ints | None,
    operators: Sequence[Hashable] | None,
    seed: int,
    limits: Limits,
) -> Cleared:
    """`auction`, with the bids, groups and operators in the order of `stations`."""
    bids = np.array(bids, dtype=float)
    if not (is_valid := (bids >= 0) & (bids <= MAX_BID)).all():
        index = int(is_valid.argmin())
        raise InputError(
            f"Station {stations[index]!r} bids {bids[index]}. A bid lies from 0 to {MAX_BID:g}."
        )
    require_seed(seed)
    if groups is not None:
        groups = np.unique(groups, return_inverse=True)[1]
        if clash := graph.clash(groups + 1):
            raise InputError(
                f"Stations {stations[clash[0]]!r} and {stations[clash[1]]!r} conflict, but are in "
                "one group. Move one of them, or leave the groups to be drawn."
            )
    prepared = load_mechanism(mechanism).build(graph, operators, limits)
    draw = prepared.draw(np.random.default_rng(seed), groups)
    wins, prices = clearing = prepared.clear(draw, bids)
    require_measurable(prepared, clearing, stations)
    channels, winners = prepared.limits.channels, np.flatnonzero(wins).tolist()
    assignment = prepared.assign(draw, bids) if channels > 1 else wins.astype(int)
    if not np.array_equal(assignment > 0, wins):
        raise PluginError(
            f"Mechanism {prepared.name} gave two outcomes for the same bids and draws. Take all "
            "chance from `rng`, and keep no state."
        )
    paying = np.flatnonzero(prices * ~wins).tolist()
    outcome = Outcome(
        mechanism=prepared.name,
        winners={stations[index]: float(prices[index]) for index in winners},
        welfare=math.fsum(bids[wins]),
        revenue=math.fsum(prices),
        sampled=prepared.sampled_draws > 0,
        assignment={stations[index]: int(assignment[index]) for index in winners},
        channels=channels,
        paying_losers={stations[index]: float(prices[index]) for index in paying},
    )
    return Cleared(outcome, prepared, draw, bids, assignment, prices, stations)


def require_measurable(mechanism: Mechanism, clearing: Clearing, stations: Sequence[Any]) -> None:
    """Refuse an outcome for which welfare or utility would mean nothing.

    On several channels neighbours may both win, and a plugin's `clear` has checked their channels.
    """
    if mechanism.limits.channels == 1 and (clash := mechanism.graph.clash(clearing.wins)):
        fault = f"let the neighbours {stations[clash[0]]!r} and {stations[clash[1]]!r} both win"
    elif not (finite := np.isfinite(clearing.prices)).all():
        index = int(finite.argmin())
        fault = f"gave station {stations[index]!r} the price {clearing.prices[index]}"
    else:
        return
    raise PluginError(f"Mechanism {mechanism.name} {fault}. `gospal audit` finds a small case.")


def require_seed(seed: object) -> None:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed is {seed!r}. Give a whole number, 0 or more.")


def owners_in(graph: nx.Graph, operators: Mapping[Any, Hashable] | None) -> Mapping[Any, Hashable]:
    """The owners of the stations that have one: as given, or else from the nodes' attributes."""
    if not hasattr(graph, "adj"):
        raise InputError(f"graph is a {type(graph).__name__}. Give a NetworkX graph.")
    given = dict(graph.nodes(data="operator")) if operators is None else operators
    owners = by_station("operators", given, graph)
    # A table's blanks must not become one operator of all those stations.
    return {one: owner for one, owner in owners.items() if repr(owner) not in _BLANKS}


def by_station(name: str, mapping: Any, graph: nx.Graph) -> dict[Any, Any]:
    """A mapping or a pandas Series, whose labels must be distinct stations."""
    if not hasattr(mapping, "items") or hasattr(mapping, "columns"):
        raise InputError(f"{name} is a {type(mapping).__name__}. Give a mapping from stations.")
    found: dict[Any, Any] = {}
    for station, entry in mapping.items():
        if station not in graph or station in found:
            fault = " twice" if station in found else ", which is not in the graph"
            raise InputError(f"{name} names station {station!r}{fault}.")
        found[station] = entry
    return found


def _bid_of(station: Hashable, bids: Mapping[Any, float]) -> float:
    if station not in bids:
        raise InputError(f"Station {station!r} has no bid. Give it 0 to keep it out.")
    try:
        return float(bids[station])
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"Station {station!r} bids {bids[station]!r}: not a number.") from error


def _group_numbers(stations: list[Hashable], groups: Iterable[Iterable[Hashable]]) -> Ints:
    numbers: dict[Hashable, int | None] = dict.fromkeys(stations)
    if isinstance(groups, Mapping) or hasattr(groups, "columns"):
        raise InputError(f"groups is a {type(groups).__name__}. Give a list of sets of stations.")
    for number, group in enumerate(groups):
        if not isinstance(group, Iterable):
            raise InputError(f"groups holds {group!r}. Give a list of sets of stations.")
        for station in group:
            if station not in numbers:
                raise InputError(f"groups names station {station!r}, which is not in the graph.")
            if numbers[station] not in (None, number):
                raise InputError(f"Station {station!r} is in two groups. Keep it in one.")
            numbers[station] = number
    for station, found in numbers.items():
        if found is None:
            raise InputError(f"Station {station!r} is in no group. Put every station in one.")
    return np.array(list(numbers.values()), dtype=np.int64)
