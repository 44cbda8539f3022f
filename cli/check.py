"""gospal check"""

import sys
import tomllib
from contextlib import redirect_stdout
from typing import Annotated, Any

import typer

from .options import argument, option
from .output import say
from .settings import SetOption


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

    parameters = _parameters(settings or [])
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


def _parameters(settings: list[str]) -> dict[str, Any]:
    """Unlike other commands, this one has always taken an empty value and a repeated key."""
    from ..mechanisms.support import InputError

    parameters = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: write KEY=VALUE, as in --set factor=0.7.")
        try:
            parameters[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            parameters[key.strip()] = text  # a string, whose quotes the shell has taken
    return parameters
