"""The three tables, each from the last layer that names it with the edits made from there on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import get_args

from arp.errors import Problem
from arp.reading.config.columns import with_columns
from arp.reading.config.edits import Editor
from arp.reading.config.layers import Layer, latest, was_faulty
from arp.reading.config.read import with_options
from arp.reading.config.triage import triage_labels
from arp.reading.doubts.advice import cell_errors
from arp.reading.doubts.review import doubts_about
from arp.reading.findings import BadValue, Findings, refusal
from arp.reading.tables import defaults
from arp.reading.tables.entries import Entry, expanded, repeated_ids
from arp.reading.tables.options import Reading
from arp.reading.tables.table import Table, open_table, read_table
from arp.scenario.columns.kinds import TableName
from arp.scenario.records import columns_of
from arp.scenario.travel import Travel
from arp.wording import listed


@dataclass
class Edited:
    """A table's rows after every edit, and the files that they came from."""

    entries: list[Entry] = field(default_factory=list)
    sources: list[Table] = field(default_factory=list)


def read_tables(
    layers: Sequence[Layer], travel: Travel, on_roads: bool | None, found: Findings
) -> dict[TableName, Edited]:
    start, labels = latest(layers, "start"), triage_labels(layers, found)
    tables: dict[TableName, Edited] = {}
    sheets: dict[str, TableName] = {}
    for name in get_args(TableName):
        tables[name] = Edited()
        reading = Reading(table=name, on_roads=on_roads, format=2, start=start, labels=labels)
        with found.collecting():
            tables[name] = _edited(layers, reading, travel, sheets, found)
        entries, sources = tables[name].entries, tables[name].sources
        found.errors += cell_errors(entries, sources)
        found.errors += repeated_ids(entries, name)
        found.errors += defaults.missing_values(entries, name, on_roads=bool(on_roads))
        found.warnings += (doubt for one in sources for doubt in doubts_about(one, entries))
    found.errors += list(_unknown_ids(tables, found))
    return tables


def _edited(
    layers: Sequence[Layer],
    reading: Reading,
    travel: Travel,
    sheets: dict[str, TableName],
    found: Findings,
) -> Edited:
    table, result = reading.table, Edited()
    naming = [k for k, layer in enumerate(layers) if getattr(layer.settings, table) is not None]
    if not naming and (was_faulty(layers, table) or was_faulty(layers, "extends")):
        return result
    if not naming and table != "hospitals":
        remedy = f'Add a line such as {table} = "{table}.csv" above the first [section].'
        found.errors.append(layers[-1].problem((table,), "is missing", remedy))
        return result
    if was_faulty(layers, "read", table):  # without all its settings, every row might be at fault
        return result
    named = naming[-1] if naming else 0
    for k in range(named, len(layers)):
        # A table is read as the file that names it says, whatever later files set.
        layer, below = layers[k], layers[: k + 1]
        forms = {key: latest(below, key) for key in ("crs", "decimal", "dates")}
        if k > named and table in layer.settings.columns:
            reading = reading.plain()  # the files that it adds are of another make
        reading = with_columns(replace(reading, **forms), below, found)
        if k == named:
            reading = with_options(reading, layers, named, travel, found)
        encoding = latest(below, "encoding")
        if (given := getattr(layer.settings, table)) is not None:
            grid = open_table(layer.source(given, table, encoding), reading, found)
            if (other := sheets.setdefault(grid.label, table)) != table:
                remedy = f"Give the {table} a file, or a sheet called {table}, of their own."
                raise refusal(grid.label, f"cannot be both the {other} and the {table}", remedy)
            result.sources.append(read_table(grid, reading, found))
            result.entries = expanded(result.sources[0].entries, table)
        editor = Editor(result.entries, result.sources, layer, reading, found)
        result.entries = editor.edited(encoding)
    return result


def _unknown_ids(tables: Mapping[TableName, Edited], found: Findings) -> Iterator[Problem]:
    """Cells that must name a row of another table, and do not."""
    for table, edited in tables.items():
        for name, column in columns_of(table).items():
            other = column.kind.refers_to
            if other is None or (found.errors and not tables[other].entries):  # it was not read
                continue
            ids = dict.fromkeys(entry.id for entry in tables[other].entries)
            remedy = f"The ids are {listed(list(ids), 8) or 'none so far'}."
            fault = BadValue(f"is not an id among the {other}", remedy)
            for entry in edited.entries:
                if name in entry.values and entry.values[name] not in ids:
                    yield entry.problem(name, entry.values[name], fault)
