"""The live page in headless Chromium, which may reach nothing but the page's own server."""

import os
import re
import shutil
import signal
import subprocess
import sys
import urllib.error
import urllib.request
from itertools import combinations

import pytest

playwright = pytest.importorskip("playwright.sync_api", reason="`make test-view` installs it")
pytest.importorskip("solara", reason="`make test-view` installs it")
expect = playwright.expect
expect.set_options(timeout=60_000)
# `make test-view` hunts for races: it pauses and resets many times, beside a busy processor.
IS_THOROUGH = "THOROUGH" in os.environ

SCENARIO = """
title = "<b>Bold</b> *or not* {{ 1 + 1 }}"
description = "<u>Plain</u> text"
mechanisms = ["pay-as-bid"]
network = { kind = "paper-example" }
operators.own = { "<i>North</i>" = [2, 4] }
strategies = [{ name = "mine.py:Mine", operators = ["<i>North</i>"] }]
"""
PLUGIN = """
from gospal.agents import Strategy

class Mine(Strategy):
    def start(self):
        assert {fails_in!r} != "start", "on purpose"

    def bid(self, view):
        self.frame = view.frame
        assert ({fails_in!r}, self.frame) != ("bid", 3), "on purpose"
        while {fails_in!r} == "loop" and self.frame == 1: pass
        return view.values * {factor}

    def learn(self, feedback):
        assert ({fails_in!r}, self.frame) != ("learn", 3), "on purpose"
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("view").resolve()


def write(folder, scenario=SCENARIO, fails_in="", factor=1):
    """The page reads these anew in each tab, and on Reset."""
    (folder / "scenario.toml").write_text(scenario)
    (folder / "mine.py").write_text(PLUGIN.format(fails_in=fails_in, factor=factor))


@pytest.fixture(scope="module")
def address(folder):
    write(folder)
    command = [sys.executable, "-m", "gospal.cli", "view", "scenario.toml", "--no-open"]
    command += ["--port", "0", "--set", "replicates=3"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder) as server:
        try:
            yield server.stdout.readline().split()[-1]
            server.send_signal(signal.SIGINT)
            assert server.wait(20) == 130
        finally:
            server.kill()


@pytest.fixture(scope="module")
def browser():
    if not (chromium := os.environ.get("CHROMIUM") or shutil.which("chromium")):
        pytest.skip("there is no chromium on the path, nor in CHROMIUM")
    with playwright.sync_playwright() as driver:
        no_network = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield driver.chromium.launch(executable_path=chromium, args=[no_network])


@pytest.fixture(scope="module")
def tab(browser, address):
    """One for all tests, since loading the page takes longer than most of them."""
    requests, errors = [], []
    page = browser.new_page(viewport={"width": 900, "height": 1200})
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(address)
    expect(heading(page)).to_have_text("Frame 0 under pay-as-bid")
    expect(page.get_by_text("Wait between pictures: 100 ms")).to_be_visible()
    return page, requests, errors


@pytest.fixture
def page(tab, address, folder):
    page, requests, errors = tab
    write(folder)
    page.get_by_label("Frames for each picture").fill("1")
    press(page, "Reset")
    if button(page, "Undo strategies").is_enabled():
        press(page, "Undo strategies")
    for menu, item in (("Mechanism", "pay-as-bid"), ("Operator", "<i>North</i>")):
        if item not in page.locator(".v-select", has_text=menu).first.inner_text():
            choose(page, menu, item)
    expect(heading(page)).to_have_text("Frame 0 under pay-as-bid")
    yield page
    expect(page.get_by_text("Traceback")).to_have_count(0)
    assert [url for url in requests if not url.startswith((address, "blob:", "data:"))] == []
    assert errors == []


@pytest.fixture
def busy_processor():
    seconds = 180 if IS_THOROUGH else 0
    spin = f"import time\nend = time.monotonic() + {seconds}\nwhile time.monotonic() < end: pass"
    with subprocess.Popen([sys.executable, "-c", spin]) as spinner:
        yield
        spinner.kill()


def heading(page):
    return page.get_by_role("heading", name=re.compile("^Frame"))


def frame(page):
    """Its number, once every request has been answered."""
    expect(page.locator(".gospal")).to_have_attribute("aria-busy", "false")
    return int(heading(page).inner_text().split()[1])


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def press(page, name):
    button(page, name).click()
    return frame(page)


def choose(page, menu, item):
    page.get_by_label(menu, exact=True).click(force=True)
    page.get_by_role("option", name=item, exact=True).click()
    frame(page)


def column(page, at):
    return page.locator(f"section:nth-child(3) td:nth-child({at})").all_inner_texts()


@pytest.mark.parametrize("interval", [0, 100], ids=["shortest", "default"])
def test_play_pauses_and_resets(page, busy_processor, interval):
    page.get_by_label("Wait between pictures").fill(str(interval))
    expect(page.get_by_text(f"Wait between pictures: {interval} ms")).to_be_visible()
    for _ in range(20 if IS_THOROUGH else 2):
        button(page, "Play").click()
        expect(heading(page)).not_to_have_text(re.compile("Frame [01] "))
        paused_at = press(page, "Pause")
        page.wait_for_timeout(250)
        assert frame(page) == paused_at

        button(page, "Play").click()
        expect(heading(page)).not_to_contain_text(f"Frame {paused_at} ")
        assert press(page, "Reset") == 0
        page.wait_for_timeout(250)
        assert frame(page) == 0


def test_step_plays_one_frame_however_many_a_picture_holds(page):
    page.get_by_label("Frames for each picture").fill("50")
    expect(page.get_by_text("Frames for each picture: 50")).to_be_visible()
    assert [press(page, "Step") for _ in range(3)] == [1, 2, 3]
    button(page, "Play").click()
    expect(heading(page)).not_to_contain_text("Frame 3 ")
    assert press(page, "Pause") > 10


@pytest.mark.parametrize(("fails_in", "last_cleared"), [("bid", 2), ("learn", 3)])
def test_play_stops_at_a_plugins_error(page, folder, fails_in, last_cleared):
    write(folder, fails_in=fails_in)
    press(page, "Reset")
    button(page, "Play").click()
    banner = page.get_by_role("alert")
    expect(banner).to_contain_text(f"frame 3: it raised AssertionError at {folder / 'mine.py'}")
    expect(banner).to_contain_text("press Reset")
    expect(banner).to_have_class(re.compile("error"))
    expect(button(page, "Play")).to_be_disabled()
    expect(button(page, "Step")).to_be_disabled()
    assert frame(page) == last_cleared
    expect(page.get_by_text(f"lost in 0 of {last_cleared + 1} frames")).to_be_visible()

    write(folder)
    assert press(page, "Reset") == 0
    assert [press(page, "Step") for _ in range(4)] == [1, 2, 3, 4]
    expect(banner).to_have_count(0)


def test_an_error_names_the_users_file_after_it_was_edited(page, folder):
    write(folder, fails_in="bid")
    press(page, "Reset")
    write(folder)
    choose(page, "Its strategy", "truthful")
    choose(page, "Its strategy", "mine.py:Mine")  # as it was at the last Reset
    button(page, "Play").click()
    expect(page.get_by_role("alert")).to_contain_text(f"at {folder / 'mine.py'}, line")

    write(folder, factor=0)
    press(page, "Reset")
    assert column(page, 3) == ["0", "0"]


def test_reset_onto_a_market_that_cannot_be_built(page, folder):
    press(page, "Step")
    write(folder, fails_in="start")
    assert press(page, "Reset") == 1
    banner = page.get_by_role("alert")
    expect(banner).to_contain_text("cannot be built")
    expect(banner).to_contain_text(str(folder / "mine.py"))
    expect(button(page, "Step")).to_be_disabled()  # it would run the old code

    page.reload()  # a new tab has no earlier market to show
    expect(banner).to_contain_text("cannot be built")
    write(folder)
    assert press(page, "Reset") == 0
    expect(banner).to_have_count(0)


def test_reset_stops_a_plugin_that_never_returns(page, folder):
    write(folder, fails_in="loop")
    press(page, "Reset")
    button(page, "Step").click()
    expect(page.get_by_role("alert")).to_contain_text(f"working at {folder / 'mine.py'}, line 11")
    write(folder)
    assert [press(page, name) for name in ("Reset", "Step", "Step")] == [0, 1, 2]
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_budget_is_shown_and_ends_with_the_run(page, folder):
    write(folder, f"frames = 3\noperators.budget = 90\n{SCENARIO}")
    press(page, "Reset")
    spent = sum(map(float, column(page, 5)))
    left = re.search(r"It has (\S+) left of its budget", page.inner_text(".gospal"))[1]
    assert float(left) == pytest.approx(90 - spent, abs=0.15)

    choose(page, "Mechanism", "gospal-removal")
    expect(page.get_by_role("alert")).to_contain_text("takes no budgets")
    expect(page.locator(".v-select", has_text="Mechanism")).to_contain_text("pay-as-bid")

    button(page, "Play").click()
    expect(page.get_by_role("alert")).to_contain_text("for a run of 3 frames")
    expect(page.get_by_role("alert")).to_have_class(re.compile("info"))
    assert frame(page) == 2


def test_a_new_strategy_changes_the_gain(page):
    watched = page.locator(".gospal-means tr").nth(1).locator("td")
    expect(page.locator("h1")).to_have_text("<b>Bold</b> *or not* {{ 1 + 1 }}")
    expect(page.get_by_text("<u>Plain</u> text")).to_be_visible()
    expect(page.get_by_text("Operator <i>North</i> in this frame")).to_be_visible()
    press(page, "Step")
    expect(watched.nth(2)).to_have_text("0")

    # Under pay-as-bid the truth earns nothing, so just the wins with a lower bid gain.
    page.get_by_label("Or a factor").fill("0.9")
    page.keyboard.press("Enter")
    expect(watched.first).to_contain_text("0.9 × value")
    wins = 0
    for _ in range(6):
        press(page, "Step")
        wins += "yes" in column(page, 4)
    expect(watched.nth(2)).to_contain_text("+")
    expect(page.get_by_text(f"gained in {wins} and lost in 0 of 6 frames")).to_be_visible()
    own, twin, gain = page.locator(".gospal-run td:nth-child(2)").all_inner_texts()
    assert (twin, gain) == ("0", f"+{own}")

    choose(page, "Mechanism", "vcg")
    expect(heading(page)).to_have_text("Frame 0 under vcg")
    expect(watched.first).to_contain_text("0.9 × value")

    choose(page, "Its strategy", "truthful")
    press(page, "Step")
    expect(watched.nth(2)).to_have_text("0")
    press(page, "Undo strategies")
    expect(watched.first).to_contain_text("Mine")


def test_points_of_a_sweep_are_named_in_full(page, folder):
    write(folder, f'{SCENARIO}[sweep]\n"mechanisms.pay-as-bid.reserve" = [1, 1000]')
    press(page, "Reset")
    choose(page, "Point of the sweep", "mechanisms.pay-as-bid.reserve = 1000")
    expect(page.get_by_text("0 of 6 stations win")).to_be_visible()
    label = page.locator(".v-select__selection", has_text="reserve = 1000")
    assert label.evaluate("label => label.scrollWidth <= label.clientWidth")


def test_with_channels_the_operator_is_marked_and_no_label_covers_another(page, folder):
    network = '{ kind = "configuration", stations = 9, radios = 3 }'
    write(folder, f"channels = 3\nnetwork = {network}")
    press(page, "Reset")
    press(page, "channel")
    expect(page.locator(".map .followed")).to_have_count(3)
    boxes = page.locator(".map .name, .map .amounts").evaluate_all(
        "all => all.map(one => one.getBBox()).map(b => [b.x, b.x + b.width, b.y, b.y + b.height])"
    )
    assert len(boxes) >= 5
    for one, other in combinations(boxes, 2):
        assert one[1] <= other[0] or other[1] <= one[0] or abs(one[2] - other[2]) > 15


def test_a_large_network_can_be_sorted_zoomed_and_read(page, folder):
    network = '{ kind = "geometric", stations = 200, mean_degree = 3 }'
    scenario = f"network = {network}\noperators.count = 2\nvalues = {{ low = 500, high = 1500 }}"
    write(folder, scenario)
    press(page, "Reset")
    for _ in range(2):
        page.get_by_role("columnheader", name="Value").first.click()
    expect(page.locator("th[aria-sort=descending]")).to_have_count(1)
    values = [float(text.replace(",", "")) for text in column(page, 2)]
    assert values == sorted(values, reverse=True)
    assert values[-1] > 1000  # as text, 999 would come first

    stations = page.locator(".map circle")
    expect(stations).to_have_count(200)
    button(page, "Zoom in").click()
    expect(stations).not_to_have_count(200)
    button(page, "Zoom out").click()
    expect(stations).to_have_count(200)
    stations.last.hover()
    expect(page.locator(".reading")).to_contain_text(
        re.compile(r"200 of operator [12]:.*\s+bid .* price")
    )


@pytest.mark.parametrize("headers", [{"Host": "example.org"}, {"Origin": "http://example.org"}])
def test_other_sites_are_refused(address, headers):
    assert address.startswith("http://127.0.0.1:")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="403"):
        direct.open(urllib.request.Request(address, headers=headers))
