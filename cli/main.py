"""The `gospal` command and its exit status, in which 1 means a violation and nothing else.

Python and Typer both exit with 1 on whatever they do not expect, so nothing may get past `main`.
This module imports no library, since that could fail before `main` begins.
"""

import io
import os
import select
import sys
import traceback
from contextlib import suppress

from .output import note

BAD_INPUT, FAILURE, INTERRUPTED, CLOSED_PIPE = 2, 3, 130, 141


def main() -> None:
    try:
        _prepare_streams()
        status = _run_command()
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = INTERRUPTED
    except BaseException as error:
        status = _report(error)
    _drop_unwritable_output()
    sys.exit(status)


def _prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # closed by the shell, as with 2>&-
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _run_command() -> int:
    """The status that a command or the parser chose. Any other way of ending raises."""
    from typer import Exit

    from .app import app

    try:
        app(prog_name="gospal")
    except SystemExit as stop:
        cause = stop.__context__
        if isinstance(cause, Exit):
            return cause.exit_code
        if getattr(cause, "exit_code", None) == BAD_INPUT:  # the parser has shown the usage
            return BAD_INPUT
        # Typer turns an abort, an EOFError and a closed pipe into an exit with 1.
        failure = stop if cause is None else cause.__cause__ or cause
    else:
        return 0
    raise failure


def _report(error: BaseException) -> int:
    if isinstance(error, BrokenPipeError) and _reader_has_left():
        return CLOSED_PIPE
    # If that module is not loaded, the error is none of its own, and loading it may be what failed.
    ours = sys.modules.get("gospal.mechanisms.support.errors")
    with suppress(OSError, ValueError):  # standard error may be closed too
        if os.environ.get("GOSPAL_TRACEBACK"):
            note("".join(traceback.format_exception(error)).rstrip())
        elif ours and isinstance(error, ours.InputError | ours.RunError):
            note(f"Error: {error}")
        else:
            summary = traceback.format_exception_only(error)[-1].strip().rstrip(".")
            note(f"Error: {summary}. GOSPAL_TRACEBACK=1 shows where.")
    return BAD_INPUT if ours and isinstance(error, ours.InputError) else FAILURE


def _reader_has_left() -> bool:
    """As `head` does, which is no error. A broken pipe to a worker or a cluster is one."""
    if not hasattr(select, "poll"):
        return True
    outputs = select.poll()
    for descriptor in (1, 2):
        outputs.register(descriptor, select.POLLERR | select.POLLHUP)
    return any(event & (select.POLLERR | select.POLLHUP) for _, event in outputs.poll(0))


def _drop_unwritable_output() -> None:
    """Or else Python would try it again on leaving, complain, and change the status."""
    for stream in filter(None, (sys.__stdout__, sys.__stderr__)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        except ValueError:
            pass  # a plugin closed it
