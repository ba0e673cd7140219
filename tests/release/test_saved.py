"""What the releases saved opens whole."""

import json
import shutil

import httpx
import pandas as pd
import pytest

import arp
from arp.scenario import digest
from arp.web.server import serving
from tests.release import program, program2
from tests.release.upgrade import upgraded_files
from tests.web.client import Tab, ok

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::arp.InputWarning")]

FIRST = [
    ("roads/scenario.toml", "roads/plan.json"),
    ("roads/update.toml", "roads/replanned.json"),
    ("matrix/scenario.toml", "matrix/plan.json"),
]
SECOND = [
    ("scenario.toml", "plan.json"),
    ("drill.toml", "drill.json"),
    ("update.toml", "replanned.json"),
    ("drill.toml", "simulated.json"),
    ("scenario.toml", "simulated-calm.json"),
    ("exercise-0015-min.toml", "exercise-0015-min.plan.json"),
    ("exercise-0035-min.toml", "exercise-0035-min.plan.json"),
]
PLANS = [(program.SAVED / s, program.SAVED / p) for s, p in FIRST]
PLANS += [(program2.SAVED / s, program2.SAVED / p) for s, p in SECOND]


def read(path):
    return json.loads(path.read_bytes())


def assert_nothing_is_lost(old, new):
    """Every stop with each of its times, every drive that was cut short, and everyone unserved."""
    assert (new["objective"], new["unserved"]) == (old["objective"], old["unserved"])
    for was, now in zip(old["routes"], new["routes"], strict=True):
        assert now["ambulance"] == was["ambulance"]
        for stop, same in zip(was["stops"], now["stops"], strict=True):
            assert stop.items() <= same.items()
        turned = [halt for halt in was.get("halts", []) if halt.pop("turned")]
        assert now.get("turns", []) == turned
    for other in {"nearest_unit", "with_foresight"} & old.keys():
        assert_nothing_is_lost(old[other], new[other])


@pytest.mark.parametrize(("scenario", "plan"), PLANS, ids=lambda path: path.name)
def test_a_plan_loses_nothing_when_it_is_opened_and_saved_again(scenario, plan, tmp_path):
    arp.load_plan(plan, scenario).save(tmp_path / "once")
    arp.load_plan(tmp_path / "once/plan.json", scenario).save(tmp_path / "twice")
    for folder in ("once", "twice"):
        old, new = read(plan), read(tmp_path / folder / "plan.json")
        assert_nothing_is_lost(old, new)
        assert (new["made_by"], new["convergence"]) == (old["made_by"], old["convergence"])
        minutes = [decision["at_min"] for decision in new.get("decisions", [])]
        assert minutes[-1:] == [old["replanned"]["at_min"]] if "replanned" in old else not minutes
        assert minutes == old.get("simulation", {}).get("decisions_min", minutes)


@pytest.mark.parametrize(("scenario", "plan"), SECOND)
def test_a_plan_of_the_second_release_keeps_the_rules(scenario, plan):
    opened = arp.load_plan(program2.SAVED / plan, program2.SAVED / scenario)
    for one in filter(None, (opened, opened.baseline, opened.with_foresight)):
        assert arp.check(one) == []
    if not scenario.startswith("exercise"):  # whose delays and positions have become injects
        assert digest(arp.load_scenario(program2.SAVED / scenario)) == opened.made_by["digest"]


@pytest.mark.parametrize(("scenario", "plan"), FIRST)
def test_a_plan_of_the_first_release_does_after_the_upgrade_step(scenario, plan, tmp_path):
    saved = upgraded_files(tmp_path)
    assert arp.check(arp.load_plan(saved / plan, saved / scenario)) == []


@pytest.mark.parametrize(("scenario", "plan"), PLANS, ids=lambda path: path.name)
def test_any_saved_plan_can_be_replanned(scenario, plan):
    before = arp.load_plan(plan, scenario)
    after = arp.replan(plan, scenario, at_min=65, iterations=1).plan
    assert arp.check(after) == []
    for route in after.routes:
        earlier = next((one for one in before.routes if one.ambulance == route.ambulance), route)
        made = [(stop.id, stop.arrive_min) for stop in route.stops[: route.made]]
        assert made == [(stop.id, stop.arrive_min) for stop in earlier.stops[: route.made]]


def test_an_exercise_opens_with_its_orders_and_goes_on(tmp_path):
    root = shutil.copytree(program2.SAVED, tmp_path.resolve() / "folder")
    with (
        serving(root, iterations=1) as address,
        httpx.Client(base_url=address, trust_env=False, timeout=300) as http,
    ):
        first, second = (Tab(http, root, f"exercise-{at:04}-min.toml") for at in (15, 35))
        assert first.state["exercise"]["late"] == {"A1": 3}
        assert second.state["exercise"]["positions"] == {"Bus": [0.03, 30.04]}
        for step in (first, second):
            assert step.solve()["orders"]["at_min"] == step.state["exercise"]["at_min"]
            plan = step.file.with_suffix(".plan.json")
            assert_nothing_is_lost(read(program2.SAVED / plan.name), read(plan))
        assert "A1, diverted: takes C5/1 to H1, not H2" in second.plan()["orders"]["answer"]
        second.edit({"op": "crew", "id": "A1", "late_min": 2}, solve=True)
        assert second.plan()["orders"]["news"] == ["A1 is 2 min late"]
        third = second.open(ok(second.post("exercise", at=45))["path"])
        assert {row["change"] for row in third.solve()["orders"]["crews"]} == {"unchanged"}
        assert "ambroute replan" not in second.file.read_text("utf-8")


def test_a_study_gives_the_same_tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(program.SAVED / "study" / "study.json", tmp_path)
    program.command("qpso report .")
    tables = list((program.SAVED / "study").glob("*.csv"))
    assert tables
    for path in tables:
        old = pd.read_csv(path)
        pd.testing.assert_frame_equal(pd.read_csv(path.name)[old.columns], old)
