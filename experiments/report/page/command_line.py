"""The command that repeats a result."""

import shlex
from collections.abc import Mapping
from typing import Any

from ....mechanisms.support.parameters import plain
from ...scenarios.writing import inline


def command_line(command: str, argument: object, options: Mapping[str, Any]) -> str:
    """`options` go by their names in Python. "set" holds the parameters of the mechanism."""
    words = ["gospal", command, argument]
    for key, value in options.items():
        flag = "--" + key.replace("_", "-")
        if key == "set":
            for name, entry in value.items():
                words += [flag, f"{name}={inline(plain(entry))}"]
        elif value is True:
            words.append(flag)
        elif value is False:
            if key == "header":
                words.append("--no-header")
        elif value is not None:
            words += [flag, str(value).removesuffix(".0") if isinstance(value, float) else value]
    return shlex.join(map(str, words))
