"""A result folder never mixes two experiments, and loses nothing."""

import errno
import json
import os
import shutil
from pathlib import Path

import pytest

from gospal.agents import load_strategy
from gospal.experiments import load_results, rebuild_report, run
from gospal.experiments.runner.plugins.digests import code_digest
from gospal.mechanisms import InputError, RunError

pytestmark = pytest.mark.usefixtures("no_figures")
PLUGIN = """from gospal.agents import Strategy
from near import FACTOR
class Mine(Strategy):
    def bid(self, view):
        return view.values * FACTOR
"""
STORED = Path(__file__).parent / "stored"


def stop_after(pieces):
    def progress(done, total):
        if done == pieces:
            raise KeyboardInterrupt

    return progress


def test_an_interrupted_run_carries_on_and_ends_with_the_same_tables(small, tmp_path, tables):
    run(small, tmp_path / "whole")
    with pytest.raises(KeyboardInterrupt):
        run(small, tmp_path / "cut", progress=stop_after(4))
    with pytest.raises(InputError, match="not finished"):
        load_results(tmp_path / "cut")
    min((tmp_path / "cut/.pieces").iterdir()).write_text('{"market": ')
    counts = []
    run(small, tmp_path / "cut", progress=lambda done, total: counts.append(done))
    assert counts == list(range(3, 19))  # of six runs, with two reruns each
    assert tables(tmp_path / "cut") == tables(tmp_path / "whole")


@pytest.mark.parametrize("writes", [0, 3, 8, 12, 14])
def test_after_a_full_disk_the_same_command_carries_on(
    small, tmp_path, tables, monkeypatch, writes
):
    run(small, tmp_path / "whole")
    left = iter(range(writes))

    def fsync(_):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(RunError, match="No space left"):
        patch.setattr(os, "fsync", fsync)
        run(small, tmp_path / "cut")
    run(small, tmp_path / "cut")
    assert tables(tmp_path / "cut") == tables(tmp_path / "whole")
    assert (tmp_path / "cut/report.html").exists()


def test_another_scenario_is_refused_unless_asked_for(small, tmp_path, tables):
    run(small, tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before = tables(tmp_path)
    with pytest.raises(InputError, match=r"differs in seed.*--overwrite"):
        run(small, tmp_path, seed=4)
    assert tables(tmp_path) == before
    run(small, tmp_path, seed=4, overwrite=True)
    assert tables(tmp_path)["summary"] != before["summary"]
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_files_of_the_same_name_are_not_overwritten(small, tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(InputError, match=r"summary\.csv"):
        run(small, tmp_path)
    assert (tmp_path / "summary.csv").read_text() == "mine"


def test_an_edited_table_is_not_taken_for_a_result(small, tmp_path):
    run(small, tmp_path)
    (tmp_path / "markets.csv").write_text("mine")
    with pytest.raises(InputError, match=r"markets\.csv has been edited"):
        run(small, tmp_path)


@pytest.mark.parametrize(
    ("name", "text", "blamed"),
    [
        ("mine.py", PLUGIN.replace("* FACTOR", "* FACTOR / 2"), "mine.py"),
        ("near.py", "FACTOR = 0.25", "mine.py"),
        ("net.csv", "source,target\na,b\na,c\n", "net.csv"),
    ],
    ids=["plugin", "its import", "network"],
)
def test_a_changed_input_is_never_mixed_in(small, saved, tmp_path, tables, name, text, blamed):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "near.py").write_text("FACTOR = 0.5")
    (tmp_path / "net.csv").write_text("source,target\na,b\nb,c\n")
    small["strategies"] = [{"name": "mine.py:Mine", "share": 0.5}]
    path = saved(small | {"network": {"file": "net.csv"}})
    run(path, tmp_path / "old", workers=1)
    with pytest.raises(KeyboardInterrupt):
        run(path, tmp_path / "out", workers=1, progress=stop_after(2))
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"before {blamed}"):
        run(path, tmp_path / "out", workers=1)
    run(path, tmp_path / "out", workers=1, overwrite=True)
    run(path, tmp_path / "new", workers=1)
    assert tables(tmp_path / "out") == tables(tmp_path / "new") != tables(tmp_path / "old")


