"""Reading a log of trips. A row that cannot be read is set aside, and does not stop the rest."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path

import pandas as pd

from arp.errors import BadValue, InputError, Problem
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.grid import cell_at
from arp.reading.tables.header import Layout
from arp.reading.tables.table import open_plain_table
from arp.scenario import Scenario
from arp.scenario.values.coordinates import Position, Projection, checked, degrees, halves
from arp.scenario.values.keywords import comparable
from arp.scenario.values.numerals import Numerals, decimal, is_number
from arp.scenario.values.times import (
    DAY,
    EXCEL_EPOCH,
    DateOrder,
    date_order,
    duration,
    from_unix,
    is_clock,
    moment,
)
from arp.wording import hint, listed, shown

_ENDS = {
    "from": ("from", "origin", "start", "departure", "pickup", "station"),
    "to": ("to", "destination", "dest", "end", "arrival", "dropoff", "scene", "incident", ""),
}
_AXES = {"lat": ("lat", "latitude"), "lon": ("lon", "lng", "long", "longitude")}
_AXES |= {"x": ("x", "easting"), "y": ("y", "northing")}
_LENGTHS = ("", "duration", "travel", "travel time", "drive", "drive time", "driving", "time")
COLUMNS = ["row", "from_lat", "from_lon", "to_lat", "to_lon", "hour", "measured_min"]
_SOME_DAY = datetime(2000, 1, 1)  # for stamps that have no date
_FIRST_UNIX_TIME = 1e8  # 1973. A smaller number is Excel's count of days.

Cells = Mapping[str, str]


def _stamped(*events: str) -> tuple[str, ...]:
    endings = ("", "time", "at", "datetime", "dttm", "timestamp")
    return tuple(f"{event} {ending}" for event in events for ending in endings)


# Each field's headers, the best first. Case and punctuation do not count.
HEADERS: Mapping[str, tuple[str, ...]] = {
    **{
        f"{end}_{axis}": tuple(f"{word} {name}" for word in words for name in names)
        for end, words in _ENDS.items()
        for axis, names in _AXES.items()
    },
    "from": ("from", "origin"),
    "to": ("to", "destination", "geometry", "coordinates", "location"),
    "station": ("station", "from station", "station name", "base", "ambulance", "unit", "unit id"),
    "seconds": tuple(f"{what} {unit}" for what in _LENGTHS for unit in ("seconds", "sec", "s")),
    "minutes": tuple(f"{what} {unit}" for what in _LENGTHS for unit in ("minutes", "min")),
    "duration": ("duration", "travel time", "drive time", "driving time"),
    "start": _stamped("start", "en route", "mobile", "departed", "departure", "response", "pickup"),
    "end": _stamped("end", "on scene", "at scene", "arrived", "arrival", "dropoff"),
}
_NEEDS = {
    "where trips begin": (("from_lat", "from_lon"), ("from_x", "from_y"), ("from",), ("station",)),
    "where trips end": (("to_lat", "to_lon"), ("to_x", "to_y"), ("to",)),
    "how long trips take": (("seconds",), ("minutes",), ("duration",), ("start", "end")),
}


def open_log(path: Path, own: Mapping[str, str], found: Diagnostics) -> Layout:
    """Open a log and find its columns. `own` gives the user's header for any field."""
    if unknown := [field for field in own if field not in HEADERS]:
        remedy = f"{hint(unknown[0], HEADERS)}The fields are {', '.join(HEADERS)}."
        raise InputError(Problem(f"a log has no field {shown(unknown[0])}", remedy))
    known = [header for headers in HEADERS.values() for header in headers]
    layout = open_plain_table(path, [*known, *own.values()], found)
    fields = {field: layout.column(header, "--column names") for field, header in own.items()}
    for field, headers in HEADERS.items():
        columns = [layout.fields[header] for header in headers if header in layout.fields]
        if field not in fields and (free := [k for k in columns if k not in fields.values()]):
            fields[field] = free[0]
    layout = replace(layout, fields=fields)
    if lacks := [
        _lack(what, ways, layout)
        for what, ways in _NEEDS.items()
        if not any(fields.keys() >= set(way) for way in ways)
    ]:
        raise InputError(*lacks)
    return layout


def _lack(what: str, ways: tuple[tuple[str, ...], ...], layout: Layout) -> Problem:
    remedy = (
        f"Give it {', or '.join(' and '.join(way) for way in ways)}. Its columns are "
        f"{listed(list(filter(None, layout.header)), 12)}: to use one, write --column FIELD=HEADER."
    )
    return Problem(f"does not say {what}", remedy, layout.label, layout.row)


class _Unusable(Exception):
    """Why a row is set aside, and the cell at fault."""


def read_log(
    path: Path, scenario: Scenario, own: Mapping[str, str], crs: str | None, found: Diagnostics
) -> pd.DataFrame:
    """Return a row for each trip, with any reason in `set_aside` and its cell in `detail`."""
    layout = open_log(path, own, found)
    reader = _reader(layout, scenario, crs)
    trips = []
    for number, row in layout.rows:
        cells = {field: cell_at(row, k) for field, k in layout.fields.items()}
        try:
            trips.append((number, *reader.trip(cells), "", ""))
        except _Unusable as fault:
            trips.append((number, *[math.nan] * (len(COLUMNS) - 1), *fault.args))
        except BadValue as fault:
            why = "a cell is empty or cannot be read", f"a cell {fault.complaint}"
            trips.append((number, *[math.nan] * (len(COLUMNS) - 1), *why))
    if reader.in_utc(layout):
        message = "has its times in UTC, so its hours of the day are not local ones"
        remedy = (
            "Give the scenario a start with its offset, as in 2026-03-14T09:30:00-03:00, "
            'or a start and a time_zone, such as "America/Santiago".'
        )
        found.errors.append(Problem(message, remedy, layout.label))
    return pd.DataFrame(trips, columns=[*COLUMNS, "set_aside", "detail"])


