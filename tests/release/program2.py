"""A program that follows the manual of the second release, in what that adds to the first."""

import json
import shutil
import sys
import warnings
from contextlib import chdir
from pathlib import Path

import pandas as pd
from scipy.optimize import minimize

import arp
import qpso
from tests.release.program import RESULTS, command, written

SAVED = Path(__file__).resolve().parent / "saved2"
SCENARIO, UPDATE, DRILL, PLAN = "scenario.toml", "update.toml", "drill.toml", "plan.json"


def scenarios():
    scenario = arp.load_scenario(SCENARIO)
    assert (scenario.objective, list(scenario.left_out)) == ("triage-first", [])
    person, unit, hospital = scenario.casualties[0], scenario.ambulances[-1], scenario.hospitals[0]
    assert (person.landing, person.assigned_hospital, person.assigned_ambulance) == (True, "H1", "")
    assert (unit.takes, unit.air_kph, unit.takeoff_min) == ({"red"}, 200, 5)
    assert (hospital.bays, hospital.reds_per_hour, hospital.red_beds) == (1, 2, 3)
    log = pd.DataFrame(
        {
            "id": ["C1", "C2", "C3"],
            "site": "S",
            "triage": ["Immediate", "Immediate", "Minor"],
            "Status": ["Open", "Open", "Closed"],
        }
    )
    tables = {
        "casualties": log,
        "ambulances": [{"id": "A", "site": "H", "count": 2}],
        "hospitals": [{"id": "H", "bays": 1}],
        "matrix": pd.DataFrame([[0, 5], [5, 0]], index=["S", "H"], columns=["S", "H"]),
        "read": {"casualties": {"drop": {"Status": "Closed"}}},
        "triage_words": "start",
    }
    queueing = arp.solve(arp.make_scenario(**tables, format=2), iterations=1)
    assert sorted(queueing.casualties["care_min"]) == [20, 30]
    broken = arp.make_scenario(**tables, format=2, injects=[{"at": 1, "breakdown": "A/2"}])
    assert sorted(arp.simulate(broken, iterations=1).casualties["care_min"]) == [20, 50]


def plans():
    plan = arp.solve(SCENARIO, iterations=2, start=PLAN)
    assert (plan.held, plan.needs_unmet, arp.check(plan)) == ((), (), [])
    stops = [stop for route in plan.routes for stop in route.stops if stop.kind == "hospital"]
    assert all(stop.arrive_min <= stop.handover_start_min < stop.leave_min for stop in stops)
    assert {"handover_start_min", "queued_min", "unit"} <= set(plan.stops)
    assert {"late", "need_unmet", "where_the_time_goes"} <= set(plan.casualties)
    played = arp.simulate(DRILL, iterations=1, seed=2, objective="weighted-time", threads=1)
    assert arp.check(played) == []
    assert played.baseline.routes
    assert played.with_foresight.value > 0
    assert "A1 breaks down" in played.summary()
    played.save("played")
    assert arp.check(arp.load_plan("played/plan.json", DRILL)) == []
    problem = arp.EncodedProblem(SCENARIO, keys="dispatch")
    assert arp.check(problem.decode([0.5] * problem.dimension)) == []


def studies():
    crews = {"late_min": {"A1": 4}, "positions": {"Bus": (0.03, 30.04)}}
    study = arp.replan(PLAN, UPDATE, at_min=25, **crews, iterations=1)
    assert set(study.tables) == {"changes", "changes-by-casualty", "changes-by-class"}
    assert "C7" in study.answer
    later = arp.replan(study.plan, UPDATE, at_min=40, iterations=1)
    assert arp.check(later.plan) == []
    drill = arp.replan(arp.solve(DRILL, iterations=1), DRILL, at_min=32, iterations=1)
    assert arp.check(drill.plan) == []
    assert "held" in arp.stress(later.plan, replays=5, workers=1).table
    few = {"incidents": 2, "tests": 2, "casualties": 6, "swarms": 1, "generations": 1}
    tuned = arp.tune(SCENARIO, **few, reported_within_min=10, method="pso", seed=2, workers=1)
    assert tuned.save("rule") == Path("rule/tune.html")
    assert written("rule", "tune.csv", "tune-rule.csv", "tune-by-incident.csv")


def commands():
    assert json.loads(command(f"ambroute check {SCENARIO} {PLAN} --json"))["plan"]
    printed = command(f"ambroute simulate {DRILL} --out s --iterations 1 --seed 2 --json")
    summary = json.loads(printed[printed.index("{") :])
    assert [inject["at_min"] for inject in summary["injects"]] == [22, 30, 45, 60]
    assert written("s", *RESULTS)
    crews = "--late A1=4 --position Bus=H1"
    command(f"ambroute replan {UPDATE} {PLAN} --at 09:55 {crews} --iterations 1 --out r")
    assert written("r", "changes-by-class.csv", *RESULTS)
    command(f"ambroute check {UPDATE} r/plan.json")
    command(f"ambroute stress {UPDATE} r/plan.json --replays 5 --workers 1 --out t")
    for step in sorted(Path().glob("exercise-*.toml")):  # its first line repeats it
        line = step.read_text("utf-8").partition("\n")[0].partition(": ")[2]
        assert "min late" in command(f"{line} --iterations 1") or "--late" not in line
        command(f"ambroute check {step} {step.stem}/plan.json")


def optimizers():
    def sphere(x):
        return float((x**2).sum())

    found = minimize(sphere, [1, 1], method=qpso.scipy_method, bounds=[(-2, 2)] * 2)
    assert found.fun < 1e-6
    search = {"bounds": [(-2, 2)] * 2, "maxfev": 400, "rng": 1, "checkpoint": "search.checkpoint"}
    assert qpso.minimize(sphere, **search).fun == qpso.minimize(sphere, **search).fun


PARTS = (scenarios, plans, studies, commands, optimizers)


def run(part, folder):
    shutil.copytree(SAVED, folder, dirs_exist_ok=True)
    with chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore", arp.InputWarning)
        part()


if __name__ == "__main__":
    for each_part in PARTS:
        run(each_part, Path(sys.argv[1], each_part.__name__))
        print(each_part.__name__, "passed")
