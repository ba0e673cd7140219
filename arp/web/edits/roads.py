"""Closing, slowing and reopening roads, and scattering casualties along them."""

import json
import math
from itertools import count
from typing import Annotated, Any, Literal

import shapely
from pydantic import Field

from arp.errors import InputError, Problem
from arp.reading.config.travel_schema import Factor
from arp.roads.closures import apply_changes, roads_within
from arp.scenario.classes import Triage
from arp.scenario.travel import Circle, RoadChange
from arp.scenario.values.keywords import keyword
from arp.starting.invented_incident import (
    DEFAULT_MIX,
    Layout,
    casualty_table,
    open_roads,
    with_scenes,
)
from arp.web.edits.cells import typed_minute
from arp.web.edits.draft import IN_THE_BASE, Draft, merge
from arp.web.edits.rows import Add
from arp.web.forms import Form, Latitude, Longitude, Name, Point, Text
from arp.web.maps import hashed
from arp.web.views.rows import is_injected, road_changes
from arp.wording import counted

Outline = Annotated[list[Point], Field(min_length=3, max_length=5000)]

_MOST_SCATTERED = 5000  # at a time; a scenario file has room for about three times as many


class Near(Form):
    lat: Latitude
    lon: Longitude
    radius_m: Annotated[float, Field(gt=0, le=1e6)]


class ChangeRoad(Form):
    op: Literal["road"]
    name: Text = ""
    street: Name | None = None
    osm_way: int | None = None
    near: Near | None = None
    area: Outline | None = None
    factor: Factor | None = None
    closes: float | Text = ""  # the time from which a closure is forecast to hold

    def apply(self, draft: Draft) -> str:
        entry = self.model_dump(include={"street", "osm_way", "near"}, exclude_none=True)
        from_min = 0 if self.factor else _closing_minute(self.closes, draft)
        selectors = len(entry) + (self.area is not None)
        if selectors > 1 or not (selectors or self.factor):
            raise InputError("Give one of street, osm_way, near and area.")
        change = RoadChange(
            factor=self.factor or math.inf,
            street=self.street,
            osm_way=self.osm_way,
            near=Circle(**self.near.model_dump()) if self.near else None,
            area=_polygon(self.area) if self.area else None,
            from_min=from_min,
        )
        if change in draft.scenario.travel.closures:
            raise InputError("That is closed already.")
        if change.area is None and selectors:
            apply_changes(draft.shot.roads()[1].network, [change])  # refuses if it meets no road
        if change.area is not None:
            if not len(roads_within(draft.shot.roads()[1].network, change).ends):
                raise InputError(Problem("no road runs through this area", "Draw it across one."))
            shape = shapely.to_geojson(change.area)
            entry["area"] = f"areas/{hashed(shape)[:10]}.geojson"
            feature = {"type": "Feature", "properties": {}, "geometry": json.loads(shape)}
            draft.files[draft.shot.path.parent / entry["area"]] = json.dumps(feature).encode()
        # A what-if can take away only a change that has a name or a street.
        if name := self.name or ("" if self.street else self._unused_name(draft)):
            entry = {"name": name} | entry
        entry |= {"factor": self.factor} if self.factor else {}
        entry |= {"from": from_min} if from_min else {}
        draft.list_at("travel", "slowdowns" if self.factor else "closures").append(entry)
        return f"{'Slow' if self.factor else 'Close'} {name or self.street}"

    def _unused_name(self, draft: Draft) -> str:
        stem = "area" if self.area or self.near else "all roads"
        if self.osm_way is not None:
            ways = draft.shot.roads()[1].network.ways
            street = next(way.name for way in ways if self.osm_way in way.osm_ids)
            stem = f"part of {street}" if street else "unnamed road"
        added = (row for kind in ("closures", "slowdowns") for row in draft.list_at("travel", kind))
        taken = {keyword(change.name) for change in road_changes(draft.shot).values()}
        taken |= {keyword(str(row.get("name", ""))) for row in added if isinstance(row, dict)}
        names = (f"{stem} {k}" if k > 1 or stem == "area" else stem for k in count(1))
        return next(name for name in names if keyword(name) not in taken)


