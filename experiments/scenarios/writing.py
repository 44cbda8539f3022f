"""Show a resolved scenario as TOML that `gospal run` reads."""

import re
from typing import Any

import tomli_w


def as_toml(scenario: dict[str, Any]) -> str:
    table = {key: value for key, value in scenario.items() if value not in ({}, [])}
    # tomli_w gives each item of a list its own line. It escapes line ends within text.
    text = re.sub(r",\n *\]", "]", re.sub(r"(?<=[\[])\n +", "", tomli_w.dumps(table)))
    return re.sub(r",\n +", ", ", text)
