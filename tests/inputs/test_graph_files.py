import bz2
import gzip
import io
import lzma
import zipfile

import networkx as nx
import pytest
import scipy.io

from gospal.experiments.inputs import read_network
from gospal.mechanisms.support.errors import InputError

MARKET = "%%MatrixMarket matrix "
# The same triangle with a tail, in each dialect.
PAW = "1-2 1-3 2-3 3-4"
PAWS = {
    "bare": ("edges", "1,2\n1,3\n2,3\n3,4\n"),
    "snap": ("edges", "# Nodes: 4 Edges: 4\n# FromNodeId\tToNodeId\n1\t2\n1\t3\n2\t3\n3\t4\n"),
    "konect": ("edges", "% sym posweighted\n% 4 4 4\n1 2  1.5\n1 3  2\n2 3 1 \n3 4 1\n"),
    "timed": ("edges", "1,2,4,1289241911.7\n1,3,2,1289241941.5\n2,3,1,1289243140\n3,4,-7,1.5\n"),
    "networkx": ("edges", "1 2 {'weight': 4}\n1 3 {}\n2 3 {'a': 'x y'}\n3 4 {}\n"),
    "numpy": ("edges", "1.00e+00 2.00e+00\n1.00e+00 3.00e+00\n2.0 3.0\n3.0 4.0\n"),
    "pandas": ("edges", ",0,1\n0,1,2\n1,1,3\n2,2,3\n3,3,4\n"),
    "gephi": ("edges", "Id,Target,Source,Type\n0,1,2,U\n1,1,3,U\n2,2,3,U\n3,3,4,U\n"),
    "numbered headings": ("edges", "mast1 mast2 loss\n1 2 9\n1 3 9\n2 3 8\n3 4 7\n"),
    "prefixed headings": ("edges", "SOURCE_AP\tTARGET_AP\n1\t2\n1\t3\n2\t3\n3\t4\n"),
    "counts above weights": ("edges", "4 4\n1 2 1\n1 3 -1\n2 3 1\n3 4 1\n"),
    "counts on two lines": ("edges", "4\n4\n1 2\n1 3\n2 3\n3 4\n"),
    "bare matrix": ("adjacency", "0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n"),
    "upper triangle": ("adjacency", "0 1 1 0\n0 0 1 0\n0 0 0 1\n0 0 0 0\n"),
    "shuffled rows": ("adjacency", ";1;2;3;4\n4;0;0;1;0\n2;1;0;1;0\n3;1;1;0;1\n1;0;1;1;0\n"),
    "col": ("dimacs", "c a\np  col  4  4 \ne 2 1\ne 3 1\nc b\ne 3 2\ne 4 3\n"),
    "edges counted twice": ("dimacs", "p edge 4 8\ne 2 1\ne 3 1\ne 3 2\ne 4 3\n"),
    "pace": ("dimacs", "p tw 4 4\n1 2\n1 3\n2 3\n3 4\n"),
    "arcs": ("dimacs", "p sp 4 5\na 1 2 8\na 2 1 8\na 1 3 5\na 2 3 5\na 3 4 1\n"),
    "metis": ("metis", "% a\n4 4\n2 3\n1 3\n1 2 4\n3\n"),
    "metis edge weights": ("metis", "4 4 1\n2 9 3 9\n1 9 3 9\n1 9 2 9 4 9\n3 9\n"),
    "pattern": (
        "matrix-market",
        MARKET + "coordinate pattern symmetric\n4 4 4\n2 1\n3 1\n3 2\n4 3\n",
    ),
    "one percent sign": (
        "matrix-market",
        MARKET[1:] + "coordinate real general \n4 4 5\n2 1 1D+0\n3 1 -2\n3 2 .5\n4 3 1\n4 1 0\n",
    ),
    "array": (
        "matrix-market",
        MARKET + "array integer symmetric\n4 4\n" + "\n".join("0110010010") + "\n",
    ),
}


@pytest.mark.parametrize("dialect", PAWS)
def test_content_alone_tells_the_format(read, conflicts, dialect):
    format, text = PAWS[dialect]
    reading = read(text, "graph.txt")
    assert (reading.format, conflicts(reading)) == (format, PAW)
    assert reading.network.stations == ("1", "2", "3", "4")


