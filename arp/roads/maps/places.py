"""Download a named place from OpenStreetMap: find its ground, fetch it, and save an extract."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from arp.errors import InputError, Problem
from arp.files import replacing, write_atomically
from arp.roads.geometry import EARTH_RADIUS_M, Floats, wrapped
from arp.roads.maps import servers
from arp.roads.maps.dialects import MALFORMED, Element, Incomplete, from_json, write_extract
from arp.roads.maps.facilities import KINDS
from arp.roads.maps.servers import Failure, printable
from arp.roads.maps.speeds import DEFAULT_KPH
from arp.roads.maps.ways import FERRY_ROUTES
from arp.scenario import read_position
from arp.scenario.travel import Extent

MAX_AREA_KM2 = 20_000
MARGIN_M = 2_000  # for the ring road, and the hospital just over the boundary
RADIUS_M = 5_000
_PIECE_M = 50_000  # the widest that one query covers
_M_PER_DEGREE = math.radians(EARTH_RADIUS_M)
USE_EXTRACT = 'Use an OpenStreetMap extract instead: roads = "city.osm.pbf" under [travel].'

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


def locate(place: str, extent: Extent) -> Region:
    """The ground to download for a place."""
    try:
        return _find_region(place, extent)
    except Failure as cause:
        raise _refusal(place, str(cause)) from None
    except (*MALFORMED, ShapelyError) as error:
        raise _refusal(place, f"the search server's answer is faulty ({error!r:.200}).") from None


def _find_region(place: str, extent: Extent) -> Region:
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


def download(place: str, region: Region, target: Path, note: Path) -> None:
    """Write the extract to `target` and what it covers to `note`, or nothing if any part fails."""
    try:
        with replacing(target) as draft:
            write_extract(_elements(place, region), draft)
            write_atomically(note, region.description)
    except (OSError, RuntimeError) as error:
        message = f'The map of "{place}" cannot be saved: {error}'
        remedy = "Set AMBROUTE_CACHE to a folder that can be written."
        raise InputError(Problem(message, remedy)) from None


def _elements(place: str, region: Region) -> Iterator[Element]:
    queries = [query(ring) for ring in region.pieces() for query in (_roads, _facilities)]
    has_roads = False
    try:
        servers.check_overpass()
        for k, query in enumerate(queries):
            for element in from_json(servers.overpass(query, patient=k > 0)):
                has_roads = has_roads or (element.type == "w" and "highway" in element.tags)
                yield element
    except Failure as cause:
        raise _refusal(place, str(cause)) from None
    except Incomplete as cause:
        raise _refusal(place, f"{servers.printable(str(cause))}.") from None
    except MALFORMED as error:
        raise _refusal(place, f"the server's answer is faulty ({error!r:.200}).") from None
    if not has_roads:
        raise _refusal(place, "the server sent no roads.")


def _roads(ring: Floats) -> str:
    """The query for the roads and ferries, with their nodes and turn restrictions."""
    return (
        f'(way["highway"~"^({"|".join(DEFAULT_KPH)})(;|$)"]{_inside(ring)};'
        f'way["route"~"^({"|".join(FERRY_ROUTES)})$"]{_inside(ring)};)->.roads;'
        '(.roads;node(w.roads);relation(bw.roads)["type"~"^restriction"];);out body;'
    )


def _facilities(ring: Floats) -> str:
    """The query for the facilities, with their members, which may be multipolygons too."""
    wanted = "".join(f'nwr["{key}"="{value}"]{_inside(ring)};' for key, value in KINDS)
    return f"({wanted});(._;>>;);out body;"


def _inside(ring: Floats) -> str:
    corners = " ".join(f"{lat:.5f} {lon:.5f}" for lon, lat in ring)
    return f'(poly:"{corners}")'


def _refusal(place: str, cause: str) -> InputError:
    return InputError(f'"{place}" cannot be downloaded: {cause} {USE_EXTRACT}')
