"""Columns that are read as minutes, but look like something else."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from statistics import median

from arp.errors import Problem
from arp.reading.formats.grid import Elapsed
from arp.reading.tables.table import Table
from arp.scenario.records import columns_of
from arp.scenario.remedies import under_columns, under_read
from arp.scenario.values.keywords import answer
from arp.scenario.values.numerals import decimal, is_number
from arp.scenario.values.times import DAY
from arp.scenario.values.units import unit_named
from arp.wording import shown

_SOON = 3 * 60  # clock times this near the start are no coincidence
_NO_COINCIDENCE = 12  # so many numbers all end in 00 to 59 by chance once in 450 times
_LONG_STAY_MIN = 180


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
