"""The audit's HTML report, built from its manifest alone."""

import json
import os
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..report.blocks import Block, Picture, Table
from ..report.page import Page, Section, write_page
from ..support.files import MANIFEST
from ..support.text import Named, counted
from . import figures, wording
from .counterexample import COUNTEREXAMPLE, Counterexample, read_record
from .result import (
    LIARS,
    AuditResult,
    caveat,
    finding,
    property_table,
    searched_table,
    title,
    tolerance_lines,
)


def rebuild_report(folder: str | os.PathLike[str]) -> Path:
    """Write `report.html` and the figures again, without calling the mechanism."""
    folder = Path(folder)
    return write_report(read_record(folder / MANIFEST, "audit", AuditResult), folder)


def write_report(result: AuditResult, folder: Path) -> Path:
    found = result.counterexample
    properties = replace(property_table(result), caption="Each property that the audit checks.")
    sections = [Section("Properties", [properties]), _searched(result)]
    if found:
        sections.insert(0, _counterexample(result, found))
    settings = result.settings.as_json()
    del settings["parameters"]
    settings |= {f"parameters.{key}": value for key, value in result.parameters.items()}
    page = Page(
        title=Named(f"Audit of {title(result)}", [result.mechanism]),
        finding=Named(
            finding(result) + ("" if found else f" {caveat(result)}"), [result.mechanism]
        ),
        sections=sections,
        command=result.command,
        settings="\n".join(
            f"{key} = {json.dumps(value, ensure_ascii=False)}"
            for key, value in settings.items()
            if value is not None
        ),
        warnings=result.warnings,
    )
    return write_page(page, folder)


def _counterexample(result: AuditResult, found: Counterexample) -> Section:
    blocks: list[Block] = [
        Picture(
            "counterexample",
            "Both clearings use the same random draws."
            if found.second
            else "The clearing at fault.",
            partial(figures.draw_counterexample, found),
        ),
        *wording.details(found),
    ]
    if result.curve:
        caption = (
            "What the liar gains from each bid, with its value, the other bids and the draws "
            "fixed. Under a strategy-proof rule no point lies above zero."
        )
        blocks.append(Picture("gain", caption, partial(figures.draw_curve, found, result.curve)))
    blocks.append(
        f"To test a repair, run “gospal replay {COUNTEREXAMPLE}” in the folder of this report."
    )
    return Section("The counterexample", blocks)


def _searched(result: AuditResult) -> Section:
    blocks: list[Block] = [
        f"The threat is {LIARS[result.settings.threat]}. An instance is a graph with its "
        "owners, values and random draws. A probe is one real clearing."
    ]
    if result.counterexample:
        blocks.append(
            f"The search stopped at its first violation, after {counted(result.probes, 'probe')}. "
            "That instance was then shrunk."
        )
    elif not result.settings.exhaustive:
        caption = "How many instances of each size were searched. Both scales are logarithmic."
        blocks.append(Picture("coverage", caption, partial(figures.draw_coverage, result)))
    table = searched_table(result)
    rows = [
        [*row, family.description]
        for row, family in zip(table.rows, result.searched, strict=True)
        if family.probes or not result.counterexample
    ]
    blocks.append(Table("The families of instances.", [*table.columns, "what it holds"], rows))
    if not result.counterexample:
        blocks.append(" ".join(tolerance_lines(result)))
    return Section("What was searched", blocks)
