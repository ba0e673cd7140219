"""A stress test agrees with the plan, by every rule."""

from dataclasses import replace

import numpy as np
import pytest

import arp
from arp import replan
from arp.plan.measures import class_outcomes
from arp.plan.storage import plan_json, read_plan
from arp.roads import travel_times
from arp.scenario.model import Inject
from arp.scenario.scenes import at_scenes
from arp.solver import Settings, optimize
from arp.studies.stress.replay import Spreads, draw, replay, script
from arp.studies.stress.stress import stress
from tests.builders import hospital, random_scenario, scene
from tests.plan.examples import changed, planned
from tests.studies.incidents import by_air, each_crew_takes_one, one_bay

pytestmark = pytest.mark.filterwarnings("ignore::arp.InputWarning")
CALM = {"replays": 1, "drive_spread": 0, "scene_spread": 0}
QUICK = {"iterations": 1, "threads": 1}


def waits(study, column="p50_min"):
    return study.tables["stress-by-casualty"].set_index("id")[column].dropna().to_dict()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("at_min", [None, 35])
@pytest.mark.parametrize("scenes", [False, True])
def test_with_no_spread_a_saved_plan_keeps_its_own_times(seed, at_min, scenes, tmp_path):
    scenario = random_scenario(seed, casualties=24, ambulances=6, limits=True, scenes=scenes)
    plan = optimize(scenario, travel_times(scenario), Settings(**QUICK))
    if at_min:
        plan = replan(plan, scenario, at_min=at_min, late_min={"A1": 6}, **QUICK).plan
    (tmp_path / "plan.json").write_text(plan_json(plan))
    plan = read_plan(tmp_path / "plan.json", scenario, travel_times(scenario))
    study = stress(plan, **CALM)
    care = plan.care.items()
    assert waits(study) == {id_: one.time_to_care for id_, one in care if not one.held}
    own = study.table[study.table["plan"] == "plan"]
    stated = [[one.within_target, one.held, one.need_unmet] for one in class_outcomes(plan)]
    assert own[["mean_in_target", "held", "need_unmet"]].to_numpy().tolist() == stated


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("scenes", [False, True])
def test_with_no_spread_a_played_plan_keeps_its_own_times(seed, scenes):
    scenario = random_scenario(seed, casualties=24, ambulances=6, limits=True, scenes=scenes)
    news = [("breakdown", "A1"), ("hospital_lost", "H0"), ("delay", "A2")]
    injects = [
        Inject(at_min=20 * k, kind=kind, id=id_, minutes=6) for k, (kind, id_) in enumerate(news, 1)
    ]
    plan = arp.solve(replace(scenario, injects=tuple(injects)), **QUICK)
    care = plan.care.items()
    assert waits(stress(plan, **CALM)) == {id_: c.time_to_care for id_, c in care if not c.held}


def test_a_delay_beside_someone_who_is_not_ready_stays_in_the_replay():
    scenario = changed(one_bay(crews=1, reds=1), R0={"ready": 30})
    delay = Inject(at_min=33, kind="delay", id="A0", minutes=7)
    plan = arp.simulate(replace(scenario, injects=(delay,)), **QUICK)
    assert waits(stress(plan, **CALM))["R0"] == plan.care["R0"].time_to_care > 50


def test_a_red_does_not_queue_behind_yellows():
    yellows = {f"R{k}": {"triage": "yellow"} for k in range(3)}
    scenario = changed(one_bay(crews=4, reds=4), **yellows, A3={"available": 5})
    study = stress(planned(scenario, **each_crew_takes_one(scenario)), **CALM)
    assert waits(study) == {"R0": 30, "R3": 45, "R1": 60, "R2": 75}


@pytest.mark.parametrize("at_min", [15, 25, 31, 50, 200])
def test_a_replan_with_no_news_does_not_erase_the_queue(at_min):
    scenario = one_bay()
    plan = planned(scenario, **each_crew_takes_one(scenario))
    after = stress(replan(plan, scenario, at_min=at_min, **QUICK).plan, **CALM)
    assert waits(after) == waits(stress(plan, **CALM))
    assert after.table["mean_in_target"][0] == 3


def test_the_hourly_limit_is_a_queue_too():
    scenario = changed(one_bay(crews=2, reds=2), H1={"bays": float("inf"), "reds_per_hour": 1})
    study = stress(planned(scenario, **each_crew_takes_one(scenario)), **CALM)
    assert "At H1 the longest wait to hand over is typically 60 min" in study.answer


def test_the_held_are_never_in_time(tmp_path):
    scenario = changed(one_bay(hospital("H2", site="0", beds=0), reds=2), H1={"beds": 1})
    study = stress(optimize(scenario, travel_times(scenario), Settings(**QUICK)), replays=20)
    assert "on average 1.0 of 2" in study.answer
    assert "1 held on scene." in study.answer
    assert study.save(tmp_path).exists()


def test_traffic_does_not_touch_a_flight():
    for orders, spread in (({"Heli": "R H1"}, False), ({"A1": "R H1"}, True)):
        study = stress(planned(by_air(), **orders), **CALM | {"replays": 20}, traffic_spread=0.5)
        assert (waits(study, "p5_min")["R"] < waits(study, "p95_min")["R"]) == spread


def test_loading_bays_the_trapped_and_turnarounds_are_replayed():
    scenario = changed(
        one_bay(crews=2, reds=3), H1={"bays": 9}, R0={"ready": 15}, A1={"turnaround_min": 20}
    )
    scenario = at_scenes(replace(scenario, scenes=(scene("S", site="10", loading_bays=1),)))
    plan = planned(scenario, A0="R0 H1", A1="R1 H1 R2 H1")
    assert waits(stress(plan, **CALM)) == {"R1": 30, "R0": 40, "R2": 95}
    slow = draw(np.random.default_rng(1), 1, 3, Spreads(0, 0, 0))
    slow[0, 2 * 3 + 1] = 2  # R1 holds the bay for twice as long
    assert list(replay(script(plan), slow).care_min[0]) == [50, 40, 105]


def test_a_missed_deadline_is_named_and_is_no_care():
    plan = planned(changed(one_bay(crews=1, reds=1), R0={"leave_by": 20}), A0="R0 H1")
    assert "deadline" not in stress(plan, **CALM).answer
    study = stress(plan, replays=200, workers=1)
    [row] = study.tables["stress-by-casualty"].to_dict("records")
    assert row["chance_leave_by_missed"] == pytest.approx(0.47, abs=0.1)
    assert row["chance_in_target"] == pytest.approx(1 - row["chance_leave_by_missed"])
    assert "misses their leave_by deadline, typically 1 person" in study.answer


def test_a_delay_in_a_turnaround_holds_no_bay_in_the_replay():
    scenario = changed(one_bay(crews=2, reds=2), A0={"turnaround_min": 20}, A1={"available": 1})
    delay = Inject(at_min=60, kind="delay", id="A0", minutes=7)
    plan = arp.solve(replace(scenario, injects=(delay,)), **QUICK)
    assert sorted(waits(stress(plan, **CALM)).values()) == [30, 45]
