"""From a scenario and its travel times to a checked plan."""

import threading
import time
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from importlib.metadata import version
from typing import Any

import numpy as np

from arp.plan import Plan
from arp.plan.check import broken_rules
from arp.plan.ranking import rank
from arp.plan.underway import FROM_THE_START, Underway
from arp.roads import TravelTimes
from arp.scenario import Scenario, digest
from arp.solver.budget import (
    STEPS_PER_ITERATION,
    Budget,
    StepBudget,
    TimeBudget,
    first_guess,
    short_pauses,
)
from arp.solver.compilation import warm_up
from arp.solver.kernels.layout import NONE, Records
from arp.solver.model import Model, build_model
from arp.solver.run import Run
from arp.solver.search import search
from arp.solver.settings import Settings
from arp.solver.solution import Solution, evaluate, nearest_unit_solution
from qpso import variants

# Called with the fraction of the budget spent and the best value so far.
Progress = Callable[[float, float], None]

_TICK_S = 0.02
_MOST_HISTORY = 200
_PREVIEW_S, _PREVIEW_SHARE = 0.3, 0.15  # the least time between two, and their most of the time


@short_pauses()
def optimize(
    scenario: Scenario,
    travel: TravelTimes,
    settings: Settings,
    *,
    start: Plan | None = None,
    change_cost: float = 0.0,
    told: Collection[str] | None = None,
    underway: Underway = FROM_THE_START,
    on_progress: Progress | None = None,
    on_plan: Callable[[Plan], None] | None = None,
    cancel: threading.Event | None = None,
) -> Plan:
    """The best plan found: never worse than the nearest-unit rule's, nor than `start`.

    Of `start` only the order of stops is used, and whatever no longer fits is inserted anew.
    `change_cost` is charged, during the search only, for each casualty moved to another ambulance;
    or only for those of the ids in `told`.
    With `underway`, the plan is only the rest of an incident, and the caller must check the whole.
    `on_plan` is shown the best plan so far when that changes, at most a few times a second.
    Ctrl-C or `cancel` ends the search early, which is recorded in the plan's `made_by`.
    """
    warm_up()
    started = time.perf_counter()
    for module in variants.find(settings.method).imports if settings.method else ():
        import_module(module)  # now, or the method may load it at the last moment
    model = build_model(scenario, travel, settings.objective or scenario.objective, underway)
    with ThreadPoolExecutor(settings.thread_count) as pool, ThreadPoolExecutor(1) as clerk:
        nearest = nearest_unit_solution(model.arrays).visits
        checking = time.perf_counter()
        baseline = checked_plan(model, nearest)
        reserve = 1.5 * (time.perf_counter() - checking)
        budget = _budget(settings, model, started, reserve)
        starts = [nearest] if start is None else [model.visits(start), nearest]
        if start is not None and change_cost:
            kept = [told is None or person.id in told for person in model.people]
            model.arrays.people["usual"] = np.where(kept, starts[0]["ambulance"], NONE)
            model.arrays.goal["change_cost"] = change_cost
        first = evaluate(model.arrays, nearest)
        run = Run(model.arrays, first, budget, np.random.default_rng(settings.seed), pool)
        watchers: list[Callable[[Run], None]] = []
        if on_progress is not None:
            watchers.append(partial(_tell_progress, on_progress))
        if on_plan is not None:
            watchers.append(_Previews(model, baseline, on_plan, run.best))
        signing = clerk.submit(_made_by, scenario, settings)  # while the kernels are busy
        interrupted = _supervise(run, lambda: _work(run, starts, settings), watchers, cancel)
    run.record()
    plan = baseline
    if run.best is not first:
        plan = checked_plan(model, run.best.visits)
        if underway is FROM_THE_START:  # else both leave out those aboard, and cannot be ranked
            plan = min(plan, baseline, key=rank)
    made_by = signing.result() | {"interrupted": interrupted}
    return replace(plan, baseline=baseline, made_by=made_by, convergence=_thinned(run.history))


def nearest_unit(scenario: Scenario, travel: TravelTimes, objective: str) -> Plan:
    """The plan of the nearest-unit dispatch rule, valued by `objective`."""
    warm_up()
    model = build_model(scenario, travel, objective)
    return checked_plan(model, nearest_unit_solution(model.arrays).visits)


def checked_plan(model: Model, visits: Records) -> Plan:
    plan = model.plan(visits)
    if model.underway is FROM_THE_START and (faults := broken_rules(plan)):
        raise RuntimeError(
            f"the solver made a plan that breaks a rule, which is a bug: {faults[0]}"
        )
    return plan


def _work(run: Run, starts: list[Records], settings: Settings) -> None:
    if not len(run.arrays.people):
        return
    for visits in starts:
        run.offer_completed(visits)
    search(run, settings.method, settings.improve)


def _budget(settings: Settings, model: Model, started: float, reserve: float) -> Budget:
    """`reserve` is the seconds to keep for building and checking the final plan."""
    if settings.seconds is None:
        return StepBudget((settings.iterations or 0) * STEPS_PER_ITERATION)
    rate = first_guess(len(model.people) if model.arrays.goal["queues"][0] else 0)
    return TimeBudget(settings.seconds - reserve, settings.thread_count, started, rate)


def _tell_progress(on_progress: Progress, run: Run) -> None:
    on_progress(min(run.budget.spent(), 1.0), run.best.score.value)


@dataclass
class _Previews:
    """Shows better plans as they are found, seldom enough to leave the search its time."""

    model: Model
    baseline: Plan
    show: Callable[[Plan], None]
    shown: Solution
    due: float = 0.0

    def __call__(self, run: Run) -> None:
        best, now = run.best, time.perf_counter()
        if best is not self.shown and now >= self.due:
            self.shown = best
            self.show(replace(checked_plan(self.model, best.visits), baseline=self.baseline))
            self.due = now + max(_PREVIEW_S, (time.perf_counter() - now) / _PREVIEW_SHARE)


def _supervise(
    run: Run,
    work: Callable[[], None],
    watchers: Sequence[Callable[[Run], None]],
    cancel: threading.Event | None,
) -> bool:
    """Do `work` on another thread, leaving this one to watch the clock and hear Ctrl-C."""
    with ThreadPoolExecutor(1) as conductor:
        job = conductor.submit(work)
        try:
            while not wait([job], _TICK_S).done and not (cancel and cancel.is_set()):
                run.stop[0] = run.budget.spent() >= 1 and run.budget.timed
                for watch in watchers:
                    watch(run)
            interrupted = not job.done()
        except KeyboardInterrupt:
            interrupted = True
        finally:
            run.stop[0] = True
        job.result()
    return interrupted


def _made_by(scenario: Scenario, settings: Settings) -> dict[str, Any]:
    seconds = settings.seconds
    return {
        "version": version("ambroute"),
        "method": settings.method,
        "improve": settings.improve,
        "seed": int(settings.seed),
        "budget": {"time_limit": float(seconds)}
        if seconds
        else {"iterations": int(settings.iterations or 0)},
        "digest": digest(scenario),
    }


def _thinned(history: list[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    kept = np.unique(np.linspace(0, len(history) - 1, _MOST_HISTORY).round().astype(int))
    return tuple(history[k] for k in kept)
