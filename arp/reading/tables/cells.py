"""The meaning of a row's cells: first the text of each field, and then its value."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from arp.errors import BadValue, InputError, Problem
from arp.reading.formats.grid import Grid, Row, cell_at
from arp.reading.tables.header import POSITIONS, Layout
from arp.reading.tables.options import EVERY_FIELD, Reading, Station
from arp.scenario import limits
from arp.scenario.columns import TAGS, Context
from arp.scenario.records import columns_of
from arp.scenario.values.coordinates import Position, Projection, checked, degrees, halves
from arp.scenario.values.keywords import comparable
from arp.scenario.values.numerals import Elapsed, Numerals, check_calculated, decimal, is_number
from arp.scenario.values.times import (
    DATED,
    DAY,
    SECONDS_IN,
    as_clock,
    date_order,
    date_part,
    day_of,
    from_unix,
    has_offset,
    in_minutes,
    is_clock,
    readings,
)
from arp.wording import folded

_REWRITTEN = {"clock": as_clock, "unix": from_unix}
_DATE_HEADERS = ("date", "fecha", "datum", "day")
_DIGITS = re.compile(r"[-+\d.,' eE]+")


@dataclass(frozen=True, kw_only=True)
class FieldTexts:
    reading: Reading
    fields: Mapping[str, int]  # the column of each
    dates: Mapping[str, int]  # the column with the date of a field that holds a time of day
    guessed: bool = False  # the scenario did not ask for that join

    @classmethod
    def of(cls, layout: Layout, reading: Reading) -> "FieldTexts":
        dates = {
            field: layout.column(header, f"[columns.{reading.table}] names for {field}")
            for field, header in reading.date_columns.items()
            if layout.header
        }
        texts = cls(reading=reading, fields=layout.fields, dates=dates)
        if not dates and (k := texts._date_beside_time(layout)) is not None:
            return replace(texts, dates={"reported": k}, guessed=True)
        return texts

    def row(self, cells: Sequence[str]) -> dict[str, str]:
        return {field: self.text(field, cells) for field in self.fields}

    def text(self, field: str, cells: Sequence[str]) -> str:
        text, reading = self._dated(field, cells), self.reading
        offset = reading.utc_offsets.get(field, "local")
        if offset != "local" and ":" in text and not has_offset(text):
            return text + offset
        if reading.tag_separator and field in self._tag_fields:
            return text.replace(reading.tag_separator, "|")
        return text

    @cached_property
    def _tag_fields(self) -> set[str]:
        return {name for name, one in columns_of(self.reading.table).items() if one.kind is TAGS}

    def _dated(self, field: str, cells: Sequence[str]) -> str:
        if (k := self.fields.get(field)) is None:
            return ""
        text = self._known(field, cell_at(cells, k))
        if text and (rewrite := _REWRITTEN.get(self.reading.units.get(field, ""))):
            text = rewrite(text)
        if field not in self.dates or not (
            day := self._known(field, cell_at(cells, self.dates[field]))
        ):
            return text
        if self.guessed and not is_clock(text):
            return text
        # A time that has been through a database may come with a dummy date.
        clock = dated[2] if (dated := DATED.fullmatch(text[:100])) else text
        return f"{date_part(day)} {clock}".strip()

    def is_unknown(self, field: str, text: str) -> bool:
        return bool((marks := self._marks.get(field)) and text and comparable(text) in marks)

    def confirmed(self, body: Sequence[Row]) -> "FieldTexts":
        """Return these texts, less an unasked join of dates that lie far from the start."""
        if not self.guessed or self.reading.selection.window or not self.reading.start:
            return self
        first = self.reading.start.date()
        stamps = [self.text("reported", cells) for _, cells in body]
        order = self.reading.dates or date_order(stamps, first)
        written = {date_part(cell_at(cells, self.dates["reported"])) for _, cells in body} - {""}
        try:
            days = [day_of(text, first, order) for text in written]
        except BadValue:
            days = []
        after = [(day - first).days for day in days if day]
        if len(after) == len(written) and {0, 1} & {*after} and max(after) < limits.MINUTES // DAY:
            return self
        return replace(self, dates={}, guessed=False)

    def _known(self, field: str, text: str) -> str:
        return "" if self.is_unknown(field, text) else text

    @cached_property
    def _marks(self) -> dict[str, frozenset[str]]:
        """An id may well be NA, so it has marks only if they are given for it alone."""
        unknown, none = self.reading.unknown, frozenset[str]()
        common = unknown.get(EVERY_FIELD, none)
        return {
            field: unknown.get(field.partition(".")[0], none) | (none if field == "id" else common)
            for field in self.fields
        }

    def _date_beside_time(self, layout: Layout) -> int | None:
        """Return the column of `Date` beside `Time`, or of `Call date` beside `Call time`."""
        if "reported" not in self.fields or not self.reading.start:
            return None
        times = list(filter(None, (self.text("reported", cells) for _, cells in layout.body)))
        if not times or not all(map(is_clock, times)):
            return None
        twin = folded(layout.header[self.fields["reported"]]).replace("time", "date")
        free = {folded(name): k for k, name in layout.unused(self.reading.ignore)}
        for k in (free[name] for name in (twin, *_DATE_HEADERS) if name in free):
            days = list(filter(None, (cell_at(cells, k) for _, cells in layout.body)))
            if days and all(readings(date_part(day)) for day in days):
                return k
        return None


@dataclass(frozen=True, kw_only=True)
class CellReader(Context):
    """Reads the cells of one table."""

    file: str
    headers: Mapping[str, str]  # each field's column, as the user calls it
    projection: Projection | None
    units: Mapping[str, str]
    stations: Mapping[str, Station] | None

    def value(self, field: str, text: str) -> Any:
        """Return what a cell that is not empty says. Raises BadValue."""
        kind = columns_of(self.table)[field].kind
        if not kind.verbatim:
            check_calculated(text)
        return kind.read(self.in_minutes(field, text), self)

    def in_minutes(self, field: str, text: str) -> str:
        """Return a number in the unit that the scenario states for the field. Other text stays."""
        unit = self.units.get(field, "")
        if unit not in SECONDS_IN or isinstance(text, Elapsed) or not _DIGITS.fullmatch(text):
            return text
        return in_minutes(self.numerals.number(text), unit)

    def station(self, cells: Mapping[str, str]) -> Station | None:
        return self.stations.get(comparable(cells.get("station", ""))) if self.stations else None

    def site(self, cells: Mapping[str, str]) -> str:
        return cells.get("site") or (station.site if (station := self.station(cells)) else "")

    def lacks_position(self, cells: Mapping[str, str]) -> bool:
        """Return whether the position is empty, half given, a word or 0, 0, and not mistyped."""
        with suppress(InputError):
            return self.position(cells, None) is None
        fields = next((group for group in POSITIONS if any(map(cells.get, group))), ())
        texts = [cells.get(field, "") for field in fields]
        return not all(re.search(r"\d", one) for one in texts) or not re.search("[1-9]", str(texts))

    def position(self, cells: Mapping[str, str], row: int | None) -> Position | None:
        """Return where the row stands, if it says. Raises InputError."""
        fields = next((group for group in POSITIONS if any(map(cells.get, group))), None)
        if fields is None:
            if (station := self.station(cells)) and station.faults:
                raise InputError(*station.faults)
            return station.position if station else None
        texts = [cells.get(field, "") for field in fields]
        columns = [self.headers.get(field, field) for field in fields]
        try:
            if len(fields) == 1:
                check_calculated(texts[0])
                y, x = halves(texts[0], lon_first=fields == ("lon_lat",))
                columns *= 2
            elif fields == ("x", "y"):
                (x, y), columns = texts, columns[::-1]
            else:
                y, x = texts
            if self.projection and self._is_projected(fields, x, y):
                return self._projected(self.projection, x, y)
            lat, lon = checked(*self._degrees(y, x, columns, row))
            if self.projection and self.projection.in_degrees:
                return self.projection.position(lon, lat)
            return lat, lon
        except BadValue as fault:
            where = " and ".join(self.headers.get(field, field) for field in fields)
            raise InputError(fault.at(", ".join(texts), self.file, row, where)) from None

    def _is_projected(self, fields: tuple[str, ...], x: str, y: str) -> bool:
        """Return whether a position is projected. Some tables may be in degrees all the same."""
        if self.projection is None or self.projection.in_degrees:
            return False
        return fields == ("x", "y") or any(is_number(c) and abs(decimal(c)) > 360 for c in (x, y))

    def _projected(self, projection: Projection, x: str, y: str) -> Position:
        if not (x and y):
            raise BadValue("is half of a position", "Fill in both coordinates.")
        north, east = checked(self.numerals.number(y), self.numerals.number(x))
        if abs(east) <= 180 and abs(north) <= 90:
            remedy = "Call these columns lon and lat, or take crs out of the scenario."
            raise BadValue("looks like degrees, but the crs is a projected one", remedy)
        return projection.position(east, north)

    def _degrees(self, lat: str, lon: str, columns: list[str], row: int | None) -> list[float]:
        values, problems = [], list[Problem]()
        for text, axis, column in zip((lat, lon), ("latitude", "longitude"), columns, strict=True):
            try:
                if not text:
                    raise BadValue(f"leaves the {axis} missing", "Fill in both coordinates.")
                check_calculated(text)
                values.append(degrees(text, axis))
            except BadValue as fault:
                problems.append(fault.at(text, self.file, row, column))
        if problems:
            raise InputError(*problems)
        return values


def cell_reader(layout: Layout, grid: Grid, texts: FieldTexts) -> CellReader:
    """Return a reader that has learnt the table's decimal mark and its order of dates."""
    reading = texts.reading
    kinds = {field: column.kind for field, column in columns_of(reading.table).items()}
    numeric = [k for f, k in layout.fields.items() if f not in kinds or kinds[f].numeric]
    cells = {cell for k in numeric for cell in layout.filled(k) if type(cell) is str}
    timed = [field for field in layout.fields if field in kinds and kinds[field].measures == "time"]
    stamps = (texts.text(field, row) for field in timed for _, row in layout.body)
    crs = grid.crs or reading.crs
    try:
        projection = Projection(crs) if crs else None
    except BadValue as fault:
        raise InputError(fault.at(str(crs), layout.label)) from None
    headers = {field: "".join(layout.header[k : k + 1]) for field, k in layout.fields.items()}
    joined = {field: f"{layout.header[k]} + {headers[field]}" for field, k in texts.dates.items()}
    return CellReader(
        table=reading.table,
        file=layout.label,
        headers=headers | joined,
        numerals=Numerals.of(cells, separator=grid.separator, stated=reading.decimal),
        start=reading.start,
        labels=reading.labels,
        date_order=reading.dates
        or (date_order(stamps, reading.start.date()) if reading.start else None),
        projection=projection,
        units=reading.units,
        stations=reading.stations,
    )
