"""The search against exhaustive enumeration."""

import pytest

from arp.objectives import OBJECTIVES
from arp.plan.measures import rank
from arp.roads import travel_times
from arp.solver import Settings, optimize
from tests.builders import random_scenario
from tests.solver.enumeration import optimum

SHAPES = {
    "no queues": {"casualties": 5, "ambulances": 2},
    "queues": {"casualties": 5, "ambulances": 2, "limits": True},
    "three in a queue": {"casualties": 4, "ambulances": 3, "hospitals": 1, "limits": True},
    "ties": {"casualties": 4, "ambulances": 3, "limits": True, "ties": True},
    "scenes": {"casualties": 5, "ambulances": 2, "scenes": True},
    "scenes with queues": {"casualties": 4, "ambulances": 3, "limits": True, "scenes": True},
    "scenes with ties": {"casualties": 4, "ambulances": 3, "ties": True, "scenes": True},
}


@pytest.mark.parametrize(
    "seed", [4, 5, *(pytest.param(n, marks=pytest.mark.slow) for n in range(6, 14))]
)
@pytest.mark.parametrize("shape", SHAPES)
def test_the_search_finds_the_optimum_of_a_tiny_scenario(shape, seed):
    scenario = random_scenario(seed, **SHAPES[shape])
    travel, best = travel_times(scenario), optimum(scenario)
    for objective in OBJECTIVES:
        plan = optimize(scenario, travel, Settings(iterations=20, objective=objective, threads=1))
        assert rank(plan) == pytest.approx(best[objective], abs=1e-5), objective
