"""The commands. Each imports what it needs when called, so that --help is quick."""

import warnings
from importlib import import_module
from typing import Annotated

import typer

from ..experiments.support.text import printable
from .output import say

app = typer.Typer(
    help="A testbed for strategic bidding in spectrum auctions.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_COMMANDS = "run tournament view audit scorecard replay auction network paper report list new check"
for name in _COMMANDS.split():
    app.command(name)(import_module(f".{name}", __package__).command)


def _say_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"gospal {version('gospal')}")
        raise typer.Exit


@app.callback()
def _common_options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_say_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    warnings.formatwarning = lambda message, *place: f"Warning: {printable(message)}\n"
