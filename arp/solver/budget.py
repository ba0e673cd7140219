"""How much search is left, whether it is counted in seconds or in steps."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

STEPS_PER_ITERATION = 1000
STEPS_PER_PARTICLE = STEPS_PER_ITERATION // 20  # what decoding one of dispatch keys is charged
_FIRST_GUESS = 10_000.0  # steps a second on one thread: low, so that the first batch is short
_MEASURABLE_S = 0.005  # a shorter batch is mostly overhead, so it cannot show that steps are slow
_QUICK_REPLAY = 200  # casualties in queues. With more, a step slows by up to the square.


class Budget(Protocol):
    lanes: int  # how many side-by-side tasks to aim for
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
    lanes: int = 2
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
    lanes: int
    started: float
    rate: float = _FIRST_GUESS
    timed = True

    def spent(self) -> float:
        return self.elapsed() / max(self.seconds, 1e-9)

    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def steps_each(self, share: float, tasks: int) -> int:
        waves = -(-tasks // self.lanes)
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
