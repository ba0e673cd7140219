"""The reference cases, judged by their own checker. Skipped where they are absent."""

import subprocess
import sys

import pytest

import arp
from arp.plan.storage import plan_json

pytestmark = pytest.mark.slow


def test_the_referee_accepts_every_plan(shared, tmp_path):
    folders = ("cases", "incidents", "scenes", "scenes/by-hand")
    scenarios = [path for one in folders for path in sorted(shared.glob(f"{one}/*/scenario.toml"))]
    assert scenarios
    for k, path in enumerate(scenarios):
        objective = ("weighted-time", "latest-time", "driving-time", "triage-first")[k % 4]
        plan = arp.solve(path, iterations=10, objective=objective)
        (tmp_path / "plan.json").write_text(plan_json(plan))
        command = [sys.executable, shared / "referee.py", path, tmp_path / "plan.json"]
        verdict = subprocess.run(command, capture_output=True, text=True, check=False).stdout
        assert verdict.startswith("valid"), path
        assert verdict.endswith(" 0 unserved\n"), path


def test_everyone_is_served_on_the_real_roads(shared):
    scenarios = sorted(shared.glob("cases/*/on-roads.toml"))
    assert scenarios
    for path in scenarios:
        assert arp.solve(path, iterations=5).unserved == (), path


@pytest.mark.parametrize(
    ("name", "in_hospital_min"),
    [
        ("trapped", [110]),
        ("found-late", [125]),
        ("bus", [39.5] * 40),
        ("two-loading-bays", sorted([*range(20, 111, 10)] * 2)),
        ("two-teams", [35, 35, 50, 50, 58]),
        ("leave-by", [33, 71]),
        ("turnaround", [20, 75]),
    ],
)
def test_each_rule_of_a_scene_gives_the_times_worked_out_by_hand(shared, name, in_hospital_min):
    plan = arp.solve(shared / "scenes" / "by-hand" / name / "scenario.toml", iterations=5)
    for one in (plan, plan.baseline):
        assert sorted(care.care_min for care in one.care.values()) == in_hospital_min
