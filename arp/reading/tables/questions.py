"""What a table leaves ambiguous, asked with the lines that settle it each way.

Each question is about something that would make the plan wrong if it were guessed wrongly.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median

from arp.errors import (
    BadValue,
    Choice,
    Problem,
    at_the_top,
    choice,
    question,
    under_columns,
    under_read,
)
from arp.reading.tables.contents import (
    MOST_CHOICES,
    could_be,
    is_date,
    is_time,
    leave_out,
    leave_unused,
    mostly,
    sample_of,
    whole_numbers,
)
from arp.reading.tables.entries import Entry
from arp.reading.tables.header import EXPORTED_TWIN, Vocabulary, spelling
from arp.reading.tables.options import Reading
from arp.reading.tables.table import Table
from arp.reading.tables.time_questions import date_columns, time_questions
from arp.scenario.records import columns_of
from arp.scenario.values.keywords import answer, keyword, known_triage
from arp.scenario.values.times import has_offset, is_clock, unit_named, words_of
from arp.wording import counted, folded, listed, shown

Cells = Mapping[str, list[str]]  # a sample of each column, by its header

# The fields that count something and decide a plan, each with its largest likely median.
_COUNTS = {
    "casualties": {"count": 30},
    "ambulances": {"count": 20, "capacity": 50},
    "hospitals": {"beds": 1000},
    "scenes": {"teams": 50, "loading_bays": 20},
}
_NO_COUNT = {"id", "code", "age", "stop", "zone", "x", "y"}  # headers of other whole numbers
_TELLTALES = {"triage": "casualties", "beds": "hospitals", "skills": "ambulances"}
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


def questions_about(table: Table, entries: Sequence[Entry]) -> Iterator[Problem]:
    """Ask whatever one file leaves open, as its rows stand after the scenario's edits."""
    yield from _unstated_numbers(table, entries)
    table = _as_edited(table, entries)
    yield from _unused_columns(table)
    yield from _rows_out_of_use(table)
    yield from _meaning_of_delayed(table)
    yield from _order_of_axes(table)
    yield from time_questions(table)


def _as_edited(table: Table, entries: Sequence[Entry]) -> Table:
    """Return the table without its removed rows, and with its changed cells left empty."""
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


def _unstated_numbers(table: Table, entries: Sequence[Entry]) -> Iterator[Problem]:
    """Ask what a number marked unknown stands for, and an empty `beds` beside filled ones."""
    layout, reading = table.layout, table.reading
    columns, rows = columns_of(reading.table), dict(layout.body)
    # The list that `init` writes says in its scenario that an empty cell is no limit.
    is_own_form = table.is_inline or bool({"guessed", "placeholders"} & {*layout.header})
    own = [entry for entry in entries if entry.file == layout.label and entry.row in rows]
    for field, k in layout.fields.items():
        column = columns.get(name := field.partition(".")[0])
        if (
            not column
            or not column.kind.numeric
            or name in ("lat", "lon", *reading.stated_defaults)
        ):
            continue
        asks_if_empty = name == "beds" and not is_own_form and bool(layout.filled(k))
        unstated = [
            entry
            for entry in own
            if field not in entry.changed_in
            if table.texts.is_unknown(field, cell := rows[entry.row or 0][k])
            or (asks_if_empty and not cell)
        ]
        if not unstated:
            continue
        key, usual = ("default", name), column.default_in_words if name == field else "0"
        value = 0 if name == "beds" else column.kind.example
        choices = [
            choice(f"For {value}, or any other value", under_read(reading.table, key, value)),
            choice(
                f"For {usual}",
                under_read(reading.table, key, "unlimited" if name == "beds" else ""),
            ),
        ]
        who = dict.fromkeys(
            one.values.get("name") or one.parent or one.group or one.id for one in unstated
        )
        message = f"is not stated for {listed(who, 10)}"
        choices = choices if name == field else choices[1:]  # counts by class take no default
        yield question(message, choices, layout.label, unstated[0].row, layout.header[k])


