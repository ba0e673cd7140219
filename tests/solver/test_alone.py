from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arp
from arp.objectives import OBJECTIVES
from arp.plan.check import broken_rules
from arp.plan.ranking import rank
from arp.solver import dispatching, warm_up
from arp.solver.alone import afresh, release
from arp.solver.alone.guide import Guide
from arp.solver.alone.sub_swarm import Found, SubSwarm
from arp.solver.alone.trades import trade
from arp.solver.budget import StepBudget
from arp.solver.dispatching import OWN_KEYS, Decoder
from arp.solver.kernels.layout import NONE, nobody_served
from arp.solver.keys import NEUTRAL
from arp.solver.run import Run
from arp.solver.solution import Score, Solution, nearest_unit_solution
from arp.solver.stones import among
from tests.builders import ambulance, casualty, hospital, random_scenario
from tests.solver.test_decoding import model_of, scenarios
from tests.solver.test_dispatching import on_a_line

pytestmark = pytest.mark.filterwarnings("ignore::arp.errors.InputWarning")


def found_nothing(_swarm, decoder, *_):
    visits = nobody_served(len(decoder.arrays.people))
    return Found(np.inf, Solution(visits, Score(np.inf, np.inf, np.inf)), None)


@pytest.fixture(autouse=True, scope="module")
def compiled():
    warm_up()


def indices(*numbers):
    return np.array(numbers, np.int64)


def stops(model, visits):
    return {r.ambulance: [stop.id for stop in r.stops] for r in model.plan(visits).routes}


def played(model, standing, own):
    """With neutral shared keys, and a row of keys for each caller."""
    shared = np.full(dispatching.shared_dimension(model.arrays), NEUTRAL)
    [found] = Decoder(model.arrays, standing, leaning=True).play(np.append(shared, own)[None])
    return stops(model, found.visits)


@settings(max_examples=200)
@given(scenarios, st.sampled_from(list(OBJECTIVES)), st.integers(0, 2**32), st.booleans())
def test_any_keys_decode_to_a_valid_plan_around_standing_orders(scenario, objective, seed, ahead):
    model, rng = model_of(scenario, objective), np.random.default_rng(seed)
    arrays = model.arrays
    if not len(arrays.people):
        return
    visits = nearest_unit_solution(arrays).visits
    standing = release.draw(arrays, visits, np.ones(len(visits), np.bool_), rng)
    own = len(standing.callers) * (OWN_KEYS + len(standing.crews) + len(arrays.hospitals))
    points = rng.random((3, dispatching.shared_dimension(arrays) + own))
    for found in Decoder(arrays, standing, foresight=ahead, leaning=True).play(points):
        plan = model.plan(found.visits)
        assert broken_rules(plan) == []
        assert found.score.value == pytest.approx(plan.value, abs=1e-6)
        crews, others = found.visits["ambulance"], np.delete(range(len(visits)), standing.callers)
        assert set(crews[standing.callers]) <= {*standing.crews, NONE}
        assert ((crews == visits["ambulance"]) | (crews == NONE))[others].all()


@pytest.mark.parametrize("seed", range(10))
def test_with_nobody_released_the_orders_give_the_same_plan(seed):
    model = model_of(random_scenario(seed, casualties=40, ambulances=5, format=2))
    plan = nearest_unit_solution(model.arrays)
    standing = release.release(model.arrays, plan.visits, indices(), indices())
    shared = np.full((1, dispatching.shared_dimension(model.arrays)), NEUTRAL)
    [found] = Decoder(model.arrays, standing).play(shared)
    assert stops(model, found.visits) == stops(model, plan.visits)


def test_those_who_share_a_ride_are_released_together():
    people = [casualty("Y", "yellow"), casualty("Z", "yellow"), casualty("R")]
    fleet = [ambulance("A", capacity=2)]
    model = model_of(on_a_line(people, fleet, [hospital("H")], Y=20, Z=21, R=1, A=0, H=0))
    visits = nearest_unit_solution(model.arrays).visits
    assert release.release(model.arrays, visits, indices(1), indices()).callers.tolist() == [0, 1]


@pytest.mark.parametrize(("reported", "order"), [(90, "Y H R H"), (3, "R H Y H")])
def test_a_call_is_fitted_before_an_order_only_if_that_is_not_delayed(reported, order):
    people = [casualty("Y", "yellow"), casualty("R", reported=reported)]
    model = model_of(on_a_line(people, [ambulance("A")], [hospital("H")], Y=4, R=1, A=0, H=0))
    visits = nearest_unit_solution(model.arrays).visits
    visits["ambulance"][0] = NONE
    standing = release.release(model.arrays, visits, indices(0), indices(0))
    assert played(model, standing, [NEUTRAL] * 4) == {"A": order.split()}


