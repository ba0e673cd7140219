"""What a table leaves ambiguous, asked with the lines that settle it each way."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from statistics import median

from arp.errors import Problem, at_the_top, under_columns, under_read
from arp.reading.tables.contents import could_be, is_date, is_time, mostly, sample_of, whole_numbers
from arp.reading.tables.entries import Entry
from arp.reading.tables.header import EXPORTED_TWIN
from arp.reading.tables.table import Table
from arp.scenario.records import columns_of
from arp.scenario.values.keywords import answer, keyword, known_triage
from arp.scenario.values.numerals import Elapsed, decimal, is_number
from arp.scenario.values.times import DAY, is_clock, unit_named, words_of
from arp.wording import counted, folded, listed, shown

_SOUGHT = {"casualties": {"reported", "count"}, "hospitals": {"beds"}}
# Words in a header only rank the columns whose contents fit, or rule a number out as a count.
_LIKELY = {
    "reported": "received call created reported report entry opened incident crash time hora",
    "count": "injured casualties patients victims persons people pax heridos lesionados blessés",
    "beds": "bed beds camas lits betten leitos letti capacity",
}
_NO_COUNT = """
id objectid fid gid code ref index row seq sequence order rank stop age edad year month day week
hour time zone district ward precinct region area sector floor room
level tier type class category priority grade score gcs rating zip postcode phone km m kg pulse
rate speed version x y lat lon
"""
_MOST = {"count": (15, 200), "beds": (1000, 5000)}  # the largest likely median, and value
_GONE = re.compile(
    r"(permanently |temporarily |temp\.? )?closed( [\d(].*)?|inactive|out of (service|order)|oos"
    r"|not (in service|operational|functional|functioning|open|active)"
    r"|non ?(operational|functional)|off ?(duty|line|road|shift)|(in |under )?(maintenance|repair)"
    r"|decommissioned|retired|demolished|destroyed|evacuated|suspended|disused|abandoned"
    r"|(on )?diver(t|sion)|under construction|planned|proposed|cerrad[oa]|inactiv[oa]"
    r"|fuera de servicio|fermée?|hors service|geschlossen|außer dienst|fechad[oa]|chius[oa]"
)
# In a log, "closed" only means that the call is over.
_VOID = re.compile(
    r"(cancell?ed|duplicate)( .*)?|void|hoax|false (alarm|call)|test call|anulad[oa]"
)
_YES_IF_THERE = {"open", "active", "inservice", "operational", "functional", "onduty", "available"}
_YES_IF_GONE = {
    "closed",
    "inactive",
    "outofservice",
    "cancelled",
    "canceled",
    "deleted",
    "duplicate",
}
_STATUS = ("status", "availab", "estado", "condition", "unitstate")
_LONGEST = 40
_SOON = 3 * 60  # clock times this near the start are no coincidence
_NO_COINCIDENCE = 12  # so many numbers all end in 00 to 59 by chance once in 450 times
_LONG_STAY_MIN = 180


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


def unused_columns(table: Table) -> list[tuple[int, str]]:
    """Those that nothing in the scenario reads or speaks of."""
    spoken_of = table.selecting()
    return [
        (k, name) for k, name in table.layout.unused(table.reading.ignore) if k not in spoken_of
    ]


def missed_columns(table: Table) -> Iterator[Problem]:
    layout, reading, vocabulary = table.layout, table.reading, table.reading.vocabulary
    unknown: dict[str, list[str]] = {}
    for k, name in unused_columns(table):
        if not (cells := sample_of(layout, k)):
            continue
        field, rank = vocabulary.meaning(name) or ("", 0)
        if field:
            rival = field in layout.fields.keys() - {"id", "name", "station"} and rank <= 2
            twin = name == EXPORTED_TWIN and "reported_min" in layout.header
            if rival and not twin and could_be(field, cells, reading):
                yield _rival(table, name, field)
        else:
            unknown[name] = cells
    for field, names in sorted(_suspects(table, unknown).items()):
        if names and field not in reading.default:
            yield _missed(table, field, names, unknown)
    yield from _date_beside_time(table, unknown)
    yield from _other_table(table)


def _suspects(table: Table, unknown: dict[str, list[str]]) -> dict[str, list[str]]:
    """For each absent field, the columns that may be it: by header, then by contents alone."""
    reading, present = table.reading, table.layout.fields
    suspects: dict[str, list[str]] = defaultdict(list)
    for name, cells in unknown.items():
        if (meant := reading.vocabulary.suspect(name, present)) and could_be(meant, cells, reading):
            suspects[meant].append(name)
    named = {name for names in suspects.values() for name in names}
    for field in _SOUGHT.get(reading.table, set()) - {*present, *reading.columns}:
        fitting = [n for n, cells in unknown.items() if n not in named and _fits(field, n, cells)]
        likely = [name for name in fitting if set(words_of(name)) & set(_LIKELY[field].split())]
        suspects[field] += sorted(likely or fitting, key=lambda name: _unlikeliness(field, name))
    return suspects


def _fits(field: str, name: str, cells: Sequence[str]) -> bool:
    if field == "reported":
        return mostly(is_time, cells) and not all(map(is_date, cells))
    if not (numbers := whole_numbers(cells)) or set(numbers) == {1} or unit_named(name):
        return False
    usual, most = _MOST[field]
    if set(words_of(name)) & set(_LIKELY[field].split()):
        return max(numbers) <= most and (any(numbers) or field == "beds")
    serial = len(numbers) > 2 and sorted(numbers) == list(range(min(numbers), max(numbers) + 1))
    if serial or max(numbers) <= 1 or set(words_of(name)) & set(_NO_COUNT.split()):
        return False
    return median(numbers) <= usual and max(numbers) <= most


def _unlikeliness(field: str, name: str) -> int:
    likely, words = _LIKELY[field].split(), words_of(name)
    return next((k for k, word in enumerate(likely) if word in words), len(likely))


def _missed(table: Table, field: str, names: Sequence[str], cells: dict[str, list[str]]) -> Problem:
    name, what = names[0], table.reading.table
    source: str | list[str] = name
    if field == "reported" and mostly(is_clock, cells[name]) and (days := _dates(cells)):
        source = [days[0], name]
    lines = under_columns(what, field, source)
    if (unit := unit_named(name)) not in (None, "minutes") and field.endswith("_min"):
        lines += f" and {under_read(what, ('units', field), str(unit))}"
    if mostly(is_time, cells[name]) and not table.reading.start:
        lines += ", and give the scenario a start"
    holds = f"holds {listed([shown(one) for one in dict.fromkeys(cells[name])][:3])}"
    message = f"{shown(name)} {holds}, but the plan ignores it and has no {field} column"
    others = f" It could also be {listed([shown(one) for one in names[1:]], 3)}." * (len(names) > 1)
    remedy = f"If it means {field}, write {lines}.{others} "
    remedy += f"If not, write {under_columns(what, field, '')}."
    return Problem(message, remedy, table.layout.label, table.layout.row, name, name)


def _rival(table: Table, name: str, field: str) -> Problem:
    layout = table.layout
    used = layout.header[layout.fields[field]]
    message = f"{shown(name)} is ignored, since {field} is read from {shown(used)}"
    what = table.reading.table
    remedy = (
        f"To read it instead, write {under_columns(what, field, name)}. "
        f"If not, write {under_read(what, 'ignore', [*table.reading.ignore, name])}."
    )
    return Problem(message, remedy, layout.label, layout.row, name, name)


def _dates(cells: dict[str, list[str]]) -> list[str]:
    dates = [name for name, column in cells.items() if mostly(is_date, column)]
    births = {"birth", "dob", "born", "nacimiento"}
    return [name for name in dates if not births & set(words_of(name))]


def _date_beside_time(table: Table, unknown: dict[str, list[str]]) -> Iterator[Problem]:
    """Clock times are put on the start's day, whatever a column of dates beside them says."""
    layout, what = table.layout, table.reading.table
    field = "reported" if what == "casualties" else "available"
    times = [text for _, cells in layout.body[:200] if (text := table.texts.text(field, cells))]
    if mostly(is_clock, times) and (days := _dates(unknown)):
        name, clock = days[0], layout.header[layout.fields[field]]
        message = f"{shown(name)} is ignored, so {shown(clock)} is read with no date"
        remedy = (
            f"If it holds their dates, write {under_columns(what, field, [name, clock])}. "
            f"If not, write {under_read(what, 'ignore', [*table.reading.ignore, name])}."
        )
        yield Problem(message, remedy, layout.label, layout.row, name, name)


