"""Status 1 means a violation, and nothing else does."""

import asyncio
import os
import subprocess
import sys
from importlib.metadata import version

import pytest
import typer


def gospal(*arguments, prelude="", unbuffered="", **streams):
    program = f"import sys\n{prelude}\nfrom gospal.cli.main import main\nmain()"
    return subprocess.run(
        [sys.executable, "-c", program, *arguments],
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        text=True,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
    )


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.fixture
def failing(cli, monkeypatch):
    def run(error):
        def fail(*arguments, **options):
            raise error

        monkeypatch.setattr("gospal.experiments.auction.run_auction", fail)
        return cli("auction", "paper-example")

    return run


def test_the_version(cli):
    done = cli("--version")
    assert (done.returncode, done.stdout) == (0, f"gospal {version('gospal')}\n")


@pytest.mark.parametrize(
    "error",
    [
        EOFError("Ran out of input"),
        typer.Abort(),
        SystemExit(1),
        SystemExit(0),
        SystemExit("gave up"),
        MemoryError(),
        asyncio.CancelledError(),
        BrokenPipeError(32, "the pipe to a worker"),
    ],
    ids=repr,
)
def test_an_unexpected_end_is_a_failure_and_is_named(failing, error):
    done = failing(error)
    assert done.returncode == 3
    assert type(error).__name__ in done.stderr.splitlines()[-1]


def test_ctrl_c_and_bad_usage(cli, failing):
    assert cli("auction", "--no-such-flag").returncode == 2
    assert failing(KeyboardInterrupt()).returncode == 130


def test_a_traceback_leaves_the_status_as_it_is(cli, monkeypatch):
    monkeypatch.setenv("GOSPAL_TRACEBACK", "1")
    done = cli("auction", "missing.csv")
    assert done.returncode == 2
    assert "Traceback" in done.stderr


@pytest.mark.parametrize(
    ("flag", "unbuffered"), [("--help", ""), ("--version", ""), ("--version", "1")]
)
def test_a_closed_pipe_ends_quietly(closed_pipe, flag, unbuffered):
    done = gospal(flag, unbuffered=unbuffered, stdout=closed_pipe)
    assert (done.returncode, done.stderr) == (141, "")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")
def test_a_full_disk_with_nowhere_to_say_so(closed_pipe):
    with open("/dev/full", "w") as full:
        assert gospal("--version", stdout=full, stderr=closed_pipe).returncode == 3


@pytest.mark.parametrize("library", ["typer", "numba"])
def test_a_library_that_cannot_be_imported(library):
    done = gospal("auction", "paper-example", prelude=f"sys.modules[{library!r}] = None")
    assert done.returncode == 3
    assert library in done.stderr and "Traceback" not in done.stderr
