"""What every stage of one search shares: the budget, the threads and the best plan so far."""

import gc
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

import numpy as np

from arp.solver.kernels.layout import Arrays, Flag, Indices, Records
from arp.solver.params import SolveParams
from arp.solver.solution import Solution, evaluate

T = TypeVar("T")
R = TypeVar("R")


STEPS_PER_ITERATION = 1000
STEPS_PER_PARTICLE = STEPS_PER_ITERATION // 20  # what decoding one is charged
_FIRST_GUESS = 10_000.0  # steps a second on one thread: low, so that the first batch is short
_MEASURABLE_S = 0.005  # a shorter batch is mostly overhead, so it cannot show that steps are slow
_QUICK_REPLAY = 200  # casualties in queues. With more, a step slows by up to the square.


class Budget(Protocol):
    workers: int  # how many side-by-side tasks to aim for
    timed: bool  # whether the clock ends a task that is under way

    def spent(self) -> float:
        """The fraction that is gone."""

    def elapsed(self) -> float:
        """The seconds or iterations that are gone."""

    def steps_each(self, share: float, tasks: int) -> int:
        """The steps for each of some side-by-side tasks that are to take `share` of the budget."""

    def charge(self, steps: int, seconds: float | None) -> None:
        """Record a batch of tasks: their steps and, if they annealed, the threads' time."""


@dataclass
class StepBudget:
    """Knows nothing of clocks or threads, so a search repeats exactly."""

    total: int
    used: int = 0
    workers: int = 2
    timed = False

    def spent(self) -> float:
        return self.used / self.total if self.total else 1.0

    def elapsed(self) -> float:
        return self.used / STEPS_PER_ITERATION

    def steps_each(self, share: float, tasks: int) -> int:
        return max(round(share * self.total / tasks), 1)

    def charge(self, steps: int, seconds: float | None) -> None:
        self.used += steps


@dataclass
class TimeBudget:
    seconds: float
    workers: int
    started: float
    rate: float = _FIRST_GUESS
    timed = True

    def spent(self) -> float:
        return self.elapsed() / max(self.seconds, 1e-9)

    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def steps_each(self, share: float, tasks: int) -> int:
        waves = -(-tasks // self.workers)
        return max(round(share * self.seconds * self.rate / waves), 1)

    def charge(self, steps: int, seconds: float | None) -> None:
        if seconds is not None:
            rate = steps / max(seconds, 1e-9)
            self.rate = rate if seconds >= _MEASURABLE_S else max(rate, self.rate)


def first_guess(queueing: int) -> float:
    """A `TimeBudget`'s rate until one is measured, if this many casualties may meet a queue."""
    return _FIRST_GUESS / max(queueing / _QUICK_REPLAY, 1) ** 2


@contextmanager
def short_pauses() -> Iterator[None]:
    """Hide what already exists from the garbage collector, whose full pass can outlast a limit."""
    ours = gc.get_freeze_count() == 0
    if ours:
        gc.freeze()
    try:
        yield
    finally:
        if ours:
            gc.unfreeze()


@dataclass
class Run:
    arrays: Arrays  # by which plans are judged, whatever stand-in a stage searches
    best: Solution
    budget: Budget
    rng: np.random.Generator
    pool: Executor
    method: str
    improve: bool
    params: SolveParams
    stop: Flag = field(default_factory=lambda: np.zeros(2, np.bool_))
    history: list[tuple[float, float]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.record()

    def offer(self, visits: Records) -> None:
        self.keep(evaluate(self.arrays, visits))

    def keep(self, solution: Solution) -> None:
        """Make it the best plan, if it is better."""
        if solution.score < self.best.score:
            self.best = solution
            self.record()

    def offer_completed(self, visits: Records, order: Indices | None = None) -> None:
        """Offer `visits` with everyone else inserted, in `order`."""
        self.keep(evaluate(self.arrays, visits, order, fill=True, stop=self.stop))

    def side_by_side(
        self, work: Callable[[T, int], tuple[R, int]], tasks: Sequence[T], *, timed: bool = True
    ) -> list[R]:
        """Call `work(task, seed)` on the threads. It returns its result, and the steps to charge.

        Work that is `timed` is annealing, and shows how many steps a second will buy.
        """

        def run_task(task: T, seed: int) -> tuple[R, int, float]:
            started = time.perf_counter()
            return *work(task, seed), time.perf_counter() - started

        seeds = [self.new_seed() for _ in tasks]
        results, steps, seconds = zip(*self.pool.map(run_task, tasks, seeds), strict=True)
        self.budget.charge(sum(steps), sum(seconds) if timed else None)
        return list(results)

    def race(self, work: Callable[[T, int], R], tasks: Sequence[T], steps: int) -> list[R]:
        """Anneal side by side, for `steps` each.

        Against the clock the first to finish ends the others, so that none waits for the slowest.
        """
        if not (self.budget.timed and 1 < len(tasks) <= self.budget.workers):
            return self.side_by_side(lambda task, seed: (work(task, seed), steps), tasks)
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
