"""Label a scenario's mechanisms and strategies, and check that they and its values load."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ....agents import registry as strategies
from ....agents.strategies import Delegate
from ....agents.values import LoadedValues
from ....agents.values import registry as values
from ....mechanisms import registry as mechanisms
from ....mechanisms.registry import label_of
from ....mechanisms.support import InputError, suggest
from ...scenarios import sweep
from ...scenarios.model import WHO_PLAYS, Entry, Scenario, StrategyEntry
from ...scenarios.reading import ScenarioSource
from ...scenarios.validation import about, remedy_for
from ..plugins.digests import digest
from ..plugins.transport import PluginSource, isolated, locate
from .defaults import as_json


def labels_for(
    section: str, entries: Sequence[Entry], table: Mapping[str, Any], swept: Mapping[str, Any]
) -> list[str]:
    """Names, with the parameters added where two entries have the same one.

    An entry has one label at every point, so that leaves out what the sweep changes.
    """
    varied = [sweep.varied_in(table, swept, section, at) for at in range(len(entries))]
    names = [
        entry.label or (f"{sweep.ENTRIES[section]} {at + 1}" if "name" in varied[at] else "")
        or label_of(entry.name)
        for at, entry in enumerate(entries)
    ]  # fmt: skip
    labels = []
    for name, entry, left_out in zip(names, entries, varied, strict=True):
        shown = [
            # An object's address would differ from one run to the next.
            f"{key}={as_json(value) if ' at 0x' in str(value) else value}"
            for key, value in entry.parameters.items()
            if key not in left_out
        ]
        tell_apart = names.count(name) > 1 and shown and not entry.label
        labels.append(f"{name} ({', '.join(shown)})" if tell_apart else name)
        if section == "strategies" and labels[-1] == "truthful" and entry.name != "truthful":
            raise InputError("strategies: 'truthful' is taken. Give that strategy another label.")
    # Objects of one class may differ in what they hold, which no key of the scenario shows.
    for label in dict.fromkeys(labels):
        alike = [at for at, other in enumerate(labels) if other == label and not entries[at].label]
        if len(alike) > 1 and len({digest(entries[at].name) for at in alike}) == len(alike):
            for count, at in enumerate(alike, 1):
                labels[at] = f"{label} ({count})"
    if repeated := [label for label in labels if labels.count(label) > 1]:
        name = entries[labels.index(repeated[0])].name
        remedy = f'{{ name = "{name}", label = "second" }}'
        if section == "strategies":
            remedy = 'label = "second"'
        elif not isinstance(name, str):
            remedy = '{"name": rule, "label": "second"}'
        raise InputError(
            f"{section}: {repeated[0]!r} is listed twice. Remove one, or tell them apart, "
            f"as in {remedy}."
        )
    return labels


def checked_mechanism(
    entry: Entry, scenario: ScenarioSource
) -> tuple[PluginSource, mechanisms.Rule]:
    source = locate(entry.name, entry.parameters, scenario, mechanisms)
    return source, _loaded(source, mechanisms.load_mechanism, entry.known_keys())


def checked_strategy(entry: StrategyEntry, scenario: ScenarioSource) -> tuple[PluginSource, Any]:
    source = _strategy_source(entry.name, entry.parameters, scenario)
    loaded = _loaded(source, strategies.load_strategy, entry.known_keys())
    for key in loaded.parameters.keys() & WHO_PLAYS:
        if getattr(entry, key) is not None:
            raise InputError(
                f"{key} says who plays {label_of(entry.name)}, yet it is also a parameter of it. "
                "Rename that."
            )
    if entry.label and "label" in loaded.parameters:
        source.parameters["label"] = entry.label
        loaded = _loaded(source, strategies.load_strategy, [])
    return source, loaded


def _strategy_source(name: Any, given: dict[str, Any], scenario: ScenarioSource) -> PluginSource:
    """What must reach the workers of `delegate` is its agent, which may be a plugin."""
    if not isinstance(name, str) or name != "delegate":
        return locate(name, given, scenario, strategies)
    delegate = Delegate(**given)
    with about("agent"):
        agent = _strategy_source(*delegate.named_agent(), scenario)
    inner = 1 if agent.declares is None else agent.declares
    return replace(agent, declares=delegate.declares * inner)


def checked_values(
    keys: dict[str, Any], scenario: ScenarioSource
) -> tuple[PluginSource, LoadedValues]:
    kind = keys.pop("kind")
    source = locate(kind, keys, scenario, values)
    return source, _loaded(source, values.load_values, [])


def _loaded(source: PluginSource, load: Callable[..., Any], own_keys: list[str]) -> Any:
    try:
        with isolated([source]):
            return source.load(load)
    except InputError as error:
        for key in source.parameters:
            hint = suggest(key, own_keys)
            if f"no parameter {key!r}" not in str(error):
                continue
            if key in Scenario.known_keys() or key == "reserve":
                raise InputError(f"unknown key {key}. {remedy_for(key, [], 'entry')}") from error
            if hint.startswith("Did you mean"):
                raise InputError(f"unknown key {key}. {hint}") from error
        raise
