"""Windows in separate parts of a plan without queues."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from arp.plan.check import broken_rules
from arp.solver.alone.districts import fly_districts
from arp.solver.budget import StepBudget
from arp.solver.parts import count_parts
from arp.solver.run import Run
from arp.solver.solution import nearest_unit_solution
from tests.builders import random_scenario
from tests.solver.test_decoding import model_of

pytestmark = pytest.mark.filterwarnings("ignore::arp.errors.InputWarning")


def flown(arrays, steps, threads):
    with ThreadPoolExecutor(threads) as pool:
        start, budget = nearest_unit_solution(arrays), StepBudget(steps)
        run = Run(arrays, start, budget, np.random.default_rng(1), pool)
        fly_districts(run.stage(1.0), "qpso")
    return run


@pytest.mark.parametrize(("ambulances", "parts"), [(4, 1), (14, 2)])
def test_parts_join_into_a_better_plan_within_the_budget_on_any_threads(ambulances, parts):
    model = model_of(random_scenario(3, casualties=70, ambulances=ambulances), "weighted-time")
    arrays, steps = model.arrays, 400_000
    assert count_parts(arrays, 150, 2) == parts
    one, other = (flown(arrays, steps, threads) for threads in (1, 3))
    assert one.best.score == other.best.score < nearest_unit_solution(arrays).score
    assert broken_rules(model.plan(one.best.visits)) == []
    assert steps <= one.budget.used < 1.05 * steps