@dataclass(frozen=True)
class _Reader:
    scenario: Scenario
    numerals: Numerals
    order: DateOrder
    projection: Projection | None
    stations: Mapping[str, Position]

    def trip(self, cells: Cells) -> tuple[float, ...]:
        if (goal := self._position(cells, "to")) is None:
            raise _Unusable("it has no destination", "")
        hour = math.nan
        with suppress(BadValue):  # a trip with a duration is of use without its hour
            hour = self._stamp(cells.get("start", "")).hour
        return *self._origin(cells), *goal, hour, self._minutes(cells)

    def _origin(self, cells: Cells) -> Position:
        if station := self.stations.get(comparable(cells.get("from", ""))):
            return station
        if origin := self._position(cells, "from"):
            return origin
        if not (name := cells.get("station", "")):
            raise _Unusable("it has no origin", "")
        if (station := self.stations.get(comparable(name))) is None:
            raise _Unusable("its station is not one place in the scenario", shown(name))
        return station

    def _position(self, cells: Cells, end: str) -> Position | None:
        lat, lon, x, y = (cells.get(f"{end}_{axis}", "") for axis in ("lat", "lon", "x", "y"))
        if not (lat or lon) and (x or y):
            if self.projection:
                return self.projection.position(self.numerals.number(x), self.numerals.number(y))
            lat, lon = y, x
        elif not (lat or lon):
            if not cells.get(end):
                return None
            lat, lon = halves(cells[end])
        return checked(degrees(lat, "latitude"), degrees(lon, "longitude"))

    def _minutes(self, cells: Cells) -> float:
        for field, per_minute in (("seconds", 60), ("minutes", 1), ("duration", 1)):
            if ":" in (text := cells.get(field, "")):
                # In a log of drives, 4:35 is minutes and seconds.
                return duration(f"0:{text:0>5}" if text.count(":") == 1 else text, self.numerals)
            if text and field != "duration":
                return self.numerals.number(text) / per_minute
        start, end = cells.get("start", ""), cells.get("end", "")
        if text and not (start and end):
            raise _Unusable("its duration has no unit: head the column seconds or minutes", text)
        first, last = self._stamp(start), self._stamp(end)
        if bool(first.tzinfo) != bool(last.tzinfo):
            first, last = first.replace(tzinfo=None), last.replace(tzinfo=None)
        minutes = (last - first) / timedelta(minutes=1)
        return minutes % DAY if is_clock(start) or is_clock(end) else minutes

    def _stamp(self, text: str) -> datetime:
        if is_number(text) and 0 <= decimal(text) < _FIRST_UNIX_TIME:
            return EXCEL_EPOCH + timedelta(days=min(decimal(text), 1e6))
        try:
            stamp = datetime.fromisoformat(text := re.sub(r" ?(UTC|GMT)$", "Z", from_unix(text)))
            if ":" not in text:
                raise BadValue("has no time of day", "")
        except ValueError:
            if ":" not in text:
                raise BadValue("is not a time", "") from None
            since = moment(text, self.numerals, _SOME_DAY, most=math.inf, order=self.order)
            return _SOME_DAY + timedelta(minutes=since.minutes)
        zone = self.scenario.start and self.scenario.start.tzinfo
        return stamp.astimezone(zone) if zone and stamp.utcoffset() == timedelta(0) else stamp

    def in_utc(self, layout: Layout) -> bool:
        if (self.scenario.start and self.scenario.start.tzinfo) or "start" not in layout.fields:
            return False
        with suppress(BadValue, IndexError):
            return self._stamp(layout.filled(layout.fields["start"])[0]).utcoffset() == timedelta(0)
        return False


def _reader(layout: Layout, scenario: Scenario, crs: str | None) -> _Reader:
    sample = (cell for k in layout.fields.values() for cell in layout.filled(k))
    numerals = Numerals.of(sample, separator=layout.separator, stated=None)
    k = layout.fields.get("start")
    order = None if k is None else date_order((cell_at(row, k) for _, row in layout.rows), date.min)
    if not crs and layout.fields.keys() >= {"to_x", "to_y"} and "to_lat" not in layout.fields:
        eastings = layout.filled(layout.fields["to_x"])
        if any(is_number(cell) and abs(decimal(cell)) > 360 for cell in eastings):
            remedy = 'Name their system in the scenario, as in crs = "EPSG:32719".'
            raise InputError(Problem("has x and y that are not degrees", remedy, layout.label))
    # Where no date tells, the order matters only to a trip across midnight.
    order = "month-first" if order == "month-first" else "day-first"
    projection = Projection(crs) if crs else None
    return _Reader(scenario, numerals, order, projection, _stations(scenario))


def _stations(scenario: Scenario) -> dict[str, Position]:
    """Return the place of each station, ambulance and hospital whose name means one place."""
    places: dict[str, set[Position]] = defaultdict(set)
    for row in (*scenario.ambulances, *scenario.hospitals):
        for name in filter(None, (row.id, row.name, getattr(row, "station", ""))):
            if row.lat is not None and row.lon is not None:
                places[comparable(name)].add((row.lat, row.lon))
    return {name: spots.pop() for name, spots in places.items() if len(spots) == 1}
