"""Run an experiment into a folder, saving each job as it is finished."""

import json
import os
import shlex
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import filterfalse
from numbers import Integral
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from ...mechanisms.registry import label_of
from ...mechanisms.support import warn
from ..results.storage.folder import JOBS, ResultFolder
from ..results.storage.replies import REPLIES, lines_in, read_replies
from ..results.storage.results import StoredResults
from ..scenarios.changes import changed, network_keys
from ..scenarios.reading import ScenarioSource
from ..scenarios.writing import inline
from ..support.files import write_file
from .outside_bidders import announce_calls
from .planning.defaults import as_json
from .planning.plan import Plan
from .planning.sweep_point import Job
from .playing.engines import Engine, engine_for
from .plugins.digests import code_digest, digest
from .plugins.transport import ObjectSource
from .tables.aggregate import LoadJob, write_tables

Progress = Callable[[int, int], None]
WriteTables = Callable[[Any, LoadJob, Path], list[str]]  # returns the names of its files
_SAYABLE = str | Integral | os.PathLike


def with_options(
    source: ScenarioSource, command: str, settings: Mapping[str, Any] | None = None, **options: Any
) -> tuple[ScenarioSource, list[str], dict[str, Any]]:
    """The scenario with `run`'s replacements, a command that makes them, and the other options."""
    given = {key: options.pop(key, None) for key in ("seed", "frames", "replicates", "network")}
    flags, settings = {key: one for key, one in given.items() if one is not None}, settings or {}
    replaced = flags | {"network": network_keys(given["network"], source.folder)}
    words = ["gospal", command, source.argument or "SCENARIO.toml"]
    for key, value in flags.items():
        words += [f"--{key}", str(value) if isinstance(value, _SAYABLE) else "FILE"]
    for key, value in settings.items():
        if value is not None:
            words += ["--set", f"{key}={inline(as_json(value))}"]
    return changed(changed(source, replaced), settings), words, options