@pytest.mark.parametrize("seed", range(2))
def test_what_networkx_and_scipy_write_is_read_back(tmp_path, seed):
    graph = nx.gnm_random_graph(12 + 200 * seed, 60 + 1500 * seed, seed=seed)
    writers = {
        "a.edgelist": (0, lambda path: nx.write_edgelist(graph, path)),
        "b.graphml": (0, lambda path: nx.write_graphml(graph, path)),
        "c.csv": (0, lambda path: nx.to_pandas_adjacency(graph).to_csv(path)),
        "d.csv": (0, lambda path: nx.to_pandas_edgelist(graph).to_csv(path)),
        "e.mtx": (1, lambda path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(graph))),
    }
    for name, (first, write) in writers.items():
        write(tmp_path / name)
        network = read_network(tmp_path / name).network
        found = {
            frozenset(int(network.stations[i]) - first for i in e) for e in network.graph.edges
        }
        assert found == set(map(frozenset, graph.edges)), name


@pytest.mark.parametrize(
    "text",
    [
        "p edge 3 1\ne 1 2\nn 3 7\nn 1 5\nn 2 6\n",
        "p edge 3 1\nv 1 5\nv 2 6\nv 3 7\ne 1 2\n",
        "3 1 10\n5 2\n6 1\n7\n",
        "3 1 011\n5 2 9\n6 1 9\n7\n",
    ],
)
def test_weights_and_isolated_stations_are_kept(read, conflicts, text):
    reading = read(text, "graph.txt")
    assert (reading.network.weights.tolist(), conflicts(reading)) == ([5, 6, 7], "1-2")


@pytest.mark.parametrize(
    "text", ["p edge 3 1\ne 0 2\n", "3 1\n2\n\n0\n", MARKET + "coordinate pattern\n3 3 1\n0 2\n"]
)
def test_numbering_from_zero_is_followed(read, conflicts, text):
    reading = read(text, "graph.txt")
    assert (reading.network.stations, conflicts(reading)) == (("0", "1", "2"), "0-2")


def test_what_was_dropped_or_merged_is_noted(read):
    assert read("A,B\nB,A\nA,B\nC,C\nB,C\n").notes == (
        "1 self-loop dropped",
        "1 repeated edge merged",
        "1 edge given in both directions, counted once",
    )


def test_graphml_and_networkx_carry_weights_and_operators(tmp_path, conflicts):
    graph = nx.MultiDiGraph([("007", "7"), ("007", "7")])
    graph.add_node("NA")
    nx.set_node_attributes(graph, {"007": 1, "7": 2.5, "NA": "4"}, "weight")
    nx.set_node_attributes(graph, {"007": "N", "7": "S", "NA": "N"}, "Operator")
    nx.write_graphml(graph, tmp_path / "graph.xml")
    for reading in map(read_network, (graph, tmp_path / "graph.xml")):
        assert conflicts(reading) == "007-7"
        assert reading.network.weights.tolist() == [1, 2.5, 4]
        assert reading.network.operators == ("N", "S", "N")


def test_compressed_files_are_opened(read, conflicts):
    data, archive = PAWS["pattern"][1].encode(), io.BytesIO()
    with zipfile.ZipFile(archive, "w") as file:
        file.writestr("readme.html", "<html>")
        file.writestr("paw.mtx", data)
    for packed in (
        gzip.compress(data),
        bz2.compress(data),
        lzma.compress(data),
        archive.getvalue(),
    ):
        assert conflicts(read(packed)) == PAW


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.csv", "a,b\nc,d\nd,e\n", "a-b c-d d-e"),
        ("a.csv", "Paris1,Paris2\nLyon1,Lyon2\n", "Lyon1-Lyon2 Paris1-Paris2"),
        ("a.csv", "hero1,hero2\nAl,Bo\nBo,Cy\n", "Al-Bo Bo-Cy"),
        ("a.csv", "007,7\nNA,1e3\n", "007-7 1e3-NA"),
        ("a.csv", ",x,y,z\nx,0,1,0\ny,1,0,1\nz,0,1,0\n", "x-y y-z"),
        ("a.txt", "1 2 1\n1 3 1\n2 3 1\n", "1-2 1-3 2-3"),
        ("a.txt", "4 4\n2 4\n1 3\n2 4\n1 3\n", "1-2 1-4 2-3 3-4"),
        ("forest.edges", "2 1 3\n3 1 1\n4 9 2\n5 2 4\n", "1-2 1-3 2-5 4-9"),
        ("ring.txt", "1 2 3\n2 3 1\n3 1 1\n", "1-2 1-3 2-3"),
        ("pairs.graph", "1 2\n2 3\n1 3\n3 4\n", PAW),
        ("directed.graph", "4 4 0\n2 3\n3\n4\n\n", PAW),
    ],
)
def test_lookalikes_are_told_apart(read, conflicts, name, text, expected):
    assert conflicts(read(text, name)) == expected


