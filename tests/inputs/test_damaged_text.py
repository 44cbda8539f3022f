"""Whatever happened to a file, a reader gives a sound result or raises InputError."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gospal.experiments.inputs import read_network, read_values
from gospal.experiments.inputs.bids import read_bids
from gospal.experiments.inputs.options import FORMATS
from gospal.experiments.networks.network import paper_example
from gospal.mechanisms.support.errors import InputError

SAMPLES = {
    "edges.csv": 'Title\n\nsource,target,weight\nA,"É, b",1\nA,C,2.5\n',
    "edges.txt": "# Nodes: 4\n4 5\n1 2\n1 3\n2 3\n3 4\n1 4\n",
    "counts.txt": "4\n3\n0 1 0.5\n0 2 0.5\n2 3 1\n",
    "matrix.csv": ",A,B,C\nA,0,1,0\nB,1,0,1\nC,0,1,0\n",
    "a.col": "c x\np edge 3 2\nn 1 5\ne 1 2\ne 2 3\n",
    "a.graph": "% x\n3 2 011\n5 2 9\n6 1 9 3 8\n7 2 8\n",
    "a.mtx": "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 2 1\n",
    "a.graphml": '<graphml><key id="w" attr.name="weight"><default>1</default></key><graph>\n'
    '<node id="a"><data key="w">2</data></node>\n<node id="b"/>\n'
    '<edge source="a" target="b"/></graph></graphml>',
    "a.gml": "graph [\nnode [ id 1 weight 2 ]\nnode [ id 2 ]\nedge [ source 1 target 2 ] ]",
    "a.gexf": '<gexf><graph><nodes><node id="a"/><node id="b"/></nodes>\n'
    '<edges><edge source="a" target="b"/></edges></graph></gexf>',
    "a.net": '*Vertices 2\n1 "a"\n2 "b"\n*Arcslist\n1 2\n*Matrix\n0 1\n1 0\n',
    "a.json": '{"nodes": [{"id": 1, "weight": 2}, 2], "links": [{"source": 1, "target": 2}]}',
    "fcc.csv": "CO,2,6,1,2,3\nCO,7,9,2,3\nADJ+1,2,3,1,2\n",
    "sites.json": '{"type": "Feature", "properties": {"id": 1}, '
    '"geometry": {"type": "Point", "coordinates": [2.5, 48]}}',
    "sites.csv": "id;operator;lat;N/S;lon\nA;É;48,85;N;2°21'8\"E\nB;S;48,851;N;2°21'9\"E\n",
    "sites-field.csv": 'name,coordinates\nA,"48.85, 2.35"\nB,POINT (2.35 48.851)\n',
    "sites-plane.tsv": "id\tx\ty\nA\t1000.5\t2000\nB\t1100\t2000\n",
    "sites-cells.csv": "LTE,242,1,7,11,0,10,60,9,1,1,5,5,0\nGSM,242,2,7,12,,10,60,9,1,1,5,5,\n",
    "bids.csv": "station;bid;operator;group\n" + "".join(f"{n};{n},5;N;{n}\n" for n in range(1, 8)),
    "values-long.csv": "frame,station,value\n1,A,1\n1,B,2.5\n2,A,3\n2,B,4\n",
    "values-wide.csv": "date,A,B\n2024-01-01,1,2.5\n2024-01-02,3,4\n",
}
SPLINTERS = [
    *"\n\r\t ,;\"'#%-.01<>{}²٣°\0\ufeff\u2028",
    "nan",
    "1e999",
    "9" * 30,
    "9" * 5000,
    "Total",
]
PIECES = st.sampled_from([b"", *map(str.encode, SPLINTERS)]) | st.binary(max_size=3)
EDITS = st.tuples(st.integers(0, 250), st.sampled_from([0, 0, 1, 1, 2, 8, 999]), PIECES)
OPTIONS = st.sampled_from(
    [{}] * 12
    + [{"format": format} for format in FORMATS]
    + [{"header": True}, {"header": False}, {"decimal": "comma"}, {"delimiter": "space"}]
    + [{"lat_column": 2, "lon_column": 3}, {"source_column": 1, "target_column": 3}]
)


def read_and_check(path, options):
    if path.name.startswith("values"):
        amounts = read_values(path, ["A", "B"]).values
        assert amounts.shape[0] >= 1 and amounts.shape[1] >= 2
    elif path.name.startswith("bids"):
        table = read_bids(path, paper_example())
        amounts = table.bids
        assert len(amounts) == len(set(table.network.stations)) == table.network.graph.size
    else:
        radius = 150 if path.name.startswith("sites") else None
        network = read_network(path, radius=radius, **options).network
        size = network.graph.size
        assert len(network.stations) == len(set(network.stations) - {""}) == size > 0
        assert network.operators is None or len(network.operators) == size
        amounts = np.ones(size) if network.weights is None else network.weights
        assert len(amounts) == size
    assert np.isfinite(amounts).all() and (amounts >= 0).all()


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_is_read_soundly_or_refused(tmp_path, name):
    path = tmp_path / name
    path.write_bytes(SAMPLES[name].encode())
    read_and_check(path, {})

    @settings(max_examples=50)
    @given(st.lists(EDITS, min_size=1, max_size=4), OPTIONS)
    def check(edits, options):
        data = SAMPLES[name].encode()
        for place, lost, piece in edits:
            place %= len(data) + 1
            data = data[:place] + piece + data[place + lost :]
        path.write_bytes(data)
        try:
            read_and_check(path, options)
        except InputError as error:
            assert str(error).startswith(str(path))

    check()
