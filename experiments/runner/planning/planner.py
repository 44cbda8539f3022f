"""Check a whole scenario before anything runs, and read what each point of its sweep needs."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ....agents.core.budgets import Budgets
from ....agents.core.copies import can_stack
from ....agents.core.ownership import bidder_of_each
from ....agents.strategies import Delegate
from ....agents.values import LoadedValues, Recorded, load_values
from ....agents.values.dealing import require_operators
from ....mechanisms.graph import ConflictGraph
from ....mechanisms.registry import description_of, label_of
from ....mechanisms.rules.deferred_acceptance import DeferredAcceptance
from ....mechanisms.support import Floats, InputError, warn
from ...inputs import read_network, read_values, with_isolated
from ...inputs.graphs.numbered import numbered_stations
from ...inputs.names import clean_name
from ...networks.network import Network, paper_example
from ...networks.radios import stations_at
from ...scenarios import model
from ...scenarios.reading import ScenarioSource
from ...scenarios.validation import about
from ..plugins.digests import digest
from ..plugins.transport import PluginSource, code_of
from .assignment import assign_strategies, ownership, rings_in
from .defaults import as_json, shared
from .entries import checked_mechanism, checked_strategy, checked_values
from .sweep_point import SweepPoint

_QUICK_TO_TRY = 10_000  # stations


class Planner:
    """Makes the points one by one, and gathers what the manifest says of them all."""

    def __init__(
        self, source: ScenarioSource, labels: dict[str, list[str]], keeps_unplayed: bool
    ) -> None:
        self._source, self._labels, self._keeps_unplayed = source, labels, keeps_unplayed
        self.inputs: dict[str, str] = {}
        self.warnings: dict[str, None] = {}
        self.positions: list[Floats | None] = []
        self._records = defaultdict[tuple[str, str], list[dict[str, Any]]](list)
        self._read: dict[str, Any] = {}  # so that a sweep reads each file once

    def point(self, scenario: model.Scenario) -> SweepPoint:
        network, graph = self._network(scenario.network)
        radios = scenario.network.radios or 1
        with about("values"):
            stations = stations_at(network.stations, radios)
            source, values, extra = self._values(scenario.values, stations)
            if extra and radios > 1:
                raise InputError(
                    f"the file names the station {extra[0]!r}, but with radios the stations have "
                    f"names such as {stations[0]!r}. Give each radio its column."
                )
            if extra and not isinstance(graph, ConflictGraph):
                raise InputError(
                    f"the file names the station {extra[0]!r}, but a generated network has the "
                    f"stations 1 to {len(network.stations)}. Change network.stations, or the file."
                )
        if extra:
            network = with_isolated(network, extra)
            graph = network.graph
        self.positions.append(network.positions)
        owners = ownership(scenario.operators, network.stations, network.operators)
        rings = rings_in(scenario.operators, owners)
        frames = self._frames(scenario.frames, values)
        mechanisms = self._entries("mechanisms", scenario.mechanisms, checked_mechanism)
        strategies = self._entries("strategies", scenario.strategies, checked_strategy)
        for _, rule in mechanisms.values():
            rule.require_channels(scenario.channels)
            # Clearings times stations, of which a core gets through some ten million a second.
            work = len(stations) ** 2 * frames * scenario.replicates
            if rule.code is DeferredAcceptance and scenario.channels > 1 and work > 1e10:
                message = (
                    "With several channels, deferred-acceptance clears a whole connected component "
                    "again for each lie, so this run may take hours. Try fewer frames first."
                )
                warn(message)
        budget, budget_frames = scenario.operators.budget, scenario.operators.budget_frames
        if isinstance(budget, dict):
            budget = {clean_name(name): amount for name, amount in budget.items()}
        with about("operators"):
            has_budgets = Budgets(budget, budget_frames, bidder_of_each(owners, rings)).exist
        linked = [
            label
            for label, (_, rule) in mechanisms.items()
            if has_budgets or values.remembers or rule.remembers
        ]
        if values.remembers and scenario.optimum_frames:
            self._warn(
                "The values depend on who wins, so no one optimum holds: efficiency is blank."
            )
            scenario = scenario.model_copy(update={"optimum_frames": 0})
        point = SweepPoint(
            settings=model.Settings.within(scenario),
            frames=frames,
            mechanisms={label: source for label, (source, _) in mechanisms.items()},
            network=graph,
            sites=network.stations,
            radios=radios,
            owners=owners,
            shuffle_owners=scenario.operators.count is not None,
            rings=rings,
            values_source=source,
            strategies=assign_strategies(
                scenario.strategies, strategies, owners, rings, self._warn, self._keeps_unplayed
            ),
            budget=budget,
            budget_frames=budget_frames,
            linked=frozenset(linked),
            stackable=frozenset(
                label
                for label, (_, rule) in mechanisms.items()
                if can_stack(rule, values, len(owners) * radios, scenario.counterfactuals)
            ),
        )
        for source in point.plugins:
            self._note_input(label_of(source.given), source.digest)
        if scenario.fixed_groups and any(source.digest for source in point.mechanisms.values()):
            self._warn("fixed_groups has no effect on a plugin mechanism that draws for itself.")
        _try_out(point, values)
        return point

    def records(self, section: str) -> list[dict[str, Any]]:
        """For each entry, what holds at every point: its name, parameters and description."""
        records = [shared(self._records[section, label]) for label in self._labels[section]]
        return [record if "name" in record else record | {"description": ""} for record in records]

    def _entries(
        self, section: str, entries: Sequence[model.Entry], check: Callable[..., Any]
    ) -> dict[str, tuple[PluginSource, Any]]:
        checked = {}
        for at, (label, entry) in enumerate(zip(self._labels[section], entries, strict=True)):
            with about(f"{section}.{at + 1}"):
                _, loaded = checked[label] = check(entry, self._source)
            record = {"label": label, "name": label_of(entry.name)}
            record |= {"parameters": as_json(loaded.parameters)}
            code = Delegate if getattr(loaded, "agent", None) else code_of(loaded)
            record |= {"description": description_of(code)}
            self._records[section, label].append(record)
        return checked

    def _network(self, section: Any) -> tuple[Network, ConflictGraph | model.Generated]:
        """A generated network has names only, until a replicate draws its graph."""
        if isinstance(section, model.Generated):
            names = numbered_stations(section.stations)
            return Network(names, ConflictGraph.from_edges(0, [])), section
        if isinstance(section, model.PaperExample):
            return paper_example(), paper_example().graph
        if (key := repr(section)) not in self._read:
            file = section.file
            with about("network"):
                reading = read_network(self._path(file), **section.model_extra)
            found = self._read[key] = reading.network
            self._warn(*reading.warnings)
            content = digest(found.stations, found.graph.edges, found.operators)
            self._note_input(label_of(file), content)
        return self._read[key], self._read[key].graph

    def _values(
        self, section: model.Values, stations: tuple[str, ...]
    ) -> tuple[PluginSource, LoadedValues, tuple[str, ...]]:
        """Also the stations that a file of values names and the network lacks."""
        keys = section.as_table()
        if section.scale:
            keys["scale"] = {clean_name(name): factor for name, factor in section.scale.items()}
        if not isinstance(section, model.ValuesFile):
            return *checked_values(keys, self._source), ()
        afterwards = {key: keys.pop(key) for key in model.Values.known_keys() if key in keys}
        if not isinstance(file := keys.pop("file"), str):
            raise InputError(
                f"file is a {type(file).__name__}. Give a path, or for a table from Python, "
                '"values": Recorded(table).'
            )
        if (key := digest(file, keys, stations)) not in self._read:
            reading = read_values(self._path(file), stations, **keys)
            self._read[key] = Recorded(reading.values), reading.extra_stations
            self._note_input(file, digest(reading.values, reading.extra_stations))
            self._warn(*reading.warnings)
        recorded, extra = self._read[key]
        source = PluginSource(recorded, afterwards)
        return source, source.load(load_values), extra

    def _frames(self, frames: int | None, values: LoadedValues) -> int:
        if not isinstance(values.process, Recorded):
            return frames or model.DEFAULT_FRAMES
        self._warn(
            "Every replicate meets the same recorded values, so the intervals do not cover "
            "chance in the values."
        )
        recorded = len(values.process.table)
        if frames and frames > recorded:
            raise InputError(
                f"frames is {frames:,}, but the recorded values end after {recorded:,}. "
                "Lower it, or leave it out."
            )
        return frames or recorded

    def _path(self, file: Any) -> Any:
        if not isinstance(file, str) or file == "paper-example":
            return file
        return self._source.folder / Path(file).expanduser()

    def _note_input(self, name: str, content: str) -> None:
        earlier = self.inputs.get(name, content)
        self.inputs[name] = content if earlier == content else digest(earlier, content)

    def _warn(self, *messages: str) -> None:
        self.warnings |= dict.fromkeys(messages)


def _try_out(point: SweepPoint, values: LoadedValues) -> None:
    """So that impossible degrees and values fail before a folder is touched."""
    if len(point.stations) <= _QUICK_TO_TRY:
        point.graph_in(0)
    with about("values"):
        if values.is_plugin:
            require_operators("scale", values.scale, point.owners)
        else:
            point.dealer_in(0).deal(0)
