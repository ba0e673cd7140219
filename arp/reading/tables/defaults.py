"""From entries to records: defaults filled in, and clock times put on their day."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from arp.errors import Problem
from arp.reading.findings import BadValue, Findings
from arp.reading.tables.entries import Entry
from arp.reading.tables.vocabulary import POSITIONS
from arp.scenario.classes import Triage, TriageClass
from arp.scenario.records import Ambulance, Casualty, Hospital
from arp.scenario.remedies import under_read
from arp.scenario.values.times import DAY, Moment

# A clock time this long after the start is more likely one from shortly before it.
_TOO_FAR_AHEAD = 18 * 60
_FAR_AHEAD = 12 * 60
_ADD_DATE = "Write it with its date, as in 2026-03-14 09:55."


def missing_values(entries: Sequence[Entry], table: str, *, on_roads: bool) -> Iterator[Problem]:
    remedy = "Fill it in. If the row is only a note or a total, delete the row."
    unplaced = f"Fill them in. {leave_unplaced_out(table)}"
    for entry in entries:
        given = entry.values.keys() | entry.faults.keys()
        if not entry.id:
            yield entry.problem("id", "", BadValue("leaves the id missing", remedy))
        if table == "casualties" and "triage" not in given:
            line = under_read(table, ("default", "triage"), "yellow")
            fault = BadValue(
                "leaves the triage class missing",
                f"{remedy} To give all such rows one class, write {line}, or another.",
            )
            yield entry.problem("triage", "", fault)
        if on_roads and "lat" not in given:
            fields = next((f for f in POSITIONS if f[0] in entry.headers), ("lat", "lon"))
            columns = " and ".join(entry.headers.get(field, field) for field in fields)
            yield Problem("the coordinates are missing", unplaced, entry.file, entry.row, columns)


def leave_unplaced_out(table: str) -> str:
    line = under_read(table, "drop_without_position", True)
    return f"To leave out the rows with no position, write {line}."


def site_of(entry: Entry) -> str:
    """Those counted in one row stand at that row's site."""
    return str(entry.values.get("site") or entry.group or entry.id)


def casualties(
    entries: Sequence[Entry], classes: Mapping[Triage, TriageClass], found: Findings
) -> tuple[Casualty, ...]:
    people = []
    for entry in entries:
        reported = _reported(entry, found)
        if level := classes.get(entry.values.get("triage", "")):
            fields: dict[str, Any] = _fields(entry) | {"reported": reported}
            fields.setdefault("scene_min", level.scene_min)
            fields.setdefault("transport", level.transport)
            people.append(Casualty(**fields))
    return tuple(people)


def ambulances(entries: Sequence[Entry], found: Findings) -> tuple[Ambulance, ...]:
    return tuple(Ambulance(**_fields(entry) | _shift(entry, found)) for entry in entries)


def hospitals(entries: Sequence[Entry]) -> tuple[Hospital, ...]:
    return tuple(Hospital(**_fields(entry)) for entry in entries)


def _fields(entry: Entry) -> dict[str, Any]:
    file, row = entry.origin("lat")  # later messages are mostly about the position
    origin = {"extra": entry.extra, "file": file, "row": row}
    values = {name: v.minutes if isinstance(v, Moment) else v for name, v in entry.values.items()}
    return {**values, "id": entry.id, "site": site_of(entry), **origin}


def _reported(entry: Entry, found: Findings) -> float:
    at: Moment = entry.values.get("reported", Moment(0.0))
    earlier = "Move the scenario's start back to the first report"
    if at.minutes < 0:
        line = under_read("casualties", ("window", "from"), 0)
        complaint = f"is {-at.minutes:,.10g} minutes before the start"
        # Such a table loaded while its dates were ignored, and still does.
        if entry.date_guessed:
            complaint += f", so {entry.group or entry.id} is taken as waiting at the start"
        fault = BadValue(complaint, f"{earlier}. To leave out earlier rows, write {line}.")
        problem = entry.problem("reported", at.text, fault)
        (found.warnings if entry.date_guessed else found.errors).append(problem)
        return 0.0
    if at.clock and at.minutes > _TOO_FAR_AHEAD:
        complaint = f"is {DAY - at.minutes:g} minutes before the start, or most of a day after it"
        fault = BadValue(complaint, f"{earlier}, or write this time with its date.")
        found.errors.append(entry.problem("reported", at.text, fault))
    elif at.clock and at.minutes > _FAR_AHEAD:
        found.warnings.append(_taken_as(entry, "reported", at.minutes))
    return at.minutes


def _shift(entry: Entry, found: Findings) -> dict[str, Any]:
    begins: Moment = entry.values.get("available", Moment(0.0))
    ends: Moment = entry.values.get("until", Moment(math.inf))
    available, until = max(begins.minutes, 0.0), ends.minutes
    if begins.clock and ends.clock and 0 < until <= available:
        available = 0.0  # the shift's end comes round before its beginning, so it is under way
    elif begins.clock and available > _FAR_AHEAD and not ends.clock:
        if available > min(_TOO_FAR_AHEAD, until):
            available = 0.0
        found.warnings.append(_taken_as(entry, "available", available))
    if ends.clock and until <= available:
        until += DAY * (1 + (available - until) // DAY)
    if ends.clock and until > _TOO_FAR_AHEAD and (not begins.clock or available > _FAR_AHEAD):
        found.warnings.append(_taken_as(entry, "until", until))
    if until < available:
        complaint = f"is before the ambulance is available, at minute {available:g}"
        fault = BadValue(complaint, "Correct one of the two times, or delete the row.")
        found.errors.append(entry.problem("until", ends.text, fault))
    return {"available": available, "until": until}


def _taken_as(entry: Entry, field: str, minutes: float) -> Problem:
    when = f"{minutes / 60:.1f} hours after the start" if minutes else "a time before the start"
    fault = BadValue(f"names no day, and was taken as {when}", _ADD_DATE)
    return entry.problem(field, entry.values[field].text, fault)
