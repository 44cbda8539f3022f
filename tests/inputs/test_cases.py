"""Small invented files, each of which stands for a kind of real one, and their right answers."""

import json
from pathlib import Path

import pytest

from gospal.experiments import run
from gospal.experiments.inputs import read_network, read_values
from gospal.experiments.inputs.bids import read_bids
from gospal.experiments.networks.network import paper_example
from gospal.mechanisms.support.errors import InputError

CASES = Path(__file__).with_name("cases")
NEAR = {"radius": "150m"}
FRENCH_DEGREES = {"lat_column": "COR_NB_DG_LAT", "lon_column": "COR_NB_DG_LON"}
TRAFFIC = {"frame_column": "time_hour", "station_column": "bs", "value_column": "bytes"}


@pytest.mark.parametrize(
    ("name", "options", "stations", "expected"),
    [
        ("counts_sparse_ids.txt", {}, 4, "110-250 250-370 370-905"),
        ("no_edges.metis", {}, 100, ""),
        ("joined_exports.csv", NEAR, 3, "901-1-11-5001-901-2-11-5002"),
        ("two_weights.ctr", {}, 4, "0-1 1-2 2-3"),
        ("channel_constraints.csv", {}, 5, "701-702 701-703 701-704 702-703 704-705"),
        ("channel_constraints.csv", {"channel": 4}, 5, "701-702 701-703 701-704 702-703"),
        ("channel_constraints.csv", {"channel": 9}, 5, "704-705"),
        ("points.geojson", NEAR, 3, "A-B"),
        ("grid_suffix.csv", NEAR, 3, "1-2"),
        ("point_headings.csv", NEAR | {"lon_column": "2", "lat_column": "3"}, 3, "1-2"),
        ("tower_vs_facility.csv", NEAR, 3, "811-812"),
        ("compact_constraints.csv", {}, 5, "1-2 1-3 4-5"),
        ("compact_constraints.csv", {"channel": 20}, 5, "1-2 1-3"),
        ("compact_constraints.csv", {"channel": 24}, 5, "4-5"),
        ("dms_french_codes.txt", NEAR, 4, "0990000001-0990000002"),
        ("dms_french_codes.txt", NEAR | FRENCH_DEGREES, 4, "0990000001-0990000002"),
        ("merged_operator.xlsx", NEAR, 3, "A-B"),
        ("feet.geojson", NEAR, 3, "A-B"),
        ("mesh_node_id.json", {}, 4, "aa01-aa02 aa02-aa03"),
        ("mesh_node_id.json", {"name_column": "hostname"}, 4, "mill-yard roof-yard"),
        ("study_repeated_headings.csv", NEAR | {"skip_unplaced": True}, 3, "1-3"),
        ("with_height.csv", NEAR | {"lonlat_column": "coordinates"}, 3, "A-B"),
        ("long_rows.csv", NEAR, 3, "1-2"),
    ],
)
def test_each_network_gives_its_answer(conflicts, name, options, stations, expected):
    reading = read_network(CASES / name, **options)
    assert (len(reading.network.stations), conflicts(reading)) == (stations, expected)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("formula_matrix.xlsx", {}, "row 2.*UNCALCULATED_FORMULA_C2"),
        ("past_180.geojson", NEAR, "feature 2.*'180.1' is out of the range"),
        ("demand_and_matrix.txt", {}, "no edge list"),
    ],
)
def test_each_refusal_names_its_cause(name, options, cause):
    with pytest.raises(InputError, match=cause):
        read_network(CASES / name, **options)


def test_text_among_rows_of_numbers_is_refused_without_its_colons_too(read):
    with pytest.raises(InputError, match="no edge list"):
        read((CASES / "demand_and_matrix.txt").read_text().replace(":", ""), "input.txt")


def test_whole_degrees_without_headings_are_refused(read):
    rows = (CASES / "dms_french_codes.txt").read_text().partition("\n")[2]
    with pytest.raises(InputError, match="whole degrees, and minutes seem to follow"):
        read(rows, lat_column=4, lon_column=8, **NEAR)


def test_whole_degrees_are_known_with_a_point_and_below_units(read, conflicts):
    header, rows = (CASES / "dms_french_codes.txt").read_text().split("\n", 1)
    for text in (rows.replace(";45;", ";45.0;"), f";;;deg;;;;deg\n{rows}"):
        reading = read(f"{header}\n{text}", **NEAR | FRENCH_DEGREES)
        assert conflicts(reading) == "0990000001-0990000002"


def test_a_merged_cell_holds_for_all_its_rows():
    network = read_network(CASES / "merged_operator.xlsx", **NEAR).network
    assert network.operators == ("North", "North", "South")


