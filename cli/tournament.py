"""`gospal tournament`: strategies against each other."""

from typing import Annotated, Any

from .options import argument, option, with_flags
from .run import STUDY_OPTIONS, carry_out


@with_flags(STUDY_OPTIONS)
def command(
    scenario: Annotated[
        str, argument("[SCENARIO]", "A TOML file, or a built-in scenario.")
    ] = "tournament",
    enter: Annotated[
        list[str] | None,
        option("STRATEGY", "A further entrant, as mine.py:Mine. May repeat."),
    ] = None,
    players: Annotated[
        list[str] | None,
        option("NAME", "An operator that plays every entrant. May repeat."),
    ] = None,
    **options: Any,
) -> None:
    """Rank strategies, and show whether the truth is dominant among them."""
    carry_out("tournament", scenario, enter=enter or (), players=players or None, **options)
