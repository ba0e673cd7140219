"""The [travel] section: where driving times come from, and what is closed or slow."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from arp.errors import BadValue, InputError
from arp.reading.config.driving import unused_with_a_matrix, with_driving, with_map_settings
from arp.reading.config.fields import Rows
from arp.reading.config.layers import Key, Layer, latest, start_of, was_faulty
from arp.reading.config.travel_schema import Closure, Slowdown, SomeRoads
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.gis import read_area
from arp.reading.formats.text import size_of
from arp.reading.matrix.reading import read_matrix
from arp.scenario import limits
from arp.scenario.travel import ROAD_CLASSES, Circle, Matrix, RoadChange, Travel
from arp.scenario.values.keywords import keyword
from arp.scenario.values.numerals import Numerals
from arp.scenario.values.times import DAY, moment
from arp.wording import hint, listed, shown

NO_ROADS = "needs a road map, and this scenario has a matrix"
_SOURCES = ("roads", "place", "matrix")
_SELECTORS = ("street", "osm_way", "near", "area")
_TOO_FAR_AHEAD = 18 * 60  # by the clock: more likely a time before the start


def is_on_roads(layers: Sequence[Layer], graph: Any) -> bool | None:
    """Return whether rows need coordinates and not sites, or None if that is not said."""
    given = [names for layer in layers if (names := _sources(layer))]
    if graph is not None:
        return True
    return given[-1] != ["matrix"] if given and len(given[-1]) == 1 else None


def read_travel(layers: Sequence[Layer], graph: Any, found: Diagnostics) -> Travel:
    travel = Travel(graph=graph)
    with found.collecting():
        travel = with_map_settings(_source(layers, graph, found), layers, found)
    closures, slowdowns = (_changes(layers, kind, found) for kind in ("closures", "slowdowns"))
    speeds = _speeds(layers, found)
    if is_on_roads(layers, graph) is not False:
        travel = replace(travel, closures=closures, slowdowns=slowdowns, speeds_kph=speeds)
        return with_driving(travel, layers, found)
    _refuse_road_settings(layers, found)
    found.warnings += unused_with_a_matrix(layers)
    if travel.matrix is None or not slowdowns:
        return travel
    factor = math.prod(slowdown.factor for slowdown in slowdowns)
    return Travel(matrix=Matrix(travel.matrix.sites, travel.matrix.minutes * factor))


def _sources(layer: Layer) -> list[str]:
    return [name for name in _SOURCES if getattr(layer.settings.travel, name) is not None]


def _last_source(layers: Sequence[Layer]) -> int | None:
    return max((k for k, layer in enumerate(layers) if _sources(layer)), default=None)


def _source(layers: Sequence[Layer], graph: Any, found: Diagnostics) -> Travel:
    last = _last_source(layers)
    layer = layers[-1 if last is None else last]
    given = ["roads"] * (graph is not None) + _sources(layer)
    if not given and any(was_faulty(layers, "travel", name) for name in _SOURCES):
        return Travel()
    if len(given) != 1:
        complaint = f"gives {' and '.join(given) or 'no source of driving times'}"
        remedy = "Give exactly one of roads, place and matrix."
        raise InputError(layer.problem(("travel",), complaint, remedy))
    section, below = layer.settings.travel, layers[: (last or 0) + 1]
    if section.roads is not None:
        size_of(path := layer.file(section.roads))
        return Travel(roads=path.absolute())
    if section.matrix is None:
        return Travel(graph=graph, place=section.place)
    if isinstance(section.matrix, Rows) and isinstance(section.matrix.data, list):
        remedy = "Give the name of a file, or in Python a DataFrame."
        raise InputError(layer.problem(("travel", "matrix"), "is not a matrix", remedy))
    source = layer.source(section.matrix, ("travel", "matrix"), latest(below, "encoding"))
    return Travel(matrix=read_matrix(source, latest(below, "decimal"), found))


def _changes(layers: Sequence[Layer], kind: str, found: Diagnostics) -> tuple[RoadChange, ...]:
    changes: list[RoadChange] = []
    for layer in layers:
        names = [change.name or change.street or "" for change in changes]
        for name in getattr(layer.settings.remove, kind):
            if keyword(name) not in map(keyword, names):
                known = listed(list(filter(None, names))) or "none so far"
                remedy = f"{hint(name, names)}They go by their name or street: {known}."
                complaint = f"names {shown(name)}, which is not among the {kind}"
                found.errors.append(layer.problem(("remove", kind), complaint, remedy))
            changes = [c for c in changes if keyword(c.name or c.street or "") != keyword(name)]
        for k, given in enumerate(getattr(layer.settings.travel, kind)):
            with found.collecting():
                title = f"{kind.removesuffix('s')} {k + 1}"
                key = "travel", kind, k
                changes.append(road_change(given, layer, key, title, start_of(layers)))
    return tuple(changes)


def _selectors(given: SomeRoads) -> list[str]:
    return [name for name in _SELECTORS if getattr(given, name) is not None]


def minute_of(text: str, layer: Layer, key: Key, start: datetime | None) -> float:
    """Return the minute of the incident that `key` gives as minutes, a clock time or a date."""
    try:
        at = moment(text, Numerals("."), start, most=limits.MINUTES)
    except BadValue as fault:
        complaint, remedy = fault.complaint, fault.remedy
    else:
        if at.minutes >= 0 and not (at.clock and at.minutes > _TOO_FAR_AHEAD):
            return at.minutes
        complaint = f"is {-at.minutes % DAY:g} minutes before the start"
        remedy = "Make it later, or write it in minutes."
    raise InputError(layer.problem(key, f"= {shown(text)} {complaint}", remedy))


def road_change(
    given: SomeRoads, layer: Layer, key: Key, title: str, start: datetime | None = None
) -> RoadChange:
    """Return a closure or a slowdown. `title` names it in messages, as in "closure 2"."""
    slow, selectors = isinstance(given, Slowdown), _selectors(given)
    reported = any(bad[:2] == key[:2] for bad in layer.faulty)
    if len(selectors) > 1 or not (selectors or slow or reported):
        complaint = f"gives {' and '.join(selectors)}" if selectors else "does not say where"
        remedy = "Give one of street, osm_way, near and area."
        raise InputError(layer.problem(key, complaint, remedy))
    begins = given.from_ if isinstance(given, Closure) else None
    return RoadChange(
        factor=getattr(given, "factor", math.inf),
        street=given.street,
        osm_way=given.osm_way,
        near=Circle(**given.near.model_dump()) if given.near else None,
        area=read_area(layer.file(given.area)) if given.area else None,
        from_min=0.0 if begins is None else minute_of(begins, layer, (*key, "from"), start),
        name=given.name,
        origin=f"{layer.label}, {title}".removeprefix(", "),
    )


def _speeds(layers: Sequence[Layer], found: Diagnostics) -> dict[str, float]:
    speeds = {}
    for layer in layers:
        for name, speed in layer.settings.travel.speeds_kph.items():
            if keyword(name) in ROAD_CLASSES:
                speeds[keyword(name)] = speed
            else:
                remedy = f"{hint(name, ROAD_CLASSES)}The classes are {', '.join(ROAD_CLASSES)}."
                key = ("travel", "speeds_kph", name)
                found.errors.append(layer.problem(key, "is not a road class", remedy))
    return speeds


def _refuse_road_settings(layers: Sequence[Layer], found: Diagnostics) -> None:
    """Refuse closures and speeds beside a matrix, which has no roads to apply them to."""
    remedy = "Put the change into the matrix itself, or use roads."
    for layer in layers:
        travel = layer.settings.travel
        keys: list[Key] = [("closures", k) for k in range(len(travel.closures))]
        keys += [("slowdowns", k) for k, one in enumerate(travel.slowdowns) if _selectors(one)]
        keys += [("speeds_kph",)] * bool(travel.speeds_kph)
        found.errors += (layer.problem(("travel", *key), NO_ROADS, remedy) for key in keys)
