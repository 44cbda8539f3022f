"""A flag in an error is a promise: following it gives a sound reading."""

import re
import shlex

import pytest

from gospal.experiments.inputs import read_network
from gospal.experiments.inputs.bids import read_bids
from gospal.experiments.networks.network import paper_example
from gospal.mechanisms.support.errors import InputError

NEAR = {"radius": 150}
CONSTRAINTS = "".join(f"CO,{c},{c},{n},{n + 1},{n + 2}\n" for c in (2, 3) for n in range(80, 99))


def hints(path, options):
    """The options that the error offers, as it spells them on the command line."""
    with pytest.raises(InputError) as refusal:
        read_network(path, **options)
    offers = []
    for flags in re.findall(r"(--[a-z].*?) \(under \[network\]", str(refusal.value)):
        words = shlex.split(re.sub(r"--no-(\S+)", r"--\1 no", flags))
        pairs = zip(words[::2], [*words[1::2], "yes"], strict=False)
        offers.append(
            {k[2:].replace("-", "_"): {"yes": True, "no": False}.get(v, v) for k, v in pairs}
        )
    return offers


@pytest.mark.parametrize(
    ("text", "options", "answers"),
    [
        ("A B near\nB C far\nC A near\nC D far\n", {}, ["A-B A-C B-C C-D"]),
        ("A pp B\nB pp C\nC pd A\nC pp D\n", {}, ["A-B A-C B-C C-D"]),
        ("a= b=\nb= c=\nc= a=\na= d=\n", {}, ["a=-b= a=-c= a=-d= b=-c="]),
        ("4\n1 2\n2 3\n3 1\n", {}, ["1-2 1-3 2-3"] * 2),
        ("9 3\n10 20\n20 30\n30 40\n", {}, ["10-20 20-30 30-40", "10-20 20-30 3-9 30-40"]),
        ("id,lat,lon\nA,5,5\nB,5,5.001\nC,6,6\n", {}, ["A-B"]),
        ("id,lat,lon\nA,5,5\nB,5,5.001\nC,,\n", NEAR, ["A-B"]),
        ("id,X,Y\nA,10.001,60\nB,10.003,60\nC,11,60\n", NEAR, ["A-B", "A-B A-C B-C"]),
        ("id,X,Y\nA,60,100.001\nB,60,100.003\nC,60,101\n", NEAR, ["A-B", "A-B A-C B-C"]),
        ("id,POINT_X,POINT_Y\nA,10.001,60\nB,10.003,60\nC,11,60\n", NEAR, ["A-B", "A-B A-C B-C"]),
        ('id,gps\nA,"[10.001, 60]"\nB,"[10.003, 60]"\n', NEAR, ["", "A-B"]),
    ],
)
def test_each_flag_offered_gives_its_reading(save, conflicts, text, options, answers):
    path = save(text)
    readings = [read_network(path, **options | hint) for hint in hints(path, options)]
    assert list(map(conflicts, readings)) == answers


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("0 1 2 3\n1 2\n2 0 3\n3 1\n", {}),
        ("A,5\nB,7\nC,9\n", {}),
        ("station,bid\nA,5\nB,7\n", {}),
        ("Dear reader\nthis is a letter and\nit holds no network at all\n", {}),
        ("0,1,0,1\n1,0,1,0\n0,1,0,0\n", {}),
        ("% bip unweighted\n1 1\n1 2\n3 2\n", {}),
        ("DOMAIN,87,2,3,4\nDOMAIN,125,2,3,5\n", {}),
        ("% CATS\n\ngoods 2\nbids 2\ndummy 0\n\n0 1.5 0 #\n1 2.5 1 #\n", {}),
        ("graph G {\n a -- b\n}\n", {}),
        ('{"bids": [1, 2]}', {}),
        ("4 4\n2 3\n1 4\n1 2 4\n3\n", {}),
        ("e 1 2\ne 2 3\ne 3 4\n", {}),
        ("id,lat,lon\nA,,\nB,,\n", NEAR),
        ("id,lat,lon\nA,48856600,2352200\n", NEAR),
        ("lat,lon\n48,85,2,35\n", NEAR),
        ("id,town\nA,Orly\n", NEAR),
        (bytes(range(256)), {}),
    ],
)
def test_no_flag_is_offered_where_none_would_help(save, text, options):
    assert hints(save(text), options) == []


@pytest.mark.parametrize(
    "text", ["48.85,2.35\n48.86,2.36\n", "1 40 70\n2 15 22\n3 81 9\n4 33 50\n"]
)
def test_positions_are_not_offered_as_edges(save, text):
    assert [list(hint) for hint in hints(save(text), {})] == [
        ["lat_column", "lon_column"],
        ["x_column", "y_column"],
    ]


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        (CONSTRAINTS, {"format": "edges"}, "most of the file was not used"),
        (CONSTRAINTS, {"source_column": 4, "target_column": 5}, "looks like the FCC's"),
        (CONSTRAINTS, NEAR | {"lat_column": 2, "lon_column": 3}, "looks like the FCC's"),
        ("0 1 2\n1 2\n2 3\n", {"source_column": 1, "target_column": 2}, "Only two of each row"),
        ("k,c,u\n" + "x,y,7\n" * 9, {"source_column": "k", "target_column": "c"}, "most of the"),
        ("Tower,Rival\nAl,Bo\nBo,Cy\n", {"format": "edges"}, "may be headings"),
        ("lat,lon\n48.851,2.351\n48.9,2.4\n", NEAR | {"x_column": 2, "y_column": 1}, "degrees"),
    ],
)
def test_a_doubtful_forced_reading_draws_a_warning(read, text, options, warning):
    assert warning in " ".join(read(text, **options).warnings)


def test_the_columns_of_bids_are_offered_where_it_has_them(save):
    rows = "".join(f"{n};x;{n},5\n" for n in range(1, 7))
    with pytest.raises(InputError, match="--bids-station-column NAME --bids-bid-column NAME"):
        read_bids(save("Mast;Note;Gebot\n" + rows), paper_example())
    with pytest.raises(InputError, match=r"rename the headings\.$"):
        read_bids(save("Mast;Gebot\nOrly;5\n"), paper_example())
