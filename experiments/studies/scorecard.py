"""A scorecard: each rule is audited under every threat, and measured on one truthful market."""

import json
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from loky import cpu_count

from ...mechanisms.registry import BUILT_IN, label_of, load_mechanism
from ...mechanisms.support import InputError, RunError, TimeLimitError
from ..audit.auditing import audit, save_audit
from ..audit.clearing.clock import Clock, OutOfTimeError
from ..audit.evidence.counterexample import COUNTEREXAMPLE
from ..audit.instances.cases import THREATS
from ..audit.result import AuditResult, finding
from ..audit.settings import AuditSettings
from ..results.storage.csv_tables import TableWriter
from ..runner.planning.plan import Plan, make_plan
from ..runner.planning.sweep_point import Job, SweepPoint
from ..runner.playing.worker import Player, play
from ..runner.running import carry_out, with_options
from ..runner.tables.aggregate import Replicates, market_measures
from ..runner.tables.columns import AGAINST_OPTIMUM, MARKETS
from ..scenarios.changes import entries_from_here
from ..scenarios.reading import ScenarioSpec, read_scenario
from ..support.files import numbered_stem
from .results import ScorecardResults
from .tournament import as_list

_OPTIMUM_FRAMES = 200
_TRUTHFUL = {"strategies": [], "probe_frames": 0, "reruns": 0, "trace": False}


def scorecard(
    rules: Any = None,
    out: str | os.PathLike[str] | None = None,
    *,
    scenario: ScenarioSpec = "demo",
    channels: int | None = None,
    budget: float = 1.0,
    time_limit: float | None = None,
    workers: int | None = None,
    **options: Any,
) -> ScorecardResults:
    """Audit the `rules`, by default all built-in ones, under the six threats.

    Their welfare, revenue and fairness are measured on the `scenario`'s market, with truthful bids.
    `budget` and `time_limit` are those of each `audit`, and a replicate of the market has that
    limit too. A rule that raises or runs out of time gets that in its cells. The other options
    are those of `run`.
    """
    source, given = read_scenario(scenario), as_list(rules or list(BUILT_IN))
    if source.table.get("sweep"):
        raise InputError(f"{source.place} has a sweep, and a scorecard takes one market.")
    mechanisms = entries_from_here("mechanisms", given, source.folder)
    keys = {"mechanisms": mechanisms, "optimum_frames": _OPTIMUM_FRAMES} | _TRUTHFUL
    settings = {"channels": channels} if channels is not None else {}
    source, words, options = with_options(
        replace(source, table=source.table | keys),
        "scorecard",
        settings | (options.pop("settings", None) or {}),
        **options,
    )
    plan = make_plan(source)
    market = plan.points[0].settings
    audits = AuditSettings.checked(
        "station", market.channels, seed=market.seed, budget=budget, time_limit=time_limit
    )
    words[2:2] = [*map(label_of, given), "--scenario"]
    words += ["--budget", f"{budget:g}", "--time-limit", f"{audits.time_limit:g}"]
    plan = ScorecardPlan(**vars(plan), audits=audits)
    workers = cpu_count() if workers is None else workers
    return carry_out(plan, out, words, _write_tables, ScorecardResults, workers, **options)


@dataclass(frozen=True)
class ScorecardPlan(Plan):
    audits: AuditSettings

    kind = "scorecard"

    def jobs(self) -> Iterator[Job]:
        for mechanism in self.points[0].mechanisms:
            yield from (Job(0, mechanism, 0, threat=threat) for threat in THREATS)
        yield from super().jobs()

    @property
    def job_count(self) -> int:
        return super().job_count + len(THREATS) * len(self.points[0].mechanisms)

    def player(self) -> Player:
        return partial(_attempt, self.audits)

    def table_names(self) -> list[str]:
        return ["scorecard", "markets"]

    def details(self) -> dict[str, Any]:
        return {"audits": self.audits.as_json()}


def _attempt(settings: AuditSettings, point: SweepPoint, jobs: Sequence[Job]) -> list[str]:
    """A rule's failure is a result here, and stops nothing."""
    job, limit = jobs[0], settings.time_limit
    if job.mechanism is None:
        return play(point, jobs)
    try:
        if job.threat:
            rule = replace(point.mechanisms[job.mechanism].load(load_mechanism), name=job.mechanism)
            options = settings.model_dump(include={"channels", "seed", "budget", "time_limit"})
            return [json.dumps(audit(rule, job.threat, **options).as_json())]
        clock = Clock(waiting_weight=1)
        clock.allow(limit * len(jobs))
        with clock.watching():
            return clock.call(play, point, jobs)
    except OutOfTimeError:
        failure = ["timed-out", f"A replicate took over {limit:g} s. Raise --time-limit."]
    except TimeLimitError as error:
        failure = ["timed-out", str(error)]
    except InputError as error:  # as for a rule with a memory, under a threat about the network
        failure = ["refused", str(error)]
    except RunError as error:
        failure = ["error", str(error)]
    return [json.dumps({"failure": failure})] * len(jobs)


def _write_tables(plan: ScorecardPlan, load: Any, folder: Path) -> list[str]:
    markets, places = [], []
    with TableWriter(folder) as writer:
        for number, mechanism in enumerate(plan.points[0].mechanisms, 1):
            for threat in THREATS:
                place = f"audits/{numbered_stem(number, mechanism)}-{threat}"
                cell = _cell(load(Job(0, mechanism, 0, threat=threat)), folder, place)
                writer.add("scorecard", {"mechanism": mechanism, "threat": threat} | cell)
                places.append(folder / place)
            markets.append({"mechanism": mechanism} | _market(plan, mechanism, load))
        blank = {column: math.nan for row in markets for column in row}
        for row in markets:
            writer.add("markets", blank | row)
    evidence = sorted(file for place in places for file in place.rglob("[!.]*.*"))
    return [*writer.files, *(file.relative_to(folder).as_posix() for file in evidence)]


def _cell(stored: dict[str, Any], folder: Path, place: str) -> dict[str, Any]:
    """Also writes the audit's own folder at `place`, if it has a counterexample."""
    cell = {"verdict": "", "gain": math.nan, "counterexample": "", "property": "", "complete": 0}
    if "failure" in stored:
        return cell | {"verdict": stored["failure"][0], "evidence": stored["failure"][1]}
    result = AuditResult.model_validate(stored)
    cell |= {"verdict": result.verdict, "gain": 0.0, "complete": result.complete}
    if found := result.counterexample:
        save_audit(result, folder / place)
        gain = found.gain / (max(found.truthful.bids) or math.nan)
        cell |= {"gain": gain, "counterexample": f"{place}/{COUNTEREXAMPLE}"}
        cell["property"] = found.property
    return cell | {"evidence": " ".join([finding(result), *result.warnings])}


def _market(plan: Plan, mechanism: str, load: Any) -> dict[str, Any]:
    means = Replicates()
    for replicate in range(plan.points[0].settings.replicates):
        played = load(job := Job(0, mechanism, replicate))
        if "failure" in played:
            return {"failure": played["failure"][0], "evidence": played["failure"][1]}
        means.add(MARKETS | AGAINST_OPTIMUM, market_measures(plan, job, played, load))
    return means.row() | {"failure": "", "evidence": ""}