def test_hubs_at_the_top_make_no_table_of_records(read):
    rows = [f"{n} {n % 3 + 900} {n % 7 + 1}\n" for n in range(2, 300)] + ["3 2 5\n"]
    assert len(read("".join(rows), "graph.txt").network.graph.edges) == 299


@pytest.mark.parametrize(
    ("text", "as_edge", "as_header"),
    [
        ("6 4\n1 2\n1 3\n2 4\n3 4\n", "1-2 1-3 2-4 3-4 4-6", "1-2 1-3 2-4 3-4"),
        ("p1,p2\n1,2\n2,3\n", "1-2 2-3 p1-p2", "1-2 2-3"),
        ("Tx 1,Rx 1\nS1,S2\nS2,S3\n", "Rx 1-Tx 1 S1-S2 S2-S3", "S1-S2 S2-S3"),
    ],
)
def test_a_doubtful_first_row_needs_the_flag(read, conflicts, text, as_edge, as_header):
    with pytest.raises(InputError, match=r"line 1.*--header.*--no-header"):
        read(text)
    assert conflicts(read(text, header=False)) == as_edge
    assert conflicts(read(text, header=True)) == as_header


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("1,2\n2,3\n3,4\n4,1\n2,NaN\n", "'NaN' counts as a station"),
        ("1,2\n2,3\n１,3\n", "'1' and '１' count as two"),
        ("source,target\n1,2\n2.0,3\n", "'2' and '2.0' count as two"),
        ("source,target\nl'Est,Nord\nl’Est,Sud\n", "count as two"),
        ("source,target\nOrly,Nord\nORLY,Sud\n", "'Orly' and 'ORLY' count as two"),
        ("source,target,weight\nA,B,0\nB,C,1\n", "the weight is 0 in 1 row"),
        ("1 2 7\n2 4 9\n3 1 8\n4 2 5\n", "counts the rows"),
        ("source,target\nA,B\nC,\n", "'C' stands alone"),
        ("Tower,Rival\nAl,Bo\nBo,Cy\n", "may be headings"),
        ("# Nodes: 9 Edges: 2\n1 2\n1 3\n", "it states 9 nodes"),
        (",A,B,C\nA,0,90,400\nB,90,0,310\nC,400,310,0\n", "If they are distances"),
    ],
)
def test_a_likely_slip_draws_a_warning(read, text, warning):
    assert warning in " ".join(read(text).warnings)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ('{"nodes": [1, 2]}', "JSON"),
        ("graph G {\n a -- b\n}\n", "Graphviz"),
        ("<!DOCTYPE html>\n<html></html>", "web page"),
        ('<?xml version="1.0"?><gpx version="1.1"/>', "'gpx'"),
        ("NAME : a\nTYPE : TSP\nDIMENSION : 2\n1 5 5\n2 7 7\n", "TSPLIB"),
        ("p cnf 2 1\n1 -2 0\n", "'cnf' problem"),
        ("p ocr 1 1 1\n1 2\n", "'ocr' problem"),
        ("version https://git-lfs.github.com/spec/v1\nsize 5\n", "LFS pointer"),
        (b"%PDF-1.7\n1 0 obj\n", "PDF"),
        (bytes(range(256)), "not a text file"),
        (gzip.compress(b"1 2\n" * 50, mtime=0)[:-9], "cannot be unpacked"),
        ("station,bid\nA,5\nB,7\n", "no edge list"),
        ("A,5\nB,7\nC,9\n", "pairs names with numbers"),
        ("48.85,2.35\n48.86,2.36\n", "measurements"),
        ("1 40 70\n2 15 22\n3 81 9\n4 33 50\n", "counts the rows"),
        ("0 1 2 3\n1 2\n2\n", "line 1.*no edge list"),
        ("% bip unweighted\n1 1\n1 2\n3 2\n", "bipartite"),
        ("source,target\n1,2\n#REF!,3\n", "line 3.*spreadsheet's error"),
        ("0,1,0,1\n1,0,1,0\n0,1,0,0\n", "not square"),
        (",A,B,C\nA,0,1,1\nB,1,0,0\nC,1,0,0\nTotal,2,1,1\n", "'Total' labels only a row"),
        ("p edge 3 5\ne 1 2\n", "line 1.*cut short"),
        ("p edge 3 1\ne 1 4\n", "line 2.*station 4"),
        ("p edge 3 2\ne 0 1\ne 1 3\n", "both station 0 and station 3"),
        ("4 4\n2 3\n1 4\n1 2 4\n3\n", "line 3.*does not list it back"),
        (MARKET + "coordinate pattern general\n2 3 1\n1 2\n", "2 by 3"),
        (MARKET + "coordinate real general\n3 3 2\n1 2 1\n", "cut short"),
        ('<graphml><graph>\n<edge source="a" target="b"/></graph></graphml>', "line 2.*no node"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities"),
    ],
)
def test_other_content_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=rf"input\.txt.*{cause}"):
        read(content, "input.txt")


