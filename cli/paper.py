"""`gospal paper`: reproduce the paper's evaluation."""

from pathlib import Path
from typing import Annotated

import typer

from .options import option
from .output import progress, say, warn
from .study_options import Overwrite, Scheduler, Workers, resumable


def command(
    out: Annotated[Path, option("DIR", "For the tables and report.")] = Path("results/paper"),
    quick: Annotated[
        bool, typer.Option("--quick", help="Fewer networks and frames, for a first look.")
    ] = False,
    seed: Annotated[int, option("N", "The same seed gives the same tables.")] = 1,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
) -> None:
    """Reproduce the paper's experiments, and say which of its claims hold."""
    with resumable(), progress("Jobs") as update:
        from ..experiments import reproduce_paper
        from ..experiments.paper import assessment

        findings = reproduce_paper(
            out,
            quick=quick,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=update,
        )
    say(assessment.as_lines(findings.claims))
    say()
    for warning in findings.warnings:
        warn(warning)
    say(f"Report: {out / 'report.html'}")
