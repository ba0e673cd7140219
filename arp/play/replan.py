"""One decision on a plan that the crews have been following, from the scenario as it now stands."""

import math
import os
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from arp import solver
from arp.errors import InputError, Problem, warn_of
from arp.objectives import OBJECTIVES
from arp.plan import Plan
from arp.plan.check import broken_rules, unknown_ids
from arp.plan.record import Decision, OrderColumn, Record
from arp.plan.routing import Routing
from arp.plan.schedule import valued
from arp.plan.storage import SavedPlan
from arp.play.decision import BySearch, by_nearest_unit, decide, next_decision, with_record
from arp.play.remainder import what_is_left
from arp.play.simulate import require_on_map
from arp.reading.loading import load_scenario
from arp.roads import travel_times
from arp.scenario import Casualty, Scenario, digest
from arp.scenario.digests import times_digest
from arp.scenario.model import Inject, Spot
from arp.scenario.news import known_at, not_yet_heard
from arp.scenario.orders import impossible_orders
from qpso.version import __version__

FAULTS_SHOWN = 3
SHARED_CASUALTIES = 1 / 2  # of the smaller table: at least so many keep their id and their place


def replanned(
    followed: Plan | str | os.PathLike[str],
    updated: Scenario,
    at_min: float,
    settings: solver.Settings,
    *,
    crew_news: Sequence[Inject] = (),
    min_gain: float | None = None,
    on_progress: solver.Progress | None = None,
    cancel: threading.Event | None = None,
) -> tuple[Plan, Plan]:
    """The plan as it stood just before `at_min`, and the plan after a decision at that minute.

    The news is the injects of `updated` so far, `crew_news`, and whatever else sets `updated` apart
    from the incident that the plan records. With no news the orders stand, unless `min_gain` is
    given.
    """
    if not 0 <= at_min < math.inf:
        raise InputError(f"the minute of a replan must be 0 or more, not {at_min:g}")
    if min_gain is not None and not 0 <= min_gain < math.inf:
        raise InputError(f"the least gain must be 0 or more, not {min_gain:g}")
    before, other_times = followed_plan(followed, updated)
    before = as_it_stood(before, at_min)
    assert before.record is not None
    due = [inject for inject in updated.injects if inject.at_min <= at_min]
    injects = [*not_yet_heard(not_yet_heard(due, before.record.news), crew_news), *crew_news]
    if other_times:
        injects.append(Inject(at_min=at_min, kind="driving_times", scripted=False))
    known = known_at(updated, at_min, foresight=True)
    decision = next_decision(before, known, at_min, injects, "replan")
    require_on_map(known, decision.news)
    _require_possible_orders(before.record.latest.known, known)
    if known.objective != before.scenario.objective:
        before = replace(before, objective=known.objective)
    same_aims = (known.objective, known.triage) == (
        before.scenario.objective,
        before.scenario.triage,
    )
    if decision.news or not same_aims or min_gain is not None:
        search = BySearch(
            settings=settings,
            cancel=cancel or threading.Event(),
            run_sheets=True,
            min_gain=min_gain,
            on_progress=on_progress,
        )
        after = decide(before, decision, search)
    else:
        after = _unchanged(before, decision)
    if faults := broken_rules(after, past=False):
        raise RuntimeError(f"the new plan breaks a rule, which is a bug: {faults[0]}")
    warn_of([*updated.warnings, *after.travel.warnings])
    gain = OBJECTIVES[after.objective].worth_a_change if min_gain is None else min_gain
    signed = {"version": __version__, "digest": digest(updated), "min_gain": gain}
    return before, replace(after, made_by={**after.made_by, **signed})


def _require_possible_orders(earlier: Scenario, known: Scenario) -> None:
    """An order that news makes impossible lapses, but a new one has to be possible."""

    def with_new_orders(person: Casualty) -> Casualty:
        was = earlier.casualty_by_id.get(person.id)
        old = (c for c in get_args(OrderColumn) if was and getattr(was, c) == getattr(person, c))
        no_orders: dict[str, Any] = dict.fromkeys(old, "")
        return replace(person, **no_orders)

    people = tuple(map(with_new_orders, known.casualties))
    if faults := list(impossible_orders(replace(known, casualties=people))):
        raise InputError(*faults)


def _unchanged(plan: Plan, decision: Decision) -> Plan:
    """The plan with a decision in which every crew keeps its stops and its times."""
    left = what_is_left(plan, decision)
    made = {crew.unit.id: crew.past.made for crew in left.past.crews}
    after = left.with_routes(replace(route, made=made[route.ambulance]) for route in plan.routes)
    return replace(
        after,
        value=plan.value,
        unserved=plan.unserved,
        made_by={**plan.made_by, "interrupted": False},
        baseline=by_nearest_unit(left),
    )


