"""A scenario once it has been read: plain, immutable records with every default filled in.

Times are minutes from the start of the incident. "No limit" is `math.inf`.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from arp.errors import Problem
from arp.scenario.classes import DEFAULT_TRIAGE, ROUTED, SurvivalCurve, Triage, TriageClass
from arp.scenario.columns.kinds import TableName
from arp.scenario.left_out import LeftOut
from arp.scenario.map_settings import Centrelines, Extent
from arp.scenario.records import Ambulance, Casualty, Hospital, Located

if TYPE_CHECKING:
    import networkx as nx
    import numpy as np
    from numpy.typing import NDArray
    from shapely import Geometry

__all__ = [
    "DEFAULT_TRIAGE", "ROAD_CLASSES", "ROUTED", "Ambulance", "Calibration", "Casualty", "Circle",
    "Hospital", "Inject", "InjectKind", "Located", "Matrix", "RoadChange", "Scenario",
    "SurvivalCurve", "TableName", "Travel", "Triage", "TriageClass",
]  # fmt: skip

# The values of OpenStreetMap's `highway` tag that a scenario can give a speed for.
_LINKED = ("motorway", "trunk", "primary", "secondary", "tertiary")
ROAD_CLASSES: tuple[str, ...] = (
    *_LINKED,
    *(f"{road}_link" for road in _LINKED),
    *("unclassified", "residential", "living_street", "service", "road", "busway", "track"),
    *("pedestrian", "footway", "cycleway", "path"),
)


@dataclass(frozen=True, kw_only=True)
class Circle:
    lat: float
    lon: float
    radius_m: float


@dataclass(frozen=True, kw_only=True)
class RoadChange:
    """A closure (`factor` is infinite) or a slowdown. With no selector it holds everywhere."""

    factor: float = math.inf
    street: str | None = None
    osm_way: int | None = None
    near: Circle | None = None
    area: Geometry | None = None  # in longitude and latitude
    name: str = field(default="", compare=False)  # the user's own, such as "Coast road"
    origin: str = field(default="", compare=False)  # such as "scenario.toml, closure 2"


InjectKind = Literal["closure", "breakdown", "hospital_lost", "worsens"]


@dataclass(frozen=True, kw_only=True)
class Inject:
    """A scripted turn of events in an exercise, of which nobody knows until it happens."""

    at_min: float
    kind: InjectKind
    id: str = ""  # of the ambulance, the hospital or the casualty
    to: Triage | None = None  # the class of a casualty who worsens
    closure: RoadChange | None = None
    name: str = field(default="", compare=False)  # the user's own, such as "Aftershock"


@dataclass(frozen=True, eq=False)
class Matrix:
    """Ready driving times: `minutes[i, j]` leads from `sites[i]` to `sites[j]`, or is infinite."""

    sites: tuple[str, ...]
    minutes: NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """How well the driving times matched a log of measured trips that they were fitted to."""

    trips: int
    median_error: float  # a fraction of the measured time, on trips that were not fitted
    spread: float  # of measured over predicted times, as a stress test takes it


@dataclass(frozen=True, kw_only=True)
class Travel:
    """Where driving times come from: exactly one of `roads`, `place`, `graph` and `matrix`."""

    roads: Path | None = None
    place: str | None = None
    graph: nx.Graph | None = None
    matrix: Matrix | None = None
    extent: Extent | None = None  # of a place
    centrelines: Centrelines | None = None  # how to read `roads`, if it holds those
    closures: tuple[RoadChange, ...] = ()
    slowdowns: tuple[RoadChange, ...] = ()
    speeds_kph: Mapping[str, float] = field(default_factory=dict)  # by OSM highway class
    start_up_min: float = 0.0
    time_factor: float = 1.0  # on the minutes at the speed limit
    hour_factors: Mapping[int, float] = field(default_factory=dict)  # on whole drives
    turn_restrictions: bool = False
    calibration: Calibration | None = None

    def hour_factor(self, start: datetime | None) -> float:
        """The one factor that holds throughout an incident that begins at `start`."""
        return 1.0 if start is None else self.hour_factors.get(start.hour, 1.0)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """An incident: who needs help, who can give it, and the roads between them."""

    name: str
    casualties: tuple[Casualty, ...]
    ambulances: tuple[Ambulance, ...]
    hospitals: tuple[Hospital, ...]
    travel: Travel
    triage: Mapping[Triage, TriageClass] = field(default_factory=lambda: dict(DEFAULT_TRIAGE))
    objective: str = "triage-first"
    format: int = 2
    start: datetime | None = None
    inputs: tuple[Path, ...] = field(default=(), compare=False)  # every file that was read
    warnings: tuple[Problem, ...] = field(default=(), compare=False)
    left_out: tuple[LeftOut, ...] = field(default=(), compare=False, repr=False)
    injects: tuple[Inject, ...] = field(default=(), repr=False)  # still to come, in order
    # Once any has happened: the scenario as it was written.
    script: Scenario | None = field(default=None, compare=False, repr=False)

    @property
    def happened(self) -> tuple[Inject, ...]:
        """The injects that are already worked into the rows and the roads."""
        scripted = self.script.injects if self.script else ()
        return scripted[: len(scripted) - len(self.injects)]

    @property
    def has_queues(self) -> bool:
        """Whether a plan waits for bays. In format 1, only a stress test does."""
        return self.format > 1

    @property
    def allows_shortfalls(self) -> bool:
        """Whether someone may be held on scene, or served with a need unmet."""
        return self.format > 1

    @cached_property
    def casualty_by_id(self) -> Mapping[str, Casualty]:
        return {person.id: person for person in self.casualties}

    @cached_property
    def ambulance_by_id(self) -> Mapping[str, Ambulance]:
        return {unit.id: unit for unit in self.ambulances}

    @cached_property
    def hospital_by_id(self) -> Mapping[str, Hospital]:
        return {hospital.id: hospital for hospital in self.hospitals}
