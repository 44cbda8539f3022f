"""A checked scenario, as a list of jobs."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import psutil

from ....agents.core.streams import Stream
from ....mechanisms.support import Floats, InputError
from ...networks import generated
from ...results.storage.folder import PLUGINS
from ...results.storage.replies import REPLIES, read_replies
from ...results.storage.tables import OPTIONAL_TABLES, TABLES
from ...scenarios import model, sweep
from ...scenarios.reading import ScenarioSource
from ...scenarios.validation import about, validate
from ...support.text import assignments
from ..playing.worker import Player, play
from ..plugins.transport import FileSource
from ..reruns import rerun_jobs
from ..tables import columns
from .defaults import with_defaults
from .entries import labels_for
from .planner import Planner
from .sweep_point import Job, SweepPoint

MOST_JOBS = 1_000_000  # each is a file, until the run is finished
_BYTES_A_TRACED_ROW = 400  # at the peak, while a run loads its own tables


@dataclass(frozen=True)
class Plan:
    scenario: dict[str, Any]  # with its defaults filled in, as JSON can hold it
    entries: dict[str, list[dict[str, Any]]]  # by section: labels, names, parameters, descriptions
    cells: list[dict[str, Any]]  # each point's swept values
    points: list[SweepPoint]
    positions: list[Floats | None]  # of each point's network file; workers have no use for them
    inputs: dict[str, str]  # digests of the files and plugins
    warnings: list[str]
    with_optimum: bool
    folder: Path  # where its paths start
    replies: list[str]  # the lines of replies.jsonl, in a result folder that is repeated

    kind: ClassVar[str] = "run"

    def jobs(self) -> Iterator[Job]:
        for number, point in enumerate(self.points):
            for replicate in range(point.settings.replicates):
                yield from self.jobs_in(number, replicate)

    def jobs_in(self, number: int, replicate: int) -> Iterator[Job]:
        """Those of one replicate of the point with that number."""
        point = self.points[number]
        if point.optimum_frames:
            yield Job(number, None, replicate)
        for mechanism in point.mechanisms:
            yield (job := Job(number, mechanism, replicate))
            yield from rerun_jobs(point, job)

    @cached_property
    def job_count(self) -> int:
        """As far as each point's first replicate tells. A later one may rerun other seats."""
        count = sum(
            point.settings.replicates * len(list(self.jobs_in(number, 0)))
            for number, point in enumerate(self.points)
        )
        if count > MOST_JOBS:
            raise InputError(
                f"This would be {count:,} jobs, past the limit of {MOST_JOBS:,}. A job plays one "
                "mechanism in one replicate, and each rerun or game is one more. Use fewer "
                "replicates, mechanisms, strategies or points of the sweep."
            )
        return count

    @property
    def records(self) -> bool:
        return any(point.records for point in self.points)

    def player(self) -> Player:
        """What plays its jobs. It is sent to the workers."""
        return play

    def table_names(self) -> list[str]:
        """Those that it may write."""
        is_traced = self.points[0].settings.trace
        return [name for name in TABLES | OPTIONAL_TABLES if is_traced or name != "trace"]

    def details(self) -> dict[str, Any]:
        """What the manifest says of this kind of plan."""
        meanings = {
            table: {name: column.meaning for name, column in own.items()}
            for table, own in columns.TABLES.items()
        }
        return {"columns": meanings}

    def plugin_copies(self) -> tuple[dict[str, str], dict[str, bytes]]:
        """Where in a result folder each plugin file is kept, and what to write there."""
        sources, copies = {}, dict[str, bytes]()
        for source in (one for point in self.points for one in point.plugins):
            if isinstance(source, FileSource):
                own = {f"{PLUGINS}/{source.digest[:8]}/{name}": text for name, text in source.files}
                sources[source.given] = next(iter(own))
                copies |= own
        return sources, copies

    def positions_in(self, number: int, replicate: int) -> Floats | None:
        """An (x, y) row for each station of that point, if its network has places."""
        point = self.points[number]
        places = self.positions[number]
        if isinstance(point.network, model.Geometric):
            places = generated.places(len(point.sites), point.rng(replicate, Stream.NETWORK))
        return None if places is None else places.repeat(point.radios, axis=0)


def make_plan(source: ScenarioSource, keeps_unplayed: bool = False) -> Plan:
    """With `keeps_unplayed`, a strategy that nobody plays stays among the points' strategies."""
    table = dict(source.table)
    cells, points, scenarios = list[dict[str, Any]](), [], list[model.Scenario]()
    with about(source.place):
        swept = sweep.swept_values(table.pop("sweep", {}))
        for cell, keys in sweep.points(table, swept):
            with about(f"where the sweep has {assignments(cell)}") if cells else nullcontext():
                scenario = validate(keys)
                if not cells:
                    labels = {
                        section: labels_for(section, getattr(scenario, section), table, swept)
                        for section in sweep.ENTRIES
                    }
                    planner = Planner(source, labels, keeps_unplayed)
                points.append(planner.point(scenario))
            cells.append(cell)
            scenarios.append(scenario.model_copy(update={"frames": points[-1].frames}))
        _require_room_for_trace(points)
        earlier = source.manifest.get("identity", {}).get("inputs", {})
        for name, content in planner.inputs.items():
            if earlier.get(name, content) != content:
                raise InputError(f"{name} has changed since that run, so this would not repeat it.")
    return Plan(
        with_defaults(table, scenarios, swept),
        {section: planner.records(section) for section in labels},
        cells,
        points,
        planner.positions,
        planner.inputs,
        list(planner.warnings),
        any(scenario.optimum_frames for scenario in scenarios),
        source.folder,
        read_replies(Path(source.place, REPLIES)) if source.manifest else [],
    )


def _require_room_for_trace(points: list[SweepPoint]) -> None:
    rows = sum(
        point.frames * len(point.stations) * point.settings.replicates * len(point.mechanisms)
        for point in points
        if point.settings.trace
    )
    if rows > (most := psutil.virtual_memory().total // _BYTES_A_TRACED_ROW):
        raise InputError(
            f"trace = true would give {rows:,} rows, one for each station in each frame, and this "
            f"machine's memory holds about {most:,}. Trace fewer frames, replicates or mechanisms."
        )
