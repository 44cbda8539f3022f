"""`gospal scorecard`: how rules compare."""

from typing import Annotated, Any

from .options import argument, option, with_flags
from .run import STUDY_OPTIONS, carry_out


@with_flags(STUDY_OPTIONS)
def command(
    rules: Annotated[
        list[str] | None, argument("[RULE]...", "Names or PATH.py:NAME.  [default: all built in]")
    ] = None,
    scenario: Annotated[str, option("FILE", "The market for welfare and revenue.")] = "demo",
    budget: Annotated[float, option("TIMES", "The effort of each audit.")] = 1.0,
    time_limit: Annotated[
        float | None, option("SECONDS", "For each audit and replicate.  [default: as in audit]")
    ] = None,
    **options: Any,
) -> None:
    """Audit rules under all six threats, beside their welfare, revenue and fairness."""
    carry_out("scorecard", scenario, rules=rules, budget=budget, time_limit=time_limit, **options)
