"""`gospal replay`: run a saved counterexample again."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from .audit import say_blocks
from .options import argument, option
from .output import warn
from .settings import SetOption, parameters_in


def command(
    file: Annotated[Path, argument("FILE", "A counterexample.json from `gospal audit`.")],
    mechanism: Annotated[
        str | None,
        option("NAME", "Run this mechanism, and not the one the file names."),
    ] = None,
    settings: SetOption = None,
    time_limit: Annotated[
        float, option("SECONDS", "Cut a slow replay short; inf never does.")
    ] = 30,
) -> None:
    """Rerun a saved counterexample. Exits with 1 while the fault is there, and 0 once it is not."""
    from ..experiments.audit import replay

    with redirect_stdout(sys.stderr):
        result = replay(file, mechanism, parameters=parameters_in(settings), time_limit=time_limit)
    for warning in result.warnings:
        warn(warning)
    say_blocks(result.blocks())
    if result.counterexample:
        raise typer.Exit(1)
