"""Which column is which: the fields of each table, and the headers they go by."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from arp.scenario.columns.declaration import ranked_headers
from arp.scenario.records import columns_of
from arp.scenario.values.keywords import keyword
from arp.wording import closest, folded

# Columns that are other ways to write `lat` and `lon`, with their own other headers.
_POSITION_FORMS = {
    "x": "Easting, X coord, X coordinate, Point X | East",
    "y": "Northing, Y coord, Y coordinate, Point Y | North",
    "lat_lon": "Lat lng, Lat long, Latitude longitude | Coordinates, Coords, GPS, Geopoint "
    "| Position, Location",
    "lon_lat": "Lng lat, Long lat, Longitude latitude, XY",
    "geometry": "WKT, Geom, The geom",
}
SHEET_NAMES = {
    "casualties": ("casualties", "casualty", "patients", "victims"),
    "ambulances": ("ambulances", "ambulance", "units", "vehicles", "fleet"),
    "hospitals": ("hospitals", "hospital", "facilities"),
}
POSITIONS = (("geometry",), ("lat", "lon"), ("x", "y"), ("lat_lon",), ("lon_lat",))  # best first
POSITION_FIELDS = frozenset(field for fields in POSITIONS for field in fields)

EXPORTED_TWIN = "reported_time"  # in a plan's casualties.csv, the same as reported_min
_VAGUE = {"coordinates", "coords", "gps", "position", "location"}  # may well be an address
_MAY_BE_COUNTS = {"number", "num", "n", "total"}
_NO_SLIPS = {"county", "country", "status", "days", "state", "notes", "city", "unit"}
_NOTE = re.compile(
    r"[(\[] ?(min(ute)?s?|deg(rees)?|dd|dms|°|wgs ?84|m|hh?:mm(:ss)?|y(es)?/no?|optional) ?[)\]]",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Vocabulary:
    """The headers that one table is read by."""

    table: str
    own: Mapping[str, str]  # the scenario's header for a field, or "" for no such column
    on_roads: bool | None  # or else on a matrix; None if a fault leaves that unknown
    format: int = 1  # of the scenario

    @cached_property
    def fields(self) -> dict[str, tuple[tuple[str, ...], ...]]:
        """The fields that this format reads, each with its other headers by rank."""
        fields = {}
        for name, column in columns_of(self.table).items():
            if column.since <= self.format:
                fields[name] = column.headers
            if name == "lon":
                fields |= {form: ranked_headers(text) for form, text in _POSITION_FORMS.items()}
        return fields

    @cached_property
    def _ranked(self) -> dict[str, tuple[str, int]]:
        ranked: dict[str, tuple[str, int]] = {}
        for field, others in self.fields.items():
            if field not in self.own:
                for rank, names in enumerate([(field,), *others], 1):
                    ranked |= dict.fromkeys(map(folded, names), (field, rank))
        return ranked

    @cached_property
    def _own(self) -> dict[str, tuple[str, int]]:
        return {spelling(header): (field, 0) for field, header in self.own.items() if header}

    def meaning(self, header: str) -> tuple[str, int] | None:
        """The field that a header may stand for, and its rank among that field's headers."""
        if not header or len(header) > 200:
            return None
        return self._own.get(spelling(header)) or self._ranked.get(folded(_NOTE.sub("", header)))

    def fit(self, cells: Sequence[str]) -> int:
        """How many fields a row would name if it were the header."""
        return len({meaning[0] for meaning in map(self.meaning, cells) if meaning})

    def candidates(self, header: Sequence[str]) -> dict[str, list[int]]:
        """For each field that is there, the columns with the best claim to it."""
        claims: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for k, meaning in enumerate(map(self.meaning, header)):
            if meaning:
                claims[meaning[0]][meaning[1]].append(k)
        best = {field: ranks[min(ranks)] for field, ranks in claims.items()}
        if "reported_min" in (header[k] for k in best.get("reported", ())):
            best["reported"] = [k for k in best["reported"] if header[k] != EXPORTED_TWIN]
        if "lat_lon" in best and "lat_lon" not in self.own:
            needed = self.on_roads and not POSITION_FIELDS & (best.keys() - {"lat_lon"})
            if folded(header[best["lat_lon"][0]]) in _VAGUE and not needed:
                del best["lat_lon"]
        return best

    def suspect(self, header: str, present: Mapping[str, int]) -> str | None:
        """The absent field that an unknown header may have been meant for."""
        harmless = self._harmless(present)
        absent = {
            name: field
            for name, (field, rank) in self._ranked.items()
            if field not in present and rank <= 2 and field not in harmless
        }
        if (key := folded(header)) in _MAY_BE_COUNTS and self.table == "casualties":
            return absent.get("count")
        words = [word for word in re.split(r"[\W_]+", header.casefold()) if word in absent]
        if words or key in _NO_SLIPS:
            return absent[words[0]] if words else None
        if match := closest(_NOTE.sub("", header), absent, cutoff=0.75):
            return absent[match] if len(match) - 2 <= len(key) <= len(match) + 5 else None
        return absent.get(key[:5] + "min")  # scene or handover, in some other unit

    def later_format(self, header: str) -> int | None:
        """The format from which a header would be read, if that is a later one."""
        columns = columns_of(self.table)
        newest = replace(self, format=max(column.since for column in columns.values()))
        meaning = newest.meaning(header) if newest.format > self.format else None
        return columns[meaning[0]].since if meaning else None

    def _harmless(self, present: Mapping[str, int]) -> set[str]:
        """Fields whose absence changes no plan."""
        placed = any(all(field in present for field in fields) for fields in POSITIONS)
        fields = {"name", "station", "road", "x", "y", "geometry", "lat_lon", "lon_lat"}
        fields |= {"id", "site"} if self.on_roads else set()
        fields |= {"count"} if self.table == "ambulances" else set()
        return fields | (POSITION_FIELDS if placed or not self.on_roads else set())


def spelling(header: str) -> str:
    return keyword(header).replace("_", " ")
