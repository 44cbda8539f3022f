"""The verdicts on the paper's claims in brief, with our extensions apart."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from ..report.blocks import Badge, Table, Tone
from ..support.text import Named, counted, listed
from .claims import EXTENSION, FAILS, HOLDS, PAPER, UNCLEAR
from .designs import CONTROL

IN_PART = "holds in part"
TITLES = {PAPER: "The paper's claims, in its own settings", EXTENSION: "Our extensions"}
_CAPTIONS = {
    PAPER: "It gives its large networks no size, so we count them at 100 stations.",
    EXTENSION: "The same claims where the paper did not test them. None counts against it.",
}
_TONES: dict[str, Tone] = {HOLDS: "good", IN_PART: "mixed", UNCLEAR: "open", FAILS: "bad"}
_VERBS = {
    HOLDS: ("holds", "hold"),
    IN_PART: ("holds in part", "hold in part"),
    UNCLEAR: ("is unclear", "are unclear"),
    FAILS: ("does not hold", "do not hold"),
}


def badge(verdict: str) -> Badge:
    return Badge(verdict, _TONES.get(verdict, "open"))


def headline(claims: pd.DataFrame) -> str:
    own, beyond = (
        Counter(_overall(rows) for _, rows in _by_claim(claims, origin)) for origin in TITLES
    )
    parts = [f"{own[kind]} {verbs[own[kind] > 1]}" for kind, verbs in _VERBS.items() if own[kind]]
    return (
        f"Of the paper's {counted(own.total(), 'claim')}, {listed(parts)}. Of our "
        f"{beyond.total()} extensions, {beyond[FAILS] + beyond[IN_PART]} fail somewhere."
    )


def cards(claims: pd.DataFrame) -> list[Table]:
    """A row for each claim, which names the settings where it falls short."""
    return [
        Table(
            _CAPTIONS[origin],
            ["verdict", "claim", "where"],
            [[badge(_overall(rows)), claim, _where(rows)] for claim, rows in _by_claim(claims, origin)],
            title,
            text_columns=3,
        )
        for origin, title in TITLES.items()
    ]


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


def _where(rows: pd.DataFrame) -> str:
    if rows["verdict"].nunique() == 1:
        return _settings(rows, rows)
    words = {FAILS: "fails at", UNCLEAR: "unclear at"}
    short = {word: rows[rows["verdict"] == verdict] for verdict, word in words.items()}
    return "; ".join(f"{word} {_settings(own, rows)}" for word, own in short.items() if len(own))


def _settings(chosen: pd.DataFrame, rows: pd.DataFrame) -> str:
    """Only the sizes, where all the settings of each size are chosen."""
    sizes = rows["setting"].str.extract(r"^([\d,]+) stations", expand=False)
    whole = sizes[chosen.index]
    if whole.notna().all() and sizes.isin(whole).sum() == len(chosen):
        return f"{listed(list(dict.fromkeys(whole)))} stations"
    details = chosen["setting"].str.partition(", ")[2]
    if len(chosen) > 1 and details.nunique() == 1 and whole.notna().all():
        return f"{listed(list(whole))} stations, {details.iloc[0]}"
    return "; ".join(chosen["setting"])
