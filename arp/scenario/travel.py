"""Where a scenario's driving times come from: its map or matrix, closures and slowdowns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import networkx as nx
    import numpy as np
    from numpy.typing import NDArray
    from shapely import Geometry

    from arp.roads.network import Network

# The values of OpenStreetMap's `highway` tag that a scenario can give a speed for.
_LINKED = ("motorway", "trunk", "primary", "secondary", "tertiary")
ROAD_CLASSES: tuple[str, ...] = (
    *_LINKED,
    *(f"{road}_link" for road in _LINKED),
    *("unclassified", "residential", "living_street", "service", "road", "busway", "track"),
    *("pedestrian", "footway", "cycleway", "path"),
)


@dataclass(frozen=True, kw_only=True)
class Circle:
    lat: float
    lon: float
    radius_m: float


@dataclass(frozen=True, kw_only=True)
class RoadChange:
    """A closure (`factor` is infinite) or a slowdown. With no selector it holds everywhere."""

    factor: float = math.inf
    street: str | None = None
    osm_way: int | None = None
    near: Circle | None = None
    area: Geometry | None = None  # in longitude and latitude
    from_min: float = 0.0  # a closure with a later minute is a forecast, known from the start
    name: str = field(default="", compare=False)  # the user's own, such as "Coast road"
    origin: str = field(default="", compare=False)  # such as "scenario.toml, closure 2"


_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True, kw_only=True)
class Extent:
    """How much of a place is downloaded: a margin around its outline, or a circle."""

    margin_m: float | None = None
    radius_m: float | None = None


@dataclass(frozen=True, kw_only=True)
class Centrelines:
    """How to read a file of street centrelines. What is left out is told from the file."""

    layer: str | None = None
    crs: str | None = None
    name: str | None = None  # this and the next five are names of columns; "" is none
    road_class: str | None = None
    speed: str | None = None
    oneway: str | None = None
    from_level: str | None = None
    to_level: str | None = None
    speed_unit: str | None = None  # "kph" or "mph"
    classes: Mapping[str, str] = field(default_factory=dict)  # a value: a road class, or "closed"
    directions: Mapping[str, str] = field(default_factory=dict)  # a value of `oneway`: its meaning
    join_m: float = 0.5


def companions(path: Path) -> dict[str, Path]:
    """The other files of a shapefile that are there, by their suffixes."""
    if path.suffix.lower() != ".shp":
        return {}
    return {
        suffix: part
        for suffix in _SHAPEFILE_PARTS
        for part in (path.with_suffix(suffix.upper()), path.with_suffix(suffix))
        if part.is_file()
    }


@dataclass(frozen=True, eq=False)
class Matrix:
    """Ready driving times: `minutes[i, j]` leads from `sites[i]` to `sites[j]`, or is infinite."""

    sites: tuple[str, ...]
    minutes: NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """How well the driving times matched a log of measured trips that they were fitted to."""

    trips: int
    median_error: float  # a fraction of the measured time, on trips that were not fitted
    spread: float  # of measured over predicted times, as a stress test takes it


@dataclass(frozen=True, kw_only=True)
class Travel:
    """Where driving times come from: exactly one of `roads`, `place`, `graph` and `matrix`."""

    roads: Path | None = None
    place: str | None = None
    graph: nx.Graph | None = None
    matrix: Matrix | None = None
    network: Network | None = None  # a map that has been read, in place of any of those
    extent: Extent | None = None  # of a place
    centrelines: Centrelines | None = None  # how to read `roads`, if it holds those
    closures: tuple[RoadChange, ...] = ()
    slowdowns: tuple[RoadChange, ...] = ()
    speeds_kph: Mapping[str, float] = field(default_factory=dict)  # by OSM highway class
    start_up_min: float = 1.0
    time_factor: float = 1.0  # on the minutes at the speed limit
    hour_factors: Mapping[int, float] = field(default_factory=dict)  # on whole drives
    turn_restrictions: bool = True
    ferries: bool | None = None  # None: not taken, but asked about if someone depends on one
    ferry_wait_min: float = 30.0  # at each boarding
    off_road_m: float = 250.0  # how far from the road a row may lie without being asked about
    calibration: Calibration | None = None

    def at(self, minute: float) -> Travel:
        """Return the same without the forecast closures that are still to come at `minute`."""
        return replace(self, closures=tuple(c for c in self.closures if c.from_min <= minute))

    def hour_factor(self, start: datetime | None) -> float:
        """The one factor that holds throughout an incident that begins at `start`."""
        return 1.0 if start is None else self.hour_factors.get(start.hour, 1.0)
