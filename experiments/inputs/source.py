"""A file being read: its options, what has been understood so far, and how to word a fault."""

import json
import re
from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

from ...mechanisms.support import InputError
from ..networks.limits import MAX_BYTES, MAX_CONFLICTS, MAX_ROWS, MAX_STATIONS
from ..support.text import counted
from .options import ReadOptions

_LIMITS = {"stations": MAX_STATIONS, "conflicts": MAX_CONFLICTS, "rows": MAX_ROWS}
_LIMITS |= {"values": MAX_ROWS, "bytes": MAX_BYTES}


@dataclass
class Source:
    name: str
    options: ReadOptions = field(default_factory=ReadOptions)
    role: Literal["network", "bids", "values"] = "network"
    line_word: str = "line"
    expected: Set[str] = frozenset()  # the stations that a file of bids or values should name
    details: dict[str, str] = field(default_factory=dict)  # encoding, delimiter, sheet
    columns: dict[str, str] = field(default_factory=dict)  # purpose → heading
    notes: list[str] = field(default_factory=list)  # what was dropped or merged as a rule
    warnings: list[str] = field(default_factory=list)  # what the user should check
    weights_fault: str | None = None
    is_doubtful: bool = False  # the reading is likely to be the wrong one
    reads_soundly: Callable[..., bool] = field(default=lambda **_: False)  # with further options

    def place(self, line: int | None) -> str:
        return f"{self.name}, {self.line_word} {line}" if line else self.name

    def error(self, message: str, line: int | None = None) -> InputError:
        encoding, _, guessed = self.details.get("Encoding", "").partition(" (a guess")
        if guessed and not message.isascii():  # the warning is lost with the reading
            flag = self.setting(encoding="NAME")
            message += f" The encoding {encoding} is a guess: if letters look wrong, set {flag}."
        return InputError(f"{self.place(line)}: {message}")

    def warn(self, message: str, line: int | None = None) -> None:
        self.warnings.append(f"{self.place(line)}: {message}")

    def note(self, count: int, noun: str, fate: str) -> None:
        if count:
            self.notes.append(f"{counted(count, noun)} {fate}")

    @contextmanager
    def parsing(self, format: str) -> Iterator[None]:
        """Around a library's parser, which may raise anything at a damaged file."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            raise self.error(
                f"this is no sound {format} ({cause[:200]}). Mend or fetch it."
            ) from None

    def setting(self, **values: str | bool) -> str:
        """How to give these options for this file, on the command line and in a scenario."""
        prefix = "bids-" if self.role == "bids" else ""
        flags = " ".join(_flag(prefix + name, value) for name, value in values.items())
        keys = ", ".join(f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in values.items())
        if self.role == "network":
            return f"{flags} (under [network]: {keys})"
        return flags if self.role == "bids" else f"{keys} under [values]"

    def offer(self, condition: str, **values: str | bool) -> str:
        """A hint is a promise, so it is tried first."""
        return f" {condition} set {self.setting(**values)}." if self.reads_soundly(**values) else ""

    def check_limit(self, count: int, what: str, line: int | None = None) -> None:
        if count > _LIMITS[what]:
            fault = f"{count:,} {what} are past the limit of {_LIMITS[what]:,}"
            raise self.error(f"{fault}. Check that the file is sound, or use a part of it.", line)


def quoted(text: object) -> str:
    """A piece of the user's file, short enough for a message."""
    text = str(text)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def _flag(name: str, value: str | bool) -> str:
    name = name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{name}" if value else f"--no-{name}"
    return f"--{name} {value if re.fullmatch(r'[-.A-Za-z0-9_]+', value) else quoted(value)}"
