import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from arp.errors import InputError
from arp.plan.check import broken_rules
from arp.plan.goal import read_goal
from arp.scenario import ROUTED
from arp.solver import Settings
from arp.studies.runs import Executor
from arp.studies.sweep.solved import improve_after_goal
from arp.studies.sweep.sweep import sweep
from tests.builders import ambulance, casualty, hospital, random_scenario, scenario_of
from tests.plan.examples import changed, planned
from tests.studies.incidents import at_once, on_a_line

QUICK = {"iterations": 1, "workers": 1}


def crash():
    """From the near station a crew has one red at hospital after 20 minutes, and two after 50."""
    return on_a_line(
        [casualty(f"C{k}", site="5") for k in range(10)],
        [ambulance("A1", site="0", station="Near"), ambulance("A2", site="25", station="Far")],
        [hospital("H1", site="0", beds=9), hospital("H2", site="-100", beds=3)],
    )


def test_the_smallest_fleet_and_its_stations():
    study = sweep(crash(), values=[1, 12], goal="red:90:60", **QUICK)
    assert study.answer.splitlines()[0] == (
        "The smallest fleet that gets 90% of red casualties to hospital within 60 minutes is 5: "
        "add 3 at Near (each like A1)."
    )
    assert "With 4 ambulances no plan can: the fleet has time for 8 at most." in study.answer
    assert Counter(study.tables["sweep-fleet"]["station"]) == {"Near": 4, "Far": 1}
    assert broken_rules(study.plan) == []
    assert read_goal("red:90:60", crash()).reached(study.plan) == 9


def test_extra_units_go_to_different_stations_if_that_is_better():
    scenario = on_a_line(
        [casualty(f"{side}{k}", "green", site=site) for side, site in ["W0", "E9"] for k in "12"],
        [ambulance("A1", site="1", station="West"), ambulance("A2", site="8", station="East")],
        [],
    )
    fleet = sweep(scenario, goal="green:100:2", **QUICK).tables["sweep-fleet"]
    assert Counter(fleet["station"]) == {"West": 2, "East": 2}


def test_a_smaller_fleet_keeps_the_only_crew_with_a_needed_skill():
    als = frozenset(["als"])
    scenario = changed(crash(), C0={"crew": als}, A2={"skills": als})
    study = sweep(scenario, values=[1], goal="red:10:60", **QUICK)
    assert list(study.table[["takes", "unserved"]].iloc[0]) == ["without A1", 0]


@pytest.mark.parametrize(
    ("rows", "goal", "limit"),
    [
        ({}, "red:100:60", "at most 9 can be on time: for 1, no suitable hospital near enough has"),
        ({}, "red:90:19", "for 10, the trip from station to scene to hospital is too long"),
        (
            {"C0": {"needs": frozenset("x")}},
            "red:100:500",
            "for 1, no hospital that can be reached",
        ),
        ({"C0": {"crew": frozenset("x")}}, "red:100:500", "for 1, no unit that may attend them"),
    ],
)
def test_when_no_fleet_can_it_says_what_limits_it(rows, goal, limit, tmp_path):
    study = sweep(changed(crash(), **rows), values=[2], goal=goal, **QUICK)
    assert study.answer.startswith("No fleet based at these stations gets")
    assert limit in study.answer
    assert study.plan is None
    assert study.save(tmp_path).exists()


def test_a_range_that_is_too_short_is_not_taken_for_proof():
    answer = sweep(crash(), values=[2, 3], **QUICK).answer
    assert answer.startswith("Nothing in the range tried")
    assert "A larger fleet is not ruled out" in answer
    assert "fewer may do" in sweep(crash(), values=[8], **QUICK).answer


def test_a_goal_that_the_objective_does_not_look_for():
    """The least total wait takes the near one first, which makes the far one late."""
    scenario = on_a_line(
        [casualty("Far", "green", site="10"), casualty("Near", "green", site="-2", reported=0)],
        [ambulance("A1", site="0")],
        [],
    )
    scenario = changed(scenario, Far={"scene_min": 0}, Near={"scene_min": 9})
    study = sweep(scenario, values=[1, 2], goal="green:100:22", **QUICK | {"iterations": 2})
    assert list(study.table.iloc[0][["on_time", "on_time_by_objective"]]) == [2, 1]
    assert "This takes a plan aimed at the goal" in study.answer
    assert "it meets the goal with 2 ambulances" in study.answer


@pytest.mark.parametrize(("goal", "size"), [("red:90:20", 10), ("red:10:60", 1)])
def test_with_no_range_given_the_sweep_goes_as_far_as_it_must(goal, size):
    spare = tuple(ambulance(f"S{k}", site="0", station="Near") for k in range(2 * (size == 1)))
    scenario = replace(crash(), ambulances=crash().ambulances + spare)
    assert len(sweep(scenario, goal=goal, **QUICK).plan.scenario.ambulances) == size


