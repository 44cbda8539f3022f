import pandas as pd
import pytest

from gospal.experiments import rebuild_report
from gospal.experiments.paper import claims, designs, example, study
from gospal.experiments.paper.findings import load_findings
from gospal.experiments.results.judging.statistics import Estimate


def test_the_worked_example_is_the_papers():
    assert [row["total_bid"] for row in example.orderings()] == [20, 20, 22, 25, 22, 22]
    outcomes = pd.DataFrame(example.outcomes()).groupby("mechanism")
    assert outcomes["winner"].sum().to_dict() == {
        "gospal": "246", "vcg": "246", "greedy": "246", "small": "6",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("ends", "above", "verdict"),
    [
        ((1.1, 1.3), True, "holds"),
        ((0.9, 1.3), True, "unclear"),
        ((0.7, 0.9), True, "does not hold"),
        ((0.7, 0.9), False, "holds"),
        ((1.1, 1.3), False, "does not hold"),
    ],
)
def test_a_verdict_needs_the_whole_interval(ends, above, verdict):
    assert claims.against(Estimate(sum(ends) / 2, *ends), 1, above) == verdict


def test_a_claim_compares_mechanisms_on_the_same_network():
    rows = pd.DataFrame(
        {
            "mechanism": ["gospal", "small", "small", "gospal"],
            "replicate": [0, 1, 0, 1],
            "welfare": [12, 1000, 10, 1200],
        }
    )
    row = claims.ABOVE_SMALL.judge(claims.Setting("two", "two", rows))
    assert (row.value_low, row.value_high) == pytest.approx((1.2, 1.2))


def smaller(quick, seed):
    """The quick study, cut down further."""
    tables = designs.scenarios(quick, seed)
    for name, table in tables.items():
        table["replicates"] = 3
        table["frames"] = min(table["frames"], 60 if name in ("fairness", "exploit") else 10)
        if sizes := table.get("sweep", {}).get("network.stations"):
            table["sweep"]["network.stations"] = sorted({min(size, 150) for size in sizes})[-2:]
    return tables


def test_the_study_runs_and_its_verdicts_follow_its_tables(cli, tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(study, "scenarios", smaller)
    monkeypatch.setattr(
        "gospal.experiments.report.page.page.render",
        lambda draw, _: drawn.append(draw) or [b"", b""],
    )
    done = cli("paper", "--quick", "--out", "out", "--workers", 1)
    assert done.returncode == 0, done.stderr
    assert all(draw().axes for draw in drawn)
    findings = load_findings(tmp_path / "out")
    verdicts = findings.claims.set_index(["claim", "setting"])["verdict"]
    assert verdicts["Strategy-proof"].tolist() == ["holds"]
    assert verdicts[claims.FOR_OPERATORS].tolist() == ["does not hold"]
    assert verdicts[claims.FAIRER.name, "150 stations, groups redrawn each frame"] == "holds"
    assert verdicts[claims.FAIRER.name, "150 stations, one fixed grouping"] != "holds"
    measured = findings.claims.set_index(["claim", "setting"])["value"]
    small = findings.studies["small"].markets.query("mechanism == 'gospal'")
    assert measured[claims.CLOSE.name, "21 stations"] == pytest.approx(small["efficiency"].iloc[-1])

    page = (tmp_path / "out/report.html").read_bytes()
    assert rebuild_report(tmp_path / "out").read_bytes() == page
    other = cli("paper", "--quick", "--out", "out", "--seed", 2, "--workers", 1)
    assert other.returncode == 2
    assert "--overwrite" in other.stderr