def as_it_stood(plan: Plan, at_min: float) -> Plan:
    """The plan with a record, and without the decisions that it played from `at_min` on."""
    plan = with_record(plan)
    assert plan.record is not None
    decisions = list(plan.record.decisions)
    while decisions[1:] and decisions[-1].by != "replan" and decisions[-1].at_min >= at_min:
        if not decisions[-2].recorded:
            break
        decisions.pop()
    last = decisions[-1]
    if at_min < last.at_min - 1e-6:
        message = f"the plan was replanned at minute {last.at_min:g}, after {at_min:g}"
        raise InputError(Problem(message, "Give a later minute, or the plan from before."))
    if len(decisions) == len(plan.record.decisions):
        return plan
    spots = [spot for route in last.routes for spot in route.spots]
    routing = Routing.of(last.scenario, spots, plan.record.routing)
    record = Record(tuple(decisions), routing)
    plan = replace(plan, scenario=last.scenario, travel=routing.travel, routes=last.routes)
    return valued(
        replace(plan, record=record, baseline=None, foresight=None, searched=None, gains=())
    )


def followed_plan(given: Plan | str | os.PathLike[str], updated: Scenario) -> tuple[Plan, bool]:
    """The plan, in the incident that it was made for, and whether its driving times were others."""
    file = "" if isinstance(given, Plan) else str(given)
    if isinstance(given, Plan):
        plan, name, times = given, given.scenario.name, times_digest(given.scenario)
    elif (saved := SavedPlan(Path(given))).incident is not None:
        name, times = saved.scenario_name, saved.incident.driving_times
        _require_same_incident(saved.incident.read(updated), updated, name, file)
        plan = saved.as_recorded(updated)
    else:
        plan, name = _made_for(saved, updated, file), saved.scenario_name
        times = times_digest(plan.scenario)
    _require_same_incident(plan.scenario, updated, name, file)
    other_times = times != times_digest(updated)
    checkable = isinstance(given, Plan) or not other_times
    if not (faults := broken_rules(plan, past=False) if checkable else list(unknown_ids(plan))):
        return plan, other_times
    if plan.made_by.get("version", __version__) == __version__ or any(unknown_ids(plan)):
        raise unfitting(plan, faults, file)
    # Another release may have read the map otherwise, or have planned by other rules.
    plan = with_record(plan)
    assert plan.record is not None
    decisions = tuple(replace(one, recorded=False) for one in plan.record.decisions)
    return replace(plan, record=Record(decisions, plan.record.routing)), True


def unfitting(plan: Plan, faults: Sequence[str], file: str) -> InputError:
    """The error for a plan that breaks the rules of its scenario."""
    more = f" (and {len(faults) - FAULTS_SHOWN} more)" if len(faults) > FAULTS_SHOWN else ""
    message = (
        f'the plan does not fit the scenario "{plan.scenario.name}": '
        f"{'; '.join(faults[:FAULTS_SHOWN])}{more}"
    )
    remedy = "Give the scenario that it was made for; `ambroute check` lists every fault."
    return InputError(Problem(message, remedy, file))


def _made_for(saved: SavedPlan, updated: Scenario, file: str) -> Plan:
    """A plan that does not record its incident, in the scenario that it was made for.

    That is `updated` or one that this extends: the one with the plan's digest, or else one whose
    rules the plan keeps, or else the one of its name.
    """
    scenarios = list(_with_bases(updated))
    same = [one for one in scenarios if digest(one) == saved.made_by.get("digest")]
    plans = [saved.in_scenario(one, travel_times(one, ask=False)) for one in same[:1] or scenarios]
    valid = (plan for plan in plans if same or not broken_rules(plan))
    named = (plan for plan in reversed(plans) if plan.scenario.name == saved.scenario_name)
    if (plan := next(valid, None) or next(named, None)) is None:
        raise _foreign(saved.scenario_name, updated, file)
    return plan


def _with_bases(scenario: Scenario) -> Iterator[Scenario]:
    """The scenario, and then those that it extends, as far as they are whole scenarios."""
    yield scenario
    for path in scenario.files[1:]:
        try:
            yield load_scenario(path)
        except InputError:
            continue


def _require_same_incident(planned: Scenario, updated: Scenario, name: str, file: str) -> None:
    before, after = (
        {(person.id, Spot.of(person)) for person in scenario.casualties}
        for scenario in (planned, known_at(updated, math.inf))
    )
    if len(before & after) < SHARED_CASUALTIES * min(len(before), len(after)):
        raise _foreign(name, updated, file)


def _foreign(made_for: str, updated: Scenario, file: str) -> InputError:
    whose = f' ("{made_for}")' if made_for else ""
    message = (
        f'the plan was made for another scenario{whose}, which "{updated.name}" does not '
        "follow on from"
    )
    remedy = "Give a scenario that `extends` the one the plan was made for."
    return InputError(Problem(message, remedy, file))
