import pytest

from gospal.experiments.inputs import read_values, with_isolated
from gospal.experiments.inputs.bids import read_bids
from gospal.mechanisms.support.errors import InputError


@pytest.fixture
def network(read):
    return read("source,target\nA,B\n", "network.csv").network


def test_bids_operators_and_groups_follow_the_network(save, network):
    table = read_bids(save("group,bid,station,operator\nx,3,C,N\ny,2,B,S\nx,1,A,N\n"), network)
    assert table.network.stations == ("A", "B", "C")
    assert table.bids.tolist() == [1, 2, 3]
    assert table.network.operators == ("N", "S", "N")
    assert table.network.groups.tolist() == [0, 1, 0]
    assert table.network.graph.degrees.tolist() == [1, 1, 0]
    assert "'C'. Each counts as isolated" in table.warnings[0]


@pytest.mark.parametrize(
    ("cells", "bids"),
    [
        (("1.234,5", "2.000"), [1234.5, 2000]),
        (("1,234.5", "2,000"), [1234.5, 2000]),
        (("1\u202f234,5", "1,250"), [1234.5, 1.25]),
        (("1'234.5", "２"), [1234.5, 2]),
        (("1E+03", "+.5"), [1000, 0.5]),
    ],
)
def test_one_cell_settles_the_decimal_mark_for_all(save, network, cells, bids):
    path = save("station;bid\nA;{}\nB;{}\n".format(*cells))
    assert read_bids(path, network).bids.tolist() == bids


def test_a_doubtful_decimal_mark_needs_the_flag(save, network):
    path = save("station;bid\nA;1,250\nB;7\n")
    with pytest.raises(InputError, match=r"line 2.*1250 or 1\.250.*--bids-decimal comma"):
        read_bids(path, network)
    assert read_bids(path, network, decimal="comma").bids.tolist() == [1.25, 7]
    assert read_bids(path, network, decimal="point").bids.tolist() == [1250, 7]


def test_a_row_of_totals_is_no_station(save, network):
    table = read_bids(save("station,bid\nA,1\nB,2\nTotal,3\n"), network)
    assert table.bids.tolist() == [1, 2]
    assert "row of totals" in table.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("station,bid\nA,1\nB,-2\n", "line 3: the bid of 'B' is -2, which is negative"),
        ("station,bid\nA,1\nB,\n", "line 3: the bid of 'B' is missing"),
        ("station,bid\nA,nan\nB,1\n", "line 2: the bid of 'A' is 'nan'"),
        ("station,bid\nA,1e999\nB,1\n", "line 2: the bid of 'A' is '1e999'"),
        ("station,bid\nA,1_0\nB,1\n", "line 2: the bid of 'A' is '1_0'"),
        ("station;bid\nA;1.5\nB;2,5\n", "line 3: .*decimal mark"),
        ("station,bid\nA,1,5\nB,2,5\n", "line 2: .*decimal comma"),
        ("station,bid\nA,1\nB,2\nA,3\n", "line 4: station 'A' is given twice.*line 2"),
        ("station,bid\nA,1\n", "station 'B' has no bid"),
        ("station,bid\nA,1\nb,2\n", "Did you mean 'B'"),
        ("station,bid,Bid\nA,1,2\nB,1,2\n", "line 1: columns 2 and 3"),
        ("station,bid,group\nA,1,x\nB,2,x\n", "line 3: .*neighbours.*group 'x'"),
        ("station,bid,group\nA,1,x\nB,2,\n", "line 3: the group is missing"),
        ("who,what\nA,1\nB,2\n", "line 1: no row has the headings"),
    ],
)
def test_faults_in_bids_are_named(save, network, text, cause):
    with pytest.raises(InputError, match=rf"input\.csv.*{cause}"):
        read_bids(save(text), network)


def test_bids_numbered_from_zero_do_not_slide(read, save):
    network = read("p edge 2 1\ne 1 2\n").network
    with pytest.raises(InputError, match="from 1, and this file from 0"):
        read_bids(save("station,bid\n0,5\n1,7\n"), network)


