"""The rules that concern a whole plan: its ids, its news, that nobody is lost, and its value."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from arp.plan.check.crew import Crew, Stage, stop_site
from arp.plan.check.queues import TOLERANCE_MIN, Stay, queue_faults
from arp.plan.measures import survival_curves
from arp.plan.model import Plan
from arp.plan.routes import Route, Stop, Transfer
from arp.scenario import ROUTED, Triage
from arp.scenario.classes import SAME_MOMENT_MIN


def broken_rules(plan: Plan, *, past: bool = True) -> list[str]:
    """Every way in which the plan breaks a rule or misstates a figure. Empty for a valid plan.

    Without `past`, the stops that were made before the latest decision are taken as stated.
    """
    if unusable := list(unknown_ids(plan)) or list(_misplaced_past(plan)):
        return unusable
    crews = _crews(plan, _stages(plan, past))
    faults = [*_unheard_news(plan), *(fault for crew in crews for fault in crew.follow())]
    stays: dict[tuple[type, str], list[Stay]] = defaultdict(list)
    for stay in (one for crew in crews for one in crew.stays):
        stays[type(stay.place), stay.place.id].append(stay)
    faults += [fault for own in stays.values() for fault in queue_faults(own)]
    faults += [*_false_transfers(plan), *_miscounted(plan, crews)]
    care_min = {id_: minute for crew in crews for id_, minute in crew.care_min.items()}
    return faults or list(_misstated_value(plan, care_min, sum(c.driven_min for c in crews)))


def unknown_ids(plan: Plan) -> Iterator[str]:
    """Whatever the plan names and the scenario lacks."""
    scenario = plan.scenario
    for route in plan.routes:
        if route.ambulance not in scenario.ambulance_by_id:
            yield f"the scenario has no ambulance {route.ambulance}"
        for stop in route.stops:
            if stop.kind == "hospital" and stop.id not in scenario.hospital_by_id:
                yield f"{route.ambulance} at {stop.id}: the scenario has no such hospital"
            elif stop.kind != "hospital" and stop.id not in scenario.casualty_by_id:
                yield f"{route.ambulance} at {stop.id}: the scenario has no such casualty"
    for entry in plan.unserved:
        if entry.id not in scenario.casualty_by_id:
            yield f"{entry.id} is listed as unserved, but the scenario has no such casualty"


def _misplaced_past(plan: Plan) -> Iterator[str]:
    steps = len(plan.record.decisions) if plan.record else 0
    for route in plan.routes:
        if steps < 2 and (route.made or route.spots):
            yield f"{route.ambulance} has stops from before a decision, but the plan records none"
        elif not 0 <= route.made <= len(route.stops):
            yield f"{route.ambulance} has made {route.made} of {len(route.stops)} stops"
        elif any(not 0 <= turn.after <= route.made for turn in route.turns):
            yield f"{route.ambulance} turns after a stop that it has not made"


def _stages(plan: Plan, past: bool) -> list[Stage]:
    earlier = plan.record.decisions[:-1] if plan.record else ()
    stages = [Stage(k, d.at_min, d.scenario, past and d.recorded) for k, d in enumerate(earlier)]
    return [*stages, Stage(len(stages), plan.decided_min, plan.scenario, judged=True)]


def _crews(plan: Plan, stages: list[Stage]) -> list[Crew]:
    stops = [stop for route in plan.routes for stop in route.stops]
    picked_up = {stop.id for stop in stops if stop.kind == "pickup"}
    taken_over: dict[str, Counter[str]] = defaultdict(Counter)
    for stop in stops:
        if stop.transfer:
            taken_over[stop.transfer.ambulance][stop.id] += 1
    return [Crew(plan, one, stages, picked_up, taken_over[one.ambulance]) for one in plan.routes]


def _unheard_news(plan: Plan) -> Iterator[str]:
    for inject in plan.scenario.injects if plan.record else ():
        if inject.at_min < plan.decided_min:
            what = " ".join(filter(None, [inject.kind, inject.id]))
            yield f"the plan takes no account of the inject at minute {inject.at_min:g} ({what})"


def _false_transfers(plan: Plan) -> Iterator[str]:
    """A patient is taken over once, from a crew that has them, where that crew waits."""
    routes = {route.ambulance: route for route in plan.routes}
    carried = Counter(
        (route.ambulance, stop.id)
        for route in plan.routes
        for stop in route.stops[: route.made]
        if stop.kind == "pickup"
    )
    for route in plan.routes:
        for index, stop in enumerate(route.stops):
            if (transfer := stop.transfer) is None:
                continue
            where, giver = f"{route.ambulance} at {stop.id}", transfer.ambulance
            carried[giver, stop.id] -= 1
            if stop.kind != "pickup" or carried[giver, stop.id] < 0:
                yield f"{where}: {giver} has no such patient to hand on"
            elif index >= route.made and not _waits(plan, routes[giver], stop, transfer):
                yield f"{where}: {giver} is not waiting there with the patient"


def _waits(plan: Plan, giver: Route, stop: Stop, transfer: Transfer) -> bool:
    last_seen = max(k for k, own in enumerate(giver.stops) if own.id == stop.id)
    if giver.ahead or any(own.kind != "pickup" for own in giver.stops[last_seen:]):
        return False
    turns = [turn for turn in giver.turns if turn.after == len(giver.stops)]
    site = plan.site_of(turns[-1].spot) if turns else stop_site(plan, giver.stops[-1])
    return site == plan.site_of(transfer.spot)


def _miscounted(plan: Plan, crews: list[Crew]) -> Iterator[str]:
    """Each ambulance has one route at most, and each casualty stands in the plan exactly once."""
    for id_, count in Counter(route.ambulance for route in plan.routes).items():
        if count > 1:
            yield f"{id_} has {count} routes"
    served = Counter(id_ for crew in crews for id_ in crew.served.elements())
    stranded = Counter(id_ for crew in crews for id_ in crew.stranded.elements())
    listed = Counter(entry.id for entry in plan.unserved)
    for person in plan.scenario.casualties:
        if served[person.id] > 1:
            yield f"{person.id} is served {served[person.id]} times"
        elif served[person.id] + stranded[person.id] > 1:
            yield f"{person.id} is fetched from the scene, but is aboard another ambulance"
        elif listed[person.id] > 1:
            yield f"{person.id} is listed as unserved {listed[person.id]} times"
        elif served[person.id] and listed[person.id]:
            yield f"{person.id} is both served and listed as unserved"
        elif not served[person.id] and not listed[person.id]:
            state = "is left without care" if stranded[person.id] else "is on no route"
            yield f"{person.id} {state}, and is not listed as unserved"
    for entry in plan.unserved:
        if not entry.reason.strip():
            yield f"{entry.id} is unserved without a reason"


def _misstated_value(plan: Plan, care_min: Mapping[str, float], driven_min: float) -> Iterator[str]:
    waits: dict[Triage, list[float]] = {triage: [] for triage in ROUTED}
    for person in plan.scenario.casualties:
        if person.id in care_min and person.triage in waits:
            waits[person.triage].append(care_min[person.id] - person.injured_min)
    value = _value(plan, waits, driven_min)
    if value is None:
        yield f"the objective {plan.objective!r} is unknown"
    elif not math.isclose(plan.value, value, rel_tol=1e-5, abs_tol=TOLERANCE_MIN):
        yield f"{plan.objective} is stated as {plan.value:.2f}, and should be {value:.2f}"


def _value(plan: Plan, waits: Mapping[Triage, list[float]], driven_min: float) -> float | None:
    classes = [(plan.scenario.triage[triage], times) for triage, times in waits.items()]
    match plan.objective:
        case "triage-first":
            return sum(
                level.priority * (wait + level.late_min * (wait > target + SAME_MOMENT_MIN))
                for level, times in classes
                for target in [math.inf if level.target_min is None else level.target_min]
                for wait in times
            )
        case "weighted-time":
            return sum(level.weight * sum(times) for level, times in classes)
        case "latest-time":
            return sum(level.weight * max(times, default=0) for level, times in classes)
        case "survival":
            return sum(
                1 - curve.p0 / (1 + math.pow(max(wait, 0) / curve.half_min, curve.shape))
                for triage, curve in survival_curves(plan.scenario).items()
                for wait in waits[triage]
            )
        case "driving-time":
            return driven_min
    return None