def carry_out(
    plan: Plan,
    out: str | os.PathLike[str] | None,
    words: list[str],
    write: WriteTables,
    results_class: type[StoredResults],
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Any:
    """Play the plan, `write` its tables, and read them back. A saved folder also gets a report."""
    command = shlex.join([*words, "--out", os.fspath(out or "DIR")])
    with engine_for([plan], workers, scheduler) as engine, _place(out) as path:
        with carried_out(plan, path, engine, command, overwrite, progress, write) as folder:
            results = results_class.read(path)
            if out is None:
                return replace(results, folder=None)
            folder.note_figures(results.write_report(path))
        return results


@contextmanager
def _place(out: str | os.PathLike[str] | None) -> Iterator[Path]:
    """`out`, or else a temporary folder, which outlasts a failure only if it holds replies."""
    path, is_kept = Path(mkdtemp(prefix="gospal-") if out is None else out), out is not None
    try:
        yield path
    except BaseException:
        if not is_kept and lines_in(path / REPLIES):
            is_kept = True
            warn(f"The replies so far are kept. To carry on, pass out={str(path)!r}.")
        raise
    finally:
        if not is_kept:
            shutil.rmtree(path)


@contextmanager
def carried_out(
    plan: Plan,
    path: Path,
    engine: Engine,
    command: str,
    overwrite: bool,
    progress: Progress | None,
    write: WriteTables = write_tables,
) -> Iterator[ResultFolder]:
    """Yields the folder, still locked, once it holds the plan's tables."""
    experiment = _results_depend_on(plan.scenario) | plan.details()
    identity = {
        "scenario": digest(json.dumps(experiment, sort_keys=True)),
        "inputs": plan.inputs,
        "code": code_digest(),
    }
    sources, copies = plan.plugin_copies()
    details: dict[str, Any] = {"command": command, "scenario": plan.scenario, "sources": sources}
    details |= plan.entries | plan.details()
    details["inputs_in"] = os.path.relpath(plan.folder.resolve(), path.resolve())
    folder = ResultFolder(path, plan.kind, identity, **details, warnings=plan.warnings)
    folder.replies = "".join(plan.replies).encode()
    with folder.claimed([f"{name}.csv" for name in plan.table_names()], overwrite):
        if not folder.is_finished:
            saved, at_hand = _SavedJobs(plan, path / JOBS), 0
            if plan.records:
                at_hand = _gather_replies(plan, path)
                points = [
                    replace(point, result_folder=path.resolve(), cell=as_json(cell))
                    for point, cell in zip(plan.points, plan.cells, strict=True)
                ]
                plan = replace(plan, points=points)
            announce_calls(plan, at_hand)
            _play_missing(plan, engine, saved, progress or (lambda done, total: None))
            folder.manifest["warnings"] = plan.warnings + _shared_state(plan)
            for name, content in copies.items():
                write_file(path / name, content)
            files = [*write(plan, saved.load, path), *copies]
            if plan.records:
                _gather_replies(plan, path)
                files.append(REPLIES)
            folder.finish(files)
        folder.manifest |= details
        yield folder


def _gather_replies(plan: Plan, path: Path) -> int:
    """Sort the folder's replies and the plan's into its file, whoever wrote first. Counts them."""
    lines = sorted({*plan.replies, *read_replies(path / REPLIES)})
    write_file(path / REPLIES, "".join(lines))
    return len(lines)


def _shared_state(plan: Plan) -> list[str]:
    """A caller may mean to collect data that way, so such variables are not reset."""
    sources = {id(one.given): one for point in plan.points for one in point.plugins}
    return [
        f"{label_of(source.given)} changed a variable outside itself, such as a global list. If it "
        "also reads that variable, the replicates are not independent, and the tables depend on "
        "the number of workers. Keep such state in the attributes of an object."
        for source in sources.values()
        if isinstance(source, ObjectSource) and digest(source.given) != source.digest
    ]


def _results_depend_on(scenario: dict[str, Any]) -> dict[str, Any]:
    table = {key: value for key, value in scenario.items() if key not in _ONLY_WORDS_OR_PATIENCE}
    return table | {"sweep": list(scenario.get("sweep", {}).items())}  # its order is the tables'


_ONLY_WORDS_OR_PATIENCE = ("title", "description", "time_limit", "concurrency")


class _SavedJobs:
    def __init__(self, plan: Plan, folder: Path) -> None:
        self._folder, self.earlier = folder, set[str]()
        self._numbers = {name: at for at, name in enumerate([None, *plan.points[0].mechanisms])}

    def _name(self, job: Job) -> str:
        name = f"{job.point}-{self._numbers[job.mechanism]}-{job.replicate}"
        if job.swaps or job.threat:
            name += f"-{digest(job.swaps, job.field, job.threat)}"
        return f"{name}.json"

    def has(self, job: Job) -> bool:
        return bool(self.earlier) and self._name(job) in self.earlier

    def look_for_earlier(self, show: Callable[[int], None]) -> None:
        """Those that a stopped run has left, unless they are damaged."""
        for count, file in enumerate(self._folder.glob("*.json"), 1):
            with suppress(OSError, ValueError):
                if json.loads(file.read_bytes()):
                    self.earlier.add(file.name)
            if count % 1000 == 0:
                show(len(self.earlier))

    def load(self, job: Job) -> Any:
        return json.loads((self._folder / self._name(job)).read_bytes())

    def save(self, job: Job, measures: str) -> None:
        """A file that a power cut damages is only played again, so nobody waits for the disk."""
        write_file(self._folder / self._name(job), measures, waits=False)


def _play_missing(plan: Plan, engine: Engine, saved: _SavedJobs, progress: Progress) -> None:
    total = plan.job_count
    saved.look_for_earlier(lambda found: progress(min(found, total), total))
    done = min(len(saved.earlier), total)
    progress(done, total)
    for job, measures in engine.play_all(plan, filterfalse(saved.has, plan.jobs())):
        saved.save(job, measures)
        done = min(done + 1, total)
        progress(done, total)
    if done < total:
        progress(total, total)
