"""`gospal report`: write a report again from saved results."""

from pathlib import Path
from typing import Annotated

import typer

from .output import say


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="What --out of run, audit or paper filled.")
    ],
) -> None:
    """Write the report and figures again from saved results, without running anything."""
    from ..experiments import rebuild_report

    say(f"Report: {rebuild_report(folder)}")
