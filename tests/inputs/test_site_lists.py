from itertools import combinations

import numpy as np
import pytest

from gospal.experiments.networks.proximity import conflicts_within
from gospal.mechanisms.support.errors import InputError


def haversine(first, second):
    (lat1, lon1), (lat2, lon2) = np.radians(first), np.radians(second)
    half = (
        np.sin((lat2 - lat1) / 2) ** 2
        + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    )
    return 2 * 6_371_008.8 * np.arcsin(np.sqrt(half))


@pytest.mark.parametrize(
    ("lat", "lon", "span", "radius"),
    [(48, 2, 0.01, 150), (-17, 179.995, 0.01, 150), (89.9, -180, 0.1, 900), (-80, 0, 160, 6e6)],
    ids=["city", "date line", "pole", "continents"],
)
def test_conflicts_are_those_of_the_haversine_formula(read, lat, lon, span, radius):
    places = np.random.default_rng(1).random((60, 2)) * span + (lat, lon)
    places[:, 1] = (places[:, 1] + 180) % 360 - 180
    text = "lat,lon\n" + "".join(f"{a},{b}\n" for a, b in places.tolist())
    near = [[i, j] for i, j in combinations(range(60), 2) if haversine(*places[[i, j]]) < radius]
    assert 20 < len(near) < 1500
    assert read(text, radius=radius).network.graph.edges.tolist() == near


def test_a_pair_exactly_at_the_radius_is_no_conflict(read, conflicts):
    text = "id,x,y\nA,1000,0\nB,1070,0\nC,1139,0\n"
    assert conflicts(read(text, radius="0.07km")) == "B-C"
    assert conflicts_within([[0, 0], [3, 4], [3, 8.9]], 5).edges.tolist() == [[1, 2]]


# Each is 33°30'36" south, 70°15'18" west.
@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Latitude;Longitude", "-33.51;-70.255"),
        ("X;Y;Sitelng;Sitelat", "545025;258665;-70,255;-33,51"),
        ("Geogr. Breite;Geogr. Länge", "−33,51;−70,255"),
        ("基站经度;基站纬度", "-70度15分18秒;-33度30分36秒"),
        ("lat;lon", "33°30′36″S;70°15′18″W"),
        ("Latitud;Longitud", "33º 30' 36'' S;70º 15' 18'' O"),
        ("lat;lon", "S 33 30.6;W 70 15.3"),
        ("lat;lon", "33d30m36sS;70d15m18sW"),
        ("lat;lon", "333036S;0701518W"),
        ("lat;lon", "33S303600;70W151800"),
        ("lat;lon", "-33:30:36;-70:15:18"),
        ("LatDeg;LatMin;LatSec;LatDir;LonDeg;LonMin;LonSec;LonDir", "33;30;36;S;70;15;18;W"),
        (
            "LAT_N_S;LAT_DEG;LAT_MIN;LAT_SEC;LONG_E_W;LONG_DEG;LONG_MIN;LONG_SEC",
            "S;33;30;36;W;70;15;18",
        ),
        ("N/S;E/W;lat;lon", "S;W;33.51;70.255"),
        ("lat;side;lon;other side", "33.51;S;70.255;W"),
        ("geo_point_2d", "-33.51, -70.255"),
        ("Location 1", "(-33.51, -70.255)"),
        ("lon_lat", "-70.255 -33.51"),
        ("coordinates", "70°15'18''W 33°30'36''S"),
        ("the_geom", "POINT (-70.255 -33.51)"),
    ],
)
def test_every_way_to_write_a_position(read, headings, cells):
    positions = read(f"id;{headings}\nA;{cells}\n", radius=150).network.positions
    assert positions[0] == pytest.approx([-70.255 * np.cos(np.radians(33.51)), -33.51], abs=1e-9)


@pytest.mark.parametrize("header", ["", "radio,mcc,net,area,cell,unit,lon,lat,a,b,c,d,e,f\n"])
def test_opencellid_with_or_without_its_header(read, conflicts, header):
    # With latitude and longitude swapped, these would be 222 m apart and not 111 m.
    rows = "LTE,242,1,7,11,0,10.000,60,9,1,1,5,5,0\nGSM,242,2,7,12,,10.002,60,9,1,1,5,5,\n"
    reading = read(header + rows, radius=150)
    assert conflicts(reading) == "242-1-7-11-242-2-7-12"
    assert reading.network.operators == ("242-1", "242-2")


def test_columns_can_be_named_by_heading_or_number(read, conflicts):
    rows = "A,N,5,60,10\nB,S,7,60,10.002\n"
    by_heading = {"name": "p", "operator": "Q", "weight": "r", "lat": "s", "lon": "t"}
    by_number = dict(zip(by_heading, range(1, 6), strict=True))
    for text, columns in (("p,q,r,s,t\n" + rows, by_heading), (rows, by_number)):
        reading = read(text, radius=150, **{f"{k}_column": v for k, v in columns.items()})
        assert (conflicts(reading), reading.network.operators) == ("A-B", ("N", "S"))
        assert reading.network.weights.tolist() == [5, 7]


def test_planar_units_are_converted(read, conflicts):
    assert conflicts(read("id,x [km],y [km]\nA,1,1\nB,1.1,1\nC,2,2\n", radius=150)) == "A-B"


def test_repeated_rows_stay_stations_of_their_own(read, conflicts):
    reading = read("id,lat,lon\nA,5,5\nA,5,5\nA#2,6,6\n", radius=150)
    assert (reading.network.stations, conflicts(reading)) == (("A", "A#3", "A#2"), "A-A#3")
    assert "1 row found to repeat" in reading.warnings[0]