@pytest.mark.parametrize(
    "text",
    [
        "frame,station,value\n10,B,4\n9,A,1\n10,A,3\n9,B,2\n",
        "Value,Date,Site\n3,2024-02-01,A\n4,2024-02-01,B\n1,2024-01-31,A\n2,2024-01-31,B\n",
        "frame,station,value\nMon,A,1\nMon,B,2\nFri,A,3\nFri,B,4\n",
        "B,A\n2,1\n4,3\n",
        "frame,A,B,Total\n2,3,4,7\n1,1,2,3\n",
        ",A,B\n0,1,2\n1,3,4\n",
        "2024-01-01,1,2\ndate,A,B\n2024-01-02,3,4\n",
    ],
)
def test_values_come_in_order_of_frame_and_station(save, text):
    assert read_values(save(text), ["A", "B"]).values.tolist() == [[1, 2], [3, 4]]


def test_a_frame_may_equal_the_header(save):
    assert read_values(save("1,2\n1,2\n3,4\n"), ["1", "2"]).values.tolist() == [[1, 2], [3, 4]]


def test_further_stations_with_values_join_as_isolated(save, network):
    table = read_values(save("C,A,B\n3,1,2\n"), network.stations)
    assert (table.values.tolist(), table.extra_stations) == ([[1, 2, 3]], ("C",))
    assert with_isolated(network, table.extra_stations).graph.degrees.tolist() == [1, 1, 0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("frame,station,value\n1,A,1\n1,B,2\n2,A,3\n", "'B' has no value in frame 2"),
        ("frame,station,value\n1,A,1\n1,B,2\n1,A,3\n", "line 4: .*given twice"),
        ("frame,station,value\n1,A,1\n1,B,-2\n", "line 3: .*negative"),
        ("frame,station,value\n1,A,1\n", "'B' has no values"),
        ("frame,A,B\n1,1,2\n1,3,4\n", "line 3: frame 1 is given twice"),
        ("A,B\n1,2\n3,\n", "line 3: the value of 'B' is missing"),
        ("A,B,A\n1,2,3\n", "line 1: column 3 repeats 'A'"),
        ("station,1,2\nA,1,2\nB,3,4\n", "no row has the headings"),
    ],
)
def test_faults_in_values_are_named(save, text, cause):
    with pytest.raises(InputError, match=rf"input\.csv.*{cause}"):
        read_values(save(text), ["A", "B"])


@pytest.mark.parametrize(
    ("top", "columns"),
    [
        ("Gebot;Firma;Mast;Los\n", ("mast", "Gebot", "Firma", "Los")),
        ("Gebot;Firma;Mast;Los\n", ("3", "1", "2", "4")),
        ("Export\nstation;group;bid;operator\n", (3, 1, 2, 4)),
        ("", (3, 1, 2, 4)),
    ],
)
def test_the_columns_of_bids_can_be_named(save, network, top, columns):
    purposes = ("station_column", "bid_column", "operator_column", "group_column")
    path = save(f"{top}2,5;S;B;y\n1;N;A;x\n")
    table = read_bids(path, network, **dict(zip(purposes, columns, strict=True)))
    assert (table.bids.tolist(), table.network.operators) == ([1, 2.5], ("N", "S"))
    assert (table.network.groups.tolist(), table.warnings) == ([0, 1], ())


def test_one_column_of_bids_can_be_named_alone(save, network):
    path = save("station,bid,2031\nB,1,2\nA,3,4\n")
    assert read_bids(path, network, bid_column="2031").bids.tolist() == [4, 2]
    with pytest.raises(InputError, match="Did you mean '2031'"):
        read_bids(path, network, bid_column="2013")


