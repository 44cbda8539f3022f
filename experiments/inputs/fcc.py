"""The FCC's interference constraints: a type, two channels, a station, and then its peers."""

import re
from collections import defaultdict

from ..networks.network import Network
from .numbered import whole_numbers
from .reading import simple_graph
from .source import quoted
from .table import Table, is_comment

_TYPE = re.compile(r"CO|ADJ[-+]\d", re.IGNORECASE)


def looks_like_constraints(table: Table) -> bool:
    rows = [cells for _, cells in table.top if _is_constraint(cells)]
    return 2 * sum("".join(cells[1:]).isdecimal() for cells in rows) >= max(len(table.top), 1)


def read_constraints(table: Table) -> Network:
    """A CO row forbids its station to share the channels from its first to its second."""
    source, channel = table.source, table.source.options.channel
    peers: dict[int, set[int]] = defaultdict(set)
    stations, spans, adjacent = set[int](), set[tuple[int, int]](), 0
    for line, cells in table.rows():
        if _is_constraint(cells) and cells[0].upper() == "CO":
            filled = cells[1:4] + list(filter(None, cells[4:]))
            first, last, station, *others = whole_numbers(source, filled, line)
            stations.update(others, [station])
            spans.add((min(first, last), max(first, last)))
            if channel is None or min(first, last) <= channel <= max(first, last):
                peers[station].update(others)
        elif _is_constraint(cells):
            adjacent += 1
        elif (spans or adjacent or cells[-1].isdecimal()) and not is_comment(cells):
            raise source.error(f"{quoted(','.join(cells))} is no constraint. Mend the row.", line)
    if not spans:
        raise source.error("there are no CO rows, and only those are conflicts on one channel.")
    channels = f"{min(spans)[0]} to {max(last for _, last in spans)}"
    if not peers:
        raise source.error(f"no CO row covers channel {channel}. They cover some of {channels}.")
    source.details["Channel"] = channels if channel is None else str(channel)
    if channel is None and len(spans) > 1:
        flag = source.setting(channel="N")
        source.notes.append(f"a conflict on any channel counts; for one channel, set {flag}")
    source.note(adjacent, "row", "for adjacent channels ignored")
    number = {station: index for index, station in enumerate(sorted(stations))}
    pairs = [(number[station], number[peer]) for station in peers for peer in peers[station]]
    return Network(tuple(map(str, number)), simple_graph(source, len(number), pairs))


def _is_constraint(cells: list[str]) -> bool:
    return len(cells) > 3 and bool(_TYPE.fullmatch(cells[0]))
