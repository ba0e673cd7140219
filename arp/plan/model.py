"""The plan: who goes where, and when."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from arp.roads import TravelTimes
from arp.scenario import Scenario, Triage
from arp.scenario.records import Located

StopKind = Literal["treat", "pickup", "hospital"]

ROUNDING_MIN = 1e-5  # plan.json keeps six decimals


@dataclass(frozen=True)
class Spot:
    """A place that is no row of the scenario: a site in a matrix, or a point on a road."""

    site: str = ""
    lat: float | None = None
    lon: float | None = None

    @classmethod
    def of(cls, row: Located) -> Spot:
        return cls(row.site or row.id, row.lat, row.lon)


@dataclass(frozen=True)
class Transfer:
    """A patient is taken over from another crew, away from the scene."""

    ambulance: str  # the one that had them
    spot: Spot


@dataclass(frozen=True)
class Stop:
    kind: StopKind
    id: str  # of the casualty or the hospital
    arrive_min: float
    leave_min: float
    handover_start_min: float | None = field(default=None, kw_only=True)  # from format 2
    # The rest is for replanned plans. A stop that was reached before the replan states when the
    # drive to it began, since today's roads no longer tell.
    set_out_min: float | None = None
    transfer: Transfer | None = None

    @property
    def made(self) -> bool:
        return self.set_out_min is not None

    @property
    def start_min(self) -> float:
        """When the work there begins: on arrival, or after a wait in a hospital's queue."""
        return self.arrive_min if self.handover_start_min is None else self.handover_start_min


@dataclass(frozen=True)
class Halt:
    """Where a replan found a crew that was between two stops, or in a hospital's queue."""

    after: int  # how many of the route's stops come before it
    spot: Spot
    set_out_min: float
    arrive_min: float
    turned: bool = True  # False if the crew simply drove on, with its arrival time unchanged


@dataclass(frozen=True)
class Route:
    ambulance: str
    stops: tuple[Stop, ...]
    halts: tuple[Halt, ...] = ()


@dataclass(frozen=True)
class Unserved:
    id: str
    reason: str


@dataclass(frozen=True)
class Shortfall:
    """Someone who is served, but is held on scene or has a need unmet."""

    id: str
    reason: str


@dataclass(frozen=True)
class Retired:
    """An ambulance or a hospital that played a part, and that the scenario no longer lists."""

    kind: Literal["ambulance", "hospital"]
    id: str
    name: str
    spot: Spot
    air_kph: float | None = None  # so that a helicopter's past is still drawn as flights
    capacity: int | None = None  # and a bus is still a bus
    takes: tuple[Triage, ...] | None = None
    # What it offered, or those whom it served would seem to have had a need unmet.
    skills: tuple[str, ...] | None = None
    capabilities: tuple[str, ...] | None = None


@dataclass(frozen=True, eq=False)
class Stage:
    """The incident as it stood from one inject to the next."""

    from_min: float
    scenario: Scenario
    travel: TravelTimes  # with the same sites at every stage


@dataclass(frozen=True)
class Replanned:
    """Marks a plan whose part before `at_min` has happened."""

    at_min: float
    retired: tuple[Retired, ...] = ()  # the plan's scenario holds these too, out of service
    # The site in the plan's travel times of every halt and transfer.
    sites: Mapping[Spot, int] = field(default_factory=dict, repr=False, compare=False)
    # Only a simulation knows the rules and the roads that held in its past.
    stages: tuple[Stage, ...] = field(default=(), repr=False, compare=False)

    @property
    def unchanged_from_min(self) -> float:
        """Since when the roads and the rows are known to have been as they are now."""
        return self.stages[-1].from_min if self.stages else self.at_min

    def stage_at(self, minute: float) -> Stage:
        return [stage for stage in self.stages if stage.from_min <= max(minute, 0)][-1]


@dataclass(frozen=True)
class Simulation:
    """Marks a plan whose every order was given on what was known at the time."""

    decisions_min: tuple[float, ...]  # when orders were given
    with_foresight: Plan | None = None  # had every casualty been known from the start


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Routes for a scenario. Everyone is either on a route or in `unserved`, black included."""

    scenario: Scenario = field(repr=False, compare=False)
    travel: TravelTimes = field(repr=False, compare=False)
    objective: str
    value: float
    routes: tuple[Route, ...] = field(repr=False)
    unserved: tuple[Unserved, ...] = field(repr=False)
    replanned: Replanned | None = field(default=None, repr=False)
    # Version, method, seed, budget, digest of the inputs, and whether the search was interrupted.
    made_by: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    # (seconds or iterations of search, best value so far)
    convergence: tuple[tuple[float, float], ...] = field(default=(), repr=False, compare=False)
    # The nearest-unit rule's plan for the same scenario.
    baseline: Plan | None = field(default=None, repr=False, compare=False)
    simulation: Simulation | None = field(default=None, repr=False, compare=False)

    @property
    def replanned_at_min(self) -> float | None:
        """The minute that parts past from future. A simulation is all of one piece."""
        return self.replanned.at_min if self.replanned and not self.simulation else None
