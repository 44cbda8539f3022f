"""GML, GEXF, Pajek, JSON and constraint files, as programs other than NetworkX write them too."""

import io
import json
import math
import zipfile

import networkx as nx
import pytest

from gospal.experiments.inputs import read_network
from gospal.mechanisms.support.errors import InputError

PAW = "A-B A-C B-C C-D"
LINKS = [(0, 1), (0, 2), (1, 2), (2, 3)]
GML_NODES = "".join(f'node\n[\nid {i}\nlabel "{name}"\n]\n' for i, name in enumerate("ABCD"))
GML_EDGES = "".join(f"edge [ source {u} target {v} value 1e-05 ]\n" for u, v in LINKS)
VERTICES = '*Vertices 4\n1 "A" 0.1 0.2 0.5\n2 "B"\n3 C\n4 "D" ic Red\n'


def gexf(root="", kinds=("",) * 4):
    nodes = "".join(f'<node id="{name}"><viz:color hex="#00F"/></node>' for name in "ABCD")
    ends = [("ABCD"[u], "ABCD"[v]) for u, v in LINKS]
    edges = "".join(
        f'<edge source="{u}" target="{v}" {k}/>' for (u, v), k in zip(ends, kinds, strict=True)
    )
    graph = f"<graph><nodes>{nodes}</nodes><edges>{edges}</edges></graph>"
    return f'<?xml version="1.0" encoding="UTF-16"?>\n<gexf {root} xmlns:viz="viz">{graph}</gexf>'


def links(names, first="source", second="target"):
    return [{first: names[u], second: names[v]} for u, v in LINKS]


IDS = [{"id": name} for name in "ABCD"]
PAWS = {
    "newman": ("gml", f'Creator "A. Person"\ngraph\n[\ndirected 0\n{GML_NODES}{GML_EDGES}]\n'),
    "repeated edges": ("gml", f'Creator "x"\nVersion 1\ngraph [\n{GML_NODES}{GML_EDGES * 2}]'),
    "gexf 1.3": ("gexf", gexf("xmlns='http://gexf.net/1.3' version='1.3'")),
    "no namespace": ("gexf", gexf()),
    "mixed directions": ("gexf", gexf(kinds=['type="directed"', 'type="mutual"', "", ""])),
    "empty arcs": ("pajek", f"*Network paw\n{VERTICES}*Arcs\n*Edges\n1 2 1\n1 3\n2 3\n3 4\n"),
    "relations": (
        "pajek",
        f'% x\n{VERTICES}*Arcs :1 "a"\n1 2\n1 3\n\n*Edges :2 "b"\n2 3\n3 4 c Blue\n',
    ),
    "lists": ("pajek", f"{VERTICES}*Edgeslist\n1 2 3\n3 2 4\n4\n"),
    "matrix": ("pajek", f"{VERTICES}*Matrix\n0 1.0 1 0\n0 0 1 0\n0 0 0 .5\n0 0 0 0\n"),
    "project": (
        "pajek",
        f"{VERTICES}*Arcslist\n1 2 3\n3 2 4\n*Partition p\n*Vertices 4\n1\n1\n2\n2\n",
    ),
    "d3 by place": (
        "node-link",
        {"nodes": [{"name": n} for n in "ABCD"], "links": links(range(4))},
    ),
    "ids, links by place": ("node-link", {"nodes": IDS, "links": links(range(4))}),
    "vis": ("node-link", {"nodes": IDS, "edges": links("ABCD", "from", "to")}),
    "pairs": (
        "node-link",
        {"nodes": [*"ABCD"], "edges": [[*pair] for pair in ("AB", "AC", "BC", "CD")]},
    ),
    "cytoscape": (
        "node-link",
        {
            "elements": {
                "nodes": [{"data": n} for n in IDS],
                "edges": [{"data": e} for e in links("ABCD")],
            }
        },
    ),
}


@pytest.mark.parametrize("dialect", PAWS)
def test_content_alone_tells_the_format(read, conflicts, dialect):
    format, content = PAWS[dialect]
    reading = read(content if isinstance(content, str) else json.dumps(content), "graph.txt")
    assert (reading.format, conflicts(reading)) == (format, PAW)
    assert (reading.network.stations, reading.warnings) == (tuple("ABCD"), ())


