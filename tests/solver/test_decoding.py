import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as numpy_st

import arp
from arp.objectives import OBJECTIVES
from arp.plan.check import broken_rules
from arp.plan.measures import shortfall
from arp.solver.anneal import Cooling, improve
from arp.solver.dispatch import nearest_unit_solution
from arp.solver.kernels.layout import nobody_served
from arp.solver.keys import encode, follow_keys, last_arrival_min
from arp.solver.params import DEFAULT_PARAMS
from arp.solver.solution import NEVER, Solution, decode_plans, evaluate
from arp.solver.solve import nearest_unit
from tests.builders import ambulance, casualty, hospital, random_scenario, scenario_of
from tests.solver.incidents import city, model_of, scenarios

pytestmark = pytest.mark.filterwarnings("ignore::arp.errors.InputWarning")


@settings(max_examples=150)
@given(scenarios, st.sampled_from(list(OBJECTIVES)), st.data())
def test_any_priority_keys_decode_to_a_valid_plan(scenario, objective, data):
    problem = arp.EncodedProblem(scenario, objective=objective)
    point = data.draw(numpy_st.arrays(float, problem.dimension, elements=st.floats()))
    plan = problem.decode(point)
    assert arp.check(plan) == []
    if shortfall(plan) == shortfall(nearest_unit(scenario, plan.travel, objective)):
        assert problem.evaluate(point) == pytest.approx(plan.value, abs=1e-6)


@settings(max_examples=200)
@given(scenarios, st.sampled_from(list(OBJECTIVES)))
def test_improved_plans_are_valid_and_scored_as_the_plan_measures_them(scenario, objective):
    model = model_of(scenario, objective)
    if model.people:
        start = evaluate(model.arrays, nobody_served(len(model.people)), fill=True).visits
        improved = improve(model.arrays, start, Cooling(0, 0.5, 300, 1), DEFAULT_PARAMS, NEVER)
        for found in (improved.best, improved.last):
            plan = model.plan(found.visits)
            assert broken_rules(plan) == []
            assert found.score.value == pytest.approx(plan.value, abs=1e-6)


def decoded(arrays, context, block, points):
    rows, orders = follow_keys(arrays, context, block, points, last_arrival_min(context))
    return list(map(Solution, rows, decode_plans(arrays, rows, orders, fill=True)))


@settings(max_examples=150)
@given(scenarios, st.integers(0, 2**32))
def test_any_keys_for_a_block_give_a_valid_plan_whatever_was_decoded_before(scenario, seed):
    model, rng = model_of(scenario), np.random.default_rng(seed)
    if not model.people:
        return
    context = nearest_unit_solution(model.arrays).visits
    block = rng.permutation(len(context))[: rng.integers(1, 9)]
    shape, cells = (3, len(block)), len(scenario.ambulances) * (len(scenario.hospitals) + 1) * 2
    centres = (rng.integers(cells, size=shape) + 0.5) / cells
    pins = np.where(rng.random(shape) < 0.7, centres, rng.choice([0, 0.3, 1], shape))
    points = np.hstack([rng.random(shape), pins])
    for point, found in zip(points, decoded(model.arrays, context, block, points), strict=True):
        plan = model.plan(found.visits)
        assert broken_rules(plan) == []
        assert found.score.value == pytest.approx(plan.value, abs=1e-6)
        [alone] = decoded(model.arrays, context, block, point[None])
        assert alone.score == pytest.approx(found.score)


@pytest.mark.parametrize("seed", range(10))
def test_writing_a_plan_back_as_keys_loses_nothing(seed):
    model = model_of(city(seed, casualties=30, ambulances=6, queues=seed % 2))
    arrays, everyone = model.arrays, np.arange(30)
    other = nearest_unit_solution(arrays).visits
    found = improve(arrays, other, Cooling(0, 1, 500, seed), DEFAULT_PARAMS, NEVER).best.visits
    horizon_min = max(map(last_arrival_min, (found, other)))
    point = encode(arrays, found, horizon_min)
    assert ((point >= 0) & (point <= 1)).all()
    [again] = decoded(arrays, other, everyone, point[None])
    assert model.plan(again.visits) == model.plan(found) != model.plan(other)


def test_the_order_of_keys_decides_the_plan():
    problem = arp.EncodedProblem(random_scenario(3, casualties=25, ambulances=4))
    points = np.random.default_rng(0).random((10, problem.dimension))
    assert len({problem.evaluate(point) for point in points}) > 5
    assert problem.evaluate(points[0]) == problem.evaluate(points[0] / 2)


@pytest.mark.parametrize("point", [[0.1, 0.9], [0.9, 0.1]])
def test_decoding_gives_the_last_bed_to_the_more_urgent(point):
    people = [casualty("Y", "yellow"), casualty("R", "red")]
    scenario = scenario_of(people, [ambulance("A")], [hospital("H", beds=1)])
    assert [left.id for left in arp.EncodedProblem(scenario).decode(point).held] == ["Y"]


def test_a_wrong_number_of_keys_is_refused():
    with pytest.raises(arp.InputError, match="expected 1 keys"):
        arp.EncodedProblem(scenario_of([casualty("G", "green")], [ambulance("A")])).evaluate([0, 1])


def test_scipy_can_drive_the_encoded_problem():
    from scipy.optimize import differential_evolution

    problem = arp.EncodedProblem(random_scenario(5, casualties=12, ambulances=3))
    result = differential_evolution(
        problem.evaluate, problem.bounds, maxiter=5, polish=False, rng=1
    )
    assert result.fun < problem.evaluate(np.linspace(0, 1, problem.dimension))
    assert arp.check(problem.decode(result.x)) == []
