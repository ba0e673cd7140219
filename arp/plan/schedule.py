"""From the order of stops to a plan with times and a value."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from arp.plan.measures import objective_value
from arp.plan.model import Plan
from arp.plan.reasons import explain_unserved
from arp.plan.routes import Route, Stop
from arp.plan.timing import HOUR_MIN, RED, Handover, Intake, Shift, Step, Times, time_shifts
from arp.roads import TravelTimes
from arp.scenario import ROUTED, Ambulance, Casualty, Hospital, Scenario
from arp.scenario.flights import flight_min

Place = Casualty | Hospital
StopLists = Mapping[str, Sequence[Sequence[str]]]  # by ambulance: the kind and id of each stop


@dataclass(frozen=True)
class Delivery:
    """A loaded crew's arrival at hospital. When it is free again depends on the queue there."""

    hospital: str
    arrive_min: float
    aboard: tuple[Casualty, ...]


@dataclass(frozen=True)
class Underway:
    """What is already going on when a search starts in mid-incident.

    The scenario beside it lists neither the patients aboard nor the beds that they take.
    """

    now_min: float = 0.0  # no further handover or loading begins earlier
    begun: Mapping[str, Sequence[Handover]] = field(default_factory=dict)  # by hospital
    deliveries: Mapping[str, Delivery] = field(default_factory=dict)  # by ambulance
    held: frozenset[str] = frozenset()  # treated on scene, and still waiting for transport
    loadings: Mapping[str, Sequence[Handover]] = field(default_factory=dict)  # begun, by scene
    keeps_red_beds: bool = False  # others take them only if no other hospital has a bed


FROM_THE_START = Underway()


def schedule(
    scenario: Scenario,
    travel: TravelTimes,
    visits: Mapping[str, Sequence[Place]],
    objective: str,
    underway: Underway = FROM_THE_START,
    steps: Callable[..., Shift] | None = None,
) -> Plan:
    """The plan in which each ambulance, by id, makes these visits, after any delivery under way.

    `steps` takes the place of `shift_of`, for a replay in which things take other times.
    """
    crews = [
        (unit, visits.get(unit.id, ()), underway.deliveries.get(unit.id))
        for unit in scenario.ambulances
        if visits.get(unit.id) or unit.id in underway.deliveries
    ]
    shifts = [(steps or shift_of)(scenario, travel, *crew) for crew in crews]
    timed = time_shifts(shifts, intakes(scenario, underway), loading_points(scenario, underway))
    routes = []
    for (unit, places, delivery), times in zip(crews, timed, strict=True):
        first = [scenario.hospital_by_id[delivery.hospital]] if delivery else []
        stops = zip([*first, *places], times, strict=True)
        routes.append(Route(unit.id, tuple(_stop(*stop) for stop in stops)))
    plan = Plan(scenario=scenario, travel=travel, objective=objective, routes=tuple(routes))
    return valued(plan)


def valued(plan: Plan) -> Plan:
    """The plan with the value and the list of the unserved that follow from its routes."""
    value = objective_value(plan, plan.objective)
    return plan.stating(value=value, unserved=explain_unserved(plan))


def held(person: Casualty) -> Casualty:
    """As a place to visit: someone who needs transport, but is only treated on scene."""
    return replace(person, transport=False)


def stop_lists(plan: Plan) -> StopLists:
    return {route.ambulance: [(s.kind, s.id) for s in route.stops] for route in plan.routes}


def places_of(scenario: Scenario, stops_by_unit: StopLists) -> dict[str, list[Place]]:
    """Raises KeyError for an id that the scenario lacks."""

    def place(kind: str, id_: str) -> Place:
        if kind == "hospital":
            return scenario.hospital_by_id[id_]
        person = scenario.casualty_by_id[id_]
        return held(person) if kind == "treat" else person

    return {unit: [place(*stop) for stop in stops] for unit, stops in stops_by_unit.items()}


def timed_route(
    scenario: Scenario,
    travel: TravelTimes,
    unit: Ambulance,
    places: Sequence[Place],
    loading_at: Hashable = None,
) -> Route:
    """Send `unit` to each place in turn, as if it met no queue. It may be `loading_at` a site."""
    steps = _steps(scenario, travel, unit, unit, places, loading_at)
    [times] = time_shifts([Shift(unit.available, list(steps))], {})
    return Route(unit.id, tuple(_stop(*stop) for stop in zip(places, times, strict=True)))


