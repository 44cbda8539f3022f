"""gospal check"""

import sys
from contextlib import redirect_stdout
from typing import Annotated

import typer

from .options import argument, option
from .output import say
from .settings import SetOption, parameters_in


def command(
    strategy: Annotated[
        str,
        argument("STRATEGY", "A built-in or installed name, or PATH.py:NAME."),
    ],
    settings: SetOption = None,
    frames: Annotated[
        int | None, option("N", "Of each trial run.  [default: 200; for an outside bidder, 10]")
    ] = None,
    seed: Annotated[int, option("N", "Of the values and draws.")] = 0,
) -> None:
    """Test a strategy against the contract. Exits with 1 if it breaks a clause."""
    from ..experiments.contract import CLAUSES, check_strategy

    parameters = parameters_in(settings, "factor=0.7")
    with redirect_stdout(sys.stderr):
        result = check_strategy(strategy, parameters, frames=frames, seed=seed)
    for clause in CLAUSES:
        if clause in result.breaches:
            say(f"FAILED      {clause}: {result.breaches[clause]}")
        else:
            say(f"{'ok' if clause in result.passed else 'not tested':<12}{clause}")
    if result.breaches:
        say(f"{result.strategy} breaks the contract.")
        raise typer.Exit(1)
    say(f"{result.strategy} keeps the contract. It sees: {result.sees}.")