def test_options_override_the_content(read, conflicts):
    assert conflicts(read("A,5\nB,7\n", format="edges")) == "5-A 7-B"
    assert conflicts(read("A pp B\nB pp C\n", source_column=1, target_column=3)) == "A-B B-C"
    assert "radius does not apply" in read("1,2\n1,3\n", format="edges", radius=5).warnings[0]
    with pytest.raises(InputError, match="Did you mean 'radius'"):
        read("1,2\n", raduis=5)


@pytest.mark.parametrize(
    ("text", "stations", "expected"),
    [
        ("3 2\nA B\nB C\n", 3, "A-B B-C"),
        ("4,3\n10,20\n20,30\n30,40\n", 4, "10-20 20-30 30-40"),
        ("4 3\n10 20 0.5\n20 30 0.5\n30 40 1\n", 4, "10-20 20-30 30-40"),
        ("4\n3\n10 20\n20 30\n30 40\n", 4, "10-20 20-30 30-40"),
        ("5 3 0\n1 2\n2 3\n1 3\n", 5, "1-2 1-3 2-3"),
        ("5 0\n\n\n\n\n\n", 5, ""),
        ("1,2\n2,3\nsource,target\n3,4\nsource,target\n4,1\n", 4, "1-2 1-4 2-3 3-4"),
        ("A,B\nB,C\nfrom,to\nC,D\n", 4, "A-B B-C C-D"),
        ("source,target,w\nA,B,1\nW,Target,Source\n2,C,B\n", 3, "A-B B-C"),
    ],
)
def test_counts_and_further_headers_are_no_edges(read, conflicts, text, stations, expected):
    reading = read(text, "graph.txt")
    assert (len(reading.network.stations), conflicts(reading)) == (stations, expected)


@pytest.mark.parametrize("top", ["6 4", "4 9"])
def test_counts_that_are_swapped_or_wrong_draw_a_warning(read, top):
    rows = "".join(f"{u}0 {v}0\n" for u in range(1, 5) for v in range(u + 1, 5))
    assert "If it counts the stations and edges" in read(f"{top}\n{rows}").warnings[0]


def test_one_count_may_be_that_of_the_edges(read):
    rows = "".join(f"{u} {v} > 7\n" for u in range(4) for v in range(u + 1, 4))
    assert read(f"6\n{rows}", header=True).network.stations == ("0", "1", "2", "3")


@pytest.mark.parametrize("name", ["a.metis", "a.graph"])
def test_the_extension_marks_an_edgeless_metis_graph(read, name):
    assert len(read("100 0\n", name).network.stations) == 100
    with pytest.raises(InputError, match="may count"):
        read("100 0\n", "a.txt")


@pytest.mark.parametrize("top", ["Tx,Rx,loss\n", "source,target,loss\n", ""])
def test_ends_given_by_number_leave_the_header_out(read, conflicts, top):
    reading = read(f"{top}1,2,9\n2,3,8\n", source_column=1, target_column=2)
    assert conflicts(reading) == "1-2 2-3"


def test_the_rows_and_columns_of_a_matrix_are_matched_by_label(read, conflicts):
    assert conflicts(read(",C,A,B\nA,0,0,1\nB,0,1,0\nC,0,0,0\n")) == "A-B"
