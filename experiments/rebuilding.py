"""Write a folder's report again from what it holds, without running anything."""

import os
from pathlib import Path

from ..mechanisms.support.errors import InputError
from .support.files import MANIFEST
from .support.manifests import read_manifest


def rebuild_report(folder: str | os.PathLike[str]) -> Path:
    """For a folder from a run, a tournament, an audit or `paper`. Returns the report's path."""
    folder = Path(folder)
    match read_manifest(folder).get("kind"):
        case "run" | "tournament":
            from .report.results import load_results

            load_results(folder).write_report(folder)
        case "audit":
            from .audit.report import rebuild_report as rebuild_audit

            rebuild_audit(folder)
        case "paper":
            from .paper.findings import load_findings
            from .paper.report import write_paper_report

            write_paper_report(load_findings(folder), folder)
        case "auction":
            raise InputError(
                f"{folder} holds one explained auction, which keeps no tables. To write its report "
                "again, repeat its `gospal auction` command."
            )
        case _:
            raise InputError(
                f"{folder / MANIFEST} is not from a run, an audit or the paper's study."
            )
    return folder / "report.html"
