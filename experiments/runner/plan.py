"""Check a whole scenario before anything runs, and list its jobs."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ...agents.streams import Stream
from ...agents.values import Persistent, Recorded, Uniform, ValueProcess
from ...mechanisms.base import Limits
from ...mechanisms.graph import ConflictGraph
from ...mechanisms.registry import BUILT_IN, ENTRY_POINTS, load_mechanism
from ...mechanisms.support.arrays import Floats
from ...mechanisms.support.errors import InputError
from ..inputs import read_network, read_values, with_isolated
from ..networks import generated
from ..networks.network import Network, paper_example
from ..scenarios import model, sweep
from ..scenarios.reading import ScenarioSource
from ..scenarios.validation import about, validate
from ..support.text import assignments
from .assignment import assign_strategies, checked_rings, labels_for, ownership
from .defaults import shared, with_defaults
from .digests import digest
from .plugin_transport import PluginSource, label_of, locate
from .sweep_point import SweepPoint


class Job(NamedTuple):
    point: int
    mechanism: str | None  # None stands for the optimum
    replicate: int


@dataclass(frozen=True)
class Plan:
    scenario: dict[str, Any]  # with its defaults filled in, as JSON can hold it
    strategies: list[dict[str, Any]]  # each entry's label, and its parameters with their defaults
    cells: list[dict[str, Any]]  # each point's swept values
    points: list[SweepPoint]
    positions: list[Floats | None]  # of each point's network file; workers have no use for them
    inputs: dict[str, str]  # digests of the files and plugins
    warnings: list[str]

    def jobs(self) -> Iterator[Job]:
        for number, point in enumerate(self.points):
            mechanisms = [None] * bool(point.optimum_frames) + list(point.mechanisms)
            for replicate in range(point.replicates):
                yield from (Job(number, mechanism, replicate) for mechanism in mechanisms)

    def positions_in(self, number: int, replicate: int) -> Floats | None:
        """An (x, y) row for each station of that point, if its network has places."""
        point = self.points[number]
        if isinstance(point.network, model.Geometric):
            return generated.places(len(point.stations), point.rng(replicate, Stream.NETWORK))
        return self.positions[number]


def make_plan(source: ScenarioSource) -> Plan:
    with about(source.place):
        return _Planner(source).plan()


class _Planner:
    def __init__(self, source: ScenarioSource) -> None:
        self._table, self._folder = source.table, source.folder
        self._inputs: dict[str, str] = {}
        self._warnings: dict[str, None] = {}
        self._positions: list[Floats | None] = []
        self._read: dict[str, Any] = {}  # so that a sweep reads each file once

    def plan(self) -> Plan:
        table = dict(self._table)
        swept = sweep.swept_values(table.pop("sweep", {}))
        cells, points, scenarios = list[dict[str, Any]](), [], list[model.Scenario]()
        for cell, keys in sweep.points(table, swept):
            try:
                scenario = validate(keys)
                if not scenarios:
                    labels = self._labels(table, scenario, swept)
                points.append(self._point(scenario, labels))
            except InputError as error:
                if not cells:
                    raise
                raise InputError(f"where the sweep has {assignments(cell)}: {error}") from error
            cells.append(cell)
            scenarios.append(scenario.model_copy(update={"frames": points[-1].frames}))
        in_full = with_defaults(table, scenarios, swept)
        strategies = [{"label": one, "parameters": _parameters(points, one)} for one in labels]
        return Plan(
            in_full, strategies, cells, points, self._positions, self._inputs, list(self._warnings)
        )

    @staticmethod
    def _labels(table: dict[str, Any], first: model.Scenario, swept: dict[str, Any]) -> list[str]:
        """One label for a strategy at every point, so it leaves out what the sweep changes."""
        entries = []
        for number, entry in enumerate(first.strategies):
            varied = sweep.varied_in(table, swept, number)
            keys = {key: value for key, value in entry.as_table().items() if key not in varied}
            entries.append(model.StrategyEntry(**{"name": f"strategy {number + 1}", **keys}))
        return labels_for(entries)

    def _point(self, scenario: model.Scenario, labels: list[str]) -> SweepPoint:
        network, graph = self._network(scenario.network)
        with about("values"):
            values, extra = self._values(scenario.values, network.stations)
            if extra and not isinstance(graph, ConflictGraph):
                raise InputError(
                    f"the file names the station {extra[0]!r}, but a generated network has the "
                    f"stations 1 to {len(network.stations)}. Change network.stations, or the file."
                )
        if extra:
            network = with_isolated(network, extra)
            graph = network.graph
        self._positions.append(network.positions)
        owners = ownership(scenario.operators, network.stations, network.operators)
        rings = checked_rings(scenario.operators, owners)
        frames = self._frames(scenario.frames, values)
        point = SweepPoint(
            scenario.seed,
            frames,
            scenario.replicates,
            self._mechanisms(scenario.mechanisms),
            graph,
            network.stations,
            owners,
            scenario.operators.count is not None,
            rings,
            values,
            assign_strategies(scenario.strategies, labels, owners, rings, self._folder, self._warn),
            scenario.fixed_groups,
            Limits(scenario.max_orderings, scenario.time_limit),
            min(scenario.optimum_frames, frames),
            scenario.counterfactuals,
            scenario.probe_frames and min(scenario.probe_frames, frames),
            scenario.trace,
        )
        for source in point.plugins:
            self._note_input(label_of(source.given), source.digest)
        if scenario.fixed_groups and any(source.digest for source in point.mechanisms.values()):
            self._warn("fixed_groups has no effect on a plugin mechanism, which draws for itself.")
        if len(network.stations) <= 10_000:
            point.graph_in(0)  # impossible degrees fail here, before a folder is touched
        return point

    def _network(self, section: Any) -> tuple[Network, ConflictGraph | model.Generated]:
        """A generated network has names only, until a replicate draws its graph."""
        if isinstance(section, model.Generated):
            names = tuple(map(str, range(1, section.stations + 1)))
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

    def _values(self, section: Any, stations: tuple[str, ...]) -> tuple[Any, tuple[str, ...]]:
        keys = section.as_table()
        if not isinstance(section, model.ValuesFile):
            return {"uniform": Uniform, "persistent": Persistent}[keys.pop("kind")](**keys), ()
        if not isinstance(file := keys.pop("file"), str):
            raise InputError(f"file is {file!r:.60}. Give a path.")
        if (key := digest(repr(section), stations)) not in self._read:
            reading = read_values(self._path(file), stations, **keys)
            self._read[key] = Recorded(reading.values), reading.extra_stations
            self._note_input(file, digest(reading.values, reading.extra_stations))
            self._warn(
                *reading.warnings,
                "Every replicate meets the same recorded values, so the intervals do not cover "
                "chance in the values.",
            )
        return self._read[key]

    @staticmethod
    def _frames(frames: int | None, values: ValueProcess) -> int:
        if not isinstance(values, Recorded):
            return frames or model.DEFAULT_FRAMES
        if frames and frames > len(values.table):
            raise InputError(
                f"frames is {frames:,}, but the recorded values end after {len(values.table):,}. "
                "Lower it, or leave it out."
            )
        return frames or len(values.table)

    def _mechanisms(self, specs: list[Any]) -> dict[str, PluginSource]:
        sources = {}
        with about("mechanisms"):
            for spec in specs:
                if label_of(spec) in sources:
                    rename = "" if isinstance(spec, str) else ', or rename it: rule.label = "NAME"'
                    raise InputError(f"{label_of(spec)!r} is listed twice. Remove one{rename}.")
                source = locate(spec, self._folder, BUILT_IN, ENTRY_POINTS)
                load_mechanism(source.spec())
                sources[label_of(spec)] = source
        return sources

    def _path(self, file: Any) -> Any:
        if not isinstance(file, str) or file == "paper-example":
            return file
        return self._folder / Path(file).expanduser()

    def _note_input(self, name: str, content: str) -> None:
        earlier = self._inputs.get(name, content)
        self._inputs[name] = content if earlier == content else digest(earlier, content)

    def _warn(self, *warnings: str) -> None:
        self._warnings |= dict.fromkeys(warnings)


def _parameters(points: list[SweepPoint], label: str) -> dict[str, Any]:
    played = [one for point in points for one in point.strategies if one.label == label]
    return shared([one.all_parameters for one in played] or [{}])
