"""Positions: decimal degrees, degrees-minutes-seconds, pasted pairs and projected coordinates."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from typing import TYPE_CHECKING

from arp.errors import BadValue, InputError
from arp.scenario.values.numerals import decimal, is_number, normalized
from arp.wording import tidied

if TYPE_CHECKING:
    from shapely import Geometry

Position = tuple[float, float]  # latitude, longitude

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([-+]?){_PART}(?:(?: ?[°D:] ?| ){_PART}(?:(?: ?[':] ?| ){_PART} ?\"?| ?')?| ?°)?"
    r" ?([NSEW]?)"
)
_SIGNS = str.maketrans(
    {"º": "°", "˚": "°", "″": '"', "”": '"', "“": '"'} | dict.fromkeys("′’‘´", "'")
)
_POINT = re.compile(r"POINT ?Z? ?\( ?(\S+) (\S+?)(?: \S+?)? ?\)", re.IGNORECASE)
_OUTLINE = re.compile(r"(MULTIPOINT|(MULTI)?POLYGON) ?Z? ?\(", re.IGNORECASE)
# ODK and KoboToolbox: latitude, longitude, altitude and accuracy.
_ODK = re.compile(r"(-?\d+\.\d+) (-?\d+\.\d+) -?[\d.]+(?: [\d.]+)?")
_AXES = {"latitude": ("NS", 90), "longitude": ("EW", 180)}


class Projection:
    """From a coordinate reference system to latitude and longitude."""

    def __init__(self, crs: str) -> None:
        import pyproj

        try:
            system = pyproj.CRS.from_user_input(crs)
            self._transformer = pyproj.Transformer.from_crs(system, 4326, always_xy=True)
        except (pyproj.exceptions.ProjError, ValueError):
            system = None
        if system is None or not (system.is_geographic or system.is_projected):
            remedy = 'Give its EPSG code, such as "EPSG:32719".'
            raise BadValue("is not a known coordinate reference system", remedy)
        self.in_degrees = system.is_geographic
        # As in Japan and Poland. A GIS program calls the easting X all the same.
        self.calls_northing_x = any(
            axis.abbrev.upper() == "X" and axis.direction in ("north", "south")
            for axis in system.axis_info
        )

    def position(self, x: float, y: float) -> Position:
        lon, lat = self._transformer.transform(x, y)
        if not (math.isfinite(lon) and abs(lat) <= 90):
            raise BadValue("lies outside the crs", "Check the crs, and the order of x and y.")
        return lat, lon

    def shape(self, geometry: Geometry) -> Geometry:
        import numpy as np
        import shapely

        transform = self._transformer.transform
        return shapely.transform(geometry, lambda xy: np.column_stack(transform(*xy.T)))


def read_position(text: str) -> Position:
    """Read a latitude and a longitude, such as `-29.95, -71.33` or `29°57'S 71°20'W`."""
    try:
        lat, lon = halves(tidied(text))
        return checked(degrees(lat, "latitude"), degrees(lon, "longitude"))
    except BadValue as fault:
        raise InputError(fault.at(text)) from None


def point_of(geometry: Geometry) -> str:
    """Return a point, or one inside an outline, as WKT. For a line, return its kind."""
    import shapely

    if geometry.is_empty:
        return ""
    if geometry.geom_type != "Point":
        parts = shapely.get_parts(geometry)
        if shapely.get_dimensions(geometry) < 2 and shapely.get_num_coordinates(parts).sum() > 1:
            return str(geometry.geom_type)
        # The centre of a building shaped like a U lies outside it.
        geometry = shapely.make_valid(geometry).point_on_surface()
    return f"POINT ({geometry.x} {geometry.y})"


def degrees(text: str, axis: str) -> float:
    """Return a latitude or a longitude, as `axis` says."""
    letters, most = _AXES[axis]
    value, letter = _angle(text)
    if letter not in letters:
        raise BadValue(f"is not a {axis}", "Latitude and longitude seem swapped: swap them back.")
    if abs(value) > 360:
        remedy = 'Check its decimal mark. For projected coordinates, set crs = "EPSG:..." too.'
        raise BadValue(f"is not a {axis} in degrees", remedy)
    if abs(value) > most:
        remedy = "Check the value, and that latitude and longitude are not swapped."
        raise BadValue(f"is not a {axis}, which lies between -{most} and {most}", remedy)
    return value


def checked(lat: float, lon: float) -> Position:
    if lat == lon == 0:
        raise BadValue("is 0, 0, which stands for a missing position", "Fill in the real position.")
    return lat, lon


def halves(text: str, *, lon_first: bool = False) -> tuple[str, str]:
    """Return the latitude and the longitude of a position written in one cell."""
    plain = _plain(_inside(text) if _OUTLINE.match(text) else text)
    if recorded := _ODK.fullmatch(plain):
        return recorded[1], recorded[2]
    if point := _POINT.fullmatch(plain):
        return point[2], point[1]
    plain = plain.strip("()[] ")
    for separator in (r" ?[;|/] ?", r" ?, ", " ", ",", r"(?<=[NSEW])(?=\d)"):
        cuts = [(plain[: m.start()], plain[m.end() :]) for m in re.finditer(separator, plain)]
        pairs = [pair for pair in cuts if _is_pair(*pair)]
        # With nothing but a comma, -29,95 is half of a position and not a whole one.
        if len(pairs) == 1 and not is_number(plain):
            first, second = pairs[0]
            letter = _angle(first)[1]
            return (second, first) if (letter in "EW" if letter else lon_first) else (first, second)
    raise BadValue("is not one point", "Write latitude, longitude, such as -29.953, -71.339.")


def _inside(outline: str) -> str:
    import numpy as np
    import shapely

    try:
        with np.errstate(invalid="ignore"):
            return point_of(shapely.from_wkt(outline))
    except (shapely.errors.ShapelyError, ValueError):
        raise BadValue("is not a valid outline", "Export it again as WKT.") from None


def _is_pair(first: str, second: str) -> bool:
    with suppress(BadValue):
        return bool(_angle(first)[1]) == bool(_angle(second)[1])
    return False


def _plain(text: str) -> str:
    return " ".join(normalized(text.translate(_SIGNS)).replace("''", '"').upper().split())


def _angle(text: str) -> tuple[float, str]:
    """Return signed degrees, and the hemisphere's letter if there is one."""
    if is_number(text) or is_number(text := _plain(text)):
        return decimal(text), ""
    remedy = "Write decimal degrees, such as -29.953, or 29°57'11\"S."
    if not (match := _ANGLE.fullmatch(text)) or (match[1] and match[6]):
        raise BadValue("is not a coordinate", remedy)
    letter, written = match[1] or match[6], [part for part in match.group(3, 4, 5) if part]
    parts = [decimal(part) for part in written]
    if any(part >= 60 for part in parts[1:]) or not all(map(str.isdigit, written[:-1])):
        raise BadValue("is not valid degrees, minutes and seconds", remedy)
    if match[2] == "-" and letter in ("N", "E"):
        raise BadValue(f"is both negative and {letter}", remedy)
    size = sum(part / 60**k for k, part in enumerate(parts))
    return -size if match[2] == "-" or letter in ("S", "W") else size, letter
