"""A plan's routes as drives, trips and each casualty's care: the one view that its readers share.

Everything here is read off the times that the plan states. The separate check uses none of it.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from arp.plan.routes import ROUNDING_MIN, Route, Stop
from arp.scenario import Ambulance, Casualty, Hospital, Scenario
from arp.scenario.classes import SAME_MOMENT_MIN
from arp.scenario.model import Spot

if TYPE_CHECKING:
    from arp.plan.model import Plan


class Leg(NamedTuple):
    """The drive that ends at `stop`, which is with either a `casualty` or a `hospital`."""

    unit: Ambulance
    stop: Stop
    casualty: Casualty | None
    hospital: Hospital | None
    from_site: int
    to_site: int
    depart_min: float
    aboard: tuple[Casualty, ...]  # during the drive
    made: bool  # the stop had been begun by the plan's latest decision
    decision: int  # the number of the last one that could change the stop
    handed_on_min: float  # when another crew takes over the casualty picked up here, if one does
    goes_on: bool  # it is a further pickup of a loading

    @property
    def ambulance(self) -> str:
        return self.unit.id

    @property
    def arrive_min(self) -> float:
        return self.stop.arrive_min

    @property
    def leave_min(self) -> float:
        return self.stop.leave_min

    @property
    def place(self) -> Casualty | Hospital:
        place = self.casualty or self.hospital
        assert place is not None
        return place

    @property
    def takes_a_bay(self) -> bool:
        """Whether it begins a loading at a scene, for which a road unit needs a loading bay."""
        begins = self.stop.kind == "pickup" and not (self.goes_on or self.stop.transfer)
        return bool(begins and self.casualty and self.casualty.scene and not self.unit.air_kph)

    @property
    def spot(self) -> Spot:
        return self.stop.transfer.spot if self.stop.transfer else Spot.of(self.place)


class CutShort(NamedTuple):
    """A drive that ended between stops, because the crew was turned or had broken down."""

    unit: Ambulance
    spot: Spot
    from_site: int
    to_site: int
    depart_min: float
    arrive_min: float
    aboard: tuple[Casualty, ...]

    @property
    def ambulance(self) -> str:
        return self.unit.id

    @property
    def leave_min(self) -> float:
        return self.arrive_min


Drive = Leg | CutShort


class Trip(NamedTuple):
    """One treatment on scene, or one or more pickups and the handover that ends them.

    After a breakdown, or with no bed to go to, pickups may have no handover.
    """

    unit: Ambulance
    visits: tuple[Leg, ...]  # to casualties
    handover: Leg | None

    @property
    def legs(self) -> tuple[Leg, ...]:
        return (*self.visits, self.handover) if self.handover else self.visits

    @property
    def treats(self) -> bool:
        return bool(self.visits) and self.visits[0].stop.kind == "treat"

    @property
    def hospital(self) -> Hospital | None:
        return self.handover.hospital if self.handover else None

    @property
    def kept(self) -> list[tuple[Casualty, Leg]]:
        """Each casualty of the trip whom no other crew takes over, with the leg that meets them."""
        own = (leg for leg in self.visits if leg.handed_on_min == math.inf)
        return [(leg.casualty, leg) for leg in own if leg.casualty]

    @property
    def still_aboard(self) -> list[Casualty]:
        """Those whom it has picked up, and who are neither handed over nor taken over."""
        return [] if self.treats or self.handover else [person for person, _ in self.kept]


class Care(NamedTuple):
    """What happens to one casualty who is served."""

    casualty: Casualty
    trip: Trip  # the one that brings them to care
    leg: Leg  # of that trip, which meets them

    @property
    def ambulance(self) -> str:
        return self.trip.unit.id

    @property
    def hospital(self) -> str | None:
        """None for someone who is treated or held on scene."""
        return self.trip.handover.stop.id if self.trip.handover else None

    @property
    def reached_min(self) -> float:
        return self.leg.stop.arrive_min

    @property
    def care_min(self) -> float:
        """When their handover begins or, on scene, their treatment."""
        return (self.trip.handover or self.leg).stop.start_min

    @property
    def queued_min(self) -> float:
        """The wait at the hospital's door."""
        return self.care_min - (self.trip.handover or self.leg).stop.arrive_min

    @property
    def time_to_care(self) -> float:
        return self.care_min - self.casualty.injured_min

    @property
    def held(self) -> bool:
        """Whether they need a hospital, and are only treated on scene."""
        return self.casualty.transport and self.trip.handover is None

    @property
    def crew_lacks(self) -> frozenset[str]:
        return self.casualty.crew - self.trip.unit.skills

    @property
    def hospital_lacks(self) -> frozenset[str]:
        hospital = self.trip.hospital
        return self.casualty.needs - hospital.capabilities if hospital else frozenset()

    @property
    def unmet(self) -> bool:
        return bool(self.crew_lacks or self.hospital_lacks)

    def within(self, minutes: float) -> bool:
        """Whether they have care in this time. The held never do: they reach no hospital."""
        return not self.held and self.time_to_care <= minutes + SAME_MOMENT_MIN


