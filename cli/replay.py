"""`gospal replay`: run a saved counterexample again."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from .audit import say_counterexample
from .output import say, warn


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A counterexample.json from `gospal audit`.")
    ],
    mechanism: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Run this mechanism, and not the one the file names."),
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="Cut a slow replay short; inf never does.")
    ] = 30,
) -> None:
    """Rerun a saved counterexample. Exits with 1 while the fault is there, and 0 once it is not."""
    from ..experiments.audit import replay, wording
    from ..experiments.support.text import counted

    with redirect_stdout(sys.stderr):
        result = replay(file, mechanism, time_limit=time_limit)
    for warning in result.warnings:
        warn(warning)
    if not result.counterexample:
        say(
            f"{result.mechanism}: the fault is gone from this instance. No violation found in "
            f"{counted(result.probes, 'probe')} under {counted(result.draws, 'random draw')}."
        )
        say("Run `gospal audit` again to search other instances.")
        return
    if result.as_stored:
        say("The fault is still there.")
    else:
        say("The stored clearing has changed, but this instance still shows a violation.")
    say(wording.violation(result.counterexample))
    say()
    say_counterexample(result.counterexample)
    raise typer.Exit(1)
