"""What is left to do at a decision, as a scenario of its own, and its plan joined to the past."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from itertools import dropwhile

from arp.plan import Plan, Route, Stop
from arp.plan.measures import objective_value
from arp.plan.reasons import explain_unserved
from arp.plan.record import Decision, Record
from arp.plan.routes import SAME_DRIVE_MIN, Transfer
from arp.plan.schedule import Delivery, Underway, handovers_made
from arp.plan.timing import Handover
from arp.plan.trips import loading_site
from arp.play.loaded_crews import Finish, choose_finishes
from arp.play.progress import Crew, Past, cut
from arp.roads import TravelTimes
from arp.scenario import Casualty, Hospital, Scenario, Triage
from arp.scenario.model import Spot
from arp.scenario.news import after_admitting
from arp.scenario.scenes import begun_by


@dataclass(frozen=True)
class Remainder:
    """In `scenario` each crew starts empty: where it stands, or after a delivery in `underway`."""

    past: Past
    finishes: Mapping[str, Finish]  # by ambulance: how a loaded crew ends its trip
    holders: Mapping[str, Crew]  # by patient: a crew that cannot take them on, and waits with them
    scenario: Scenario
    travel: TravelTimes
    underway: Underway

    @property
    def objective(self) -> str:
        return self.past.plan.objective

    def earlier_orders(self) -> Plan:
        """What the earlier plan had for the remainder. Only the order of its stops holds."""
        waiting, routes = self.scenario.casualty_by_id, []
        for crew in self.past.crews:
            stops = [stop for stop in crew.ahead if stop.kind == "hospital" or stop.id in waiting]
            if orders := tuple(dropwhile(lambda stop: stop.kind == "hospital", stops)):
                routes.append(Route(crew.unit.id, orders))
        return Plan(
            scenario=self.scenario,
            travel=self.travel,
            objective=self.objective,
            routes=tuple(routes),
        )

    def joined(self, rest: Plan) -> Plan:
        """The whole incident's plan, given one for the remainder."""
        orders = {route.ambulance: route.stops for route in rest.routes}
        routes = (self._route(crew, orders.get(crew.unit.id, ())) for crew in self.past.crews)
        plan = self.with_routes(route for route in routes if route.stops or route.turns)
        # Only the remainder knows where the crews now are, and so why none can come.
        reasons = {one.id: one for one in rest.unserved if one.id not in self.holders}
        unserved = tuple(reasons.get(one.id, one) for one in explain_unserved(plan))
        return plan.stating(value=objective_value(plan, plan.objective), unserved=unserved)

    def with_routes(self, routes: Iterable[Route]) -> Plan:
        """The plan in which this decision gives these whole routes. It has no value yet."""
        record = self.past.plan.record
        assert record is not None
        latest = replace(record.latest, routes=tuple(routes))
        record = Record((*record.decisions[:-1], latest), record.routing)
        return replace(self.past.plan, routes=latest.routes, record=record)

    def _route(self, crew: Crew, orders: tuple[Stop, ...]) -> Route:
        """`orders` begin with the hospital, if the crew is loaded."""
        finish = self.finishes.get(crew.unit.id)
        people, free_min, ahead = self.past.plan.scenario.casualty_by_id, crew.free_min, []
        for stop in (*(finish.stops[:-1] if finish else ()), *orders):
            transfer = None
            if stop.kind != "hospital":
                free_min = max(free_min, people[stop.id].reported)
                if holder := self.holders.get(stop.id):
                    transfer = Transfer(holder.unit.id, holder.spot)
            ahead.append(replace(stop, set_out_min=free_min, transfer=transfer))
            free_min = stop.leave_min
        turns = list(crew.past.turns)
        if ahead and self._drives_on(crew, ahead[0]):
            *turns, drive = turns
            ahead[0] = replace(ahead[0], set_out_min=drive.set_out_min)
            if crew.way and crew.way.arrived and ahead[0].kind != "hospital":
                ahead[0] = replace(ahead[0], arrive_min=drive.arrive_min)
        return replace(crew.past, stops=(*crew.past.stops, *ahead), turns=tuple(turns))

    def _drives_on(self, crew: Crew, stop: Stop) -> bool:
        """Whether a crew that is on its way goes where it was going, by the same way."""
        if crew.way is None or crew.due_min is None or stop.id != crew.ahead[0].id:
            return False
        scenario = self.past.plan.scenario
        rows = scenario.hospital_by_id if stop.kind == "hospital" else scenario.casualty_by_id
        if crew.way.goal != (stop.transfer.spot if stop.transfer else Spot.of(rows[stop.id])):
            return False
        expected = [crew.due_min]
        waits = crew.way.arrived and stop.kind != "hospital"
        if waits or (crew.way.other_times and crew.working and crew.spot == crew.way.goal):
            expected.append(crew.free_min)
        return any(abs(stop.arrive_min - minute) <= SAME_DRIVE_MIN for minute in expected)


def what_is_left(plan: Plan, decision: Decision) -> Remainder:
    """The part of the incident that `decision`, which has no orders yet, can still change."""
    landing: set[str] = set()
    while True:
        left = _remainder(cut(plan, decision, landing), plan)
        # A helicopter with nowhere to take its patient cannot wait for another crew in the air.
        if not (aloft := {crew.unit.id for crew in left.holders.values() if crew.aloft}):
            return left
        landing |= aloft


