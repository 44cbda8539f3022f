"""Run the paper's evaluation, on the runner of every other experiment."""

import json
import math
import os
import shlex
from functools import partial
from pathlib import Path

from ..audit import audit
from ..results.storage.csv_tables import TableWriter
from ..results.storage.folder import OtherResultsError, ResultFolder
from ..runner.planning.plan import make_plan
from ..runner.playing.engines import engine_for
from ..runner.plugins.digests import code_digest, digest
from ..runner.running import Progress, carried_out
from ..scenarios.reading import ScenarioSource
from ..studies.results import Results, load_results
from . import claims, example
from .designs import scenarios
from .findings import TEXT_COLUMNS, Findings, load_findings
from .report import paper_page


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
    flag = " --quick" if quick else ""
    command = f"gospal paper{flag} --seed {seed} --out {shlex.quote(os.fspath(out))}"
    identity = {"scenario": digest(json.dumps(designs)), "inputs": {}, "code": code_digest()}
    settings = {"quick": quick, "seed": seed}
    folder = ResultFolder(
        path, "paper", identity, command=command, scenario=settings, studies=list(designs)
    )
    tables = [f"{name}.csv" for name in TEXT_COLUMNS]
    sizes = {name: len(list(plan.jobs())) for name, plan in plans.items()}
    studies: dict[str, Results] = {}

    def count(done: int, _: int) -> None:
        if progress:
            progress(sum(sizes[name] for name in studies) + done, sum(sizes.values()))

    engines = engine_for(list(plans.values()), workers, scheduler)
    with engines as engine, folder.claimed(tables, overwrite):
        for name, plan in plans.items():
            place = path / "studies" / name
            attempt = partial(carried_out, plan, place, engine, command, progress=count)
            try:
                # A finished study is kept even with --overwrite, so the same command carries on.
                with attempt(overwrite=False):
                    studies[name] = load_results(place)
            except OtherResultsError:
                with attempt(overwrite=overwrite):
                    studies[name] = load_results(place)
        # These are quick, so they are always made anew and never outlive a change of rule.
        search = partial(
            audit, "gospal", seed=seed, budget=0.1 if quick else 1, time_limit=math.inf
        )
        audits = {threat: search(threat) for threat in ("station", "operator")}
        made = {
            "claims": map(claims.Row._asdict, claims.judge_all(studies, audits)),
            "orderings": example.orderings(),
            "example": example.outcomes(),
        }
        with TableWriter(path) as writer:
            for name, rows in made.items():
                for row in rows:
                    writer.add(name, row)
        folder.finish(tables)
        findings = load_findings(path)
        folder.note_figures(paper_page(findings).write(path))
    return findings