WRITERS = {
    "graphml": nx.write_graphml,
    "gml": nx.write_gml,
    "gexf": nx.write_gexf,
    "net": nx.write_pajek,
    "json": lambda graph, path: path.write_text(
        json.dumps(
            {
                "nodes": [{"id": node, **data} for node, data in graph.nodes(data=True)],
                "links": [{"source": u, "target": v} for u, v in graph.edges],
            }
        )
    ),
}


@pytest.mark.filterwarnings("ignore:Node attribute")
@pytest.mark.parametrize("suffix", WRITERS)
def test_a_graph_comes_back_with_each_attribute_at_its_station(tmp_path, suffix):
    names = [f"Évry {n * 7 % 30}" for n in range(30)]
    graph = nx.relabel_nodes(nx.gnm_random_graph(30, 25, seed=1), dict(enumerate(names)))
    for number, name in enumerate(names):
        graph.add_node(name, weight=number + 1.125, operator=f"O{number % 3}")
    WRITERS[suffix](graph, path := tmp_path / f"graph.{suffix}")
    network = read_network(path, decimal="comma").network
    found = {frozenset(network.stations[i] for i in edge) for edge in network.graph.edges}
    assert (network.stations, found) == (tuple(names), set(map(frozenset, graph.edges)))
    if suffix != "net":
        assert network.weights.tolist() == [number + 1.125 for number in range(30)]
        assert network.operators == ("O0", "O1", "O2") * 10


@pytest.mark.parametrize(
    "text",
    [
        'graph [ node [ id 1 label "A" ] node [ id 2 label "A" ] edge [ source 1 target 2 ] ]',
        '*Vertices 2\n1 "A"\n2 "A"\n*Edges\n1 2\n',
        "*Vertices 2\n*Edges\n1 2\n",
    ],
)
def test_labels_that_repeat_or_lack_merge_no_stations(read, conflicts, text):
    assert conflicts(read(text)) == "1-2"


@pytest.mark.parametrize(
    "text",
    [
        "graph [ node [ id 1 weight 2e+03 ] node [ id 2 weight 5 ] ]",
        "graph [ node [id 1 weight 2E3] node [id 2 weight 500000e-05]]",
        '<gexf><graph><attributes class="node"><attribute id="0" title="weight" type="integer">'
        '<default>5</default></attribute></attributes><nodes><node id="1"><attvalues>'
        '<attvalue for="0" value="2000"/></attvalues></node><node id="2"/></nodes></graph></gexf>',
        '<graphml><key id="w" for="node" attr.name="weight"><default>5</default></key><graph>'
        '<node id="1"><data key="w">2000</data></node><node id="2"/></graph></graphml>',
    ],
)
def test_exponents_and_defaults_of_weights(read, text):
    assert read(text).network.weights.tolist() == [2000, 5]


def test_an_exponent_in_a_gml_string_stays_as_it_is(read):
    assert read('graph [ node [ id 1 label "a 1e5 b" ] ]').network.stations == ("a 1e5 b",)


def over_time(title, later):
    """Nodes A and B, whose attribute is 1, but for B's `later` value."""
    nodes = "".join(
        f'<node id="{name}"><attvalues><attvalue for="0" value="1" start="{start}" end="5"/>'
        f'<attvalue for="0" value="{value}" start="5"/></attvalues></node>'
        for name, start, value in (("A", 1, 1), ("B", 2, later))
    )
    key = f'<attribute id="0" title="{title}" type="string"/>'
    keys = f'<attributes class="node" mode="dynamic">{key}</attributes>'
    return f'<gexf><graph mode="dynamic">{keys}<nodes>{nodes}</nodes></graph></gexf>'


def test_a_gexf_attribute_may_have_spells_but_must_not_change_if_it_is_used(read):
    assert read(over_time("operator", 1)).network.operators == ("1", "1")
    assert read(over_time("weight", 1)).network.weights.tolist() == [1, 1]
    assert read(over_time("colour", 2)).warnings == ()
    assert "'B' is 'several values'" in read(over_time("weight", 2)).weights_fault
    with pytest.raises(InputError, match="operator or name changes over time"):
        read(over_time("operator", 2))


