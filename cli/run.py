"""`gospal run`: a manipulation experiment."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .output import progress, say, say_table, warn
from .study_options import Overwrite, Scheduler, Workers, resumable

if TYPE_CHECKING:
    from ..experiments import Results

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
    _say_results(results)
    for warning in results.warnings:
        warn(warning)
    say(f"Report: {out / 'report.html'}")


def _say_results(results: "Results") -> None:
    from ..experiments.results import overview

    summary, swept = results.summary, list(results.scenario.get("sweep", ()))
    rows = overview.of_liars(summary)
    say("Per operator and frame. The gain is over bidding truthfully in that same frame.")
    if swept and len(rows) > 30:
        rows = overview.best_points(rows)
        say("Each row is the point of the sweep where lying did best.")
    say()
    say_table(*overview.tabulated(rows, ["mechanism", "strategy", *swept], overview.GAINS), 2)
    say()
    for mechanism, verdict in results.verdicts.items():
        line = f"{mechanism}: {verdict}"
        say(textwrap.fill(line, 100, subsequent_indent="  ", break_on_hyphens=False))
    say()
