"""Reading one table from its source: casualties, ambulances, hospitals, stations or a log."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from arp.errors import InputError, Problem, choice, question, refusal, under_read
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.grid import HEAD, Grid, Row, Source, Streamed, check_cells
from arp.reading.formats.sheets import SHEET_NAMES, Wanted
from arp.reading.formats.sources import open_grid
from arp.reading.formats.text import size_of
from arp.reading.tables.cells import CellReader, FieldTexts, cell_reader
from arp.reading.tables.contents import require_columns, without_flags
from arp.reading.tables.entries import Entry, by_class, entries_of
from arp.reading.tables.header import POSITION_FIELDS, Layout, header_index, lay_out
from arp.reading.tables.options import Reading, Station
from arp.reading.tables.rows import Sieve, too_large, window_column, with_body, with_quotes_checked
from arp.scenario import limits
from arp.scenario.values.keywords import comparable
from arp.scenario.values.times import date_order
from arp.wording import folded, shown

_SHEET_NAMES = ("stations", "station", "bases")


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

    @property
    def is_inline(self) -> bool:
        """Whether its rows are written in the scenario, and so in the manual's own terms."""
        return isinstance(self.layout.source.data, list)

    def selecting(self) -> set[int | None]:
        """Return the columns that only choose rows, or give the date of a time."""
        selection = self.reading.selection
        window = [selection.window.column] if selection.window else []
        named = map(self.layout.find, [*selection.keep, *selection.drop, *window])
        return {*named, *self.texts.dates.values()}

    def unused(self) -> list[tuple[int, str]]:
        """Return the columns that nothing in the scenario reads or speaks of."""
        spoken_of = self.selecting()
        return [
            (k, name) for k, name in self.layout.unused(self.reading.ignore) if k not in spoken_of
        ]


def open_table(
    source: Source, reading: Reading, found: Diagnostics, names: Sequence[str] = ()
) -> Grid:
    vocabulary = reading.vocabulary

    def fit(rows: Sequence[Row]) -> int:
        return max((vocabulary.fit(cells[: limits.COLUMNS]) for _, cells in rows), default=0)

    limit = limits.LOG_BYTES if reading.selection.cuts else limits.TABLE_BYTES
    if source.path and limit < (size := size_of(source.path)) <= limits.LOG_BYTES:
        message = f"is {size / limits.MB:,.1f} MB, over the limit of {limit // limits.MB} MB"
        raise too_large(str(source.path), reading, f"{message} for a table that is read whole")

    def check_rows(label: str, rows: int) -> None:
        if not reading.selection.cuts and rows > limits.RECORDS[reading.table] + HEAD:
            raise too_large(label, reading)

    names = names or SHEET_NAMES[reading.table]
    return open_grid(
        Wanted(source=source, names=names, fit=fit, check_rows=check_rows), limit, found
    )


def read_table(grid: Grid, reading: Reading, found: Diagnostics, *, first_id: int = 1) -> Table:
    """Read the rows that the scenario keeps. Rows with no id are numbered from `first_id`."""
    layout = lay_out(grid, reading.vocabulary, reading.labels, found)
    selection = reading.selection
    if selection.lenient and selection.window and layout.find(selection.window.column) is None:
        reading = replace(reading, selection=replace(selection, window=None))
    layout = without_flags(layout, reading)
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


def read_row(grid: Grid, reading: Reading, found: Diagnostics) -> Entry:
    """Read a grid of one row, which need not have the columns that a table must."""
    layout = lay_out(grid, reading.vocabulary, reading.labels, found)
    texts = FieldTexts(reading=reading, fields=layout.fields, dates={})
    reader = cell_reader(layout, grid, texts)
    return entries_of(layout, _without_plane(texts, layout, reader), reader)[0]


def _with_date_order(texts: FieldTexts, layout: Layout) -> FieldTexts:
    """Learn the order of dates from the whole file, which a window needs beforehand."""
    reading = texts.reading
    if not (reading.selection.window and reading.start and layout.header) or reading.dates:
        return texts
    _, field, timed = window_column(reading.selection.window, layout, texts)
    order = date_order((timed.text(field, cells) for _, cells in layout.rows), reading.start.date())
    return replace(texts, reading=replace(reading, dates=order))


