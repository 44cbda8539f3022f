"""`gospal view`: the live page."""

from typing import Annotated, Any

import typer

from .network_options import NETWORK_OPTIONS
from .options import argument, option, with_flags
from .output import say, warn
from .settings import parameters_in


@with_flags(NETWORK_OPTIONS)
def command(
    scenario: Annotated[
        str, argument("[SCENARIO]", "A TOML file, or a built-in scenario.")
    ] = "demo",
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, max=65535, help="On 127.0.0.1.  [default: 8765, or a free one]"
        ),
    ] = None,
    no_open: Annotated[bool, typer.Option("--no-open", help="Do not open a browser.")] = False,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A key of the scenario: channels=3."),
    ] = None,
    network: Annotated[str | None, option("FILE", "In place of the scenario's.")] = None,
    **options: Any,
) -> None:
    """Watch a market on a live page, and change who lies."""
    from ..experiments.view.server import serve

    changes = {f"network.{key}": value for key, value in options.items()}
    changes |= parameters_in(settings, "channels=3")
    serve(scenario, network, changes, port, not no_open, _announce, warn)


def _announce(address: str) -> None:
    say(f"The page is at {address}")
    print("Press Ctrl-C to stop.", flush=True)
