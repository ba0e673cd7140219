"""No plan beats a bound, and a bound names what sets it."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arp.plan.check import broken_rules
from arp.plan.goal import read_goal
from arp.scenario.scenes import at_scenes, begun_by
from arp.solver import Settings, optimize
from arp.solver.bounds import upper_bound
from arp.studies.runs import Case
from arp.studies.sweep.resources import FleetAxis, Fleets
from arp.studies.sweep.search import kinds_of_unit
from tests.builders import hospital, random_scenario, scene
from tests.plan.examples import changed
from tests.studies.incidents import by_air, one_bay

QUICK = Settings(iterations=1, threads=1)


def bound(scenario, goal, **options):
    case = Case.of(scenario)
    return upper_bound(scenario, case.travel, read_goal(goal, scenario), **options)


def goals(scenario, minutes):
    classes = sorted({person.triage for person in scenario.casualties} - {"black"})
    return [read_goal(f"{triage}:100:{minutes}", scenario) for triage in classes]


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.booleans(), st.integers(5, 90), st.booleans(), st.booleans())
def test_no_plan_beats_the_bound(seed, rough, minutes, limits, scenes):
    rules = {"rough": rough, "limits": limits, "scenes": scenes}
    case = Case.of(random_scenario(seed, casualties=10, ambulances=3, **rules))
    for goal in goals(case.scenario, minutes):
        # With nobody else to serve, a search comes as near to the bound as it can.
        begun = begun_by(case.scenario, math.inf)
        alone = replace(goal.aimed(case.scenario), casualties=goal.people, teams_begun=begun)
        plan = optimize(alone, case.travel, QUICK)
        endless = upper_bound(case.scenario, case.travel, goal, endless_fleet=True)
        most = upper_bound(case.scenario, case.travel, goal).most
        assert goal.reached(plan) <= most <= endless.most


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(15, 60), st.integers(3, 8))
def test_no_fleet_of_any_kind_of_unit_beats_the_bound(seed, minutes, size):
    base = Case.of(random_scenario(seed, casualties=14, ambulances=4, limits=True))
    goal, idle = goals(base.scenario, minutes)[-1], base.plan({})
    kinds = kinds_of_unit(base.scenario, goal, None)
    axis = FleetAxis(Fleets(base, idle, kinds, kinds[:1]))
    most = axis.bound(size, axis.case(size), goal).most
    assert most <= axis.ceiling(goal).most
    for unit in base.scenario.ambulances:  # also those that another kind outdoes
        fleets = Fleets(base, idle, [unit], [unit])
        case = fleets.of_size(size)
        plan = fleets.placed(optimize(goal.aimed(case.scenario), case.travel, QUICK))
        assert goal.reached(plan) <= most
        assert broken_rules(plan) == []


@pytest.mark.parametrize(
    ("limits", "most", "named"),
    [
        ({}, 3, "for 7, the bays at H1 cannot hand them over in time"),
        ({"bays": 3}, 9, "for 1, the bays at H1"),
        ({"bays": 9, "reds_per_hour": 4}, 4, "for 6, the limit on reds per hour at H1"),
        ({"red_beds": 2}, 2, "for 8, no suitable hospital near enough has a bed for red"),
        ({"reds_per_hour": 0}, 0, "for 10, no hospital that can be reached may admit them"),
    ],
)
def test_a_hospitals_limit_is_named(limits, most, named):
    found = bound(changed(one_bay(), H1=limits), "red:100:60", endless_fleet=True)
    assert found.most == most
    assert named in "; ".join(found.limits)


def test_full_beds_elsewhere_are_named_beside_the_bays():
    found = bound(one_bay(hospital("H2", site="0", red_beds=2)), "red:100:60")
    assert (found.most, found.limits[-1]) == (5, "there are no more beds for red at H2")


def test_later_reports_have_later_turns():
    late = {f"R{k}": {"reported": 100} for k in range(5)}
    assert bound(changed(one_bay(), **late), "red:100:60").most == 3 + 3


def test_those_who_share_a_ride_share_a_turn():
    rows = {f"R{k}": {"triage": "yellow", "scene_min": 0} for k in range(10)}
    assert bound(changed(one_bay(), **rows, A0={"capacity": 4}), "yellow:100:35").most == 8


def test_orders_and_needs_bind():
    scenario = one_bay(hospital("H2", site="500"), reds=2)
    assert bound(changed(scenario, R0={"needs": frozenset("x")}), "red:100:60").most == 1
    assert bound(changed(scenario, R0={"assigned_hospital": "H2"}), "red:100:60").most == 1


@pytest.mark.parametrize(
    ("rows", "most"),
    [
        ({}, 1),
        ({"Heli": None}, 0),
        ({"R": {"landing": False}}, 0),
        ({"H1": {"landing": False}}, 0),
        ({"Heli": {"takes": frozenset(["green"])}}, 0),
        ({"Heli": {"capacity": 0}}, 0),  # it could only hold them
        ({"R": {"assigned_ambulance": "A1"}}, 0),
    ],
)
def test_a_helicopter_is_faster_than_the_road_where_it_may_go(rows, most):
    assert bound(changed(by_air(), **rows), "red:100:80").most == most


@pytest.mark.parametrize(
    ("limits", "rows", "most", "named"),
    [
        ({"loading_bays": 1}, {}, 4, "for 6, the loading bays at S cannot load them in time"),
        ({"teams": 2}, {}, 4, "for 6, the scene's teams cannot have them ready in time"),
        ({"opens": 45}, {}, 0, "for 10, they are freed, or their scene opens, too late"),
        ({}, {"ready": 50}, 9, "for 1, they are freed"),
        ({}, {"leave_by": 15}, 9, "for 1, no crew can be done with them by their deadline"),
        ({}, {"reported": 70}, 9, "for 1, the report comes too late"),
    ],
)
def test_a_scenes_limit_is_named(limits, rows, most, named):
    scenario = changed(one_bay(), H1={"bays": math.inf}, R0=rows)
    found = bound(
        at_scenes(replace(scenario, scenes=(scene("S", site="10", **limits),))), "red:100"
    )
    assert found.most == most
    assert named in "; ".join(found.limits)


def test_a_bus_is_not_ruled_out_by_the_time_of_a_first_pickup():
    walking = {f"R{k}": {"triage": "green", "board_min": 0.5} for k in range(10)}
    assert (
        bound(changed(one_bay(crews=1), A0={"capacity": 10}, **walking), "green:100:35").most == 10
    )
