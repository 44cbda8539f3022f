"""Run the manual's examples. A page's blocks run in order, in one empty folder.

A block with title="NAME" is written to that file, and a `python` block is executed. In a `console`
block each `$ gospal` line is run, and must exit with 0 unless it ends with `# exits N`. The lines
below it must appear in its output, where `...` stands for anything.
"""

import re
import shlex
import sys
from pathlib import Path
from types import ModuleType

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "examples/README.md"]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def blocks_of(page):
    return BLOCK.findall(page.read_text("utf-8"))


def run_console(cli, transcript):
    for step in re.split(r"^\$ ", transcript, flags=re.MULTILINE)[1:]:
        command, *expected = step.splitlines()
        status = re.search(r"# exits (\d+)$", command)
        program, *arguments = shlex.split(command, comments=True)
        assert program == "gospal"
        done = cli(*arguments)
        printed = " ".join((done.stdout + done.stderr).split())
        assert done.returncode == int(status[1] if status else 0), (command, printed)
        for line in expected:
            pattern = ".*".join(re.escape(" ".join(part.split())) for part in line.split("..."))
            assert re.search(pattern, printed), (command, line, printed)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"python", "console"} & {block[0] for block in blocks_of(page)}],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, cli, tmp_path, monkeypatch):
    # Drawing takes most of a small run, and the reports have their own tests.
    monkeypatch.setattr(
        "gospal.experiments.report.page.page.render", lambda draw, kinds: [b"", b""]
    )
    monkeypatch.syspath_prepend(tmp_path)
    notebook = ModuleType("notebook_of_examples")
    monkeypatch.setitem(sys.modules, notebook.__name__, notebook)
    for language, title, text in blocks_of(page):
        if title:
            (tmp_path / title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), vars(notebook))
        elif language == "console":
            run_console(cli, text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
