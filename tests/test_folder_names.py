"""A scenario is read alike wherever it is kept, though some libraries mangle such paths."""

import shutil
from pathlib import Path

import geopandas
import numpy as np
import pytest

import arp
from arp.roads import travel_times

pytestmark = [pytest.mark.windows, pytest.mark.filterwarnings("ignore::arp.InputWarning")]

# It has an OpenStreetMap file, tables, and an area in a GIS file.
TOWN = Path(__file__).parent / "release" / "saved" / "roads"


def minutes_in(folder, monkeypatch):
    monkeypatch.setenv("AMBROUTE_CACHE", str(folder / "cache"))  # so the map is really read
    return travel_times(arp.load_scenario(folder / "scenario.toml")).minutes


@pytest.mark.parametrize("name", ["Łódź", "Київ", "Hà Nội", "Drill! 2"])
@pytest.mark.parametrize("area", ["flood.geojson", "flood.gpkg", "flood.shp"])
def test_the_name_of_its_folder_changes_nothing(tmp_path, monkeypatch, name, area):
    plain = shutil.copytree(TOWN, tmp_path / "plain")
    geopandas.read_file(TOWN / "flood.geojson").to_file(plain / area)
    settings = (plain / "scenario.toml").read_text("utf-8")
    (plain / "scenario.toml").write_text(settings.replace("flood.geojson", area), "utf-8")
    named = shutil.copytree(plain, tmp_path / name)
    assert np.array_equal(minutes_in(named, monkeypatch), minutes_in(plain, monkeypatch))
