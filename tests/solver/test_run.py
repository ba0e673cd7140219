import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from arp.solver.params import DEFAULT_PARAMS
from arp.solver.run import Run, StepBudget, TimeBudget
from arp.solver.solution import Score, Solution


@pytest.mark.parametrize(
    ("budget", "patience", "ended"), [(TimeBudget(60, 2, 0), 30, True), (StepBudget(9), 0.1, False)]
)
def test_the_first_worker_ends_the_others_epoch_only_against_the_clock(budget, patience, ended):
    def worker(seconds, _seed):
        until = time.monotonic() + seconds
        while time.monotonic() < until and not run.stop[1]:
            time.sleep(0.001)
        return bool(run.stop[1])

    with ThreadPoolExecutor(2) as pool:
        run = Run(
            None,
            Solution(None, Score(0, 0, 0)),
            budget,
            np.random.default_rng(1),
            pool,
            "qpso",
            True,
            DEFAULT_PARAMS,
        )
        assert run.race(worker, [0, patience], 1) == [False, ended]
    assert not run.stop.any()


def test_a_batch_too_short_to_time_does_not_lower_the_pace():
    budget = TimeBudget(10, 1, 0)
    budget.charge(5000, 0.1)
    budget.charge(1, 0.001)
    assert budget.steps_each(0.1, 1) == 50_000
    budget.charge(2000, 0.1)
    assert budget.steps_each(0.1, 1) == 20_000
