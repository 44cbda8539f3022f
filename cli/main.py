"""The `gospal` command. Commands import what they need when called, so that --help is quick."""

import io
import os
import sys
from importlib import import_module

import typer

from .output import note

app = typer.Typer(
    help="A testbed for strategic bidding in spectrum auctions.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_COMMANDS = "run audit replay auction network paper report list new check"
for name in _COMMANDS.split():
    app.command(name)(import_module(f".{name}", __package__).command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="gospal")
    except Exception as error:
        from ..mechanisms.support.errors import InputError, RunError

        if os.environ.get("GOSPAL_TRACEBACK"):
            raise
        if isinstance(error, InputError | RunError):
            note(f"Error: {error}")
        else:
            # Left uncaught it would exit with 1, which scripts read as "violation found".
            note(f"Error: {type(error).__name__}: {error}. GOSPAL_TRACEBACK=1 shows where.")
        sys.exit(2 if isinstance(error, InputError) else 3)
