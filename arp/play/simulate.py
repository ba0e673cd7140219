"""A whole incident played forward, as a loop over decisions."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from itertools import chain

from arp import solver
from arp.objectives import OBJECTIVES
from arp.plan import Plan
from arp.plan.check import broken_rules
from arp.plan.measures import rank, survival_curves
from arp.plan.record import Command
from arp.plan.schedule import Underway
from arp.play.decision import (
    BySearch,
    Dispatcher,
    by_nearest_unit,
    decide,
    next_decision,
    with_record,
)
from arp.play.remainder import Remainder
from arp.roads import TravelTimes, travel_times
from arp.scenario import Scenario
from arp.scenario.model import Inject
from arp.scenario.news import after_news, known_at, not_yet_heard

ITERATIONS = 1  # for each decision of a simulation, unless a budget is given
FIRST_TIMES = 20  # as many for the first decision,
FORESIGHT_TIMES = 16  # and for the first decision of the plan with foresight
WAITING_PER_MINUTE = 100  # casualties waiting, for each minute that lesser reports are left to lie


def require_playable(script: Scenario, objective: str | None = None) -> None:
    """Refuse now, and not in mid-incident, injects that cannot be played."""
    if OBJECTIVES[objective or script.objective].counts == "survival":
        for minute in (-math.inf, *(inject.at_min for inject in script.injects)):
            survival_curves(known_at(script, minute, foresight=True))
    require_on_map(script, script.injects)


def require_on_map(scenario: Scenario, news: Sequence[Inject]) -> None:
    """Refuse news of a road that the map lacks, or of a row or a position that is off the map."""
    roads = tuple(inject.road for inject in news if inject.road)
    rows = [row for inject in news if inject.kind != "remove" for row in inject.rows]
    for inject in news:
        if inject.spot and inject.id in scenario.ambulance_by_id:
            unit = scenario.ambulance_by_id[inject.id]
            rows.append(replace(unit, **asdict(inject.spot), road="", file="", row=None))
    if scenario.travel.matrix is None and (roads or rows):
        travel = replace(scenario.travel, closures=(), slowdowns=roads)
        alone = replace(scenario, casualties=(), hospitals=(), travel=travel)
        added = [Inject(at_min=0, kind="add", rows=(row,)) for row in rows]
        travel_times(after_news(replace(alone, ambulances=scenario.ambulances[:1]), added))


def play(
    plan: Plan, script: Scenario, dispatcher: Dispatcher, *, foresight: bool
) -> Iterator[Plan]:
    """The whole incident's plan after each further decision, until `script` has no more news.

    With `foresight` every casualty in the table is known at once, though no inject is.
    """
    while (at_min := _next_news_min(plan, script, foresight)) < math.inf:
        assert plan.record is not None
        due = [inject for inject in script.injects if inject.at_min <= at_min]
        known = known_at(script, at_min, foresight=foresight)
        by: Command = "simulate" if plan.command == "simulate" else "solve"
        decision = next_decision(plan, known, at_min, not_yet_heard(due, plan.record.news), by)
        plan = decide(plan, decision, dispatcher)
        yield plan


def _next_news_min(plan: Plan, script: Scenario, foresight: bool) -> float:
    """With hundreds waiting, reports of yellows and greens are taken in batches."""
    assert plan.record is not None
    now_min, known = plan.decided_min, plan.record.latest.known.casualty_by_id
    due = [inject.at_min for inject in not_yet_heard(script.injects, plan.record.news)]
    waiting = sum(not leg.made for trip in plan.trips for leg in trip.visits)
    batch_min = now_min + waiting // WAITING_PER_MINUTE
    for person in known_at(script, now_min, foresight=True).casualties:
        if person.id not in known:
            urgent_min = now_min if person.triage == "red" else batch_min
            due.append(now_min if foresight else max(person.reported, urgent_min))
    return max(min(due, default=math.inf), now_min)


def played_out(plan: Plan, script: Scenario, dispatcher: Dispatcher) -> Plan:
    """The plan once every inject of `script` has happened, with everyone in the table known."""
    if not script.injects and plan.record is None:
        return plan
    first = with_record(plan)
    [last] = deque(chain([first], play(first, script, dispatcher, foresight=True)), maxlen=1)
    _require_valid(last)
    return replace(last, made_by=plan.made_by, convergence=(), baseline=None)


def _require_valid(plan: Plan) -> None:
    if faults := broken_rules(plan, past=False):
        raise RuntimeError(f"the played plan breaks a rule, which is a bug: {faults[0]}")


def nearest_unit_plan(script: Scenario, travel: TravelTimes, objective: str) -> Plan:
    """The nearest-unit rule, which learns of each casualty and each inject only as it comes."""
    first = solver.nearest_unit(script, travel, objective)
    return played_out(first, script, by_nearest_unit)


def by_search(settings: solver.Settings, cancel: threading.Event) -> Dispatcher:
    """Its seed goes by the number of the decision, and so knows nothing of the future."""

    def dispatcher(left: Remainder) -> Plan:
        assert left.past.plan.record is not None
        seed = settings.seed + len(left.past.plan.record.decisions) - 1
        return BySearch(settings=replace(settings, seed=seed), cancel=cancel)(left)

    return dispatcher


def solve_and_play(
    script: Scenario,
    travel: TravelTimes,
    settings: solver.Settings,
    *,
    start: Plan | None = None,
    change_cost: float = 0.0,
    on_progress: solver.Progress | None = None,
    on_plan: Callable[[Plan], None] | None = None,
    cancel: threading.Event | None = None,
) -> Plan:
    """The best plan found for every casualty in the table, planned again at each inject.

    If there are injects, the first orders get half of the budget, and the injects share the rest.
    """
    cancel = cancel or threading.Event()
    shares = len({inject.at_min for inject in script.injects})
    first = solver.optimize(
        script,
        travel,
        _times(settings, 1 / 2) if shares else settings,
        start=start,
        change_cost=change_cost,
        on_progress=_part(on_progress, 0, 1 / 2) if shares else on_progress,
        on_plan=on_plan,
        cancel=cancel,
    )
    if not shares:
        return first
    if first.made_by["interrupted"]:
        cancel.set()
    plan = played_out(first, script, by_search(_times(settings, 1 / 2 / shares), cancel))
    rule = nearest_unit_plan(script, travel, plan.objective)
    made_by = {**first.made_by, "budget": budget_of(settings), "interrupted": cancel.is_set()}
    return replace(min(plan, rule, key=rank), made_by=made_by, baseline=rule)


def played(
    script: Scenario,
    travel: TravelTimes,
    settings: solver.Settings,
    cancel: threading.Event | None = None,
    on_progress: solver.Progress | None = None,
) -> Plan:
    """One play without foresight, with no other plan beside it.

    `settings` are for each decision. After `cancel` or Ctrl-C, the rule plays the rest.
    """
    cancel = cancel or threading.Event()
    news_min = {one.reported for one in script.casualties} | {i.at_min for i in script.injects}
    first_min = min(news_min, default=0.0)
    plan = solver.optimize(
        known_at(replace(script, injects=()), first_min),
        travel,
        _times(settings, FIRST_TIMES),
        underway=Underway(keeps_red_beds=True),
        with_baseline=False,
        cancel=cancel,
    )
    _require_valid(plan)  # the solver leaves that to a caller who gives `underway`
    if plan.made_by["interrupted"]:
        cancel.set()
    plan = with_record(plan, "simulate", first_min)
    plans = play(plan, script, by_search(settings, cancel), foresight=False)
    try:
        while not cancel.is_set():
            if on_progress is not None:
                done = sum(minute <= plan.decided_min for minute in news_min)
                on_progress(done / max(len(news_min), 1), plan.value)
            if cancel.is_set() or (later := next(plans, None)) is None:
                break
            plan = later
    except KeyboardInterrupt:
        cancel.set()
    interrupted = cancel.is_set()
    return replace(played_out(plan, script, by_nearest_unit), made_by={"interrupted": interrupted})


def simulate(
    script: Scenario,
    travel: TravelTimes,
    settings: solver.Settings,
    on_progress: solver.Progress | None,
    cancel: threading.Event,
) -> Plan:
    """The plan without foresight, beside the nearest-unit rule's and the plan with foresight.

    `settings` are for each decision. After `cancel` or Ctrl-C, the rule plays the rest.
    """
    plan = played(script, travel, settings, cancel, _part(on_progress, 0, 0.8))
    assert plan.record is not None
    foresight = None
    known_at_first = plan.record.decisions[0].known.casualties
    if not cancel.is_set() and len(known_at_first) < len(script.casualties):
        decisions = 2 * FORESIGHT_TIMES if script.injects else FORESIGHT_TIMES
        foresight = solve_and_play(
            script,
            travel,
            _times(settings, decisions),
            start=plan,
            on_progress=_part(on_progress, 0.8, 1),
            cancel=cancel,
        )
        # Whoever has foresight could always have done as one without it did.
        foresight = None if cancel.is_set() else min(foresight, plan, key=rank)
    rule = nearest_unit_plan(script, travel, plan.objective)
    return replace(plan, baseline=rule, foresight=foresight)


def budget_of(settings: solver.Settings) -> dict[str, float]:
    """The budget as a plan's `made_by` states it."""
    if settings.seconds:
        return {"time_limit": float(settings.seconds)}
    return {"iterations": int(settings.iterations or 0)}


def _times(settings: solver.Settings, factor: float) -> solver.Settings:
    """The settings with `factor` times the budget."""
    if settings.seconds is not None:
        return replace(settings, time_limit=settings.seconds * factor)
    return replace(settings, iterations=math.ceil((settings.iterations or 0) * factor))


def _part(on_progress: solver.Progress | None, low: float, high: float) -> solver.Progress | None:
    """Reports a search's progress as the stretch from `low` to `high` of the whole."""
    if on_progress is None:
        return None
    return lambda fraction, value: on_progress(low + fraction * (high - low), value)
