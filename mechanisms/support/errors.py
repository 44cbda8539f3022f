"""The errors that users see. Each message names the place, the cause and, if it can, a remedy."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, argument or setting is wrong. The command line exits with status 2."""


class RunError(RuntimeError):
    """Something failed while running. The command line exits with status 3."""


class PluginError(RunError):
    """A user's mechanism or strategy raised, or broke its contract."""


class TimeLimitError(RunError):
    """The exact solver ran out of time."""


WORDED = (InputError, RunError)  # their messages are meant for users as they are


def warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=2)


def suggest(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists some."""
    known = list(known)
    close = get_close_matches(str(name), known, n=1) or [
        candidate for candidate in known if candidate.casefold() == str(name).casefold()
    ]
    if close:
        return f"Did you mean {close[0]!r}?"
    if not known:
        return "There are none to choose from."
    return f"Choose from: {', '.join(known[:20])}{', ...' if len(known) > 20 else '.'}"
