"""What the page is given to show. These need neither Solara nor a browser."""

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


def test_winners_in_conflict_show_different_channels():
    live = live_market(network={"kind": "complete", "stations": 5}, channels=3)
    stations = panels(live, "channel")["stations"]
    assert sorted(one["channel"] for one in stations) == ["", "", "1", "2", "3"]
    assert len({one["colour"] for one in stations}) == 4


def test_an_outlier_does_not_flatten_the_colours():
    live = live_market(network={"kind": "complete", "stations": 20}, strategies=[LOUD])
    colours = Counter(one["colour"] for one in panels(live, "bid")["stations"])
    assert list(colours.values()) == [4] * 5


def test_the_axes_fit_the_followed_operator():
    quiet = {"name": "shade", "factor": 0.5, "operators": ["2"], "label": "quiet"}
    live = live_market("2", network=EXAMPLE, strategies=[LOUD, quiet])
    levels = [float(level) for _, level in panels(live, "bid")["plots"][1]["levels"]]
    assert (levels[0], levels[-1]) == pytest.approx((0.5, 1), abs=0.1)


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
    assert "end after 2 frames" in live.stopped
    assert panels(live, "bid")["heading"] == "Frame 1 under gospal"
