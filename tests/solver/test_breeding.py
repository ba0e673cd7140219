"""Crossing the plans of a tier."""

from itertools import product

import numpy as np
import pytest

import arp
from arp.roads import travel_times
from arp.solver import breeding, crosses, tiers
from arp.solver.kernels.layout import NONE
from arp.solver.model import build_model
from arp.solver.solution import lay_out, solution_of
from arp.solver.solving import checked_plan
from tests.builders import random_scenario
from tests.solver.test_tiers import queues_and_greens

pytestmark = pytest.mark.filterwarnings("ignore::arp.errors.InputWarning")


def parents(scenario):
    model = build_model(scenario, travel_times(scenario), scenario.objective)
    return model, [model.visits(arp.solve(scenario, iterations=1, seed=seed)) for seed in (1, 2)]


def test_a_cross_takes_each_visit_from_a_parent_or_leaves_it_open():
    _, (one, other) = parents(queues_and_greens())
    before, mixed = (one.copy(), other.copy()), 0
    for seed in range(20):
        child = crosses.crossed(one, other, np.random.default_rng(seed))
        served = child["ambulance"] != NONE
        assert ((child == one) | (child == other))[served].all()
        mixed += (child != one)[served].any() and (child != other)[served].any()
    assert mixed >= 10  # of four crews, none or all are often drawn
    assert all((kept == now).all() for kept, now in zip(before, (one, other), strict=True))


@pytest.mark.parametrize("seed", range(4))
def test_any_cross_is_completed_to_a_plan_that_keeps_every_rule(seed):
    model, plans = parents(random_scenario(seed, casualties=50, ambulances=7, format=2))
    for (one, other), draw in product((plans, plans[::-1]), range(5)):
        child = crosses.crossed(one, other, np.random.default_rng(draw))
        found = solution_of(model.arrays, lay_out(model.arrays, child, fill=True))
        assert arp.check(checked_plan(model, found.visits)) == []


@pytest.mark.parametrize(("iterations", "bred"), [(3, False), (30, True)])
def test_only_ample_steps_are_bred_and_a_seed_repeats(monkeypatch, iterations, bred):
    classes = []

    def breed(stage, origins, how):
        classes.append(set(stage.run.arrays.people["urgency"]))
        plans = breeding.breed(stage, origins, how)
        assert [plan.score for plan in plans] == sorted(plan.score for plan in plans)
        assert plans[0].score == stage.run.best.score
        return plans

    monkeypatch.setattr(tiers, "breed", breed)
    for name in ("FIRST", "SECOND"):
        monkeypatch.setattr(tiers, name, getattr(tiers, name)._replace(breeding_steps=100))
    one, other = (
        arp.solve(queues_and_greens(), iterations=iterations, threads=threads) for threads in (1, 3)
    )
    assert classes == [{0}, {0, 1}] * 2 * bred
    assert one == other
    assert one.value < one.baseline.value
