import gzip
import tracemalloc

import numpy as np
import pytest
import scipy.spatial

from gospal.experiments.inputs import read_network, read_values, source
from gospal.experiments.networks.proximity import conflicts_within
from gospal.mechanisms.support.errors import InputError

TRILLION = 10**12


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.col", f"p edge {TRILLION} 1\ne 1 2\n"),
        ("a.col", f"p edge 2 {TRILLION}\ne 1 2\n"),
        ("a.graph", f"{TRILLION} 1\n2\n1\n"),
        ("a.mtx", f"%%MatrixMarket matrix coordinate pattern\n{TRILLION} {TRILLION} 1\n1 2\n"),
        ("a.mtx", "%%MatrixMarket matrix array real general\n100000 100000\n1\n"),
        ("a.txt", f"{TRILLION} 2\n1 2\n1 3\n"),
        ("a.txt", f"{TRILLION}\n2\n1 2\n1 3\n"),
    ],
)
def test_a_boastful_header_is_refused_before_memory_is_asked_for(save, name, text):
    path = save(text, name)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"line \d.*past the limit"):
            read_network(path)
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()


def test_a_radius_that_joins_every_pair_is_refused_before_any_search(monkeypatch):
    monkeypatch.setattr(scipy.spatial.KDTree, "__init__", lambda *_: pytest.fail("it searched"))
    with pytest.raises(InputError, match="smaller radius"):
        conflicts_within(np.random.default_rng(0).random((20_000, 2)), 10)


def test_pairs_across_the_cells_of_the_quick_count_are_counted_too():
    corners = np.repeat([[-1, -1], [-1, 1], [1, -1], [1, 1]], 1600, axis=0)
    with pytest.raises(InputError, match="20,476,800 pairs"):
        conflicts_within(corners, 10)


def test_a_large_name_is_not_a_large_network(read):
    assert read(f"1 {TRILLION}\n1 2\n").network.stations == ("1", "2", str(TRILLION))


def test_unpacking_stops_at_the_limit(read, monkeypatch):
    monkeypatch.setitem(source._LIMITS, "bytes", 1000)
    with pytest.raises(InputError, match="bytes are past the limit of 1,000"):
        read(gzip.compress(b"1 2\n" * 251))


def test_recorded_values_stop_at_the_limit(save, monkeypatch):
    monkeypatch.setitem(source._LIMITS, "values", 4)
    assert read_values(save("A,B\n1,2\n3,4\n"), ["A", "B"]).values.size == 4
    with pytest.raises(InputError, match="6 values are past the limit of 4"):
        read_values(save("A,B\n1,2\n3,4\n5,6\n"), ["A", "B"])


def test_a_million_stations_load(save):
    network = read_network(save("p edge 1000000 1\ne 1 1000000\n", "a.col")).network
    assert (len(network.stations), network.graph.edges.tolist()) == (10**6, [[0, 999_999]])
