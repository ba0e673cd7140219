"""The two dispatch rules."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arp
from arp.objectives import OBJECTIVES
from arp.plan.check import broken_rules
from arp.plan.schedule import FROM_THE_START, Delivery, Underway
from arp.roads import travel_times
from arp.solver.dispatch import (
    RULE_WEIGHTS,
    PointsRule,
    dispatch_dimension,
    shared_dimension,
    weights_of,
)
from arp.solver.kernels.dispatch.points import RULE
from arp.solver.kernels.dispatch.trips import dispatch_by_points
from arp.solver.keys import NEUTRAL
from arp.solver.solution import evaluate
from arp.solver.solve import nearest_unit
from tests.builders import ambulance, casualty, hospital, random_scenario, scenario_of
from tests.solver.incidents import model_of, on_a_line, scenarios, stops

pytestmark = pytest.mark.filterwarnings("ignore::arp.errors.InputWarning")


def by_points(scenario, foresight=True, **turned):
    """By ambulance, with neutral keys but for those named."""
    model = model_of(scenario)
    point = np.full(shared_dimension(model.arrays), NEUTRAL)
    for name, key in turned.items():
        point[[weight.name.replace(" ", "_") for weight in RULE_WEIGHTS].index(name)] = key
    [found] = PointsRule(model.arrays, foresight=foresight).play(point[None])
    return stops(model.plan(found.visits))


def test_the_weights_are_the_fields_of_the_kernels_rule():
    fields = [name for name in RULE.names for _ in range(RULE[name].itemsize // 8)]
    assert [weight.name.split()[-1] for weight in RULE_WEIGHTS] == fields


def test_a_play_uses_the_kernel_that_was_compiled_before_the_clock_started():
    by_points(random_scenario(1))
    assert len(dispatch_by_points.signatures) == 1


def test_a_key_turns_its_weight_from_low_through_usual_to_high():
    values = weights_of(np.linspace(0, 1, 21)[:, None].repeat(len(RULE_WEIGHTS), axis=1))
    assert (
        pytest.approx(np.array([weight[1:4] for weight in RULE_WEIGHTS])) == values[[0, 10, 20]].T
    )
    assert (np.diff(values, axis=0) > 0).all()


@settings(max_examples=150)
@given(scenarios, st.sampled_from(list(OBJECTIVES)), st.integers(0, 2**32), st.booleans())
def test_any_keys_decode_to_a_valid_plan_with_its_true_score(scenario, objective, seed, foresight):
    model, rng = model_of(scenario, objective), np.random.default_rng(seed)
    points = rng.uniform(-0.2, 1.2, (3, dispatch_dimension(model.arrays))).clip(0, 1)
    for found in PointsRule(model.arrays, foresight=foresight).play(points):
        plan = model.plan(found.visits)
        assert broken_rules(plan) == []
        assert found.score.value == pytest.approx(plan.value, abs=1e-6)
        assert found.score.short == evaluate(model.arrays, found.visits).score.short


@pytest.mark.parametrize("seed", range(8))
def test_a_particle_owes_nothing_to_those_decoded_before_it(seed):
    arrays = model_of(random_scenario(seed, casualties=40, ambulances=5, limits=True)).arrays
    points = np.random.default_rng(seed).random((6, dispatch_dimension(arrays)))
    together = [found.score for found in PointsRule(arrays).play(points)]
    assert together == [PointsRule(arrays).play(point[None])[0].score for point in points]
    assert len(set(together)) > 1


def test_only_with_foresight_does_a_crew_wait_for_a_red():
    people = [casualty("Y", "yellow"), casualty("R", "red", reported=2)]
    scenario = on_a_line(people, [ambulance("A")], [hospital("H")], Y=20, R=1, A=0, H=5)
    assert by_points(scenario) == {"A": ["R", "H", "Y", "H"]}
    assert by_points(scenario, foresight=False) == {"A": ["Y", "H", "R", "H"]}


def test_each_of_two_free_crews_takes_the_call_that_is_nearer_to_it():
    people, fleet = [casualty("R"), casualty("S")], [ambulance("A"), ambulance("B")]
    scenario = on_a_line(people, fleet, [hospital("H")], R=10, S=-12, A=0, B=11, H=10)
    assert by_points(scenario, red_rival=0) == {"A": ["S", "H"], "B": ["R", "H"]}


def test_a_shared_ride_collects_the_far_one_first_unless_the_weight_forbids_sharing():
    people = [casualty("near", "yellow"), casualty("far", "yellow")]
    fleet = [ambulance("A", capacity=2)]
    scenario = on_a_line(people, fleet, [hospital("H")], near=20, far=22, A=21, H=0)
    assert by_points(scenario) == {"A": ["far", "near", "H"]}
    assert by_points(scenario, share=0)["A"].count("H") == 2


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


def by_nearest_unit(scenario, underway=FROM_THE_START):
    return nearest_unit(scenario, travel_times(scenario), "weighted-time", underway)


def test_the_nearest_unit_rule_by_hand():
    yellows = [casualty(f"Y{k}", "yellow") for k in (1, 2, 3)]
    people, fleet = [casualty("G", "green"), *yellows, casualty("R")], [ambulance("A", capacity=3)]
    scenario = on_a_line(people, fleet, [hospital("H")], G=1, Y1=4, Y2=5, Y3=30, R=9, A=0, H=7)
    assert stops(by_nearest_unit(scenario)) == {"A": ["R", "H", "Y2", "Y1", "H", "Y3", "H", "G"]}


@pytest.mark.parametrize("reported", [0, 30])
def test_of_several_free_crews_the_nearest_goes_to_the_most_urgent_call(reported):
    people = [casualty("Y", "yellow", reported=reported), casualty("R", reported=reported)]
    fleet = [ambulance("A"), ambulance("B"), ambulance("C")]
    scenario = on_a_line(people, fleet, [hospital("H")], Y=11, R=9, A=0, B=10, C=15, H=0)
    assert stops(by_nearest_unit(scenario)) == {"B": ["R", "H"], "C": ["Y", "H"]}


@pytest.mark.parametrize(("reported", "taken_to"), [(0, "far"), (1, "burns")])
def test_a_special_bed_is_kept_only_for_someone_who_is_known(reported, taken_to):
    burns = frozenset(["burns"])
    people = [casualty("R"), casualty("B", "yellow", needs=burns, reported=reported)]
    wards = [hospital("burns", beds=1, capabilities=burns), hospital("far")]
    scenario = on_a_line(people, [ambulance("A")], wards, R=1, B=2, A=0, burns=3, far=40)
    assert by_nearest_unit(scenario).care["R"].hospital == taken_to


@pytest.mark.parametrize(("until", "crews"), [(500, {"advanced"}), (40, {"advanced", "basic"})])
def test_a_crew_that_lacks_a_skill_steps_in_only_if_the_others_have_no_time(until, crews):
    als = frozenset(["als"])
    people = [casualty(f"R{k}", crew=als) for k in range(4)]
    fleet = [ambulance("basic"), ambulance("advanced", skills=als, until=until)]
    plan = by_nearest_unit(scenario_of(people, fleet, [hospital("H")]))
    assert (set(stops(plan)), plan.unserved) == (crews, ())


def test_the_rule_goes_on_from_a_delivery_under_way():
    scenario = scenario_of([casualty("R", reported=12)], [ambulance("A")], [hospital("H", bays=1)])
    underway = Underway(deliveries={"A": Delivery("H", 3, (casualty("Y", "yellow"),))})
    [route] = by_nearest_unit(scenario, underway).routes
    assert [(stop.id, stop.arrive_min) for stop in route.stops] == [("H", 3), ("R", 18), ("H", 33)]


def orders_given(plan, until_min):
    """Each trip for which a crew has set out by this minute: when, and all of its stops."""
    scenario, orders = plan.scenario, set()
    for route in plan.routes:
        free, trip = scenario.ambulance_by_id[route.ambulance].available, []
        for stop in route.stops:
            trip.append((stop.kind, stop.id))
            if stop.kind != "pickup":
                set_out = max(free, scenario.casualty_by_id[trip[0][1]].reported)
                if set_out <= until_min:
                    orders.add((route.ambulance, round(set_out, 6), *trip))
                free, trip = stop.leave_min, []
    return orders


def by_a_tuned_rule(scenario):
    model = model_of(scenario)
    point = np.random.default_rng(len(scenario.ambulances)).random(shared_dimension(model.arrays))
    return model.plan(PointsRule(model.arrays, foresight=False).play(point[None])[0].visits)


@pytest.mark.parametrize("rule", [by_nearest_unit, by_a_tuned_rule])
@pytest.mark.parametrize("ties", [False, True])
def test_later_reports_change_no_order_that_was_given_before(rule, ties):
    compared = 0
    for seed in range(80):
        rng = np.random.default_rng(seed)
        shape = {"casualties": 24, "ambulances": 3 + seed % 6, "hospitals": 3, "limits": True}
        scenario, other = (random_scenario(n, ties=ties, **shape) for n in (seed, seed + 1000))
        # A red who comes later can hold a crew in a queue past the end of its shift, and the plan
        # must then leave that trip out. So an incident here has either queues or shifts.
        if seed % 2:
            fleet = tuple(replace(unit, until=np.inf) for unit in scenario.ambulances)
            scenario = replace(scenario, ambulances=fleet)
        else:
            wards = (replace(one, bays=np.inf, reds_per_hour=np.inf) for one in scenario.hospitals)
            scenario = replace(scenario, hospitals=tuple(wards))
        minute = 5.0 * rng.integers(12)
        known = [person for person in scenario.casualties if person.reported <= minute]
        changed = [
            person
            if person.reported <= minute
            else replace(
                stranger,
                reported=minute + 5.0 * rng.integers(1, 9),
                assigned_ambulance="",
                assigned_hospital="",
            )
            for person, stranger in zip(scenario.casualties, other.casualties, strict=True)
        ]
        orders = orders_given(rule(scenario), minute)
        for people in (known, changed):
            plan = rule(replace(scenario, casualties=tuple(people)))
            assert orders_given(plan, minute) == orders, seed
        compared += len(orders)
    assert compared > 300