def _unused_columns(table: Table) -> Iterator[Problem]:
    """Ask about each field that took its default while an unused column could be it."""
    layout, reading = table.layout, table.reading
    vocabulary = replace(reading.vocabulary, own={})  # so that an answer raises no new question
    unknown: dict[str, list[str]] = {}
    for k, name in table.unused():
        field, rank = vocabulary.meaning(name) or ("", 0)
        if (other := _TELLTALES.get(name.casefold(), reading.table)) != reading.table and not field:
            # An ambulance needs only an id and a position, so any table would pass for a fleet.
            message = f"is read as the {reading.table}, but has a column {shown(name)}"
            keep = leave_unused(reading, name, f"If it is not the {other} table")
            yield question(message, [keep], layout.label, layout.row, name)
        elif (cells := sample_of(layout, k)) and not field:
            unknown[name] = cells
        elif (
            cells
            and field in layout.fields.keys() - {"id", "name", "station", *reading.columns}
            and rank <= 2
        ):
            is_twin = name == EXPORTED_TWIN and "reported_min" in layout.header
            is_twin |= spelling(name) == spelling(layout.header[layout.fields[field]])
            if not is_twin and could_be(field, cells, reading):
                yield _rival(table, name, field)
    for field, names in sorted(_candidates(table, vocabulary, unknown).items()):
        if names and field not in {*reading.columns, *reading.stated_defaults}:
            yield _missed(table, field, names, unknown)


def _candidates(table: Table, vocabulary: Vocabulary, unknown: Cells) -> dict[str, list[str]]:
    """Return the columns that could be each absent field, by their header or their values."""
    reading, present = table.reading, table.layout.fields
    found: dict[str, list[str]] = defaultdict(list)
    for name, cells in unknown.items():
        if (meant := vocabulary.suspect(name, present)) and could_be(meant, cells, reading):
            found[meant].append(name)
            continue
        for field, most in _COUNTS[reading.table].items():
            if field not in present and _could_count(name, cells, most):
                found[field].append(name)
        is_timed = mostly(is_time, cells) and not all(map(is_date, cells))
        if is_timed and reading.table == "casualties" and "reported" not in present:
            found["reported"].append(name)
    # A form often has its own times with their offset, and the server's in unmarked UTC.
    if zoned := [name for name in found["reported"] if mostly(has_offset, unknown[name])]:
        found["reported"] = zoned
    return found


def _could_count(header: str, cells: Sequence[str], most: int) -> bool:
    numbers, words = whole_numbers(cells), set(words_of(header))
    if not numbers or not words or words & _NO_COUNT or unit_named(header):
        return False
    is_serial = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    if is_serial and (len(numbers) > 4 or (numbers[0] == 0 and len(numbers) > 1)):
        return False
    return max(numbers) > 1 and median(numbers) <= most


def _missed(table: Table, field: str, names: Sequence[str], cells: Cells) -> Problem:
    what, choices = table.reading.table, list[Choice]()
    for name in names[:MOST_CHOICES]:
        days = date_columns(cells) if mostly(is_clock, cells[name]) else []
        settings = [under_columns(what, field, [days[0], name] if days else name)]
        if (unit := unit_named(name)) not in (None, "minutes") and field.endswith("_min"):
            settings.append(under_read(what, ("units", field), str(unit)))
        some = listed([shown(one) for one in dict.fromkeys(cells[name])][:3])
        choices.append(choice(f"If it is {shown(name)}, which holds {some}", *settings))
    choices.append(choice("If there is none", under_columns(what, field, "")))
    needs_start = mostly(is_time, cells[names[0]]) and not table.reading.start
    message = f"has no {field} column, but {listed([shown(name) for name in names])} could be it"
    otherwise = "Times of day also need the scenario's start." if needs_start else ""
    column = names[0] if len(names) == 1 else ""
    return question(
        message, choices, table.layout.label, table.layout.row, column, otherwise=otherwise
    )


