"""What every stage of one search shares: the budget, the threads and the best plan so far."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, wait
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from arp.solver.budget import Budget
from arp.solver.kernels.layout import Arrays, Flag, Indices, Records
from arp.solver.solution import Solution, evaluate, lay_out, solution_of

T = TypeVar("T")
R = TypeVar("R")


@dataclass
class Run:
    arrays: Arrays  # by which plans are judged, whatever stand-in a stage searches
    best: Solution
    budget: Budget
    rng: np.random.Generator
    pool: Executor
    stop: Flag = field(default_factory=lambda: np.zeros(2, np.bool_))
    history: list[tuple[float, float]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.record()

    def offer(self, visits: Records) -> None:
        solution = evaluate(self.arrays, visits)
        if solution.score < self.best.score:
            self.best = solution
            self.record()

    def offer_completed(self, visits: Records, order: Indices | None = None) -> None:
        """Offer `visits` with everyone else inserted, as `lay_out` does it."""
        state = lay_out(self.arrays, visits, order, fill=True, stop=self.stop)
        self.offer(solution_of(self.arrays, state).visits)

    def side_by_side(self, work: Callable[[T, int], R], tasks: Sequence[T], steps: int) -> list[R]:
        """Call `work(task, seed)` on the threads, and charge `steps` for each."""

        def timed(task: T, seed: int) -> tuple[R, float]:
            started = time.perf_counter()
            return work(task, seed), time.perf_counter() - started

        seeds = [self.new_seed() for _ in tasks]
        results, seconds = zip(*self.pool.map(timed, tasks, seeds), strict=True)
        self.budget.charge(steps * len(tasks), sum(seconds))
        return list(results)

    def race(self, work: Callable[[T, int], R], tasks: Sequence[T], steps: int) -> list[R]:
        """As `side_by_side`. But against the clock the first to finish ends the others' anneals.

        Lanes differ in speed, and so none waits for the slowest.
        """
        if not (self.budget.timed and 1 < len(tasks) <= self.budget.lanes):
            return self.side_by_side(work, tasks, steps)
        started = time.perf_counter()
        jobs = [self.pool.submit(work, task, self.new_seed()) for task in tasks]
        wait(jobs, return_when=FIRST_COMPLETED)
        self.stop[1] = True
        self.budget.charge(steps, time.perf_counter() - started)
        results = [job.result() for job in jobs]
        self.stop[1] = False
        return results

    def new_seed(self) -> int:
        return int(self.rng.integers(2**62))

    def stage(self, until: float) -> "Stage":
        return Stage(self, self.budget.spent(), until)

    def record(self) -> None:
        self.history.append((self.budget.elapsed(), self.best.score.value))


@dataclass(frozen=True)
class Stage:
    """The stretch of a run between two fractions of its budget."""

    run: Run
    start: float
    end: float

    @property
    def over(self) -> bool:
        return bool(self.run.stop[0]) or self.run.budget.spent() >= self.end

    @property
    def progress(self) -> float:
        return min((self.run.budget.spent() - self.start) / max(self.end - self.start, 1e-9), 1.0)

    def first(self, share: float) -> "Stage":
        return Stage(self.run, self.start, self.start + share * (self.end - self.start))

    def rest(self) -> "Stage":
        return self.run.stage(self.end)

    def steps_each(self, share: float, tasks: int) -> int:
        """As `Budget.steps_each`, for a share of this stage, or what is left of it."""
        share = min(share, 1 - self.progress)
        return self.run.budget.steps_each(share * (self.end - self.start), tasks)
