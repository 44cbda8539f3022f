"""Every table gives the same result however a spreadsheet or an editor saved it."""

import io
import re
import unicodedata

import pytest
from openpyxl import Workbook

from gospal.experiments.inputs import read_network, read_values
from gospal.experiments.inputs.bids import read_bids
from gospal.mechanisms.support.errors import InputError

NAMES = ("007", "7", "NA", "1e3", "Évry Gare")
NUMBERS = [1.5, 20.25, 3.0, 1400.5, 0.75]
EDGES = [[0, 1], [1, 2], [3, 4]]
EDGE_ROWS = [["source", "target"], *([NAMES[u], NAMES[v]] for u, v in EDGES)]
LATITUDES = [48.85, 48.851, 48.852, -33.5, -33.501]
TABLES = {
    "edges": EDGE_ROWS,
    "matrix": [
        ["", *NAMES],
        *([NAMES[u], *(int(sorted([u, v]) in EDGES) for v in range(5))] for u in range(5)),
    ],
    "sites": [
        ["station", "latitude", "longitude"],
        *zip(NAMES, LATITUDES, [2.35] * 5, strict=True),
    ],
    "bids": [["station", "bid"], *zip(NAMES, NUMBERS, strict=True)],
    "long values": [["frame", "station", "value"], *zip([1] * 5, NAMES, NUMBERS, strict=True)],
    "wide values": [["frame", *NAMES], [1, *NUMBERS]],
}


def text(rows, delimiter=",", end="\n"):
    return "".join(delimiter.join(map(str, row)) + end for row in rows)


def workbook(**sheets):
    book, file = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def shouted(rows):
    return [[cell if cell in NAMES else f" {cell.upper()} " for cell in rows[0]], *rows[1:]]


FORMS = {
    "plain": text,
    "bom": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16 tabs": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda rows: text(rows).encode("utf-16-be"),
    "cp1252": lambda rows: text(rows).encode("cp1252"),
    "decomposed": lambda rows: unicodedata.normalize("NFD", text(rows)),
    "no-break space": lambda rows: text(rows).replace(" ", "\xa0"),
    "decimal commas": lambda rows: text(rows, ";").replace(".", ","),
    "sep line": lambda rows: "sep=;\n" + text(rows, ";"),
    "old mac": lambda rows: text(rows, end="\r").rstrip(),
    "spaced": lambda rows: text(rows, ", "),
    "quoted": lambda rows: text([f'"{cell}"' for cell in row] for row in rows),
    "guarded": lambda rows: text(rows).replace("007", '="007"'),
    "headings": lambda rows: text(shouted(rows)),
    "title": lambda rows: "Export of 3 May, by region\n\n" + text(rows),
    "empty rows": lambda rows: text(rows, end=",\n\n") + ",,\n \n",
    "xlsx": lambda rows: workbook(Data=rows),
    "xlsx title": lambda rows: workbook(Data=[["Export"], [], *([None, *row] for row in rows)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_table_survives_the_form(save, form):
    network = read_network(save(text(EDGE_ROWS))).network
    for kind, rows in TABLES.items():
        path = save(FORMS[form](rows))
        if kind == "bids":
            assert read_bids(path, network).bids.tolist() == NUMBERS
        elif "values" in kind:
            assert read_values(path, NAMES).values.tolist() == [NUMBERS], kind
        else:
            found = read_network(path, radius=150 if kind == "sites" else None).network
            assert (found.stations, found.graph.edges.tolist()) == (NAMES, EDGES), kind


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Château"),
        ("cp1250", "Świętochłowice Południe"),
        ("cp1251", "Москва Северная"),
        ("cp932", "東京タワーの基地局"),
        ("gbk", "上海人民广场基站"),
        ("cp949", "서울역 기지국"),
    ],
)
def test_a_guessed_code_page_is_reported(read, encoding, name):
    data = f"name,lat,lon\n{name},1,1\n".encode(encoding)
    guessed, named = read(data, radius=1), read(data, radius=1, encoding=encoding)
    assert guessed.network.stations == named.network.stations == (name,)
    assert "--encoding" in guessed.warnings[0]
    assert not named.warnings


@pytest.mark.parametrize(
    ("encoding", "name"), [("gbk", "北京"), ("cp1254", "Ağrı"), ("cp850", "Öl")]
)
def test_the_network_proves_the_code_page_of_its_bids(read, save, encoding, name):
    network = read(f"source,target\n{name},B\n").network
    path = save(f"station,bid\nB,2\n{name},1\n".encode(encoding))
    assert read_bids(path, network).bids.tolist() == [1, 2]


def test_an_error_owns_up_to_a_guessed_code_page(read, save):
    network = read("source,target\nA,B\n").network
    with pytest.raises(InputError, match=r"a guess.*--bids-encoding"):
        read_bids(save("station,bid\nA,1\nÉ,x\n".encode("cp1252")), network)


def test_a_workbook_with_two_likely_sheets_needs_the_flag(read, conflicts):
    data = workbook(Notes=[["Read me"]], Old=EDGE_ROWS, New=[["from", "to"], ["A", "B"]])
    with pytest.raises(InputError, match=re.escape("'Old', 'New' may be meant")):
        read(data)
    assert conflicts(read(data, sheet="New")) == "A-B"


def test_a_stray_quote_does_not_swallow_rows(read):
    with pytest.raises(InputError, match=r"line 2.*quotation mark"):
        read('lat,lon,name\n1,1,"A\n2,2,B\n3,3,C\n', radius=1)
