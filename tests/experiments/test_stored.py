"""What releases stored, without their figures, must open whole.

The folders that end in -1 are from release c932fff, and the others name their release. The
studies of paper-775cd9f were cut down to two frames and two replicates.
"""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from gospal.experiments import load_results, rebuild_report, run
from gospal.experiments.audit import replay

STORED = Path(__file__).parent / "stored"
pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture
def stored(tmp_path):
    return lambda name: shutil.copytree(STORED / name, tmp_path / name)


def test_a_run_with_every_table(stored):
    folder = stored("run-775cd9f")
    results = load_results(folder)
    files = list(folder.glob("*.csv"))
    assert len(files) == 9
    for file in files:
        written, opened = pd.read_csv(file), getattr(results, file.stem)
        assert set(written) <= set(opened)
        for name, column in written.select_dtypes("float").items():
            assert opened[name].tolist() == pytest.approx(column.tolist(), nan_ok=True)
    report = rebuild_report(folder).read_text("utf-8")
    assert "has been edited" not in report
    assert all(words in report for words in ("lying pays", "Cartel", "+2.03 [+0.369, +3.69]"))
    assert {"gain", "network", "learning", "market", "who-pays"} <= set(results.plot())


@pytest.mark.parametrize("name", ["run-63e8c16", "tournament-63e8c16"])
def test_a_folder_from_before_the_verdict_table(stored, name):
    results = load_results(folder := stored(name))
    for file in folder.glob("*.csv"):
        written, opened = pd.read_csv(file), getattr(results, file.stem)
        assert (list(opened), len(opened)) == (list(written), len(written))
    report = rebuild_report(folder, latex=True).read_text("utf-8")
    assert "has been edited" not in report
    assert ("+5.02 [+1.82, +8.22]" if "run" in name else "+2.52 [+0.54, +4.51]") in report
    assert results.plot()


def test_its_scenario_still_gives_all_those_rows_and_columns():
    stored, again = load_results(STORED / "run-775cd9f"), run(STORED / "scenario-775cd9f.toml")
    for name in ("summary", "markets", "curves", "operators", "trace"):
        assert set(getattr(stored, name)) <= set(getattr(again, name))
        assert len(getattr(stored, name)) == len(getattr(again, name))


@pytest.mark.parametrize("name", ["paper-1", "paper-775cd9f"])
def test_a_paper_folder(stored, name):
    folder = stored(name)
    report = rebuild_report(folder).read_text("utf-8")
    assert "has been edited" not in report
    for measurement in pd.read_csv(folder / "claims.csv")["measurement"]:
        assert re.search(r"\d[\d.]*\d|\d", measurement)[0] in report
    for study in (folder / "studies").iterdir():
        assert len(load_results(study).markets) == len(pd.read_csv(study / "markets.csv"))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("audit-1", "counterexample"),
        ("audit-clean-1", "This is a search"),
        ("audit-775cd9f", "reserve = 2"),
    ],
)
def test_an_audit_folder(stored, name, words):
    folder = stored(name)
    report = rebuild_report(folder).read_text("utf-8")
    assert json.loads((folder / "manifest.json").read_bytes())["mechanism"] in report
    assert words in report


def test_an_audits_counterexample_of_format_1_replays_with_its_draws():
    assert replay(STORED / "audit-1/counterexample.json").as_stored


def test_a_counterexample_of_format_2_replays_with_its_draws_and_parameters():
    path = STORED / "audit-775cd9f/counterexample.json"
    stored, result = json.loads(path.read_bytes()), replay(path)
    assert (stored["format_version"], stored["parameters"]) == (2, {"reserve": 2})
    assert result.as_stored
    assert result.counterexample.gain == 1  # it would be 2 without the reserve
    assert replay(path, "gospal-operator").verdict == "no-violation-found"
