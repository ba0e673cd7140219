"""Studies of an incident in which a road is going to close."""

from dataclasses import replace

import pytest

import arp
from arp.scenario.travel import Circle, RoadChange
from tests.builders import casualty
from tests.report.plans import town

pytestmark = pytest.mark.filterwarnings("ignore::arp.InputWarning")
QUICK = {"iterations": 1, "workers": 1}


def flooding(folder, reds, late_report=0):
    """The water reaches the reds after 16 minutes, which leaves each crew time for one of them."""
    city = town(folder)
    spot = {"lat": city.casualties[0].lat, "lon": city.casualties[0].lon}
    people = [casualty(f"R{k}", **spot, reported=late_report * k) for k in range(reds)]
    water = RoadChange(near=Circle(**spot, radius_m=30), from_min=16)
    travel = replace(city.travel, closures=(water,))
    return replace(city, casualties=tuple(people), ambulances=city.ambulances[:1], travel=travel)


@pytest.mark.parametrize("late_report", [0, 0.5])
def test_a_sweep_finds_the_fleet_that_beats_the_water_and_proves_nothing(tmp_path, late_report):
    study = arp.sweep(flooding(tmp_path, 3, late_report), goal="red:100:200", **QUICK)
    assert (len(study.plan.scenario.ambulances), arp.check(study.plan)) == (3, [])
    assert "no plan can" not in study.answer


def test_a_replay_that_meets_the_water_says_so(tmp_path):
    plan = arp.solve(flooding(tmp_path, 1), iterations=1)
    assert "deadline" not in arp.stress(plan, replays=1, drive_spread=0, scene_spread=0).answer
    study = arp.stress(plan, replays=100, scene_spread=0.6)
    assert "or meets a closed road" in study.answer
    ours, rules = study.table["mean_in_target"]
    assert 0.5 < ours == rules < 0.95


def test_those_whom_the_water_threatens_stay_there_in_made_up_incidents(tmp_path):
    city = flooding(tmp_path, 3)
    runs = arp.compare([city, city], incidents=3, **QUICK).tables["compare-by-incident"]
    assert (runs["red_unserved"] == runs["red_casualties"] - 1).all()
