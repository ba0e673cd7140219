"""What a table leaves ambiguous about its times: their unit, their day and their time zone."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from importlib.resources import files
from statistics import median
from zoneinfo import ZoneInfo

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
    is_date,
    is_time,
    is_timestamp,
    leave_out,
    leave_unused,
    mostly,
    sample_of,
)
from arp.reading.tables.entries import Entry
from arp.reading.tables.table import Table
from arp.scenario import limits
from arp.scenario.records import columns_of
from arp.scenario.values.keywords import answer
from arp.scenario.values.numerals import Elapsed, decimal, is_number
from arp.scenario.values.times import DAY, Moment, has_offset, is_clock, unit_named, words_of
from arp.wording import shown

_SOON = 3 * 60  # clock times this near the start are no coincidence
_NO_COINCIDENCE = 12  # so many numbers all end in 00 to 59 by chance once in 450 times
_LONG_STAY_MIN = 180
_NO_STAY_MIN = 0.1  # Excel stores 0:12 as 0.0083 of a day
_NEAREST_ZONES = 3


def time_questions(table: Table) -> Iterator[Problem]:
    """Ask about each column of times or durations that may not mean what it would be read as."""
    layout, reading = table.layout, table.reading
    unused = {name: sample_of(layout, k) for k, name in table.unused()}
    for field, column in columns_of(reading.table).items():
        if column.kind.measures and field in layout.fields and not table.is_inline:
            if field not in reading.units:
                yield from _unit(table, field)
            if column.kind.measures == "time" and field not in reading.utc_offsets:
                yield from _unmarked_utc(table, field, unused)
    yield from _date_beside_time(table, unused)


def _unit(table: Table, field: str) -> Iterator[Problem]:
    layout, what = table.layout, table.reading.table
    header = layout.header[k := layout.fields[field]]
    cells = [cell for cell in layout.filled(k) if not table.texts.is_unknown(field, cell)]
    if not (seems := cells and _likely_unit(table, field, header, cells)):
        return
    unit, cell = seems
    looks = {"flag": "a yes or no", "clock": "a clock time", "days": "parts of a day"}.get(
        unit, unit
    )
    so = choice("If so", under_read(what, ("units", field), unit))
    choices = [
        as_a_flag(table, field, cells) if unit == "flag" else so,
        choice("For minutes", under_read(what, ("units", field), "minutes")),
    ]
    needs_start = unit == "clock" and not table.reading.start
    fault = BadValue(
        f"would be {decimal(cell):g} min, but its column looks like {looks}",
        "Clock times also need the scenario's start." if needs_start else "",
        choices,
    )
    row = next(number for number, cells in layout.body if cells[k] == cell)
    if type(cell) is Elapsed:
        cell = "{}:{:02}".format(*divmod(round(float(cell)), 60))
    yield fault.at(cell, layout.label, row, header)


def as_a_flag(table: Table, field: str, cells: Sequence[str]) -> Choice:
    """Return the choice that stops a column of yes and no from being read as `field`."""
    header = table.layout.header[table.layout.fields[field]]
    settings = [under_columns(table.reading.table, field, "")]
    if field == "available" and (noes := sorted({c for c in cells if answer(c) is False})):
        settings += leave_out(table.reading, header, noes).settings
    return choice("If it is a yes or no", *settings)


def _likely_unit(
    table: Table, field: str, header: str, cells: Sequence[str]
) -> tuple[str, str] | None:
    """Return the unit that a column seems to be in, if not minutes, and a cell that shows it."""
    start, named = table.reading.start, unit_named(header)
    is_moment = columns_of(table.reading.table)[field].kind.measures == "time"
    if is_moment and start:
        # As a clock time, such a length of time would come sooner than it does as minutes.
        since_midnight = start.hour * 60 + start.minute
        late = [c for c in cells if type(c) is Elapsed and float(c) >= since_midnight > 0]
        if late and named != "minutes":
            return "clock", late[0]
    if not all(is_number(cell) and type(cell) is not Elapsed for cell in cells):
        return None
    numbers = [float(cell.replace(",", ".")) for cell in cells]
    largest = cells[numbers.index(max(numbers))]
    if not 0 < max(numbers) < limits.NUMBER:
        return None
    if not is_moment and max(numbers) < _NO_STAY_MIN:
        return "days", largest
    if named:
        return None if named == "minutes" else (named, largest)
    if field == "available" and set(numbers) <= {0, 1}:
        return "flag", largest
    if is_moment:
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


def _unmarked_utc(table: Table, field: str, unused: Mapping[str, list[str]]) -> Iterator[Problem]:
    """Ask about times with no offset, if their header says UTC or other columns do have one."""
    layout, what = table.layout, table.reading.table
    header = layout.header[k := layout.fields[field]]
    if not mostly(lambda cell: is_time(cell) and not has_offset(cell), sample_of(layout, k)):
        return
    zoned = [
        name
        for name, cells in unused.items()
        if mostly(lambda cell: is_timestamp(cell) and has_offset(cell), cells)
    ]
    if zoned or {"utc", "gmt"} & set(words_of(header)):
        key = "utc_offset", field
        choices = [
            choice("For UTC", under_read(what, key, "+00:00")),
            choice("For local time", under_read(what, key, "local")),
            *(
                choice(
                    f"To read {shown(name)}, which has its offset", under_columns(what, field, name)
                )
                for name in zoned[:3]
            ),
        ]
        message = "has no offset from UTC, and could be in UTC or in local time"
        yield question(message, choices, layout.label, layout.row, header)


def date_columns(columns: Mapping[str, list[str]]) -> list[str]:
    """Return the headers of the columns that could hold the dates of some clock times."""
    dates = [name for name, cells in columns.items() if mostly(is_date, cells)]
    return [name for name in dates if not {"birth", "dob", "born"} & set(words_of(name))]


def _date_beside_time(table: Table, unused: Mapping[str, list[str]]) -> Iterator[Problem]:
    layout, reading = table.layout, table.reading
    field = "reported" if reading.table == "casualties" else "available"
    times = [text for _, cells in layout.body[:200] if (text := table.texts.text(field, cells))]
    if mostly(is_clock, times) and (days := date_columns(unused)):
        name, clock = days[0], layout.header[layout.fields[field]]
        choices = [
            choice("If it does", under_columns(reading.table, field, [name, clock])),
            leave_unused(reading, name),
        ]
        message = f"{shown(name)} could hold the dates of the times in {shown(clock)}"
        yield question(message, choices, layout.label, layout.row, name)


def clock_change(start: datetime | None, entries: Sequence[Entry]) -> Iterator[Problem]:
    """Ask for the time zone, if the clocks may change between the start and a local time."""
    local = [
        (value.minutes, entry, field)
        for entry in entries
        for field, value in entry.values.items()
        if isinstance(value, Moment) and value.local and 0 < value.minutes <= limits.MINUTES
    ]
    if not local or start is None or isinstance(start.tzinfo, ZoneInfo):
        return
    minutes, entry, field = max(local, key=lambda one: one[0])
    changing = [
        zone
        for zone in _zones_near(entries)
        if (offset := zone.utcoffset(start.replace(tzinfo=None))) is not None
        if start.utcoffset() in (None, offset)
        if zone.utcoffset(start.replace(tzinfo=None) + timedelta(minutes=minutes)) != offset
    ]
    if changing:
        choices = [
            choice("For that zone, or another", at_the_top("time_zone", changing[0].key)),
            choice("If the clocks do not change", at_the_top("time_zone", "fixed")),
        ]
        fault = BadValue(f"comes after the clocks change in {changing[0].key}", "", choices)
        yield entry.problem(field, entry.values[field].text, fault)


def _zones_near(entries: Sequence[Entry]) -> list[ZoneInfo]:
    """Return the time zones whose main cities are nearest the rows, or all if none is placed."""
    table = files("tzdata.zoneinfo").joinpath("zone.tab").read_text("utf-8")
    cities = re.findall(r"(?m)^\w\w\t([-+]\d\d)\d+([-+]\d{3})\d+\t(\S+)", table)
    if here := next((entry.values for entry in entries if "lat" in entry.values), None):
        shrink = math.cos(math.radians(here["lat"]))
        cities.sort(
            key=lambda city: math.hypot(
                int(city[0]) - here["lat"], (int(city[1]) - here["lon"]) * shrink
            )
        )
        del cities[_NEAREST_ZONES:]
    return [ZoneInfo(name) for _, _, name in cities]