def test_graphml_that_networkx_refuses_is_read(read, conflicts):
    text = (
        '<graphml><key id="h" attr.name="height" attr.type="int"/><graph edgedefault="directed">'
        '<node id="A"><data key="h">tall</data><data key="y"><y:node/></data></node><node id="B"/>'
        '<edge source="A" target="B" directed="false"/></graph></graphml>'
    )
    assert (read(text).network.stations, conflicts(read(text))) == (("A", "B"), "A-B")


@pytest.mark.parametrize(
    ("inside", "cause"),
    [('<node id="A"/>', "'A' is given twice"), ('<node id="B"><graph/></node>', "several graphs")],
)
def test_graphml_that_networkx_misreads_is_refused(read, inside, cause):
    with pytest.raises(InputError, match=cause):
        read(f'<graphml><graph><node id="A"/>{inside}</graph></graphml>')


@pytest.mark.parametrize("name", ["nodeId", "mac"])
def test_links_tell_which_attribute_names_the_nodes(read, conflicts, name):
    nodes = [{"kind": "roof", name: station} for station in "ABCD"]
    assert conflicts(read(json.dumps({"nodes": nodes, "links": links("ABCD")}))) == PAW


def test_an_identifier_comes_before_the_place_in_the_list(read, conflicts):
    nodes = [{"node_id": number} for number in (3, 2, 1, 9)]
    reading = read(json.dumps({"nodes": nodes, "links": [{"source": 1, "target": 3}]}))
    assert (reading.network.stations, conflicts(reading)) == (("3", "2", "1", "9"), "1-3")


def features(places, crs=None, **columns):
    rows = [
        {
            "type": "Feature",
            "geometry": place
            if isinstance(place, dict)
            else place and {"type": "Point", "coordinates": place},
            "properties": {name: cells[row] for name, cells in columns.items()} or None,
        }
        for row, place in enumerate(places)
    ]
    named = {"crs": {"type": "name", "properties": {"name": f"urn:ogc:def:crs:{crs}"}}}
    return json.dumps({"features": rows, "type": "FeatureCollection"} | (named if crs else {}))


# 111 m apart, and 222 m if the axes were swapped or Web Mercator were taken for true metres.
DEGREES = [[10, 60], [10.002, 60, 35], [10.1, 60]]
MERCATOR = [[6378137 * math.radians(x), 6378137 * math.asinh(math.sqrt(3))] for x, *_ in DEGREES]


@pytest.mark.parametrize(
    "text",
    [
        features(DEGREES),
        features(DEGREES, "OGC:1.3:CRS84", lat=[0, 9, 0], lon=[0, 9, 0]),
        features(MERCATOR, "EPSG::3857"),
        features([[500_000, 6e6], [500_111, 6e6], [505_000, 6e6]], "EPSG::25832"),
        features([[0, 0], [111, 0], [0, 170]], "EPSG::27700"),
        features([[2e6, 5e5], [2e6 + 480, 5e5], [2e6, 5e5 + 500]], "ESRI::102718"),
        features([{"type": "MultiPoint", "coordinates": [place]} for place in DEGREES]),
    ],
    ids=["plain", "geometry first", "mercator", "metres", "small metres", "feet", "multipoint"],
)
def test_geojson_points(read, conflicts, text):
    assert conflicts(read(text, radius=150)) == "1-2"


