"""What the user is told of a table that has been read: its account, and its faulty cells."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from arp.errors import Choice, Problem, Setting, at_the_top, choice, line, under_columns, under_read
from arp.reading.diagnostics import FieldAccount, OtherColumn, Sample, TableAccount
from arp.reading.tables.contents import is_date, is_time, leave_out, means_unknown
from arp.reading.tables.entries import Entry, leave_unplaced_out
from arp.reading.tables.header import POSITIONS
from arp.reading.tables.options import EVERY_FIELD
from arp.reading.tables.table import Table
from arp.reading.tables.time_questions import as_a_flag
from arp.scenario.classes import DEFAULT_TRIAGE
from arp.scenario.columns import Column
from arp.scenario.records import Located, columns_of
from arp.scenario.values.keywords import WORD_SETS, answer, known_triage
from arp.scenario.values.times import Moment, words_of
from arp.wording import folded

_SAMPLES = 3
_TRIAGE_SAMPLES = 10  # each word matters


def account_of(table: Table, records: Sequence[Located]) -> TableAccount:
    """Return how a table was read. `records` tell on which day each clock time fell."""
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
    placing = placing or (
        ["station"] if reading.stations is not None and "station" in present else []
    )
    for field, column in columns_of(reading.table).items():
        sources = [field] if field in present else []
        if field == "lat":
            sources = placing
        elif field in ("triage", "count") and by_class:
            sources = by_class
        needless = field == "lon" or field == ("site" if reading.on_roads else "lat")
        if not needless or (sources and field != "lon"):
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


def cell_errors(entries: Sequence[Entry], tables: Sequence[Table]) -> Iterator[Problem]:
    """Yield the faults that are still there after every edit."""
    by_column: dict[tuple[str, str], dict[Problem, None]] = defaultdict(dict)
    for entry in entries:
        for field, problems in entry.faults.items():
            for problem in problems:
                by_column[problem.file, field][problem] = None
    by_file = {table.layout.label: table for table in tables}
    for (file, field), faults in by_column.items():
        values = list(dict.fromkeys(problem.value for problem in faults))
        adviser = _Adviser(by_file[file], field, values) if file in by_file else None
        for problem in faults:
            choices = adviser.choices(problem) if adviser and not problem.choices else []
            remedy = " ".join([problem.remedy, *map(str, choices)]).strip()
            yield replace(problem, remedy=remedy, choices=(*problem.choices, *choices))


class _Adviser:
    """For the faults of one column. `values` are all the different cells that cannot be read."""

    def __init__(self, table: Table, field: str, values: Sequence[str]) -> None:
        self.table, self.field, self.what = table, field, table.reading.table
        k = table.layout.fields.get(field)
        self.header = "" if k is None else table.layout.header[k]
        self.cells = set() if k is None else set(table.layout.filled(k))
        self.marks = sorted(filter(means_unknown, values))
        self.all_faulty = bool(self.cells) and self.cells <= set(values)
        self.are_flags = all(answer(cell) is not None for cell in self.cells)
        self.word_set = self._word_set(values) if field == "triage" else None

    def choices(self, problem: Problem) -> list[Choice]:
        """Return the lines that would let this cell be read without editing the file."""
        value, field, what = problem.value, self.field, self.what
        if field == "lat":
            absent = not re.search("[1-9]", value) and "station" not in problem.message
            return [leave_unplaced_out(what)] if absent else []
        if not self.header:
            return []
        if field == "triage":
            return self._for_triage(value)
        if value in self.marks:
            known = self.table.reading.unknown
            marks = [*sorted(known.get(field, known.get(EVERY_FIELD, ()))), *self.marks]
            key = "unknown" if EVERY_FIELD in known else ("unknown", field)
            return [choice("If it means unknown", under_read(what, key, marks))]
        measures = columns_of(what)[field].kind.measures
        if measures and self.are_flags:
            return [as_a_flag(self.table, field, [*self.cells])]
        if measures == "time" and (for_time := self._for_time(problem)):
            return [for_time]
        if self.all_faulty and not (measures == "time" and is_time(value)):
            return [choice(f"If the column is not {field} at all", under_columns(what, field, ""))]
        return []

    def _for_time(self, problem: Problem) -> Choice | None:
        value, what, key = problem.value, self.what, ("units", self.field)
        if re.fullmatch(r"0\d{3}", value) or "Excel's way" in problem.message:
            return choice("For clock times", under_read(what, key, "clock"))
        if re.fullmatch(r"1\d{9}(\d{3})?", value):
            return choice("For Unix time", under_read(what, key, "unix"))
        if "days after the start" in problem.message and self.field == "reported":
            window = under_read(what, ("window", "to"), 240)
            return choice("To keep only the first four hours", window)
        times = [name for _, name in self.table.layout.unused() if "time" in words_of(name)]
        if is_date(value) and times:
            joined = under_columns(what, self.field, [self.header, times[0]])
            return choice("To join it to its time", joined)
        return None

    def _for_triage(self, value: str) -> list[Choice]:
        """Offer every class alike: which one a word means is a clinical matter."""
        if self.word_set:
            return [choice("For that set of words", at_the_top("triage_words", self.word_set))]
        reading, choices = self.table.reading, []
        for level in DEFAULT_TRIAGE:
            labels = Setting(f"triage.{level}", line("labels", [value]))
            choices.append(choice(f"If it means {level}", labels))
        return [*choices, leave_out(reading, self.header, [value])]

    def _word_set(self, values: Sequence[str]) -> str | None:
        """Return the set that knows every word that was refused."""
        labels = self.table.reading.labels
        names = sorted(
            WORD_SETS, key=lambda name: name != "nato" or "t4" not in map(folded, values)
        )
        for name in names:
            if all(known_triage(value, {**WORD_SETS[name], **labels}) for value in values):
                return name
        return None
