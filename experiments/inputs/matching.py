"""Check the names that a file gives, and match them with the stations of a network."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TypeVar

from ...mechanisms.support import suggest
from ..support.text import counted
from .names import is_error
from .source import Source, quoted

_Key = TypeVar("_Key")


def check_filled(source: Source, cells: Sequence[str], lines: Sequence[int], what: str) -> None:
    for cell in dict.fromkeys(cells):
        if not cell or is_error(cell):
            line = lines[cells.index(cell)]
            raise source.error(f"the {what} is {cell or 'missing'}. Fill it in.", line)


def numbered_once(
    source: Source, keys: Iterable[_Key], lines: Sequence[int], what: Callable[[int], str]
) -> dict[_Key, int]:
    """The row of each key. Raises if a key repeats, which `what(row)` then names."""
    rows: dict[_Key, int] = {}
    for row, key in enumerate(keys):
        if (earlier := rows.setdefault(key, row)) != row:
            fault = f"is given twice, here and on {source.line_word} {lines[earlier]}"
            raise source.error(f"{what(row)} {fault}. Keep one.", lines[row])
    return rows


def extra_stations(
    source: Source, named: Collection[str], stations: Sequence[str], what: str
) -> tuple[str, ...]:
    """Those named that the network lacks. Raises if one of the network's has no `what`."""
    known = set(stations)
    extra = tuple(name for name in named if name not in known)
    missing = [name for name in stations if name not in named]
    if missing:
        hint = "Add it." if what != "bid" else "Add it, with 0 if it does not bid."
        if {*extra, *missing} == {"0", str(len(stations))} and len(missing) == 1:
            ours, theirs = (0, 1) if missing == ["0"] else (1, 0)
            hint = f"The network numbers its stations from {ours}, and this file from {theirs}."
        elif extra:
            near = suggest(extra[0], missing[:1000])
            hint += f" The file names {quoted(extra[0])}, which the network does not. {near}"
        others = f" ({len(missing):,} stations have none)" if len(missing) > 1 else ""
        raise source.error(f"station {quoted(missing[0])} has no {what}{others}. {hint}")
    if extra:
        source.check_limit(len(stations) + len(extra), "stations")
        some = ", ".join(map(quoted, extra[:5])) + (", ..." if len(extra) > 5 else "")
        lacks = f"the network lacks {counted(len(extra), 'station')} named here"
        source.warn(f"{lacks}: {some}. Each counts as isolated, in conflict with nobody.")
    return extra
