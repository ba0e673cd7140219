"""Priority keys for a few casualties of a plan."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arp.objectives import OBJECTIVES
from arp.plan.check import broken_rules
from arp.solver import warm_up
from arp.solver.kernels.layout import NONE
from arp.solver.reinserting import Reinserter
from arp.solver.solution import evaluate, nearest_unit_solution
from tests.builders import ambulance, casualty, hospital
from tests.solver.test_alone import indices, stops
from tests.solver.test_decoding import model_of, scenarios
from tests.solver.test_dispatching import on_a_line

pytestmark = pytest.mark.filterwarnings("ignore::arp.errors.InputWarning")


@pytest.fixture(autouse=True, scope="module")
def compiled():
    warm_up()


@settings(max_examples=300)
@given(scenarios, st.sampled_from(list(OBJECTIVES)), st.integers(0, 2**32))
def test_any_keys_give_a_valid_plan_whatever_was_played_before(scenario, objective, seed):
    model, rng = model_of(scenario, objective), np.random.default_rng(seed)
    arrays = model.arrays
    start = nearest_unit_solution(arrays)
    nodes = rng.permutation(len(arrays.people) + len(arrays.units))[:10]
    points = rng.random((6, 2 * len(nodes)))
    plans = Reinserter(arrays, start, nodes).play(points)
    for point, found in zip(points, plans, strict=True):
        plan = model.plan(found.visits)
        assert broken_rules(plan) == []
        if found.score.short <= start.score.short:
            assert found.score.value == pytest.approx(plan.value, abs=1e-6)
            assert found.score.short == evaluate(arrays, found.visits).score.short
        [alone] = Reinserter(arrays, start, nodes).play(point[None])
        assert stops(model, alone.visits) == stops(model, found.visits)


def two_trips():
    """One crew with two seats fetches two neighbours one by one, and another stands by."""
    people = [casualty("Y", "yellow"), casualty("Z", "yellow")]
    fleet = [ambulance("A", capacity=2), ambulance("B")]
    model = model_of(on_a_line(people, fleet, [hospital("H")], Y=20, Z=21, A=0, B=21, H=0))
    visits = nearest_unit_solution(model.arrays).visits
    visits["ambulance"], visits["turn"], visits["hospital"] = 0, [0, 1], 0
    visits["carries_on"] = False
    plan = evaluate(model.arrays, visits)
    assert stops(model, plan.visits)["A"] == ["Y", "H", "Z", "H"]
    return model, plan


def test_someone_taken_out_can_join_a_ride_and_goes_to_another_crew_only_if_that_is_opened():
    model, plan = two_trips()
    z_and_b = indices(1, 3)
    points = np.array([[1, 0, 0.5, 0.5], [1, 1, 0.5, 0.5]])
    joined, handed = Reinserter(model.arrays, plan, z_and_b).play(points)
    assert stops(model, joined.visits)["A"] in (["Y", "Z", "H"], ["Z", "Y", "H"])
    assert stops(model, handed.visits) == {"A": ["Y", "H"], "B": ["Z", "H"]}
    assert handed.score < joined.score < plan.score


@pytest.mark.parametrize(("priorities", "first"), [([0.9, 0.1], 0), ([0.1, 0.9], 1)])
def test_the_higher_priority_is_put_back_first(priorities, first):
    people, wards = [casualty("Y", "yellow"), casualty("Z", "yellow")], [hospital("H", beds=1)]
    model = model_of(on_a_line(people, [ambulance("A")], wards, Y=5, Z=5, A=0, H=0))
    visits = nearest_unit_solution(model.arrays).visits
    visits["ambulance"] = NONE
    nobody = evaluate(model.arrays, visits)
    [found] = Reinserter(model.arrays, nobody, indices(0, 1, 2)).play(
        np.array([[1, 1, 1, *priorities, 0.5]])
    )
    assert np.flatnonzero(found.visits["hospital"] == 0).tolist() == [first]


def test_keys_that_change_nothing_lose_to_the_plan():
    model, plan = two_trips()
    [found] = Reinserter(model.arrays, plan, indices(0, 1)).play(np.zeros((1, 4)))
    assert stops(model, found.visits) == stops(model, plan.visits)
    assert found.score > plan.score
