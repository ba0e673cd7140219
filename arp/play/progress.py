"""A plan cut at a decision: what each crew has done, whom it carries, and where it has got to."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from arp.plan import Plan, Route, Stop
from arp.plan.record import Decision, Record, in_force
from arp.plan.routes import ROUNDING_MIN, Turn
from arp.plan.routing import Routing
from arp.plan.trips import Leg, loading_site
from arp.play.position import OnTheWay, next_start, on_the_way
from arp.roads.geometry import distance_m
from arp.scenario import Ambulance, Casualty, Scenario
from arp.scenario.model import Spot

SAME_PLACE_M = 100


@dataclass(frozen=True, kw_only=True)
class Crew:
    unit: Ambulance
    past: Route  # its stops so far. If it is on its way, its last turn is where it has got to.
    aboard: tuple[Casualty, ...]
    ahead: tuple[Stop, ...]  # what the earlier plan still had for it
    spot: Spot  # where it can start on new orders,
    free_min: float  # and when
    working: bool
    way: OnTheWay | None  # to the first stop ahead
    due_min: float | None  # at that stop, if it drives on

    @property
    def queueing(self) -> bool:
        """Whether it is in a hospital's queue, and keeps its place if it stays."""
        way = self.way
        arrived = way and way.arrived and self.unit.available <= way.now_min
        return bool(arrived and self.ahead[0].kind == "hospital")

    @property
    def aloft(self) -> bool:
        way = self.way
        return bool(way and way.flying and self.spot not in (way.origin, way.goal))


@dataclass(frozen=True)
class Past:
    crews: tuple[Crew, ...]
    plan: Plan  # of the stops that have been made, whose latest decision has no orders yet

    def loading_at(self, crew: Crew) -> Hashable:
        """The site of a loading that the crew could go on with, or else None."""
        drives = self.plan.drives[crew.unit.id]
        for drive in reversed(drives):
            if isinstance(drive, Leg):
                return loading_site(self.plan.scenario, drive.stop)
            if drive.from_site != drive.to_site:
                break
        return None


@dataclass(frozen=True)
class _Followed:
    """How much of its route one crew has followed."""

    stops: tuple[Stop, ...] = ()
    turns: tuple[Turn, ...] = ()
    way: OnTheWay | None = None  # to its next stop, as the plan had it `late_min` ago
    late_min: float = 0.0

    def route(self, ambulance: str) -> Route:
        return Route(ambulance, self.stops, self.turns, len(self.stops))


def cut(plan: Plan, decision: Decision, landing: Collection[str] = ()) -> Past:
    """Everything in `plan` that has happened by `decision`, set in the incident as that knows it.

    The helicopters in `landing` do not stay in the air.
    """
    assert plan.record is not None
    earlier = {route.ambulance: route for route in plan.routes}
    heard = [inject.id for inject in decision.news if inject.kind in ("delay", "position")]
    ids = [*earlier, *(id_ for id_ in heard if id_ in decision.known.ambulance_by_id)]
    followed = {id_: _followed(plan, earlier.get(id_, Route(id_, ())), decision) for id_ in ids}
    moved = [one.route(id_) for id_, one in followed.items() if one.stops or one.turns or one.way]
    scenario = in_force(decision.known, plan.scenario, moved, decision.lapsed, decision.at_min)
    spots = [spot for route in (*plan.routes, *moved) for spot in route.spots]
    spots += [Spot.of(unit) for unit in scenario.ambulances]
    spots += [_spot_of(scenario, route.stops[-1]) for route in moved if route.stops]
    for way in (one.way for one in followed.values() if one.way):
        spots += filter(None, (way.origin, way.goal, way.here))
    routing = Routing.of(scenario, spots, plan.record.routing)

    def with_routes(routes: Sequence[Route]) -> Plan:
        assert plan.record is not None
        latest = replace(decision, scenario=scenario, routes=tuple(routes))
        return Plan(
            scenario=scenario,
            travel=routing.travel,
            objective=plan.objective,
            routes=latest.routes,
            record=Record((*plan.record.decisions, latest), routing),
        )

    aboard = {trip.unit.id: tuple(trip.still_aboard) for trip in with_routes(moved).trips}
    crews = []
    for unit in scenario.ambulances:
        own = followed.get(unit.id, _Followed())
        if own.way and unit.id in landing:
            own = replace(own, way=replace(own.way, here=None))
        ahead = earlier[unit.id].stops[len(own.stops) :] if unit.id in earlier else ()
        crews.append(_crew(unit, own, aboard.get(unit.id, ()), ahead, routing, decision.at_min))
    pasts = [crew.past for crew in crews if crew.past.stops or crew.past.turns]
    return Past(tuple(crews), with_routes(pasts))


def _crew(
    unit: Ambulance,
    own: _Followed,
    aboard: tuple[Casualty, ...],
    ahead: tuple[Stop, ...],
    routing: Routing,
    at_min: float,
) -> Crew:
    working = unit.available <= at_min < unit.until
    due_min = None
    if (way := own.way) is not None:
        wanted = _still_wanted(routing.scenario, ahead[0])
        spot, minute = next_start(way, routing, working=working, wanted=wanted)
        queueing = way.arrived and ahead[0].kind == "hospital"
        late_min = own.late_min if working and not queueing else 0
        turn = Turn(len(own.stops), spot, way.set_out_min, minute + late_min)
        own, due_min = replace(own, turns=(*own.turns, turn)), way.arrive_min + late_min
    spot, free_min = _last_seen(own, routing.scenario, unit)
    return Crew(
        unit=unit,
        past=own.route(unit.id),
        aboard=aboard,
        ahead=ahead,
        spot=spot,
        free_min=max(free_min, at_min, unit.available),
        working=working,
        way=way,
        due_min=due_min,
    )


