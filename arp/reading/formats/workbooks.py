"""Workbooks (.xlsx, .xls and .ods), read as a spreadsheet shows them.

Each form has a reader of its own. The one library that reads all three, calamine, gives a formula's
error as an empty cell, and lays out a whole sheet in memory before its size can be checked.
"""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from arp.errors import refusal
from arp.reading.formats.grid import HEAD, Grid, Row, Streamed, cell_text, check_cells
from arp.reading.formats.sheets import Wanted, archive_names, as_input_errors
from arp.scenario import limits
from arp.scenario.values.numerals import Elapsed

OLD_OFFICE = b"\xd0\xcf\x11\xe0"

_MAIN_PART = re.compile(r"xl/workbook\w*\.xml")
_PARSED_PART = re.compile(r"worksheets/|(sharedStrings|styles|workbook\w*|content)\.xml")
_ROW_END = re.compile(rb"</(?:[\w-]+:)?(?:row|table-row|si|xf)>|<row [^<>]*/>")
_LAST_ROW = 1_048_576  # of any sheet that Excel can make
_NUMBER_CELL = re.compile(rb'<c r="[A-Z]+(\d+)"(?: s="\d+")?(?: t="n")?><v>[-\d]')
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_LIBRE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


class Merge(NamedTuple):
    """Cells shown as one. Rows count from 1 and columns from 0, and both ends are included."""

    top: int
    left: int
    bottom: int
    right: int


def read_workbook(data: bytes, path: Path, wanted: Wanted) -> Grid:
    """Return the wanted sheet of a workbook in any of the three forms."""
    if data.startswith(OLD_OFFICE):
        return _read_xls(data, path, wanted)
    names = _checked_parts(path)
    if any(map(_MAIN_PART.fullmatch, names)):
        return _read_xlsx(data, path, wanted)
    if "content.xml" in names:
        return _read_ods(data, path, wanted)
    message = "is an archive or office document, but not an .xlsx workbook, an .ods or a shapefile"
    raise refusal(path, message, "Unpack it, or save the table as .xlsx or CSV.")


def sheet_titles(data: bytes, path: Path) -> list[str]:
    """Return the names of a workbook's sheets. Raises InputError if it cannot be read."""
    with as_input_errors(path):
        if data.startswith(OLD_OFFICE):
            return list(_opened_xls(data).sheet_names())
        if "content.xml" in _checked_parts(path):
            return list(_ods_sheets(data, path))
        return [sheet.title for sheet in _opened(data, values=True).worksheets]


def _checked_parts(path: Path) -> list[str]:
    """Return the files in a zipped workbook, which is refused if any one row is too large."""
    names = archive_names(path)
    with as_input_errors(path), zipfile.ZipFile(path) as archive:
        for xml in map(archive.read, filter(_PARSED_PART.search, names)):
            ends = chain([0], (end.end() for end in _ROW_END.finditer(xml)), [len(xml)])
            if any(b - a > limits.WORKBOOK_ROW_BYTES for a, b in pairwise(ends)):
                message = f"has a row over the limit of {limits.WORKBOOK_ROW_BYTES // limits.MB} MB"
                raise refusal(path, message, "Save the table alone, as CSV.")
    return names


def _guarded(rows: Iterator[Row], path: Path) -> Iterator[Row]:
    """Yield the rows, and refuse the file if it turns out to be damaged part of the way."""
    while True:
        with as_input_errors(path):  # not held open while the caller works on the rows
            batch = list(islice(rows, HEAD))
        if not batch:
            return
        yield from batch


def _as_shown(rows: Iterable[Row], merges: Iterable[Merge]) -> Iterator[Row]:
    """Yield the rows that are not empty. A merged cell holds for each row that it covers."""
    starts = defaultdict(list)
    for merge in merges:
        starts[merge.top].append(merge)
    running: list[tuple[Merge, str]] = []
    for number, cells in rows:
        running = [(merge, value) for merge, value in running if merge.bottom >= number]
        running += [
            (m, cells[m.left] if m.left < len(cells) else "") for m in starts.get(number, ())
        ]
        if not any(cells):
            continue
        for merge, value in running:
            cells += [""] * (merge.left + 1 - len(cells))
            span = slice(merge.left, merge.right + 1)
            cells[span] = [value] + [""] * (len(cells[span]) - 1)
        if any(cells):
            yield number, cells


