import json
from dataclasses import fields

import pytest

from gospal.cli.network_options import NETWORK_OPTIONS
from gospal.experiments.inputs import ReadOptions
from gospal.experiments.report.drawing.network import draw_network

SITES = "Site;Opérateur;Lat;Lon\nA;Nord;48,85;2,35\nB;Sud;48,851;2,35\nC;Nord;48,9;2,35\n"


def test_every_reading_option_has_a_flag():
    assert list(NETWORK_OPTIONS) == [field.name for field in fields(ReadOptions)]


def test_network_says_what_was_understood(cli, save):
    done = cli("network", save(SITES), "--radius", "150m")
    said = " ".join(done.stdout.split())
    for fact in ("Format sites", "operator: Opérateur", "Conflicts 1", "Groups about 2"):
        assert fact in said
    counts = json.loads(cli("network", save(SITES), "--radius", "0.15km", "--json").stdout)
    expected = {"stations": 3, "conflicts": 1, "operators": 2, "max_degree": 1, "components": 2}
    assert counts.items() >= expected.items()


def test_auction_keeps_warnings_out_of_its_json(cli, save):
    bids = save("station,bid\nA,5\nB,3\nC,2\n", "bids.csv")
    done = cli("auction", save("from,to\nA,B\n"), "--bids", bids, "--mechanism", "vcg", "--json")
    outcome = json.loads(done.stdout)
    assert (outcome["winners"], outcome["welfare"], outcome["revenue"]) == ({"A": 3, "C": 0}, 7, 3)
    assert "'C'. Each counts as isolated" in done.stderr


def test_unsound_weights_stop_only_an_auction_that_needs_them(cli, save):
    graph = save("p edge 2 1\nn 1 -4\nn 2 1\ne 1 2\n")
    assert cli("network", graph).returncode == 0
    done = cli("auction", graph)
    assert done.returncode == 2
    assert "line 2: the weight of '1' is -4" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["network", "absent.csv"], "absent.csv: cannot be read"),
        (["network", "."], "cannot be read"),
        (["network", "paper-exmaple"], "Did you mean 'paper-example'"),
        (["network", "input.csv"], "--radius 150m"),
        (["network", "input.csv", "--format", "dimax"], "Did you mean 'dimacs'"),
        (["network", "input.csv", "--encoding", "klingon"], "no encoding 'klingon'"),
        (["network", "input.csv", "--radius", "1", "--name-column", "Sit"], "Did you mean 'Site'"),
        (["network", "paper-example", "--draw", "a.bmp"], ".png, .pdf or .svg"),
        (["auction", "paper-example", "--mechanism", "vgc"], "'vgc'"),
        (["auction", "paper-example", "--bids", "input.csv"], "'station' and 'bid'"),
    ],
)
def test_bad_input_exits_with_2(cli, save, arguments, cause):
    save(SITES)
    done = cli(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


def test_names_stay_text_in_the_terminal_and_the_drawing(cli, save, tmp_path):
    text = "name,operator,lat,lon\n\x1b[2J[bold]A,$\\frac$,1,1\n$\\nosuch$,_S,1.001,1\n"
    done = cli("network", save(text), "--radius", "150m", "--draw", "map.png")
    assert done.returncode == 0
    assert "\\x1b[2J[bold]A" in done.stdout
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


def test_the_drawing_has_a_colour_for_each_operator(read):
    figure = draw_network(read(SITES, radius=150).network, "sites")
    marks = figure.axes[0].collections
    assert [text.get_text().strip() for text in figure.legends[0].texts] == ["Nord (2)", "Sud (1)"]
    assert [len(mark.get_offsets()) for mark in marks] == [2, 1]
    assert len({tuple(mark.get_facecolor()[0]) for mark in marks}) == 2


def test_a_graph_without_positions_is_laid_out_with_no_station_hidden(read):
    rows = [(n, n + 1) for n in range(450)] + [(500, 501), (600, 601), (601, 602), (700, 700)]
    network = read("u,v\n" + "".join(f"{u},{v}\n" for u, v in rows)).network
    (marks,) = draw_network(network, "graph").axes[0].collections
    assert len(set(map(tuple, marks.get_offsets().tolist()))) == 457
