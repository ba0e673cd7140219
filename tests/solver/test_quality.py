"""How good the plans are, at a fixed amount of search."""

from statistics import fmean

import pytest

import arp
from arp.plan.measures import shortfall
from tests.solver.incidents import city

pytestmark = pytest.mark.filterwarnings("ignore::arp.errors.InputWarning")

# The best value that any run has found. The nearest-unit rule is about 20% above it.
BEST_KNOWN = 417_966


def test_a_short_search_comes_within_a_percent_of_the_best_known_plan_with_queues():
    plans = [arp.solve(city(1), iterations=40, seed=seed) for seed in (1, 2, 3)]
    assert not any(any(shortfall(plan)) for plan in plans)
    assert fmean(plan.value for plan in plans) < 1.01 * BEST_KNOWN


@pytest.mark.slow
@pytest.mark.parametrize(
    ("improve", "iterations", "gap"), [(True, 400, 0.005), (False, 2000, 0.05)]
)
def test_a_swarm_comes_near_the_best_known_plan(improve, iterations, gap):
    plan = arp.solve(city(1), iterations=iterations, improve=improve)
    assert not any(shortfall(plan))
    assert plan.value < (1 + gap) * BEST_KNOWN
