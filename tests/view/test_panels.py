"""What the page is given to show. These need neither Solara nor a browser."""

import re
from collections import Counter

import pytest

from gospal.experiments.runner.planning.plan import make_plan
from gospal.experiments.scenarios.reading import read_scenario
from gospal.experiments.view.figures import laid_out
from gospal.experiments.view.live_market import Choices, LiveMarket
from gospal.experiments.view.panels import panels

EXAMPLE = {"kind": "paper-example"}
LOUD = {"name": "shade", "factor": 1000, "operators": ["1"]}


def live_market(watched="", **scenario):
    return LiveMarket(make_plan(read_scenario(scenario)), Choices(watched=watched))


def played(live, steps):
    """A new market has played one frame."""
    for _ in range(steps - 1):
        live.step()
    return live


def test_winners_in_conflict_show_different_channels():
    live = live_market(network={"kind": "complete", "stations": 5}, channels=3)
    stations = panels(live, "channel")["stations"]
    assert sorted(one["channel"] for one in stations) == ["", "", "1", "2", "3"]
    assert len({one["colour"] for one in stations}) == 4


def test_an_outlier_does_not_flatten_the_colours():
    live = live_market(network={"kind": "complete", "stations": 20}, strategies=[LOUD])
    colours = Counter(one["colour"] for one in panels(live, "bid")["stations"])
    assert list(colours.values()) == [4] * 5


def heights(plot):
    """Of each curve's points, from the top of the plot."""
    return [[float(y) for y in re.findall(r",([-.\d]+)", path)] for _, path in plot["curves"]]


def test_every_curve_stays_in_its_plot_and_a_loud_rival_flattens_none():
    quiet = {"name": "shade", "factor": 0.5, "operators": ["2"], "label": "quiet"}
    live = played(live_market("2", network=EXAMPLE, strategies=[LOUD, quiet]), 30)
    gains, ratios = panels(live, "bid")["plots"]
    assert all(0 <= y <= 170 for curve in heights(gains) + heights(ratios) for y in curve)
    assert heights(ratios)[-1][0] - ratios["truth"] > 10
    assert "logarithmic" in ratios["title"]


def test_a_plot_that_has_dropped_frames_starts_with_a_whole_window():
    live, gains = live_market(network=EXAMPLE, strategies=[LOUD]), []
    for _ in range(1100):
        gains.append(live.operators["1"].gain)
        live.step()
    curve = live.history.bidder_curve(live.watched).gain
    assert len(curve) == 1000
    assert curve[0] == pytest.approx(sum(gains[77:102]) / 25)


@pytest.mark.parametrize(
    ("name", "frames", "lie", "truth"), [("budget", 6000, 1 / 8, 1 / 24), ("bully", 2000, 4.1, 1.7)]
)
def test_the_twin_shows_a_lie_that_pays_only_over_the_run(name, frames, lie, truth):
    live = played(LiveMarket(make_plan(read_scenario(name)), Choices()), frames)
    shown = panels(live, "bid")
    means = [float(mean) for _, mean in shown["run"]["rows"]]
    assert means == pytest.approx([lie, truth, lie - truth], rel=0.1)
    assert shown["record"].startswith("gained in 0 ")


def test_a_new_twin_catches_up_with_the_changes_to_its_rivals():
    live = live_market(network=EXAMPLE, mechanisms=["vcg"])
    for name, factor in (("3", 9.0), ("3", 0.1)):
        played(live, 10).give(name, factor)
    played(live, 10).watch("2")
    assert panels(live, "bid")["run"]["behind"] == live.market.frame
    run = panels(played(live, live.market.frame + 1), "bid")["run"]
    # Operator 2 is truthful, so its twin must earn just what it does.
    assert (run["behind"], run["rows"][2]) == (0, ("0", "0"))
    assert live.twin_total > 0


def test_a_budget_says_when_it_caps_a_bid():
    for budget, is_capped in ((2, True), (200, False)):
        live = live_market(network=EXAMPLE, operators={"budget": budget})
        assert ("scaled down" in panels(live, "bid")["earnings"]) == is_capped


@pytest.mark.parametrize(("reserves", "shown"), [((99, 99), "reserve = 99"), ((99, 98), "")])
def test_a_rule_that_is_not_listed_gets_the_reserve_that_the_others_share(reserves, shown):
    rules = [{"name": "vcg", "label": f"vcg {at}", "reserve": reserves[at]} for at in (0, 1)]
    plan = make_plan(read_scenario({"network": EXAMPLE, "mechanisms": rules}))
    live = LiveMarket(plan, Choices(mechanism="pay-as-bid"))
    assert panels(live, "bid")["parameters"] == shown
    assert bool(live.market.winners) != bool(shown)


@pytest.mark.parametrize("stations", [1, 2, 40])
def test_radios_of_one_site_stand_apart_and_inside_the_picture(stations):
    network = {"kind": "geometric", "stations": stations, "radius": 0.2, "radios": 3}
    points = laid_out(live_market(network=network))["points"]
    assert len({tuple(point) for point in points}) == 3 * stations
    assert all(0 < x < 600 and 0 < y < 480 for x, y in points)


def test_play_ends_with_the_recorded_values(tmp_path):
    (tmp_path / "values.csv").write_text("1,2,3,4,5,6\n5,7,8,9,6,9\n9,6,9,8,7,5\n")
    live = live_market(network=EXAMPLE, values={"file": str(tmp_path / "values.csv")})
    for _ in range(3):
        live.step()
    assert "end after 2 frames" in live.ending and not live.failure
    assert panels(live, "bid")["heading"] == "Frame 1 under gospal"
