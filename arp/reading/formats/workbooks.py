"""Workbooks (.xlsx, .xls and .ods), read as a spreadsheet shows them."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from itertools import groupby, islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from arp.errors import refusal
from arp.reading.formats.grid import HEAD, Grid, Row, Streamed, cell_text
from arp.reading.formats.sheets import (
    Merge,
    Wanted,
    as_input_errors,
    as_shown,
    check_cells,
    sheet_text,
)

MAIN_PART = re.compile(r"xl/workbook\w*\.xml")
_LAST_ROW = 1_048_576  # of any sheet that Excel can make
_NUMBER_CELL = re.compile(rb'<c r="[A-Z]+(\d+)"(?: s="\d+")?(?: t="n")?><v>[-\d]')
OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def read_workbook(data: bytes, path: Path, wanted: Wanted) -> Grid:
    with as_input_errors(path):
        book = _opened(data, values=True)
        titles = [sheet.title for sheet in book.worksheets]
        title = wanted.among(titles, lambda one: as_shown(_rows(book[one], str(path)), ()), path)
        label = f"{path}, sheet {title}"
        with book[title]._get_source() as source:  # openpyxl tells of neither merges nor formulas
            xml = source.read()
        has_formulas = re.search(rb"<(\w+:)?f[ >]", xml)
        formulas = _opened(data, values=False)[title] if has_formulas else None
        merges, stale = list(_merges(xml)), _awaits_calculation(data)

    def rows() -> Iterator[Row]:
        shown = as_shown(_rows(book[title], label, formulas, stale=stale), merges)
        while True:
            with as_input_errors(path):  # not held open while the caller works on the rows
                batch = list(islice(shown, HEAD))
            if not batch:
                return
            yield from batch

    return Grid(label, Streamed(rows), exceeds=partial(_has_more_rows, xml))


def _opened(data: bytes, *, values: bool) -> Any:
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=values, keep_links=False
    )
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs understate them, which would cut off rows
    return book


def _awaits_calculation(data: bytes) -> bool:
    """A program that cannot calculate saves 0 for each formula, and leaves this request."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        main = archive.read(next(filter(MAIN_PART.fullmatch, archive.namelist())))
    return bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", main))


def _has_more_rows(xml: bytes, most: int) -> bool:
    """Counts only the rows that hold a number, since a row of text may yet be empty."""
    rows = groupby(cell[1] for cell in _NUMBER_CELL.finditer(xml))
    return next(islice(rows, most, None), None) is not None


def _rows(sheet: Any, label: str, formulas: Any = None, *, stale: bool = False) -> Iterator[Row]:
    written = formulas.iter_rows() if formulas else None
    size = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        check_cells(label, size := size + len(cells))
        if number > _LAST_ROW:
            message = f"is over the limit of {_LAST_ROW:,} rows"
            raise refusal(label, message, "Save the table alone, as CSV.")
        row = [_text(cell) for cell in cells]
        # A formula that no spreadsheet has worked out yet must not pass for nothing, or for 0.
        for k, formula in enumerate(next(written) if written else ()):
            unknown = cells[k].value is None or (stale and cells[k].value == 0)
            if formula.data_type == "f" and cells[k].data_type == "n" and unknown:
                row[k] = cell_text(getattr(formula.value, "text", formula.value))
        yield number, row


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # shown as 007
    return sheet_text(value)


def _merges(xml: bytes) -> Iterator[Merge]:
    from openpyxl.utils import range_boundaries

    if (first := xml.find(b"mergeCell")) < 0:
        return
    for span in re.findall(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""", xml[first:]):
        left, top, right, bottom = range_boundaries(span.decode())
        yield Merge(top, left - 1, bottom, right - 1)


def read_other_workbook(data: bytes, path: Path, wanted: Wanted) -> Grid:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise refusal(path, "is protected by a password", "Save a copy without the password.")
    with as_input_errors(path, "an .xls or .ods workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [one.name for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
        title = wanted.among(
            titles, lambda one: as_shown(_numbered(_values(book, one, path)), ()), path
        )
        values = _values(book, title, path)
        ranges = book.get_sheet_by_name(title).merged_cell_ranges or ()
        merges = [Merge(top + 1, left, end + 1, right) for (top, left), (end, right) in ranges]
        merges += _open_document_merges(data, title)
    return Grid(f"{path}, sheet {title}", Streamed(lambda: as_shown(_numbered(values), merges)))


def _values(book: Any, title: str, path: Path) -> list[list[Any]]:
    sheet = book.get_sheet_by_name(title)
    last_row, last_column = sheet.end or (0, 0)
    check_cells(f"{path}, sheet {title}", (last_row + 1) * (last_column + 1))
    return list(sheet.to_python(skip_empty_area=False))


def _numbered(values: list[list[Any]]) -> Iterator[Row]:
    return ((number, list(map(sheet_text, row))) for number, row in enumerate(values, 1))


def _open_document_merges(data: bytes, title: str) -> Iterator[Merge]:
    """Calamine does not tell of them, and gives the values that they hide."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        xml = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    if not re.search(rb"covered-table-cell", xml):
        return

    def times(element: ElementTree.Element, what: str) -> int:
        return int(element.get(f"{_TABLE}number-{what}", 1))

    sheets = ElementTree.fromstring(xml).iter(f"{_TABLE}table")
    top = 1
    for row in next(s for s in sheets if s.get(f"{_TABLE}name") == title).iter(
        f"{_TABLE}table-row"
    ):
        left = 0
        for cell in row:
            rows, columns = times(cell, "rows-spanned"), times(cell, "columns-spanned")
            if rows * columns > 1:
                yield Merge(top, left, top + rows - 1, left + columns - 1)
            left += times(cell, "columns-repeated")
        top += times(row, "rows-repeated")
