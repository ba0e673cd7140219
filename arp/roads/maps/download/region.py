"""From the name of a place to the ground that is downloaded."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from arp.errors import InputError
from arp.roads.geometry import EARTH_RADIUS_M, Floats, wrapped
from arp.roads.maps.download import servers
from arp.roads.maps.download.servers import Failure, printable
from arp.scenario import read_position
from arp.scenario.travel import Extent

MAX_AREA_KM2 = 20_000
MARGIN_M = 2_000  # for the ring road, and the hospital just over the boundary
RADIUS_M = 5_000
_PIECE_M = 50_000  # the widest that one query covers
_M_PER_DEGREE = math.radians(EARTH_RADIUS_M)

Result = Mapping[str, Any]


@dataclass(frozen=True)
class _Frame:
    """Metres east and north of a point. Meridians and parallels stay straight lines."""

    lon: float
    lat: float

    @property
    def _scale(self) -> Floats:
        return np.array(
            [_M_PER_DEGREE * max(math.cos(math.radians(self.lat)), 0.01), _M_PER_DEGREE]
        )

    def metres(self, lonlat: Floats) -> Floats:
        return np.asarray(wrapped(lonlat - (self.lon, self.lat)) * self._scale)

    def degrees(self, xy: Floats) -> Floats:
        """Longitudes may run beyond 180."""
        return np.asarray(xy / self._scale + (self.lon, self.lat))


@dataclass(frozen=True)
class Region:
    frame: _Frame
    ground: shapely.Geometry  # in the frame's metres
    description: str

    def pieces(self) -> Iterator[Floats]:
        """Convex rings of longitude and latitude that cover it, none across the 180th meridian."""
        west, south, east, north = self.ground.bounds
        columns, rows = (
            np.linspace(low, high, math.ceil((high - low) / _PIECE_M) + 1)
            for low, high in ((west, east), (south, north))
        )
        for (x0, x1), (y0, y1) in product(pairwise(columns), pairwise(rows)):
            hull = (self.ground & shapely.box(x0, y0, x1, y1)).convex_hull.simplify(10)
            piece = shapely.transform(hull, self.frame.degrees)
            for turn in (0, -360, 360):
                if (part := piece & shapely.box(turn - 180, -90, turn + 180, 90)).area:
                    yield shapely.get_coordinates(part)[:-1] - (turn, 0)


def find_region(place: str, extent: Extent) -> Region:
    """`place` is a name, or a latitude and a longitude."""
    best, *others = _results(place)
    frame = _Frame(float(best["lon"]), float(best["lat"]))
    outline = _outline(best, others, frame) if extent.radius_m is None else None
    if outline is None:
        radius_m = extent.radius_m or RADIUS_M + (extent.margin_m or 0)
        ground, taken = shapely.Point(0, 0).buffer(radius_m), f"{radius_m / 1000:g} km around it"
    else:
        margin_m = MARGIN_M if extent.margin_m is None else extent.margin_m
        ground, taken = outline.buffer(margin_m), f"its outline and {margin_m / 1000:g} km more"
    name = _name(best) or place
    if (km2 := ground.area / 1e6) > MAX_AREA_KM2:
        raise Failure(
            f"{name} covers {km2:,.0f} km², and the limit is {MAX_AREA_KM2:,}. "
            "Name a smaller place, or give a radius."
        )
    text = f"{name}, at {frame.lat:.4f}, {frame.lon:.4f}: {taken}, {km2:,.0f} km²."
    if rivals := [other for other in dict.fromkeys(map(_name, others)) if other not in ("", name)]:
        text += f" Other matches, not taken: {'; '.join(rivals)}."
    return Region(frame, ground, text)


def _results(place: str) -> Sequence[Result]:
    with suppress(InputError):
        lat, lon = read_position(place)
        return [{"lat": lat, "lon": lon, "display_name": "the point given"}]
    if found := servers.search(place):
        return found
    raise Failure("no area of that name was found. Check the spelling, or add the country.")


def _name(result: Result) -> str:
    return printable(str(result.get("display_name", "")))


def _outline(best: Result, others: Sequence[Result], frame: _Frame) -> shapely.Geometry | None:
    """The best match's own. A town mapped as a point may take that of its namesake around it."""
    if (own := _polygon(best, frame)) is not None:
        return own
    for other in others:
        if _name(other).split(",")[0] == _name(best).split(",")[0]:
            around = _polygon(other, frame)
            fits = around is not None and around.area / 1e6 <= MAX_AREA_KM2
            if fits and shapely.contains_xy(around, 0, 0):
                return around
    return None


def _polygon(result: Result, frame: _Frame) -> shapely.Geometry | None:
    if result.get("geojson", {}).get("type") not in ("Polygon", "MultiPolygon"):
        return None
    return shapely.transform(shape(result["geojson"]), frame.metres).simplify(10).buffer(0)
