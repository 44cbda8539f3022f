import csv
import gc
import re
import shutil
import subprocess
import threading
from functools import partial
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import combinations
from pathlib import Path

import pytest
from fontTools import subset
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.path import Path as Outline
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Bbox

from gospal.experiments import load_results, rebuild_report, run, tournament
from gospal.experiments.report.drawing.style import house_style, room
from gospal.experiments.report.run.figures import RunFigures
from gospal.experiments.report.run.page import run_page
from gospal.experiments.results.judging.question import Question
from gospal.mechanisms import InputError

AWKWARD = ["<b>bold</b><script>alert(1)</script>", r"$\frac{x$", "[red]", "=1+1", "\x1b[2Jé", "NA"]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    scenario = {
        "title": AWKWARD[0],
        "frames": 10,
        "replicates": 2,
        "mechanisms": ["gospal", "pay-as-bid"],
        "strategies": [{"name": "shade", "label": name, "how_many": 1} for name in AWKWARD],
    }
    scenario["strategies"][1]["name"] = "random"
    return run(scenario, tmp_path_factory.mktemp("awkward"), workers=1)


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


def test_names_stay_text_in_the_page(awkward):
    page = Parsed(awkward.folder / "report.html")
    assert not {"b", "script"} & set(page.tags)
    assert all(name in page.text for name in AWKWARD[:4])


def test_names_stay_text_in_spreadsheets_and_come_back_unchanged(awkward):
    with (awkward.folder / "summary.csv").open(encoding="utf-8", newline="") as file:
        assert "'=1+1" in [row["strategy"] for row in csv.DictReader(file)]
    assert load_results(awkward.folder).summary["strategy"].tolist()[:6] == AWKWARD


def test_names_stay_text_in_figures(awkward):
    with house_style():
        texts = next(RunFigures(Question(awkward)).gains()).draw().findobj(Text)
    shown = {text.get_text(): text.get_parse_math() for text in texts}
    assert shown[AWKWARD[1]] is False


def test_names_stay_text_in_the_terminal(cli, saved, small, no_figures):
    small["strategies"] = [{"name": "shade", "label": name, "how_many": 1} for name in AWKWARD]
    done = cli("run", saved(small), "--verbose")
    assert done.returncode == 0
    assert "[red]" in done.stdout
    assert "\x1b" not in done.stdout + done.stderr


def test_the_report_is_rebuilt_from_the_tables_alone(awkward, tmp_path):
    for file in (*awkward.folder.glob("*.csv"), awkward.folder / "manifest.json"):
        shutil.copy(file, tmp_path)
    assert rebuild_report(tmp_path).read_bytes() == (awkward.folder / "report.html").read_bytes()
    for name in ("gain", "learning", "market", "who-pays"):
        assert (tmp_path / f"figures/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (tmp_path / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")


def test_a_pdf_embeds_its_font_as_journals_ask_and_python_is_left_as_it_was(awkward):
    pdf = (awkward.folder / "figures/gain.pdf").read_bytes()
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert gc.isenabled()
    assert isinstance(subset.Options, type)


def test_a_figure_shows_the_tables_numbers(small):
    small["strategies"].reverse()
    results = run(small | {"sweep": {"strategies.2.factor": [2, 0.5, 1]}}, workers=1)
    pictures = {picture.name: picture for picture in RunFigures(Question(results)).gains()}
    axes = pictures["utility"].draw().axes[1]
    rows = results.summary.query("mechanism == 'pay-as-bid' and strategy == 'shade'")
    rows = rows.sort_values("strategies.2.factor")
    assert axes.get_title() == "pay-as-bid"
    assert axes.lines[0].get_xydata().tolist() == [
        list(pair) for pair in zip([0.5, 1, 2], rows["utility"], strict=True)
    ]
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (rows["utility_low"].min(), rows["utility_high"].max())


