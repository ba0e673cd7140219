"""What the cells of a column look like, and which column may be one that a table lacks."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from arp.errors import (
    BadValue,
    Choice,
    InputError,
    Problem,
    choice,
    question,
    under_columns,
    under_read,
)
from arp.reading.formats.grid import cell_at
from arp.reading.tables.entries import one_class_for_all
from arp.reading.tables.header import POSITION_FIELDS, POSITIONS, Layout
from arp.reading.tables.options import Reading
from arp.scenario.columns import TAGS, Context
from arp.scenario.records import columns_of
from arp.scenario.values.coordinates import degrees, halves
from arp.scenario.values.keywords import answer, known_triage
from arp.scenario.values.numerals import Numerals, is_number
from arp.scenario.values.times import DATED, date_part, is_clock, readings, words_of
from arp.wording import listed, shown

MOST_CHOICES = 8

_SAMPLE = 200
_MOST = 0.8  # a few slips do not change what a column is
_UNKNOWN = re.compile(
    r"(?i)-(1|9+)(\.0+)?|[-–—?.*]+|#?n[/.]?[ad]\.?|nan|\(?null\)?|nil|tb[cd]|unk(nown)?|missing"
    r"|not (available|known|applicable|reported|stated)|no data|s/[di]|sin dato"
)


def means_unknown(text: str) -> bool:
    return bool(_UNKNOWN.fullmatch(text))


def sample_of(layout: Layout, k: int) -> list[str]:
    """Return cells from all down a column, leaving out the empty and the unknown."""
    cells = layout.filled(k)
    return [cell for cell in cells[:: 1 + len(cells) // _SAMPLE] if not means_unknown(cell)]


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    return bool(cells) and sum(bool(test(cell)) for cell in cells) >= _MOST * len(cells)


def is_timestamp(text: str) -> bool:
    return bool((dated := DATED.fullmatch(text[:100])) and readings(dated[1]))


def is_date(text: str) -> bool:
    """Return whether a cell is a day with no time, or with the midnight that stands for none."""
    dated = DATED.fullmatch(text[:100])
    midnight = not dated or re.match(r"(?i)(0?0:00(:00)?(?![\d:])|12:00(:00)? ?am)", dated[2])
    return bool(midnight and not text.isdigit() and len(text) < 40 and readings(date_part(text)))


def is_time(text: str) -> bool:
    return is_timestamp(text) or (":" in text and is_clock(text))


def whole_numbers(cells: Sequence[str]) -> list[int]:
    """Return the cells as numbers if they are counts, and nothing for codes such as 007."""
    numbers = [
        match[1] for cell in cells if (match := re.fullmatch(r"(0|[1-9]\d{0,8})(\.0+)?", cell))
    ]
    return list(map(int, numbers)) if len(numbers) >= _MOST * len(cells) else []


def could_be(field: str, cells: Sequence[str], reading: Reading) -> bool:
    """Return whether a column with these cells could be read as `field`."""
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


def without_flags(layout: Layout, reading: Reading) -> Layout:
    """Return the layout in which a column of yes and no, headed Injured or Ready, is no time."""
    flags = {
        field
        for field in layout.fields.keys() & {"injured", "ready"} - reading.columns.keys()
        if (cells := sample_of(layout, layout.fields[field]))
        if all(answer(cell) is not None and not is_number(cell) for cell in cells)
    }
    return replace(layout, fields={f: k for f, k in layout.fields.items() if f not in flags})


def _require_scenes(layout: Layout, reading: Reading) -> None:
    """Refuse a column that names scenes where the scenario has none, unless it is only a note."""
    k = layout.find("scene")
    if k is None or reading.has_scenes or reading.table != "casualties":
        return
    placing = [column for f, column in layout.fields.items() if f in (*POSITION_FIELDS, "site")]
    is_read = layout.fields.get("scene_min") == k
    is_minutes = any(could_be("scene_min", [cell], reading) for cell in sample_of(layout, k))
    for number, cells in () if is_minutes else layout.body:
        is_placed = any(cell_at(cells, column) for column in placing)
        if cell_at(cells, k) and (is_read or (placing and not is_placed)):
            remedy = 'Add a table of scenes, with a line such as scenes = "scenes.csv".'
            note = choice("If it is only a note", under_columns("casualties", "scene_min", ""))
            choices = [note] if is_read else []
            fault = BadValue("is not a scene: the scenario has none", remedy, choices)
            raise InputError(fault.at(cells[k], layout.label, number, layout.header[k]))


def require_columns(layout: Layout, reading: Reading) -> None:
    _require_scenes(layout, reading)
    has, lacking = {*layout.fields, *reading.default}, []
    if "scene" in has:  # which gives the position
        has |= {"lat", "lon", "site"}
    counts_classes = any(field.startswith("count.") for field in has)
    if reading.table == "casualties" and "triage" not in has and not counts_classes:
        lacking.append("triage")
    window = reading.selection.window
    if window and window.column == "reported" and layout.find("reported") is None:
        lacking.append("reported")
    if reading.selection.drop_repeats and not reading.selection.lenient:
        lacking += {"id"} - has
    if reading.stations is not None:
        lacking += {"station"} - has
    elif reading.on_roads and not any(has >= set(fields) for fields in POSITIONS):
        pair = ("x", "y") if has & {"x", "y"} else ("lat", "lon")
        lacking += [field for field in pair if field not in has]
    elif reading.on_roads is False and not has & {"site", "id"}:
        lacking.append("site")
    if lacking[-2:] == ["lat", "lon"] and _choices("lat_lon", layout, reading):
        lacking[-2:] = ["lat_lon"]
    if lacking and (layout.body or not layout.fields) and layout.header:
        raise InputError(*(_no_column(field, layout, reading) for field in lacking))


def _no_column(field: str, layout: Layout, reading: Reading) -> Problem:
    table, choices = reading.table, _choices(field, layout, reading)
    otherwise = ""
    if field == "reported" and not choices:
        line = under_read(table, ("window", "column"), "its header")
        otherwise = f"To say which column the window tests, write {line}."
    elif not choices:
        otherwise = f"Add one, or write {under_columns(table, field, 'its header')}."
        choices = one_class_for_all() if field == "triage" else []
    if len(layout.fields) < 2 and layout.row and "header_row" not in layout.source.stated:
        otherwise += f" If row {layout.row} is not the header, give the file its header_row."
    what = "position" if field == "lat_lon" else field
    message = f"there is no {what} column among {listed([shown(h) for h in layout.header], 12)}"
    return question(message, choices, layout.label, layout.row, what, otherwise=otherwise.strip())


def _choices(field: str, layout: Layout, reading: Reading) -> list[Choice]:
    """Return the ways to read the field from what the table does have."""
    table, cells = reading.table, {name: sample_of(layout, k) for k, name in layout.unused()}
    fitting = [name for name in cells if could_be(field, cells[name], reading)]
    if field in ("lat", "lon"):  # a latitude would pass for a longitude, so a header helps
        numeric = [name for name in cells if mostly(is_number, cells[name])]
        fitting = [name for name in numeric if field in name.casefold()] or fitting
    if field == "reported":
        fitting = [name for name in fitting if mostly(is_timestamp, cells[name])]
    if fitting:
        return _among(fitting, table, field)
    if field == "triage" and (counts := _counts_by_class(layout, reading)):
        return [choice("If these count people by class", under_columns(table, "count", counts))]
    if field == "triage":  # in words of the user's own, a few of which recur
        few = [name for name, one in cells.items() if 1 < len(set(one)) < min(len(one), 7)]
        return [*_among(few, table, field), *one_class_for_all()] if few else []
    if field == "lat_lon" and "station" in layout.fields:
        named = under_read(table, "stations", "stations.csv")
        return [choice("To take positions from a table of stations with this name", named)]
    return []


def _among(headers: Sequence[str], table: str, field: str) -> list[Choice]:
    return [
        choice(f"If it is {shown(name)}", under_columns(table, field, name))
        for name in headers[:MOST_CHOICES]
    ]


def _counts_by_class(layout: Layout, reading: Reading) -> dict[str, str]:
    counts: dict[str, str] = {}
    for k, name in layout.unused():
        levels = {known_triage(word, reading.labels) for word in (name, *words_of(name))} - {None}
        cells = sample_of(layout, k)
        if len(levels) == 1 and (not cells or whole_numbers(cells)):
            counts.setdefault(str(levels.pop()), name)
    return counts


def leave_out(reading: Reading, header: str, values: Sequence[str]) -> Choice:
    """Return the choice of dropping the rows with these values, besides any dropped already."""
    dropped = [*reading.selection.drop.get(header, ()), *values]
    return choice("To leave such rows out", under_read(reading.table, ("drop", header), dropped))


def leave_unused(reading: Reading, header: str, meaning: str = "If not") -> Choice:
    """Return the choice of ignoring a column, besides any ignored already."""
    return choice(meaning, under_read(reading.table, "ignore", [*reading.ignore, header]))
