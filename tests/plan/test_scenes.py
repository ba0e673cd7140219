"""The rules of the scene in the clock and in the check, on plans that are worked out by hand."""

from dataclasses import replace

import pytest

from arp.plan.check import broken_rules
from arp.plan.measures import class_outcomes
from arp.plan.schedule import held, schedule
from arp.roads import travel_times
from tests.builders import ambulance, casualty, hospital, scenario_of, scene
from tests.plan.examples import changed, planned, with_stop


def at_a_scene(people, crews=1, **limits):
    """Every drive takes 5 minutes, and the crews start at the hospital."""
    fleet = [ambulance(f"A{k}", site="H", capacity=9) for k in range(crews)]
    people = [replace(person, site="S") for person in people]
    return scenario_of(people, fleet, [hospital("H")], scenes=(scene("S", **limits),))


def times(plan, route=0):
    assert broken_rules(plan) == []
    return [(s.arrive_min, s.start_min, s.leave_min) for s in plan.routes[route].stops]


def test_the_crew_waits_beside_someone_trapped_whose_clock_runs_on():
    scenario = at_a_scene([casualty("R", ready=90)])
    plan = planned(scenario, A0="R H")
    assert times(plan) == [(5, 90, 100), (105, 105, 115)]
    assert plan.care["R"].time_to_care == 105
    assert (
        "begin_min is 5.00, and should be 90.00"
        in broken_rules(with_stop(plan, 0, 0, begin_min=5))[0]
    )


def test_time_to_care_counts_from_the_injury():
    scenario = at_a_scene(
        [casualty("R", reported=60), casualty("Y", "yellow", injured=-20)], began=10
    )
    plan = planned(scenario, A0="Y H R H")
    assert (plan.care["R"].time_to_care, plan.care["Y"].time_to_care) == (80 - 10, 18 + 20)
    assert broken_rules(plan) == []


def test_a_free_team_takes_the_most_urgent_who_is_free():
    people = [casualty("Y", "yellow"), casualty("R1"), casualty("R2", ready=22), casualty("R3")]
    people += [casualty("Quick", "yellow", prepare_min=0), casualty("G", "green")]
    readiness = at_a_scene(people, teams=2, opens=5).readiness
    assert {id_: tuple(one) for id_, one in readiness.items()} == {
        "R1": (5, 5, 20),
        "R3": (5, 5, 20),
        "Y": (5, 20, 30),
        "R2": (22, 22, 37),
        "Quick": (5, 5, 5),
        "G": (5, 5, 5),
    }


def test_with_no_teams_stated_nobody_needs_one():
    assert at_a_scene([casualty("R")]).readiness["R"].ready_min == 0


def test_further_pickups_at_one_site_only_board():
    people = [casualty(id_, "yellow", board_min=1) for id_ in ("Y1", "Y2", "Y3")]
    scenario = changed(at_a_scene(people), Y3={"ready": 20})
    plan = planned(scenario, A0="Y1 Y2 Y3 H")
    assert times(plan) == [(5, 5, 13), (13, 13, 14), (14, 20, 21), (26, 26, 36)]
    assert [leg.goes_on for leg in plan.legs["A0"]] == [False, True, True, False]


def queue_to_load(**limits):
    people = [casualty(id_, "yellow") for id_ in ("Y1", "Y2", "Y3")]
    scenario = changed(at_a_scene([*people, casualty("R")], 3, **limits), A2={"available": 2})
    return planned(scenario, A0="Y1 Y2 H", A1="Y3 H", A2="R H")


def test_a_bay_is_held_for_a_whole_loading_and_then_goes_to_the_most_urgent():
    plan = queue_to_load(loading_bays=1)
    assert [times(plan, route)[0] for route in range(3)] == [(5, 5, 13), (5, 31, 39), (7, 21, 31)]


@pytest.mark.parametrize(
    ("timed_with", "checked_with", "fault"),
    [(2, 1, "but no bay is free until"), (1, 2, "but its turn came at 5.00")],
)
def test_the_check_refuses_a_loading_out_of_turn(timed_with, checked_with, fault):
    plan, other = (queue_to_load(loading_bays=bays) for bays in (timed_with, checked_with))
    assert any(fault in one for one in broken_rules(replace(plan, scenario=other.scenario)))


def test_a_helicopter_needs_no_loading_bay():
    here = {"lat": -30.0, "lon": -71.0}
    fleet = [ambulance("A", site="S"), ambulance("Air", site="S", air_kph=200, **here)]
    people = [casualty(id_, scene="S") for id_ in ("R1", "R2")]
    scenes = (scene("S", loading_bays=1, **here),)
    people = [replace(person, site="S") for person in people]
    scenario = scenario_of(people, fleet, [hospital("H", landing=True, **here)], scenes=scenes)
    plan = planned(scenario, A="R1 H", Air="R2 H")
    assert times(plan, 0)[0] == times(plan, 1)[0] == (0, 0, 10)


def test_a_turnaround_keeps_the_crew_but_not_the_bay():
    scenario = at_a_scene([casualty("R1"), casualty("R2")], 2)
    scenario = changed(scenario, H={"bays": 1}, A0={"turnaround_min": 25})
    plan = planned(scenario, A0="R1 H", A1="R2 H")
    assert (times(plan, 0)[1], times(plan, 1)[1]) == ((20, 20, 55), (20, 30, 40))
    short_shift = changed(scenario, A0={"until": 50})
    assert "its shift ends at 50" in broken_rules(replace(plan, scenario=short_shift))[0]


def test_the_check_keeps_deadlines_and_beds_for_greens():
    scenario = at_a_scene([casualty("G", "green", transport=True, leave_by=15)])
    assert broken_rules(planned(scenario, A0="G H")) == []
    for change, fault in (
        ({"G": {"leave_by": 14}}, "ends at minute 15.00, but they must leave by 14"),
        ({"H": {"green_beds": 0}}, "has 0 green_beds"),
    ):
        assert fault in broken_rules(planned(changed(scenario, **change), A0="G H"))[0]


def holding(scenario, id_):
    visits = {"A0": [held(scenario.casualty_by_id[id_])]}
    return schedule(scenario, travel_times(scenario), visits, "triage-first")


def test_nobody_with_a_deadline_is_held():
    plan = holding(at_a_scene([casualty("R", leave_by=60)]), "R")
    assert broken_rules(plan) == ["A0 at R: is held, but must leave by minute 60"]


def test_the_held_are_in_no_mean_time_to_care():
    [reds] = class_outcomes(holding(at_a_scene([casualty("R")]), "R"))
    assert (reds.served, reds.held, reds.mean_min, reds.longest_min) == (1, 1, None, None)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({}, "no suitable ambulance can get them away by then"),
        ({"R": {"ready": 40}}, "they are not ready until minute 40"),
        ({"H": {"beds": 0}}, "no hospital has a free bed"),
    ],
)
def test_a_missed_deadline_is_the_reason(change, why):
    scenario = changed(at_a_scene([casualty("R", leave_by=12)]), **change)
    [entry] = planned(scenario, A0="").unserved
    assert entry.reason == f"they must leave by minute 12, and {why}"
