"""Get a scenario's keys from a file, a built-in name or a mapping."""

import json
import os
import re
import sys
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...mechanisms.support import InputError, split_file_spec, suggest, warn
from ..inputs.source import Source
from ..inputs.text.decoding import decode
from ..support.manifests import read_manifest
from ..support.text import printable
from .built_in import built_in_tables
from .from_python import as_keys

ScenarioSpec = str | os.PathLike[str] | Mapping[str, Any]
_MAX_BYTES = 2**26
_BACKSLASHED_PATH = re.compile(r'^\s*(?:file|name)\s*=\s*"[^"\n]*(?<!\\)\\[bfnrt]', re.MULTILINE)
_BACKSLASH_REMEDY = " In a path, write / for \\, or put the path in 'single quotes'."


@dataclass(frozen=True)
class ScenarioSource:
    table: dict[str, Any]
    argument: str | None  # what `gospal run` takes to find it, unless it came from Python
    folder: Path  # paths are relative to this
    manifest: dict[str, Any] = field(default_factory=dict)  # of a result folder that is repeated
    is_built_in: bool = False

    def plugin_file(self, spec: str) -> Path:
        """Where `PATH.py:NAME` is read from. A result folder holds its own copy."""
        if copy := self.manifest.get("sources", {}).get(spec):
            return Path(self.place, copy)
        return self.folder / split_file_spec(spec)[0]  # type: ignore[index]

    @property
    def place(self) -> str:
        return self.argument or "The scenario"


def read_scenario(spec: ScenarioSpec, kind: str = "run") -> ScenarioSource:
    if isinstance(spec, Mapping):
        return ScenarioSource(as_keys(spec), None, Path())
    if not isinstance(spec, str | os.PathLike):
        raise InputError(f"The scenario is {spec!r:.60}. Give a path, a name or a mapping.")
    name, path, built_in = os.fspath(spec), Path(spec).expanduser(), built_in_tables()
    if name in built_in and not path.is_file():
        if (path / "manifest.json").exists():
            message = f"{name} is the built-in scenario. To repeat the folder, write ./{name}."
            warn(message)
        return ScenarioSource(built_in[name], name, Path(), is_built_in=True)
    if path.is_dir():
        return _repeated(path, kind)
    if not path.exists():
        beside = [str(file) for file in path.parent.glob("*.toml")]
        raise InputError(
            f"{name}: there is no such file or built-in scenario. "
            f"{suggest(name, [*built_in, *beside])}"
        )
    return ScenarioSource(_parse(name, path), name, path.parent)


def _repeated(folder: Path, kind: str) -> ScenarioSource:
    """The scenario of a result folder. It may come from anyone, so its code is named first."""
    manifest = read_manifest(folder)
    if manifest.get("kind") != kind or not isinstance(table := manifest.get("scenario"), dict):
        raise InputError(f"{folder} is not from `gospal {kind}`, so that cannot repeat it.")
    text = json.dumps(table, ensure_ascii=False)
    if found := re.search(r'"<([^"]*) from Python, \w{8}>"', text):
        raise InputError(f"{folder}: {found[1]} came from Python. Run that program again instead.")
    inputs = Path(os.path.normpath(folder.resolve() / manifest.get("inputs_in", Path.cwd())))
    source = ScenarioSource(table, os.fspath(folder), inputs, manifest)
    for label, quoted in dict.fromkeys(re.findall(r'("label": )?("(?:[^"\\]|\\.)*")', text)):
        if not label and re.search(r"\.py:[^:]+$", spec := json.loads(quoted), re.IGNORECASE):
            print(printable(f"Running {spec} from {source.plugin_file(spec)}."), file=sys.stderr)
    return source


def _parse(name: str, path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{name}: cannot read the scenario: {error.strerror}.") from error
    if len(data) > _MAX_BYTES:
        raise InputError(f"{name}: this is too large for a scenario. Name a TOML file.")
    try:
        text = decode(Source(name), data) if data.strip() else ""
    except InputError as error:
        raise InputError(
            f"{name}: this is no text. Save the scenario as TOML, in UTF-8."
        ) from error
    if found := _BACKSLASHED_PATH.search(text):
        line = text.count("\n", 0, found.end()) + 1
        raise InputError(f"{name}, line {line}: TOML reads \\ as an escape.{_BACKSLASH_REMEDY}")
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: not valid TOML: {error}.{_remedy(text, error)}") from error
    if not table:
        raise InputError(f"{name}: it holds no keys. `gospal new scenario PATH` writes a starter.")
    return table


def _remedy(text: str, error: Exception) -> str:
    found = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1] if found else ""
    if "\\" in line:
        return _BACKSLASH_REMEDY
    if found := re.search(r"[^\S \t\r]|[\u200b\ufeff]", line):
        return f" Replace the invisible character U+{ord(found[0]):04X} there with a plain space."
    if re.search("[“”‘’„]", line):
        return ' Use straight quotes, as in "text".'
    if re.search(r"=\s*\d+,\d", line):
        return " Write decimals with a point, as in 0.8."
    if re.search(r"=\s*(True|False|TRUE|FALSE)", line):
        return " Write true and false in lower case."
    return ' Put text in "quotes".' if re.search(r"=\s*\d*[A-Za-z]", line) else ""
