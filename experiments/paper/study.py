"""Run the paper's evaluation, on the runner of every other experiment."""

import json
import math
import os
import shlex
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from ..audit import audit
from ..report.results import Results, load_results
from ..results.csv_tables import table_writer
from ..results.folder import OtherResultsError, ResultFolder
from ..runner.digests import code_digest, digest
from ..runner.engines import Engine, engine_for
from ..runner.plan import Plan, make_plan
from ..runner.running import Progress, carried_out
from ..scenarios.reading import ScenarioSource
from . import claims, example
from .designs import scenarios
from .findings import TEXT_COLUMNS, Findings, load_findings
from .report import write_paper_report


def reproduce_paper(
    out: str | os.PathLike[str],
    *,
    quick: bool = False,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Findings:
    """Save the tables and the report in `out`. A study that was cut off carries on."""
    path, designs = Path(out), scenarios(quick, seed)
    plans = {
        name: make_plan(ScenarioSource(table, "gospal paper", Path()))
        for name, table in designs.items()
    }
    words = ["gospal", "paper", *["--quick"] * quick, "--seed", str(seed), "--out", os.fspath(out)]
    command = shlex.join(words)
    identity = {"scenario": digest(json.dumps(designs)), "inputs": {}, "code": code_digest()}
    settings = {"quick": quick, "seed": seed}
    folder = ResultFolder(
        path, "paper", identity, command=command, scenario=settings, studies=list(designs)
    )
    tables = [f"{name}.csv" for name in TEXT_COLUMNS]
    engines = engine_for(list(plans.values()), workers, scheduler)
    with engines as engine, folder.claimed(tables, overwrite):
        studies = _run_all(plans, path / "studies", engine, command, overwrite, progress)
        # These are quick, so they are always made anew and never outlive a change of rule.
        search = partial(
            audit, "gospal", seed=seed, budget=0.1 if quick else 1, time_limit=math.inf
        )
        audits = {threat: search(threat) for threat in ("station", "operator")}
        _write(path / "claims.csv", claims.judge_all(studies, audits))
        _write(path / "orderings.csv", example.orderings())
        _write(path / "example.csv", example.outcomes())
        folder.finish(tables)
        findings = load_findings(path)
        folder.note_figures(write_paper_report(findings, path))
    return findings


def _run_all(
    plans: dict[str, Plan],
    path: Path,
    engine: Engine,
    command: str,
    overwrite: bool,
    progress: Progress | None,
) -> dict[str, Results]:
    sizes = {name: sum(1 for _ in plan.jobs()) for name, plan in plans.items()}

    def overall(before: int, done: int, _: int) -> None:
        if progress:
            progress(before + done, sum(sizes.values()))

    studies = dict[str, Results]()
    for name, plan in plans.items():
        counter = partial(overall, sum(map(sizes.__getitem__, studies)))
        attempt = partial(carried_out, plan, path / name, engine, command, progress=counter)
        try:
            # A finished study is kept even with --overwrite, so that the same command carries on.
            with attempt(overwrite=False):
                studies[name] = load_results(path / name)
        except OtherResultsError:
            with attempt(overwrite=overwrite):
                studies[name] = load_results(path / name)
    return studies


def _write(path: Path, rows: Iterable[dict[str, Any]]) -> None:
    with table_writer(path) as add:
        for row in rows:
            add(row)
