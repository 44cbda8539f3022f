"""`gospal run`: a manipulation experiment."""

from pathlib import Path
from typing import Annotated

import typer

from .output import progress, say, warn
from .study_options import Overwrite, Scheduler, Workers, resumable

Replacement = Annotated[int | None, typer.Option(metavar="N", help="In place of the scenario's.")]


def command(
    scenario: Annotated[
        str, typer.Argument(metavar="[SCENARIO]", help="A TOML file, or a built-in scenario.")
    ] = "demo",
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the tables and report.  [default: results/NAME]"),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
    seed: Replacement = None,
    frames: Replacement = None,
    replicates: Replacement = None,
) -> None:
    """Measure what lying gains or costs. A run that was cut off carries on."""
    out = out or Path("results", Path(scenario).stem)
    with resumable(), progress("Jobs") as update:
        from ..experiments import run
        from ..experiments.report.blocks import as_text
        from ..experiments.report.briefing import briefing
        from ..experiments.results.question import Question

        results = run(
            scenario,
            out,
            workers=workers,
            scheduler=scheduler,
            overwrite=overwrite,
            seed=seed,
            frames=frames,
            replicates=replicates,
            progress=update,
        )
    say(as_text(briefing(Question(results))))
    say()
    for warning in results.warnings:
        warn(warning)
    say(f"Report: {out / 'report.html'}")
