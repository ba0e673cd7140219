"""Workbooks in the older Excel forms (.xls, .xlsb) and in OpenDocument's (.ods)."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from arp.reading.findings import refusal
from arp.reading.formats.grid import Grid, Row, Streamed
from arp.reading.formats.sheets import (
    Merge,
    Wanted,
    as_input_errors,
    as_shown,
    check_cells,
    sheet_text,
)

OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def read_other_workbook(data: bytes, path: Path, wanted: Wanted) -> Grid:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise refusal(path, "is protected by a password", "Save a copy without the password.")
    with as_input_errors(path, "an .xls or .ods workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [one.name for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
        title = wanted.among(
            titles, lambda one: as_shown(_rows(_values(book, one, path)), ()), path
        )
        values = _values(book, title, path)
        ranges = book.get_sheet_by_name(title).merged_cell_ranges or ()
        merges = [Merge(top + 1, left, end + 1, right) for (top, left), (end, right) in ranges]
        merges += _open_document_merges(data, title)
    return Grid(f"{path}, sheet {title}", Streamed(lambda: as_shown(_rows(values), merges)))


def _values(book: Any, title: str, path: Path) -> list[list[Any]]:
    sheet = book.get_sheet_by_name(title)
    last_row, last_column = sheet.end or (0, 0)
    check_cells(f"{path}, sheet {title}", (last_row + 1) * (last_column + 1))
    return list(sheet.to_python(skip_empty_area=False))


def _rows(values: list[list[Any]]) -> Iterator[Row]:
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