@pytest.mark.parametrize(
    "changes",
    [
        {"strategies": [], "frames": 1, "replicates": 1},
        {"sweep": {"fixed_groups": [True, False], "network.stations": [6, 8]}},
        {"sweep": {"strategies.2.name": ["hedge", "ucb"]}},
        {"sweep": {"strategies.shade.share": [0.0, 1.0], "frames": [2, 3]}},
    ],
    ids=["nobody lies", "two keys", "a swept name", "a strategy left empty"],
)
def test_unusual_runs_still_get_labelled_figures(small, changes):
    figures = run(small | changes, workers=1).plot()
    assert "market" in figures
    assert ("gain" in figures) == ("strategies" not in changes)
    figures.pop("network", None)  # a drawing, which has no axes to label
    assert all(figure.axes[-1].get_xlabel() for figure in figures.values())


def watch_for_faults(patch):
    """Returns a list, to which each PNG adds its texts that are tiny, cut off or overlapping."""
    faults, drawn, draw_text, save = [], [], RendererAgg.draw_text, Figure.savefig

    def noted(renderer, context, x, y, words, font, angle, **more):
        width, height, descent = renderer.get_text_width_height_descent(words, font, False)
        place = Affine2D().rotate_deg(angle).translate(x, renderer.height - y)
        box = Bbox.from_bounds(0, -descent, width, height)
        outline = Outline(place.transform(box.corners()[[0, 1, 3, 2, 0]]))
        if words.strip():
            drawn.append((words, font.get_size(), outline))
        draw_text(renderer, context, x, y, words, font, angle, **more)

    def checked(figure, *arguments, **options):
        drawn.clear()
        save(figure, *arguments, **options)
        for words, size, outline in drawn:
            if size < 7 or figure.bbox.padded(1).count_contains(outline.vertices) < 5:
                faults.append(f"{words!r} is tiny or cut off")
        for (one, _, first), (other, _, second) in combinations(drawn, 2):
            if first.intersects_path(second):
                faults.append(f"{one!r} covers {other!r}")

    patch.setattr(RendererAgg, "draw_text", noted)
    patch.setattr(Figure, "savefig", checked)
    return faults


@pytest.mark.parametrize("kind", ["run", "tournament", "audit-775cd9f"])
def test_figures_read_at_the_width_of_a_column(kind, small, tmp_path, monkeypatch):
    folder = tmp_path / kind
    with monkeypatch.context() as patch:
        patch.setattr("gospal.experiments.report.page.page.render", lambda *_: [b"", b""])
        if kind == "run":
            run(small, folder, workers=1)
        elif kind == "tournament":
            tournament(small, folder, workers=1)
        else:
            shutil.copytree(Path(__file__).parent / "stored" / kind, folder)
    faults = watch_for_faults(monkeypatch)
    rebuild_report(folder, width=3.4)
    assert faults == []
    pages = [file.read_bytes() for file in folder.glob("figures/*.pdf")]
    widths = {float(re.search(rb"MediaBox \[ 0 0 (\S+)", page)[1]) for page in pages}
    assert widths == {244.8}  # points
    assert room() == 8.6


def test_the_watch_for_faults_sees_each_kind(monkeypatch, tmp_path):
    faults, figure = watch_for_faults(monkeypatch), Figure()
    for x, words, size in (0.1, "tiny", 6), (0.5, "one", 9), (0.51, "two", 9), (0.99, "edge", 9):
        figure.text(x, 0.5, words, size=size)
    figure.savefig(tmp_path / "faulty.png")
    assert faults == [
        "'tiny' is tiny or cut off",
        "'edge' is tiny or cut off",
        "'one' covers 'two'",
    ]


@pytest.mark.parametrize("width", [0, -3.4, 2, 86, float("nan"), float("inf"), "3.4in", True])
def test_a_senseless_width_is_refused(awkward, width):
    with pytest.raises(InputError, match="in inches, from 3 to 20"):
        rebuild_report(awkward.folder, width=width)


def test_the_figure_of_bids_shows_each_named_learners_own(small):
    small["strategies"] = [{"name": "hedge", "operators": ["1", "2"]}]
    results = run(small, frames=100, workers=1)
    rows = results.bids.query("mechanism == 'pay-as-bid' and strategy == 'hedge'")
    *learned, truth = results.plot()["bids"].axes[1].lines
    assert [line.get_xydata().tolist() for line in learned] == [
        rows[rows["operator"] == name][["value", "bid"]].to_numpy().tolist() for name in "12"
    ]
    assert list(truth.get_xdata()) == list(truth.get_ydata())


