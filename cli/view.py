"""`gospal view`: the live page."""

from typing import Annotated

import typer

from .output import say, warn


def command(
    scenario: Annotated[
        str, typer.Argument(metavar="[SCENARIO]", help="A TOML file, or a built-in scenario.")
    ] = "demo",
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, max=65535, help="On 127.0.0.1.  [default: 8765, or a free one]"
        ),
    ] = None,
    no_open: Annotated[bool, typer.Option("--no-open", help="Do not open a browser.")] = False,
) -> None:
    """Watch a market on a live page, and change who lies."""
    from ..experiments.view.server import serve

    serve(scenario, port, not no_open, _announce, warn)


def _announce(address: str) -> None:
    say(f"The page is at {address}")
    print("Press Ctrl-C to stop.", flush=True)
