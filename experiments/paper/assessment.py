"""The verdicts on the paper's claims in brief, with our extensions apart."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterator

import pandas as pd

from ..report.page.blocks import Badge, Table, Tone
from ..support.text import Named, counted, listed, printable
from .claims import EXTENSION, FAILS, HOLDS, PAPER, UNCLEAR
from .designs import CONTROL

IN_PART = "holds in part"
TITLES = {PAPER: "The paper's claims", EXTENSION: "Our extensions"}
_CAPTIONS = {
    PAPER: "In its own settings. We count its “large” networks at 100 stations.",
    EXTENSION: "Where the paper did not test its claims. None counts against it.",
}
_TONES: dict[str, Tone] = {HOLDS: "good", IN_PART: "mixed", UNCLEAR: "open", FAILS: "bad"}
_SINGULAR = {UNCLEAR: "is unclear"}
_PLURAL = {HOLDS: "hold", IN_PART: "hold in part", UNCLEAR: "are unclear", FAILS: "do not hold"}


def badge(verdict: str) -> Badge:
    return Badge(verdict, _TONES.get(verdict, "open"))


def headline(claims: pd.DataFrame) -> str:
    own, beyond = (
        Counter(_overall(rows) for _, rows in _by_claim(claims, origin)) for origin in TITLES
    )
    parts = [
        f"{own[kind]} {plural if own[kind] > 1 else _SINGULAR.get(kind, kind)}"
        for kind, plural in _PLURAL.items()
        if own[kind]
    ]
    return (
        f"Of the paper's {counted(own.total(), 'claim')}, {listed(parts)}. Of our "
        f"{beyond.total()} extensions, {beyond[FAILS] + beyond[IN_PART]} fail somewhere."
    )


def cards(claims: pd.DataFrame) -> list[Table]:
    """The paper's claims, then our extensions, with a row for each claim."""
    return [
        Table(
            _CAPTIONS[origin],
            ["verdict", "claim", "evidence"],
            [
                [badge(_overall(rows)), claim.partition(" (")[0], _evidence(rows)]
                for claim, rows in _by_claim(claims, origin)
            ],
            title,
        )
        for origin, title in TITLES.items()
    ]


def as_lines(claims: pd.DataFrame) -> str:
    """The cards and the headline, for a terminal, where their tables would be too wide."""
    lines, indent = [], " " * 19
    for card in cards(claims):
        lines.append(f"{card.title}. {card.caption}")
        for verdict, claim, evidence in card.rows:
            shouted = verdict.upper() if verdict == FAILS else verdict
            lines.append(f"  {shouted:<17}{claim}")
            lines += textwrap.wrap(evidence, 100, initial_indent=indent, subsequent_indent=indent)
        lines.append("")
    return printable("\n".join([*lines, headline(claims)]))


def measurements(claims: pd.DataFrame, origin: str) -> Iterator[Table]:
    """A table for each claim, with a row for each setting."""
    for claim, rows in _by_claim(claims, origin):
        rule = rows["rule"].iloc[0]
        yield Table(
            Named(f"It holds if {rule[:1].lower()}{rule[1:]}", [CONTROL]),
            ["verdict", "setting", "measurement"],
            [
                [badge(row.verdict), row.setting, Named(row.measurement, [CONTROL])]
                for row in rows.itertuples()
            ],
            claim,
        )


def _by_claim(claims: pd.DataFrame, origin: str) -> Iterator[tuple[str, pd.DataFrame]]:
    return iter(claims[claims["origin"] == origin].groupby("claim", sort=False))


def _overall(rows: pd.DataFrame) -> str:
    found = set(rows["verdict"])
    if FAILS in found:
        return IN_PART if HOLDS in found else FAILS
    return HOLDS if found == {HOLDS} else UNCLEAR


def _evidence(rows: pd.DataFrame) -> str:
    """From the settings with the worst verdict."""
    worst = next((one for one in (FAILS, UNCLEAR) if one in set(rows["verdict"])), None)
    chosen = rows[rows["verdict"] == worst] if worst else rows
    first = chosen.iloc[0]
    bar = re.search(r"interval of (.+) lies (\w+ [\d.]+)\.$", first["rule"])
    if not bar:
        return Named(f"For {first['setting']}: {first['measurement']}", [CONTROL])
    measure, needed = bar.groups()
    if len(chosen) == 1:
        return f"At {first['setting']}: {first['measurement']}; needs {needed}"
    values = dict.fromkeys(f"{value:.3f}" for value in chosen["value"].agg(["min", "max"]))
    return f"At {_settings(chosen, rows)}: {measure} = {' to '.join(values)}; needs {needed}"


def _settings(chosen: pd.DataFrame, rows: pd.DataFrame) -> str:
    """In few words: the sizes alone, if every setting of those sizes is chosen."""
    sizes = rows["setting"].str.extract(r"^([\d,]+) stations", expand=False)
    whole = sizes[chosen.index]
    if whole.notna().all() and sizes.isin(whole).sum() == len(chosen):
        return f"{listed(dict.fromkeys(whole))} stations"
    details = chosen["setting"].str.partition(", ")[2]
    if details.nunique() == 1 and whole.notna().all():
        return f"{listed(whole)} stations, {details.iloc[0]}"
    return listed(chosen["setting"])
