"""An incident's rows and its news, as plan.json records them.

A row is written with the columns that can bear on a plan, where they differ from their defaults.
Neither a casualty's name nor the user's own columns are kept.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import cache
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict

from arp.scenario import Ambulance, Casualty, Hospital, Scenario, Scene, Triage
from arp.scenario.classes import TriageClass
from arp.scenario.digests import times_digest
from arp.scenario.model import Inject, InjectKind, Spot
from arp.scenario.news import deciding_columns, table_of
from arp.scenario.records import RECORD_TYPES, Located, columns_of
from arp.scenario.travel import Circle, RoadChange

Json = dict[str, Any]


def incident_json(first: Scenario, latest: Scenario) -> Json:
    """The rows and roads as they were at `first`, and the settings as they are at `latest`."""
    roads = () if first.travel.matrix else (*first.travel.closures, *first.travel.slowdowns)
    return {
        **{table: list(map(_row_json, getattr(first, table))) for table in RECORD_TYPES},
        "roads": list(map(_road_json, roads)),
        "driving_times": times_digest(latest),
        "objective": latest.objective,
        "triage": {name: asdict(level) for name, level in latest.triage.items()},
    }


def inject_json(inject: Inject) -> Json:
    plain = Inject(at_min=-1, kind="closure")
    stated: Json = {"at_min": inject.at_min, "kind": inject.kind}
    for name in ("name", "id", "minutes", "triage", "count", "columns", "scripted"):
        if getattr(inject, name) != getattr(plain, name):
            stated[name] = getattr(inject, name)
    if inject.road:
        stated["road"] = _road_json(inject.road)
    if inject.spot:
        stated["spot"] = asdict(inject.spot)
    if inject.rows:
        stated[table_of(inject.rows[0])] = list(map(_row_json, inject.rows))
    return stated


def _row_json(row: Located) -> Json:
    defaults = _defaults(table_of(row))
    cells = {name: getattr(row, name) for name in defaults}
    return {name: _cell_json(value) for name, value in cells.items() if value != defaults[name]}


def _cell_json(value: Any) -> Any:
    if isinstance(value, frozenset):
        return sorted(value)
    return value.item() if hasattr(value, "item") else value  # a NumPy number


@cache
def _defaults(table: str) -> Mapping[str, Any]:
    names = [*deciding_columns(table), *([] if table == "casualties" else ["name"])]
    return {name: columns_of(table)[name].default for name in names}


def _road_json(road: RoadChange) -> Json:
    stated = {
        "name": road.name or None,
        "factor": None if math.isinf(road.factor) else road.factor,
        "street": road.street,
        "osm_way": road.osm_way,
        "near": road.near and asdict(road.near),
        "area": None if road.area is None else road.area.wkb_hex,
        "from_min": road.from_min or None,
    }
    return {key: value for key, value in stated.items() if value is not None}


def _shape(wkb_hex: str) -> Any:
    import shapely

    try:
        return shapely.from_wkb(wkb_hex)
    except shapely.errors.ShapelyError:
        raise ValueError("is not an area") from None


class Part(BaseModel):
    """A part of plan.json. Fields that it does not know are ignored."""

    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)


class _Road(Part):
    name: str = ""
    factor: float | None = None
    street: str | None = None
    osm_way: int | None = None
    near: Circle | None = None
    area: Annotated[str, AfterValidator(_shape)] | None = None
    from_min: float = 0.0

    def read(self) -> RoadChange:
        stated: Json = dict(self) | {"factor": self.factor or math.inf}
        return RoadChange(**stated, origin="the plan")


class _Tables(Part):
    casualties: tuple[Casualty, ...] = ()
    ambulances: tuple[Ambulance, ...] = ()
    hospitals: tuple[Hospital, ...] = ()
    scenes: tuple[Scene, ...] = ()


class SavedIncident(_Tables):
    roads: tuple[_Road, ...] = ()
    driving_times: str
    objective: str
    triage: dict[Triage, TriageClass]

    def read(self, given: Scenario) -> Scenario:
        """The incident at the plan's first decision, on the map or matrix of `given`."""
        travel = given.travel
        if travel.matrix is None:
            roads = [road.read() for road in self.roads]
            closures = tuple(road for road in roads if math.isinf(road.factor))
            slowdowns = tuple(road for road in roads if math.isfinite(road.factor))
            travel = replace(travel, closures=closures, slowdowns=slowdowns)
        stated = {name: getattr(self, name) for name in (*RECORD_TYPES, "objective")}
        triage = {**given.triage, **self.triage}
        return replace(given, **stated, triage=triage, travel=travel, injects=(), warnings=())


class SavedInject(_Tables):
    at_min: float
    kind: InjectKind
    name: str = ""
    id: str = ""
    road: _Road | None = None
    minutes: float = 0.0
    spot: Spot | None = None
    triage: Triage | None = None
    count: int = 0
    columns: tuple[str, ...] = ()
    scripted: bool = True

    def read(self) -> Inject:
        stated = {name: value for name, value in self if name not in RECORD_TYPES}
        rows = self.casualties or self.ambulances or self.hospitals or self.scenes
        known = deciding_columns(table_of(rows[0])) if rows else ()
        stated["columns"] = tuple(name for name in self.columns if name in known)
        stated["road"] = self.road and self.road.read()
        return Inject(**stated, rows=rows)