class Reopen(Form):
    op: Literal["reopen"]
    key: str

    def apply(self, draft: Draft) -> str:
        change, entry = _stated_change(draft, self.key)
        closed, name = math.isinf(change.factor), change.name or change.street
        kind = "closures" if closed else "slowdowns"
        if entry is not None:
            draft.list_at("travel", kind).remove(entry)
        elif not name:
            raise InputError(Problem("this has no name by which to take it away", IN_THE_BASE))
        elif name not in (removed := draft.list_at("remove", kind)):
            removed.append(name)
        return f"Reopen {name or 'a road'}" if closed else f"End the slowdown of {name or 'roads'}"


class Forecast(Form):
    """Gives a closure the time from which it holds. With none it holds from the start."""

    op: Literal["forecast"]
    key: str
    closes: float | Text

    def apply(self, draft: Draft) -> str:
        change, entry = _stated_change(draft, self.key)
        if not math.isinf(change.factor):
            raise InputError("Only a closure can be given a time.")
        if entry is None:
            raise InputError(Problem("this closure is set in another scenario", IN_THE_BASE))
        merge(entry, {"from": _closing_minute(self.closes, draft) or None})
        return f"Change when {change.name or change.street or 'a road'} closes"


def _stated_change(draft: Draft, key: str) -> tuple[RoadChange, dict[str, Any] | None]:
    """Return a closure or a slowdown, and its entry in the draft unless a base states it."""
    if (change := road_changes(draft.shot).get(key)) is None:
        raise InputError("That closure or slowdown is no longer there.")
    if is_injected(change):
        raise InputError("That is an inject of the exercise's script, and it has happened.")
    file, _, place = change.origin.rpartition(", ")
    if file != str(draft.shot.path):
        return change, None
    kind = "closures" if math.isinf(change.factor) else "slowdowns"
    stated: Any = draft.original["travel"][kind]
    entry = stated[int(place.split()[1]) - 1] if isinstance(stated, list) else stated
    if entry not in (own := draft.list_at("travel", kind)):
        raise InputError("That closure or slowdown is no longer there.")
    return change, own[own.index(entry)]


def _closing_minute(typed: float | str, draft: Draft) -> float:
    minute = typed_minute(typed, draft.scenario) if typed else 0.0
    return int(minute) if minute.is_integer() else minute


class Scatter(Form):
    op: Literal["scatter"]
    area: Outline
    count: Annotated[int, Field(ge=1, le=_MOST_SCATTERED)]
    scenes: Annotated[int, Field(ge=0)] = 0  # with none, they are spread over all its roads
    mix: dict[Triage, float] | None = None
    reported: float | Text | None = None
    seed: int | None = None

    def apply(self, draft: Draft) -> str:
        people = casualty_table(
            open_roads(draft.shot.roads()[0]),
            Layout(area=_polygon(self.area), sites=self.scenes or None),
            casualties=self.count,
            # So that scattering twice over one area does not put people on top of each other.
            seed=len(draft.rows["casualties"]) if self.seed is None else self.seed,
            mix={str(name): share for name, share in (self.mix or DEFAULT_MIX).items()},
            shares={},
        )
        scenes = with_scenes(people)[1].drop(columns=["id", "opens"])
        began = self.reported if self.reported is not None else draft.step and draft.step.at_min
        taken = {(one.lat, one.lon) for one in draft.scenario.scenes}
        stated = scenes.assign(began=began).to_dict("records")
        if new := [scene for scene in stated if (scene["lat"], scene["lon"]) not in taken]:
            Add(op="add", table="scenes", rows=new).apply(draft)
        # Standing at its site puts them at a scene, and they were hurt when it began.
        rows = people[["name", "lat", "lon", "triage", "invented"]].assign(reported=self.reported)
        Add(op="add", table="casualties", rows=rows.to_dict("records")).apply(draft)
        label = f"Scatter {counted(self.count, 'casualty')}"
        return f"{label}, with {counted(len(new), 'scene')}" if new else label


def _polygon(outline: list[Point]) -> shapely.Geometry:
    """Return all that an outline encloses, even if it crosses itself."""
    ring = shapely.Polygon([(round(lon, 6), round(lat, 6)) for lat, lon in outline])
    parts = shapely.get_parts(shapely.make_valid(ring))
    if not (area := shapely.union_all([part for part in parts if part.area > 0])).area > 0:
        raise InputError(Problem("the outline encloses nothing", "Draw it again."))
    return area
