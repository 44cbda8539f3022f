"""Published files, with counts and optima that were found by other programs."""

import pytest

from gospal.experiments.auction import run_auction
from gospal.experiments.inputs import read_network
from gospal.mechanisms.support.errors import TimeLimitError


@pytest.mark.parametrize(
    ("name", "radius", "counts"),
    [
        ("sites/paris_antennes-relais.csv", "150m", (2014, 1842, 4)),
        ("sites/paris_antennes-relais.csv", "300m", (2014, 6221, 4)),
        ("sites/sitefinder_cambridge.csv", "150m", (1368, 3914, 5)),
        ("sites/eua_site-optus-melbCBD.csv", "150m", (125, 259, 0)),
        ("sites/opencellid_313_noheader.csv", "150m", (6710, 1559, 6)),
        ("graphs/sloane_1dc_128.gph", None, (128, 1471, 0)),
        ("graphs/frb45-21-3.gph", None, (945, 58245, 0)),
        ("graphs/chesapeake.mtx", None, (39, 170, 0)),
        ("graphs/power.graph", None, (4941, 6594, 0)),
        ("graphs/GEOM110.col", None, (110, 638, 0)),
        ("graphs/graph-seed103001404-AM1.graphml", None, (328, 203, 0)),
    ],
)
def test_stations_conflicts_and_operators(shared, name, radius, counts):
    network = read_network(shared / "data" / name, radius=radius).network
    operators = set(network.operators or ())
    assert (len(network.stations), len(network.graph.edges), len(operators)) == counts


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("sloane_1dc_128.gph", 16),
        ("chesapeake.mtx", 17),
        ("power.graph", 2738),
        ("GEOM110.col", 138),
        ("graph-seed103001404-AM1.graphml", 34340.997),
    ],
)
def test_vcg_finds_the_optimum(shared, name, optimum):
    result = run_auction(shared / "data/graphs" / name, mechanism="vcg")
    assert result.outcome.welfare == pytest.approx(optimum, abs=1e-6)


def test_vcg_stops_on_the_hard_graph(shared):
    with pytest.raises(TimeLimitError, match="--time-limit"):
        run_auction(shared / "data/graphs/frb45-21-3.gph", mechanism="vcg", time_limit=0.05)
