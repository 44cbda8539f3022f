"""Copy a starter to where the user wants it."""

import re
import shlex
from importlib.resources import files
from os import PathLike
from pathlib import Path

from ...mechanisms.support import InputError, suggest

# For each kind, the command that tries it out and what the file defines.
_KINDS = {
    "strategy": ("check", "MyStrategy"),
    "batch-strategy": ("check", "MyStrategy"),
    "mechanism": ("audit", "rule"),
    "range": ("audit", "MyRange"),
    "wrapper": ("audit", "MyWrapper"),
    "memory": ("audit", "FavourLosers"),
    "scenario": ("run", ""),
}


def write_starter(kind: str, path: str | PathLike[str]) -> Path:
    """Write a starter to a new file, adding a missing suffix, and return its path.

    `kind` is "strategy", "batch-strategy", "mechanism", "range", "wrapper", "memory" or "scenario".
    """
    if kind not in _KINDS:
        raise InputError(f"There is no starter for {kind!r}. {suggest(kind, _KINDS)}")
    path, suffix = Path(path).expanduser(), ".toml" if kind == "scenario" else ".py"
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file, such as {path / f'mine{suffix}'}.")
        if path.suffix not in ("", suffix):
            raise InputError(f"{path}: the file of a {kind} ends in {suffix}.")
        path = path.with_suffix(suffix)
        # The name lands in a docstring or a comment, which a quote or a line break would end.
        name = path.as_posix() if re.fullmatch(r"[\w./-]+", path.as_posix()) else f"PATH{suffix}"
        text = files(__package__).joinpath(f"{kind}.txt").read_text("utf-8")
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists():
            raise InputError(f"{path} exists already, and is left as it is. Choose another name.")
        with path.open("x", encoding="utf-8") as file:
            file.write(text.replace(f"THIS_FILE{suffix}", name))
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    return path


def next_command(kind: str, path: Path) -> str:
    """The command that tries out a starter."""
    name = f"./{path}" if str(path).startswith("-") else str(path)
    command, defined = _KINDS[kind]
    words = [f"{name}:{defined}"] if defined else [name, "--out", f"results/{path.stem}"]
    return shlex.join(["gospal", command, *words])
