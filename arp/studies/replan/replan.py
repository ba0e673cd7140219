"""Replanning in mid-incident: keep what has happened, and optimize the rest."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from arp import solver
from arp.errors import InputError, Problem
from arp.objectives import OBJECTIVES
from arp.plan.check import broken_rules
from arp.plan.given_plan import PathLike, earlier_plan, warn_of
from arp.plan.model import Plan
from arp.plan.ranking import rank
from arp.plan.schedule import schedule
from arp.reading.loading import as_scenario
from arp.scenario import Scenario, digest
from arp.scenario.injects import as_at, unplayed
from arp.studies.replan.page import describe_changes
from arp.studies.replan.remainder import Remainder, what_is_left
from arp.studies.replan.sightings import Position, read_sightings
from arp.studies.replan.steady import steadied
from arp.studies.study import Study

SECONDS = 2.0  # of search, unless a budget is given: crews are waiting


def replan(
    plan: Plan | PathLike,
    updated: Scenario | PathLike,
    *,
    at_min: float,
    late_min: Mapping[str, float] | None = None,
    positions: Mapping[str, Position] | None = None,
    min_gain: float | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    on_progress: Callable[[float], None] | None = None,
    cancel: threading.Event | None = None,
) -> Study:
    """Keep what `plan` did before `at_min`, and plan the rest of the `updated` scenario.

    Parameters
    ----------
    plan : Plan, or the path of a plan.json
        The plan that the crews have been following.
    updated : Scenario, or the path of a scenario file
        The incident as it is now known to be. Its injects up to `at_min` count as news.
    at_min : float
        Now, in minutes from the start.
    late_min : mapping, optional
        By ambulance id, the minutes by which a crew is behind `plan`.
    positions : mapping, optional
        By ambulance id, where a crew is now: `(lat, lon)`, the id of a casualty or a hospital, or
        a site of the matrix.
    min_gain : float, optional
        A casualty moves to another crew only if that gains this much, in the objective's units.
    time_limit : float, optional
        Seconds of search, 2 by default.
    iterations : int, optional
        A fixed amount of search instead. With `seed` it repeats exactly.
    seed : int
    threads : int, optional
        By default, one for each core.
    on_progress : callable, optional
        Called with the fraction of the search that is done.
    cancel : threading.Event, optional
        Setting it ends the search with the best plan so far.

    Returns
    -------
    Study
        Its `plan` covers the whole incident; its tables list what changes for each crew.
    """
    if time_limit is None and iterations is None:
        time_limit = SECONDS
    settings = solver.Settings(
        time_limit=time_limit, iterations=iterations, seed=seed, threads=threads
    )
    written = as_scenario(updated)
    before = earlier_plan(plan, written)
    _check_request(before, at_min, min_gain)
    scenario = as_at(written, at_min)
    if scenario.objective != before.scenario.objective:
        before = replace(before, objective=scenario.objective)
    sightings = read_sightings(scenario, late_min or {}, positions or {})
    left = what_is_left(before, scenario, float(at_min), sightings)
    warn_of([*scenario.warnings, *unplayed(scenario), *left.travel.warnings])
    gain = OBJECTIVES[before.objective].worth_a_change if min_gain is None else min_gain
    after = _plan_rest(
        left, replace(settings, objective=before.objective), gain, on_progress, cancel
    )
    after = replace(after, made_by={**after.made_by, "digest": digest(written), "min_gain": gain})
    inputs = scenario.inputs if isinstance(plan, Plan) else (*scenario.inputs, Path(plan))
    return describe_changes(before, after, left.past.crews, sightings, inputs)


def _check_request(plan: Plan, at_min: float, min_gain: float | None) -> None:
    if not 0 <= at_min < math.inf:
        raise InputError(f"the minute of a replan must be 0 or more, not {at_min:g}")
    if plan.replanned is not None and at_min < plan.replanned.at_min - 1e-6:
        message = f"the plan was replanned at minute {plan.replanned.at_min:g}, after {at_min:g}"
        raise InputError(Problem(message, "Give a later minute, or the plan from before."))
    if min_gain is not None and not 0 <= min_gain < math.inf:
        raise InputError(f"the least gain must be 0 or more, not {min_gain:g}")


def _plan_rest(
    left: Remainder,
    settings: solver.Settings,
    gain: float,
    on_progress: Callable[[float], None] | None,
    cancel: threading.Event | None,
) -> Plan:
    scenario, travel, objective = left.scenario, left.travel, left.past.plan.objective
    _require_sound(left.joined(schedule(scenario, travel, {}, objective, left.underway)))
    start = left.earlier_orders()
    best = solver.optimize(
        scenario,
        travel,
        settings,
        start=start,
        change_cost=gain,
        underway=left.underway,
        on_progress=on_progress and (lambda fraction, _value: on_progress(fraction)),
        cancel=cancel,
    )
    baseline = left.joined(best.baseline or best)
    # Only latest-time can rank the two otherwise over the whole incident than over the remainder.
    better = min(best, best.baseline or best, key=lambda rest: rank(left.joined(rest)))
    plan = steadied(left, better, start, gain)
    if faults := broken_rules(plan):
        raise RuntimeError(f"the new plan breaks a rule, which is a bug: {faults[0]}")
    past_value = plan.value - best.value  # the search saw only the remainder
    progress = tuple((spent, value + past_value) for spent, value in best.convergence)
    return replace(plan, made_by=best.made_by, convergence=progress, baseline=baseline)


def _require_sound(past: Plan) -> None:
    if faults := broken_rules(past):
        message = f"what the plan says has happened cannot be right: {faults[0]}"
        raise InputError(Problem(message, "Give a plan that passed `ambroute check`."))
