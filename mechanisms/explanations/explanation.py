"""An explanation: steps, each a few sentences and a table, as text, HTML or JSON."""

import textwrap
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..auction import Outcome
from ..support import Bools, Floats, Ints

Row = dict[str, Any]
# The classes keep a notebook from reading a name such as $x$ as a formula.
_HTML = """<ol class="tex2jax_ignore mathjax_ignore">
{% for step in steps %}{% set headings, rows = step.table() %}
<li><p><b>{{ step.name.capitalize() }}.</b> {{ step.text }}</p><table>
<tr>{% for heading in headings %}<th>{{ heading }}</th>{% endfor %}</tr>
{% for row in rows %}<tr>{% for cell in row %}<td>{{ cell }}</td>{% endfor %}</tr>{% endfor %}
</table>{{ step.footnote }}</li>
{% endfor %}</ol>"""
_LIST_WIDTH = 48  # characters, past which a table's cell counts the rest of a list


class Candidate(NamedTuple):
    """An allocation that the rule weighed."""

    label: str
    admitted: Bools
    total: float
    wins: bool


@dataclass(frozen=True, eq=False)
class Step:
    """One stage of a rule. Its `rows` hold numbers, stations and lists of stations, uncut."""

    name: str
    text: str
    rows: list[Row] = field(default_factory=list)
    omitted: int = 0  # rows left out of a long table
    # For a drawing. Arrays have an entry for each station, in the network's order.
    gist: str = field(default="", repr=False)  # the text, in a few words
    bids: Floats | None = field(default=None, repr=False)  # as later steps count them
    groups: Ints | None = field(default=None, repr=False)
    candidates: tuple[Candidate, ...] = field(default=(), repr=False)

    def table(self) -> tuple[list[str], list[list[str]]]:
        """The headings and cells, as people read them."""
        rows = [{key: _cell(value) for key, value in row.items()} for row in self.rows]
        for row in rows:
            if working := row.pop("working", None):
                result = next(reversed(row))
                row[result] = f"{working} = {row[result]}"
        headings = [key.replace("_", " ").capitalize() for key in rows[0]] if rows else []
        return headings, [list(row.values()) for row in rows]

    @property
    def footnote(self) -> str:
        return f"... and {self.omitted:,} more." if self.omitted else ""


@dataclass(frozen=True, eq=False)
class Explanation:
    """An auction's `outcome`, and the `steps` that led to it. Print it."""

    outcome: Outcome
    steps: tuple[Step, ...]

    @property
    def prices(self) -> dict[Any, float]:
        """The price at which the last step arrives, for each winner that it shows."""
        return {row["winner"]: row["price"] for row in self.steps[-1].rows}

    def as_json(self) -> list[dict[str, Any]]:
        """The steps, as `gospal auction --explain --json` prints them."""
        return [
            {"name": step.name, "text": step.text, "rows": step.rows, "omitted": step.omitted}
            for step in self.steps
        ]

    def __str__(self) -> str:
        parts = []
        for number, step in enumerate(self.steps, 1):
            text = f"{number}. {step.name.capitalize()}. {_plain(step.text)}"
            parts.append(textwrap.fill(text, 100, subsequent_indent="   ", break_on_hyphens=False))
            if step.rows:
                lines = [*_aligned(*step.table()), step.footnote]
                parts.append("\n".join(f"   {line}" for line in lines if line))
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        from jinja2 import Template

        return Template(_HTML, autoescape=True).render(steps=self.steps)


def amount(value: float) -> str:
    """A bid, total or price, with enough digits to check a subtraction by."""
    return f"{value:.10g}"


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float):
        return amount(value)
    if isinstance(value, list):
        names = [_plain(str(entry)) for entry in value[:_LIST_WIDTH]]
        while len(names) > 1 and len(", ".join(names)) > _LIST_WIDTH:
            names.pop()
        more = f" and {len(value) - len(names):,} more" if len(names) < len(value) else ""
        return ", ".join(names) + more if names else "none"
    return "" if value is None else _plain(str(value))


def _plain(text: str) -> str:
    """Control characters spelled out, since a terminal would obey them."""
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)


def _aligned(headings: list[str], rows: list[list[str]]) -> list[str]:
    from rich.cells import cell_len, set_cell_size

    widths = [max(map(cell_len, column)) for column in zip(headings, *rows, strict=True)]
    lines = [headings, ["-" * width for width in widths], *rows]
    return ["  ".join(map(set_cell_size, line, widths)).rstrip() for line in lines]
