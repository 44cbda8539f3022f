"""The live page in headless Chromium, which may reach nothing but the page's own server."""

import os
import shutil
import signal
import subprocess
import sys
import urllib.error
import urllib.request

import pytest

playwright = pytest.importorskip("playwright.sync_api", reason="`make test-view` installs it")
pytest.importorskip("solara", reason="`make test-view` installs it")
expect = playwright.expect
expect.set_options(timeout=30_000)

SCENARIO = """
title = "<b>Bold</b> *or not*"
mechanisms = ["pay-as-bid"]
network = { kind = "paper-example" }
operators.own = { "<i>North</i>" = [2, 4] }
strategies = [{ name = "shade", factor = 1, operators = ["<i>North</i>"] }]
"""


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    scenario = tmp_path_factory.mktemp("view") / "scenario.toml"
    scenario.write_text(SCENARIO)
    command = [sys.executable, "-m", "gospal.cli", "view", scenario, "--port", "0", "--no-open"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, cwd=scenario.parent
    ) as server:
        try:
            yield server.stdout.readline().split()[-1]
            server.send_signal(signal.SIGINT)
            assert server.wait(20) == 130
        finally:
            server.kill()


@pytest.fixture
def page(address):
    if not (chromium := os.environ.get("CHROMIUM") or shutil.which("chromium")):
        pytest.skip("there is no chromium on the path, nor in CHROMIUM")
    elsewhere = []
    with playwright.sync_playwright() as driver:
        no_network = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = driver.chromium.launch(executable_path=chromium, args=[no_network])
        page = browser.new_page(viewport={"width": 1500, "height": 1200})
        page.on("request", lambda request: elsewhere.append(request.url))
        page.goto(address)
        yield page
        browser.close()
    assert [url for url in elsewhere if not url.startswith((address, "blob:", "data:"))] == []


def choose(page, menu, item):
    page.get_by_label(menu, exact=True).click(force=True)
    page.get_by_role("option", name=item, exact=True).click()


def step(page, frame, mechanism="pay-as-bid"):
    page.get_by_role("button", name="Step", exact=True).click()
    expect(page.get_by_text(f"Frame {frame} under {mechanism}")).to_be_visible()


def test_a_new_strategy_changes_the_gain(page):
    watched = page.locator(".gospal-means tr").nth(1).locator("td")
    expect(page.get_by_text("Operator <i>North</i> in this frame")).to_be_visible()
    step(page, 2)
    expect(watched.nth(2)).to_have_text("0")

    # Under pay-as-bid the truth earns nothing, so every win with a lower bid gains.
    page.get_by_label("Or a factor").fill("0.9")
    page.keyboard.press("Enter")
    expect(watched.first).to_contain_text("0.9 × value")
    for frame in range(3, 7):
        step(page, frame)
    expect(watched.nth(2)).to_contain_text("+")

    choose(page, "Its strategy", "truthful")
    expect(watched.first).to_contain_text("truthful")
    step(page, 7)
    expect(watched.nth(2)).to_have_text("0")

    choose(page, "Mechanism", "vcg")
    expect(page.get_by_text("Frame 1 under vcg")).to_be_visible()
    page.get_by_role("button", name="▶").click()
    expect(page.get_by_text("Frame 1 under vcg")).to_be_hidden()
    page.get_by_role("button", name="❚❚").click()
    expect(page.get_by_role("button", name="Step", exact=True)).to_be_enabled()


@pytest.mark.parametrize("headers", [{"Host": "example.org"}, {"Origin": "http://example.org"}])
def test_other_sites_are_refused(address, headers):
    assert address.startswith("http://127.0.0.1:")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="403"):
        direct.open(urllib.request.Request(address, headers=headers))