@pytest.mark.parametrize(
    ("name", "keys", "values"),
    [
        ("values_day_fraction.csv", {}, [[5, 8, 4], [6, 7, 3], [2, 9, 1]]),
        (
            "values_unused_gap.csv",
            {"ignore_columns": ["quality"]},
            [[5, 8, 4], [6, 7, 3], [2, 9, 1]],
        ),
        ("values_long_traffic.csv", TRAFFIC, [[5, 8, 4], [6, 7, 3]]),
    ],
)
def test_each_recording_gives_its_values_also_in_a_scenario(name, keys, values):
    assert read_values(CASES / name, "ABC", **keys).values.tolist() == values
    scenario = {
        "network": {"file": str(CASES / "three_cells.csv")},
        "values": {"file": str(CASES / name), **keys},
        "mechanisms": [{"name": "vcg"}],
    }
    best = [max(a + c, b) for a, b, c in values]  # B conflicts with A and with C
    welfare = run(scenario, replicates=1, workers=1).markets["welfare"]
    assert list(welfare) == pytest.approx([sum(best) / len(best)])


def test_the_network_of_three_operators():
    network = read_network(CASES / "three-operators.graphml").network
    assert (len(network.stations), len(set(network.operators))) == (21, 3)


@pytest.mark.parametrize("decimal", ["comma", None])
def test_a_number_cell_is_a_number_whatever_the_decimal_mark(decimal):
    table = read_bids(CASES / "mixed_cells.xlsx", paper_example(), decimal=decimal)
    assert table.bids.tolist() == [1.125, 2.5, 3, 4, 5, 6]


def test_bundle_bids_are_named_and_no_flag_is_offered():
    path = CASES / "bundle_bids.txt"
    for read in (read_network, lambda path: read_bids(path, paper_example())):
        with pytest.raises(InputError, match="CATS file of bundle bids") as refusal:
            read(path)
        assert " --" not in str(refusal.value)
    forced = read_network(path, format="edges", source_column=1, target_column=2)
    assert "looks like a CATS file" in forced.warnings[0]


def test_the_channel_is_a_flag(cli):
    path = CASES / "channel_constraints.csv"
    every, one = (
        json.loads(cli("network", path, "--json", *flag).stdout) for flag in ([], ["--channel", 4])
    )
    assert (every["conflicts"], one["conflicts"]) == (5, 4)
    assert "--channel" in every["notes"][0]
    assert "no CO row covers channel 7" in cli("network", path, "--channel", 7).stderr


def test_the_channel_is_a_scenario_key(cli, save, tmp_path):
    save((CASES / "channel_constraints.csv").read_bytes(), "fcc.csv")
    scenario = '[network]\nfile = "fcc.csv"\nchannel = 7\n'
    done = cli("run", save(scenario, "scenario.toml"), "--out", tmp_path / "out")
    assert "no CO row covers channel 7" in done.stderr


@pytest.mark.parametrize(
    "respell",
    [str, lambda text: text.replace("T", " ").replace("+02:", " +02").replace("+01:", " +01")],
)
def test_times_are_sorted_as_instants(save, respell):
    header, *rows = respell((CASES / "values_clock_change.csv").read_text()).splitlines()
    for order in (rows, rows[::-1]):
        reading = read_values(save("\n".join([header, *order])), "ABC")
        assert (reading.values[:, 0].tolist(), reading.warnings) == ([1, 2, 3, 4], ())


@pytest.mark.parametrize(("summer", "winter"), [(" CEST", " CET"), ("+02:00", ""), (" AM", " PM")])
def test_times_in_unknown_zones_keep_their_order_with_a_warning(save, summer, winter):
    text = (CASES / "values_clock_change.csv").read_text()
    reading = read_values(save(text.replace("+02:00", summer).replace("+01:00", winter)), "ABC")
    assert reading.values[:, 0].tolist() == [1, 2, 3, 4]
    assert "in the file's order" in reading.warnings[0]


def test_bids_are_not_taken_for_values_silently():
    path = CASES / "values_headed_bid.csv"
    assert "bids in 'bid' are taken for values" in read_values(path, "ABC").warnings[0]
    assert not read_values(path, "ABC", value_column="bid").warnings


def test_a_survey_that_sees_a_transmitter_again_is_pointed_out(read):
    lines = (CASES / "scan_log.csv").read_text().splitlines()
    numbered = [f"{number or 'id'},{line}" for number, line in enumerate(lines)]
    for rows in (lines, numbered, map(str.upper, lines)):
        [warning] = read("\n".join(rows), **NEAR).warnings
        assert "'MAC' repeats, so 6 rows seem to be sightings of 3 transmitters" in warning
    assert not read("\n".join(lines[:3]), **NEAR).warnings


def test_a_height_leaves_the_order_of_a_position_in_doubt(read):
    with pytest.raises(InputError, match="--lonlat-column coordinates"):
        read_network(CASES / "with_height.csv", **NEAR)
    with pytest.raises(InputError, match=r"Write it like 2\.35, 48\.85"):
        read("name,place\nA,48 51 30\n", lonlat_column="place", **NEAR)


def test_a_long_row_is_warned_of_and_refused_where_thousands_may_be_split(read):
    text = (CASES / "long_rows.csv").read_text()
    assert "line 4: the row has more or fewer cells" in read(text, **NEAR).warnings[0]
    with pytest.raises(InputError, match="the row has 11 cells"):
        read(text.replace(",19,", ",1,019,"), **NEAR)
