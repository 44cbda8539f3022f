"""The command that repeats a result."""

import json
import shlex
from collections.abc import Mapping
from typing import Any

from ...mechanisms.support.parameters import plain


def command_line(command: str, argument: object, options: Mapping[str, Any]) -> str:
    """`options` go by their names in Python. "set" holds the parameters of the mechanism."""
    words = ["gospal", command, argument]
    for key, value in options.items():
        flag = "--" + key.replace("_", "-")
        if key == "set":
            for name, entry in value.items():
                words += [flag, f"{name}={_as_toml(plain(entry))}"]
        elif value is True:
            words.append(flag)
        elif value is False:
            if key == "header":
                words.append("--no-header")
        elif value is not None:
            words += [flag, str(value).removesuffix(".0") if isinstance(value, float) else value]
    return shlex.join(map(str, words))


def _as_toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{_as_toml(key)} = {_as_toml(entry)}" for key, entry in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)
