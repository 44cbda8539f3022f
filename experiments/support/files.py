"""Write files so that a crash or a full disk never leaves half of one."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ...mechanisms.support import InputError, RunError

MANIFEST = "manifest.json"
LATEX_MARK = r"% Written by gospal. It needs \usepackage{booktabs}."  # a table's first line
PARTIAL_SUFFIX = ".partial"


def numbered_stem(number: int, label: str) -> str:
    """For a file that is named after a user's label. The number keeps like ones apart."""
    return f"{number}-{re.sub(r'[^A-Za-z0-9]+', '-', label)[:40]}"


def require_folder(out: Path) -> None:
    """It need not exist yet."""
    existing = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"--out {out}: {existing} is a file. Name a folder.")


@contextmanager
def replacing(path: Path, waits: bool = True) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` once it is whole. Makes missing folders.

    It `waits` until the disk has the file, so that a power cut cannot damage that.
    """
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                yield file
                if waits:
                    file.flush()
                    os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise RunError(
            f"Cannot write {path}: {error.strerror or error}. What was saved before is intact: "
            "mend this and run the same command again."
        ) from error


def write_file(path: Path, content: str | bytes, waits: bool = True) -> None:
    with replacing(path, waits) as file:
        file.write(content.encode() if isinstance(content, str) else content)
