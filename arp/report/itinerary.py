"""Each route with the places and streets behind its ids: what maps, sheets and exports draw on."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from arp.plan import Plan
from arp.plan.trips import Drive, Leg
from arp.report.naming import joined
from arp.report.why.queues import WAITING_FOR, Wait, waits
from arp.roads.times import RoadMap, RoadPath
from arp.scenario import Ambulance, Casualty, Hospital
from arp.scenario.model import Spot

# On these roads, from one site to another and, if it was cut short, in so many minutes.
_Way = tuple[RoadMap | None, int, int, float]


@dataclass(frozen=True, kw_only=True)
class Visit:
    """A drive and where it ends: at a stop or, after news, where it was cut short."""

    drive: Drive
    spot: Spot
    street: str
    path: RoadPath | None  # None without coordinates
    on_roads: bool  # if not, the path is a straight line
    flown: bool
    waits: tuple[Wait, ...]  # before the work or the handover
    number: int | None  # of the stop, from 1
    place: Casualty | Hospital | None
    made: bool  # it had happened by the time of a replan
    turnaround_min: float  # the last of its minutes at a hospital

    @property
    def kind(self) -> str:
        return self.drive.stop.kind if isinstance(self.drive, Leg) else "halt"

    @property
    def start_min(self) -> float:
        return self.drive.stop.start_min if isinstance(self.drive, Leg) else self.drive.arrive_min

    @property
    def leave_min(self) -> float:
        return self.drive.leave_min

    @property
    def waited_min(self) -> float:
        return self.start_min - self.drive.arrive_min

    @property
    def goes_on(self) -> bool:
        """Whether it is a further pickup of a loading."""
        return isinstance(self.drive, Leg) and self.drive.goes_on and not self.taken_from

    @property
    def aboard(self) -> list[str]:
        return [person.id for person in self.drive.aboard]

    @property
    def waited_for(self) -> str:
        return joined(dict.fromkeys(WAITING_FOR[wait.cause] for wait in self.waits))

    @property
    def taken_from(self) -> str | None:
        """The ambulance from which a patient is taken over."""
        transfer = self.drive.stop.transfer if isinstance(self.drive, Leg) else None
        return transfer.ambulance if transfer else None


@dataclass(frozen=True)
class Itinerary:
    unit: Ambulance
    street: str  # where it starts
    visits: tuple[Visit, ...]

    @property
    def calls(self) -> list[list[Visit]]:
        """The visits as a crew sees them: all the pickups of a loading are one call."""
        calls: list[list[Visit]] = []
        for visit in self.visits:
            if not (visit.goes_on and calls[-1][-1].kind == "pickup"):
                calls.append([])
            calls[-1].append(visit)
        return calls


@dataclass(frozen=True)
class Loading:
    """The pickups that one vehicle makes at one site, and the handover that follows them."""

    pickups: list[Visit]
    handover: Visit | None  # None if the vehicle breaks down first

    @property
    def people(self) -> list[Casualty]:
        return [visit.place for visit in self.pickups if isinstance(visit.place, Casualty)]

    @property
    def leave_min(self) -> float:
        return self.pickups[-1].leave_min


def loadings(routes: Iterable[Itinerary]) -> list[Loading]:
    """Every loading, in the order in which they end. Taking a patient over is none."""
    found = []
    for route in routes:
        handover = None
        for call in reversed(route.calls):
            if call[0].kind == "hospital":
                handover = call[0]
            elif call[0].kind == "pickup" and not call[0].taken_from:
                found.append(Loading(call, handover))
    return sorted(found, key=lambda loading: loading.leave_min)


def itineraries(plan: Plan) -> list[Itinerary]:
    """One for every ambulance, in the scenario's order, whether it is sent out or not."""
    on_wheels = [one for own in plan.drives.values() for one in own if not one.unit.air_kph]
    paths = _road_paths(plan, on_wheels)

    def visits(unit: Ambulance) -> Iterator[Visit]:
        origin, numbers = Spot.of(unit), count(1)
        for drive in plan.drives[unit.id]:
            leg = drive if isinstance(drive, Leg) else None
            road = None if unit.air_kph else paths.get(_way(plan, drive))
            yield Visit(
                drive=drive,
                spot=drive.spot,
                street=street_at(plan, drive.to_site),
                path=road or _straight(origin, drive.spot, drive),
                on_roads=road is not None,
                flown=bool(unit.air_kph),
                waits=waits(plan, leg) if leg else (),
                number=next(numbers) if leg else None,
                place=leg.place if leg else None,
                made=plan.command == "replan" and (leg is None or leg.made),
                turnaround_min=_turnaround_min(plan, leg),
            )
            origin = drive.spot

    return [
        Itinerary(unit, street_at(plan, plan.travel.ambulance_site[unit.id]), tuple(visits(unit)))
        for unit in plan.scenario.ambulances
    ]


def _turnaround_min(plan: Plan, leg: Leg | None) -> float:
    return leg.leave_min - plan.bay_left_min(leg) if leg and leg.hospital else 0.0


def street_at(plan: Plan, site: int | None) -> str:
    roads = plan.travel.roads
    return "" if roads is None or site is None else roads.street_at(site)


def _way(plan: Plan, drive: Drive) -> _Way:
    """A drive keeps to the roads that were open when it began."""
    took_min = math.inf if isinstance(drive, Leg) else drive.arrive_min - drive.depart_min
    return plan.travel_at(drive.depart_min).roads, drive.from_site, drive.to_site, took_min


def _road_paths(plan: Plan, driven: list[Drive]) -> dict[_Way, RoadPath | None]:
    ways = list(dict.fromkeys(_way(plan, drive) for drive in driven))
    paths: dict[_Way, RoadPath | None] = {}
    for roads in filter(None, dict.fromkeys(way[0] for way in ways)):
        own = [way for way in ways if way[0] is roads]
        found = roads.paths([way[1:3] for way in own], [way[3] for way in own])
        paths.update(zip(own, found, strict=True))
    return paths


def _straight(origin: Spot, end: Spot, drive: Drive) -> RoadPath | None:
    if None in (origin.lat, origin.lon, end.lat, end.lon):
        return None
    ends = np.array([[origin.lon, origin.lat], [end.lon, end.lat]], dtype=float)
    return RoadPath(ends, np.array([0.0, drive.arrive_min - drive.depart_min]), ())