def urgency_of(aboard: Iterable[Casualty]) -> int:
    """Of the most urgent of them: 0 for red, 1 for yellow, 2 for green."""
    classes = {person.triage for person in aboard}
    return next((k for k, triage in enumerate(ROUTED) if triage in classes), len(ROUTED) - 1)


def intakes(scenario: Scenario, underway: Underway) -> dict[str, Intake]:
    """The hospitals at which crews may have to wait."""
    return {
        one.id: Intake(
            one.bays, one.reds_per_hour, underway.begun.get(one.id, ()), underway.now_min
        )
        for one in scenario.hospitals
        if math.isfinite(min(one.bays, one.reds_per_hour))
    }


def loading_points(scenario: Scenario, underway: Underway) -> dict[str, Intake]:
    """The scenes at which crews may have to wait for a loading bay."""
    return {
        one.id: Intake(
            one.loading_bays, begun=underway.loadings.get(one.id, ()), opens_min=underway.now_min
        )
        for one in scenario.scenes
        if math.isfinite(one.loading_bays)
    }


def handovers_made(plan: Plan) -> dict[str, list[Handover]]:
    """By hospital, those begun by the plan's latest decision that can still delay another."""
    begun = defaultdict(list)
    for leg in (trip.handover for trip in plan.trips):
        if leg and leg.made:
            red = urgency_of(plan.admitted_on(leg)) == RED
            end_min = plan.bay_left_min(leg)
            if max(end_min, leg.stop.start_min + HOUR_MIN if red else 0) >= plan.decided_min:
                begun[leg.stop.id].append(Handover(leg.stop.start_min, end_min, red))
    return dict(begun)


def shift_of(
    scenario: Scenario,
    travel: TravelTimes,
    unit: Ambulance,
    places: Iterable[Place],
    delivery: Delivery | None = None,
) -> Shift:
    """The steps by which `unit` makes these visits, after the handover of any `delivery`."""
    if delivery is None:
        return Shift(unit.available, list(_steps(scenario, travel, unit, unit, places)))
    ward = scenario.hospital_by_id[delivery.hospital]
    first = _handover(0.0, unit, ward, delivery.aboard)
    return Shift(delivery.arrive_min, [first, *_steps(scenario, travel, unit, ward, places)])


def _steps(
    scenario: Scenario,
    travel: TravelTimes,
    unit: Ambulance,
    here: Ambulance | Place,
    places: Iterable[Place],
    loading_at: Hashable = None,
) -> Iterator[Step]:
    site = (travel.hospital_site if isinstance(here, Hospital) else travel.ambulance_site)[here.id]
    aboard: list[Casualty] = []
    for place in places:
        sites = travel.hospital_site if isinstance(place, Hospital) else travel.casualty_site
        there = sites[place.id]
        minutes = flight_min(unit, here, place) if unit.air_kph else travel.minutes[site, there]
        if isinstance(place, Hospital):
            yield _handover(float(minutes), unit, place, aboard)
            aboard, loading_at = [], None
        else:
            goes_on = place.transport and scenario.site_of(place) == loading_at
            needs_bay = place.transport and not goes_on and not unit.air_kph
            yield Step(
                float(minutes),
                place.boarding_min if goes_on else place.scene_min,
                place.reported,
                urgency=urgency_of([place]),
                ready_min=scenario.readiness[place.id].ready_min,
                scene=place.scene if needs_bay and place.scene else None,
                goes_on=goes_on,
            )
            aboard += [place] if place.transport else []
            loading_at = scenario.site_of(place) if place.transport else None
        here, site = place, there


def _handover(
    drive_min: float, unit: Ambulance, hospital: Hospital, aboard: Iterable[Casualty]
) -> Step:
    return Step(
        drive_min,
        hospital.handover_min,
        hospital=hospital.id,
        urgency=urgency_of(aboard),
        turnaround_min=unit.turnaround_min,
    )


def _stop(place: Place, times: Times) -> Stop:
    arrive, start, leave = times
    if isinstance(place, Casualty):
        return Stop(
            "pickup" if place.transport else "treat", place.id, arrive, leave, begin_min=start
        )
    return Stop("hospital", place.id, arrive, leave, handover_start_min=start)
