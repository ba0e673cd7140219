"""A map's routes and the roads behind them, as lines small enough to send to a browser."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from arp.roads.times import RoadPath, Street
from arp.scenario.travel import Travel

TOLERANCE_DEG = 2e-5  # about 2 m
UNITS = np.array([1e5, 1e5, 600])  # to a degree, a degree and a minute; incident.js undoes this

Integers = NDArray[np.signedinteger]


GRADES = {"motorway": 0, "trunk": 0, "primary": 1, "secondary": 1, "tertiary": 2, "service": 4}
MINOR = 3
# How far beyond the incident each grade is drawn, in multiples of the incident's own size.
REACH = np.array([4, 3, 2, 1, 0.3])
SMALLEST_SIZE_DEG = 0.05
MOST_POINTS = 250_000  # about 2 MB

# The grade and name; "open", "slowed", "closed" or "forecast"; and a forecast's minute.
Kind = tuple[int, str, str, float | None]


def simplified(lines: NDArray[np.object_]) -> NDArray[np.object_]:
    return np.asarray(shapely.simplify(lines, TOLERANCE_DEG, preserve_topology=False))


def packed(lines: NDArray[np.object_], *, timed: bool = False) -> list[list[int]]:
    """Each line as a flat list of whole numbers: its first point, then the steps to the others."""
    width = 3 if timed else 2
    points = np.rint(shapely.get_coordinates(lines, include_z=timed) * UNITS[:width])
    bounds = np.r_[0, np.cumsum(shapely.get_num_coordinates(lines))]
    steps = np.diff(points, axis=0, prepend=0)
    steps[bounds[:-1]] = points[bounds[:-1]]
    flat = steps.astype(np.int64).ravel().tolist()
    return [flat[first:last] for first, last in pairwise((bounds * width).tolist())]


def shared_pieces(paths: Sequence[RoadPath]) -> tuple[list[list[int]], list[list[int]]]:
    """Cut paths wherever they join or part, so that a road driven many times is stored once.

    Returns the pieces, packed with their cruising times, and for each path its pieces' indices.
    """
    if not paths:
        return [], []
    owner = np.repeat(np.arange(len(paths), dtype=np.int32), [len(path.lonlat) for path in paths])
    spot = _numbered(*np.concatenate([_microdegrees(path) for path in paths]).T)
    tails = np.flatnonzero((owner[:-1] == owner[1:]) & (spot[:-1] != spot[1:]))
    if not len(tails):
        return [], [[] for _ in paths]
    segment = _numbered(spot[tails], spot[tails + 1])
    firsts = _piece_starts(segment, owner[tails])
    lasts = np.r_[firsts[1:], len(tails)] - 1
    _, example, piece = np.unique(segment[firsts], return_index=True, return_inverse=True)
    lines = _cut(paths, owner, tails[firsts[example]], tails[lasts[example]] + 1)
    bounds = np.searchsorted(owner[tails[firsts]], np.arange(len(paths) + 1))
    index = np.arange(len(example)).astype(object)  # so that the lists share their integers
    ways = [index[piece[a:b]].tolist() for a, b in pairwise(bounds)]
    return packed(simplified(lines), timed=True), ways


def _microdegrees(path: RoadPath) -> Integers:
    return np.rint((path.lonlat + 180) * 1e6).astype(np.int32)


def _numbered(left: Integers, right: Integers) -> Integers:
    """A number from 0 for each pair, the same for equal pairs."""
    pairs = left.astype(np.int64) << 32 | right
    # A large plan has millions of points but few distinct ones, and an inverse takes much memory.
    return np.searchsorted(np.unique(pairs), pairs).astype(np.int32)


def _piece_starts(segment: Integers, owner: Integers) -> Integers:
    """A piece runs on only while one segment always leads to the next, and nothing else does."""
    nothing = segment.max() + 1
    opens = np.r_[True, owner[1:] != owner[:-1]]
    before = np.where(opens, nothing, np.roll(segment, 1))
    after = np.where(np.roll(opens, -1), nothing, np.roll(segment, -1))

    def varies(neighbour: Integers) -> NDArray[np.bool_]:
        sample = np.empty(nothing, dtype=segment.dtype)
        sample[segment] = neighbour
        return (np.bincount(segment, weights=neighbour != sample[segment]) > 0)[segment]

    return np.flatnonzero(opens | varies(before) | np.roll(varies(after), 1))


def _cut(
    paths: Sequence[RoadPath], owner: Integers, first: Integers, last: Integers
) -> NDArray[np.object_]:
    """The lines from each `first` point to its `last`, with times counted from their starts."""
    offsets = np.searchsorted(owner, owner[first])
    lines = []
    for k, start, stop in np.c_[owner[first], first - offsets, last - offsets + 1].tolist():
        minutes = paths[k].cruising_min[start:stop]
        lines.append(np.column_stack([paths[k].lonlat[start:stop], minutes - minutes[0]]))
    line = np.repeat(np.arange(len(lines)), last - first + 1)
    return np.asarray(shapely.linestrings(np.concatenate(lines), indices=line))


def base_map(streets: Sequence[Street], lonlat: NDArray[np.float64]) -> list[list[Any]]:
    """[grade, name, state, packed line] for the roads around `lonlat`, and a forecast's minute.

    If they are too many, small and far roads are left out first, and closed ones last.
    """
    if not streets:
        return []
    usual = min(street.factor for street in streets)  # a slowdown everywhere marks nothing
    kinds: dict[Kind, int] = {}
    kind_of = np.array([kinds.setdefault(_kind(street, usual), len(kinds)) for street in streets])
    grade = np.array([kind[0] for kind in kinds])
    closed = np.array([kind[2] in ("closed", "forecast") for kind in kinds])

    def remoteness(lines: NDArray[np.object_], kind: NDArray[np.intp]) -> NDArray[np.float64]:
        return np.where(closed[kind], -1, _distance(lines, lonlat) / REACH[grade[kind]])

    owner = np.repeat(np.arange(len(streets)), [len(street.lonlat) for street in streets])
    lines = np.asarray(shapely.linestrings(np.vstack([s.lonlat for s in streets]), indices=owner))
    near = remoteness(lines, kind_of) <= 1
    lines, kind_of = joined_lines(lines[near], kind_of[near])
    order = np.argsort(remoteness(lines, kind_of) + grade[kind_of] / 10, kind="stable")
    kept = order[np.cumsum(shapely.get_num_coordinates(lines[order])) <= MOST_POINTS]
    by_number = list(kinds)
    found = []
    for kind, line in zip(kind_of[kept], packed(lines[kept]), strict=True):
        *about, closes_min = by_number[kind]
        found.append([*about, line, closes_min] if closes_min else [*about, line])
    return found


def zones(travel: Travel) -> Iterator[dict[str, Any]]:
    """The circles and areas in which roads are closed or slowed."""
    for change in (*travel.slowdowns, *travel.closures):
        state = "closed" if math.isinf(change.factor) else "slowed"
        if change.from_min > 0:
            state = "forecast"
        if circle := change.near:
            yield {"state": state, "at": [circle.lat, circle.lon], "radius": circle.radius_m}
        elif change.area is not None:
            yield {"state": state, "area": change.area.__geo_interface__}


def _kind(street: Street, usual: float) -> Kind:
    grade = GRADES.get(street.highway.removesuffix("_link"), MINOR)
    if math.isinf(street.factor):
        return grade, street.name, "closed", None
    if math.isfinite(street.closes_min):
        return grade, street.name, "forecast", street.closes_min
    return grade, street.name, "slowed" if street.factor > usual else "open", None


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
