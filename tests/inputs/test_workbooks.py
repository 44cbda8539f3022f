import io
import re
import zipfile

import pytest
import xlwt
from openpyxl import Workbook

from gospal.experiments.inputs import read_values, source
from gospal.experiments.inputs.bids import read_bids
from gospal.mechanisms.support.errors import InputError


class Padded(int):
    """A whole number in a cell that shows three digits."""


def xlsx(rows, **cells):
    book, file = Workbook(), io.BytesIO()
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = book.active.cell(number, column, value)
            cell.number_format = "000" if isinstance(value, Padded) else "General"
    for place, value in cells.items():
        book.active[place] = value
    book.save(file)
    return file.getvalue()


def xls(rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    book.save(file)
    return file.getvalue()


def ods(rows, prologue=""):
    """As LibreOffice writes it, down to the empty rows that fill the sheet."""

    def cell(value):
        kind = f'"float" office:value="{value}"'
        if isinstance(value, str):
            kind = '"float" office:value="0"' if value.startswith("#") else '"string"'
        shown = f"{value:03}" if isinstance(value, Padded) else value
        text = f"<text:p>{shown}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{text}</table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    body += '<table:table-row table:number-rows-repeated="1048000">'
    body += '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
    table = f'<table:table table:name="Data">{body}</table:table>'
    table = f"<office:spreadsheet>{table}</office:spreadsheet>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"{prologue}<office:document-content>{table}</office:document-content>",
        }
    )


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("book", [xlsx, xls, ods, lambda rows: zipped({"a.xlsx": xlsx(rows)})])
def test_number_cells_stay_numbers_beside_decimal_commas(read, save, conflicts, book):
    sites = [
        ["id", "x", "y", "w"],
        [1, 1.125, 900, 1.125],
        [2, "2,5", 900, "1.000,5"],
        [3, 1e3, 900, 1e-5],
    ]
    reading = read(book(sites), radius=150, decimal="comma", weight_column="w")
    assert (conflicts(reading), reading.network.weights.tolist()) == ("1-2", [1.125, 1000.5, 1e-5])
    path = save(book([["B", "A"], [1.125, "2,5"]]))
    assert read_values(path, ["A", "B"], decimal="comma").values.tolist() == [[2.5, 1.125]]


def test_number_cells_prove_nothing_about_text_cells(read, save):
    network = read("source,target\nA,B\n").network
    with pytest.raises(InputError, match=r"row 3.*1250 or 1\.250"):
        read_bids(save(xlsx([["station", "bid"], ["A", 2.5], ["B", "1,250"]])), network)
    table = read_bids(save(xlsx([["station", "bid"], ["A", 2.5], ["B", "1.250"]])), network)
    assert "1250 or 1.250" in table.warnings[0]


@pytest.mark.parametrize("book", [xlsx, ods])
def test_cells_are_read_as_they_are_shown(read, conflicts, book):
    assert conflicts(read(book([["source", "target"], [Padded(7), 7]]))) == "007-7"
    with pytest.raises(InputError, match=r"row 2.*#REF! is a spreadsheet's error"):
        read(book([["source", "target"], ["#REF!", 7]]))


def test_two_cells_far_apart_do_not_exhaust_the_memory(read):
    with pytest.raises(InputError, match="limit of 40,000,000 cells"):
        read(xlsx([["source", "target"], [1, 2]], XFD1048576=1))


def test_entities_in_a_workbook_are_not_expanded(read):
    doctype = '<!DOCTYPE d [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;&a;&a;">]>'
    with pytest.raises(InputError, match="no readable workbook"):
        read(ods([["source", "target"], ["&b;", "B"]], prologue=doctype))


def test_a_workbook_is_unpacked_only_within_the_limit(read, monkeypatch):
    data = ods([[1, 2]] * 200)
    monkeypatch.setitem(source._LIMITS, "bytes", 2 * len(data))
    with pytest.raises(InputError, match="bytes are past the limit"):
        read(data)


def test_a_damaged_workbook_and_an_absent_sheet_are_named(read):
    with pytest.raises(InputError, match="no readable workbook"):
        read(xls([[1, 2]])[:700])
    with pytest.raises(InputError, match=re.escape("no sheet 'data'. Did you mean 'Data'")):
        read(xls([[1, 2]]), sheet="data")


SITES = [["id", "operator", "x", "y"], ["A", "N", 900, 900], ["B", None, 1000, 900]]


def test_an_uncalculated_formula_matters_only_where_it_is_used(read):
    assert read(xlsx(SITES, B3="S", E1="height", E2="=1+1"), radius=150).warnings == ()
    with pytest.raises(InputError, match=r"row 3.*UNCALCULATED_FORMULA_C3"):
        read(xlsx(SITES, C3="=C2+100"), radius=150)


def rewritten(data, old, new):
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {name: archive.read(name) for name in archive.namelist()}
    assert any(re.search(old, content) for content in members.values())
    return zipped({name: re.sub(old, new, content) for name, content in members.items()})


def test_a_stored_zero_is_a_value_unless_the_workbook_asks_to_be_calculated(read):
    stale = rewritten(xlsx(SITES, C3="=C2-900"), rb"<v ?/>|<v></v>", b"<v>0</v>")
    with pytest.raises(InputError, match="UNCALCULATED_FORMULA_C3"):
        read(stale, radius=150)
    calculated = rewritten(stale, b'fullCalcOnLoad="1"', b"")
    assert read(calculated, radius=150).network.positions[1].tolist() == [0, 900]


def test_what_calamine_loses_of_other_workbooks_is_named(read):
    rows = [["", "A", "B"], ["A", 0, 7], ["B", 0, 0]]
    cell = rb'<table:table-cell office:value-type="float" office:value="7">.*?</table:table-cell>'
    with pytest.raises(InputError, match=r"row 2.*UNCALCULATED_FORMULA.*under 'B'"):
        read(rewritten(ods(rows), cell, b'<table:table-cell table:formula="of:=1"/>'))
    merged = rewritten(ods(rows), b'value="7"', b'value="1" table:number-rows-spanned="2"')
    assert "merged cells" in read(merged).warnings[0]
    rows[1][2] = xlwt.Formula("1*1")
    assert re.search("row 2.*column 3 holds an error or a formula", read(xls(rows)).warnings[0])


def test_an_error_in_an_xls_file_is_named(read):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for number, row in enumerate([["source", "target"], ["A", "B"], ["B"]]):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    sheet.row(2).set_cell_error(1, "#REF!")
    book.save(file)
    assert re.search("row 3.*column 2 holds an error", read(file.getvalue()).warnings[0])


def test_merged_cells_in_a_table_that_starts_anywhere(read):
    book, file = Workbook(), io.BytesIO()
    for row in [[], SITES[0], [None, None, "m", "m"], *SITES[1:]]:
        book.active.append([None, None, *row])
    for cells in ("C2:C3", "D2:D3", "D4:D5"):
        book.active.merge_cells(cells)
    book.save(file)
    network = read(file.getvalue(), radius=150).network
    assert (network.stations, network.operators) == (("A", "B"), ("N", "N"))
