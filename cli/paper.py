"""`gospal paper`: reproduce the paper's evaluation."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from .output import progress, say, warn
from .study_options import Overwrite, Scheduler, Workers, resumable


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the tables and report.")] = Path(
        "results/paper"
    ),
    quick: Annotated[
        bool, typer.Option("--quick", help="Fewer networks and frames, for a first look.")
    ] = False,
    seed: Annotated[
        int, typer.Option(metavar="N", help="The same seed gives the same tables.")
    ] = 1,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
) -> None:
    """Reproduce the paper's experiments, and say which of its claims hold."""
    with resumable(), progress("Jobs") as update:
        from ..experiments import reproduce_paper

        findings = reproduce_paper(
            out,
            quick=quick,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=update,
        )
    for claim, rows in findings.claims.groupby("claim", sort=False):
        say(claim)
        for row in rows.to_dict("records"):
            line = f"{row['verdict']:<14}{row['setting']}: {row['measurement']}"
            say(textwrap.fill(line, 100, initial_indent="  ", subsequent_indent=" " * 16))
    say()
    for warning in findings.warnings:
        warn(warning)
    say(f"Report: {out / 'report.html'}")
