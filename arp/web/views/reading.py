"""How a table's file was read, with all that a menu needs to correct it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import islice
from typing import Any

from arp.errors import InputError
from arp.reading.config.layers import Layer, latest
from arp.reading.config.reading import with_columns
from arp.reading.config.travel import is_on_roads
from arp.reading.config.triage import triage_labels
from arp.reading.diagnostics import Diagnostics, TableAccount
from arp.reading.tables.header import POSITION_FIELDS, Layout, lay_out
from arp.reading.tables.options import Reading, Selection
from arp.reading.tables.table import open_table
from arp.scenario import limits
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

_VALUES_SHOWN, _ROWS_SHOWN = 40, 8
_POSITION_HELP = {
    "x": "Easting, or longitude.",
    "y": "Northing, or latitude.",
    "lat_lon": "Latitude and then longitude, in one cell.",
    "lon_lat": "Longitude and then latitude, in one cell.",
    "geometry": "A point or an outline, as WKT.",
}


def reading_of(shot: Snapshot, table: TableName, folder: Folder) -> Data:
    layer, path = naming_layer(shot, table), table_file(shot, table)
    if shot.draft is None:
        raise InputError(*shot.found.errors)
    if layer is None or path is None:
        raise InputError(f"The {table} are not read from a file.")
    below, found = shot.layers[: shot.layers.index(layer) + 1], shot.found
    reading = Reading(
        table=table,
        on_roads=is_on_roads(shot.layers, None),
        labels=triage_labels(shot.layers, Diagnostics()),
        selection=Selection(drop_repeats=True),  # any cut, so that a long log is opened too
    )
    reading = with_columns(reading, below, Diagnostics())
    layout, rows = _opened(layer, reading, latest(below, "encoding"))
    header = [str(name) for name in layout.header] if layout else []
    values = [Counter(row[k] for row in rows if k < len(row)) for k in range(len(header))]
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
        "preview": [_named_cells(row, header) for row in rows[:_ROWS_SHOWN]],
        "fields": list(_fields(reading, layout, account)),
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


def _opened(
    layer: Layer, reading: Reading, encoding: str | None
) -> tuple[Layout | None, list[list[str]]]:
    """Return the header and all the rows, even if a column that was named is absent."""
    source = layer.source(getattr(layer.settings, reading.table), (reading.table,), encoding)
    for attempt in (reading, replace(reading, columns={})):
        with suppress(InputError):  # the scenario's own errors say why
            grid = open_table(source, attempt, Diagnostics())
            layout = lay_out(grid, attempt.vocabulary, attempt.labels, Diagnostics())
            most = limits.CELLS // max(len(layout.header), 10)
            return layout, [cells for _, cells in islice(layout.rows, most)]
    return None, []


def _header(name: str, seen: Counter[str]) -> Data:
    values = [{"value": value, "count": n} for value, n in seen.most_common(_VALUES_SHOWN)]
    return {"header": name, "values": values, "distinct": len(seen)}


def _named_cells(row: Sequence[str], header: Sequence[str]) -> list[str]:
    return [row[k] if k < len(row) else "" for k, name in enumerate(header) if name]


def _fields(
    reading: Reading, layout: Layout | None, account: TableAccount | None
) -> Iterator[Data]:
    told = {one.field: one for one in account.fields} if account else {}
    for field in reading.vocabulary.fields:
        column = columns_of(reading.table).get(field)
        place = layout.fields.get(field) if layout else None
        own = told.get("position" if field in POSITION_FIELDS else field)
        default = column.default_in_words if column else "none"
        yield {
            "field": field,
            "help": column.help.replace("`", "") if column else _POSITION_HELP[field],
            "required": default == "required" and field != "id",
            "header": str(layout.header[place]) if layout and place is not None else None,
            "stated": field in reading.columns,
            "default": own.default if own else default,
            "samples": [asdict(one) for one in own.samples] if own and place is not None else [],
        }
