"""The scenarios that come with gospal: the TOML files in this folder."""

import tomllib
from pathlib import Path
from typing import Any


def built_in_tables() -> dict[str, dict[str, Any]]:
    found = sorted(Path(__file__).parent.glob("*.toml"))
    return {file.stem: tomllib.loads(file.read_text("utf-8")) for file in found}
