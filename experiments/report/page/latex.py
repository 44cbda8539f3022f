"""A page's table as a LaTeX `tabular` with booktabs rules. Users' text stays text."""

import re
import unicodedata

from ...support.files import LATEX_MARK
from ...support.text import printable
from .blocks import Table

_LONG = 40  # characters, past which a column's cells wrap
_SPELLINGS = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": "$<$", ">": "$>$", "|": "$|$", '"': "''", "`": r"\textasciigrave{}",
    # At the start of a row, these would be read as arguments of the line break before it.
    "[": "{[}", "*": "{*}",
    "×": r"$\times$", "÷": r"$\div$", "–": r"\textendash{}", "“": "``", "”": "''", "’": "'",
}  # fmt: skip
# The letters that pdfLaTeX sets with no package loaded.
_LETTERS = re.compile(r"(?![ÐðÞþ])[ -~À-ÿĆćČčĚěŁłŃńŇňŐőŒœŘřŚśŞşŠšŮůŰűŹ-žĞğİı]")


def as_latex(table: Table) -> str:
    """The title and caption come as a comment, since a paper words its own."""
    columns = list(zip(table.columns, *table.rows, strict=True))
    long = [any(len(str(cell)) > _LONG for cell in column[1:]) for column in columns]
    alignment = "".join(
        f"p{{{0.6 / sum(long):.2f}\\linewidth}}" if is_long else "lr"[at >= table.text_columns]
        for at, is_long in enumerate(long)
    )
    heading, *rows = (
        " & ".join(map(escaped, row)) + r" \\" for row in [table.columns, *table.rows]
    )
    lines = [
        LATEX_MARK,
        f"% {escaped(f'{table.title} {table.caption}')}",
        f"\\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        heading,
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def escaped(text: object) -> str:
    plain = unicodedata.normalize("NFC", " ".join(printable(text).split()))
    spelled = re.sub("-(?=-)", "-{}", "".join(map(_spelled, plain)))  # two would join to a dash
    return re.sub(r"(?<![\w.])-(?=\d)", "$-$", spelled)


def _spelled(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    return character if _LETTERS.match(character) else f"(U+{ord(character):04X})"
