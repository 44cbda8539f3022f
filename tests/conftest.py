import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# `python -m pytest` puts the root on the path, where the source's folders would hide the tests'.
sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != Path(__file__).parents[1]]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public data, which is no part of the project."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data").exists():
        pytest.skip("the reference folder ../shared is absent")
    return folder


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run `gospal ARGS` in this process, in an empty folder."""
    from gospal.cli.main import main

    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["gospal", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        return subprocess.CompletedProcess(arguments, stop.value.code, printed.out, printed.err)

    return call
