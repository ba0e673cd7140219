"""From entries to records, with defaults filled in and clock times put on their day."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from arp.errors import BadValue, choice, under_columns, under_read
from arp.reading.diagnostics import Diagnostics
from arp.reading.tables.entries import Entry, site_of
from arp.scenario.classes import SAME_MOMENT_MIN, WALKING_BOARD_MIN, TriageClass
from arp.scenario.columns import TableName
from arp.scenario.model import Scenario
from arp.scenario.records import Ambulance, Casualty, Hospital, Scene, guess_tags
from arp.scenario.scenes import at_scenes, scenes_at_one_site
from arp.scenario.values.times import DAY, Moment

# A clock time this long after the start is nearer to it on the day before.
_FAR_AHEAD = 12 * 60
_SHIFT_FAR_AHEAD = 18 * 60  # a shift may well end twelve hours after the start
_WHOLE_ROW = "the whole row"
_Row = TypeVar("_Row", Ambulance, Hospital)


def with_records(
    scenario: Scenario, entries: Mapping[TableName, Sequence[Entry]], found: Diagnostics
) -> Scenario:
    """Return the scenario with these rows in its tables.

    A casualty with no valid triage class has been reported already, and gets no record.
    """
    people = [one for one in entries["casualties"] if one.values.get("triage") in scenario.triage]
    scenario = replace(
        scenario,
        casualties=tuple(_casualty(e, scenario.triage[e.values["triage"]], found) for e in people),
        ambulances=tuple(_ambulance(entry, found) for entry in entries["ambulances"]),
        hospitals=tuple(_marked(Hospital(**_fields(e)), e) for e in entries["hospitals"]),
        scenes=tuple(_scene(entry, found) for entry in entries["scenes"]),
    )
    found.errors += scenes_at_one_site(scenario)
    scenario = at_scenes(scenario, {one.id for one in people if "reported" not in one.values})
    pairs = zip(scenario.casualties, people, strict=True)
    return replace(scenario, casualties=tuple(_hurt_by_report(*pair, found) for pair in pairs))


def _casualty(entry: Entry, level: TriageClass, found: Diagnostics) -> Casualty:
    by_class: dict[str, Any] = {"scene_min": level.scene_min, "transport": level.transport}
    fields = by_class | _fields(entry)
    if fields["triage"] == "green" and fields["transport"] and "scene_min" not in entry.values:
        fields.setdefault("board_min", min(level.scene_min, WALKING_BOARD_MIN))
    for name in entry.values.keys() & {"ready", "leave_by"}:
        fields[name] = max(_on_its_day(entry, "casualties", name, found), 0.0)
    fields.setdefault("invented", entry.extra.get("placeholders") == _WHOLE_ROW)
    fields |= {"reported": _reported(entry, found)}
    return Casualty(**fields, triage_word=str(entry.texts.get("triage", "")))


def _ambulance(entry: Entry, found: Diagnostics) -> Ambulance:
    return _marked(Ambulance(**_fields(entry) | _shift(entry, found)), entry)


def _marked(row: _Row, entry: Entry) -> _Row:
    """Return the row with the guesses that version 0.1.0 listed in a column `placeholders`."""
    listed = entry.extra.get("placeholders", "").replace(_WHOLE_ROW, "capacity|available")
    if not listed or "guessed" in {*entry.values, *entry.changed_in}:
        return row
    return replace(row, guessed=guess_tags(row, set(listed.split("|")) - entry.changed_in.keys()))


def _hurt_by_report(person: Casualty, entry: Entry, found: Diagnostics) -> Casualty:
    """Return the casualty, who cannot have been hurt after they were reported."""
    at: Moment | None = entry.values.get("injured")
    if at is None or at.minutes <= person.reported + SAME_MOMENT_MIN:
        return person
    if at.clock and at.minutes > person.reported + _FAR_AHEAD:
        return replace(person, injured=at.minutes - DAY)
    no_time = choice("If the column holds no times", under_columns("casualties", "injured", ""))
    complaint = f"is after {entry.group or person.id} was reported, at minute {person.reported:g}"
    fault = BadValue(complaint, "Correct one of the two times.", [no_time])
    found.errors.append(entry.problem("injured", at.text, fault))
    return person


def _scene(entry: Entry, found: Diagnostics) -> Scene:
    began, opens = (_on_its_day(entry, "scenes", name, found) for name in ("began", "opens"))
    return replace(Scene(**_fields(entry)), began=began, opens=max(opens, 0.0))


def _on_its_day(entry: Entry, table: str, field: str, found: Diagnostics) -> float:
    """Return a time in minutes, which are negative if it came before the start."""
    at: Moment = entry.values.get(field, Moment(0.0))
    if at.clock and at.minutes > _FAR_AHEAD and _is_past(entry, table, field, found):
        return at.minutes - DAY
    return at.minutes


def _fields(entry: Entry) -> dict[str, Any]:
    file, row = entry.origin("lat")  # later messages are mostly about the position
    origin = {"extra": entry.extra, "file": file, "row": row}
    values = {name: v.minutes if isinstance(v, Moment) else v for name, v in entry.values.items()}
    return {**values, "id": entry.id, "site": site_of(entry), **origin}


def _reported(entry: Entry, found: Diagnostics) -> float:
    at: Moment = entry.values.get("reported", Moment(0.0))
    earlier = "Move the scenario's start back to the first report"
    if at.minutes < 0:
        line = under_read("casualties", ("window", "from"), 0)
        complaint = f"is {-at.minutes:,.10g} minutes before the start"
        fault = BadValue(complaint, f"{earlier}. To leave out earlier rows, write {line}.")
        found.errors.append(entry.problem("reported", at.text, fault))
        return 0.0
    if at.clock and at.minutes > _FAR_AHEAD and _is_past(entry, "casualties", "reported", found):
        return 0.0
    return at.minutes


def _shift(entry: Entry, found: Diagnostics) -> dict[str, Any]:
    begins: Moment = entry.values.get("available", Moment(0.0))
    ends: Moment = entry.values.get("until", Moment(math.inf))
    available, until = max(begins.minutes, 0.0), ends.minutes
    is_far = begins.clock and available > _FAR_AHEAD and not ends.clock
    if begins.clock and ends.clock and 0 < until <= available:
        available = 0.0  # the shift's end comes round before its beginning, so it is under way
    elif is_far and (available > until or _is_past(entry, "ambulances", "available", found)):
        available = 0.0
    if ends.clock and until <= available:
        until += DAY * (1 + (available - until) // DAY)
    may_be_over = ends.minutes > _SHIFT_FAR_AHEAD and (not begins.clock or available > _FAR_AHEAD)
    if ends.clock and may_be_over and _is_past(entry, "ambulances", "until", found):
        available = until = 0.0
    if until < available:
        complaint = f"is before the ambulance is available, at minute {available:g}"
        fault = BadValue(complaint, "Correct one of the two times, or delete the row.")
        found.errors.append(entry.problem("until", ends.text, fault))
    return {"available": available, "until": until}


def _is_past(entry: Entry, table: str, field: str, found: Diagnostics) -> bool:
    """Return whether a far clock time came before the start, and ask if that is not stated."""
    if entry.clock_times is None:
        at: Moment = entry.values[field]
        choices = [
            choice("If such times are already past", under_read(table, "clock_times", "past")),
            choice("If they are still ahead", under_read(table, "clock_times", "ahead")),
        ]
        complaint = (
            f"is {DAY - at.minutes:g} minutes before the start, "
            f"or {at.minutes / 60:.1f} hours after it"
        )
        fault = BadValue(complaint, "A time with its date is never in doubt.", choices)
        found.errors.append(entry.problem(field, at.text, fault))
    return entry.clock_times == "past"