@pytest.mark.parametrize(
    ("leanings", "route"),
    [
        ([0.5, 0.5, 0.5, 0.5], ("A", "H")),
        ([0.5, 1.0, 0.5, 0.5], ("B", "H")),
        ([0.1, 0.2, 0.5, 0.5], ("B", "H")),
        ([0.5, 0.5, 0.5, 1.0], ("A", "I")),
    ],
)
def test_leanings_choose_the_crew_and_the_hospital(leanings, route):
    fleet, wards = [ambulance("A"), ambulance("B")], [hospital("H"), hospital("I")]
    model = model_of(on_a_line([casualty("R")], fleet, wards, R=0, A=1, B=20, H=2, I=15))
    visits = nearest_unit_solution(model.arrays).visits
    standing = release.release(model.arrays, visits, indices(0), indices(0, 1))
    assert played(model, standing, [NEUTRAL, NEUTRAL, *leanings])[route[0]] == ["R", route[1]]


def test_the_guide_prices_a_crews_trips_and_not_its_wait_for_a_report():
    people = [casualty("R", scene_min=5), casualty("S", scene_min=5, reported=100)]
    wards = [hospital("H", handover_min=7)]
    arrays = model_of(on_a_line(people, [ambulance("A")], wards, R=3, S=4, A=0, H=0)).arrays
    plan = nearest_unit_solution(arrays)
    price = Guide(arrays, np.array([2.0]), plan.score).of(plan) - plan.score.value
    assert price == pytest.approx(2 * ((3 + 5 + 3 + 7) + (4 + 5 + 4 + 7)))


def test_a_smooth_guide_counts_a_wide_miss_more_than_a_near_one_and_no_miss_nothing():
    def added(drive):
        people, places = [casualty("R", scene_min=0)], {"R": drive, "A": 0, "H": drive}
        scenario = on_a_line(people, [ambulance("A")], [hospital("H")], **places)
        arrays = model_of(scenario, "triage-first").arrays
        plan = nearest_unit_solution(arrays)
        return Guide(arrays, np.zeros(1), plan.score, smooth=True).of(plan) - plan.score.value

    assert added(80) > added(61) > added(59) == 0


@pytest.mark.parametrize(("other_base", "crews"), [(0, [1]), (30, None)])
def test_crews_trade_orders_only_if_that_delays_nobody(other_base, crews):
    fleet = [ambulance("A", capacity=4), ambulance("B")]
    scenario = on_a_line([casualty("R")], fleet, [hospital("H")], R=5, A=0, B=other_base, H=0)
    arrays = model_of(scenario).arrays
    visits = nearest_unit_solution(arrays).visits
    visits["ambulance"] = 0
    deal = trade(arrays, visits, np.array([True]), np.random.default_rng(1))
    assert (deal and deal.visits["ambulance"].tolist()) == crews


def test_a_class_is_searched_afresh_only_if_it_is_small_and_the_steps_suffice(monkeypatch):
    arrays = model_of(random_scenario(8, casualties=30, ambulances=6, format=2)).arrays
    start = nearest_unit_solution(arrays)

    def flown(most, steps=1_500_000):
        monkeypatch.setattr(afresh, "MOST_PEOPLE", most)
        with ThreadPoolExecutor(2) as pool:
            run = Run(arrays, start, StepBudget(steps), np.random.default_rng(1), pool)
            return afresh.fly_afresh(run.stage(1.0), "qpso")[0].score

    assert flown(len(arrays.people)) < start.score
    assert flown(len(arrays.people) - 1) == start.score
    assert flown(len(arrays.people), steps=500_000) == start.score


def test_given_turns_no_two_reds_are_lent_the_same_stone():
    reds = [casualty(name, reported=90) for name in "RS"]
    greens = [casualty(name, "green") for name in "GK"]
    places = {"R": 30, "S": 30, "G": 31, "K": 34, "A": 0, "H": 0}
    arrays = model_of(on_a_line(reds + greens, [ambulance("A")], [hospital("H")], **places)).arrays
    assert among(arrays, indices(0, 1)).people["stone"].tolist() == [2, 2]
    assert among(arrays, indices(0, 1), np.array([5.0, 0, 0, 0])).people["stone"].tolist() == [3, 2]


@pytest.mark.parametrize("objective", ["triage-first", "weighted-time", "latest-time"])
@pytest.mark.parametrize("version", [1, 2])
def test_the_sub_swarms_better_the_plan_and_repeat_on_any_threads(objective, version, monkeypatch):
    scenario = random_scenario(8, casualties=45, ambulances=6, hospitals=3, format=version)

    def solved(threads):
        return arp.solve(
            scenario, objective=objective, iterations=500, improve=False, threads=threads
        )

    plan = solved(1)
    assert rank(solved(3)) == rank(plan)
    monkeypatch.setattr(SubSwarm, "fly", found_nothing)
    assert rank(plan) < rank(solved(2))


@settings(max_examples=60)
@given(scenarios, st.sampled_from(list(OBJECTIVES)), st.sampled_from([0, 1, 30, 150]))
def test_the_swarm_alone_plans_any_incident_on_any_budget(scenario, objective, iterations):
    plan = arp.solve(scenario, objective=objective, iterations=iterations, improve=False)
    assert broken_rules(plan) == []
    assert rank(plan) <= rank(plan.baseline)
