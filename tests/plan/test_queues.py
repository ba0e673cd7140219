"""Rule 10 as the clock times it, and as the check holds a plan to it."""

import json
from dataclasses import replace

import pytest

from arp.plan.check import broken_rules
from arp.plan.measures import greens_before_reds
from arp.plan.schedule import places_of, schedule
from arp.plan.storage import plan_json, read_plan
from arp.roads import travel_times
from tests.builders import ambulance, casualty, hospital, scenario_of
from tests.plan.examples import changed, planned, with_stop


def arrivals(*who, **limits):
    """Each crew brings one patient, given as the class and the minute of arriving."""
    people = [casualty(f"C{k}", triage, scene_min=0) for k, (triage, _) in enumerate(who)]
    fleet = [ambulance(f"A{k}", available=minute) for k, (_, minute) in enumerate(who)]
    scenario = scenario_of(people, fleet, [hospital("H", **limits)], minutes=0)
    return planned(scenario, **{f"A{k}": f"C{k} H" for k in range(len(who))})


def starting_at(plan, *starts):
    for route, start in enumerate(starts):
        plan = with_stop(plan, route, 1, handover_start_min=start, leave_min=start + 10)
    return plan


@pytest.mark.parametrize(
    ("who", "limits", "starts"),
    [
        ([("yellow", 0), ("yellow", 2), ("yellow", 1)], {"bays": 1}, [0, 20, 10]),
        ([("yellow", 0), ("yellow", 1), ("red", 9)], {"bays": 1}, [0, 20, 10]),
        ([("yellow", 0), ("yellow", 1), ("red", 10)], {"bays": 1}, [0, 20, 10]),
        ([("yellow", 0), ("red", 0), ("red", 1)], {"bays": 2}, [0, 0, 10]),
        ([("red", 0), ("red", 1), ("yellow", 2)], {"bays": 1, "reds_per_hour": 1}, [0, 60, 10]),
        ([("red", 0), ("red", 1), ("yellow", 55)], {"bays": 1, "reds_per_hour": 1}, [0, 65, 55]),
    ],
)
def test_who_is_let_in_when(who, limits, starts):
    plan = arrivals(*who, **limits)
    assert [route.stops[1].start_min for route in plan.routes] == starts
    assert broken_rules(plan) == []


@pytest.mark.parametrize(
    ("limits", "starts", "fault"),
    [
        (
            {"bays": 1},
            (0, 5, 20),
            "A1 at H: handover_start_min is 5.00, but no bay is free until 10",
        ),
        ({"bays": 1}, (0, 10, 20), "A2 at H: handover_start_min is 20.00, but its turn came at 10"),
        ({"bays": 1}, (0, 25, 10), "A1 at H: handover_start_min is 25.00, but its turn came at 20"),
        ({"reds_per_hour": 1}, (0, 1, 2), "it takes no further red until 60"),
        ({}, (0, 0, 2), "but it arrives later"),
    ],
)
def test_the_check_finds_a_handover_out_of_turn(limits, starts, fault):
    plan = starting_at(arrivals(("red", 0), ("yellow", 1), ("red", 2), **limits), *starts)
    assert fault in "\n".join(broken_rules(plan))


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ({"H": {"red_beds": 0}}, "H admits 1, but has 0 red_beds"),
        ({"A0": {"takes": frozenset(["green"])}}, "it does not take red casualties"),
        ({"C0": {"assigned_ambulance": "A1"}}, "they are assigned to A1"),
        ({"C0": {"assigned_hospital": "H9"}}, "C0 is assigned to H9"),
        ({"A0": {"air_kph": 200}}, "A0 at H: it cannot land there"),
        ({"A0": {"air_kph": 200}, "C0": {"landing": False}}, "A0 at C0: it cannot land there"),
    ],
)
def test_the_check_knows_who_may_serve_whom(rows, fault):
    plan = arrivals(("red", 0), ("yellow", 1))
    assert fault in "\n".join(broken_rules(replace(plan, scenario=changed(plan.scenario, **rows))))


def test_a_saved_plan_lists_the_held_and_the_unmet(tmp_path):
    people = [casualty("R", needs=frozenset(["burns"])), casualty("Y", "yellow")]
    scenario = scenario_of(people, [ambulance("A")], [hospital("H", beds=1, bays=1)])
    orders = {"A": [("pickup", "R"), ("hospital", "H"), ("treat", "Y")]}
    plan = schedule(scenario, travel_times(scenario), places_of(scenario, orders), "triage-first")
    (path := tmp_path / "plan.json").write_text(plan_json(plan))
    saved = json.loads(path.read_text())
    assert (saved["format"], saved["objective"]["value"]) == (3, 400 * 20 + 20 * 35)
    assert saved["held"] == [{"id": "Y", "reason": "no hospital has a free bed"}]
    assert [entry["id"] for entry in saved["needs_unmet"]] == ["R"]
    assert read_plan(path, scenario, plan.travel) == plan


@pytest.mark.parametrize(
    ("red", "greens"), [({}, ["G"]), ({"reported": 1}, []), ({"crew": frozenset("x")}, [])]
)
def test_a_green_counts_as_first_only_beside_a_known_red_whom_its_crew_could_serve(red, greens):
    fleet = [ambulance("A"), ambulance("B", available=30, skills=frozenset("x"))]
    scenario = scenario_of([casualty("R", **red), casualty("G", "green")], fleet, [hospital("H")])
    assert greens_before_reds(planned(scenario, A="G", B="R H")) == greens
