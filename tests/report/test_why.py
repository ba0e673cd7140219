from dataclasses import replace

import numpy as np
import pytest

import arp
from arp.report.why import explanations
from arp.report.why.queues import at_once, handovers, waits
from arp.roads import travel_times
from arp.solver import nearest_unit
from arp.wording import whole
from tests.builders import ambulance, casualty, hospital, random_scenario, scenario_of
from tests.report.plans import at, planned

BURNS = frozenset({"burns"})


def told(plan, id_):
    return [str(delay) for delay in explanations(plan)[id_].delays]


def test_a_wait_is_put_down_to_the_bay_or_to_the_limit_on_reds(queued_plan):
    assert told(queued_plan, "Y") == [
        "5 min: C's drive to them",
        "12 min: on scene",
        "5 min: the drive to H",
        "8 min: waiting for a bay at H",
    ]
    assert told(queued_plan, "R2")[-1] == "60 min: waiting for the hourly limit on reds at H"
    assert told(queued_plan, "R3")[0] == "6 min: Air's flight to them"


def test_a_red_waits_for_the_hour_and_then_for_the_bay():
    people = [casualty("R1"), casualty("R2"), casualty("Y", "yellow", scene_min=65)]
    ward = hospital("H", bays=1, reds_per_hour=1)
    scenario = scenario_of(people, [ambulance(id_) for id_ in "ABC"], [ward])
    plan = planned(scenario, [0, 3], [1, 3], [2, 3])
    assert waits(plan, handovers(plan)["H"][1]) == ((20, 80, "reds"), (80, 85, "bay"))


def test_the_limit_on_reds_is_named_though_the_crew_comes_too_late_to_wait():
    people = [casualty("R1"), casualty("R2"), casualty("G", "green", scene_min=30)]
    scenario = scenario_of(people, [ambulance("A")], [hospital("H", reds_per_hour=1)])
    why = explanations(planned(scenario, [0, 3, 2, 1, 3]))
    assert why["R2"].chiefly == "H takes 1 red an hour, and others fill that until 80 min"
    assert str(why["R2"].delays[0]) == "65 min: A is busy with 1 red and 1 green"
    assert (why["R1"].bounds, why["R1"].chiefly) == ((), "10 min: on scene")


def test_the_limit_on_reds_is_not_blamed_if_an_earlier_arrival_would_have_fitted():
    """R2 is handed over at 115, and R1 at 175. But R1 could have been at 15, well before R2."""
    people = [casualty("R1"), casualty("R2", reported=95), casualty("G", "green", scene_min=150)]
    units = [ambulance("A"), ambulance("B")]
    scenario = scenario_of(people, units, [hospital("H", reds_per_hour=1)])
    why = explanations(planned(scenario, [2, 0, 3], [1, 3]))["R1"]
    assert (why.bounds, why.chiefly) == ((), "155 min: A is busy with 1 green")


def test_what_the_crew_does_counts_only_from_the_report():
    people = [
        casualty("early", "green"),
        casualty("R", reported=40),
        casualty("Y1", "yellow", reported=30, crew=frozenset({"als"})),
        casualty("Y2", "yellow", assigned_ambulance="A"),
    ]
    units = [ambulance("A", capacity=2, available=4, skills=frozenset({"als"})), ambulance("B")]
    plan = planned(scenario_of(people, units, [hospital("H")]), [0, 1, 4, 2, 3, 4])
    assert told(plan, "Y1") == [
        "30 min: A is busy with 1 red",
        "10 min: A stands by between its tasks",
        "5 min: A's drive to them",
        "8 min: on scene",
        "13 min: aboard, while A collects Y2",
        "5 min: the drive to H",
    ]
    assert told(plan, "Y2")[:2] == [
        "4 min: A is not available until 4 min",
        "58 min: A is busy with 1 red, 1 yellow and 1 green",
    ]
    assert [explanations(plan)[id_].bounds for id_ in ("Y1", "Y2")] == [
        ("They need als, as offered by 1 of the 2 crews.",),
        ("An order assigns them to A.",),
    ]


def choice(person=None, other=None, near=None, unit=None, routes=([0, 3],), onward=5):
    """Why C goes to Far, 9 minutes away, when Near is 5. Places: C, D, Near, Far."""
    people = [
        casualty("C", **{"triage": "red"} | at(0, 0) | (person or {})),
        casualty("D", **{"triage": "red"} | at(0, 0) | (other or {})),
    ]
    units = [ambulance("A", capacity=2, **at(0, 0) | (unit or {})), ambulance("B")]
    wards = [
        hospital("Near", **at(0, 1) | (near or {})),
        hospital("Far", capabilities=BURNS, landing=True, **at(0, 9)),
    ]
    minutes = np.full((6, 6), 5.0)
    minutes[:2, 5], minutes[4, 1] = 9, onward
    plan = planned(scenario_of(people, units, wards, minutes=minutes), *routes)
    return " ".join(explanations(plan)["C"].choices).removeprefix("Near is 4 min nearer, ")


