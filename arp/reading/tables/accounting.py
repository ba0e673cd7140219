"""Drawing up the account of a table, from what its rows have become."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from arp.reading.accounts import FieldAccount, OtherColumn, Sample, TableAccount
from arp.reading.tables.entries import Entry
from arp.reading.tables.table import Table
from arp.reading.tables.vocabulary import POSITIONS
from arp.scenario.columns.declaration import Column
from arp.scenario.records import Located, columns_of
from arp.scenario.values.times import Moment

_SAMPLES = 3
_TRIAGE_SAMPLES = 10  # each word matters


def account_of(table: Table, records: Sequence[Located]) -> TableAccount:
    """`records` tell on which day each clock time fell."""
    layout, selecting = table.layout, table.selecting()
    by_row = {record.row: record for record in records if record.file == layout.label}
    used = {*table.texts.fields.values(), *table.texts.dates.values()}
    return TableAccount(
        table=table.reading.table,
        file=layout.label,
        rows=table.rows_seen,
        rows_kept=len(layout.body),
        fields=tuple(_fields(table, by_row)),
        other_columns=tuple(
            OtherColumn(
                header=str(name),
                samples=tuple(map(str, list(dict.fromkeys(layout.filled(k)))[:_SAMPLES])),
                selects=k in selecting,
            )
            for k, name in enumerate(layout.header)
            if k not in used
        ),
    )


def _fields(table: Table, records: Mapping[int | None, Located]) -> Iterator[FieldAccount]:
    reading, present = table.reading, table.texts.fields
    by_class = [field for field in present if field.startswith("count.")]
    forms = [fields for fields in POSITIONS if fields[0] in present]
    taken = {next((f for f in forms if any(map(e.texts.get, f))), None) for e in table.entries}
    placing = [
        f for fields in forms if fields in (forms[0], *taken) for f in fields if f in present
    ]
    placing = placing or ["station"] * (reading.stations is not None and "station" in present)
    for field, column in columns_of(reading.table).items():
        sources = [field] * (field in present)
        if field == "lat":
            sources = placing
        elif field in ("triage", "count") and by_class:
            sources = by_class
        needless = field == "lon" or field == ("site" if reading.on_roads else "lat")
        if column.since <= reading.format and (not needless or (sources and field != "lon")):
            yield _field(table, field, column, sources, records)


def _field(
    table: Table,
    field: str,
    column: Column,
    sources: Sequence[str],
    records: Mapping[int | None, Located],
) -> FieldAccount:
    layout, texts = table.layout, table.texts
    samples: dict[tuple[str, str], Sample] = {}
    empty = set()
    for entry in table.entries:
        written = ", ".join(filter(None, (entry.texts.get(source) for source in sources)))
        if not written:
            empty.add(entry.row)
        elif len(samples) < (_TRIAGE_SAMPLES if sources == ["triage"] else _SAMPLES):
            understood = _understood(entry, field, column, records.get(entry.row))
            sample = Sample(row=entry.row, written=written, understood=understood)
            samples.setdefault((written, understood), sample)
    places = [
        k for one in sources for k in (texts.dates.get(one), texts.fields[one]) if k is not None
    ]
    given = table.reading.default
    default = ", ".join(
        given[one] for one in (field, "lon")[: 1 + (field == "lat")] if one in given
    )
    usual = {"id": "numbered from 1", "lat": "its station" if table.reading.stations else "none"}
    return FieldAccount(
        field="position" if field == "lat" else field,
        columns=tuple(str(layout.header[k]) for k in places),
        samples=tuple(samples.values()),
        default=default or usual.get(field, column.default_in_words),
        defaulted=len(empty),
    )


def _understood(entry: Entry, field: str, column: Column, record: Located | None) -> str:
    value: Any = (entry.parent or entry.id) if field == "id" else entry.values.get(field)
    if field in entry.faults:
        return "an error"
    if field == "lat":
        return "none" if value is None else f"{round(value, 6)}, {round(entry.values['lon'], 6)}"
    if isinstance(value, Moment):
        minutes = getattr(record, field) if record and value.clock else value.minutes
        return "never" if math.isinf(minutes) else f"minute {round(minutes, 2):.10g}"
    if column.kind.measures:
        return f"{round(value, 2):g} min"
    return str(column.kind.write(value))
