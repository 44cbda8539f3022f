"""Results at a prompt and in a notebook, and the notebook that the project ships."""

import ast
import json
from pathlib import Path

import pytest
from IPython.core.formatters import DisplayFormatter

from gospal.experiments import load_results, run
from gospal.mechanisms import InputError

TOUR = Path(__file__).parents[2] / "examples/tour.ipynb"
pytestmark = pytest.mark.usefixtures("no_figures")


def test_the_tour_runs_and_its_results_display(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, shown = {}, {}
    for cell in json.loads(TOUR.read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            assert not cell["outputs"]
            *steps, last = ast.parse("".join(cell["source"])).body
            exec(compile(ast.Module(steps, []), TOUR.name, "exec"), names)
            value = eval(compile(ast.Expression(last.value), TOUR.name, "eval"), names)
            shown[ast.unparse(last)] = DisplayFormatter().format(value)[0]
    assert "lying pays within a frame and over the run" in " ".join(
        shown["results"]["text/plain"].split()
    )
    assert "<code>gospal-operator</code>" in shown["results"]["text/html"]
    assert shown["figures['learning']"]["image/png"]
    assert "reserve price is 0.5" in shown["reserve"]["text/plain"]
    assert shown["reserve.plot()"]["text/html"].count("<img") == 1
    assert load_results("results/tour").summary.equals(names["results"].summary)


def test_a_saved_run_is_what_out_would_have_written(small, tmp_path, cli):
    small["trace"] = True
    results = run(small, workers=1)
    results.summary["gain"] = 0
    kept, direct = results.save(tmp_path / "kept"), run(small, tmp_path / "direct", workers=1)
    assert (kept.folder, results.folder) == (tmp_path / "kept", None)
    for file in direct.folder.glob("*.csv"):
        assert (kept.folder / file.name).read_bytes() == file.read_bytes()
    assert kept.warnings == direct.warnings
    assert kept.manifest["command"].endswith(f"--out {kept.folder}")
    assert cli("report", kept.folder).returncode == 0
    run(small, kept.folder, progress=lambda *_: pytest.fail("it was played again"))


def test_saving_replaces_other_results_only_when_told_to(small, tmp_path, tables):
    first, second = run(small, workers=1), run(small, seed=4, workers=1)
    first.save(tmp_path)
    before = tables(tmp_path)
    first.save(tmp_path)
    with pytest.raises(InputError, match=r"holds other results.*overwrite=True"):
        second.save(tmp_path)
    assert tables(tmp_path) == before
    second.save(tmp_path, overwrite=True)
    assert load_results(tmp_path).summary.equals(second.summary)


def test_saving_spares_a_file_of_the_users(small, tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(InputError, match="holds other results"):
        run(small, workers=1).save(tmp_path)
    assert (tmp_path / "summary.csv").read_text() == "mine"
