"""Sweeps with queues, orders, helicopters and several kinds of unit."""

import math

import pytest

from arp.plan.check import broken_rules
from arp.plan.goal import read_goal
from arp.studies.sweep.outages import harm_chart
from arp.studies.sweep.sweep import sweep
from tests.builders import ambulance, casualty, hospital, hospital_loads, random_scenario
from tests.plan.examples import changed
from tests.studies.incidents import by_air, on_a_line, one_bay

QUICK = {"iterations": 1, "workers": 1}
ALS = frozenset(["als"])


def test_a_fleet_meets_its_goal_with_the_queues():
    scenario = one_bay(hospital("H2", site="21", bays=10, handover_min=15), crews=2)
    study = sweep(scenario, goal="red:100:60", **QUICK)
    assert "within 60 minutes is 10: add 8" in study.answer
    assert hospital_loads(study.plan)["H1"] <= 3
    assert read_goal("red:100:60", scenario).reached(study.plan) == 10


def test_no_fleet_makes_up_for_a_bay():
    answer = sweep(one_bay(crews=2), goal="red:100:60", values=[4], **QUICK).answer
    assert "at most 3 can be on time: for 7, the bays at H1" in answer


def test_the_held_are_not_in_time():
    scenario = changed(one_bay(reds=3, crews=3), H1={"beds": 1})
    study = sweep(scenario, vary="beds", goal="red:100:60", values=[0, 1, 2, 3], **QUICK)
    assert list(study.table["on_time"]) == [0, 1, 2, 3]
    assert list(study.table["held"]) == [3, 2, 1, 0]


def test_only_those_served_in_full_count_towards_a_goal():
    """The coach has room for all, but no stretcher. The ambulance has time for two."""
    lying = {"site": "10", "transport": True, "crew": frozenset(["stretcher"]), "scene_min": 5}
    scenario = on_a_line(
        [casualty(f"G{k}", "green", **lying) for k in range(4)],
        [
            ambulance("A", site="0", skills=lying["crew"], until=70),
            ambulance("Coach", site="0", capacity=40),
        ],
        [hospital("H", site="0")],
    )
    study = sweep(scenario, goal="green:100:240", values=[2, 3], **QUICK)
    assert list(study.table["on_time"]) == [2, 4]
    assert (len(study.plan.scenario.ambulances), study.plan.needs_unmet) == (3, ())


def skilled_but_late():
    return on_a_line(
        [*(casualty(f"R{k}", site="10") for k in range(9)), casualty("X", site="10", crew=ALS)],
        [ambulance("ALS", site="0", skills=ALS, available=50), ambulance("BLS", site="0")],
        [hospital("H", site="0")],
    )


def test_each_kind_of_unit_is_tried():
    answer = sweep(skilled_but_late(), **QUICK).answer
    assert "within 60 minutes is 10: add 8 at ALS's station (each like BLS)." in answer
    assert "With 9 ambulances no plan can" in answer
    assert "Other extra units tried: like ALS" in answer


def test_a_late_start_is_not_blamed_on_the_distance():
    answer = sweep(skilled_but_late(), goal="red:100:60", values=[4], **QUICK).answer
    assert "for 1, every unit that is near enough and may attend them starts too late" in answer


def test_a_proof_for_one_named_kind_says_so():
    answer = sweep(skilled_but_late(), like="ALS", values=[12], **QUICK).answer
    assert "With 12 ambulances no plan can" in answer
    assert "Extra units are all like ALS" in answer
    assert "No fleet" not in answer


def test_kinds_are_mixed_where_neither_will_do():
    people = [casualty(tag + k, site="10", crew=frozenset(tag)) for tag in "ab" for k in "12"]
    units = [ambulance(tag.upper(), site="0", skills=frozenset(tag)) for tag in "ab"]
    scenario = on_a_line(people, units, [hospital("H", site="0")])
    fleet = sweep(scenario, goal="red:100:30", **QUICK).tables["sweep-fleet"]
    assert sorted(fleet["skills"]) == ["a", "a", "b", "b"]


def test_helicopters_are_added_at_their_base_where_roads_are_too_slow():
    base = by_air()
    people = [casualty(f"R{k}", site="120", lat=0.0, lon=base.casualties[0].lon) for k in range(3)]
    scenario = on_a_line(people, base.ambulances, base.hospitals)
    study = sweep(scenario, goal="red:100:80", **QUICK)
    assert "is 4: add 2 at Heli's station (each like Heli)" in study.answer
    assert broken_rules(study.plan) == []


def test_a_unit_under_orders_is_never_dropped():
    scenario = changed(one_bay(reds=2, crews=4), R0={"assigned_ambulance": "A3"})
    study = sweep(scenario, goal="red:100:200", **QUICK)
    assert [unit.id for unit in study.plan.scenario.ambulances] == ["A3"]


def test_an_order_lapses_with_what_is_lost():
    scenario = one_bay(hospital("H2", site="0", beds=1), reds=2, crews=2)
    scenario = changed(scenario, R0={"assigned_hospital": "H2"})
    study = sweep(scenario, vary="outages", **QUICK)
    assert "H1: held on scene +1 red; missing their target +1 red" in study.answer
    assert "H2: mean time to care +8 min red" in study.answer
    waits = harm_chart(study.table, "triage-first").axes[2]
    assert waits.get_xlabel() == "Minutes"
    assert max(bar.get_width() for bar in waits.patches) == pytest.approx(8, abs=0.5)


@pytest.mark.parametrize(
    ("vary", "values"), [("fleet", range(3, 7)), ("beds", [0, 4, 8]), ("slowdown", [1, 1.2])]
)
def test_every_rule_at_once(vary, values, tmp_path):
    scenario = changed(random_scenario(4, casualties=16, ambulances=4, limits=True), H0={"beds": 5})
    study = sweep(scenario, vary=vary, values=values, goal="yellow:30:90", **QUICK)
    assert (study.table["on_time"] <= study.table["upper_bound"]).all()
    assert math.isfinite(study.table["longest_queue_min"].max())
    assert "longest queue min" in study.save(tmp_path).read_text()
