"""What the cells of a column look like, whatever its header says."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from arp.reading.findings import BadValue
from arp.reading.tables.header import Layout
from arp.reading.tables.options import Reading
from arp.scenario.columns.kinds import TAGS, Context
from arp.scenario.records import columns_of
from arp.scenario.values.coordinates import degrees, halves
from arp.scenario.values.dates import DATED, date_part, readings
from arp.scenario.values.keywords import answer
from arp.scenario.values.numerals import Numerals, is_number
from arp.scenario.values.times import is_clock

_SAMPLE = 200
_MOST = 0.8  # a few slips do not change what a column is
_UNKNOWN = re.compile(
    r"(?i)-(1|9+)(\.0+)?|[-–—?.*]+|#?n[/.]?[ad]\.?|nan|\(?null\)?|nil|tb[cd]|unk(nown)?|missing"
    r"|not (available|known|applicable|reported|stated)|no data|s/[di]|sin dato"
)


def means_unknown(text: str) -> bool:
    return bool(_UNKNOWN.fullmatch(text))


def sample_of(layout: Layout, k: int) -> list[str]:
    """Cells from all down a column, but for those that are empty or say that nothing is known."""
    cells = layout.filled(k)
    return [cell for cell in cells[:: 1 + len(cells) // _SAMPLE] if not means_unknown(cell)]


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    return bool(cells) and sum(bool(test(cell)) for cell in cells) >= _MOST * len(cells)


def is_timestamp(text: str) -> bool:
    return bool((dated := DATED.fullmatch(text[:100])) and readings(dated[1]))


def is_date(text: str) -> bool:
    """A day with no time, or with the midnight that stands for none."""
    dated = DATED.fullmatch(text[:100])
    midnight = not dated or re.match(r"(?i)(0?0:00(:00)?(?![\d:])|12:00(:00)? ?am)", dated[2])
    return bool(midnight and not text.isdigit() and len(text) < 40 and readings(date_part(text)))


def is_time(text: str) -> bool:
    return is_timestamp(text) or (":" in text and is_clock(text))


def whole_numbers(cells: Sequence[str]) -> list[int]:
    """The cells as numbers, if they are counts rather than codes such as 007. Else nothing."""
    numbers = [
        match[1] for cell in cells if (match := re.fullmatch(r"(0|[1-9]\d{0,8})(\.0+)?", cell))
    ]
    return list(map(int, numbers)) if len(numbers) >= _MOST * len(cells) else []


def could_be(field: str, cells: Sequence[str], reading: Reading) -> bool:
    """Whether a column with these cells could be read as `field`."""
    if field not in (columns := columns_of(reading.table)) or field in ("lat", "lon"):
        return mostly(lambda cell: _could_place(field, cell), cells)
    kind = columns[field].kind
    if kind.measures == "time" and mostly(is_time, cells):
        return not all(map(is_date, cells))
    if kind is TAGS:
        return mostly(lambda c: not (is_number(c) or is_time(c) or answer(c) is not None), cells)
    if field == "id":
        return len(set(cells)) == len(cells) > 0
    context = Context(table=reading.table, numerals=Numerals(), start=None, labels=reading.labels)

    def is_read(cell: str) -> bool:
        with suppress(BadValue):
            kind.read(cell, context)
            return True
        return field == "count" and cell == "0"

    return mostly(is_read, cells)


def _could_place(field: str, cell: str) -> bool:
    with suppress(BadValue):
        if field in ("x", "y"):
            return is_number(cell)
        if field in ("lat", "lon"):
            degrees(cell, "latitude" if field == "lat" else "longitude")
            return not cell.lstrip("-").isdigit()
        lat, lon = halves(cell, lon_first=field == "lon_lat")
        return _could_place("lat", lat) and _could_place("lon", lon)
    return False
