"""Which column of a log of trips is which."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from arp.errors import InputError, Problem
from arp.reading.diagnostics import Diagnostics
from arp.reading.tables.header import Layout
from arp.reading.tables.table import open_plain_table
from arp.wording import hint, listed, shown

_ENDS = {
    "from": ("from", "origin", "start", "departure", "pickup", "station"),
    "to": ("to", "destination", "dest", "end", "arrival", "dropoff", "scene", "incident", ""),
}
_AXES = {"lat": ("lat", "latitude"), "lon": ("lon", "lng", "long", "longitude")}
_AXES |= {"x": ("x", "easting"), "y": ("y", "northing")}
_LENGTHS = ("", "duration", "travel", "travel time", "drive", "drive time", "driving", "time")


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
    """`own` gives the user's header for any field."""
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
