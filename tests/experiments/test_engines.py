"""Real processes: workers, a Dask cluster on loopback, and runs that are killed."""

import json
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import time

import pytest
from scipy import stats

from gospal.agents import Strategy, load_values
from gospal.experiments import run
from gospal.mechanisms import RunError

pytestmark = pytest.mark.usefixtures("no_figures")
PLUGINS = """import os, pathlib, time
import numpy as np
from gospal.agents import Operator, Strategy, ValueProcess
from jitter import jitter

class Noisy(Strategy):
    def bid(self, view):
        if view.frame == 0 and (folder := os.environ.get("TROUBLE")):
            try:
                (pathlib.Path(folder) / "die").unlink()
                os._exit(9)
            except FileNotFoundError:
                pass
            while len(list(pathlib.Path(folder).glob("held/.pieces/*.json"))) >= 2:
                time.sleep(0.05)
        return view.values * jitter(view.rng)

class Tiring(Operator):
    rate: float = 0.5
    wins_so_far = []

    def step(self):
        self.bids = self.values / (1 + self.rate * sum(self.wins_so_far))

    def advance(self):
        self.wins_so_far.append(self.wins.sum())

class Busy(ValueProcess):
    peak: float = 1.0

    def sampler(self, stations, rng):
        return lambda frame: self.peak * rng.random(stations) + jitter(rng)

def top(graph, bids, rng, part: float = 1.0):
    wins = np.arange(len(bids)) == bids.argmax()
    return wins, wins * bids * part * rng.random()
"""
RISING = """from gospal.agents import ValueProcess
dealt = []

class Rising(ValueProcess):
    step: float = 1.0

    def sampler(self, stations, rng):
        return lambda frame: dealt.append(frame) or [self.step * len(dealt)] * stations
"""


@pytest.fixture
def study(small, saved, tmp_path):
    """A scenario with plugin files and a network file, and its tables from one process."""
    small["mechanisms"] = ["gospal", {"name": "plugins.py:top", "part": 0.5, "reserve": 1}]
    small["values"] = {"kind": "plugins.py:Busy", "peak": 9, "idle": 0.2, "scale": {"a": 2}}
    small |= {"operators": {"rings": {"Cartel": ["a", "c"]}}, "probe_frames": 2, "replicates": 2}
    small["strategies"] += [{"name": "plugins.py:Tiring", "rate": 0.1, "operators": ["Cartel"]}]
    small["strategies"][0] = {"name": "plugins.py:Noisy", "how_many": 1}
    path = saved(small | {"network": {"file": "net.csv"}, "sweep": {"seed": [1, 2]}}, "in/s.toml")
    (path.parent / "plugins.py").write_text(PLUGINS)
    (path.parent / "jitter.py").write_text("def jitter(rng):\n    return 2 * rng.random()\n")
    (path.parent / "net.csv").write_text("source,target\na,b\nb,c\nc,d\n")
    run(path, tmp_path / "alone", workers=1)
    return path


def wait_for(condition, process):
    deadline = time.monotonic() + 200
    while not condition():
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_two_workers_give_the_same_bytes_even_if_one_dies(study, tmp_path, tables, monkeypatch):
    monkeypatch.setenv("TROUBLE", str(tmp_path))
    (tmp_path / "die").touch()
    run(study, tmp_path / "two", workers=2)
    assert not (tmp_path / "die").exists()
    assert tables(tmp_path / "two") == tables(tmp_path / "alone")


def test_objects_reach_workers_and_their_faults_come_back(small):
    class Fussy(Strategy):
        def bid(self, view):
            return view.values * (1 if view.frame < 7 else -1)

    small["strategies"] = [{"name": Fussy, "operators": ["2"]}]
    with pytest.raises(RunError, match=r"Fussy.*'2'.*frame 7"):
        run(small, workers=2)


def test_a_variable_outside_a_plugin_draws_a_warning(small):
    seen = []

    class Counting(Strategy):
        def bid(self, view):
            seen.append(view.frame)
            return view.values / len(seen)

    results = run(small | {"strategies": [{"name": Counting, "how_many": 1}]}, workers=1)
    assert any("Counting changed a variable outside" in one for one in results.warnings)