def _without_plane(texts: FieldTexts, layout: Layout, reader: CellReader) -> FieldTexts:
    """Drop x and y beside a matrix if they are not degrees. The plan does not need them."""
    plane = {"x", "y"} & texts.fields.keys()
    if texts.reading.on_roads or reader.projection or not plane:
        return texts
    try:
        for number, cells in layout.body:
            reader.position({field: texts.text(field, cells) for field in plane}, number)
    except InputError:
        return replace(texts, fields={f: k for f, k in texts.fields.items() if f not in plane})
    return texts


def read_stations(
    source: Source, key: str | None, fleet: Reading, found: Diagnostics
) -> dict[str, Station]:
    """Return each station under its cell in the column `key`.

    With no `key`, any column names the stations in which each has a value of its own.
    """
    # Of an ambulance's columns, a station has only those that name and place it.
    others = fleet.vocabulary.fields.keys() - {"name", "station", "site", *POSITION_FIELDS}
    reading = replace(fleet.plain(), columns=dict.fromkeys(others, ""), stations=None)
    reading = replace(reading, decimal=fleet.decimal, on_roads=fleet.on_roads or None)
    table = read_table(open_table(source, reading, found, _SHEET_NAMES), reading, found)
    layout = table.layout
    keys = [layout.column(key, "station_key names")] if key else _naming_columns(layout)
    if not keys:
        raise refusal(layout.label, "has no column that names the stations", "Head one `station`.")
    named: dict[str, dict[Station, int]] = defaultdict(dict)  # and the column that names each so
    for entry, (_, cells) in zip(table.entries, layout.body, strict=True):
        values = entry.values
        position = (values["lat"], values["lon"]) if "lat" in values else None
        site = values.get("site", "" if fleet.on_roads else str(cells[keys[0]]))
        station = Station(position=position, site=site, faults=entry.faults.get("lat", ()))
        for k in (k for k in keys if cells[k]):
            named[comparable(cells[k])].setdefault(station, k)
    return {name: _one_station(name, meant, layout) for name, meant in named.items()}


def _naming_columns(layout: Layout) -> list[int]:
    placing = {k for field, k in layout.fields.items() if field in POSITION_FIELDS}
    naming = {layout.fields.get("name"), layout.fields.get("station")}
    columns = {k: layout.filled(k) for k in range(len(layout.header)) if k not in placing}
    return [k for k, cells in columns.items() if k in naming or len(set(cells)) == len(layout.body)]


def _one_station(name: str, meant: Mapping[Station, int], layout: Layout) -> Station:
    """Return the station that a name means. If it means several, using it raises a problem."""
    if len(meant) == 1:
        return next(iter(meant))
    headers = list(dict.fromkeys(layout.header[k] for k in sorted(meant.values())))
    if len(headers) > 1:
        message = f"columns {' and '.join(map(shown, headers))} could each name the stations"
        choices = [
            choice(f"For {shown(one)}", under_read("ambulances", "station_key", one))
            for one in headers
        ]
        problem = question(message, choices, layout.label, layout.row)
    else:
        message = f"{shown(name)} names several stations"
        problem = Problem(message, "Give each a name of its own.", layout.label, column=headers[0])
    return Station(position=None, site="", faults=(problem,))


def open_plain_table(path: Path, headers: Collection[str], found: Diagnostics) -> Layout:
    """Open any other table, such as a log of trips, whose columns may have these `headers`.

    `fields` gives the column of each that it has, `rows` streams all below it, and `body` holds
    the first of those. Rows may be shorter than the header.
    """
    by_key = {folded(name): name for name in headers}

    def fields(cells: Sequence[str]) -> dict[str, int]:
        keys = [folded(cell[:200]) for cell in cells[: limits.COLUMNS]]
        return {name: keys.index(key) for key, name in by_key.items() if key in keys}

    def fit(rows: Sequence[Row]) -> int:
        return max((len(fields(cells)) for _, cells in rows), default=0)

    names = [folded(path.stem)]
    wanted = Wanted(source=Source(path=path), names=names, fit=fit, check_rows=check_cells)
    grid = open_grid(wanted, limits.LOG_BYTES, found)
    if not (head := list(islice(grid.rows, HEAD))):
        raise refusal(grid.label, "is empty", "Give it a header row, and rows below that.")
    top = 0 if grid.keyed else header_index(head, lambda cells: len(fields(cells))) or 0
    return Layout(
        label=grid.label,
        header=head[top][1],
        fields=fields(head[top][1]),
        row=None if grid.keyed else head[top][0],
        rows=Streamed(lambda: islice(grid.rows, top + 1, None)),
        body=head[top + 1 :],
        separator=grid.separator,
    )