def test_those_who_are_late_anyway_are_not_left_till_last():
    scenario = on_a_line(
        [casualty("R1", site="1"), casualty("R2", site="1"), casualty("G", "green", site="0")],
        [ambulance("A1", site="0")],
        [hospital("H", site="0")],
    )
    goal = read_goal("red:50:15", scenario)
    aimed = planned(scenario, A1="R1 H G R2 H")
    mended = improve_after_goal(aimed, goal, Settings(iterations=1, threads=1), Executor(workers=1))
    assert [stop.id for stop in mended.routes[0].stops] == ["R1", "H", "R2", "H", "G"]


def test_a_goal_for_yellow_is_not_met_by_leaving_the_red():
    scenario = scenario_of(
        [casualty("R", scene_min=40), casualty("Y", "yellow")], [ambulance("A1")], [hospital("H")]
    )
    table = sweep(scenario, values=[1, 2], goal="yellow:100:30", **QUICK).table
    assert list(table["meets_goal"]) == [False, True]


def test_beds():
    scenario = changed(crash(), H2={"site": "0"})
    study = sweep(scenario, vary="beds", values=[0, 16], goal="red:80:999", **QUICK)
    assert "within 999 minutes is 8: 6 at H1, 2 at H2." in study.answer
    one = sweep(scenario, vary="beds", hospital="H2", goal="red:100:999", **QUICK)
    assert "is 1: 1 at H2." in one.answer


def test_beds_cannot_make_up_for_ambulances():
    answer = sweep(crash(), vary="beds", values=[12], **QUICK).answer
    assert answer.startswith("No number of beds gets 90%")
    assert "the fleet has time for 4 at most" in answer


def test_slowdown(tmp_path):
    study = sweep(crash(), vary="slowdown", values=[1, 2, 3], goal="red:10:30", **QUICK)
    assert study.answer.startswith("The largest slowdown found that still gets 10% of red")
    assert list(study.table["meets_goal"]) == [True, True, False]  # 10 on scene, and 10 driving
    study.save(tmp_path)
    assert (tmp_path / "goal-plan/plan.json").exists()
    sweep(crash(), vary="slowdown", values=[3], goal="red:10:30", **QUICK).save(tmp_path)
    assert not (tmp_path / "goal-plan/plan.json").exists()


@pytest.mark.parametrize(
    ("vary", "values"),
    [("fleet", range(1, 9)), ("beds", range(0, 24, 3)), ("slowdown", np.linspace(1, 1.1, 6))],
)
def test_more_resources_never_do_worse_however_poor_the_search(vary, values):
    scenario = changed(at_once(random_scenario(3, casualties=30, ambulances=4)), H0={"beds": 5})
    table = sweep(scenario, vary=vary, values=values, **QUICK | {"iterations": 0}).table
    table = table[::-1] if vary == "slowdown" else table
    short = [f"{name}_{kind}" for name in ROUTED for kind in ("unserved", "held", "need_unmet")]
    ranks = table[[*short, "objective"]].round(5).to_numpy().tolist()
    assert ranks == sorted(ranks, reverse=True)
    assert table["on_time"].is_monotonic_increasing
    assert (table["on_time"] <= table["upper_bound"]).all()


def test_outages_are_ranked_by_harm(tmp_path):
    study = sweep(crash(), vary="outages", **QUICK)
    assert list(study.table["lost"]) == ["H1", "H2", "Near (1 ambulance)", "Far (1 ambulance)"]
    assert list(study.table["more_red_held"]) == [7, 1, 0, 0]
    assert (study.table["objective_rise_percent"][2:] > 0).all()
    assert "1. H1: held on scene +7 red" in study.answer
    assert study.save(tmp_path).name == "outages.html"


@pytest.mark.parametrize(
    ("text", "expected"),
    [(None, (9, 60)), ("red:75", (8, 60)), ("Red: 70%: 45 min", (7, 45))],
)
def test_goals(text, expected):
    goal = read_goal(text, crash())
    assert (goal.needed, goal.minutes) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": "crews"}, "cannot vary 'crews'"),
        ({"like": "A9"}, "no ambulance 'A9'.*A1, A2"),
        ({"vary": "beds", "hospital": "H9"}, "no hospital 'H9'.*H1, H2"),
        ({"hospital": "H1"}, "no meaning in a sweep of fleet"),
        ({"goal": "quickly"}, "cannot be read"),
        ({"goal": "green:90"}, "the scenario has none"),
        ({"goal": "red:0.9:60"}, "must be 1 to 100"),
        ({"goal": "red:90:0"}, "time limit above 0"),
        ({"incidents": 0}, "incidents must be from 2 to 10,000, not 0"),
        ({"incidents": 10_001}, "incidents must be from 2 to 10,000"),
        ({"share": 80}, "Give a number of incidents too"),
        ({"incidents": 5, "share": 0.9}, "must be 1 to 100 per cent"),
        ({"vary": "outages", "incidents": 5, "share": 80}, "no meaning in a sweep of outages"),
        ({"values": []}, "takes 1 to 200 values"),
        ({"values": [2.5]}, "must be whole numbers"),
        ({"vary": "slowdown", "values": [math.nan]}, "must be numbers from"),
    ],
)
def test_impossible_requests(options, message):
    with pytest.raises(InputError, match=message):
        sweep(crash(), **QUICK | options)
