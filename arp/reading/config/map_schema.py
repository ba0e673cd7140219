"""The keys of [travel] that say how much of a place to download, and how to read centrelines."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from arp.reading.config.fields import Crs, Name, Number, Positive, Section, Text, as_keyword
from arp.scenario.travel import ROAD_CLASSES

_RoadClass = Annotated[Literal[*ROAD_CLASSES, "closed"], BeforeValidator(as_keyword)]  # type: ignore[valid-type]
_Direction = Annotated[
    Literal["forward", "backward", "both", "closed"], BeforeValidator(as_keyword)
]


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


class MapKeys(Section):
    margin_m: Annotated[Number, Field(ge=0)] | None = None
    radius_m: Positive | None = None
    centrelines: CentrelinesSection | None = None
