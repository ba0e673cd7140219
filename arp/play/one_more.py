"""What one more team, loading bay or ambulance would gain, found by solving again with it.

Any further search may improve a plan. So a trial must beat every plan that the same searching
gives without the extra thing, even the one that starts from the trial's own routes.
"""

import math
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from statistics import fmean

from arp import solver
from arp.plan import Plan
from arp.plan.measures import rank
from arp.plan.model import Gain
from arp.play.simulate import budget_of
from arp.roads import TravelTimes
from arp.scenario import ROUTED, Scenario, Triage

TIME_SHARE = 0.15  # of a time limit, for all the searches together
ITERATIONS = 80  # for them all, when the plan's own budget is in iterations
MOST_TRIALS = 9  # the ambulance, and the teams and bays for which people wait longest
# A change in a mean time to care counts as none below either of these.
NOTICED_MIN, NOTICED_SHARE = 1.0, 0.02


@dataclass(frozen=True)
class _Trial:
    nothing: Gain  # what is tried, as yet with no gain
    scenario: Scenario
    travel: TravelTimes
    helps: Collection[Triage] = ROUTED  # other classes' minutes move only by the way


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
    searches = 2 * len(trials) + 2  # at most
    brief = replace(settings, objective=plan.objective, method=solver.DEFAULT_METHOD, improve=True)
    began, until = time.perf_counter(), math.inf
    if settings.seconds is None:
        brief = replace(brief, iterations=ITERATIONS // searches)
    else:
        seconds = settings.seconds * TIME_SHARE
        brief, until = replace(brief, time_limit=seconds / (searches + 1)), began + seconds

    def search(scenario: Scenario, travel: TravelTimes, start: Plan) -> Plan:
        found = solver.optimize(scenario, travel, brief, start=start, cancel=cancel)
        if found.made_by["interrupted"] or (cancel and cancel.is_set()):
            raise KeyboardInterrupt
        return found

    # A play, or a plan that had little search, first gains what it can with nothing more.
    start = search(scenario, travel, plan)
    search_s = time.perf_counter() - began  # for a large plan, more than was asked
    without, gains = [start], list[Gain]()
    for trial in trials:
        if time.perf_counter() + 2 * search_s > until:
            break
        if not gains:
            without.append(search(scenario, travel, start))
        more = search(trial.scenario, trial.travel, start)
        found = list(_class_gains(trial, without, more))
        if found:  # but its routes may be as good with the extra thing taken away again
            taken_away = search(scenario, travel, more)
            found = list(_class_gains(trial, [*without, taken_away], more))
        gains += found or [trial.nothing]
    return tuple(gains)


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
        trial = _Trial(nothing, replace(scenario, scenes=tuple(scenes.values())), travel)
        if nothing.thing == "team":
            was, now = scenario.readiness, trial.scenario.readiness
            sooner = (one for one in scenario.casualties if now[one.id] < was[one.id])
            trial = replace(trial, helps={person.triage for person in sooner})
        yield trial


def _class_gains(trial: _Trial, without: Sequence[Plan], more: Plan) -> Iterator[Gain]:
    """Yield the least gain of each class that has one, red first, until a class loses.

    If more people reach care, that is the gain, whatever it costs the others in minutes.
    """
    best = min(without, key=rank)
    if rank(more) >= rank(best):
        return
    least = {triage: min(_change(plan, more, triage) for plan in without) for triage in ROUTED}
    serves_more = any(served > 0 for served, _, _ in least.values())
    for triage, (served, in_time, sooner_min) in least.items():
        if not serves_more and _change(best, more, triage) < (0, 0, 0):
            return
        quicker = not serves_more and triage in trial.helps and least[triage] > (0, 0, 0)
        if served > 0 or quicker:
            counts = replace(trial.nothing, triage=triage, served=served, in_time=in_time)
            yield replace(counts, sooner_min=round(sooner_min, 2))


def _change(before: Plan, after: Plan, triage: Triage) -> tuple[int, int, float]:
    """How many more of a class reach care, and reach it in time, and the mean minutes saved."""
    was, now = _times_to_care(before, triage), _times_to_care(after, triage)
    is_late = before.scenario.triage[triage].is_late
    in_time = sum(not is_late(t) for t in now.values()) - sum(not is_late(t) for t in was.values())
    sooner_min = 0.0
    if both := [id_ for id_ in was if id_ in now]:
        fall = fmean(was[id_] - now[id_] for id_ in both)
        if abs(fall) >= max(NOTICED_MIN, NOTICED_SHARE * fmean(was.values())):
            sooner_min = fall
    return len(now) - len(was), in_time, sooner_min


def _times_to_care(plan: Plan, triage: Triage) -> dict[str, float]:
    own = (one for one in plan.care.values() if one.casualty.triage == triage and not one.held)
    return {one.casualty.id: one.time_to_care for one in own}
