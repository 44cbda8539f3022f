"""replies.jsonl: what strategies' recorded methods were asked and replied, a line for each."""

import json
import os
from pathlib import Path
from typing import Any

from ....agents.replies import Replies
from ....mechanisms.support import InputError, RunError
from .csv_tables import read_file

REPLIES = "replies.jsonl"
_KEYS = "mechanism point replicate strategy parameters bidder frame method arguments reply"


class StoredReplies(Replies):
    """Each is on the disk before its strategy sees it. Workers append to the same file."""

    def __init__(self, path: Path, **scope: Any) -> None:
        super().__init__(**scope)
        self._path, start = path, f"{json.dumps(scope)[:-1]},".encode()
        for line in lines_in(path):
            if line.startswith(start):
                entry = json.loads(line)
                reply = entry.pop("reply")
                self.known.setdefault(json.dumps(entry), json.dumps(reply))

    def keep(self, question: str, reply: str) -> None:
        try:
            with self._path.open("ab") as file:
                file.write(f'{question[:-1]}, "reply": {reply}}}\n'.encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise RunError(f"Cannot write {self._path}: {error.strerror}.") from error
        super().keep(question, reply)


def lines_in(path: Path) -> list[bytes]:
    """Without blank ones, or a last one that is still being written or that a crash cut off."""
    content = read_file(path) if path.exists() else b""
    lines = [line for line in content.splitlines() if line.strip()]
    if lines and not content.endswith(b"\n"):
        try:
            json.loads(lines[-1])
        except ValueError:
            lines.pop()
    return lines


def read_replies(path: Path) -> list[str]:
    """Its lines, checked and spelled as gospal writes them."""
    lines = []
    for number, line in enumerate(lines_in(path), 1):
        try:
            entry = json.loads(line)
            lines.append(json.dumps({key: entry[key] for key in _KEYS.split()}) + "\n")
        except (ValueError, TypeError, KeyError, RecursionError):
            raise InputError(
                f"{path}, entry {number}: this is no recorded reply. Repair that line, or delete "
                "it to have it asked again."
            ) from None
    return lines
