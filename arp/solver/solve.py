"""From a scenario and its travel times to a checked plan, with the kernels compiled beforehand."""

import threading
import time
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arp.plan import Plan
from arp.plan.measures import rank
from arp.plan.schedule import FROM_THE_START, Underway
from arp.roads import TravelTimes
from arp.scenario import Scenario, digest
from arp.solver.anneal import Cooling, improve
from arp.solver.compiling import prepare_kernels
from arp.solver.dispatch import (
    nearest_unit_solution,
    tuned_rule_solution,
    warm_up_points_rule,
)
from arp.solver.kernels.layout import NONE, Arrays, Records
from arp.solver.model import Model, build_model
from arp.solver.params import DEFAULT_PARAMS, Settings, SolveParams
from arp.solver.run import (
    STEPS_PER_ITERATION,
    Budget,
    Run,
    StepBudget,
    TimeBudget,
    first_guess,
    short_pauses,
)
from arp.solver.solution import NEVER, Solution, evaluate
from arp.solver.swarm import search
from arp.solver.told import with_told_first
from qpso import variants
from qpso.version import __version__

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
    with_baseline: bool = True,
    on_progress: Progress | None = None,
    on_plan: Callable[[Plan], None] | None = None,
    cancel: threading.Event | None = None,
    params: SolveParams = DEFAULT_PARAMS,
) -> Plan:
    """The best plan found: never worse than the nearest-unit rule's, nor than `start`.

    Of `start` only the order of stops is used, and whatever no longer fits is inserted anew.
    `change_cost` is charged, during the search only, for each casualty moved to another ambulance;
    or only for those of the ids in `told`.
    With `underway`, the plan is only the rest of an incident, and the caller must check the whole.
    It may then do without the rule's plan as the `baseline`, which takes time to write out.
    `on_plan` is shown the best plan so far when that changes, at most a few times a second.
    Ctrl-C or `cancel` ends the search early, which is recorded in the plan's `made_by`.
    """
    warm_up()
    if not settings.improve:
        warm_up_points_rule()
    started = time.perf_counter()
    for module in variants.find(settings.method).imports:
        import_module(module)  # now, or the method may load it at the last moment
    model = build_model(
        scenario, travel, settings.objective or scenario.objective, underway, params
    )
    with ThreadPoolExecutor(settings.thread_count) as pool, ThreadPoolExecutor(1) as helper:
        nearest = nearest_unit_solution(model.arrays).visits
        checking = time.perf_counter()
        baseline = model.checked_plan(nearest) if with_baseline else None
        reserve = 1.5 * (time.perf_counter() - checking)
        budget = _budget(settings, model, started, reserve)
        starts = [nearest] if start is None else [model.visits(start), nearest]
        if start is not None and change_cost:
            kept = [told is None or person.id in told for person in model.people]
            model.arrays.people["usual"] = np.where(kept, starts[0]["ambulance"], NONE)
            model.arrays.goal["change_cost"] = change_cost
        first, rng = evaluate(model.arrays, nearest), np.random.default_rng(settings.seed)
        run = Run(model.arrays, first, budget, rng, pool, settings.method, settings.improve, params)
        watchers: list[Callable[[Run], None]] = []
        if on_progress is not None:
            watchers.append(partial(_tell_progress, on_progress))
        if on_plan is not None:
            watchers.append(_Previews(model, baseline, on_plan, run.best))
        describing = helper.submit(_made_by, model, settings)  # while the kernels are busy
        interrupted = _supervise(run, lambda: _work(run, starts), watchers, cancel)
    run.record()
    if start is not None and told and change_cost:
        sent = {int(starts[0]["ambulance"][k]): int(k) for k in np.flatnonzero(kept)}
        run.best = with_told_first(model.arrays, run.best, sent)
    plan = baseline if baseline and run.best is first else model.checked_plan(run.best.visits)
    if baseline and underway is FROM_THE_START:  # else both leave out those aboard: no ranking
        plan = min(plan, baseline, key=rank)
    made_by = describing.result() | {"interrupted": interrupted}
    return replace(plan, baseline=baseline, made_by=made_by, convergence=_thinned(run.history))


def nearest_unit(
    scenario: Scenario, travel: TravelTimes, objective: str, underway: Underway = FROM_THE_START
) -> Plan:
    """The plan of the nearest-unit dispatch rule, valued by `objective`.

    The rule learns of each casualty only when they are reported. With `underway`, the plan is only
    the rest of an incident, and the caller must check the whole.
    """
    warm_up()
    model = build_model(scenario, travel, objective, underway)
    return model.checked_plan(nearest_unit_solution(model.arrays).visits)


def tuned_rule(
    scenario: Scenario,
    travel: TravelTimes,
    objective: str,
    weights: ArrayLike,
    underway: Underway = FROM_THE_START,
) -> Plan:
    """As `nearest_unit`, for the points rule with these `weights`.

    They are the values of `RULE_WEIGHTS`, and then each hospital's prices for reds and for others.
    """
    warm_up()
    model = build_model(scenario, travel, objective, underway)
    return model.checked_plan(tuned_rule_solution(model.arrays, np.asarray(weights, float)).visits)


def _work(run: Run, starts: list[Records]) -> None:
    if not len(run.arrays.people):
        return
    for visits in starts:
        run.offer_completed(visits)
    search(run)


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
    baseline: Plan | None
    show: Callable[[Plan], None]
    shown: Solution
    due: float = 0.0

    def __call__(self, run: Run) -> None:
        best, now = run.best, time.perf_counter()
        if best is not self.shown and now >= self.due:
            self.shown = best
            self.show(replace(self.model.checked_plan(best.visits), baseline=self.baseline))
            self.due = now + max(_PREVIEW_S, (time.perf_counter() - now) / _PREVIEW_SHARE)


def _supervise(
    run: Run,
    work: Callable[[], None],
    watchers: Sequence[Callable[[Run], None]],
    cancel: threading.Event | None,
) -> bool:
    """Do `work` on another thread, leaving this one to watch the clock and hear Ctrl-C."""
    with ThreadPoolExecutor(1) as searcher:
        job = searcher.submit(work)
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


def _made_by(model: Model, settings: Settings) -> dict[str, Any]:
    """The rest of an incident gets no digest, since it is never saved by itself."""
    seconds = settings.seconds
    made_by = {
        "version": __version__,
        "method": settings.method,
        "improve": settings.improve,
        "seed": int(settings.seed),
        "budget": {"time_limit": float(seconds)}
        if seconds
        else {"iterations": int(settings.iterations or 0)},
    }
    if model.underway is FROM_THE_START:
        made_by["digest"] = digest(model.scenario)
    return made_by


def _thinned(history: list[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    kept = np.unique(np.linspace(0, len(history) - 1, _MOST_HISTORY).round().astype(int))
    return tuple(history[k] for k in kept)


@cache
def warm_up() -> None:
    """Load the kernels of the search and the nearest-unit rule from the cache, or compile them."""
    prepare_kernels("the solver", _solve_once)


def _solve_once(arrays: Arrays) -> None:
    visits = nearest_unit_solution(arrays).visits
    improve(arrays, visits, Cooling(start=0.0, end=1.0, steps=0, seed=0), DEFAULT_PARAMS, NEVER)
