"""One long anneal of a plan, in rounds that keep every lane busy."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from arp.solver import latest
from arp.solver.improvement import Cooling, Improved, improve
from arp.solver.kernels.layout import Arrays, Flag, Records
from arp.solver.parts import Part, count_parts, join, split
from arp.solver.run import Stage
from arp.solver.solution import best_of, lay_out

Task = tuple[Arrays, Records]  # a problem, and a plan for it

PART_SIZE = 500  # casualties
FEWEST_ROUNDS, MOST_ROUNDS = 10, 100
# Steps in a round, for each casualty and in all. With fewer, cutting and joining would dominate.
FEWEST_STEPS, SHORTEST_ROUND = 4, 1500
AMPLE_STEPS = 100  # for each casualty
SETTLED = 0.5  # the mark on the schedule by which a plan has found its shape


def cool(stage: Stage, arrays: Arrays, start: float = 0.0, end: float = 1.0) -> None:
    """Cool the best plan over this stretch of the schedule."""
    (_cool_abreast if arrays.goal["queues"][0] else _cool_in_parts)(stage, arrays, start, end)


def _rounds(
    stage: Stage, people: float, tasks: int, start: float, end: float
) -> Iterator[tuple[float, float, float]]:
    """Each round's share of the stage, and where on the schedule it starts and ends."""
    shortest = max(FEWEST_STEPS * people, SHORTEST_ROUND)
    while not stage.over:
        progress = stage.progress
        steps_in_all = stage.steps_each(1.0, tasks) / max(1 - progress, 1e-9)
        share = min(max(shortest / steps_in_all, 1 / MOST_ROUNDS), 1 / FEWEST_ROUNDS, 1 - progress)
        hot, cold = (start + (end - start) * mark for mark in (progress, progress + share))
        yield share, hot, cold


def _cool_abreast(stage: Stage, arrays: Arrays, start: float, end: float) -> None:
    """Queues tie the routes together, so each lane cools the whole plan.

    A warm plan's score says little of where it will end, so each lane keeps to its own. Once they
    are cold, or if steps are few, all go on from the best after each round.
    """
    run, lanes = stage.run, stage.run.budget.lanes
    plans = [run.best.visits] * lanes
    for share, *marks in _rounds(stage, len(arrays.people), lanes, start, end):
        steps = stage.steps_each(share, lanes)
        steps_each = steps / max(share, 1e-9) / len(arrays.people)
        hot, cold = (_affordable(mark, steps_each) for mark in marks)
        tasks = [(latest.centred(arrays, visits, hot), visits) for visits in plans]
        found = run.race(partial(cool_part, hot, cold, steps, run.stop), tasks, steps)
        run.offer(best_of(*(one.best for one in found)).visits)
        plans = [one.last.visits for one in found]
        if cold > SETTLED or steps_each < AMPLE_STEPS:
            plans = [best_of(*(one.last for one in found)).visits] * lanes


def _affordable(mark: float, steps_each: float) -> float:
    """A colder mark if there are too few steps for each casualty to recover from the heat."""
    ample = min(math.log(max(steps_each, 1)) / math.log(AMPLE_STEPS), 1)
    return 1 - (1 - mark) * ample**2


def _cool_in_parts(stage: Stage, arrays: Arrays, start: float, end: float) -> None:
    run = stage.run
    count = count_parts(arrays, PART_SIZE, run.budget.lanes)
    visits, overload = run.best.visits, 0.0
    for share, hot, cold in _rounds(stage, len(arrays.people) / count, count, start, end):
        focused = latest.centred(arrays, visits, hot)
        parts = split(focused, visits, count, run.rng)
        steps = stage.steps_each(share, len(parts))
        cool_one = partial(cool_part, hot, cold, steps, run.stop, overload=overload)
        found = run.race(partial(_cut_and_cool, cool_one, (focused, visits)), parts, steps)
        run.offer(join(visits, parts, [one.best.visits for one in found]))
        visits = join(visits, parts, [one.last.visits for one in found])
        overload = math.prod(one.overload for one in found) ** (1 / len(found))


def _cut_and_cool(
    cool_one: Callable[[Task, int], Improved], whole: Task, part: Part, seed: int
) -> Improved:
    return cool_one(part.cut_out(*whole), seed)


def cool_apart(stage: Stage, arrays: Arrays) -> None:
    """Cool the whole of the best plan in each lane, independently."""
    run = stage.run
    if not stage.over:
        tasks = [(arrays, run.best.visits)] * run.budget.lanes
        steps = stage.steps_each(1.0, len(tasks))
        for one in run.side_by_side(partial(cool_part, 0.0, 1.0, steps, run.stop), tasks, steps):
            run.offer(one.best.visits)


def cool_part(
    start: float, end: float, steps: int, stop: Flag, task: Task, seed: int, overload: float = 0.0
) -> Improved:
    arrays, visits = task
    return improve(
        arrays, lay_out(arrays, visits), Cooling(start, end, steps, seed, overload), stop
    )