def test_a_bully_opens_with_both_gains_in_percent_and_a_low_exploitability_is_explained():
    results = run("bully", frames=300, replicates=2, workers=1)
    _, picture = run_page(results).opening
    over_run, within_frames, _ = picture.draw().axes[0].lines
    assert list(over_run.get_xdata()) == results.summary["run_gain_percent"].tolist()
    assert list(within_frames.get_xdata()) == results.summary["gain_percent"].tolist()
    assert "A gain can exceed the exploitability" in str(results.briefing(verbose=True))
    results.summary["exploitability"] = 100
    assert "exceed" not in str(results.briefing(verbose=True))


def test_gains_do_not_flatten_losses_and_the_cost_of_learning_is_drawn(small):
    results = run(small | {"mechanisms": ["gospal", "greedy", "pay-as-bid"]}, frames=100, workers=1)
    figures = results.plot()
    gospal, greedy, pay_as_bid = (axes.get_xlim() for axes in figures["gain"].axes)
    assert gospal == greedy
    assert pay_as_bid[1] > 5 * gospal[1]
    losses = figures["cumulative-gain"].axes[1]
    gain = results.summary.query("mechanism == 'gospal' and strategy == 'hedge'")["gain"].item()
    assert losses.get_title() == "hedge: the losses"
    assert losses.lines[0].get_ydata()[-1] == pytest.approx(100 * gain)


def test_no_band_of_bids_reaches_below_0_and_a_logarithmic_panel_says_so():
    figures = run("operator-exploit", frames=60, replicates=2, workers=1).plot()
    panels = [*figures["bids"].axes, *figures["learning"].axes[1::2]]
    assert min(one.collections[0].get_paths()[0].vertices[:, 1].min() for one in panels) == 0
    assert {(one.get_yscale(), *(text.get_text() for text in one.texts)) for one in panels} == {
        ("linear",),
        ("log", "log scale"),
    }


def test_a_column_has_one_precision_and_exploitability_one_meaning(awkward):
    blocks = [block for section in run_page(awkward).sections.values() for block in section]
    tables = [block for block in blocks if "mechanism" in getattr(block, "columns", ())]
    for table in tables:
        if "exploitability" in table.columns:
            assert "strategy" in table.columns
        for heading, *cells in zip(table.columns, *table.rows, strict=True):
            if heading in ("utility", "gain [95% interval]", "welfare", "revenue", "regret"):
                assert len({len(one) for one in re.findall(r"\.(\d+)", " ".join(cells))}) <= 1


PROBE = """<iframe src="report.html" width="390" onload="
  const page = this.contentDocument, widths = [...page.images].map(image => image.naturalWidth);
  document.title = ['shown', widths.filter(Boolean).length, 'of', widths.length, 'fetched',
    this.contentWindow.performance.getEntriesByType('resource').length, 'overflow',
    page.documentElement.scrollWidth > 390, 'least', page.images[1].width, 'first',
    page.images[0].width, page.images[0].naturalWidth, 'hints',
    [...page.querySelectorAll('.scroll')].every(one => one.scrollWidth > one.clientWidth ==
      parseFloat(getComputedStyle(one, '::before').height) > 0)].join(' ')"></iframe>"""


def test_a_browser_shows_every_figure_and_fetches_nothing(awkward, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if not browser:
        pytest.skip("Chromium is not installed")
    shutil.copy(awkward.folder / "report.html", tmp_path)
    (tmp_path / "probe.html").write_text(PROBE)
    figures = len(list(awkward.folder.glob("figures/*.png")))
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        flags = "--headless --no-sandbox --disable-gpu --disable-quic --no-first-run --dump-dom "
        flags += "--disable-background-networking --disable-component-update --disable-sync"
        address = f"http://127.0.0.1:{server.server_port}/probe.html"
        command = [browser, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", address]
        page = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
        server.shutdown()
    title = re.search("<title>(.*)</title>", page)[1]
    assert title.startswith(f"shown {figures} of {figures} fetched 0 overflow false least 619")
    width, drawn = map(int, re.search(r"first (\d+) (\d+) hints true", title).groups())
    assert (width <= 390, drawn) == (True, 1020)  # the answer's picture is drawn for a phone