def _remainder(past: Past, earlier: Plan) -> Remainder:
    left, travel, underway = _as_it_stands(past)
    finishes = choose_finishes(past, left, travel.within_forecasts(left), underway, earlier)
    stuck = [crew for crew in past.crews if crew.aboard and crew.unit.id not in finishes]
    holders = {person.id: crew for crew in stuck for person in crew.aboard}
    waiting, units = dict(left.casualty_by_id), dict(left.ambulance_by_id)
    starts, sites = dict(travel.ambulance_site), dict(travel.casualty_site)
    for crew in stuck:
        units.pop(crew.unit.id, None)
        for person in crew.aboard:
            waiting[person.id] = _to_take_over(person, crew)
            sites[person.id] = past.plan.site_of(crew.spot)
    deliveries, joining = {}, set[str]()
    for id_, finish in finishes.items():
        joining |= {person.id for person in finish.joining}
        stock = units[id_].supplies - sum(person.supplies for person in finish.joining)
        units[id_] = replace(units[id_], available=finish.stops[-1].leave_min, supplies=stock)
        starts[id_] = travel.hospital_site[finish.hospital.id]
        deliveries[id_] = Delivery(finish.hospital.id, finish.stops[-1].arrive_min, finish.riders)
    people = (waiting.get(person.id) for person in past.plan.scenario.casualties)
    scenario = replace(
        left,
        casualties=tuple(person for person in people if person and person.id not in joining),
        ambulances=tuple(units.values()),
        hospitals=beds_left(left.hospitals, [(d.hospital, d.aboard) for d in deliveries.values()]),
    )
    # Like the held, a patient who is aboard another ambulance is not visited just to be treated.
    held = underway.held.union(holders) - joining
    return Remainder(
        past,
        finishes,
        holders,
        scenario,
        replace(travel, ambulance_site=starts, casualty_site=sites),
        replace(underway, deliveries=deliveries, held=held, loadings=_loadings(past, finishes)),
    )


def _loadings(past: Past, finishes: Mapping[str, Finish]) -> dict[str, list[Handover]]:
    """By scene, the loadings that have begun, with the pickups by which loaded crews end them."""
    scenario = past.plan.scenario
    loadings: dict[str, list[Handover]] = defaultdict(list)
    for crew in past.crews if scenario.scenes else ():
        bay: list[Handover] = []  # of the scene where its latest loading is
        for leg in past.plan.legs[crew.unit.id]:
            if leg.goes_on and bay:
                bay[-1] = bay[-1]._replace(end_min=leg.leave_min)
            elif leg.casualty and leg.takes_a_bay:
                bay = loadings[leg.casualty.scene]
                bay.append(Handover(leg.stop.start_min, leg.leave_min, red=False))
            else:
                bay = []
        finish, site = finishes.get(crew.unit.id), past.loading_at(crew)
        for stop in finish.stops if finish and bay else ():
            if site is None or loading_site(scenario, stop) != site:
                break
            bay[-1] = bay[-1]._replace(end_min=stop.leave_min)
    return dict(loadings)


def _as_it_stands(past: Past) -> tuple[Scenario, TravelTimes, Underway]:
    """The crews where they are, the beds and supplies that are left, and those still on scene."""
    plan, scenario = past.plan, past.plan.scenario
    care = plan.care.values()
    held = frozenset(one.casualty.id for one in care if one.held and one.casualty.triage != "black")
    reached = {*plan.care, *(person.id for crew in past.crews for person in crew.aboard)} - held
    units = []
    for crew in past.crews:
        if crew.free_min < crew.unit.until or crew.queueing:
            used = sum(leg.casualty.supplies for leg in plan.legs[crew.unit.id] if leg.casualty)
            stock = max(crew.unit.supplies - used, 0)
            where = asdict(crew.spot)  # a helicopter flies from there
            units.append(replace(crew.unit, available=crew.free_min, supplies=stock, **where))
    handovers = filter(None, (trip.handover for trip in plan.trips))
    left = replace(
        scenario,
        casualties=tuple(person for person in scenario.casualties if person.id not in reached),
        ambulances=tuple(units),
        hospitals=beds_left(
            scenario.hospitals, [(leg.stop.id, plan.admitted_on(leg)) for leg in handovers]
        ),
        injects=(),
        teams_begun=begun_by(scenario, math.inf),  # so that leaving people out frees no team
    )
    starts = {crew.unit.id: plan.site_of(crew.spot) for crew in past.crews}
    no_foresight = plan.command == "simulate"
    underway = Underway(
        plan.decided_min, handovers_made(plan), held=held, keeps_red_beds=no_foresight
    )
    return left, replace(plan.travel, ambulance_site=starts), underway


def _to_take_over(person: Casualty, holder: Crew) -> Casualty:
    landing = person.landing and holder.spot.lat is not None
    away = replace(person, **asdict(holder.spot), scene="", ready=None, leave_by=math.inf)
    return replace(away, transport=True, assigned_ambulance="", landing=landing)


def beds_left(
    hospitals: Iterable[Hospital], admitted: Iterable[tuple[str, Iterable[Casualty]]]
) -> tuple[Hospital, ...]:
    """The hospitals without the beds that are taken. `admitted` pairs an id with some patients."""
    taken: dict[str, Counter[Triage | None]] = defaultdict(Counter)
    for id_, patients in admitted:
        taken[id_].update(person.triage for person in patients)
    return tuple(after_admitting(hospital, taken[hospital.id]) for hospital in hospitals)
