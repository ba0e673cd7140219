"""Rows with their cells understood, and one for each person or ambulance."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from arp.errors import InputError, Problem
from arp.reading.findings import BadValue, refusal
from arp.reading.tables.cells import CellReader
from arp.reading.tables.header import Layout
from arp.reading.tables.texts import FieldTexts
from arp.reading.tables.vocabulary import POSITION_FIELDS
from arp.scenario import limits
from arp.scenario.remedies import under_read
from arp.wording import hint, listed

Faults = dict[str, tuple[Problem, ...]]


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A row with its cells understood. An empty cell has no value; defaults come later."""

    id: str
    values: Mapping[str, Any]
    extra: Mapping[str, str]
    file: str
    row: int | None
    headers: Mapping[str, str]
    group: str = ""  # the id of the row that a `count` made this from
    parent: str = ""  # the id of the row with counts by class that this was made from
    # By field. They are reported only if the row, and that cell, outlast every edit.
    faults: Mapping[str, tuple[Problem, ...]] = field(default_factory=dict)
    texts: Mapping[str, str] = field(default_factory=dict)  # what the values were read from
    date_guessed: bool = False  # its report time has a date that the scenario did not ask for
    changed_in: Mapping[str, str] = field(default_factory=dict)  # the [change] behind a field

    def origin(self, field: str) -> tuple[str, int | None]:
        """The file and row where the user wrote this field."""
        return (self.changed_in[field], None) if field in self.changed_in else (self.file, self.row)

    def problem(self, field: str, value: str, fault: BadValue) -> Problem:
        return fault.at(value, *self.origin(field), self.headers.get(field, field))


def entries_of(layout: Layout, texts: FieldTexts, reader: CellReader) -> list[Entry]:
    default, plain = texts.reading.default, replace(reader, units={})
    used = {*texts.fields.values(), *texts.dates.values()}
    own = [(k, name) for k, name in enumerate(layout.header) if k not in used]
    entries = []
    for number, cells in layout.body:
        written = texts.row(cells)
        given = {name: text for name, text in default.items() if not written.get(name)}
        if any(map(written.get, POSITION_FIELDS)):
            given = {name: text for name, text in given.items() if name not in POSITION_FIELDS}
        values, faults = _values(written, number, reader)
        values |= _values(given, number, plain)[0]
        _place(written | given, number, reader, values, faults)
        entry = Entry(
            id=values.pop("id", ""),
            values=values,
            extra={name: str(cells[k]) for k, name in own if cells[k]},
            file=layout.label,
            row=number,
            headers=reader.headers,
            faults=faults,
            texts=written,
            date_guessed=texts.guessed,
        )
        entries.append(entry)
    return entries


def by_class(entry: Entry) -> Iterator[Entry]:
    """A row with 2 under P1 and 1 under P3 becomes C7-red, with a count of 2, and C7-green."""
    counts = {name: value for name, value in entry.values.items() if name.startswith("count.")}
    rest = {name: value for name, value in entry.values.items() if name not in counts}
    if faults := [
        one for name in entry.faults if name.startswith("count.") for one in entry.faults[name]
    ]:
        others = {name: one for name, one in entry.faults.items() if not name.startswith("count.")}
        yield replace(entry, values=rest, faults=others | {"count": tuple(faults), "triage": ()})
    elif not counts:
        yield entry
    for name, count in counts.items() if not faults else ():
        level = name.removeprefix("count.")
        values = {"site": entry.id, **rest, "triage": level, "count": count}
        if count:
            yield replace(
                entry, id=entry.id and f"{entry.id}-{level}", parent=entry.id, values=values
            )


def expanded(entries: Sequence[Entry], table: str, *, already: int = 0) -> list[Entry]:
    """One entry for each person or ambulance: C7 with a count of 2 becomes C7/1 and C7/2."""
    total, most = already, limits.RECORDS[table]
    for entry in entries:
        if (total := total + entry.values.get("count", 1)) > most:
            message = f"this row takes the scenario over the limit of {most:,} {table}"
            remedy = "Check the counts, or split the incident into smaller ones."
            raise refusal(entry.file, message, remedy, row=entry.row)
    single = []
    for entry in entries:
        values = {field: value for field, value in entry.values.items() if field != "count"}
        if (count := entry.values.get("count", 1)) == 1 or not entry.id:
            single.append(replace(entry, values=values))
        else:
            ids = (f"{entry.id}/{k}" for k in range(1, count + 1))
            single += (replace(entry, id=id_, group=entry.id, values=values) for id_ in ids)
    return single


def repeated_ids(entries: Iterable[Entry], table: str) -> Iterator[Problem]:
    remedy = (
        "Give each row an id of its own. To keep only the first row of each id, write "
        f"{under_read(table, 'drop_repeats', True)}."
    )
    first: dict[str, Entry] = {}
    for entry in entries:
        for id_ in filter(None, (entry.parent, entry.group, entry.id)):
            other = first.setdefault(id_, entry)
            if (other.file, other.row) != (entry.file, entry.row):
                where = f"row {other.row}" + (f" of {other.file}" * (other.file != entry.file))
                yield entry.problem("id", id_, BadValue(f"is already the id of {where}", remedy))
                break


def _values(
    cells: Mapping[str, str], row: int, reader: CellReader
) -> tuple[dict[str, Any], Faults]:
    """The values of one row, but for its position, and the faults of those that cannot be read."""
    values: dict[str, Any] = {}
    faults: Faults = {}
    for name, text in cells.items():
        if text and name not in POSITION_FIELDS:
            try:
                of_a_class = name.startswith("count.")
                values[name] = (
                    reader.numerals.whole(text) if of_a_class else reader.value(name, text)
                )
            except BadValue as fault:
                faults[name] = (fault.at(text, reader.file, row, reader.headers.get(name, name)),)
    return values, faults


def _place(
    cells: Mapping[str, str], row: int, reader: CellReader, values: dict[str, Any], faults: Faults
) -> None:
    try:
        if position := reader.position(cells, row):
            values["lat"], values["lon"] = position
    except InputError as error:
        faults["lat"] = error.problems
    if site := reader.site(cells):
        values["site"] = str(site)
    name, known = cells.get("station"), reader.stations
    if (
        name
        and known is not None
        and not (site or "lat" in {*values, *faults} or reader.station(cells))
    ):
        remedy = f"{hint(name, known)}The stations are {listed(list(known), 8) or 'none'}."
        fault = BadValue("is not in the table of stations", remedy)
        faults["lat"] = (fault.at(name, reader.file, row, reader.headers.get("station", "")),)