def test_unplaced_rows_go_only_on_request(read):
    text = "id,lat,lon\nA,5,5\nB,,\nC,6,6\n"
    with pytest.raises(InputError, match=r"line 3.*'B'.*--skip-unplaced"):
        read(text, radius=150)
    assert read(text, radius=150, skip_unplaced=True).network.stations == ("A", "C")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ('id,coordinates\nA,"48.8, 2.3"\n', "--lonlat-column coordinates"),
        ("id,X,Y\nA,-8235000.1,4975000.5\n", "Web Mercator"),
        ("lat,lon\n0,0\n0.0,0\n", "0°, 0°"),
        ("lat,lon,operator\n1,1,Orange\n2,2,ORANGE\n", "count as two operators"),
        ("lat,lon,operator\n1,1,Orange\n2,2,\n", "no operator is given for 1 station"),
        ("lat,lon,Empresa\n1,1,Tim\n", "--operator-column Empresa"),
    ],
)
def test_a_likely_slip_draws_a_warning(read, text, warning):
    assert warning in " ".join(read(text, radius=150).warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lat,lon\n1,1\n144.9,-37.8\n", "line 3.*out of the range ±90.*swapped"),
        ("lat,lon\n1,181\n", "line 2.*out of the range ±180"),
        ("lat,lon\n1,inf\n", "line 2.*cannot be read"),
        ("lat,lon\n48°61'N,2°E\n", "line 2.*cannot be read"),
        ("lat,lon\n48E,2N\n", "line 2.*cannot be read"),
        ("lat,lon\n48,85,2,35\n", "line 2.*decimal comma"),
        ("X,Y\n2.35221,48.85661\n2.35231,48.85661\n", "degrees or metres"),
        ('id,coordinates\nA,"[2.3, 48.8]"\n', "either number may be the latitude"),
        ("tx_lat,tx_lon,rx_lat,rx_lon\n1,2,3,4\n", "--lat-column tx_lat"),
        ("id,E,N\n1,600000,200000\n", "no coordinates.*--lat-column.*--x-column"),
        ("lat,lon\n", "no rows"),
    ],
)
def test_faults_are_named(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, radius=150)


@pytest.mark.parametrize("radius", [None, 0, -5, "150 miles", "nan", float("inf"), True])
def test_a_site_list_needs_a_sound_radius(read, radius):
    with pytest.raises(InputError, match=r"radius.*150m"):
        read("lat,lon\n1,1\n", radius=radius)


@pytest.mark.parametrize("nobody", ["#N/A", "#NV", "#REF!", "#WERT!", "N/A", "null", "NaN", "-"])
def test_stations_without_an_operator_do_not_become_one_operator(read, nobody):
    reading = read(f"operator,id,lat,lon\n{nobody},A,1,1\nN,B,2,2\n{nobody},C,3,3\n", radius=150)
    assert reading.network.operators == ("A", "N", "C")
    assert f"no operator is given for 2 stations, such as 'A' ({nobody})" in reading.warnings[0]


@pytest.mark.parametrize("above", [1, 70, 300])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,lat,lon", "S{0},60,{1}"),
        (
            "radio,mcc,net,area,cell,unit,lon,lat,a,b,c,d,e,f",
            "LTE,242,1,7,{0},0,{1},60,9,1,1,5,5,0",
        ),
    ],
    ids=["plain", "opencellid"],
)
def test_joined_exports_lose_no_row(read, above, header, row):
    rows = [row.format(n, 10 + n / 500) for n in range(above + 4)]
    text = "\n".join([*rows[:above], header, *rows[above:-2], header.upper(), *rows[-2:]])
    network = read(text, radius=150).network
    assert network.graph.edges.tolist() == [[n, n + 1] for n in range(above + 3)]


def test_a_further_header_may_order_the_columns_otherwise(read, conflicts):
    text = "id,lat,lon\nA,60,10\nlon,note,id,lat\n10.002,x,B,60\n"
    assert conflicts(read(text, radius=150)) == "A-B"
    with pytest.raises(InputError, match=r"line 3.*further header lacks 'lon'"):
        read("id,lat,lon\nA,60,10\nid,lat,height\nB,60,10\n", radius=150)


@pytest.mark.parametrize(
    "headings", ["ITM_X,ITM_Y", "xitm,yitm", "UTMEasting,UTMNorthing", "E_LV95,N_LV95", "X1,Y1"]
)
def test_planar_headings_may_name_their_grid(read, conflicts, headings):
    text = f"id,{headings}\nA,5000,9000\nB,5100,9000\nC,5100,9200\n"
    assert conflicts(read(text, radius=150)) == "A-B"


def test_a_column_that_tells_the_stations_apart_names_them(read):
    text = "site,name,cell_id,lat,lon\n7,Gare,1,5,5\n7,Port,2,5,5\n"
    assert read(text, radius=150).network.stations == ("Gare", "Port")
    assert read(text, radius=150, name_column="site").network.stations == ("7", "7#2")


def test_a_long_row_is_refused_if_a_number_may_have_been_split(read):
    assert "more or fewer cells" in read("lat,lon,h\n48.5,2.5,30,x\n", radius=150).warnings[0]
    for row in ("48,5,2,5,30", "48.5,2,5,30"):
        with pytest.raises(InputError, match="decimal comma"):
            read(f"lat,lon,h\n{row}\n", radius=150)


def test_a_named_column_of_decimal_degrees_takes_no_minutes(read, conflicts):
    text = "lat_deg,lat_min,lon_deg,lon_min\n48.5,48,2.5,2\n48.501,40,2.5,1\n"
    assert conflicts(read(text, radius=150, lat_column=1, lon_column=3)) == "1-2"
