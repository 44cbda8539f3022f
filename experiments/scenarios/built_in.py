"""The scenarios that come with gospal: the TOML files in this folder."""

import tomllib
from importlib.resources import files
from typing import Any


def built_in_tables() -> dict[str, dict[str, Any]]:
    found = sorted(files(__package__).iterdir(), key=lambda file: file.name)
    return {
        file.name.removesuffix(".toml"): tomllib.loads(file.read_text("utf-8"))
        for file in found
        if file.name.endswith(".toml")
    }


def built_in_scenarios() -> dict[str, str]:
    """Each name, with a line of description."""
    return {name: table["description"] for name, table in built_in_tables().items()}
