from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arp
from arp.objectives import OBJECTIVES
from arp.plan.check import broken_rules
from arp.plan.ranking import shortfall
from arp.solver import dials, dispatch_swarm, dispatching, warm_up
from arp.solver.alone import stages
from arp.solver.dispatching import Decoder
from arp.solver.kernels.dispatch.desk import RULE
from arp.solver.keys import NEUTRAL, fitness
from arp.solver.solution import evaluate
from tests.builders import ambulance, casualty, hospital, random_scenario, scenario_of
from tests.solver.test_decoding import model_of, scenarios

pytestmark = pytest.mark.filterwarnings("ignore::arp.errors.InputWarning")


@pytest.fixture(autouse=True, scope="module")
def compiled():
    warm_up()


def on_a_line(people, fleet, wards, **places):
    line = np.array([places[row.id] for row in (*people, *fleet, *wards)])
    return scenario_of(people, fleet, wards, minutes=abs(line[:, None] - line))


def stops(scenario, foresight=True, **turned):
    """By ambulance, with neutral keys but for those named."""
    model = model_of(scenario)
    point = np.full(dispatching.shared_dimension(model.arrays), NEUTRAL)
    for name, key in turned.items():
        point[[dial.name.replace(" ", "_") for dial in dials.DIALS].index(name)] = key
    [found] = Decoder(model.arrays, foresight=foresight).play(point[None])
    plan = model.plan(found.visits)
    return {route.ambulance: [stop.id for stop in route.stops] for route in plan.routes}


