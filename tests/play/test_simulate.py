import json
import threading
from dataclasses import replace

import pytest

import arp
from arp import bundled, solver
from arp.api import simulate_incident
from arp.plan.measures import class_outcomes
from arp.plan.schedule import stop_lists
from arp.play.decision import BySearch, decide, next_decision, with_record
from arp.report.results import RESULT_NAMES
from arp.roads import travel_times
from tests.builders import ambulance, casualty, hospital, random_scenario
from tests.plan.examples import planned
from tests.studies.commands import ambroute
from tests.studies.incidents import on_a_line

QUICK = {"iterations": 1, "threads": 1}


def visited(plan):
    return {unit: " ".join(id_ for _, id_ in stops) for unit, stops in stop_lists(plan).items()}


def red_reported_at(minute, **fields):
    people = [casualty("Y", "yellow", site="15"), casualty("R", site="15", reported=minute)]
    return on_a_line(people, [ambulance("A", site="0")], [hospital("H", site="0")], **fields)


def test_the_crew_does_not_wait_for_a_red_of_whom_nobody_knows():
    plan = arp.simulate(red_reported_at(16), **QUICK)
    assert visited(plan) == visited(plan.baseline) == {"A": "Y H R H"}
    assert visited(plan.with_foresight) == {"A": "R H Y H"}
    assert [(one.at_min, len(one.news)) for one in plan.record.decisions] == [(0, 0), (16, 1)]
    assert "knew of" not in plan.summary()
    assert "0 of 1 red within 60 min (nearest unit: 0; with foresight: 1)" in plan.summary()


def test_a_crew_on_its_way_is_given_a_red_but_the_rule_calls_nobody_back():
    plan = arp.simulate(red_reported_at(12), **QUICK)
    assert visited(plan) == {"A": "R H Y H"}
    assert plan.care["R"].reached_min == 15
    assert visited(plan.baseline) == {"A": "Y H R H"}
    assert arp.check(plan) == []


def test_the_rule_keeps_no_bed_for_someone_who_is_not_yet_reported():
    burns = frozenset(["burns"])
    scenario = on_a_line(
        [casualty("Y", "yellow", site="1"), casualty("R", site="1", needs=burns, reported=90)],
        [ambulance("A", site="0")],
        [hospital("Near", site="0", beds=1, capabilities=burns), hospital("Far", site="9")],
    )
    for command in (arp.solve, arp.simulate):
        assert visited(command(scenario, **QUICK).baseline) == {"A": "Y Near R Far"}


def test_of_the_idle_crews_the_rule_sends_the_nearest():
    crews = [ambulance("Far", site="30"), ambulance("Near", site="2")]
    scenario = on_a_line([casualty("G", "green", site="0", reported=9)], crews, [])
    assert visited(arp.simulate(scenario, **QUICK).baseline) == {"Near": "G"}


@pytest.mark.parametrize("limits", [False, True])
def test_with_everyone_known_the_rule_is_that_of_solve(limits):
    scenario = random_scenario(3, casualties=14, ambulances=3, limits=limits)
    people = tuple(replace(person, reported=0.0) for person in scenario.casualties)
    scenario = replace(scenario, casualties=people)
    with pytest.warns(arp.InputWarning):
        plan = arp.simulate(scenario, **QUICK)
    rule = solver.nearest_unit(scenario, travel_times(scenario), scenario.objective)
    assert plan.baseline.routes == rule.routes
    assert (len(plan.record.decisions), plan.with_foresight) == (1, None)


def test_an_incident_with_nobody_in_it():
    plan = arp.simulate(on_a_line([], [ambulance("A", site="0")], []), **QUICK)
    assert (plan.routes, arp.check(plan)) == ((), [])


def test_after_cancelling_the_rule_plays_the_rest():
    cancel, seen = threading.Event(), []

    def on_progress(fraction, _value):
        seen.append(fraction)
        cancel.set()

    scenario, settings = red_reported_at(12), solver.Settings(**QUICK)
    plan = simulate_incident(scenario, settings, on_progress=on_progress, cancel=cancel)
    assert visited(plan) == {"A": "Y H R H"}
    assert "the rest was played by the nearest-unit rule" in plan.summary()
    assert seen == sorted(seen)
    assert 0 < seen[0] <= seen[-1] <= 1


def test_the_command_writes_a_plan_that_passes_the_check(tmp_path, capsys):
    scenario = bundled.examples()["coach-crash"]
    line = f"simulate '{scenario}' --out '{tmp_path}' --iterations 1 --json"
    code, out, _ = ambroute(line, capsys)
    summary = json.loads(out)
    assert (code, summary["simulated"]["decisions"], summary["foresight_notice"]) == (0, 2, None)
    assert {path.name for path in tmp_path.iterdir()} >= set(RESULT_NAMES)
    assert ambroute(f"check '{scenario}' '{tmp_path}/plan.json'", capsys)[0] == 0
    plan = arp.load_plan(tmp_path / "plan.json", scenario)
    in_time = [class_outcomes(one)[0].within_target for one in (plan, plan.baseline)]
    assert in_time[0] >= in_time[1] == summary["nearest_unit"]["classes"][0]["within_target"]


@pytest.mark.parametrize(("other", "expected"), [("red", "C1"), ("yellow", "C2")])
def test_crews_that_have_set_out_exchange_casualties_only_for_a_gain(other, expected):
    """A is told to fetch the red C1. B, told to fetch C2, is there 20 minutes sooner."""
    scenario = on_a_line(
        [casualty("C1", site="20"), casualty("C2", other, site="20")],
        [ambulance("A", site="-10"), ambulance("B", site="10")],
        [hospital("H", site="0")],
    )
    plan = with_record(planned(scenario, A="C1 H", B="C2 H"))
    search = BySearch(settings=solver.Settings(**QUICK), cancel=threading.Event())
    after = decide(plan, next_decision(plan, scenario, 1, [], "simulate"), search)
    assert after.care[expected].ambulance == "A"


def test_a_simulation_can_be_taken_over_by_a_replan(tmp_path):
    scenario = red_reported_at(16)
    arp.simulate(scenario, **QUICK).save(tmp_path)
    study = arp.replan(tmp_path / "plan.json", scenario, at_min=10, **QUICK)
    decisions = [(one.at_min, one.by) for one in study.plan.record.decisions]
    assert decisions == [(0, "simulate"), (10, "replan")]
    assert "The news: R added." in study.answer
    assert (visited(study.plan), arp.check(study.plan)) == ({"A": "R H Y H"}, [])