def test_an_installed_value_process_is_found_by_name(small, tmp_path, monkeypatch):
    (about := tmp_path / "rising-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: rising\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[gospal.values]\nrising = rising_values:Rising\n")
    (tmp_path / "rising_values.py").write_text(RISING)
    monkeypatch.syspath_prepend(tmp_path)
    small |= {"values": {"kind": "rising", "step": 2}, "frames": 3, "trace": True}
    assert set(run(small, workers=1).trace["value"]) == {2, 4, 6}  # in every job alike


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(("stop", "workers"), [("SIGKILL", 1), ("SIGINT", 2)])
def test_a_killed_run_carries_on(study, tmp_path, tables, stop, workers):
    out = tmp_path / "held"
    process = subprocess.Popen(
        [sys.executable, "-m", "gospal.cli", "run", study, "--out", out, f"--workers={workers}"],
        env=os.environ | {"TROUBLE": str(tmp_path)},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        wait_for(lambda: len(list(out.glob(".pieces/*.json"))) >= 2, process)
        os.killpg(process.pid, getattr(signal, stop))
        told = process.communicate(timeout=100)[1]
    finally:
        process.kill()
    if stop == "SIGINT":
        assert process.returncode == 130
        assert "the same command carries on" in told
        assert "Traceback" not in told
    counts = []
    run(study, out, workers=1, progress=lambda done, total: counts.append(done))
    assert 2 <= counts[0] < counts[-1]
    assert tables(out) == tables(tmp_path / "alone")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    home = tmp_path_factory.mktemp("cluster")
    dask = [sys.executable, "-m", "dask"]
    common = ["--host", "127.0.0.1", "--scheduler-file", "address.json", "--no-dashboard"]
    common += ["--dashboard-address", "127.0.0.1:0"]
    commands = [["scheduler", "--port", "0"], ["worker", "--no-nanny", "--nthreads", "2"]]
    processes = [subprocess.Popen([*dask, *words, *common], cwd=home) for words in commands]
    try:
        file = home / "address.json"
        wait_for(lambda: file.exists() and file.read_text().endswith("}"), processes[0])
        yield json.loads(file.read_text())["address"]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_dask_cluster_gives_the_same_bytes_with_no_shared_files(cluster, study, tmp_path, tables):
    def remove_inputs(done, total):
        shutil.rmtree(study.parent, ignore_errors=True)

    run(study, tmp_path / "dask", scheduler=cluster, progress=remove_inputs)
    assert tables(tmp_path / "dask") == tables(tmp_path / "alone")


def test_a_list_on_a_class_reaches_no_other_job_on_any_engine(cluster, small):
    class Forgetful(Strategy):
        seen = []  # noqa: RUF012

        def bid(self, view):
            self.seen.append(view.frame)
            return view.values / len(self.seen)

    small |= {"strategies": [{"name": Forgetful, "how_many": 1}], "trace": True}
    small |= {"values": load_values(stats.lognorm(0.5, scale=10), idle=0.1)}
    alone = run(small, workers=1).trace
    first = alone[alone["frame"] == 0]
    assert first["bid"].equals(first["value"])
    assert not alone["bid"].equals(alone["value"])
    assert run(small, scheduler=cluster).trace.equals(alone)


BEHIND_A_SYMLINK = """import logging, sys, sysconfig
get_path = sysconfig.get_path
sysconfig.get_path = lambda name, *more, **keys: (
    sys.argv[1] if name == "stdlib" else get_path(name, *more, **keys)
)
from gospal.agents import Strategy
from gospal.experiments import run

class Logging(Strategy):
    log = logging.getLogger("bids")

    def bid(self, view):
        return view.values

run({"strategies": [{"name": Logging}]}, frames=2, replicates=1, workers=1)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs symlinks")
def test_a_strategy_may_hold_a_logger_where_the_standard_library_is_behind_a_symlink(tmp_path):
    """As under Homebrew. Taken for the user's code, all of `logging` is digested without end."""
    (tmp_path / "lib").symlink_to(sysconfig.get_path("stdlib"))
    command = [sys.executable, "-c", BEHIND_A_SYMLINK, tmp_path / "lib"]
    subprocess.run(command, check=True, timeout=120)
