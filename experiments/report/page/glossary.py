"""A line on each mechanism and strategy that a report shows."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from ....agents.information import LEVELS, MEANINGS
from ....agents.strategies import BUILT_IN as STRATEGIES
from ....mechanisms.registry import BUILT_IN as MECHANISMS
from ....mechanisms.registry import description_of
from ...results.storage.tables import RunTables
from ...support.text import Named
from .blocks import Table


def mechanism_entries(run: RunTables) -> dict[str, dict[str, Any]]:
    """What the manifest says of each, by label. The first release stored only names."""
    stored = {entry["label"]: entry for entry in run.manifest.get("mechanisms", ())}
    return {label: stored.get(label, {"name": label}) for label in run.markets["mechanism"]}


def mechanisms(runs: Iterable[RunTables]) -> Table:
    entries = {label: one for run in runs for label, one in mechanism_entries(run).items()}
    rows = [
        [Named(label), _described(entry, MECHANISMS), _settings(entry)]
        for label, entry in entries.items()
    ]
    return _filled("", ["mechanism", "how it works", "parameters"], rows)


def strategies(run: RunTables) -> Table:
    given = zip(run.scenario.get("strategies", ()), run.manifest["strategies"], strict=False)
    entries = {stored["label"]: {"name": entry.get("name")} | stored for entry, stored in given}
    rows = []
    for label, own in run.summary.groupby("strategy", sort=False):
        entry = entries.get(label, {"name": label})
        players = " to ".join(f"{n:,}" for n in own["players"].agg(["min", "max"]).unique())
        seen = MEANINGS[max(own["sees"], key=LEVELS.index)]
        rows.append([Named(label), _described(entry, STRATEGIES), players, seen, _settings(entry)])
    caption = (
        "A factor is bid ÷ value. Every strategy sees its own values, wins and prices, and one "
        "that sees the rivals' bids also sees what its other bids would have earned."
    )
    return _filled(caption, ["strategy", "what it does", "operators", "sees", "parameters"], rows)


def _described(entry: Mapping[str, Any], built_in: Mapping[str, type]) -> str:
    """A report never loads a plugin, so of those it knows only what the run stored."""
    if "description" in entry:
        return entry["description"]
    found = built_in.get(str(entry["name"]))
    return description_of(found) if found else ""


def _settings(entry: Mapping[str, Any]) -> str:
    return "; ".join(
        f"{key} = {_brief(value)}"
        for key, value in entry.get("parameters", {}).items()
        if value is not None and (key, value) != ("reserve", 0)
    )


def _brief(value: Any) -> str:
    if isinstance(value, list) and len(value) > 6 and {*map(type, value)} <= {int, float}:
        return f"{len(value)} from {min(value):g} to {max(value):g}"  # the manifest has them all
    return json.dumps(value, ensure_ascii=False)


def _filled(caption: str, columns: list[str], rows: list[list[str]]) -> Table:
    """Without the columns that are empty throughout."""
    kept = [at for at in range(len(columns)) if any(row[at] for row in rows)]
    return Table(caption, [columns[at] for at in kept], [[row[at] for at in kept] for row in rows])