YELLOW = {"triage": "yellow"}
OTHER_TO_NEAR = {"routes": ([0, 3], [1, 2])}
SHARED = {"person": YELLOW, "routes": ([0, 1, 3],)}
CHOICES = [
    ({"routes": ([0, 2],)}, "No hospital is nearer than Near."),
    ({}, "and the plan shows no obstacle."),
    ({"person": {"needs": BURNS}}, "but lacks burns."),
    ({"person": {"needs": frozenset({"neuro"})}}, "and the plan shows no obstacle."),
    ({"person": {"assigned_hospital": "Far"}}, "An order assigns them to Far."),
    ({"unit": {"air_kph": 115}}, "but has no landing pad."),
    ({"near": {"red_beds": 0}}, "but has no beds for reds."),
    ({"near": {"beds": 1}}, "and the plan shows no obstacle."),
    ({"near": {"beds": 1}, **OTHER_TO_NEAR}, "but has all its beds given to others."),
    (
        {"near": {"red_beds": 1}, **OTHER_TO_NEAR},
        "but has all its beds for reds given to others.",
    ),
    (
        {"near": {"reds_per_hour": 1}, **OTHER_TO_NEAR},
        "but is at its limit of 1 red an hour until 80 min, and they would arrive at 20 min.",
    ),
    (
        {"near": {"reds_per_hour": 1}, "other": {"reported": 30}, **OTHER_TO_NEAR},
        "but reaches its limit of 1 red an hour with others at 50 min, and they would arrive at "
        "20 min.",
    ),
    (
        {"near": {"reds_per_hour": 1}, "other": {"reported": 60}, **OTHER_TO_NEAR},
        "and the plan shows no obstacle.",
    ),
    (
        {"near": {"bays": 1}, **OTHER_TO_NEAR},
        "but has no bay free until 30 min, and they would arrive at 20 min.",
    ),
    (
        {"near": {"bays": 1}, "other": {"reported": 5}, **OTHER_TO_NEAR},
        "but needs every bay from 25 min, and they would be there until 30 min.",
    ),
    ({"near": {"bays": 2}, **OTHER_TO_NEAR}, "and the plan shows no obstacle."),
    (
        {"other": YELLOW | {"needs": BURNS}, **SHARED},
        "but lacks burns, which D on the same ride needs.",
    ),
    (
        {"other": YELLOW | {"assigned_hospital": "Far"}, **SHARED},
        "An order assigns D, who shares the ride, to Far.",
    ),
    ({"other": YELLOW, "near": {"beds": 1}, **SHARED}, "but has 1 bed left, and 2 ride together."),
    (
        {"routes": ([0, 3, 1, 3],), "onward": 20},
        "but the crew would reach D, its next casualty, 11 min later.",
    ),
]


@pytest.mark.parametrize(("changes", "said"), CHOICES)
def test_a_nearer_hospital_is_ruled_out_only_by_what_the_plan_shows(changes, said):
    assert choice(**changes) == said


def test_hospitals_that_one_rule_shuts_out_share_a_sentence():
    wards = [*(hospital(f"H{k}") for k in range(14)), hospital("Far", capabilities=BURNS)]
    minutes = np.tile(np.arange(17.0), (17, 1))
    scenario = scenario_of([casualty("C", needs=BURNS)], [ambulance("A")], wards, minutes=minutes)
    assert explanations(planned(scenario, [0, 15]))["C"].choices == (
        "H0, H1, H2 and 9 more are up to 14 min nearer, but each lacks burns.",
        "2 more hospitals are nearer too.",
    )


def test_spans_that_only_touch_do_not_run_at_once():
    stays = [(0, 10), (10, 20), (15, 30), (20, 25)]
    found = at_once(stays, 2)
    assert (found.starts, found.ends, found.minutes_within(18, 99)) == ([15], [25], 7)
    assert at_once(stays, 3).starts == []


def test_a_plan_with_faults_explains_nothing(queued_plan):
    assert explanations(replace(queued_plan, value=-1.0)) == {}


def assert_all_is_accounted_for(plan):
    care, why = plan.care, explanations(plan)
    assert care
    assert why.keys() == care.keys()
    for id_, given in care.items():
        minutes = [delay.minutes for delay in why[id_].delays]
        assert min(minutes, default=1) > 0
        assert sum(minutes) == whole(given.time_to_care)
        assert bool(why[id_].choices) == (given.hospital is not None)


def test_the_parts_add_up_in_a_replanned_plan(plan):
    pickup, handover, _ = plan.routes[0].stops
    without_a1 = replace(plan.scenario, ambulances=plan.scenario.ambulances[1:])
    midway = (pickup.leave_min + handover.arrive_min) / 2
    assert_all_is_accounted_for(arp.replan(plan, without_a1, at_min=midway, iterations=1).plan)


@pytest.mark.slow
def test_the_parts_add_up_and_every_wait_has_a_cause_in_a_crowded_incident(shared):
    folder = shared / "incidents" / "auckland-100-stadium"
    plan = arp.load_plan(folder / "plan.json", folder / "scenario.toml")
    assert_all_is_accounted_for(plan)
    legs = [leg for own in handovers(plan).values() for leg in own]
    assert {wait.cause for leg in legs for wait in waits(plan, leg)} == {"bay", "reds"}


@pytest.mark.parametrize("seed", range(12))
def test_the_parts_add_up_with_every_rule_in_play(seed):
    scenario = random_scenario(seed, casualties=20, ambulances=5, rough=seed % 2, limits=True)
    plan = nearest_unit(scenario, travel_times(scenario), scenario.objective)
    assert_all_is_accounted_for(plan)
    legs = [leg for own in handovers(plan).values() for leg in own]
    assert [wait for leg in legs for wait in waits(plan, leg) if wait.cause == "unknown"] == []