def _other_table(table: Table) -> Iterator[Problem]:
    """An ambulance needs only an id and a position, so any table would pass for a fleet."""
    telltales = {"triage": "casualties", "beds": "hospitals", "skills": "ambulances"}
    what, layout = table.reading.table, table.layout
    for _, name in unused_columns(table):
        if (other := telltales.get(name.casefold(), what)) != what:
            message = f"is read as the {what}, but has a column {shown(name)}"
            ignoring = under_read(what, "ignore", [*table.reading.ignore, name])
            remedy = f"If it is not the {other} table, write {ignoring}."
            yield Problem(message, remedy, layout.label, layout.row, name)


def rows_out_of_use(table: Table) -> Iterator[Problem]:
    layout, what = table.layout, table.reading.table
    for k, name in unused_columns(table):
        cells = Counter(layout.filled(k))
        if marks := [cell for cell in cells if len(cell) < _LONGEST and _is_gone(cell, name, what)]:
            rows = counted(sum(cells[mark] for mark in marks), "row")
            message = f"{listed([shown(mark) for mark in marks])} is in {rows}, which the plan uses"
            remedy = (
                f"To leave such rows out, write {under_read(what, ('drop', name), marks)}. "
                f"If not, write {under_read(what, 'ignore', [*table.reading.ignore, name])}."
            )
            first = next(number for number, row in layout.body if row[k] in marks)
            yield Problem(message, remedy, layout.label, first, name, marks[0])


