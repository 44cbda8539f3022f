"""Match the labels of a table or a mapping with the stations."""

from collections.abc import Hashable, Sequence
from typing import Any

from ...mechanisms.support import InputError, suggest


def in_order(given: Any, stations: Sequence[Hashable], what: str) -> Any:
    """A mapping or a Series as a list in the order of the stations. Anything else as it is."""
    if not hasattr(given, "keys"):
        return given
    entries = [entry for _, entry in given.items()]
    if are_unnamed(given.keys(), stations):
        return entries
    return [entries[at] for at in places_in(list(given.keys()), stations, what)]


def are_unnamed(labels: Any, stations: Sequence[Hashable]) -> bool:
    """Whether these are only the numbers that pandas gives to what has no names."""
    is_default = type(labels).__name__ == "RangeIndex" and (labels.start, labels.step) == (0, 1)
    return is_default and set(map(str, labels)) != set(map(str, stations))


def places_in(names: Sequence[Hashable], stations: Sequence[Hashable], what: str) -> list[int]:
    """Where in `names` each station is. They must name every station once, and nothing else."""
    # 7 and "7" are one name, unless the network has both.
    key: Any = str if len(set(map(str, stations))) == len(stations) else repr
    given, wanted = list(map(key, names)), list(map(key, stations))
    places = {name: at for at, name in enumerate(given)}
    if twice := [name for at, name in enumerate(given) if places[name] != at]:
        raise InputError(f"{what} name station {twice[0]!r} twice. Keep one.")
    missing = [name for name in wanted if name not in places]
    if unknown := places.keys() - set(wanted):
        name = min(unknown)
        hint = suggest(name, missing[:1000]) if missing else "Leave it out."
        raise InputError(f"{what} name {name!r}, which is no station. {hint}")
    if missing:
        raise InputError(f"{what} lack station {missing[0]!r}. Add it.")
    return [places[name] for name in wanted]
