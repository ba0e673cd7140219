import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as numpy_st

import arp
from arp.objectives import OBJECTIVES
from arp.plan.check import broken_rules
from arp.roads import travel_times
from arp.solver import keys
from arp.solver.improvement import Cooling, improve
from arp.solver.kernels.layout import nobody_served
from arp.solver.model import build_model
from arp.solver.solution import NEVER, lay_out, solution_of
from tests.builders import ambulance, casualty, hospital, random_scenario, scenario_of

pytestmark = pytest.mark.filterwarnings("ignore::arp.errors.InputWarning")

scenarios = st.builds(
    random_scenario,
    st.integers(0, 2**32),
    casualties=st.integers(0, 14),
    ambulances=st.integers(0, 4),
    hospitals=st.integers(0, 3),
    rough=st.booleans(),
    format=st.sampled_from([1, 2, 2]),
)


def model_of(scenario, objective="weighted-time"):
    return build_model(scenario, travel_times(scenario), objective)


@settings(max_examples=300)
@given(scenarios, st.sampled_from(list(OBJECTIVES)), st.data())
def test_any_priority_keys_decode_to_a_valid_plan(scenario, objective, data):
    problem = arp.EncodedProblem(scenario, objective=objective)
    point = data.draw(numpy_st.arrays(float, problem.dimension, elements=st.floats()))
    plan = problem.decode(point)
    assert arp.check(plan) == []
    if scenario.format == 2:
        assert math.isfinite(problem.evaluate(point))
    elif len(plan.unserved) == len(scenario.casualties) - problem.dimension:
        assert problem.evaluate(point) == pytest.approx(plan.value, abs=1e-6)
    else:
        assert problem.evaluate(point) > plan.value + 100


@settings(max_examples=300)
@given(scenarios, st.integers(0, 2**32))
def test_any_pins_decode_to_a_valid_plan(scenario, seed):
    model, rng = model_of(scenario), np.random.default_rng(seed)
    people = len(model.people)
    cells = max(len(scenario.ambulances) * (len(scenario.hospitals) + 1) * 2, 1)
    centres = (rng.integers(cells, size=people) + 0.5) / cells
    pins = np.where(rng.random(people) < 0.8, centres, rng.choice([0, 0.3, 1], people))
    if people:
        state = keys.decode(model.arrays, np.concatenate([rng.random(people), pins]))
        assert broken_rules(model.plan(solution_of(model.arrays, state).visits)) == []


@settings(max_examples=200)
@given(scenarios, st.sampled_from(list(OBJECTIVES)))
def test_improved_plans_are_valid_and_scored_as_the_plan_measures_them(scenario, objective):
    model = model_of(scenario, objective)
    if model.people:
        state = lay_out(model.arrays, nobody_served(len(model.people)), fill=True)
        improved = improve(model.arrays, state, Cooling(0, 0.5, 300, 1), NEVER)
        for found in (improved.best, improved.last):
            plan = model.plan(found.visits)
            assert broken_rules(plan) == []
            assert found.score.value == pytest.approx(plan.value, abs=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_writing_a_plan_back_as_keys_loses_nothing(seed):
    model = model_of(random_scenario(seed, casualties=30, ambulances=5, hospitals=3))
    state = lay_out(model.arrays, nobody_served(len(model.people)), fill=True)
    found = improve(model.arrays, state, Cooling(0, 1, 2000, seed), NEVER).best
    point = keys.encode(model.arrays, found.visits)
    again = solution_of(model.arrays, keys.decode(model.arrays, point))
    assert ((point >= 0) & (point <= 1)).all()
    assert model.plan(again.visits) == model.plan(found.visits)


def test_the_order_of_keys_decides_the_plan():
    problem = arp.EncodedProblem(random_scenario(3, casualties=25, ambulances=4))
    points = np.random.default_rng(0).random((10, problem.dimension))
    assert len({problem.evaluate(point) for point in points}) > 5
    assert problem.evaluate(points[0]) == problem.evaluate(points[0] / 2)


@pytest.mark.parametrize("point", [[0.1, 0.9], [0.9, 0.1]])
def test_decoding_gives_the_last_bed_to_the_more_urgent(point):
    people = [casualty("Y", "yellow"), casualty("R", "red")]
    scenario = scenario_of(people, [ambulance("A")], [hospital("H", beds=1)])
    assert [left.id for left in arp.EncodedProblem(scenario).decode(point).unserved] == ["Y"]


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
