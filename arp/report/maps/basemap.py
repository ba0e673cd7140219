"""The scenario's own roads, as the map's background."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from arp.report.maps.lines import packed, simplified
from arp.roads.times import Street
from arp.scenario.travel import Travel

GRADES = {"motorway": 0, "trunk": 0, "primary": 1, "secondary": 1, "tertiary": 2, "service": 4}
MINOR = 3
# How far beyond the incident each grade is drawn, in multiples of the incident's own size.
REACH = np.array([4, 3, 2, 1, 0.3])
SMALLEST_SIZE_DEG = 0.05
MOST_POINTS = 250_000  # about 2 MB

Kind = tuple[int, str, str]  # grade, name, and "open", "slowed" or "closed"


def base_map(streets: Sequence[Street], lonlat: NDArray[np.float64]) -> list[list[Any]]:
    """[grade, name, state, packed line] for the roads around the points `lonlat`.

    If they are too many, small and far roads are left out first, and closed ones last.
    """
    if not streets:
        return []
    usual = min(street.factor for street in streets)  # a slowdown everywhere marks nothing
    kinds: dict[Kind, int] = {}
    kind_of = np.array([kinds.setdefault(_kind(street, usual), len(kinds)) for street in streets])
    grade = np.array([kind[0] for kind in kinds])
    closed = np.array([kind[2] == "closed" for kind in kinds])

    def remoteness(lines: NDArray[np.object_], kind: NDArray[np.intp]) -> NDArray[np.float64]:
        return np.where(closed[kind], -1, _distance(lines, lonlat) / REACH[grade[kind]])

    owner = np.repeat(np.arange(len(streets)), [len(street.lonlat) for street in streets])
    lines = np.asarray(shapely.linestrings(np.vstack([s.lonlat for s in streets]), indices=owner))
    near = remoteness(lines, kind_of) <= 1
    lines, kind_of = joined_lines(lines[near], kind_of[near])
    order = np.argsort(remoteness(lines, kind_of) + grade[kind_of] / 10, kind="stable")
    kept = order[np.cumsum(shapely.get_num_coordinates(lines[order])) <= MOST_POINTS]
    by_number = list(kinds)
    return [
        [*by_number[kind], line]
        for kind, line in zip(kind_of[kept], packed(lines[kept]), strict=True)
    ]


def zones(travel: Travel) -> Iterator[dict[str, Any]]:
    """The circles and areas in which roads are closed or slowed."""
    for change in (*travel.slowdowns, *travel.closures):
        state = "closed" if math.isinf(change.factor) else "slowed"
        if circle := change.near:
            yield {"state": state, "at": [circle.lat, circle.lon], "radius": circle.radius_m}
        elif change.area is not None:
            yield {"state": state, "area": change.area.__geo_interface__}


def _kind(street: Street, usual: float) -> Kind:
    grade = GRADES.get(street.highway.removesuffix("_link"), MINOR)
    if math.isinf(street.factor):
        return grade, street.name, "closed"
    return grade, street.name, "slowed" if street.factor > usual else "open"


def _distance(lines: NDArray[np.object_], lonlat: NDArray[np.float64]) -> NDArray[np.float64]:
    """The gap between each line's box and the incident's, in multiples of the incident's size."""
    low, high, boxes = lonlat.min(axis=0), lonlat.max(axis=0), shapely.bounds(lines)
    gap = np.maximum(low - boxes[:, 2:], boxes[:, :2] - high).max(axis=1).clip(0)
    return np.asarray(gap / max((high - low).max(), SMALLEST_SIZE_DEG))


def joined_lines(
    lines: NDArray[np.object_], kind: NDArray[np.intp]
) -> tuple[NDArray[np.object_], NDArray[np.intp]]:
    """Join the stretches of each street end to end: fewer points, and room for its name."""
    if not len(lines):
        return lines, kind
    order = np.argsort(kind, kind="stable")
    present, group = np.unique(kind[order], return_inverse=True)
    merged = shapely.line_merge(shapely.multilinestrings(lines[order], indices=group))
    parts, source = shapely.get_parts(merged, return_index=True)
    return simplified(parts), present[source]
