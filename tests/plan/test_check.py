import math
from dataclasses import replace

import pytest

from arp.plan import Shortfall
from arp.plan.check import broken_rules
from arp.plan.routes import Route, Stop, Transfer, Turn
from arp.scenario.model import Spot
from tests.plan.examples import after_breakdown, changed, incident, planned, with_route, with_stop


def test_a_plan_that_keeps_the_rules_passes():
    assert broken_rules(planned()) == []


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ({"A2": {"capacity": 1}}, "A2 at Y2: carries 2, but its capacity is 1"),
        ({"A2": {"supplies": 2.5}}, "A2 at Y2: uses 3 supplies by now, of 2.5"),
        ({"A2": {"until": 47}}, "A2 works until minute 48.00, but its shift ends at 47"),
        ({"H2": {"beds": 1}}, "H2 admits 2, but has 1 beds"),
        ({"H2": {"yellow_beds": 1}}, "H2 admits 2, but has 1 yellow_beds"),
        ({"Y1": {"triage": "red"}}, "A2 at Y2: a red casualty must ride alone"),
        ({"Y2": {"triage": "red"}}, "A2 at Y2: a red casualty must ride alone"),
        ({"G": {"triage": "black"}}, "A1 at G: black casualties are not routed"),
    ],
)
def test_each_limit_of_the_scenario(rows, fault):
    assert broken_rules(planned(changed(incident(), **rows))) == [fault]


@pytest.mark.parametrize(
    ("orders", "fault"),
    [
        ({"A2": "Y1 G H2"}, "A2 at G: treats on scene while someone is aboard"),
        ({"A2": "Y1"}, "A2 ends with Y1 still aboard"),
        ({"A2": "G H2"}, "A2 at H2: nobody is aboard"),
        ({"A1": "G", "A2": "G"}, "G is served 2 times"),
    ],
)
def test_each_rule_on_the_order_of_stops(orders, fault):
    assert fault in broken_rules(planned(**orders))


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ({"A1": {"available": 1}}, "A1 at R: arrive_min is 5.00, and should be 6.00"),
        ({"Y2": {"reported": 22}}, "A2 at Y2: arrive_min is 25.00, and should be 27.00"),
        ({"G": {"scene_min": 3}}, "A1 at G: leave_min is 45.00, and should be 38.00"),
        ({"H2": {"handover_min": 4}}, "A2 at H2: leave_min is 48.00, and should be 42.00"),
        ({"A1": None}, "the scenario has no ambulance A1"),
        ({"G": None}, "A1 at G: the scenario has no such casualty"),
        ({"H2": None}, "A2 at H2: the scenario has no such hospital"),
        ({"B": None}, "B is listed as unserved, but the scenario has no such casualty"),
    ],
)
def test_a_plan_whose_scenario_has_changed_under_it(rows, fault):
    assert fault in broken_rules(replace(planned(), scenario=changed(incident(), **rows)))


def test_a_drive_where_no_road_leads():
    plan = planned()
    plan.travel.minutes[plan.travel.hospital_site["H1"], plan.travel.casualty_site["G"]] = math.inf
    assert broken_rules(plan) == ["A1 at G: no road leads there"]


@pytest.mark.parametrize(
    ("unserved", "fault"),
    [
        ([], "B is on no route, and is not listed as unserved"),
        ([("B", "x"), ("B", "x")], "B is listed as unserved 2 times"),
        ([("B", "x"), ("G", "x")], "G is both served and listed as unserved"),
        ([("B", " ")], "B is unserved without a reason"),
    ],
)
def test_everyone_stands_in_the_plan_once(unserved, fault):
    plan = replace(planned(), unserved=tuple(Shortfall(*entry) for entry in unserved))
    assert broken_rules(plan) == [fault]


def test_an_ambulance_has_one_route():
    plan = planned()
    assert broken_rules(replace(plan, routes=(*plan.routes, Route("A1", ())))) == [
        "A1 has 2 routes"
    ]


def test_the_value_is_worked_out_again():
    fault = "triage-first is stated as 400.00, and should be 9155.00"
    assert broken_rules(replace(planned(), value=400)) == [fault]


@pytest.mark.parametrize(("arrive", "valid"), [(5.01, True), (5.02, False), (math.nan, False)])
def test_times_may_be_rounded_to_two_decimals(arrive, valid):
    assert (broken_rules(with_stop(planned(), 0, 0, arrive_min=arrive)) == []) == valid


def test_a_replanned_plan_passes():
    assert broken_rules(after_breakdown()) == []


