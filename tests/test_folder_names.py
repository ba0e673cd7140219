"""A scenario is read alike wherever it is kept, though some libraries mangle such paths."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import arp
from arp.roads import travel_times

pytestmark = [pytest.mark.windows, pytest.mark.filterwarnings("ignore::arp.InputWarning")]

# It has an OpenStreetMap file, tables, and an area in a GIS file.
TOWN = Path(__file__).parent / "release" / "saved" / "roads"


def minutes_in(folder, monkeypatch):
    shutil.copytree(TOWN, folder)
    monkeypatch.setenv("AMBROUTE_CACHE", str(folder / "cache"))  # so the map is really read
    return travel_times(arp.load_scenario(folder / "scenario.toml")).minutes


@pytest.mark.parametrize("name", ["Łódź", "Київ", "Hà Nội", "Drill! 2"])
def test_the_name_of_its_folder_changes_nothing(tmp_path, monkeypatch, name):
    plain = minutes_in(tmp_path / "plain", monkeypatch)
    assert np.array_equal(minutes_in(tmp_path / name, monkeypatch), plain)