def test_a_second_run_on_a_busy_folder_is_refused(small, tmp_path, tables):
    def intrude(done, total):
        with pytest.raises(InputError, match="Another run is using"):
            run(small, tmp_path / "busy", overwrite=True, seed=9)

    run(small, tmp_path / "busy", progress=intrude)
    run(small, tmp_path / "calm")
    assert tables(tmp_path / "busy") == tables(tmp_path / "calm")


def test_a_folder_and_a_scenario_of_format_1_open_whole(tmp_path):
    folder = shutil.copytree(STORED / "run-1", tmp_path / "run")
    stored, again = load_results(folder), run(STORED / "scenario-1.toml")
    assert stored.verdicts["pay-as-bid"].startswith("Gain within a frame: yes")
    assert stored.verdicts["pay-as-bid"] in rebuild_report(folder).read_text("utf-8")
    for name in ("summary", "markets", "curves", "replicate_summary", "replicate_markets"):
        old, new = getattr(stored, name), getattr(again, name)
        assert len(old) == len(new)
        assert set(old) <= set(new)


@pytest.mark.parametrize("is_finished", [True, False])
def test_a_folder_of_format_1_is_not_carried_on(tmp_path, is_finished):
    folder = shutil.copytree(STORED / "run-1", tmp_path / "run")
    if not is_finished:
        manifest = json.loads((folder / "manifest.json").read_bytes())
        del manifest["tables"]
        (folder / "manifest.json").write_text(json.dumps(manifest))
    before = {file: file.read_bytes() for file in folder.iterdir()}
    with pytest.raises(InputError, match=r"another version of gospal.*--overwrite"):
        run(STORED / "scenario-1.toml", folder)
    assert {file: file.read_bytes() for file in before} == before


@pytest.mark.parametrize("changed", ["scipy", "proximity.py", "generated.py"])
def test_a_run_is_not_carried_on_with_other_code(small, tmp_path, monkeypatch, changed):
    small["network"]["kind"] = "geometric"
    with pytest.raises(KeyboardInterrupt):
        run(small, tmp_path, workers=1, progress=stop_after(1))
    read = Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda file: read(file) + b"#" * (file.name == changed))
    if changed == "scipy":
        monkeypatch.setattr("scipy.__version__", "0.1")
    monkeypatch.setattr("gospal.experiments.runner.running.code_digest", code_digest.__wrapped__)
    with pytest.raises(InputError, match=r"another version of gospal.*SciPy"):
        run(small, tmp_path, workers=1)


def test_a_later_format_asks_for_an_upgrade(cli, tmp_path):
    (tmp_path / "manifest.json").write_text('{"format_version": 99, "kind": "run"}')
    done = cli("report", tmp_path)
    assert done.returncode == 2
    assert "Upgrade" in done.stderr


def test_an_edited_table_draws_a_warning_when_it_is_loaded(small, tmp_path):
    assert not any("edited" in warning for warning in run(small, tmp_path).warnings)
    summary = tmp_path / "summary.csv"
    summary.write_text(summary.read_text().replace("pay-as-bid", "mine"))
    assert "summary.csv has been edited" in " ".join(load_results(tmp_path).warnings)


def test_a_run_stopped_during_its_report_is_not_played_again(small, tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("gospal.experiments.report.page.page.render", lambda *_: stop_after(0)(0, 0))
        run(small, tmp_path, overwrite=True)
    run(small, tmp_path, overwrite=True, progress=lambda *_: pytest.fail("it played again"))
    assert (tmp_path / "report.html").exists()


def test_a_module_that_another_command_loaded_is_read_again(small, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN.replace("near", "beside"))
    (tmp_path / "beside.py").write_text("FACTOR = 0.5")
    load_strategy(spec := f"{tmp_path}/mine.py:Mine")
    (tmp_path / "beside.py").write_text("FACTOR = 0.25")
    results = run(small | {"strategies": [{"name": spec}]}, workers=1)
    assert set(results.summary["final_bid_ratio"]) == {0.25}


def test_a_plugin_that_failed_at_once_can_be_mended_and_run_again(small, tmp_path):
    plugin = tmp_path / "mine.py"
    source = PLUGIN.replace("from near import FACTOR", "")
    small["strategies"] = [{"name": f"{plugin}:Mine"}]
    plugin.write_text(source)
    with pytest.raises(RunError, match="NameError"):
        run(small, tmp_path / "out", workers=1)
    plugin.write_text(source.replace("FACTOR", "0.5"))
    assert set(run(small, tmp_path / "out", workers=1).summary["final_bid_ratio"]) == {0.5}