@pytest.mark.parametrize(
    "rows", [{"H1": {"beds": 0}}, {"H1": {"capabilities": frozenset()}}, {"R": {"scene_min": 2}}]
)
def test_what_has_happened_is_not_held_to_todays_rules(rows):
    plan = after_breakdown()
    assert broken_rules(replace(plan, scenario=changed(plan.scenario, **rows))) == []


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ({"A1": {"supplies": 2}}, "A1 at Y2: uses 3 supplies by now, of 2"),
        ({"H2": {"beds": 1}}, "H2 admits 2, but has 1 beds"),
        ({"A1": {"until": 90}}, "A1 works until minute 101.00, but its shift ends at 90"),
    ],
)
def test_what_is_to_come_is(rows, fault):
    plan = after_breakdown()
    assert broken_rules(replace(plan, scenario=changed(plan.scenario, **rows))) == [fault]


def test_beds_used_before_a_replan_stay_used():
    plan = with_stop(after_breakdown(), 0, 3, id="H1")
    plan = replace(plan, scenario=changed(plan.scenario, H1={"beds": 1}))
    assert broken_rules(plan) == ["H1 admits 2, but has 1 beds"]


def with_decision(plan, number, **fields):
    decisions = list(plan.record.decisions)
    decisions[number] = replace(decisions[number], **fields)
    return replace(plan, record=replace(plan.record, decisions=tuple(decisions)))


def test_nobody_sets_out_before_the_decision():
    plan = with_stop(with_decision(after_breakdown(), 1, at_min=33), 0, 2, set_out_min=None)
    assert "A1 at Y1: arrive_min is 35.00, and should be 38.00" in broken_rules(plan)


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ({"H1": {"beds": 0}}, "H1 admits 1, but has 0 beds"),
        ({"H1": {"reds_per_hour": 0}}, "A1 at H1: handover_start_min is 20.00, but it takes no"),
        ({"R": {"scene_min": 2}}, "A1 at R: leave_min is 15.00, and should be 7.00"),
        ({"R": {"reported": 3}}, "A1 at R: set_out_min is 0.00, and should be 3.00"),
        ({"A2": {"takes": frozenset(["red"])}}, "A2 at Y1: it does not take yellow casualties"),
        ({"A1": {"until": 25}}, "A1 works until minute 30.00, but its shift ends at 25"),
        ({"R": None}, "A1 at R: is ordered at minute 0, before it is known"),
    ],
)
def test_what_has_happened_is_held_to_the_rules_of_its_time(rows, fault):
    plan = with_decision(after_breakdown(), 0, scenario=changed(incident(), **rows))
    assert any(one.startswith(fault) for one in broken_rules(plan))
    assert broken_rules(with_decision(plan, 0, recorded=False)) == []


@pytest.mark.parametrize(
    ("stop", "fields", "fault"),
    [
        (1, {"set_out_min": 12}, "A1 at H1: the times are out of order"),
        (0, {"arrive_min": 4}, "A1 at R: arrive_min is 4.00, and should be 5.00"),
        (0, {"kind": "treat"}, "A1 at H1: nobody is aboard"),
        (2, {"set_out_min": 16}, "A1 at Y1: sets out at 16.00, before it can"),
        (2, {"transfer": None}, "Y1 is fetched from the scene, but is aboard another ambulance"),
        (
            4,
            {"transfer": Transfer("A2", Spot("Y1"))},
            "A1 at Y2: A2 has no such patient to hand on",
        ),
    ],
)
def test_a_past_that_does_not_hold_together(stop, fields, fault):
    assert fault in broken_rules(with_stop(after_breakdown(), 0, stop, **fields))


def test_a_stop_after_the_decision_cannot_have_been_made():
    fault = "A1 at Y1: is marked as made, but comes after the last decision, at minute 21"
    assert fault in broken_rules(with_route(after_breakdown(), 0, made=3))


@pytest.mark.parametrize(
    ("turn", "fault"),
    [
        (Turn(2, Spot("Y1"), 20, 21), "A2 turns after a stop that it has not made"),
        (Turn(1, Spot("Y1"), 9, 21), "A2 turns at minute 21.00, which is out of order"),
    ],
)
def test_a_turn_out_of_place(turn, fault):
    assert fault in broken_rules(with_route(after_breakdown(), 1, turns=(turn,)))


def test_a_patient_cannot_be_taken_over_once_handed_over():
    plan = after_breakdown()
    stops = (*plan.routes[1].stops, Stop("hospital", "H2", 18, 20, set_out_min=13))
    plan = with_route(plan, 1, stops=stops, turns=(), made=2)
    assert "A1 at Y1: A2 is not waiting there with the patient" in broken_rules(plan)


def test_a_patient_left_aboard_has_to_be_listed():
    plan = after_breakdown()
    plan = with_route(plan, 0, stops=plan.routes[0].stops[:2])
    assert "Y1 is left without care, and is not listed as unserved" in broken_rules(plan)


def test_an_ordinary_plan_cannot_claim_a_past():
    [fault] = broken_rules(with_route(planned(), 0, made=1))
    assert fault == "A1 has stops from before a decision, but the plan records none"
