"""What one more team, loading bay or ambulance would gain, found by solving again with it.

Any further search may improve a plan. So a trial is never compared with the plan itself, but with
the best plan without the extra thing that as much searching, or the trial's own routes, can give.
"""

import math
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from statistics import fmean

from arp import solver
from arp.plan import Plan
from arp.plan.measures import class_outcomes, rank
from arp.plan.model import Gain
from arp.play.simulate import budget_of
from arp.roads import TravelTimes
from arp.scenario import Scenario

TIME_SHARE = 0.15  # of a time limit, for all the searches together
ITERATIONS = 200  # for them all, when the plan's own budget is in iterations
MOST_TRIALS = 9  # the ambulance, and the teams and bays for which people wait longest
NOTICED_MIN = 1.0  # a smaller change in a mean time to care counts as none


@dataclass(frozen=True)
class _Trial:
    nothing: Gain  # what is tried, as yet with no gain
    scenario: Scenario
    travel: TravelTimes


def leaving_time(settings: solver.Settings, script: Scenario) -> solver.Settings:
    """The settings for the plan's own search, which leave `with_gains` its share of the time."""
    if settings.seconds is None or not _has_scenes(script):
        return settings
    return replace(settings, time_limit=settings.seconds * (1 - TIME_SHARE))


def with_gains(
    plan: Plan,
    script: Scenario,
    travel: TravelTimes,
    settings: solver.Settings,
    cancel: threading.Event | None = None,
) -> Plan:
    """The plan with its `gains`, or with none if it has no scenes or is cancelled or replanned.

    The trials know every casualty of `script` from the start, and none of its injects.
    """
    if not _has_scenes(script) or settings.iterations == 0 or plan.command == "replan":
        return plan
    if plan.made_by.get("budget") == budget_of(leaving_time(settings, script)):
        plan = plan.stating(made_by={**plan.made_by, "budget": budget_of(settings)})
    if plan.made_by.get("interrupted") or not plan.routes:
        return plan
    try:
        gains = _gains(plan, replace(script, injects=()), travel, settings, cancel)
    except KeyboardInterrupt:
        return plan
    return plan.stating(gains=gains)


def _has_scenes(script: Scenario) -> bool:
    return bool(script.scenes) and any(person.scene for person in script.casualties)


def _gains(
    plan: Plan,
    scenario: Scenario,
    travel: TravelTimes,
    settings: solver.Settings,
    cancel: threading.Event | None,
) -> tuple[Gain, ...]:
    trials = [*_another_ambulance(plan, scenario, travel), *_at_scenes(plan, scenario, travel)]
    del trials[MOST_TRIALS:]
    searches = 2 * len(trials) + 2
    brief = replace(settings, objective=plan.objective, method=solver.DEFAULT_METHOD, improve=True)
    if settings.seconds is None:
        brief, until = replace(brief, iterations=ITERATIONS // searches), math.inf
    else:
        seconds = settings.seconds * TIME_SHARE
        brief, until = replace(brief, time_limit=seconds / searches), time.perf_counter() + seconds

    def search(scenario: Scenario, travel: TravelTimes, start: Plan) -> Plan:
        found = solver.optimize(scenario, travel, brief, start=start, cancel=cancel)
        if found.made_by["interrupted"] or (cancel and cancel.is_set()):
            raise KeyboardInterrupt
        return found

    # A play, or a plan that had little search, first gains what it can with nothing more.
    start = search(scenario, travel, plan)
    without, tried = search(scenario, travel, start), []
    for trial in trials:
        if tried and time.perf_counter() > until:
            break
        more = search(trial.scenario, trial.travel, start)
        if _gain(trial.nothing, without, more).triage:
            without = min(without, search(scenario, travel, more), key=rank)
        tried.append((trial.nothing, more))
    return tuple(_gain(nothing, without, more) for nothing, more in tried)


def _another_ambulance(plan: Plan, scenario: Scenario, travel: TravelTimes) -> Iterator[_Trial]:
    """Yield a trial with a copy of the busiest road ambulance, by choice one that takes reds."""
    trips = Counter(trip.unit.id for trip in plan.trips if trip.handover)
    units = [unit for unit in scenario.ambulances if unit.capacity and not unit.air_kph]
    if units:
        model = max(units, key=lambda unit: ("red" in unit.takes, trips[unit.id]))
        taken = {*scenario.ambulance_by_id, *plan.scenario.ambulance_by_id}
        id_ = next(name for k in count(1) if (name := f"{model.id}+{k}") not in taken)
        copy = replace(model, id=id_, site=model.site or model.id)
        sites = {**travel.ambulance_site, id_: travel.ambulance_site[model.id]}
        yield _Trial(
            Gain(thing="ambulance", id=model.id),
            replace(scenario, ambulances=(*scenario.ambulances, copy)),
            replace(travel, ambulance_site=sites),
        )


def _at_scenes(plan: Plan, scenario: Scenario, travel: TravelTimes) -> Iterator[_Trial]:
    """Yield a trial for each limit that a scene states, those that cause most waiting first."""
    waited: dict[Gain, float] = defaultdict(float)
    for care in plan.care.values():
        ready, stop = plan.scenario.readiness[care.casualty.id], care.leg.stop
        for_a_bay = stop.start_min - max(stop.arrive_min, ready.ready_min)
        for_a_team = ready.team_min - ready.free_min
        waited[Gain(thing="team", id=care.casualty.scene)] += for_a_team
        waited[Gain(thing="loading bay", id=care.casualty.scene)] += for_a_bay
    changed = {}
    for scene in scenario.scenes:
        if math.isfinite(scene.teams):
            changed[Gain(thing="team", id=scene.id)] = replace(scene, teams=scene.teams + 1)
        if math.isfinite(scene.loading_bays):
            more = replace(scene, loading_bays=scene.loading_bays + 1)
            changed[Gain(thing="loading bay", id=scene.id)] = more
    for nothing in sorted(changed, key=lambda one: -waited[one]):
        scenes = {**scenario.scene_by_id, nothing.id: changed[nothing]}
        yield _Trial(nothing, replace(scenario, scenes=tuple(scenes.values())), travel)


def _gain(nothing: Gain, without: Plan, more: Plan) -> Gain:
    """The gain of the most urgent class that fares differently, unless that class fares worse."""
    if rank(more) >= rank(without):
        return nothing
    for was, now in zip(class_outcomes(without), class_outcomes(more), strict=True):
        served = (now.served - now.held) - (was.served - was.held)
        in_time = (now.within_target or 0) - (was.within_target or 0)
        sooner_min = _sooner_min(without, more, now.triage)
        change = served, in_time, sooner_min if abs(sooner_min) >= NOTICED_MIN else 0
        if change < (0, 0, 0):
            break
        if any(change):
            counts = replace(nothing, triage=now.triage, served=served, in_time=in_time)
            return replace(counts, sooner_min=round(sooner_min, 2))
    return nothing


def _sooner_min(without: Plan, more: Plan, triage: str) -> float:
    """The mean fall in the time to care, among those of a class who have it in both plans."""
    pairs = ((care, more.care.get(id_)) for id_, care in without.care.items())
    falls = [
        was.time_to_care - now.time_to_care
        for was, now in pairs
        if now and was.casualty.triage == triage and not (was.held or now.held)
    ]
    return fmean(falls) if falls else 0.0
