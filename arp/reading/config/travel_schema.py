"""The keys of the [travel] section, and what each may hold."""

from collections.abc import Mapping
from datetime import datetime, time
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from arp.errors import BadValue
from arp.reading.config.fields import (
    Crs,
    FileName,
    MatrixTable,
    Name,
    Number,
    Positive,
    Section,
    Text,
    as_keyword,
    no_yes_or_no,
    one_or_more,
)
from arp.scenario.travel import ROAD_CLASSES

Factor = Annotated[Positive, Field(le=1000)]
_RoadClass = Annotated[Literal[*ROAD_CLASSES, "closed"], BeforeValidator(as_keyword)]  # type: ignore[valid-type]
_Direction = Annotated[
    Literal["forward", "backward", "both", "closed"], BeforeValidator(as_keyword)
]


def _by_hour(value: Any) -> Any:
    if isinstance(value, list | tuple) and len(value) == 24:
        return dict(enumerate(value))
    if isinstance(value, Mapping) and all(str(k).isdecimal() and int(k) < 24 for k in value):
        return {int(hour): factor for hour, factor in value.items()}
    remedy = "Give hours from 0 to 23, as in { 8 = 1.3, 17 = 1.4 }, or a list of 24 factors."
    raise BadValue("does not give factors by hour", remedy)


class Near(Section):
    lat: Annotated[Number, Field(ge=-90, le=90)]
    lon: Annotated[Number, Field(ge=-180, le=180)]
    radius_m: Positive


def time_as_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime | time) else no_yes_or_no(value)


class SomeRoads(Section):
    name: Text = ""
    street: Name | None = None
    osm_way: Annotated[int, BeforeValidator(no_yes_or_no), Field(gt=-(2**63), lt=2**63)] | None = (
        None
    )
    near: Near | None = None
    area: FileName | None = None


class Closure(SomeRoads):
    from_: Annotated[Name, BeforeValidator(time_as_text)] | None = Field(default=None, alias="from")


class Slowdown(SomeRoads):
    factor: Factor


class CalibrationSection(Section):
    trips: Annotated[int, BeforeValidator(no_yes_or_no), Field(ge=1)]
    median_error: Annotated[Number, Field(ge=0)]
    spread: Annotated[Number, Field(ge=0)]


class CentrelinesSection(Section):
    layer: Name | None = None
    crs: Crs | None = None
    name: Text | None = None
    road_class: Text | None = None
    speed: Text | None = None
    oneway: Text | None = None
    from_level: Text | None = None
    to_level: Text | None = None
    speed_unit: Literal["kph", "mph"] | None = None
    classes: dict[str, _RoadClass] = {}
    directions: dict[str, _Direction] = {}
    join_m: Annotated[Number, Field(ge=0, le=20)] = 0.5


class TravelSection(Section):
    roads: FileName | None = None
    place: Name | None = None
    matrix: MatrixTable | None = None
    margin_m: Annotated[Number, Field(ge=0)] | None = None
    radius_m: Positive | None = None
    centrelines: CentrelinesSection | None = None
    closures: Annotated[list[Closure], BeforeValidator(one_or_more)] = []
    slowdowns: Annotated[list[Slowdown], BeforeValidator(one_or_more)] = []
    speeds_kph: dict[str, Annotated[Number, Field(ge=1, le=300)]] = {}
    start_up_min: Annotated[Number, Field(ge=0, le=60)] | None = None
    time_factor: Factor | None = None
    hour_factors: Annotated[dict[int, Factor], BeforeValidator(_by_hour)] | None = None
    turn_restrictions: bool | None = None
    ferries: bool | None = None
    ferry_wait_min: Annotated[Number, Field(ge=0, le=1440)] | None = None
    off_road_m: Annotated[Positive, Field(le=20_000)] | None = None
    calibration: CalibrationSection | None = None
