"""`gospal report --latex`, checked by pdfLaTeX where that is installed."""

import shutil
import subprocess

import pytest

from gospal.experiments import run, tournament
from gospal.experiments.report.page.blocks import Table
from gospal.experiments.report.page.latex import as_latex, escaped

NAMES = ["a_b & 50%", r"\input{x} $^#~", "[red] <é> 日本", "*\n\x1b--"]
pytestmark = pytest.mark.usefixtures("no_figures")


def compile_all(folder):
    if not shutil.which("pdflatex"):
        pytest.skip("pdfLaTeX is not installed")
    inputs = "\n\n".join(rf"\input{{{file.as_posix()}}}" for file in folder.rglob("*.tex"))
    (folder / "paper").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{inputs}\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "./paper"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    assert "Missing character" not in (folder / "paper.log").read_text(errors="replace")


def test_the_tables_of_runs_and_tournaments_compile(cli, small, tmp_path):
    small["strategies"] = [{"name": "shade", "label": name, "how_many": 1} for name in NAMES]
    small["mechanisms"] = [{"name": "gospal", "label": NAMES[0]}, "pay-as-bid"]
    for study in (run, tournament):
        folder = study(small, tmp_path / study.__name__, frames=3, replicates=2, workers=1).folder
        assert cli("report", folder, "--latex").returncode == 0
        written = "".join(file.read_text("utf-8") for file in folder.glob("tables/*.tex"))
        assert r"a\_b \& 50\% & " in written
        assert r"\toprule" in written
    compile_all(tmp_path)


def test_every_character_compiles_at_the_start_of_a_row(tmp_path):
    rows = [[chr(code), chr(code)] for code in [*range(0x250), *range(0x2010, 0x2030)]]
    for start in range(0, len(rows), 40):
        table = Table("a\nb", ["x", "y"], rows[start : start + 40])
        (tmp_path / f"{start}.tex").write_text(as_latex(table), "utf-8")
    compile_all(tmp_path)


def test_a_minus_is_set_as_one_and_a_hyphen_is_left():
    assert escaped("q-1 -0.5 [-1e-05, +2]") == "q-1 $-$0.5 {[}$-$1e-05, +2]"


def test_new_results_remove_the_old_tables_but_not_the_users(cli, small, tmp_path):
    run(small, tmp_path / "out", workers=1)
    cli("report", "out", "--latex")
    (tmp_path / "out/tables/mine.tex").write_text("mine")
    run(small, tmp_path / "out", seed=9, overwrite=True, workers=1)
    assert [file.name for file in (tmp_path / "out/tables").iterdir()] == ["mine.tex"]
