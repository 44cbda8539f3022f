"""Recorded replies in runs. The example's language model is a mock server on this machine."""

import json
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from gospal.experiments import load_results, run, tournament
from gospal.mechanisms import InputError, RunError

EXAMPLE = Path(__file__).parents[2] / "examples/language_model.py"
KEY = "key-of-the-mock-server"
PLUGIN = """
import asyncio, os, pathlib, random
from gospal.agents import BatchStrategy, Strategy, recorded

class Asker(Strategy):
    log: str = ""
    pause: float = 0.0

    def start(self):
        self.won = False

    async def bid(self, view):
        return view.values * await self.ask(view.values, self.won)

    def learn(self, feedback):
        self.won = bool(feedback.wins.any())

    @recorded
    async def ask(self, values, won):
        await asyncio.sleep(self.pause)
        log = pathlib.Path(self.log)
        if log.with_suffix(".down").exists() and len(log.read_text()) >= 20:
            await asyncio.sleep(float(log.with_suffix(".down").read_text()))
            raise OSError("the service is down")
        with log.open("a") as file:
            file.write(".")
        return random.Random().uniform(0.5, 1.5)

class Batched(BatchStrategy):
    log: str = ""
    pause, ask = 0, Asker.ask

    async def bid(self, values):
        return [await self.ask(station, False) for station in self.batch.stations]
"""
pytestmark = [pytest.mark.usefixtures("no_figures"), pytest.mark.filterwarnings("ignore:At one")]


@pytest.fixture
def log(tmp_path):
    """It gets a dot for each call that was paid for."""
    (path := tmp_path / "calls.log").touch()
    return path


@pytest.fixture
def scenario(tmp_path, log):
    (tmp_path / "asker.py").write_text(PLUGIN)
    asker = {"name": f"{tmp_path}/asker.py:Asker", "label": "asker", "log": str(log)}
    network = {"kind": "complete", "stations": 3}
    return {"frames": 6, "replicates": 2, "reruns": 2, "network": network, "strategies": [asker]}


def replies_in(folder):
    return [json.loads(line) for line in (folder / "replies.jsonl").read_text().splitlines()]


def assert_each_was_bought_once(folder, log):
    questions = {json.dumps(one | {"reply": None}) for one in replies_in(folder)}
    assert len(log.read_text()) == len(questions) == len(replies_in(folder))


def stored(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if ".csv" in file.suffix}


@pytest.mark.parametrize("workers", [1, 2])
def test_calls_equal_distinct_inputs_and_a_repeat_makes_none(scenario, log, tmp_path, workers):
    scenario["strategies"][0]["pause"] = 0.01
    first, again = tmp_path / "first", tmp_path / "again"
    with pytest.warns(RuntimeWarning, match="about 36 calls, and up to 108 if"):
        results = run(scenario, first, workers=workers)
    assert_each_was_bought_once(first, log)
    assert 36 < len(log.read_text()) < 108
    assert results.summary["unrepeatable_reruns"].item() == 0
    run(first, again, workers=1)
    assert_each_was_bought_once(again, log)
    assert stored(again) == stored(first) and replies_in(again) == replies_in(first)


def test_mechanisms_points_and_entrants_have_replies_of_their_own(scenario, log, tmp_path):
    scenario["strategies"].append(scenario["strategies"][0] | {"label": "twin"})
    scenario |= {"mechanisms": ["gospal", "vcg"], "sweep": {"probe_frames": [0, 1]}, "frames": 1}
    tournament(scenario, tmp_path / "out", workers=1)
    assert_each_was_bought_once(tmp_path / "out", log)
    assert len(log.read_text()) == 2 * 2 * 2 * 2 * 3  # and replicates, and bidders


def test_a_batchs_reruns_and_a_longer_sweep_reuse_what_was_bought(scenario, log, tmp_path):
    scenario["strategies"][0]["name"] = f"{tmp_path}/asker.py:Batched"
    run(scenario | {"sweep": {"seed": [2]}}, tmp_path / "first", workers=1)
    assert len(log.read_text()) == 36
    run(tmp_path / "first", tmp_path / "more", workers=1, settings={"sweep": {"seed": [1, 2]}})
    assert len(log.read_text()) == 2 * 36


