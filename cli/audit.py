"""`gospal audit`: search for a profitable lie."""

import shlex
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .network_options import with_network_options
from .output import note, progress, say, say_json, say_table, warn

if TYPE_CHECKING:
    from ..experiments.audit import AuditResult, Counterexample


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


@with_network_options
def command(
    mechanism: Annotated[
        str, typer.Argument(metavar="MECHANISM", help="A name, or your own as PATH.py:NAME.")
    ],
    threat: Annotated[str, _option("WHO", "Who lies: station, operator or coalition.")] = "station",
    network: Annotated[
        str | None, _option("FILE", "Search this network too: a file, or paper-example.")
    ] = None,
    seed: Annotated[int, _option("N", "The same seed repeats the same search.")] = 0,
    out: Annotated[
        Path | None, _option("DIR", "Write the report and any counterexample here.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    budget: Annotated[float, _option("TIMES", "Multiply the count of instances.")] = 1.0,
    max_stations: Annotated[
        int, _option("N", "The largest generated graph. Lower it for a slow mechanism.")
    ] = 70,
    tolerance: Annotated[
        float, _option("SHARE", "Gains below this share of the largest bid count as rounding.")
    ] = 1e-7,
    time_limit: Annotated[
        float | None,
        _option("SECONDS", "Cut a slow search short; inf never does.  [default: 30 × budget]"),
    ] = None,
    **options: Any,
) -> None:
    """Search for a profitable lie, and shrink it. Exits with 1 if there is a violation."""
    from ..experiments.audit import audit

    # What a plugin prints must not mix with the result.
    with progress("Instances") as update, redirect_stdout(sys.stderr):
        result = audit(
            mechanism,
            threat,
            network=network,
            seed=seed,
            out=out,
            budget=budget,
            max_stations=max_stations,
            tolerance=tolerance,
            time_limit=time_limit,
            progress=update,
            **options,
        )
    if as_json:
        say_json({key: value for key, value in result.as_json().items() if key != "curve"})
    else:
        _say_result(result)
    for warning in result.warnings:
        warn(warning)
    tell = note if as_json else say
    if out is not None:
        tell(f"Report: {out / 'report.html'}")
    if result.counterexample and out is not None:
        tell(f"Test a repair with: gospal replay {shlex.quote(str(out / 'counterexample.json'))}")
    elif result.counterexample:
        tell(f"To save and draw it: {result.command} --out audit")
    if result.counterexample:
        raise typer.Exit(1)


def _say_result(result: "AuditResult") -> None:
    from ..experiments.audit import wording
    from ..experiments.support.text import counted, listed

    say(wording.finding(result))
    say()
    if result.counterexample:
        say_counterexample(result.counterexample)
        if result.also_broken:
            say(f"Also violated, before shrinking: {listed(list(result.also_broken))}.")
        say(f"Found after {counted(result.probes, 'probe')}.")
        return
    say_table(*wording.property_table(result), text_columns=3)
    say()
    say_table(*wording.searched_table(result))
    say()
    for line in (*wording.tolerance_lines(result), wording.CAVEAT):
        say(line)


def say_counterexample(found: "Counterexample") -> None:
    from ..experiments.audit import wording

    columns, rows = wording.outcome_table(found)
    say(wording.instance_line(found))
    say_table(columns, rows, text_columns=len(columns))
    say(wording.star_line(found))
    say()
