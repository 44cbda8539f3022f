import pytest
import tomli_w

TABLES = ["summary", "markets", "curves", "replicate_summary", "replicate_markets"]


@pytest.fixture
def small():
    """A scenario that takes a moment."""
    return {
        "seed": 3,
        "frames": 20,
        "replicates": 3,
        "mechanisms": ["gospal", "pay-as-bid"],
        "network": {"stations": 8},
        "strategies": [{"name": "shade", "factor": 0.7, "share": 0.25}, {"name": "hedge"}],
    }


@pytest.fixture
def saved(tmp_path):
    def save(scenario, name="scenario.toml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(tomli_w.dumps(scenario), encoding="utf-8")
        return path

    return save


@pytest.fixture
def tables():
    return lambda folder: {name: (folder / f"{name}.csv").read_bytes() for name in TABLES}


@pytest.fixture
def answers():
    """A mechanism's answers by question, from results with no sweep."""

    def of(results, mechanism="gospal"):
        table = results.verdict_table
        return dict(table[table["mechanism"] == mechanism][["question", "answer"]].to_numpy())

    return of


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes most of a small run, and test_reports.py covers it."""
    monkeypatch.setattr(
        "gospal.experiments.report.page.page.render", lambda draw, kinds: [b"", b""]
    )
