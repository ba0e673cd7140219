import json
import subprocess
import sys
from dataclasses import replace
from datetime import datetime

import pytest

from arp.report.summary import summary_data, summary_text
from arp.wording import Clock
from tests.builders import ambulance, casualty, hospital, scenario_of
from tests.report.plans import planned


def three_people(**fields):
    """Every drive takes 5 minutes."""
    people = [casualty("G", "green"), casualty("R", "red"), casualty("B", "black")]
    return scenario_of(
        people, [ambulance("A")], [hospital("H", beds=1)], objective="weighted-time", **fields
    )


def words(text):
    return [" ".join(line.split()) for line in text.splitlines() if line]


def test_figures_match_those_worked_out_by_hand():
    scenario = three_people(start=datetime(2026, 1, 1, 23, 30))
    plan = replace(planned(scenario, [1, 3, 0]), baseline=planned(scenario, [0, 1, 3]))
    assert words(summary_text(plan)) == [
        "test: All 2 red, yellow and green casualties are served, and nobody is late.",
        "1 black, listed and not routed: B",
        "Time to care mean longest",
        "1 of 1 red within 60 min (nearest unit: 1) 20 min 20 min",
        "1 of 1 green within 240 min (nearest unit: 1) 35 min 35 min",
        "Hospitals admitted beds",
        "H 1 1 full",
        "Red/yellow/green, by hour from 23:30",
        "H 1/0/0",
        "Nobody waits at a hospital's door.",
        "Scene clear at 00:15 +1d, after 45 min, using 1 of 1 ambulance.",
        "Weighted time to care: 235.00. "
        "The plan is 33.8% better than the nearest-unit rule's 355.00.",
    ]


def test_the_unserved_come_first_by_reason_and_urgency():
    people = [casualty(f"G{k}", "green", supplies=2) for k in range(20)]
    people += [casualty("R"), casualty("B", "black")]
    unit = ambulance("A", takes=frozenset({"green"}), supplies=1)
    plan = planned(scenario_of(people, [unit], [hospital("H")]))
    assert words(summary_text(plan))[:6] == [
        "test: 1 red and 20 greens are unserved.",
        "1 red unserved: no unit takes red casualties",
        "R",
        "20 greens unserved: no suitable ambulance has enough supplies left",
        "G0, G1, G2, G3, G4, G5 and 14 more",
        "1 black, listed and not routed: B",
    ]
    data = json.loads(json.dumps(summary_data(plan), allow_nan=False))
    assert [len(group["ids"]) for group in data["unserved_by_reason"]] == [1, 20]
    assert data["hospitals"][0].items() >= {"id": "H", "admitted": 0, "beds": None}.items()


def test_sums_over_different_people_are_not_compared():
    scenario = three_people()
    plan = replace(planned(scenario, [1, 3]), baseline=planned(scenario, [0]))
    last = next(line for line in summary_text(plan).splitlines() if line.startswith("Weighted"))
    assert "serves 1 more red and 1 fewer green than the nearest-unit rule" in last
    assert "%" not in last


def test_an_interrupted_search_is_owned_up_to():
    plan = planned(three_people(), [0])
    assert "interrupted" not in summary_text(plan)
    assert "interrupted" in summary_text(replace(plan, made_by={"interrupted": True}))


def test_names_cannot_steer_the_terminal():
    plan = planned(replace(three_people(), name="a\x1b[2J\nb\u202e"))
    assert summary_text(plan).startswith("a [2J b :")


def test_a_summary_loads_no_heavy_library():
    code = "import sys, arp.report.public_plan, arp.report.results; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"folium", "jinja2", "matplotlib", "pandas"} & set(loaded)


@pytest.mark.parametrize(
    ("minute", "expected"), [(0, "23:30"), (2.5, "23:33"), (29.6, "00:00 +1d"), (1500, "00:30 +2d")]
)
def test_clock_times_run_past_midnight(minute, expected):
    assert Clock(datetime(2026, 1, 1, 23, 30)).time(minute) == expected