def test_the_dials_are_the_fields_of_the_kernels_rule():
    fields = [name for name in RULE.names for _ in range(RULE[name].itemsize // 8)]
    assert [dial.name.split()[-1] for dial in dials.DIALS] == fields


def test_a_key_turns_its_dial_from_low_through_usual_to_high():
    values = dials.settings(np.linspace(0, 1, 21)[:, None].repeat(len(dials.DIALS), axis=1))
    assert pytest.approx(np.array([dial[1:4] for dial in dials.DIALS])) == values[[0, 10, 20]].T
    assert (np.diff(values, axis=0) > 0).all()


@settings(max_examples=300)
@given(scenarios, st.sampled_from(list(OBJECTIVES)), st.integers(0, 2**32), st.booleans())
def test_any_keys_decode_to_a_valid_plan_with_its_true_score(scenario, objective, seed, foresight):
    model, rng = model_of(scenario, objective), np.random.default_rng(seed)
    points = rng.uniform(-0.2, 1.2, (3, dispatching.dimension(model.arrays))).clip(0, 1)
    for found in Decoder(model.arrays, foresight=foresight).play(points):
        plan = model.plan(found.visits)
        assert broken_rules(plan) == []
        assert found.score.value == pytest.approx(plan.value, abs=1e-6)
        assert found.score.short == evaluate(model.arrays, found.visits).score.short


@pytest.mark.parametrize("seed", range(8))
def test_a_particle_owes_nothing_to_those_decoded_before_it(seed):
    arrays = model_of(random_scenario(seed, casualties=40, ambulances=5, format=2)).arrays
    points = np.random.default_rng(seed).random((6, dispatching.dimension(arrays)))
    together = [found.score for found in Decoder(arrays).play(points)]
    assert together == [Decoder(arrays).play(point[None])[0].score for point in points]
    assert len(set(together)) > 1


@pytest.mark.parametrize("seed", range(20))
def test_without_foresight_later_reports_change_no_earlier_order(seed):
    scenario = random_scenario(seed, casualties=30, ambulances=4, hospitals=3, format=2)
    rng, minute = np.random.default_rng(seed), 60
    people = [replace(one, reported=rng.uniform(0, 120)) for one in scenario.casualties]
    fleet = [replace(unit, until=np.inf, supplies=np.inf) for unit in scenario.ambulances]
    point = rng.random((1, len(dials.DIALS) + 6))

    def first_trips(known):
        model = model_of(replace(scenario, casualties=known, ambulances=fleet))
        visits = Decoder(model.arrays, foresight=False).play(point)[0].visits
        early = (visits["arrive"] < minute) & (visits["hospital"] >= 0)
        rows = zip(model.people, visits[["ambulance", "hospital"]].tolist(), early, strict=True)
        return {person.id: choice for person, choice, kept in rows if kept}

    before = first_trips(people)
    assert before.items() <= first_trips([one for one in people if one.reported < minute]).items()


def test_only_with_foresight_does_a_crew_wait_for_a_red():
    people = [casualty("Y", "yellow"), casualty("R", "red", reported=2)]
    scenario = on_a_line(people, [ambulance("A")], [hospital("H")], Y=20, R=1, A=0, H=5)
    assert stops(scenario) == {"A": ["R", "H", "Y", "H"]}
    assert stops(scenario, foresight=False) == {"A": ["Y", "H", "R", "H"]}


def test_each_of_two_free_crews_takes_the_call_that_is_nearer_to_it():
    people, fleet = [casualty("R"), casualty("S")], [ambulance("A"), ambulance("B")]
    scenario = on_a_line(people, fleet, [hospital("H")], R=10, S=-12, A=0, B=11, H=10)
    assert stops(scenario, red_rival=0) == {"A": ["S", "H"], "B": ["R", "H"]}


def test_a_shared_ride_collects_the_far_one_first_unless_the_dial_forbids_sharing():
    people = [casualty("near", "yellow"), casualty("far", "yellow")]
    fleet = [ambulance("A", capacity=2)]
    scenario = on_a_line(people, fleet, [hospital("H")], near=20, far=22, A=21, H=0)
    assert stops(scenario) == {"A": ["far", "near", "H"]}
    assert stops(scenario, share=0)["A"].count("H") == 2


def test_a_casualtys_own_keys_change_their_turn_and_their_hospital():
    people, wards = [casualty("R"), casualty("S")], [hospital("H"), hospital("I")]
    scenario = on_a_line(people, [ambulance("A")], wards, R=1, S=4, A=0, H=2, I=9)
    problem = arp.EncodedProblem(scenario, keys="dispatch")
    point = np.full(problem.dimension, NEUTRAL)
    assert [stop.id for stop in problem.decode(point).routes[0].stops] == ["R", "H", "S", "H"]
    point[-2:] = 1
    assert [stop.id for stop in problem.decode(point).routes[0].stops] == ["S", "I", "R", "H"]
    assert problem.evaluate(point) == pytest.approx(problem.decode(point).value)


def test_keys_that_are_no_numbers_or_out_of_bounds_still_decode():
    problem = arp.EncodedProblem(random_scenario(3, casualties=9, ambulances=3), keys="dispatch")
    point = np.resize([np.nan, np.inf, -7.0], problem.dimension)
    assert arp.check(problem.decode(point)) == []


def test_an_unknown_kind_of_keys_is_refused():
    with pytest.raises(arp.InputError, match="Choose from priorities, dispatch"):
        arp.EncodedProblem(random_scenario(3), keys="pins")


def test_a_swarm_can_rank_its_plans_after_leaving_a_great_shortfall_behind(monkeypatch):
    scenario = random_scenario(11, casualties=40, ambulances=4, hospitals=3, format=2)
    told = []

    def watched(score, reference):
        told.append(score.short - reference.short)
        return fitness(score, reference)

    monkeypatch.setattr(dispatch_swarm, "fitness", watched)
    monkeypatch.setattr(stages, "TIERED_RULES_SHARE", 1.0)
    plan = arp.solve(scenario, iterations=40, improve=False)
    assert shortfall(plan) < shortfall(plan.baseline)
    assert 0 in told
    assert sum(change < 0 for change in told) < len(told) / 10