def _is_gone(cell: str, header: str, table: str) -> bool:
    word = keyword(re.sub(r"[_-]+", " ", cell))
    if (_VOID if table == "casualties" else _GONE).fullmatch(word):
        return True
    if word in ("unavailable", "not available"):  # in a registry, it mostly means unknown
        return table != "casualties" and any(part in folded(header) for part in _STATUS)
    if (said := answer(word)) is None:
        return False
    flag = folded(header).removeprefix("is")
    if table == "casualties":
        return said and flag in _YES_IF_GONE - {"closed"}
    return flag in (_YES_IF_GONE if said else _YES_IF_THERE)


def other_units(table: Table) -> Iterator[Problem]:
    layout, reading = table.layout, table.reading
    for field, column in columns_of(reading.table).items():
        if not column.kind.measures or field not in layout.fields or field in reading.units:
            continue
        k = layout.fields[field]
        cells = [cell for cell in layout.filled(k) if not table.texts.is_unknown(field, cell)]
        if not (seems := cells and _seems(table, field, layout.header[k], cells)):
            continue
        unit, cell = seems
        if unit == "flag":
            looks, lines = "a yes or no", flag_lines(table, field, cells)
        else:
            looks = "a clock time" if unit == "clock" else unit
            lines = under_read(reading.table, ("units", field), unit)
            lines += ", and give the scenario a start" * (unit == "clock" and not reading.start)
        written = (
            "{}:{:02}".format(*divmod(round(float(cell)), 60)) if type(cell) is Elapsed else cell
        )
        taken = f"{decimal(cell):g} min"
        message = f"{shown(written)} is read as {taken}, but its column looks like {looks}"
        minutes = under_read(reading.table, ("units", field), "minutes")
        row = next(number for number, cells in layout.body if cells[k] == cell)
        remedy = f"If so, write {lines}. If not, write {minutes}."
        yield Problem(message, remedy, layout.label, row, layout.header[k], written)


def flag_lines(table: Table, field: str, cells: Sequence[str]) -> str:
    """What stops a column of yes and no from being read as `field`."""
    what, header = table.reading.table, table.layout.header[table.layout.fields[field]]
    lines = under_columns(what, field, "")
    if field == "available" and (noes := sorted({c for c in cells if answer(c) is False})):
        lines += f" and {under_read(what, ('drop', header), noes)}"
    return lines


