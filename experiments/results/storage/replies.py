"""replies.jsonl: what strategies' recorded methods were asked and replied, a line for each."""

import json
import os
from pathlib import Path
from typing import Any

from ....agents.replies import Replies
from ....mechanisms.support import InputError, RunError
from .csv_tables import read_file

REPLIES = "replies.jsonl"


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
    """Without a last line that is still being written, or that a crash cut off."""
    return read_file(path).split(b"\n")[:-1] if path.exists() else []


def read_replies(path: Path) -> list[str]:
    """Its lines, checked and spelled as gospal writes them."""
    lines = []
    for number, line in enumerate(lines_in(path), 1):
        try:
            entry = json.loads(line)
            lines.append(json.dumps(entry | {"reply": entry["reply"]}) + "\n")
        except (ValueError, TypeError, KeyError, RecursionError):
            raise InputError(
                f"{path}, line {number}: this is no recorded reply. Repair the line, or delete it "
                "to have it asked again."
            ) from None
    return lines
