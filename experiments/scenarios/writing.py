"""Show a resolved scenario as TOML that `gospal run` reads."""

import json
import re
from typing import Any

import tomli_w


def as_toml(scenario: dict[str, Any]) -> str:
    table = {key: value for key, value in scenario.items() if value not in ({}, [])}
    # tomli_w gives each item of a list its own line. It escapes line ends within text.
    text = re.sub(r",\n *\]", "]", re.sub(r"(?<=[\[])\n +", "", tomli_w.dumps(table)))
    return re.sub(r",\n +", ", ", text)


def inline(value: Any) -> str:
    """One value as TOML, on one line."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{inline(key)} = {inline(one)}' for key, one in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    return json.dumps(value, ensure_ascii=False)