def drives_of(plan: Plan) -> dict[str, tuple[Drive, ...]]:
    takeovers: dict[tuple[str, str], list[float]] = {}
    for route in plan.routes if plan.record else ():
        for stop in route.stops:
            if stop.transfer:
                takeovers.setdefault((stop.transfer.ambulance, stop.id), []).append(stop.arrive_min)
    idle: dict[str, tuple[Drive, ...]] = {unit.id: () for unit in plan.scenario.ambulances}
    return idle | {r.ambulance: tuple(_drives(plan, r, takeovers)) for r in plan.routes}


def _drives(
    plan: Plan, route: Route, takeovers: Mapping[tuple[str, str], list[float]]
) -> Iterator[Drive]:
    scenario, travel, record = plan.scenario, plan.travel, plan.record
    unit = scenario.ambulance_by_id[route.ambulance]
    site, free_min = travel.ambulance_site[unit.id], unit.available
    riders: list[tuple[Casualty, float]] = []  # each with the minute at which they are taken over
    loading_at: Hashable = None

    def aboard(minute: float) -> tuple[Casualty, ...]:
        return tuple(person for person, until in riders if minute + ROUNDING_MIN < until)

    for index, stop in enumerate((*route.stops, None)):
        for turn in route.turns:
            if turn.after == index:
                there, times = plan.site_of(turn.spot), (turn.set_out_min, turn.arrive_min)
                yield CutShort(unit, turn.spot, site, there, *times, aboard(turn.set_out_min))
                loading_at = loading_at if there == site else None
                site, free_min = there, turn.arrive_min
        if stop is None:
            return
        person = hospital = None
        if stop.kind == "hospital":
            hospital, there = scenario.hospital_by_id[stop.id], travel.hospital_site[stop.id]
        else:
            person, there = scenario.casualty_by_id[stop.id], travel.casualty_site[stop.id]
            free_min = max(free_min, person.reported)
        if stop.transfer:
            there = plan.site_of(stop.transfer.spot)
        depart_min = free_min if stop.set_out_min is None else stop.set_out_min
        handed_on_min = math.inf
        if takeovers and stop.kind == "pickup":
            later = (m for m in takeovers.get((unit.id, stop.id), ()) if m >= stop.arrive_min)
            handed_on_min = min(later, default=math.inf)
        made, decision = index < route.made, record.deciding(route, index) if record else 0
        ends = site, there, depart_min, aboard(depart_min)
        was_loading_at, loading_at = loading_at, loading_site(scenario, stop)
        goes_on = loading_at is not None and loading_at == was_loading_at
        yield Leg(unit, stop, person, hospital, *ends, made, decision, handed_on_min, goes_on)
        riders = [*riders, (person, handed_on_min)] if person and stop.kind == "pickup" else []
        site, free_min = there, stop.leave_min


def loading_site(scenario: Scenario, stop: Stop) -> Hashable:
    """A value that the pickups of one loading share. None for a stop that is no pickup."""
    if stop.kind != "pickup":
        return None
    if stop.transfer:
        return scenario.place_of(stop.transfer.spot), ""
    return scenario.site_of(scenario.casualty_by_id[stop.id])


def trips_of(legs: Sequence[Leg]) -> Iterator[Trip]:
    """The trips that one crew's legs make up."""
    pickups: list[Leg] = []
    for leg in legs:
        if leg.stop.kind == "pickup":
            pickups.append(leg)
            continue
        if leg.hospital or pickups:
            yield Trip(leg.unit, tuple(pickups), leg if leg.hospital else None)
        if leg.casualty:
            yield Trip(leg.unit, (leg,), None)
        pickups = []
    if pickups:
        yield Trip(pickups[0].unit, tuple(pickups), None)


def care_of(trips: Sequence[Trip]) -> dict[str, Care]:
    """Someone who is treated on scene and picked up later has only the care that this leads to."""
    picked_up = {leg.stop.id for trip in trips if not trip.treats for leg in trip.visits}
    return {
        person.id: Care(person, trip, leg)
        for trip in trips
        for person, leg in trip.kept
        if trip.handover or (trip.treats and person.id not in picked_up)
    }
