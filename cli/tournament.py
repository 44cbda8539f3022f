"""`gospal tournament`: strategies against each other."""

from typing import Annotated, Any

import typer

from .run import carry_out, with_study_options


@with_study_options
def command(
    scenario: Annotated[
        str, typer.Argument(metavar="[SCENARIO]", help="A TOML file, or a built-in scenario.")
    ] = "tournament",
    enter: Annotated[
        list[str] | None,
        typer.Option(metavar="STRATEGY", help="A further entrant, as mine.py:Mine. May repeat."),
    ] = None,
    players: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="An operator that plays every entrant. May repeat."),
    ] = None,
    **options: Any,
) -> None:
    """Rank strategies, and show whether the truth is dominant among them."""
    carry_out("tournament", scenario, {"enter": enter or (), "players": players or None}, **options)
