"""Without queues, windows on different routes leave each other alone, so each lane takes a part."""

from functools import partial

import numpy as np

from arp.solver.alone import priorities
from arp.solver.alone.guide import Guide
from arp.solver.alone.sub_swarm import SubSwarm
from arp.solver.alone.windows import fly_round
from arp.solver.cooling import Task
from arp.solver.kernels.layout import Records
from arp.solver.parts import count_parts, join, split
from arp.solver.run import Stage
from arp.solver.solution import evaluate

PART_SIZE = 150  # casualties
WINDOWS = 0.1  # for each of them, before the parts are drawn afresh
WINDOW_SIZE = 12, 28


def fly_districts(stage: Stage, method: str) -> None:
    run, arrays, visits = stage.run, stage.run.arrays, stage.run.best.visits
    swarm = priorities.sub_swarm(stage, method)
    count = count_parts(arrays, PART_SIZE, run.budget.lanes)
    while not stage.over:
        parts = split(arrays, visits, count, run.rng)
        windows = round(WINDOWS * len(visits) / count)
        if not run.budget.timed:
            windows = min(windows, stage.steps_each(1.0, len(parts)) // swarm.steps)
        windows, tasks = max(windows, 1), [part.cut_out(arrays, visits) for part in parts]
        found = run.side_by_side(partial(_fly_part, swarm, windows), tasks, windows * swarm.steps)
        visits = join(visits, parts, found)
        run.offer(visits)


def _fly_part(swarm: SubSwarm, windows: int, task: Task, seed: int) -> Records:
    arrays, visits = task
    if swarm.stage.over:
        return visits
    plan, anyone = evaluate(arrays, visits), np.ones(len(visits), np.bool_)
    search = partial(priorities.insert_anew, swarm, anyone, WINDOW_SIZE)
    guide = Guide(arrays, np.zeros(len(arrays.units)), plan.score)
    return fly_round(swarm.stage, search, windows, guide, plan, seed).visits
