"""Every doubt about one table, as it stands after the scenario's edits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from arp.errors import Problem
from arp.reading.doubts.status import rows_out_of_use
from arp.reading.doubts.units import other_units
from arp.reading.doubts.unused import missed_columns
from arp.reading.doubts.words import ambiguous_triage, unknown_values
from arp.reading.tables.entries import Entry
from arp.reading.tables.table import Table


def doubts_about(table: Table, entries: Sequence[Entry]) -> Iterator[Problem]:
    table = _as_edited(table, entries)
    for check in (missed_columns, rows_out_of_use, other_units, ambiguous_triage, unknown_values):
        yield from check(table)


def _as_edited(table: Table, entries: Sequence[Entry]) -> Table:
    """Without the rows that were removed, and with the cells that were changed left empty."""
    layout = table.layout
    left: dict[int | None, Entry] = {}
    for entry in entries:
        if entry.file == layout.label and (entry.row not in left or not entry.changed_in):
            left[entry.row] = entry
    body = []
    for number, cells in layout.body:
        if number in left and (changed := left[number].changed_in):
            gone = set(map(layout.find, changed)) | set(map(layout.fields.get, changed))
            cells = ["" if k in gone else cell for k, cell in enumerate(cells)]
        if number in left:
            body.append((number, cells))
    return replace(table, layout=replace(layout, body=body))
