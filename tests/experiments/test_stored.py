"""What release c932fff stored, without its figures, must open whole."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from gospal.experiments import load_results, rebuild_report
from gospal.experiments.audit import replay

STORED = Path(__file__).parent / "stored"
pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture
def stored(tmp_path):
    return lambda name: shutil.copytree(STORED / name, tmp_path / name)


def test_a_paper_folder_of_format_1(stored):
    folder = stored("paper-1")
    report = rebuild_report(folder).read_text("utf-8")
    assert "has been edited" not in report
    for measurement in pd.read_csv(folder / "claims.csv")["measurement"]:
        assert re.search(r"\d[\d.]*\d|\d", measurement)[0] in report
    for study in (folder / "studies").iterdir():
        assert len(load_results(study).markets) == len(pd.read_csv(study / "markets.csv"))


@pytest.mark.parametrize(
    ("name", "words"), [("audit-1", "counterexample"), ("audit-clean-1", "This is a search")]
)
def test_an_audit_folder_of_format_1(stored, name, words):
    folder = stored(name)
    report = rebuild_report(folder).read_text("utf-8")
    assert json.loads((folder / "manifest.json").read_bytes())["mechanism"] in report
    assert words in report


def test_an_audits_counterexample_of_format_1_replays_with_its_draws():
    assert replay(STORED / "audit-1/counterexample.json").as_stored