def _still_wanted(scenario: Scenario, stop: Stop) -> bool:
    if stop.kind == "hospital":
        hospital = scenario.hospital_by_id.get(stop.id)
        return hospital is not None and hospital.beds > 0
    person = scenario.casualty_by_id.get(stop.id)
    return person is not None and person.triage != "black"


def _last_seen(own: _Followed, scenario: Scenario, unit: Ambulance) -> tuple[Spot, float]:
    """Where its last stop or turn leaves the crew, and when."""
    if own.turns and own.turns[-1].after == len(own.stops):
        return own.turns[-1].spot, own.turns[-1].arrive_min
    if own.stops:
        return _spot_of(scenario, own.stops[-1]), own.stops[-1].leave_min
    return Spot.of(unit), 0.0


def _spot_of(scenario: Scenario, stop: Stop) -> Spot:
    rows = scenario.hospital_by_id if stop.kind == "hospital" else scenario.casualty_by_id
    return stop.transfer.spot if stop.transfer else Spot.of(rows[stop.id])


def _followed(plan: Plan, route: Route, decision: Decision) -> _Followed:
    """A crew has kept to its route, unless there is news of it."""
    at_min, settled_min = decision.at_min, plan.decided_min
    unit = decision.known.ambulance_by_id.get(route.ambulance)
    own_news = [inject for inject in decision.news if inject.id == route.ambulance]
    late_min = sum(inject.minutes for inject in own_news if inject.kind == "delay")
    spots = [inject.spot for inject in own_news if inject.spot is not None]
    minute = handover_min = max(at_min - late_min, settled_min)
    if unit is not None and unit.available < unit.until < at_min:  # it has dropped out
        minute = min(minute, max(unit.until, settled_min))
    other_times = any(inject.kind == "driving_times" for inject in decision.news)
    own = _up_to(plan, route, minute, handover_min, other_times)
    if unit is not None and late_min:
        own = _delayed(plan.scenario, own, unit, minute, at_min, late_min)
    if unit is not None and spots:
        since_min = max(settled_min, unit.available)
        own = _moved(plan.scenario, own, route.made, spots[-1], since_min, at_min)
    return own


def _up_to(
    plan: Plan, route: Route, minute: float, handover_min: float, other_times: bool
) -> _Followed:
    """A crew that has reached a hospital by `minute` may begin there until `handover_min`."""
    legs: Sequence[Leg] = plan.legs.get(route.ambulance, ())
    made = route.made
    while made < len(legs) and _has_begun(legs[made].stop, minute, handover_min):
        made += 1
    own = _Followed(route.stops[:made], route.turns)
    if made == len(legs) or legs[made].depart_min >= minute - ROUNDING_MIN:
        return own
    origin, _ = _last_seen(own, plan.scenario, legs[made].unit)
    return replace(own, way=on_the_way(plan, legs[made], origin, minute, other_times))


def _has_begun(stop: Stop, minute: float, handover_min: float) -> bool:
    at_the_door = stop.kind == "hospital" and stop.arrive_min < minute
    return stop.begun_by(minute) or (at_the_door and stop.start_min < handover_min)


def _delayed(
    scenario: Scenario,
    own: _Followed,
    unit: Ambulance,
    minute: float,
    at_min: float,
    late_min: float,
) -> _Followed:
    """Whatever the plan had the crew doing at `minute` takes `late_min` longer."""
    if own.way is not None:
        return replace(own, late_min=late_min)
    stops, turns = own.stops, own.turns
    spot, free_min = _last_seen(own, scenario, unit)
    if free_min > minute and turns and turns[-1].after == len(stops):
        turns = (*turns[:-1], replace(turns[-1], arrive_min=free_min + late_min))
    elif free_min > minute:
        stops = (*stops[:-1], replace(stops[-1], leave_min=free_min + late_min))
    elif (free_min := max(minute, unit.available) + late_min) > at_min + ROUNDING_MIN:
        turns = (*turns, Turn(len(stops), spot, at_min, free_min))  # it is held up where it stands
    return _Followed(stops, turns)


def _moved(
    scenario: Scenario, own: _Followed, settled: int, spot: Spot, since_min: float, at_min: float
) -> _Followed:
    """A crew that is not at the stop where the plan has it is taken not to have got there yet.

    An earlier decision has settled that it reached the first `settled` of its stops.
    """
    stops, set_out_min = own.stops, own.way.set_out_min if own.way else None
    if own.way and own.way.arrived and _same_place(spot, own.way.goal):
        return own
    if stops and stops[-1].leave_min > at_min:
        if _same_place(spot, _spot_of(scenario, stops[-1])):
            return own
        if len(stops) <= settled:
            stops = (*stops[:-1], replace(stops[-1], leave_min=at_min))
        else:
            stops, set_out_min = stops[:-1], stops[-1].set_out_min
    turns = [replace(turn, arrive_min=min(turn.arrive_min, at_min)) for turn in own.turns]
    if set_out_min is None:
        ends = [*(stop.leave_min for stop in stops), *(turn.arrive_min for turn in turns)]
        set_out_min = min(max([since_min, *ends]), at_min)
    return _Followed(stops, (*turns, Turn(len(stops), spot, set_out_min, at_min)))


def _same_place(one: Spot, other: Spot) -> bool:
    ends = np.array([[spot.lon, spot.lat] for spot in (one, other)], dtype=float)
    if np.isnan(ends).any():
        return one.site == other.site
    return bool(distance_m(*ends) <= SAME_PLACE_M)
