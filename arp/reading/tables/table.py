"""The reading that the three tables share: from a source to its entries."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from arp.errors import InputError
from arp.reading.doubts.lacking import require_columns
from arp.reading.findings import Findings
from arp.reading.formats.grid import HEAD, Grid, Row
from arp.reading.formats.sources import Source, open_grid
from arp.reading.formats.text import size_of
from arp.reading.tables.body import too_large, with_body, with_quotes_checked
from arp.reading.tables.cells import CellReader, cell_reader
from arp.reading.tables.entries import Entry, by_class, entries_of
from arp.reading.tables.header import Layout, lay_out
from arp.reading.tables.options import Reading
from arp.reading.tables.row_rules import window_column
from arp.reading.tables.sieve import Sieve
from arp.reading.tables.texts import FieldTexts
from arp.reading.tables.vocabulary import SHEET_NAMES
from arp.scenario import limits
from arp.scenario.values.dates import date_order


@dataclass(frozen=True, kw_only=True)
class Table:
    """One file or sheet as it was read, before any edit."""

    layout: Layout
    texts: FieldTexts
    reader: CellReader
    entries: list[Entry]
    rows_seen: int
    left_ids: Collection[str]

    @property
    def reading(self) -> Reading:
        return self.texts.reading

    def selecting(self) -> set[int | None]:
        """The columns that only choose rows, or give the date of a time."""
        selection = self.reading.selection
        window = [selection.window.column] if selection.window else []
        named = map(self.layout.find, [*selection.keep, *selection.drop, *window])
        return {*named, *self.texts.dates.values()}


def open_table(
    source: Source, reading: Reading, found: Findings, names: Collection[str] = ()
) -> Grid:
    vocabulary = reading.vocabulary

    def fit(rows: Sequence[Row]) -> int:
        return max((vocabulary.fit(cells[: limits.COLUMNS]) for _, cells in rows), default=0)

    limit = limits.LOG_BYTES if reading.selection.cuts else limits.TABLE_BYTES
    if source.path and limit < (size := size_of(source.path)) <= limits.LOG_BYTES:
        message = f"is {size / limits.MB:,.1f} MB, over the limit of {limit // limits.MB} MB"
        raise too_large(str(source.path), reading, f"{message} for a table that is read whole")
    names = names or SHEET_NAMES[reading.table]
    return open_grid(source, names=names, fit=fit, limit=limit, found=found)


def read_table(grid: Grid, reading: Reading, found: Findings, *, first_id: int = 1) -> Table:
    """The rows that the scenario keeps. With no id column, rows are numbered from `first_id`."""
    if not reading.selection.cuts and grid.exceeds(limits.RECORDS[reading.table] + HEAD):
        raise too_large(grid.label, reading)
    layout = lay_out(grid, reading.vocabulary, reading.labels, found)
    selection = reading.selection
    if selection.lenient and selection.window and layout.find(selection.window.column) is None:
        reading = replace(reading, selection=replace(selection, window=None))
    require_columns(layout, reading)
    texts = _with_date_order(FieldTexts.of(layout, reading), layout)
    sieve = Sieve(layout, texts, cell_reader(layout, grid, texts), first_id)
    rows = sieve.kept(with_quotes_checked(layout, reading, found))
    layout = with_body(layout, rows, reading, found)
    sieve.report(found)
    texts = texts.confirmed(layout.body)
    reader = cell_reader(layout, grid, texts)
    texts = _without_plane(texts, layout, reader)
    entries = entries_of(layout, texts, reader)
    if "id" not in layout.fields:
        entries = [replace(entry, id=str(sieve.numbers[entry.row or 0])) for entry in entries]
    return Table(
        layout=layout,
        texts=texts,
        reader=reader,
        entries=[part for entry in entries for part in by_class(entry)],
        rows_seen=sieve.rows_seen,
        left_ids=sieve.left_ids,
    )


def read_row(grid: Grid, reading: Reading, found: Findings) -> Entry:
    """A grid of one row, which need not have the columns that a table must."""
    layout = lay_out(grid, reading.vocabulary, reading.labels, found)
    texts = FieldTexts(reading=reading, fields=layout.fields, dates={})
    reader = cell_reader(layout, grid, texts)
    return entries_of(layout, _without_plane(texts, layout, reader), reader)[0]


def _with_date_order(texts: FieldTexts, layout: Layout) -> FieldTexts:
    """A window needs it first: by themselves, 03/04 and 04/03 could both be the start's day."""
    reading = texts.reading
    if not (reading.selection.window and reading.start and layout.header) or reading.dates:
        return texts
    _, field, timed = window_column(reading.selection.window, layout, texts)
    order = date_order((timed.text(field, cells) for _, cells in layout.rows), reading.start.date())
    return replace(texts, reading=replace(reading, dates=order))


def _without_plane(texts: FieldTexts, layout: Layout, reader: CellReader) -> FieldTexts:
    """Beside a matrix, x and y may be points on some plane. The plan does not need them."""
    plane = {"x", "y"} & texts.fields.keys()
    if texts.reading.on_roads or reader.projection or not plane:
        return texts
    try:
        for number, cells in layout.body:
            reader.position({field: texts.text(field, cells) for field in plane}, number)
    except InputError:
        return replace(texts, fields={f: k for f, k in texts.fields.items() if f not in plane})
    return texts
