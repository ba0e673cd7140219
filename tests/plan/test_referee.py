"""The check against the separate referee, on incidents in which much happens at once."""

import importlib.util
import json
import math
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from arp.plan.check import broken_rules
from arp.plan.schedule import places_of, schedule, stop_lists
from arp.plan.storage import plan_json
from arp.roads import travel_times
from arp.scenario.news import deciding_columns
from arp.scenario.records import RECORD_TYPES
from arp.solver import Settings, optimize
from tests.builders import ambulance, casualty, hospital, random_scenario, scenario_of
from tests.plan.examples import planned


def test_two_bays_free_at_once_with_one_slot_left_for_a_red():
    """At minute 30 a red and a yellow begin together, and the last red has to wait for the hour."""
    people = [casualty(f"R{k}", site="S") for k in range(4)]
    people.append(casualty("Y", "yellow", site="S"))
    crews = [ambulance(f"A{k}", site="H") for k in range(5)]
    scenario = scenario_of(people, crews, [hospital("H", bays=2, reds_per_hour=3)])
    plan = planned(scenario, **{f"A{k}": f"{person.id} H" for k, person in enumerate(people)})
    assert [plan.care[person.id].care_min for person in people] == [20, 28, 30, 80, 18]
    assert broken_rules(plan) == []
    late = replace(scenario, casualties=(*people[:4], replace(people[4], scene_min=11)))
    plan = planned(late, **{f"A{k}": f"{person.id} H" for k, person in enumerate(people)})
    assert [plan.care[person.id].care_min for person in people] == [20, 20, 30, 80, 30]
    assert broken_rules(plan) == []


@pytest.fixture(scope="module")
def referee(shared):
    spec = importlib.util.spec_from_file_location("referee", shared / "referee.py")
    module = sys.modules["referee"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def cell(value):
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "|".join(value) if isinstance(value, frozenset) else value


def written(scenario, folder):
    text = f'objective = "{scenario.objective}"\n'
    for table in RECORD_TYPES:
        columns = deciding_columns(table)
        rows = [[cell(getattr(row, name)) for name in columns] for row in getattr(scenario, table)]
        pd.DataFrame(rows, columns=columns).to_csv(folder / f"{table}.csv", index=False)
        text += f'{table} = "{table}.csv"\n'
    matrix = scenario.travel.matrix
    pd.DataFrame(matrix.minutes, matrix.sites, matrix.sites).to_csv(folder / "minutes.csv")
    text += '[travel]\nmatrix = "minutes.csv"\n'
    for name in ("red", "yellow", "green"):
        text += f"[triage.{name}]\ntarget_min = {scenario.triage[name].target_min}\n"
    (folder / "scenario.toml").write_text(text)
    return folder / "scenario.toml"


def timed_otherwise(plan, rng):
    """The plan, and its stops as timed with other dead heats, other limits or other urgencies."""
    scenario = plan.scenario
    yield plan
    others = [replace(scenario, ambulances=scenario.ambulances[::-1])]
    for limit in ("bays", "reds_per_hour"):
        wards = (replace(h, **{limit: rng.choice([1, 2, math.inf])}) for h in scenario.hospitals)
        others.append(replace(scenario, hospitals=tuple(wards)))
    scenes = (replace(one, loading_bays=rng.choice([1, 2, math.inf])) for one in scenario.scenes)
    others += [replace(scenario, scenes=tuple(scenes))] if scenario.scenes else []
    alike = (replace(p, triage="green") if p.triage == "yellow" else p for p in scenario.casualties)
    others.append(replace(scenario, casualties=tuple(alike)))
    for other in others:
        routes = schedule(other, plan.travel, places_of(other, stop_lists(plan)), "driving-time")
        yield replace(routes, scenario=scenario)


@pytest.mark.slow
@pytest.mark.parametrize("scenes", [False, True])
def test_the_check_and_the_referee_agree(referee, tmp_path, scenes):
    verdicts = []
    for seed in range(120):
        options = {"limits": True, "ties": True, "scenes": scenes}
        scenario = random_scenario(seed, casualties=16, ambulances=7, **options)
        fleet = (replace(unit, air_kph=None) for unit in scenario.ambulances)
        scenario = replace(scenario, ambulances=tuple(fleet))  # no flight takes whole minutes
        if scenes:  # the referee has no room for a loading of no minutes as another begins
            people = (replace(p, scene_min=p.scene_min or 5.0) for p in scenario.casualties)
            scenario = replace(scenario, casualties=tuple(people))
        case = referee.read_case(written(scenario, tmp_path))
        found = optimize(scenario, travel_times(scenario), Settings(iterations=1, threads=1))
        for plan in timed_otherwise(found, np.random.default_rng(seed)):
            try:
                referee.judge(case, json.loads(plan_json(plan)))
                objection = None
            except referee.BrokenRule as rule:
                objection = rule
            faults = broken_rules(plan)
            assert bool(faults) == bool(objection), (seed, faults, objection)
            verdicts.append(bool(faults))
    assert 0.1 < np.mean(verdicts) < 0.6  # both verdicts were put to the test
