"""A digest of whatever in a scenario decides a plan.

Saved plans and studies hold this digest, so it must not change between releases. That is why the
first columns are named here: one declared later counts only where it differs from its default.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from arp.errors import InputError, Problem
from arp.scenario.classes import TriageClass
from arp.scenario.model import Inject, Scenario
from arp.scenario.news import deciding_columns, table_of
from arp.scenario.records import MARKS, SHARED_COLUMNS, columns_of
from arp.scenario.travel import Matrix, RoadChange, Travel, companions

if TYPE_CHECKING:
    import networkx as nx

_FIRST_COLUMNS = {
    "casualties": ("triage", "scene_min", "transport", "reported", "needs", "crew", "supplies"),
    "ambulances": ("capacity", "skills", "available", "until", "supplies", "station"),
    "hospitals": ("beds", "capabilities", "handover_min", "bays"),
}


def digest(scenario: Scenario) -> str:
    """SHA-256, in hex. Paths, file forms, names and the user's own columns do not count."""
    where: tuple[str, ...] = ("lat", "lon") if scenario.travel.matrix is None else ("site",)
    content: dict[str, object] = {
        "objective": scenario.objective,
        "triage": {name: _triage_class(level) for name, level in scenario.triage.items()},
        "travel": _travel(scenario.travel) | _driving(scenario) | _map(scenario.travel),
    }
    levels = scenario.triage.items()
    content["priorities"] = {name: _values(one, "priority", "late_min") for name, one in levels}
    content["format"] = 2  # a constant, which saved digests hold
    if scenario.injects:
        content["injects"] = list(map(_inject, scenario.injects))
    if scenario.scenes:
        content["scenes"] = [_values(one, *deciding_columns("scenes")) for one in scenario.scenes]
        content["prepare_min"] = {name: one.prepare_min for name, one in levels}
    if any(unit.air_kph for unit in scenario.ambulances):
        where = ("lat", "lon", *where)
    for table, first in _FIRST_COLUMNS.items():
        known = {*SHARED_COLUMNS, *first, *MARKS, "count"}
        later = {name: one.default for name, one in columns_of(table).items() if name not in known}
        later["road"] = ""
        content[table] = [
            _row(row, ("id", *where, *first), later) for row in getattr(scenario, table)
        ]
    return hashlib.sha256(_spelled(content).encode()).hexdigest()


def times_digest(scenario: Scenario) -> str:
    """The same for the map or the matrix and how it is driven, without closures and slowdowns."""
    travel = replace(scenario.travel, closures=(), slowdowns=())
    content = _travel(travel) | _driving(scenario) | _map(travel)
    if travel.matrix is None:  # a map may close roads by the date
        content["start"] = scenario.start
    return hashlib.sha256(_spelled(content).encode()).hexdigest()


def _inject(inject: Inject) -> object:
    first = _values(inject, "at_min", "kind", "id", "triage"), inject.road and _change(inject.road)
    rows = [_values(row, *deciding_columns(table_of(row))) for row in inject.rows]
    later = inject.minutes, inject.count, inject.spot and vars(inject.spot), rows, inject.columns
    return (*first, later) if any(later) else first


def _row(record: object, first: Sequence[str], later: Mapping[str, Any]) -> list[Any]:
    values = [getattr(record, name) for name in first]
    stated = {name: value for name in later if (value := getattr(record, name)) != later[name]}
    return [*values, stated] if stated else values


def _values(record: object, *fields: str) -> tuple[Any, ...] | None:
    return None if record is None else tuple(getattr(record, field) for field in fields)


def _triage_class(level: TriageClass) -> object:
    curve = _values(level.survival, "p0", "half_min", "shape")
    return _values(level, "weight", "scene_min", "transport", "target_min"), curve


def _travel(travel: Travel) -> dict[str, object]:
    return {
        "roads": travel.roads and _file(travel.roads),
        "place": travel.place,
        "graph": None if travel.graph is None else _graph(travel.graph),
        "matrix": travel.matrix and _matrix(travel.matrix),
        "changes": sorted(_spelled(_change(c)) for c in (*travel.closures, *travel.slowdowns)),
        "speeds_kph": travel.speeds_kph,
    }


def _driving(scenario: Scenario) -> dict[str, object]:
    """How a map is driven, where that differs from free flow by any turn."""
    travel = scenario.travel
    if travel.matrix is not None:
        return {}
    plain = {"start_up_min": 0, "time_factor": 1, "turn_restrictions": False}
    stated = {name: one for name in plain if (one := getattr(travel, name)) != plain[name]}
    if travel.ferries:
        stated["ferry_wait_min"] = travel.ferry_wait_min
    hour = travel.hour_factor(scenario.start)
    return stated if hour == 1 else stated | {"hour_factor": hour}


def _map(travel: Travel) -> dict[str, object]:
    """What decides the map besides its file or its place, where there is any such thing."""
    parts = companions(travel.roads) if travel.roads else {}
    stated = {
        "extent": travel.extent and vars(travel.extent),
        "centrelines": travel.centrelines and vars(travel.centrelines),
        "companions": {suffix: _file(path) for suffix, path in parts.items()},
    }
    return {name: value for name, value in stated.items() if value}


def _change(change: RoadChange) -> object:
    circle = _values(change.near, "lat", "lon", "radius_m")
    first = _values(change, "factor", "street", "osm_way", "area"), circle
    return (*first, change.from_min) if change.from_min else first


def _file(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        message = f"cannot be read: {error.strerror}"
        raise InputError(Problem(message, "Put the map back.", str(path))) from None


def _matrix(matrix: Matrix) -> object:
    order = sorted(range(len(matrix.sites)), key=matrix.sites.__getitem__)
    minutes = hashlib.sha256()
    for origin in order:
        row = matrix.minutes[origin, order] + 0.0  # adding zero turns -0.0 into 0.0
        minutes.update(row.astype("<f8").tobytes())
    return sorted(matrix.sites), minutes.hexdigest()


def _graph(graph: nx.Graph) -> object:
    def unordered(attributes: Mapping[str, Any]) -> dict[str, Any]:
        # OSMnx makes the lists on a merged edge from sets, so their order varies by process.
        return {
            str(key): frozenset(map(_spelled, value)) if isinstance(value, list) else value
            for key, value in attributes.items()
        }

    ends = tuple if graph.is_directed() else frozenset
    return (
        graph.is_directed(),
        str(graph.graph.get("crs", "")),
        sorted(_spelled((node, unordered(data))) for node, data in graph.nodes(data=True)),
        sorted(_spelled((ends((u, v)), unordered(data))) for u, v, data in graph.edges(data=True)),
    )


def _spelled(value: Any) -> str:
    """One text for each value, whatever its type: 2, 2.0 and NumPy's 2 are spelled alike."""
    if value is None or isinstance(value, str | bool):
        return json.dumps(value)
    if isinstance(value, Real):
        whole = isinstance(value, Integral) or float(value).is_integer()
        return str(int(value)) if whole else repr(float(value))  # type: ignore[call-overload]
    if isinstance(value, tuple | list):
        return f"[{','.join(map(_spelled, value))}]"
    if isinstance(value, frozenset | set):
        return f"[{','.join(sorted(map(_spelled, value)))}]"
    if isinstance(value, Mapping):
        return _spelled(frozenset(map(_spelled, value.items())))
    if hasattr(value, "geoms"):
        return _spelled(list(value.geoms))
    if hasattr(value, "__geo_interface__"):
        return _spelled(value.__geo_interface__)
    return _spelled(value.tolist() if hasattr(value, "tolist") else str(value))
