"""The FCC's interference constraints: a type, two channels, a station, and then its peers."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ...networks.network import Network
from ..reading import simple_graph
from ..source import quoted
from ..tables.table import Table
from .numbered import whole_numbers

_TYPE = re.compile(r"CO|ADJ[-+]\d", re.IGNORECASE)


def looks_like_constraints(table: Table) -> bool:
    rows = [cells for _, cells in table.top if _is_constraint(cells)]
    return 2 * sum("".join(cells[1:]).isdecimal() for cells in rows) >= max(len(table.top), 1)


CHANNEL_HINT = " To auction several channels, set channels (--channels), not channel."


class _Constraint(NamedTuple):
    offset: int  # k in ADJ+k, and 0 for CO
    first: int  # the row's two channels
    second: int
    station: int
    peers: list[int]


def read_constraints(table: Table) -> Network:
    """Two stations conflict where they may not share a channel.

    In the paired layout, a row gives the station's channel and then its peers', and every CO row
    is listed. In the compact layout, a row gives a range of the station's channels, and CO rows
    are left out where others imply them: ADJ+k on channel c implies CO on c to c + k.
    """
    source, channel = table.source, table.source.options.channel
    is_paired = all(row.second == row.first + row.offset for row in _constraints(table))
    peers: dict[int, set[int]] = defaultdict(set)
    stations, spans, ignored = set[int](), set[tuple[int, int]](), 0
    for row in _constraints(table):
        if is_paired and row.offset:
            ignored += 1
            continue
        low = min(row.first, row.second) + min(row.offset, 0)
        high = max(row.first, row.second) + max(row.offset, 0)
        spans.add((low, high))
        stations.update(row.peers, [row.station])
        if channel is None or low <= channel <= high:
            peers[row.station].update(row.peers)
    if not spans:
        raise source.error("there are no CO rows, and only those are conflicts on one channel.")
    channels = f"{min(spans)[0]} to {max(high for _, high in spans)}"
    if not peers:
        raise source.error(
            f"no CO row covers channel {channel}. They cover some of {channels}." + CHANNEL_HINT
        )
    source.details["Channel"] = channels if channel is None else str(channel)
    if channel is None and len(spans) > 1:
        flag = source.setting(channel="N")
        source.notes.append(f"a conflict on any channel counts; for one channel, set {flag}")
    source.note(ignored, "row", "for adjacent channels ignored")
    number = {station: index for index, station in enumerate(sorted(stations))}
    pairs = [(number[station], number[peer]) for station in peers for peer in peers[station]]
    return Network(tuple(map(str, number)), simple_graph(source, len(number), pairs))


def _constraints(table: Table) -> Iterator[_Constraint]:
    source, has_begun = table.source, False
    for line, cells in table.data():
        if _is_constraint(cells):
            has_begun = True
            filled = cells[1:4] + list(filter(None, cells[4:]))
            first, second, station, *peers = whole_numbers(source, filled, line)
            yield _Constraint(int(cells[0][3:] or 0), first, second, station, peers)
        elif has_begun or cells[-1].isdecimal():
            raise source.error(f"{quoted(','.join(cells))} is no constraint. Mend the row.", line)


def _is_constraint(cells: list[str]) -> bool:
    return len(cells) > 3 and bool(_TYPE.fullmatch(cells[0]))
