"""Write a folder's report again from what it holds, without running anything."""

import os
from numbers import Real
from pathlib import Path

from ..mechanisms.support import InputError
from .support.files import MANIFEST
from .support.manifests import read_manifest


def rebuild_report(
    folder: str | os.PathLike[str], width: float | None = None, latex: bool = False
) -> Path:
    """For the folder of a run, tournament, scorecard, audit or `paper`. Returns the page's path.

    width: of every figure, from 3 to 20 inches. Panels are stacked so that text stays readable.
    latex: also write the report's tables as tables/*.tex.
    """
    if width is not None and not (isinstance(width, Real) and 3 <= float(width) <= 20):
        raise InputError(f"--width is {width!r}. Give the figures' width in inches, from 3 to 20.")
    from .report.drawing.style import at_width  # Matplotlib is slow to import

    folder = Path(folder)
    with at_width(width):
        match read_manifest(folder).get("kind"):
            case "run" | "tournament" | "scorecard":
                from .studies.results import load_results

                page = load_results(folder).page()
            case "audit":
                from .audit.evidence.counterexample import read_record
                from .audit.report.page import audit_page
                from .audit.result import AuditResult

                page = audit_page(read_record(folder / MANIFEST, "audit", AuditResult))
            case "paper":
                from .paper.findings import load_findings
                from .paper.report import paper_page

                page = paper_page(load_findings(folder))
            case "auction":
                raise InputError(
                    f"{folder} holds one explained auction, which keeps no tables. To write its "
                    "report again, repeat its `gospal auction` command."
                )
            case _:
                raise InputError(
                    f"{folder / MANIFEST} is not from a run, an audit or the paper's study."
                )
        page.write(folder)
    if latex:
        page.write_latex(folder)
    return folder / "report.html"