def test_geojson_properties_are_a_site_lists_columns(read):
    text = features(
        [*DEGREES, None], Name=[*"ABCD"], operator=["N", None, "N", "S"], w=[1.125, "2,5", 3, 4]
    )
    with pytest.raises(InputError, match=r"feature 4.*'D' has no position.*--skip-unplaced"):
        read(text, radius=150)
    network = read(text, radius=150, skip_unplaced=True, weight_column="w").network
    assert (network.stations, network.operators) == (("A", "B", "C"), ("N", "B", "N"))
    assert network.weights.tolist() == [1.125, 2.5, 3]


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("fcc", "ADJ-1,10,9,1,4\nCO,10,10,1,2,3\nCO,9,9,3,2,4\nADJ-2,100,98,2,4"),
        ("fcc", "CO,14,30,1,2,3,,,\r\nCO,14,30,3,2,,,,\r\nADJ+1,14,30,3,4,,,,\r\n"),
        ("fcc", "type;from;to;station;peers\nCO;2;6;1;2;3\nCO;2;6;2;3\nCO;7;13;4;3\n"),
        ("edges", "  1  2 D = 238 0\n  1  3 C >  56 2\n  2  3 C >  84 1\n  4  3 F >  42 4\n"),
        ("edges", "1 2 R > 0 1\n1 3 R > 1 1\n2 3 R > 1 1\n3 4 R > 2 1\n"),
        ("dimacs", " p  band 4  4 \n e  1  2  0  1 \n e  1  3  1  1\n e 2 3 1 1.5\n e 3 4 1 1 7\n"),
    ],
)
def test_frequency_assignment_constraints(read, conflicts, format, text):
    reading = read(text, "constraints.txt")
    assert (reading.format, conflicts(reading)) == (format, "1-2 1-3 2-3 3-4")


def zipped(*names):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as file:
        for name in names:
            file.writestr(name, "<kml></kml>")
    return archive.getvalue()


KML = '<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document/></kml>'
BOMB = '<!DOCTYPE g [<!ENTITY a "b">]>'
LINE = {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.bin", b"\0\0\x27\x0a" + bytes(96), "shapefile"),
        ("a.dbf", b"\x03\x79\x01\x01" + bytes(96), "shapefile"),
        ("a.zip", zipped("a.dbf", "a.prj", "a.shp"), "shapefile"),
        ("a.xml", KML, "KML"),
        ("a.kmz", zipped("doc.kml"), "KML"),
        ("a.zip", zipped("doc.kml", "files/pin.png"), "KML"),
        ("a.gexf", BOMB + "<gexf/>", "entities"),
        ("a.gexf", gexf().replace('target="D"', 'target="E"'), "'E', which is no node"),
        ("a.gexf", gexf()[:-20], "no sound XML.*line 2"),
        ("a.gml", f"graph [\n{GML_NODES}edge [ source 0 target 9 ] ]", "undefined target 9"),
        ("a.gml", "graph [ " + "a [ " * 5000, "no sound GML"),
        ("a.net", f"*Vertices {10**12}\n*Edges\n1 2\n", "line 1.*past the limit"),
        ("a.net", "*Vertices 2\n*Edges\n1 3\n", "line 3.*station 3"),
        ("a.net", "*Vertices 2\n*Matrix\n0 1\n", "1 rows"),
        ("a.net", "*Vertices 2\n*Edges\n1 2\n*Network b\n*Vertices 2\n", "line 5.*second network"),
        ("a.json", json.dumps({"nodes": IDS, "links": links("ABCE")}), "'E' is no node"),
        ("a.json", json.dumps({"nodes": IDS * 2, "links": links("ABCD")}), "share an id"),
        ("a.json", json.dumps({"nodes": IDS, "adjacency": [[], [], [], []]}), "neither"),
        ("a.json", '{"nodes": [], "links": [' + "[" * 100_000, "no sound node-link"),
        ("a.geojson", features([LINE]), "no feature is a point"),
        ("a.geojson", features([[500_000, 6e6]]), "feature 1.*out of the range"),
        ("a.geojson", features(DEGREES, "EPSG::4807"), "not known to be in degrees"),  # grads
        ("a.geojson", features(DEGREES, "site grid"), "not known to be in degrees"),
        ("a.geojson", features(DEGREES)[:-5], "no sound GeoJSON"),
        ("a.csv", "CO,2,6,1,2\nCO,2,6,2,3\nCO,2,6,3,x\n", "line 3.*'x'"),
        ("a.csv", "ADJ+1,2,3,1,2\n", "no CO rows"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_faults_are_named(read, name, content, cause):
    with pytest.raises(InputError, match=rf"{name}.*{cause}"):
        read(content, name, radius=150)