def test_joined_exports_of_bids_and_values_lose_no_row(save, network):
    assert read_bids(save("B,2\nstation,bid\nA,1\n"), network).bids.tolist() == [1, 2]
    assert read_bids(save("Year,2031\nstation,bid\nA,1\nB,2\n"), network).bids.tolist() == [1, 2]
    for text in ("A,B\n1,2\nB,A\n4,3\n", "1,A,1\n1,B,2\nframe,station,value\n2,A,3\n2,B,4\n"):
        assert read_values(save(text), ["A", "B"]).values.tolist() == [[1, 2], [3, 4]]


def test_a_spreadsheets_error_is_no_station_group_or_operator(save, network):
    for row, what in (("#N/A,2,x", "station's name"), ("B,2,#N/A", "group")):
        with pytest.raises(InputError, match=f"line 3: the {what} is #N/A"):
            read_bids(save(f"station,bid,group\nA,1,y\n{row}\n"), network)
    table = read_bids(save("station,bid,operator\nA,1,#N/A\nB,2,#N/A\n"), network)
    assert table.network.operators == ("A", "B")


LONG = {"frame_column": "when", "station_column": "mast", "value_column": "load"}
BY_NUMBER = {"frame_column": 2, "station_column": 1, "value_column": 4}
TRACE = "B,20,,4\nA,10,x,1\nA,20,,3\nB,10,-1,2\n"


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (f"mast,when,value,load\n{TRACE}", LONG),
        (f"mast,when,value,load\n{TRACE}", BY_NUMBER),
        (TRACE, BY_NUMBER),
        (f"site,time,users,load\n{TRACE}", {"value_column": "load"}),
        ("A,when,B\n3,20,4\n1,10,2\n", {"frame_column": "when"}),
        ("date,hour,A,B\n2024-01-01,1,3,4\n2024-01-01,0,1,2\n", {"frame_column": "hour"}),
        ("date,A,B\n2024-01-01,1,2\n2024-01-01,3,4\n", {"ignore_columns": ["date"]}),
        ("A,note,B,note,,id\n1,x,2,,y,7\n3,,4,z,,7\n", {"ignore_columns": ["note", 5, "id"]}),
        ("recorded at,A,B\n01/03/21 23:50,1,2\n02/03/21 00:00,3,4\n", {}),
        ("x,A,B\n0.25,1,2\n0.5,3,4\n", {}),
        ("elapsed,A,B\n0.5,3,4\n0.25,1,2\n", {}),
    ],
)
def test_traces_with_their_own_headings_and_other_measures(save, text, keys):
    assert read_values(save(text), ["A", "B"], **keys).values.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("text", ["A,B\n1,NA\n,4\n", "frame,station,value\n1,A,1\n2,B,4\n2,A,\n"])
def test_gaps_are_filled_only_on_request(save, text):
    assert read_values(save(text), ["A", "B"], missing=0.5).values.tolist() == [[1, 0.5], [0.5, 4]]
    with pytest.raises(InputError, match="missing"):
        read_values(save(text), ["A", "B"])


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (f"mast,when,users,load\n{TRACE}", {}, "frame_column.*station_column.*value_column"),
        (f"mast,when,users,loads\n{TRACE}", LONG, "Did you mean 'loads'"),
        (f"mast,when,users,load\n{TRACE}", LONG | {"value_column": "when"}, "column of their own"),
        ("A,B,quality\n1,2,\n", {}, "'quality'.*ignore_columns"),
        ("A,B,quality\n1,2,\n", {"ignore_columns": ["qualty"]}, "Did you mean 'quality'"),
        ("A,B\n1,2\n", {"ignore_columns": ["B"]}, "'B' has no values"),
        ("A,B\n1,2\n", {"value_column": "B"}, "name the three columns"),
        ("A,B\n1,2\n", {"missing": -1}, "missing is -1"),
    ],
)
def test_faults_in_the_keys_of_values_are_named(save, text, keys, cause):
    with pytest.raises(InputError, match=cause):
        read_values(save(text), ["A", "B"], **keys)
