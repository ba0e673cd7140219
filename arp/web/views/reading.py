"""How a table's file was read, with all that a menu needs to correct it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import islice
from typing import Any

from arp.errors import InputError
from arp.reading.config.layers import Layer, latest
from arp.reading.config.reading import with_columns
from arp.reading.config.tables import has_scenes
from arp.reading.config.travel import is_on_roads
from arp.reading.config.triage import triage_labels
from arp.reading.diagnostics import Diagnostics, TableAccount
from arp.reading.formats.grid import Grid, Row, cell_at
from arp.reading.tables.header import POSITION_FIELDS, Layout, lay_out, spelling
from arp.reading.tables.options import Reading, Selection
from arp.reading.tables.table import open_table
from arp.scenario import limits
from arp.scenario.classes import DEFAULT_TRIAGE
from arp.scenario.columns import TableName
from arp.scenario.left_out import left_out_data
from arp.scenario.records import columns_of
from arp.scenario.values.keywords import known_triage
from arp.web.snapshot import Snapshot
from arp.web.storage.folder import Folder
from arp.web.storage.uploads import sheets_of
from arp.web.views.problems import addressed
from arp.web.views.rows import naming_layer, table_file

Data = dict[str, Any]

_VALUES_SHOWN, _TOP_ROWS = 40, 30
_POSITION_HELP = {
    "x": "Easting, or longitude.",
    "y": "Northing, or latitude.",
    "lat_lon": "Latitude and then longitude, in one cell.",
    "lon_lat": "Longitude and then latitude, in one cell.",
    "geometry": "A point or an outline, as WKT.",
}


@dataclass(frozen=True)
class OpenFile:
    """A table's file, as far as it can be opened. The scenario's own errors say why no further."""

    reading: Reading
    grid: Grid | None = None
    layout: Layout | None = None


def open_file(layers: Sequence[Layer], table: TableName) -> OpenFile:
    """Open the whole of a table's file, even if a column that was named is absent."""
    reading = Reading(
        table=table,
        on_roads=is_on_roads(layers, None),
        has_scenes=has_scenes(layers),
        labels=triage_labels(layers, Diagnostics()),
        selection=Selection(drop_repeats=True),  # any cut, so that a long log is opened too
    )
    naming = [k for k, layer in enumerate(layers) if getattr(layer.settings, table)]
    if not naming:
        return OpenFile(reading)
    layer, below = layers[naming[-1]], layers[: naming[-1] + 1]
    opened = OpenFile(reading := with_columns(reading, below, Diagnostics()))
    source = layer.source(getattr(layer.settings, table), (table,), latest(below, "encoding"))

    def laid_out(grid: Grid, columns: Mapping[str, str]) -> Layout:
        vocabulary = replace(reading.vocabulary, own=columns)
        return lay_out(grid, vocabulary, reading.labels, Diagnostics())

    with suppress(InputError):
        opened = OpenFile(reading, grid := open_table(source, reading, Diagnostics()))
        with suppress(InputError):
            return OpenFile(reading, grid, laid_out(grid, reading.columns))
        header = set(map(spelling, laid_out(grid, {}).header)) | {""}
        present = {field: one for field, one in reading.columns.items() if spelling(one) in header}
        return OpenFile(reading, grid, laid_out(grid, present))
    return opened


def reading_of(shot: Snapshot, table: TableName, folder: Folder) -> Data:
    layer, path = naming_layer(shot, table), table_file(shot, table)
    if shot.draft is None:
        raise InputError(*shot.found.errors)
    if layer is None or path is None:
        raise InputError(f"The {table} are not read from a file.")
    opened, found = open_file(shot.layers, table), shot.found
    reading, grid, layout = opened.reading, opened.grid, opened.layout
    header = [str(name) for name in layout.header] if layout else []
    rows = _first(layout.rows if layout else (), limits.CELLS // max(len(header), 10))
    values = [Counter(cell_at(cells, k) for _, cells in rows) for k in range(len(header))]
    account = next((one for one in found.accounts if one.table == table), None)
    triage = layout.fields.get("triage") if layout else None
    words = values[triage].most_common(_VALUES_SHOWN) if triage is not None else []
    options = shot.layers[-1].settings.read.get(table)

    def own(problems: list[Data]) -> list[Data]:
        return [problem for problem in problems if problem["table"] in (table, None)]

    return {
        "file": folder.name_of(path),
        "sheet": layout.label.partition(f"{path}, sheet ")[2] or None if layout else None,
        "sheets": sheets_of(path),
        "rows": account.rows if account else len(rows),
        "rows_kept": account and account.rows_kept,
        "headers": [_header(name, seen) for name, seen in zip(header, values, strict=True) if name],
        "top": _first(grid.rows if grid else (), _TOP_ROWS),
        "header_row": layout and layout.row,
        "header": header,
        "separator": grid and grid.separator,
        "has_header_row": not (grid and grid.keyed),
        "stated": getattr(layer.settings, table).model_dump(exclude_none=True),
        "crs": latest(shot.layers, "crs"),
        "fields": list(_fields(reading, layout, account)),
        "counts": {level: reading.columns.get(f"count.{level}") for level in DEFAULT_TRIAGE},
        "words": [
            {"word": word, "count": count, "triage": known_triage(word, reading.labels)}
            for word, count in words
            if word
        ],
        "triage_words": latest(shot.layers, "triage_words"),
        "options": options.model_dump(exclude_unset=True, by_alias=True) if options else {},
        "left_out": left_out_data(one for one in found.left_out if one.table == table),
        "errors": own(addressed(found.errors, shot, folder.root)),
        "warnings": own(addressed(found.warnings, shot, folder.root)),
    }


def _first(rows: Iterable[Row], most: int) -> list[Row]:
    """Return the first rows, or those before one that cannot be read."""
    first = []
    with suppress(InputError):
        for number, cells in islice(rows, most):
            first.append((number, cells[: limits.COLUMNS]))
    return first


def _header(name: str, seen: Counter[str]) -> Data:
    commonest = dict(seen.most_common(_VALUES_SHOWN)) | ({"": seen[""]} if seen[""] else {})
    values = [{"value": value, "count": count} for value, count in commonest.items()]
    return {"header": name, "values": values, "distinct": len(seen)}


def _fields(
    reading: Reading, layout: Layout | None, account: TableAccount | None
) -> Iterator[Data]:
    told = {one.field: one for one in account.fields} if account else {}
    for field in reading.vocabulary.fields:
        column = columns_of(reading.table).get(field)
        place = layout.fields.get(field) if layout else None
        own = told.get("position" if field in POSITION_FIELDS else field)
        default = column.default_in_words if column else "none"
        is_dated = own and field not in (*POSITION_FIELDS, "triage", "count") and own.columns[1:]
        yield {
            "field": field,
            "help": column.help.replace("`", "") if column else _POSITION_HELP[field],
            "required": default == "required" and field != "id",
            "header": str(layout.header[place]) if layout and place is not None else None,
            "date": own.columns[0] if own and is_dated else reading.date_columns.get(field),
            "default": own.default if own else default,
            "samples": [asdict(one) for one in own.samples] if own and place is not None else [],
        }
