"""Turn tables of keys into a Scenario, or into an error that names the key."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import ValidationError

from ...agents.values.registry import ENTRY_POINTS as GROUP
from ...mechanisms.support import InputError, installed, suggest
from ..inputs.graphs.fcc import CHANNEL_HINT
from .model import (
    DEFAULT_MECHANISMS,
    FORMAT_VERSION,
    NETWORK_KINDS,
    VALUE_KINDS,
    DistributionValues,
    Entry,
    NetworkFile,
    Operators,
    PluginValues,
    Scenario,
    Section,
    StrategyEntry,
    ValuesFile,
)

S = TypeVar("S", bound=Section)
_MECHANISMS = 'mechanisms = ["greedy", { name = "gospal", reserve = 8 }]'
_SECTION_OF = {
    "rings": "operators",
    "own": "operators",
    "idle": "values",
    "scale": "values",
    "budget": "operators",
    "budget_frames": "operators",
    "radios": "network",
}
_IN_A_SCENARIO = {"graph": "network", "rng": "seed"}  # for these arguments of Market
_FORMS = {
    "scale": "{ North = 2 }, with a factor for each of some operators",
    "rings": "{ Cartel = [2, 4] }, with the operators of each ring",
    "own": "{ North = [2, 4] }, with the stations of each operator",
}
_OTHERWISE = {
    "network": 'To read a file, give file = "PATH".',
    "values": 'A distribution of scipy.stats is kind = "distribution" with its name, and your own '
    'process is kind = "PATH.py:NAME". To read a file, give file = "PATH".',
}


@contextmanager
def about(place: str) -> Iterator[None]:
    """Put the place before any input error that is raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error


def validate(table: Mapping[str, Any]) -> Scenario:
    version = table.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"format_version is {version}, and this gospal reads up to {FORMAT_VERSION}. "
            "Upgrade it."
        )
    entries = table.get("strategies", [])
    if not isinstance(entries, list):
        raise InputError("strategies: start each one with [[strategies]], in double brackets.")
    mechanisms = table.get("mechanisms", DEFAULT_MECHANISMS)
    if not isinstance(mechanisms, list):
        raise InputError(f"mechanisms is {mechanisms!r:.60}. Give a list, as in {_MECHANISMS}.")
    sections = {
        "mechanisms": [
            _section(Entry, one if isinstance(one, Mapping) else {"name": one}, f"mechanisms.{at}")
            for at, one in enumerate(mechanisms, 1)
        ],
        "network": _by_kind("network", table.get("network", {}), NETWORK_KINDS, NetworkFile),
        "values": _values(table.get("values", {})),
        "operators": _section(Operators, table.get("operators", {}), "operators"),
        "strategies": [
            _section(StrategyEntry, entry, f"strategies.{number}")
            for number, entry in enumerate(entries, 1)
        ],
    }
    return _section(Scenario, {**table, **sections}, "")


def _values(table: Any) -> Section:
    _require_table(table, "values")
    kind = table.get("kind", "uniform")
    if kind == "distribution":
        misplaced = [key for key in table if key not in (*DistributionValues.known_keys(), "file")]
        if not isinstance(table.get("scale", {}), Mapping):
            misplaced.append("scale")
        for key in misplaced:
            if not get_close_matches(key, ["name", "parameters", "idle"], cutoff=0.7):
                raise InputError(
                    f"values.{key}: a distribution's own parameters go in one table, as in "
                    f"parameters = {{ {key} = {table[key]!r:.20} }}. "
                    f'To sweep one, write "values.parameters.{key}".'
                )
    is_plugin = not isinstance(kind, str) or ".py" in kind.lower()
    if "file" not in table and (
        is_plugin or (kind not in VALUE_KINDS and kind in installed(GROUP))
    ):
        return _section(PluginValues, table, "values")
    return _by_kind("values", table, VALUE_KINDS, ValuesFile)


def _by_kind(
    place: str, table: Any, kinds: Mapping[str, type[Section]], from_file: type[Section]
) -> Section:
    _require_table(table, place)
    if "file" in table:
        if "kind" in table:
            flag = (
                " On the command line, --network FILE replaces both." if place == "network" else ""
            )
            raise InputError(
                f"{place}: kind and file both say where it comes from. Keep one.{flag}"
            )
        return _section(from_file, table, place)
    kind = table.get("kind", next(iter(kinds)))
    if not isinstance(kind, str) or kind not in kinds:
        raise InputError(f"{place}.kind is {kind!r}. {suggest(kind, kinds)} {_OTHERWISE[place]}")
    for key in table:
        if key not in kinds[kind].known_keys():
            takers = [f'kind = "{name}"' for name, cls in kinds.items() if key in cls.known_keys()]
            if key in from_file.known_keys():
                takers.append("a file")
            if takers:
                raise InputError(
                    f'{place}.{key} does not apply to kind = "{kind}". '
                    f"It goes with {' or '.join(takers)}.{CHANNEL_HINT if key == 'channel' else ''}"
                )
    return _section(kinds[kind], table, place, also=("file",))


def _section(cls: type[S], table: Any, place: str, also: tuple[str, ...] = ()) -> S:
    _require_table(table, place)
    prefix = f"{place}." if place else ""
    for key in () if issubclass(cls, Entry | PluginValues) else table:
        if key not in cls.known_keys():
            raise InputError(
                f"unknown key {prefix}{key}. {remedy_for(key, [*cls.known_keys(), *also], place)}"
            )
    try:
        return cls.model_validate(dict(table))
    except ValidationError as error:
        fault = error.errors()[0]
    if not fault["loc"]:
        raise InputError(f"{place}: {fault['msg'].removeprefix('Value error, ')}.")
    key = str(fault["loc"][0])
    if fault["type"] == "missing":
        close = get_close_matches(key, [str(given) for given in table], n=1)
        hint = f"Is {close[0]!r} meant to be it?" if close else "Add it."
        raise InputError(f"{prefix}{key} is missing. {hint}")
    if isinstance(worded := fault.get("ctx", {}).get("error"), InputError):
        raise worded
    verb = "is" if len(fault["loc"]) == 1 else "holds"
    cause = fault["msg"].replace("Input should", "It should").replace(" after validation", "")
    if fault["type"] in ("dict_type", "list_type") and key in _FORMS:
        cause = f"Write it as in {key} = {_FORMS[key]}"
    raise InputError(f"{prefix}{key} {verb} {fault['input']!r:.80}. {cause}.")


def remedy_for(key: str, known: list[str], place: str) -> str:
    if place and key in Scenario.known_keys():
        return "It belongs at the top of the file, above the first [table]."
    if key == "channel" and not place:
        return "Write channels for how many are auctioned. network.channel picks one of the FCC's."
    if key == "reserve":
        return (
            f"It is a mechanism's parameter: write {_MECHANISMS}, or under [sweep], "
            '"mechanisms.*.reserve".'
        )
    if key in _SECTION_OF and _SECTION_OF[key] != place:
        return f"It belongs under [{_SECTION_OF[key]}]."
    if key in _IN_A_SCENARIO and not place:
        return f"A scenario calls it {_IN_A_SCENARIO[key]}."
    return suggest(key, known)


def _require_table(table: Any, place: str) -> None:
    if not isinstance(table, Mapping):
        header = "[[strategies]]" if place.startswith("strategies") else f"[{place}]"
        hint = " If it is for one strategy, move it below its name." * (place == "operators")
        raise InputError(f"{place} is {table!r:.80}. Give it as keys below {header}.{hint}")
