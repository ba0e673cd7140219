"""The improvement step: one run of the compiled annealer, or one long anneal on every worker."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.anneal import anneal
from arp.solver.kernels.layout import CLASSES, NONE, SOFT_MAX, Arrays, Flag, Records, nobody_served
from arp.solver.kernels.state import Routes, empty_journal
from arp.solver.latest import centred
from arp.solver.params import AnnealParams, SolveParams
from arp.solver.parts import Part, count_parts, join_parts, split
from arp.solver.run import Run, Stage
from arp.solver.solution import Solution, best_of, evaluate, lay_out, score_of


class Cooling(NamedTuple):
    """A stretch of the cooling schedule, which runs from 0, the hottest, to 1."""

    start: float
    end: float
    steps: int
    seed: int
    overload: float = 0.0  # the price of it that the stretch before ended with, if any


class Improved(NamedTuple):
    best: Solution
    last: Solution  # where to go on cooling from
    overload: float = 0.0


def improve(
    arrays: Arrays, visits: Records, cooling: Cooling, params: SolveParams, stop: Flag
) -> Improved:
    """Anneal a plan once, on this thread."""
    goal = arrays.goal[0]
    if goal["curve"] != SOFT_MAX or not goal["judge_latest"]:
        return _anneal(arrays, visits, cooling, params.anneal, stop)
    # The smooth stand-in for the longest times holds only near the plan that it was centred on.
    best = last = evaluate(arrays, visits)
    pieces = params.latest.recentrings
    for k, (start, end) in enumerate(pairwise(np.linspace(cooling.start, cooling.end, pieces + 1))):
        if stop.any():
            break
        arrays = centred(arrays, last.visits, start, params.latest)
        piece = Cooling(start, end, -(-cooling.steps // pieces), cooling.seed + k)
        found, last, _ = _anneal(arrays, last.visits, piece, params.anneal, stop)
        best = best_of(best, found)
    return Improved(best, last)


def _anneal(
    arrays: Arrays, visits: Records, cooling: Cooling, params: AnnealParams, stop: Flag
) -> Improved:
    state = lay_out(arrays, visits)
    if arrays.goal["tiered"][0]:
        levels, losses = arrays.levels.copy(), _tier_losses(arrays, state, params.tilt)
        levels["heat"] = losses / losses[0]
        arrays = arrays._replace(levels=levels)
        hottest, fall = params.hottest_tier * losses[0], params.coldest_tier / params.hottest_tier
    else:
        hottest, fall = (
            params.hottest * _typical_loss(arrays, state),
            params.coldest / params.hottest,
        )
    hot, cold = (hottest * fall**mark for mark in (cooling.start, cooling.end))
    state.tally["random"] = cooling.seed
    if _tight(arrays, state, params.overload_from):
        state.tally["overload"] = max(cooling.overload, hot / arrays.people["supplies"].mean())
    best, last = (nobody_served(len(arrays.people)) for _ in range(2))
    journal, span = empty_journal(state), (float(hot), float(cold))
    score = anneal(arrays, state, journal, cooling.steps, *span, best, last, stop)
    found = Solution(best, score_of(arrays, score))
    return Improved(found, evaluate(arrays, last), float(state.tally["overload"][0]))


def _tight(arrays: Arrays, state: Routes, share: float) -> bool:
    """Whether supplies are nearly used up, by a plan in which nobody is worse off than need be."""
    served = (state.nodes["short"][: len(arrays.people)] == arrays.people["least"]).all()
    return bool(served and arrays.people["supplies"].sum() > share * arrays.units["supplies"].sum())


def _tier_losses(arrays: Arrays, state: Routes, tilt: float) -> NDArray[np.float64]:
    """By class, the typical loss with its tilt. A class that is absent takes a neighbour's."""
    urgency = arrays.people["urgency"]
    present = np.unique(urgency[state.nodes["route"][: len(urgency)] != NONE])
    if not len(present):
        return np.ones(CLASSES)
    losses = [_typical_loss(arrays, state, urgency == u) * tilt**k for k, u in enumerate(present)]
    return np.minimum.accumulate(np.interp(range(CLASSES), present, losses))


