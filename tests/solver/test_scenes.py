"""The trapped, deadlines, loadings, loading bays and kept beds, in the search and in both rules."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from arp.objectives import OBJECTIVES
from arp.plan.measures import rank
from arp.plan.schedule import FROM_THE_START, Delivery, Underway
from arp.plan.timing import Handover
from arp.roads import travel_times
from arp.solver import Settings, nearest_unit, optimize, tuned_rule
from arp.solver.dispatch import (
    nearest_unit_solution,
    nearest_unit_visits,
    shared_dimension,
    weights_of,
)
from arp.solver.keys import NEUTRAL
from tests.builders import (
    ambulance,
    casualty,
    hospital,
    hospital_loads,
    random_scenario,
    scenario_of,
    scene,
)
from tests.solver.incidents import model_of, on_a_line, stops

pytestmark = pytest.mark.filterwarnings("ignore::arp.errors.InputWarning")

WITHOUT_FORESIGHT = Underway(keeps_red_beds=True)


def by_search(scenario, underway=FROM_THE_START):
    return optimize(scenario, travel_times(scenario), Settings(iterations=3), underway=underway)


def by_swarm_alone(scenario, underway=FROM_THE_START):
    settings = Settings(iterations=5, improve=False)
    return optimize(scenario, travel_times(scenario), settings, underway=underway)


def by_nearest_unit(scenario, underway=FROM_THE_START):
    return nearest_unit(scenario, travel_times(scenario), scenario.objective, underway)


def by_tuned_rule(scenario, underway=FROM_THE_START):
    usual = weights_of(np.full(shared_dimension(model_of(scenario).arrays), NEUTRAL))
    return tuned_rule(scenario, travel_times(scenario), scenario.objective, usual, underway)


either_rule = pytest.mark.parametrize("planned", [by_nearest_unit, by_tuned_rule])
every_way = pytest.mark.parametrize(
    "planned", [by_search, by_swarm_alone, by_nearest_unit, by_tuned_rule]
)


def care_min(plan):
    return {id_: one.care_min for id_, one in plan.care.items()}


def several(make, count, id_, *args, **fields):
    return [make(f"{id_}{k}", *args, **fields) for k in range(count)]


def walking(count, **fields):
    return several(casualty, count, "G", "green", transport=True, board_min=0.5, **fields)


@every_way
def test_a_crew_waits_beside_the_trapped_whose_clock_runs_from_the_injury(planned):
    person = casualty("R", injured=2, reported=6, ready=70)
    plan = planned(scenario_of([person], [ambulance("A")], [hospital("H")]))
    assert (plan.care["R"].care_min, plan.care["R"].time_to_care) == (85, 83)


@every_way
def test_a_bus_is_filled_in_one_loading(planned):
    bus = ambulance("Bus", capacity=30)
    plan = planned(scenario_of(walking(21, site="S"), [bus], [hospital("H")]))
    assert set(care_min(plan).values()) == {5 + 10 + 20 * 0.5 + 5}


@every_way
def test_a_turnaround_delays_the_crew_but_holds_no_bay(planned):
    fleet = several(ambulance, 2, "A", turnaround_min=25)
    wards = [hospital("H", bays=1, handover_min=4)]
    plan = planned(scenario_of(several(casualty, 3, "R", site="S"), fleet, wards))
    assert sorted(care_min(plan).values()) == [20, 24, 20 + 4 + 25 + 20]


@every_way
def test_vehicles_queue_for_the_loading_bays_with_the_most_urgent_first(planned):
    people = [casualty("Y", "yellow", site="S"), *several(casualty, 4, "R", site="S")]
    limited = [scene("S", loading_bays=2)]
    plan = planned(scenario_of(people, several(ambulance, 5, "A"), [hospital("H")], scenes=limited))
    assert sorted(care_min(plan).values()) == [20, 20, 30, 30, 38]
    assert care_min(plan)["Y"] == 38


@every_way
def test_a_near_deadline_goes_before_a_more_urgent_call(planned):
    people = [casualty("R"), casualty("Y", "yellow", leave_by=25)]
    plan = planned(scenario_of(people, [ambulance("A")], [hospital("H")]))
    assert stops(plan) == {"A": ["Y", "H", "R", "H"]}


@every_way
def test_a_crew_waits_beside_the_trapped_if_another_trip_would_miss_their_deadline(planned):
    people = [casualty("R", ready=50, leave_by=65), casualty("Y", "yellow")]
    plan = planned(on_a_line(people, [ambulance("A")], [hospital("H")], R=5, Y=-25, A=0, H=0))
    assert stops(plan) == {"A": ["R", "H", "Y", "H"]}


@every_way
def test_a_far_deadline_waits_for_a_more_urgent_call(planned):
    people = [casualty("R"), casualty("Y", "yellow", leave_by=90)]
    plan = planned(scenario_of(people, [ambulance("A")], [hospital("H")]))
    assert stops(plan) == {"A": ["R", "H", "Y", "H"]}


@every_way
@pytest.mark.parametrize(("leave_by", "beds"), [(14, 1), (9, 1), (100, 0)])
def test_someone_who_cannot_leave_in_time_is_unserved_and_never_held(planned, leave_by, beds):
    people = [casualty("R", leave_by=leave_by), casualty("G", "green")]
    plan = planned(scenario_of(people, [ambulance("A")], [hospital("H", beds=beds)]))
    assert ([one.id for one in plan.unserved], list(plan.care)) == (["R"], ["G"])


@every_way
def test_a_shared_ride_keeps_to_the_beds_of_both_classes(planned):
    people = [*several(casualty, 3, "Y", "yellow", site="S", board_min=1), *walking(3, site="S")]
    wards = [hospital("near", site="S", yellow_beds=2, green_beds=1), hospital("far")]
    plan = planned(scenario_of(people, [ambulance("A", capacity=6)], wards, minutes=40))
    near = Counter(one.casualty.triage for one in plan.care.values() if one.hospital == "near")
    assert near <= Counter(yellow=2, green=1)
    assert hospital_loads(plan).total() == 6


@every_way
def test_a_replan_keeps_the_loading_bays_that_are_taken_and_the_turnaround_that_is_owed(planned):
    fleet = [ambulance("A", available=10), ambulance("B", turnaround_min=20)]
    people = [casualty(f"R{unit.id}", site="S", assigned_ambulance=unit.id) for unit in fleet]
    scenario = scenario_of(people, fleet, [hospital("H")], scenes=[scene("S", loading_bays=1)])
    underway = Underway(
        now_min=10,
        loadings={"S": [Handover(8, 27, red=False)]},
        deliveries={"B": Delivery("H", 12, (casualty("Y", "yellow"),))},
    )
    starts = {r.stops[-2].id: r.stops[-2].start_min for r in planned(scenario, underway).routes}
    assert starts == {"RA": 27, "RB": 12 + 10 + 20 + 5}


@either_rule
def test_a_rule_moves_others_while_a_red_is_trapped(planned):
    people = [casualty("R", ready=200), *several(casualty, 2, "Y", "yellow")]
    people.append(casualty("late", "yellow", reported=100))
    plan = planned(scenario_of(people, [ambulance("A")], [hospital("H")]))
    assert sorted(care_min(plan).values()) == [18, 46, 118, 215]


@either_rule
def test_a_rule_waits_a_short_while_for_a_red(planned):
    people = [casualty("R", ready=20), casualty("Y", "yellow")]
    plan = planned(scenario_of(people, [ambulance("A")], [hospital("H")]))
    assert stops(plan) == {"A": ["R", "H", "Y", "H"]}


def test_the_rule_fills_a_bus_where_it_stands_before_it_drives_on():
    people = [*walking(3, site="S"), casualty("X", "green", transport=True)]
    people.append(casualty("Y", "yellow", reported=1))
    bus = ambulance("Bus", capacity=4, available=2)
    first = casualty("first", "yellow", site="S")
    scenario = scenario_of([first, *people], [bus], [hospital("H")])
    assert stops(by_nearest_unit(scenario))["Bus"][:5] == ["first", "G0", "G1", "G2", "H"]


def test_the_rule_sends_no_more_crews_to_a_long_queue_while_there_is_other_work():
    people = [*several(casualty, 8, "R", site="S"), casualty("Y", "yellow")]
    limited = [scene("S", loading_bays=1)]
    scenario = scenario_of(people, several(ambulance, 6, "A"), [hospital("H")], scenes=limited)
    times = care_min(by_nearest_unit(scenario))
    assert times.pop("Y") == 18
    assert sorted(times.values()) == list(range(20, 100, 10))


def test_the_rule_counts_on_the_crews_that_have_yet_to_load_in_choosing_a_hospital():
    wards = [hospital("near", site="S", bays=1, handover_min=40), hospital("far")]
    people, fleet = several(casualty, 2, "R", site="S"), several(ambulance, 2, "A")
    scenario = scenario_of(people, fleet, wards, scenes=[scene("S", loading_bays=2)])
    assert hospital_loads(by_nearest_unit(scenario)) == {"near": 1, "far": 1}


def trauma_centre_nearby(people, fleet, centre_beds=3, **other):
    wards = [hospital("centre", beds=centre_beds, red_beds=2), hospital("other", **other)]
    places = dict.fromkeys((row.id for row in (*people, *fleet)), 0)
    return on_a_line(people, fleet, wards, **places, centre=5, other=30)


@every_way
@pytest.mark.parametrize(("other_beds", "at_the_centre"), [(9, 1), (2, 2), (1, 3)])
def test_beds_for_reds_go_to_others_only_for_want_of_any_other(planned, other_beds, at_the_centre):
    scenario = trauma_centre_nearby(walking(4), several(ambulance, 4, "A"), beds=other_beds)
    loads = hospital_loads(planned(scenario, WITHOUT_FORESIGHT))
    assert loads == {"centre": at_the_centre, "other": 4 - at_the_centre}


def test_only_the_rule_keeps_beds_for_reds_when_the_search_knows_that_none_will_come():
    plan = by_search(trauma_centre_nearby(walking(3), several(ambulance, 3, "A")))
    assert hospital_loads(plan) == {"centre": 3}
    assert hospital_loads(plan.baseline) == {"centre": 1, "other": 2}


@every_way
def test_nobody_is_held_because_the_shift_is_too_short_to_spare_a_bed_for_reds(planned):
    scenario = trauma_centre_nearby(walking(1), [ambulance("A", until=30)], centre_beds=2)
    assert hospital_loads(planned(scenario, WITHOUT_FORESIGHT)) == {"centre": 1}


@every_way
def test_nobody_is_held_because_another_took_their_only_bed_to_spare_one_for_reds(planned):
    people = [casualty("Y", "yellow"), *walking(1)]
    wards = [hospital("centre", beds=2, red_beds=2, green_beds=0), hospital("other", beds=1)]
    plan = planned(scenario_of(people, [ambulance("A")], wards), WITHOUT_FORESIGHT)
    assert {id_: one.hospital for id_, one in plan.care.items()} == {"Y": "centre", "G0": "other"}


def test_the_rule_chooses_by_the_planned_times_and_meets_the_drawn_ones():
    people = [casualty("R"), casualty("S"), casualty("Y", "yellow")]
    fleet = [ambulance("A"), ambulance("B")]
    model = model_of(on_a_line(people, fleet, [hospital("H")], R=1, S=9, Y=5, A=0, B=11, H=5))
    lucks = np.ones((5, 3, 4))
    lucks[range(1, 5), 0, range(4)] = 9  # each factor in turn holds up the crew that takes R
    plans = nearest_unit_visits(model.arrays, lucks)
    assert [visits["ambulance"].tolist() for visits in plans] == [[0, 1, 0], *[[0, 1, 1]] * 4]


@pytest.mark.parametrize("ties", [False, True])
def test_the_rule_has_no_trip_dropped_unless_a_queue_makes_it_late(ties):
    for seed in range(40):
        scenario = random_scenario(seed, casualties=25, ambulances=4, ties=ties, scenes=True)
        unlimited = tuple(replace(one, loading_bays=np.inf) for one in scenario.scenes)
        arrays = model_of(replace(scenario, scenes=unlimited)).arrays
        [sent] = nearest_unit_visits(arrays, np.ones((1, len(arrays.people), 4)))
        kept = nearest_unit_solution(arrays).visits
        assert kept["ambulance"].tolist() == sent["ambulance"].tolist(), seed


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_objective_repeats_on_any_number_of_threads(objective):
    scenario = random_scenario(2, casualties=48, ambulances=7, limits=True, scenes=True)
    budgets = (Settings(iterations=3, threads=n, objective=objective) for n in (1, 3))
    one, other = (optimize(scenario, travel_times(scenario), settings) for settings in budgets)
    assert one == other
    assert rank(one) < rank(one.baseline)
