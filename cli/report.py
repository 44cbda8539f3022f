"""`gospal report`: write a report again from saved results."""

from pathlib import Path
from typing import Annotated

import typer

from .output import say, warn


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="What --out of run, audit or paper filled.")
    ],
) -> None:
    """Write the report and figures again from saved results, without running anything."""
    from ..experiments import rebuild_report
    from ..experiments.results.folder import edits_in
    from ..experiments.support.manifests import read_manifest

    report = rebuild_report(folder)
    for warning in edits_in(folder, read_manifest(folder)):
        warn(warning)
    say(f"Report: {report}")