def _typical_loss(arrays: Arrays, state: Routes, among: NDArray[np.bool_] | bool = True) -> float:
    """What the mean drive costs at their mean place on a route, in the objective's own units."""
    served = state.nodes["route"][: len(arrays.people)] != NONE
    if not served.any():
        return 1.0
    people, goal = state.nodes[: len(served)], arrays.goal[0]
    nodes = people[served & among]
    per_minute = nodes["slope"].mean() + goal["driving"]
    if goal["curve"] == SOFT_MAX:
        per_minute += nodes["soft_max"].mean() / goal["softness"]
    minutes = people["drive"][served].mean() or arrays.people["scene"].mean()
    return float(per_minute * minutes) or 1.0


def anneal_at_length(stage: Stage, arrays: Arrays, start: float, end: float) -> None:
    """Anneal the run's best plan between two marks for a whole stage, on every worker."""
    if arrays.goal["queues"][0]:
        _anneal_copies(stage, arrays, start, end)
    else:
        _anneal_parts(stage, arrays, start, end)


def _epochs(
    stage: Stage, people: float, tasks: int, start: float, end: float
) -> Iterator[tuple[float, float, float]]:
    """Each epoch's share of the stage, and the marks at which it starts and ends."""
    params = stage.run.params.anneal
    shortest = max(params.epoch_steps * people, params.shortest_epoch)
    while not stage.over:
        progress = stage.progress
        steps_in_all = stage.steps_each(1.0, tasks) / max(1 - progress, 1e-9)
        share = max(shortest / steps_in_all, 1 / params.most_epochs)
        share = min(share, 1 / params.fewest_epochs)
        if not stage.run.budget.timed:  # against the clock, short epochs measure the pace
            count = max((1 - progress) * steps_in_all // params.fewest_epoch_steps, 1)
            share = max(share, (1 - progress) / count)
        share = min(share, 1 - progress)
        hot, cold = (start + (end - start) * mark for mark in (progress, progress + share))
        yield share, hot, cold


def _anneal_copies(stage: Stage, arrays: Arrays, start: float, end: float) -> None:
    """Queues tie the routes together, so each worker anneals a copy of the whole plan.

    A warm plan's score says little of where it will end, so each keeps to its own. Once they are
    cold, or if steps are few, all go on from the best after each epoch.
    """
    run, workers, params = stage.run, stage.run.budget.workers, stage.run.params.anneal
    plans = [run.best.visits] * workers
    for share, *marks in _epochs(stage, len(arrays.people), workers, start, end):
        steps = stage.steps_each(share, workers)
        steps_each = steps / max(share, 1e-9) / len(arrays.people)
        # With too few steps for each casualty to recover from the heat, it is colder throughout.
        ample = min(math.log(max(steps_each, 1)) / math.log(params.ample_steps), 1)
        hot, cold = (1 - (1 - mark) * ample**2 for mark in marks)
        work = partial(_anneal_copy, run, arrays, Cooling(hot, cold, steps, 0))
        found = run.race(work, plans, steps)
        run.offer(best_of(*(one.best for one in found)).visits)
        plans = [one.last.visits for one in found]
        if cold > params.settled or steps_each < params.ample_steps:
            plans = [best_of(*(one.last for one in found)).visits] * workers


def _anneal_copy(
    run: Run, arrays: Arrays, cooling: Cooling, visits: Records, seed: int
) -> Improved:
    arrays = centred(arrays, visits, cooling.start, run.params.latest)
    return improve(arrays, visits, cooling._replace(seed=seed), run.params, run.stop)


def _anneal_parts(stage: Stage, arrays: Arrays, start: float, end: float) -> None:
    """Without queues, each worker anneals a part of the plan. Parts are drawn anew each epoch."""
    run, params = stage.run, stage.run.params.anneal
    count = count_parts(arrays, params, run.budget.workers)
    visits, overload = run.best.visits, 0.0
    for share, hot, cold in _epochs(stage, len(arrays.people) / count, count, start, end):
        focused = centred(arrays, visits, hot, run.params.latest)
        parts = split(focused, visits, count, params.border_noise, run.rng)
        cooling = Cooling(hot, cold, stage.steps_each(share, len(parts)), 0, overload)
        found = run.race(partial(_anneal_part, run, focused, visits, cooling), parts, cooling.steps)
        run.offer(join_parts(visits, parts, [one.best.visits for one in found]))
        visits = join_parts(visits, parts, [one.last.visits for one in found])
        overload = math.prod(one.overload for one in found) ** (1 / len(found))


def _anneal_part(
    run: Run, arrays: Arrays, visits: Records, cooling: Cooling, part: Part, seed: int
) -> Improved:
    own = part.renumbered(visits[part.people], len(arrays.units))
    return improve(part.cut_out(arrays), own, cooling._replace(seed=seed), run.params, run.stop)
