"""The audit's HTML report, built from its manifest alone."""

import json
from dataclasses import replace
from functools import partial

from ...report.page.blocks import Block, Picture, Table
from ...report.page.page import Page
from ...support.text import Named, counted
from ..evidence import wording
from ..evidence.counterexample import COUNTEREXAMPLE, Counterexample
from ..result import (
    LIARS,
    AuditResult,
    caveat,
    finding,
    property_table,
    searched_table,
    title,
    tolerance_lines,
)
from . import figures


def audit_page(result: AuditResult) -> Page:
    found = result.counterexample
    properties = replace(property_table(result), caption="Each property that the audit checks.")
    sections: dict[str, list[Block]] = {
        "The counterexample": _counterexample(result, found) if found else [],
        "Properties": [properties],
        "What was searched": _searched(result),
    }
    settings = result.settings.as_json()
    del settings["parameters"]
    settings |= {f"parameters.{key}": value for key, value in result.parameters.items()}
    return Page(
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


def _counterexample(result: AuditResult, found: Counterexample) -> list[Block]:
    caption = "The clearing at fault."
    if found.means:
        caption = "One draw in which the lie gains. Dots mark the conflicts that are misreported."
    elif found.second:
        caption = "Both clearings use the same random draws."
    blocks: list[Block] = [
        Picture("counterexample", caption, partial(figures.draw_counterexample, found)),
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
    return blocks


def _searched(result: AuditResult) -> list[Block]:
    blocks: list[Block] = [
        f"The threat is {LIARS[result.settings.threat]}. An instance is a graph with its "
        "owners, values and random draws."
    ]
    if result.counterexample:
        blocks.append(
            "The search stopped at its first violation, after "
            f"{counted(result.probes, 'clearing')}. That instance was then shrunk."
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
    return blocks