def _shown_text(value: Any, number_format: str = "") -> str:
    if type(value) in (int, float) and re.fullmatch("00+", number_format):
        return str(cell_text(value)).zfill(len(number_format))  # shown as 007
    if not isinstance(value, timedelta):
        return cell_text(value)
    if value.days > 0:
        # Excel stores a typed 25:10 like this, and whether it meant a clock time is unknown.
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return Elapsed(cell_text(value))


def _check_extent(label: str, row: int, cells: int) -> None:
    check_cells(label, cells)
    if row > _LAST_ROW:
        message = f"is over the limit of {_LAST_ROW:,} rows"
        raise refusal(label, message, "Save the table alone, as CSV.")


def _read_xlsx(data: bytes, path: Path, wanted: Wanted) -> Grid:
    with as_input_errors(path):
        book = _opened(data, values=True)
        titles = [sheet.title for sheet in book.worksheets]
        title = wanted.among(titles, lambda t: _as_shown(_xlsx_rows(book[t], str(path)), ()), path)
        label = f"{path}, sheet {title}"
        with book[title]._get_source() as source:  # openpyxl tells of neither merges nor formulas
            xml = source.read()
        check_cells(label, xml.count(b"<c ") + xml.count(b"<c>"))
        # Only the rows that hold a number count here, since a row of text may yet be empty.
        wanted.check_rows(label, len({cell[1] for cell in _NUMBER_CELL.finditer(xml)}))
        has_formulas = re.search(rb"<(\w+:)?f[ >]", xml)
        formulas = _opened(data, values=False)[title] if has_formulas else None
        merges, stale = list(_merges(xml)), _awaits_calculation(data)

    def rows() -> Iterator[Row]:
        stored = _xlsx_rows(book[title], label, formulas, stale=stale)
        return _guarded(_as_shown(stored, merges), path)

    return Grid(label, Streamed(rows))


def _xlsx_rows(
    sheet: Any, label: str, formulas: Any = None, *, stale: bool = False
) -> Iterator[Row]:
    written = formulas.iter_rows() if formulas else None
    size = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        _check_extent(label, number, size := size + len(cells))
        row = [
            "" if c.value is None else _shown_text(c.value, c.number_format or "") for c in cells
        ]
        # A formula that no spreadsheet has worked out yet must not pass for nothing, or for 0.
        for k, formula in enumerate(next(written) if written else ()):
            unknown = cells[k].value is None or (stale and cells[k].value == 0)
            if formula.data_type == "f" and cells[k].data_type == "n" and unknown:
                row[k] = cell_text(getattr(formula.value, "text", formula.value))
        yield number, row


def _opened(data: bytes, *, values: bool) -> Any:
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=values, keep_links=False
    )
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs understate them, which would cut off rows
    return book


def _awaits_calculation(data: bytes) -> bool:
    """Return whether the formulas were saved as 0 by a program that cannot calculate them."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        main = archive.read(next(filter(_MAIN_PART.fullmatch, archive.namelist())))
    return bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", main))


def _merges(xml: bytes) -> Iterator[Merge]:
    from openpyxl.utils import range_boundaries

    if (first := xml.find(b"mergeCell")) < 0:
        return
    for span in re.findall(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""", xml[first:]):
        left, top, right, bottom = range_boundaries(span.decode())
        yield Merge(top, left - 1, bottom, right - 1)


def _read_xls(data: bytes, path: Path, wanted: Wanted) -> Grid:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise refusal(path, "is protected by a password", "Save a copy without the password.")
    with as_input_errors(path, "an .xls workbook"):
        book = _opened_xls(data)

        def rows(title: str) -> Iterator[Row]:
            sheet = book.sheet_by_name(title)
            book.unload_sheet(title)  # so that only one at a time is held
            check_cells(f"{path}, sheet {title}", sum(map(sheet.row_len, range(sheet.nrows))))
            stored = (
                (k + 1, [_xls_text(cell, book) for cell in sheet.row(k)])
                for k in range(sheet.nrows)
            )
            spans = sheet.merged_cells
            merges = [Merge(top + 1, left, end, right - 1) for top, end, left, right in spans]
            return _as_shown(stored, merges)

        title = wanted.among(book.sheet_names(), rows, path)
        rows(title)  # a sheet that is damaged or too large is refused here
    return Grid(f"{path}, sheet {title}", Streamed(lambda: _guarded(rows(title), path)))


