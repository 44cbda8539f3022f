"""gospal list"""

import json
import sys
import textwrap
from contextlib import redirect_stdout
from typing import Any

from .options import AsJson
from .output import say, say_json, warn

_WIDTH = 100
_RESERVE = {"name": "reserve", "type": "float", "required": False, "default": 0.0}


def command(
    as_json: AsJson = False,
) -> None:
    """List the mechanisms, strategies and scenarios, with installed plugins."""
    from ..agents.information import MEANINGS
    from ..experiments.catalogue import catalogue

    with redirect_stdout(sys.stderr):
        found = catalogue()
    if as_json:
        say_json(found)
    else:
        for kind in ("mechanisms", "strategies", "scenarios"):
            entries = {one["name"]: _lines(one) for one in found[kind]}
            if kind == "mechanisms":
                entries["(each of them)"] = ["reserve: float = 0.0, the least that a winner pays"]
            _say_section(kind.capitalize(), entries)
        _say_section("What a strategy sees", {key: [line] for key, line in MEANINGS.items()})
        say("Name your own mechanism or strategy as PATH.py:NAME. `gospal new` writes a starter.")
    for one in found["broken"]:
        warn(f"The {one['kind']} {one['name']!r} of {one['package']} is unusable. {one['error']}")


def _lines(entry: dict[str, Any]) -> list[str]:
    origin = f" (from {entry['package']})" if entry.get("package") else ""
    lines = [(entry["description"] or "No description.") + origin]
    if "sees" in entry:
        lines.append(f"sees {entry['sees']}")
    for one in entry.get("parameters", ()):
        if one == _RESERVE:
            continue
        setting = ", required" if one["required"] else f" = {_shown(one['default'])}"
        lines.append(f"{one['name']}: {one['type']}{setting}")
    return lines


def _shown(default: Any) -> str:
    if isinstance(default, list) and len(default) > 8:
        return f"[{_shown(default[0])}, ..., {_shown(default[-1])}] ({len(default)} entries)"
    return json.dumps(default, ensure_ascii=False)


def _say_section(title: str, entries: dict[str, list[str]]) -> None:
    say(title)
    margin = max(map(len, entries), default=0) + 4
    for name, lines in entries.items():
        for number, line in enumerate(lines):
            lead = " " * (margin + 2) if number else f"  {name}".ljust(margin)
            width, hang = max(_WIDTH, margin + 40), " " * (margin + (4 if number else 0))
            say(textwrap.fill(line, width, initial_indent=lead, subsequent_indent=hang))
    say()
