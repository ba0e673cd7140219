"""The reference cases, judged by their own checker. Skipped where they are absent."""

import subprocess
import sys

import pytest

import arp
from arp.plan.storage import plan_json

pytestmark = pytest.mark.slow


def test_the_referee_accepts_every_plan(shared, tmp_path):
    scenarios = sorted(shared.glob("cases/*/scenario.toml")) + sorted(
        shared.glob("incidents/*/scenario.toml")
    )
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