def _rival(table: Table, name: str, field: str) -> Problem:
    layout, used = table.layout, table.layout.header[table.layout.fields[field]]
    choices = [
        choice(f"For {shown(one)}", under_columns(table.reading.table, field, one))
        for one in (name, used)
    ]
    message = f"columns {shown(name)} and {shown(used)} could each be the {field}"
    return question(message, choices, layout.label, layout.row, name)


def _rows_out_of_use(table: Table) -> Iterator[Problem]:
    """Ask about rows that an unused column marks as closed, cancelled, or no hospital."""
    layout, reading = table.layout, table.reading
    for k, name in table.unused():
        cells = Counter(layout.filled(k))
        marks = [one for one in cells if len(one) < _LONGEST and _is_gone(one, name, reading.table)]
        kinds = [one for one in cells if keyword(one) == "hospital"]
        if reading.table == "hospitals" and kinds:
            marks = [one for one in cells if one not in kinds]
        leave = leave_out(reading, name, marks)
        if reading.table != "casualties" and "clos" in folded(name) and mostly(is_date, [*cells]):
            marks = list(cells)
            leave = choice(leave.meaning, under_read(reading.table, ("keep", name), ""))
        if not marks:
            continue
        rows = counted(sum(cells[mark] for mark in marks), "row")
        message = f"the plan would use {rows} marked {listed([shown(mark) for mark in marks])}"
        choices = [leave, leave_unused(reading, name, "To use them")]
        first = next(number for number, row in layout.body if row[k] in marks)
        yield question(message, choices, layout.label, first, name)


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


def _meaning_of_delayed(table: Table) -> Iterator[Problem]:
    """Ask about Delayed, which is the second class in START and NATO, and the third in Britain."""
    layout, labels = table.layout, table.reading.labels
    if "triage" not in layout.fields or "delayed" in labels:
        return
    k = layout.fields["triage"]
    words = set(layout.filled(k))
    delayed = sorted(word for word in words if folded(word) == "delayed")
    british = any("urgent" in keyword(word) for word in (*words, *labels))
    # Where another word stands for green, and none for the British second class, it is clear.
    if delayed and (british or all(known_triage(word, labels) != "green" for word in words)):
        choices = [
            choice("For yellow", at_the_top("triage_words", "start")),
            choice("For green", at_the_top("triage_words", "british")),
        ]
        first = next(number for number, row in layout.body if row[k] in delayed)
        fault = BadValue("is yellow in START and NATO, but green in Britain", "", choices)
        yield fault.at(delayed[0], layout.label, first, layout.header[k])


def _order_of_axes(table: Table) -> Iterator[Problem]:
    """Ask which way columns X and Y run, where surveyors and GIS programs disagree."""
    layout, projection, what = table.layout, table.reader.projection, table.reading.table
    if not (projection and projection.calls_northing_x and layout.fields.keys() >= {"x", "y"}):
        return
    x, y = (layout.header[layout.fields[axis]] for axis in "xy")
    if (
        "x" in words_of(x)
        and "x" not in table.reading.columns
        and layout.filled(layout.fields["x"])
    ):
        choices = [
            choice(
                f"If {shown(x)} is the {meaning}",
                under_columns(what, "x", east),
                under_columns(what, "y", north),
            )
            for meaning, east, north in (("northing", y, x), ("easting", x, y))
        ]
        message = (
            "X is the northing in this coordinate system, but GIS programs make it the easting"
        )
        yield question(message, choices, layout.label, layout.row, x)


def joined_tags(
    entries: Sequence[Entry], reading: Reading, field: str, others: Sequence[Entry], theirs: str
) -> Iterator[Problem]:
    """Ask about a tag of several words, if another table has one of those words as a tag."""
    if reading.tag_separator:
        return
    known = {tag for other in others for tag in other.values.get(theirs, ())}
    choices = [
        choice("If spaces part the tags", under_read(reading.table, "tag_separator", " ")),
        choice("If not", under_read(reading.table, "tag_separator", "|")),
    ]
    fault = BadValue("could be one tag or several", "", choices)
    for entry in entries:
        for tag in sorted(entry.values.get(field, ())):
            if tag not in known and known.intersection(tag.split()):
                yield entry.problem(field, tag, fault)