def _seems(table: Table, field: str, header: str, cells: Sequence[str]) -> tuple[str, str] | None:
    """The unit that the column seems to be in, and a cell that shows it."""
    start, named = table.reading.start, unit_named(header)
    is_time = columns_of(table.reading.table)[field].kind.measures == "time"
    if is_time and start:
        # As a clock time, such a length of time would come sooner than it does as minutes.
        since_midnight = start.hour * 60 + start.minute
        late = [c for c in cells if type(c) is Elapsed and float(c) >= since_midnight > 0]
        if late and named != "minutes":
            return "clock", late[0]
    if not all(is_number(cell) and type(cell) is not Elapsed for cell in cells):
        return None
    numbers = [float(cell.replace(",", ".")) for cell in cells]
    largest = cells[numbers.index(max(numbers))]
    if not 0 < max(numbers) < 1e9:
        return None
    if named:
        return None if named == "minutes" else (named, largest)
    if set(numbers) == {0, 1} or (set(numbers) == {1} and len(numbers) > 2):
        return "flag", largest
    if is_time:
        return ("clock", largest) if _are_clock_times(cells, field, start) else None
    return ("seconds", largest) if median(numbers) >= _LONG_STAY_MIN else None


def _are_clock_times(cells: Sequence[str], field: str, start: datetime | None) -> bool:
    pattern = re.compile(r"([01]?\d|2[0-4])(?:[.,]([0-5]\d?)|([0-5]\d))")
    # With its zeros dropped, 0045 is 45.
    late = [pattern.fullmatch(cell) for cell in cells if not re.fullmatch(r"[0-5]?\d", cell)]
    if not late or not all(late):
        return False
    times = [(int(m[1]), int((m[2] or m[3]).ljust(2, "0"))) for m in late if m]
    if field == "reported" and start and len(late) == len(cells):
        after = [(60 * (hour - start.hour) + minute - start.minute) % DAY for hour, minute in times]
        if max(after) <= _SOON:
            return True
    if any(m and m[2] for m in late):
        return False  # minutes are often given to one decimal place, which is always 0 to 59
    on_the_quarter = all(minute % 15 == 0 for _, minute in times) and max(times) >= (7, 0)
    return on_the_quarter or len(set(times)) >= _NO_COINCIDENCE


def ambiguous_triage(table: Table) -> Iterator[Problem]:
    """Delayed is the second class in START and NATO, and the third in Britain."""
    layout, labels = table.layout, table.reading.labels
    if "triage" not in layout.fields or "delayed" in labels:
        return
    k = layout.fields["triage"]
    cells = Counter(layout.filled(k))
    delayed = [cell for cell in cells if folded(cell) == "delayed"]
    british = any("urgent" in keyword(word) for word in (*cells, *labels))
    # Where another word stands for green, and none for the British second class, it is clear.
    if delayed and (british or all(known_triage(cell, labels) != "green" for cell in cells)):
        rows = counted(sum(cells[cell] for cell in delayed), "row")
        message = (
            f"{shown(delayed[0])}, in {rows}, is read as yellow, but in Britain it means green"
        )
        sets = ("british", "start") if british else ("start", "british")
        meanings = {"british": "For green", "start": "For yellow"}
        remedy = " ".join(
            f"{meanings[one]}, write {at_the_top('triage_words', one)}." for one in sets
        )
        first = next(number for number, row in layout.body if row[k] in delayed)
        yield Problem(message, remedy, layout.label, first, layout.header[k], delayed[0])


def unknown_values(table: Table) -> Iterator[Problem]:
    """An unknown number takes its default, and no limit on beds is a poor guess."""
    layout, reading = table.layout, table.reading
    columns = columns_of(reading.table)
    for field, k in layout.fields.items() if reading.unknown else ():
        column = columns.get(name := field.partition(".")[0])
        if not column or not column.kind.numeric or name in ("lat", "lon", *reading.default):
            continue
        if rows := [row for row in layout.body if table.texts.is_unknown(field, row[1][k])]:
            taken = column.default_in_words if name == field else "0"
            message = f"is unknown for {_names(table, rows)}, and is taken as: {taken}"
            example = column.kind.example
            value = (
                float(example) if "." in example else int(example) if example.isdigit() else example
            )
            line = under_read(reading.table, ("default", field), value)
            remedy = f"To state what it should be, write {line}, or another value."
            remedy = remedy if name == field else "Count them under another class, or in [add]."
            yield Problem(message, remedy, layout.label, rows[0][0], layout.header[k])


def _names(table: Table, rows: Sequence[tuple[int, list[str]]]) -> str:
    text = table.texts.text
    return listed([text("name", cells) or text("id", cells) or f"row {n}" for n, cells in rows], 10)
