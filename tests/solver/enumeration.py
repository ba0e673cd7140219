"""Every plan of a tiny scenario, ranked. It shares no code with the solver or with `arp.plan`.

The work of the scenes' teams, which no plan changes, is taken from the scenario.
"""

import math
from collections import Counter
from itertools import groupby, permutations, product

CLASSES = ("red", "yellow", "green")


def every_route(scenario, unit, people):
    """Yields each order of trips that serves exactly `people`. A trip is (riders, hospital)."""
    if not people:
        yield ()
    for size in range(1, min(len(people), max(unit.capacity, 1)) + 1):
        for riders in permutations(people, size):
            rest = [person for person in people if person not in riders]
            for ward in (None, *scenario.hospitals):
                if allowed(scenario, unit, riders, ward):
                    for later in every_route(scenario, unit, rest):
                        yield ((riders, ward), *later)


def allowed(scenario, unit, riders, ward):
    for person in riders:
        if (
            person.triage not in unit.takes
            or person.assigned_ambulance not in ("", unit.id)
            or (unit.air_kph and not person.landing)
        ):
            return False
    if ward is None:
        return len(riders) == 1 and not (riders[0].transport and riders[0].leave_by < math.inf)
    return (
        len(riders) <= (min(unit.capacity, 1) if urgency(riders) == 0 else unit.capacity)
        and all(p.transport and p.assigned_hospital in ("", ward.id) for p in riders)
        and (ward.landing or not unit.air_kph)
    )


def shortfalls(unit, person, ward):
    """Whether they are held, and whether a need is unmet."""
    lacking = person.crew - unit.skills or (ward and person.needs - ward.capabilities)
    return person.transport and ward is None, bool(lacking)


def urgency(riders):
    return min(CLASSES.index(person.triage) for person in riders)


def every_plan(scenario):
    """Yields (shortfall, routes) for each plan that has the beds and the supplies."""
    people = [person for person in scenario.casualties if person.triage != "black"]
    for owners in product((None, *scenario.ambulances), repeat=len(people)):
        choices = []
        for unit in scenario.ambulances:
            own = [person for person, owner in zip(people, owners, strict=True) if owner is unit]
            stocked = sum(person.supplies for person in own) <= unit.supplies
            choices.append(list(every_route(scenario, unit, own)) if stocked else [])
        unserved = [(p.triage, 0) for p, owner in zip(people, owners, strict=True) if not owner]
        for routes in product(*choices):
            short, beds = Counter(unserved), Counter()
            for unit, trips in zip(scenario.ambulances, routes, strict=True):
                for person, ward in ((p, ward) for riders, ward in trips for p in riders):
                    held, unmet = shortfalls(unit, person, ward)
                    short[person.triage, 1] += held
                    short[person.triage, 2] += unmet
                    for limit in ("beds", f"{person.triage}_beds") if ward else ():
                        beds[ward.id, limit, getattr(ward, limit, math.inf)] += 1
            if all(count <= most for (_, _, most), count in beds.items()):
                yield tuple(short[key] for key in product(CLASSES, range(3))), routes


def leg(scenario, unit, here, there):
    if not unit.air_kph:
        matrix = scenario.travel.matrix
        return matrix.minutes[matrix.sites.index(here.site), matrix.sites.index(there.site)]
    a, b, east = map(math.radians, (here.lat, there.lat, there.lon - here.lon))
    half = math.sin((b - a) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin(east / 2) ** 2
    return half and unit.takeoff_min + 60 * 2 * 6371 * math.asin(math.sqrt(half)) / unit.air_kph


def play(scenario, routes):
    """Each casualty's time to care, and the minutes travelled. None if any limit is overrun."""
    waits, legs, overrun = [], [], []
    places = [*scenario.hospitals, *scenario.scenes]
    ends, red_starts = ({id(place): [] for place in places} for _ in range(2))

    def crew(unit, trips):
        """Yields the place, urgency and minute of each wait for a bay, and is sent its end."""
        here, clock = unit, unit.available
        for riders, ward in trips:
            for _, loading in groupby(riders, key=lambda person: person.site):
                first, *further = loading
                scene = scenario.scene_by_id.get(first.scene) if ward and not unit.air_kph else None
                for person in (first, *further):
                    legs.append(leg(scenario, unit, here, person))
                    arrive = max(clock, person.reported) + legs[-1]
                    care = max(arrive, scenario.readiness[person.id].ready_min)
                    if scene and person is first:
                        care = yield scene, urgency([first]), care
                    here = person
                    clock = care + (person.scene_min if person is first else person.boarding_min)
                    overrun.append(clock > person.leave_by + 1e-9)
                if scene:
                    ends[id(scene)].append(clock)
            if ward:
                legs.append(leg(scenario, unit, here, ward))
                care = yield ward, urgency(riders), clock + legs[-1]
                ends[id(ward)].append(care + ward.handover_min)
                red_starts[id(ward)] += [care] * (urgency(riders) == 0)
                here, clock = ward, care + ward.handover_min + unit.turnaround_min
            waits.extend((person.triage, care - person.injured_min) for person in riders)
        overrun.append(bool(trips) and not clock <= min(unit.until, 1e9))
        yield None

    def turn(one):
        place, level, minute = calls[one]
        bays = getattr(place, "bays", None) or place.loading_bays
        hourly, reds = getattr(place, "reds_per_hour", math.inf), red_starts[id(place)]
        if len(ends[id(place)]) >= bays:
            minute = max(minute, sorted(ends[id(place)])[-int(bays)])
        if level == 0 and len(reds) >= hourly:
            minute = max(minute, reds[-int(hourly)] + 60)
        return round(minute, 9), level, calls[one][2]

    calls = {one: call for one in map(crew, scenario.ambulances, routes) if (call := next(one))}
    while calls:
        first = min(calls, key=turn)
        if call := first.send(turn(first)[0]):
            calls[first] = call
        else:
            del calls[first]
    return None if any(overrun) else (waits, sum(legs))


def values(scenario, waits, travelled):
    """The value and the tie-break, by objective."""
    levels = scenario.triage
    weighted = sum(levels[triage].weight * wait for triage, wait in waits)
    latest = sum(
        levels[name].weight * max((wait for triage, wait in waits if triage == name), default=0)
        for name in CLASSES
    )
    deaths = by_priority = 0
    for triage, wait in waits:
        level, curve = levels[triage], levels[triage].survival
        deaths += 1 - curve.p0 / (1 + (max(wait, 0) / curve.half_min) ** curve.shape)
        by_priority += level.priority * (wait + level.late_min * (wait > level.target_min + 1e-4))
    return {
        "triage-first": (by_priority, 0),
        "weighted-time": (weighted, 0),
        "latest-time": (round(latest, 6), weighted),
        "survival": (deaths, 0),
        "driving-time": (travelled, 0),
    }


def optimum(scenario):
    """The best rank under each objective."""
    plans = sorted(every_plan(scenario), key=lambda plan: plan[0])
    for short, group in groupby(plans, key=lambda plan: plan[0]):
        played = filter(None, (play(scenario, routes) for _, routes in group))
        if scored := [values(scenario, *outcome) for outcome in played]:
            return {name: (*short, *min(one[name] for one in scored)) for name in scored[0]}
    raise AssertionError("sending nobody is always a plan")
