"""`gospal report`: write a report again from saved results."""

from pathlib import Path
from typing import Annotated

import typer

from .options import argument, option
from .output import say, warn


def command(
    folder: Annotated[Path, argument("DIR", "What --out of another command filled.")],
    width: Annotated[
        float | None,
        option("INCHES", "The figures' width, such as 3.4 for one column."),
    ] = None,
    latex: Annotated[
        bool, typer.Option("--latex", help="Also write its tables as tables/*.tex.")
    ] = False,
) -> None:
    """Write the report and figures again from saved results, without running anything."""
    from ..experiments import rebuild_report
    from ..experiments.results.storage.folder import edits_in
    from ..experiments.support.manifests import read_manifest

    report = rebuild_report(folder, width, latex)
    for warning in edits_in(folder, read_manifest(folder)):
        warn(warning)
    if latex:
        say(f"LaTeX tables: {folder / 'tables'}")
    say(f"Report: {report}")
