"""Match the stations that a table names with those of a network."""

from collections.abc import Collection, Sequence

from ...mechanisms.support.errors import suggest
from ..support.text import counted
from .source import Source, quoted


def extra_stations(
    source: Source, named: Collection[str], stations: Sequence[str], what: str
) -> tuple[str, ...]:
    """Those named that the network lacks. Raises if one of the network's has no `what`."""
    known = set(stations)
    extra = tuple(name for name in named if name not in known)
    missing = [name for name in stations if name not in named]
    if missing:
        hint = "Add it." if what != "bid" else "Add it, with 0 if it does not bid."
        if extra == ("0",) and missing == [str(len(stations))]:
            hint = "The network numbers its stations from 1, and this file from 0. Renumber them."
        elif extra == (str(len(stations)),) and missing == ["0"]:
            hint = "The network numbers its stations from 0, and this file from 1. Renumber them."
        elif extra:
            hint += f" The file names {quoted(extra[0])}, which the network does not. " + suggest(
                extra[0], missing[:1000]
            )
        others = f" ({len(missing):,} stations have none)" if len(missing) > 1 else ""
        raise source.error(f"station {quoted(missing[0])} has no {what}{others}. {hint}")
    if extra:
        source.check_limit(len(stations) + len(extra), "stations")
        source.warn(
            f"the network lacks {counted(len(extra), 'station')} named here: "
            f"{', '.join(map(quoted, extra[:5]))}{', ...' if len(extra) > 5 else ''}. "
            "Each counts as isolated, in conflict with nobody."
        )
    return extra
