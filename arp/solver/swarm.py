"""The search: a cooperative swarm whose particles are plans.

Over and over a block of casualties is chosen, and `qpso` moves the particles' keys for that block.
Each moved particle is decoded with the rest of its own plan as its context, is annealed briefly,
and replaces that plan if it is better. docs/solver.md has the whole of it as pseudocode.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from arp.solver.anneal import Cooling, anneal_at_length, improve
from arp.solver.dispatch import tune_dispatch_rule
from arp.solver.kernels.layout import GREEN, NONE, Arrays, Indices, Records, nobody_served
from arp.solver.keys import (
    Keys,
    encode,
    fitness,
    follow_keys,
    last_arrival_min,
    new_swarm,
    read_pins,
    scattered,
)
from arp.solver.latest import capped, centred, smoothed
from arp.solver.params import Phase, SwarmParams
from arp.solver.parts import FAR_MIN, Part, join_parts, part_with
from arp.solver.run import STEPS_PER_PARTICLE, Run, Stage
from arp.solver.solution import NEVER, Mask, Solution, best_of, decode_plans, evaluate, lay_out


def search(run: Run) -> None:
    """Leave the best plan that the budget finds in `run.best`."""
    arrays, params = run.arrays, run.params
    if not run.improve:
        tune_dispatch_rule(run.stage(params.swarm.rules_share))
    if run.best.score.short and not run.stage(1.0).over:
        # When something runs short, building afresh by urgency serves the right people at once.
        order = np.lexsort([arrays.people[name] for name in ("ready", "leave_by", "urgency")])
        run.offer_completed(nobody_served(len(order)), order)

    last_start = params.last_start
    if arrays.goal["judge_latest"][0]:
        stage = run.stage(1 - params.latest.tie_share)
        run_swarm(stage, smoothed(arrays, params.latest), params.everyone, [run.best])
        arrays, last_start = capped(arrays, run.best.visits), params.latest.tie_start
    elif arrays.goal["tiered"][0] and len(arrays.people) > params.tiers_from:
        _plan_urgent_first(run)
    else:
        stage = run.stage(1.0).first(params.everyone.share)
        run_swarm(stage, arrays, params.everyone, [run.best])
    if run.improve:
        anneal_at_length(run.stage(1.0), arrays, last_start, 1.0)
    else:
        run_swarm(run.stage(1.0), arrays, params.everyone, [run.best])


def _plan_urgent_first(run: Run) -> None:
    """Search for the reds alone, then with the yellows, and then insert the greens.

    At a temperature that moves a red, the greens' part of a plan is noise, and carrying it along
    would take most of the time. But greens who are short of beds or time join with the yellows,
    who could otherwise take those for a small gain. Whoever has a deadline is there from the
    start, since the plan for the others would leave them no time.
    """
    arrays, params, urgency = run.arrays, run.params, run.arrays.people["urgency"]
    classes = np.unique(urgency)
    short = lay_out(arrays, run.best.visits).nodes["short"][: len(urgency)] > arrays.people["least"]
    last_can_wait = len(classes) > 2 and not short[urgency == classes[-1]].any()
    second = classes[-2] if last_can_wait else classes[-1]
    pressed = np.isfinite(arrays.people["leave_by"])
    first = pressed | (urgency == classes[0])
    plans = _search_among(run, params.first_tier, first, [run.best.visits])
    plans = _search_among(run, params.second_tier, pressed | (urgency <= second), plans)
    visits = _completed(run, arrays, plans[0]).visits
    if run.stop[0]:  # with no time left to insert them, the rest come last, by their former crews
        left, after = visits["ambulance"] == NONE, visits["turn"].max() + 1
        visits[left] = run.best.visits[left]
        visits["turn"][left] += after
    run.offer(visits)


def _search_among(run: Run, phase: Phase, among: Mask, origins: list[Records]) -> list[Records]:
    """Plans for some casualties only, best first. They and the `origins` have a row for everyone.

    The best plan for the reds need not leave the yellows the most, so all are handed on.
    """
    people, goal = run.arrays.people[among], run.arrays.goal.copy()
    if not ((people["urgency"] == GREEN) & np.isinf(people["leave_by"])).any():
        goal["jump_cost"] = 0
    arrays = run.arrays._replace(people=people, goal=goal)
    starts = [_completed(run, arrays, visits[among]) for visits in origins]
    own = replace(run, arrays=arrays, best=best_of(*starts), history=[])
    plans = []
    for found in run_swarm(own.stage(1.0).first(phase.share), arrays, phase, starts):
        plans.append(nobody_served(len(among)))
        plans[-1][among] = found.visits
    return plans


def _completed(run: Run, arrays: Arrays, visits: Records) -> Solution:
    """The plan with everyone else inserted. A cancelled search still does this, to lose nothing."""
    cancelled = run.stop[0] and run.budget.spent() < 1
    return evaluate(arrays, visits, fill=True, stop=NEVER if cancelled else run.stop)


def run_swarm(stage: Stage, arrays: Arrays, phase: Phase, starts: list[Solution]) -> list[Solution]:
    """The particles' last plans, best first.

    `arrays` is the run's problem, or a stand-in for it that is easier to search.
    """
    run, params, plans = stage.run, stage.run.params.swarm, [stage.run.best]
    if run.improve:
        count = _count_particles(stage, arrays, phase)
        stage = stage.rest()
        if count < params.fewest_particles:
            anneal_at_length(stage, arrays, phase.start, phase.end)
            return [run.best]
        plans = _first_plans(stage, arrays, phase, starts, count)
    count, stage, workers = len(plans), stage.rest(), run.budget.workers
    while not stage.over:
        block = _choose_block(arrays, plans[0].visits, _block_size(stage), params, run.rng)
        plans = _move_block(stage, arrays, phase, plans, block)
        # The worst are dropped as the budget is spent, but so that no worker is left waiting.
        kept = max(count * (1 - stage.progress), params.fewest_particles)
        plans = plans[: workers * math.ceil(kept / workers)]
    return plans


def _count_particles(stage: Stage, arrays: Arrays, phase: Phase) -> int:
    """How many particles the stage pays for, once a short anneal has shown the pace of a step."""
    run, params, workers = stage.run, stage.run.params.swarm, stage.run.budget.workers
    pace = stage.first(run.params.anneal.pace_share)  # which also gives a first plan to show
    if run.budget.timed or pace.steps_each(1.0, workers) >= run.params.anneal.fewest_epoch_steps:
        anneal_at_length(pace, arrays, phase.end, phase.end)
    if stage.over:
        return 0
    steps = stage.rest().steps_each(params.first_share, workers) * workers
    each = max(params.first_steps * len(arrays.people), params.fewest_steps)
    count = min(steps // each, params.most_particles)
    even = count - count % workers  # so that none of them waits
    return even if even >= params.fewest_particles else count


def _first_plans(
    stage: Stage, arrays: Arrays, phase: Phase, starts: list[Solution], count: int
) -> list[Solution]:
    """A plan for each particle, best first, annealed from each of the `starts` in turn."""
    run = stage.run
    steps = stage.steps_each(run.params.swarm.first_share, count)

    def annealed(start: Solution, seed: int) -> tuple[Solution, int]:
        cooling = Cooling(phase.start, phase.end, steps, seed)
        found = improve(arrays, start.visits, cooling, run.params, run.stop)
        return evaluate(run.arrays, found.best.visits), steps

    plans = run.side_by_side(annealed, [starts[k % len(starts)] for k in range(count)])
    return _ranked(run, [run.best, *plans])[:count]


def _ranked(run: Run, plans: list[Solution]) -> list[Solution]:
    plans = sorted(plans, key=lambda plan: plan.score)
    run.keep(plans[0])
    return plans


def _block_size(stage: Stage) -> int:
    run, params = stage.run, stage.run.params.swarm
    if not run.improve:
        return int(run.rng.integers(*params.small_blocks, endpoint=True))
    share = params.first_block + (params.last_block - params.first_block) * stage.progress
    return max(round(share * len(run.arrays.people)), params.small_blocks[0])


def _choose_block(
    arrays: Arrays, visits: Records, size: int, params: SwarmParams, rng: np.random.Generator
) -> Indices:
    """Up to `size` casualties who belong with one at random, in one of three ways.

    They are on a few neighbouring routes, or are the next to be reached, or are near in both place
    and time. Whoever is unserved counts as reached at the same minute.
    """
    centre, served = rng.integers(len(visits)), visits["ambulance"] != NONE
    minute = (visits[centre] if served[centre] else rng.choice(visits))["begin"]
    later = np.where(served, visits["begin"] - minute, 0)
    sites = arrays.people["site"]
    drives = np.minimum(arrays.minutes[sites[centre], sites], FAR_MIN)
    apart = np.abs(later) + drives + rng.exponential(params.blur_min, len(visits))
    first = np.zeros(len(visits), np.bool_)
    match rng.integers(3):
        case 0:
            crews, route_of, stops = np.unique(
                visits["ambulance"], return_inverse=True, return_counts=True
            )
            away = np.bincount(route_of, drives) / stops * rng.uniform(1, 2, len(crews))
            away[route_of[centre]] = -1
            nearest = np.argsort(away)
            count = max(int(np.searchsorted(stops[nearest].cumsum(), size)) + 1, 2)
            first = np.isin(route_of, nearest[:count])
        case 1:
            first, apart = later >= 0, np.abs(later)
    return np.lexsort((apart, ~first))[:size]


def _move_block(
    stage: Stage, arrays: Arrays, phase: Phase, plans: list[Solution], block: Indices
) -> list[Solution]:
    """Let a swarm move the plans' keys for a block. Returns the plans after that, best first."""
    run, params, reference = stage.run, stage.run.params.swarm, plans[0].score
    horizon_min = max(last_arrival_min(plan.visits) for plan in plans)
    start, moves = np.array([encode(arrays, plan.visits[block], horizon_min) for plan in plans]), 1
    if not run.improve:  # there is only one plan, so the other particles are scattered around it
        copies = start.repeat(params.small_block_particles - 1, axis=0)
        start = np.vstack([start, scattered(copies, params.scatter, run.rng)])
        moves = params.small_block_moves
    swarm, plans = new_swarm(run.method, start, run.new_seed()), list(plans)

    asked, wanted = 0, len(start) * (1 + moves)
    while not stage.over:
        points = swarm.ask()[: wanted - asked]
        # The swarm's starting points are only valued. Each point that it moves to is annealed.
        steps = stage.steps_each(1.0, len(points)) if run.improve and asked else 0
        tasks = len(points) if run.improve else min(run.budget.workers, len(points))
        trial = _Trial(run, arrays, phase, block, horizon_min, steps)
        shares = [(plans[k % len(plans)], points[k::tasks]) for k in range(tasks)]
        values = np.empty(len(points))
        for k, (plan, excess) in enumerate(run.side_by_side(trial, shares, timed=steps > 0)):
            values[k::tasks] = fitness(plan.score, reference) + excess
            plans[k % len(plans)] = best_of(plan, plans[k % len(plans)])
        asked += len(points)
        if asked == wanted:
            break
        swarm.tell(values, progress=stage.progress)
    return _ranked(run, plans)


