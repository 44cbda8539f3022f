"""A program that turns a workbook into rows: `workbook_process.py CELLS BYTES [SHEET]`.

Calamine lays a sheet out in full, and aborts where memory runs out. Two cells far apart are
enough for that, so it gets a process of its own, which may use no more than BYTES.
"""

import io
import pickle
import re
import sys
import zipfile
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

import python_calamine as calamine

# The cells that calamine would lose or change, and the text cell that takes each one's place.
_AS_TEXT = {
    # .xlsx: an error such as #N/A
    rb'(<(?:\w+:)?c [^<>]*\bt=)"e"': rb'\1"str"',
    # .xlsx: a formula without a value. One that is typed as text may rightly give nothing.
    rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>': (
        rb'<c r="\1" t="str"><v>#UNCALCULATED_FORMULA_\1!</v></c>'
    ),
    # .ods: an error, or a number shown with leading zeros
    rb'"\w+" office:[-a-z]*value="\d*"([^<>]*><text:p>(0\d+<|#|Err:))': rb'"string"\1',
    # .ods: a formula without a value
    rb"<(table:table-cell)(?![^<>]*value-type)[^<>]*:formula=[^<>]*/>": (
        rb'<\1 office:value-type="string"><text:p>#UNCALCULATED_FORMULA!</text:p></\1>'
    ),
}
_XLSX_WHOLE = re.compile(rb'(<c(?: r="\w+")?) s="(\d+)"(?: t="n")?>(?:<f[^/]*/f?>)?<v>(\d+)<')


def main(max_cells: str, max_bytes: str, wanted: str | None = None) -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (int(max_bytes),) * 2)
    shown = _as_shown(sys.stdin.buffer.read())
    book = calamine.load_workbook(io.BytesIO(shown))
    sheets = [one for one in book.sheets_metadata if one.typ == calamine.SheetTypeEnum.WorkSheet]
    names = [one.name for one in sheets]
    chosen = [one.name for one in sheets if one.visible == calamine.SheetVisibleEnum.Visible]
    if wanted is not None:
        by_number = [name for number, name in enumerate(names, 1) if str(number) == wanted]
        chosen = [wanted] if wanted in names else by_number
    rows = {}
    for sheet in map(book.get_sheet_by_name, chosen):
        if (sheet.total_height + 1) * sheet.width > int(max_cells):
            raise MemoryError
        numbered = enumerate(sheet.iter_rows() if sheet.height else (), 1)
        rows[sheet.name] = {number: row for number, row in numbered if row.count("") < len(row)}
        _fill_merged(sheet, rows[sheet.name])
    # Calamine does not tell the merged cells of an .ods file.
    has_unread_merges = bool(re.search(rb'number-rows-spanned="(?!1")', shown))
    pickle.dump((names, rows, has_unread_merges), sys.stdout.buffer)


def _fill_merged(sheet: calamine.CalamineSheet, rows: dict[int, list[Any]]) -> None:
    """A merged cell holds for all its rows. Ranges count from 0, and `rows` from 1."""
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if sheet.start and top + 1 in rows and 0 <= (column := left - sheet.start[1]) < sheet.width:
            for number in rows.keys() & range(top + 2, bottom + 2):
                rows[number][column] = rows[top + 1][column]


def _as_shown(data: bytes) -> bytes:
    """Turn to text the cells that calamine would lose.

    Those are errors such as #N/A, 7 that is shown as 007, and formulas that were never calculated.
    Such a formula becomes an error that names its cell, so it matters only where it is used.
    """
    if not data.startswith(b"PK"):
        return data
    archive, shown = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    members = {name: archive.read(name) for name in archive.namelist()}
    styles = ElementTree.fromstring(members.get("xl/styles.xml", "<none/>"))
    codes = {f.get("numFmtId"): f.get("formatCode", "") for f in styles.iterfind("*/{*}numFmt")}
    formats = (codes.get(xf.get("numFmtId"), "") for xf in styles.iterfind("{*}cellXfs/{*}xf"))
    digits = {b"%d" % i: len(code) for i, code in enumerate(formats) if set(code) == {"0"}}
    # XlsxWriter stores 0 for every formula, and asks for them to be calculated on opening.
    is_stale = b'fullCalcOnLoad="1"' in members.get("xl/workbook.xml", b"")

    def padded(cell: re.Match[bytes]) -> bytes:
        size = digits.get(cell[2])
        return b'%s t="str"><v>%s<' % (cell[1], cell[3].zfill(size)) if size else cell[0]

    with zipfile.ZipFile(shown, "w") as copy:
        for name, xml in members.items():
            if is_stale:
                xml = xml.replace(b"</f><v>0</v>", b"</f>")
            for pattern, text_cell in _AS_TEXT.items():
                xml = re.sub(pattern, text_cell, xml)
            copy.writestr(name, _XLSX_WHOLE.sub(padded, xml) if digits else xml)
    return shown.getvalue()


if __name__ == "__main__":
    main(*sys.argv[1:])