def _opened_xls(data: bytes) -> Any:
    import xlrd

    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True}
    return xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **options)


def _xls_text(cell: Any, book: Any) -> str:
    import xlrd

    if cell.value == "":
        return ""
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return cell_text(bool(cell.value))
    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    number_format = (style and style.format_str) or ""
    if cell.ctype != xlrd.XL_CELL_DATE:
        return _shown_text(cell.value, number_format)
    if re.match(r"(?i)\[[hms]+\]", number_format):
        return _shown_text(timedelta(days=cell.value))
    stamp = xlrd.xldate_as_datetime(cell.value, book.datemode)
    return cell_text(stamp.time() if cell.value < 1 else stamp)


def _read_ods(data: bytes, path: Path, wanted: Wanted) -> Grid:
    with as_input_errors(path, "an .ods workbook"):
        sheets = _ods_sheets(data, path)
        title = wanted.among(list(sheets), lambda one: _as_shown(sheets[one][0], ()), path)
    label, (rows, merges) = f"{path}, sheet {title}", sheets[title]
    wanted.check_rows(label, len(rows))

    def copies() -> Iterator[Row]:
        return _as_shown(((number, list(cells)) for number, cells in rows), merges)

    return Grid(label, Streamed(copies))


def _ods_sheets(data: bytes, path: Path) -> dict[str, tuple[list[Row], list[Merge]]]:
    """Return the rows and merges of each sheet. A repeat is measured before it is laid out."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        xml = archive.read("content.xml")
    check_cells(str(path), xml.count(b"<") // 4)  # a cell is two elements, with two tags each
    sheets: dict[str, tuple[list[Row], list[Merge]]] = {}
    rows, merges, top, size = list[Row](), list[Merge](), 1, 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name", "")] = rows, merges
            rows, merges, top = [], [], 1
        elif element.tag == f"{_TABLE}table-row":
            cells, left, repeats = list[str](), 0, _times(element, "rows-repeated")
            for cell in element:
                width = _times(cell, "columns-repeated")
                if text := _ods_text(cell):
                    _check_extent(str(path), top + repeats - 1, size + (left + width) * repeats)
                    cells += [""] * (left - len(cells)) + [text] * width
                down, across = _times(cell, "rows-spanned"), _times(cell, "columns-spanned")
                if down * across > 1:
                    check_cells(str(path), size := size + (left + across) * down)
                    merges.append(Merge(top, left, top + down - 1, left + across - 1))
                left += width
            if cells or (merges and merges[-1].top == top):
                rows += ((top + k, cells) for k in range(repeats if cells else 1))
            top, size = top + repeats, size + len(cells) * repeats
            element.clear()
    return sheets


def _times(element: ElementTree.Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _ods_text(cell: ElementTree.Element) -> str:
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    text = "\n".join("".join(part.itertext()) for part in cell.iterfind(f"{_TEXT}p"))
    kind, formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula")
    if cell.get(f"{_LIBRE}value-type") == "error" or (formula and text.startswith("Err:")):
        return text if text.startswith("#") else "#VALUE!"
    if kind in ("float", "percentage", "currency"):
        is_padded = re.fullmatch(r"0\d+", text)
        return text if is_padded else cell_text(float(cell.attrib[f"{_OFFICE}value"]))
    if kind == "boolean":
        return cell_text(cell.get(f"{_OFFICE}boolean-value") == "true")
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"]
    if kind == "time":
        parts = re.findall(r"(-?[\d.]+)([HMS])", cell.attrib[f"{_OFFICE}time-value"])
        span = timedelta(seconds=sum(float(n) * 60 ** "SMH".index(unit) for n, unit in parts))
        return _shown_text(span if span.days else (datetime.min + span).time())
    if formula and kind is None and not len(cell):  # no spreadsheet has worked it out yet
        return "=" + formula.partition("=")[2]
    return cell_text(text or cell.get(f"{_OFFICE}string-value"))
