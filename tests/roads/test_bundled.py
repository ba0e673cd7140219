import os
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from arp.bundled import examples
from arp.errors import InputError
from arp.reading.loading import load_scenario
from arp.roads import travel_times
from tests.roads.maps import COQUIMBO

ROOT = COQUIMBO.parents[1]


def cut_off(scenario):
    travel = travel_times(scenario)
    assert not [one for one in travel.warnings if "connect" in one.message]
    hub = travel.hospital_site[scenario.hospitals[0].id]
    round_trip = travel.minutes[hub] + travel.minutes[:, hub]
    sites = travel.casualty_site | travel.ambulance_site | travel.hospital_site
    return [travel.roads.street_at(site) for site in sites.values() if np.isinf(round_trip[site])]


@pytest.mark.parametrize(
    ("name", "casualties", "stranded_on"),
    [
        ("coach-crash", 25, []),
        ("stadium", 100, []),
        ("flood", 70, []),
        ("earthquake", 120, ["Avenida del Mar"]),
        ("large-earthquake", 1000, []),
    ],
)
def test_only_the_coast_road_strands_anyone(name, casualties, stranded_on):
    scenario = load_scenario(examples()[name])
    assert len(scenario.casualties) == casualties
    assert cut_off(scenario) == stranded_on
    assert "invented" in examples()[name].read_text("utf-8")


@pytest.mark.parametrize("name", examples())
def test_no_bundled_incident_raises_a_road_warning(name):
    assert not travel_times(load_scenario(examples()[name])).warnings


@pytest.mark.slow
def test_the_script_makes_the_tables_that_ship(tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    shutil.copytree(
        ROOT / "scenarios", tmp_path / "scenarios", ignore=shutil.ignore_patterns("*.csv")
    )
    script = tmp_path / "scenarios" / "make_tables.py"
    subprocess.run([sys.executable, script], check=True, env=os.environ | {"PYTHONPATH": str(ROOT)})
    made = sorted(tmp_path.glob("scenarios/*/*.csv"))
    assert len(made) == len(list(ROOT.glob("scenarios/*/*.csv")))
    for path in made:
        assert path.read_text("utf-8") == (ROOT / path.relative_to(tmp_path)).read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("case", ["auckland-100", "manhattan-300"])
def test_the_reference_incidents_lie_on_connected_roads(shared, case):
    assert cut_off(load_scenario(shared / "cases" / case / "on-roads.toml")) == []


def test_too_many_distinct_positions_are_refused_before_any_routing():
    scenario = load_scenario(examples()["coach-crash"])
    first = scenario.casualties[0]
    crowd = [replace(first, id=str(k), lat=first.lat + k * 1e-7) for k in range(25_001)]
    with pytest.raises(InputError, match="distinct positions, and the limit is 25,000"):
        travel_times(replace(scenario, casualties=tuple(crowd)))
