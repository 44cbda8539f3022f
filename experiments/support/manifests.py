"""Read the JSON files that gospal stores, each of which has a format version."""

import json
from pathlib import Path
from typing import Any

from ...mechanisms.support import InputError
from .files import MANIFEST

FORMAT_VERSION = 1
_NEWEST = {"audit": 4, "counterexample": 4}  # docs/auditing.md says what each format adds


def read_manifest(folder: Path) -> dict[str, Any]:
    return read_stored(folder / MANIFEST, remedy=" Name a folder that --out has filled.")


def read_stored(path: Path, remedy: str = "") -> dict[str, Any]:
    """A JSON file that gospal wrote, in a format that this version reads."""
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}.{remedy}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}.") from error
    found: Any = content.get("format_version") if isinstance(content, dict) else None
    if type(found) not in (int, float) or not found >= 1:
        raise InputError(
            f"{path} is not from gospal: it has no format_version, or that is no version number."
        )
    newest = _NEWEST.get(str(content.get("kind")), FORMAT_VERSION)
    if found > newest:
        raise InputError(
            f"{path} has format version {found}, and this gospal reads up to {newest}. "
            "Upgrade gospal to open it."
        )
    return content