def test_a_failed_run_carries_on_with_what_it_has_bought(scenario, log, tmp_path):
    log.with_suffix(".down").write_text("0")
    out = tmp_path / "out"
    with pytest.raises(RunError, match=r"asker, operator '3', frame 0: .*service is down"):
        run(scenario, out, workers=1)
    with (out / "replies.jsonl").open("a") as file:
        file.write('{"mechanism": "gos')  # as a power cut leaves it
    with pytest.raises(InputError, match="with 20 recorded replies"):
        run(scenario, out, seed=5)
    log.with_suffix(".down").unlink()
    run(scenario | {"concurrency": 1}, out, workers=1, overwrite=True)
    assert_each_was_bought_once(out, log)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_run_loses_no_reply(scenario, log, tmp_path, saved, how):
    log.with_suffix(".down").write_text("1000")
    out, file = tmp_path / "out", saved(scenario)
    command = [sys.executable, "-m", "gospal.cli", "run", file, "--out", out, "--workers", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while len(log.read_text()) < 20 or len(replies_in(out)) < 20:
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(how)
        assert "Warning: At one call for each bid" in process.communicate(timeout=60)[1]
    log.with_suffix(".down").unlink()
    run(file, out, workers=1)
    assert_each_was_bought_once(out, log)


def test_only_overwrite_discards_replies_and_it_counts_them(scenario, log, tmp_path):
    run(scenario, out := tmp_path / "out", workers=1)
    bought = len(log.read_text())
    (out / "summary.csv").unlink()
    run(scenario, out, workers=1)
    run(out, out, workers=1, overwrite=True)
    assert len(log.read_text()) == bought
    with pytest.warns(RuntimeWarning, match=f"discarding {bought} recorded replies"):
        run(scenario, out, workers=1, overwrite=True)
    assert len(log.read_text()) == bought + len(replies_in(out))


def test_a_run_with_no_folder_keeps_its_replies(scenario, log, tmp_path):
    run(scenario, workers=1).save(tmp_path / "saved")
    assert_each_was_bought_once(tmp_path / "saved", log)
    log.write_text("")
    log.with_suffix(".down").write_text("0")
    with pytest.raises(RunError), pytest.warns(RuntimeWarning, match="pass out=") as said:
        run(scenario, workers=1)
    kept = Path(re.search("out='(.*)'", str(said[-1].message))[1])
    assert_each_was_bought_once(kept, log)
    shutil.rmtree(kept)


@pytest.mark.parametrize("line", ["{", "[]", '{"frame": 1}', "\udcff"])
def test_a_damaged_line_is_named(scenario, tmp_path, line):
    (out := tmp_path / "out").mkdir()
    (out / "replies.jsonl").write_bytes(os.fsencode(f"{line}\n"))
    with pytest.raises(InputError, match=r"replies.jsonl, entry 1: this is no recorded reply"):
        run(scenario, out)


def test_replies_that_an_editor_saved_serve_a_new_folder(scenario, log, tmp_path):
    run(scenario, tmp_path / "first", workers=1)
    text = (tmp_path / "first/replies.jsonl").read_text().strip().replace("\n", "\r\n\r\n")
    (out := tmp_path / "new").mkdir()
    (out / "replies.jsonl").write_bytes(text.encode("utf-8-sig"))
    run(scenario, out, workers=1)
    assert_each_was_bought_once(out, log)


def test_a_cluster_is_refused_before_any_call(scenario, log):
    with pytest.raises(InputError, match="could be lost or bought twice"):
        run(scenario, scheduler="never contacted")
    assert not log.read_text()


class Chat(BaseHTTPRequestHandler):
    """It is overloaded at first, and then gives every third answer without a number."""

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        assert self.headers["Authorization"] == f"Bearer {KEY}"
        self.server.requests.append(request)
        value = float(re.search(r"worth (\S+)", request["messages"][-1]["content"])[1])
        text = f"<script>I bid {value * random.Random().uniform(0.5, 0.6):.2f}."
        if len(self.server.requests) % 3 == 0:
            text = "=I would rather not say."
        self.send_response(200 if len(self.server.requests) > 1 else 503)
        self.send_header("Content-Type", "application/json")
        self.send_header("Retry-After-Ms", "1")
        self.end_headers()
        self.wfile.write(json.dumps({"choices": [{"message": {"content": text}}]}).encode())

    def log_message(self, *arguments):
        pass


def test_the_example_bids_through_an_endpoint_and_repeats_without_it(cli, tmp_path, monkeypatch):
    scenario = EXAMPLE.with_name("language-model.toml")
    options = "--frames", 3, "--replicates", 2, "--workers", 1
    monkeypatch.delenv("OPENAI_BASE_URL", raising=False)
    assert "set OPENAI_BASE_URL" in cli("run", scenario, "--out", "first", *options).stderr

    with ThreadingHTTPServer(("127.0.0.1", 0), Chat) as server:
        server.requests = []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("OPENAI_BASE_URL", f"http://127.0.0.1:{server.server_port}/v1")
        monkeypatch.setenv("OPENAI_API_KEY", KEY)
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        assert cli("run", scenario, "--out", "first", *options).returncode == 0
        server.shutdown()
    first = tmp_path / "first"
    assert len(server.requests) - 1 == len(replies_in(first)) == 12 + 6
    ratios = load_results(first).summary.query("strategy == 'language model'")["final_bid_ratio"]
    assert ratios.between(0.5, 0.6).all()
    assert not any(KEY.encode() in one.read_bytes() for one in first.rglob("*") if one.is_file())

    assert cli("run", "first", "--out", "again", "--workers", 1).returncode == 0
    assert stored(tmp_path / "again") == stored(first)