@dataclass(frozen=True)
class _Trial:
    """Decodes keys for a block within a plan, and anneals the best of the plans that they give."""

    run: Run
    arrays: Arrays
    phase: Phase
    block: Indices
    horizon_min: float
    most_steps: int

    def __call__(
        self, task: tuple[Solution, Keys], seed: int
    ) -> tuple[tuple[Solution, NDArray[np.float64]], int]:
        """The whole plan, with how much worse each point is than the best; and the steps spent."""
        (context, points), run, params = task, self.run, self.run.params
        arrays = centred(self.arrays, context.visits, self.phase.reheat, params.latest)
        visits, part = context.visits, self._part(context.visits, points, seed)
        rows, orders = follow_keys(arrays, visits, self.block, points, self.horizon_min, part)
        if part is not None:
            arrays, rows = part.cut_out(arrays), part.renumbered(rows, len(arrays.units))
        scores = decode_plans(arrays, rows, orders, fill=True, stop=run.stop)
        best = min(range(len(scores)), key=scores.__getitem__)
        excess = np.array([fitness(score, scores[best]) for score in scores]) - scores[best].value
        found, usual = rows[best], params.swarm.block_steps * len(arrays.people)
        steps = min(max(usual, params.swarm.fewest_steps), self.most_steps)
        if steps:
            cooling = Cooling(self.phase.reheat, self.phase.end, steps, seed)
            found = improve(arrays, found, cooling, params, run.stop).best.visits
        whole = found if part is None else join_parts(visits, [part], [found])
        return (evaluate(run.arrays, whole), excess), steps + STEPS_PER_PARTICLE * len(points)

    def _part(self, visits: Records, points: Keys, seed: int) -> Part | None:
        """The routes that the block bears on, or None if they cannot be searched by themselves."""
        goal, units = self.arrays.goal[0], len(self.arrays.units)
        if goal["queues"] or goal["judge_latest"]:
            return None
        spare = np.random.default_rng(seed).permutation(units)[: self.run.params.swarm.spare_crews]
        pinned = read_pins(self.arrays, points[:, len(self.block) :])["ambulance"]
        crews = np.concatenate([visits["ambulance"][self.block], pinned.ravel(), spare])
        return part_with(self.arrays, visits, np.unique(crews[crews != NONE]))
