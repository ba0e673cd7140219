import re
import shutil
from pathlib import Path

import openpyxl
import pytest

import arp
from arp.bundled import examples
from arp.roads import travel_times
from arp.scenario import shortages
from tests.roads import stand_in
from tests.roads.maps import COQUIMBO, node_xml, write_map

server = stand_in.server


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def ready(folder):
    """The scenario, once it is known to load cleanly and to leave nobody out of reach."""
    scenario = arp.load_scenario(folder / "scenario.toml")
    assert (scenario.warnings, shortages(scenario)) == ((), [])
    assert travel_times(scenario).minutes.max() < 60
    return scenario


def test_a_bare_map_gets_marked_guesses(tmp_path):
    found = arp.init(tmp_path / "new", roads=write_map(tmp_path))
    assert found["source"].tolist() == ["guessed", "guessed"]
    scenario = ready(tmp_path / "new")
    assert (len(scenario.hospitals), len(scenario.ambulances), len(scenario.casualties)) == (
        1,
        7,  # with the bus
        8,
    )
    for row in (*scenario.hospitals, *scenario.ambulances):
        assert {"lat", "lon"} <= row.guesses
    assert scenario.hospitals[0].guesses == {
        "lat",
        "lon",
        "beds",
        "bays",
        "handover_min",
        "landing",
    }
    assert not scenario.hospitals[0].capabilities
    assert all({"capacity", "available"} <= unit.guesses for unit in scenario.ambulances)
    assert not any(unit.skills for unit in scenario.ambulances)
    assert all(person.invented for person in scenario.casualties)
    assert "data:image/svg+xml" in (tmp_path / "new" / "init.html").read_text("utf-8")


def test_facilities_come_from_the_map_and_those_left_out_are_listed(tmp_path):
    extra = [
        node_xml(21, 1, 0.05, {"amenity": "hospital", "name": 'St "Ann", Peñón'}),
        node_xml(22, 2, 1, {"amenity": "hospital", "name": "Hospice", "emergency": "no"}),
        node_xml(23, 9, 0, {"amenity": "hospital", "name": "Next town"}),
        node_xml(24, 0, 0.5, {"emergency": "ambulance_station"}),
        node_xml(25, 2, 0.5, {"emergency": "ambulance_station"}),
    ]
    found = arp.init(tmp_path / "new", roads=write_map(tmp_path, extra=extra), ambulances=3)
    assert dict(found.loc[~found["used"], ["name", "source"]].to_numpy()) == {
        "Hospice": "mapped as taking no emergencies",
        "Next town": "7.0 km from the connected roads",
    }
    scenario = ready(tmp_path / "new")
    assert [(h.name, h.beds > 0) for h in scenario.hospitals] == [
        ('St "Ann", Peñón', True),
        ("Hospice", False),
    ]
    assert [unit.station[-1] for unit in scenario.ambulances] == ["1", "1", "2"]
    assert "lat" not in scenario.hospitals[0].guesses


def test_the_commented_examples_work_once_uncommented(tmp_path):
    arp.init(tmp_path, roads=write_map(tmp_path))
    path = tmp_path / "scenario.toml"
    path.write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", path.read_text("utf-8")), "utf-8")
    streets = travel_times(arp.load_scenario(path)).roads.streets()
    assert 90 in {street.closes_min for street in streets}


def test_a_place_becomes_a_scenario_that_needs_no_network(server, tmp_path):
    arp.init(tmp_path / "new", place="Blockton")
    shutil.rmtree(tmp_path / "cache")
    asked = server.requests
    scenario = ready(tmp_path / "new")
    assert (scenario.hospitals[0].name, scenario.ambulances[0].station) == (
        "Block General",
        "East Station",
    )
    assert server.requests == asked
    for name in ("scenario.toml", "init.html"):
        assert "Blockton, Equatoria" in (tmp_path / "new" / name).read_text("utf-8")


def test_an_example_is_a_copy_that_can_be_moved(tmp_path):
    arp.init(tmp_path / "new", example="earthquake")
    copy = arp.load_scenario((tmp_path / "new").rename(tmp_path / "moved") / "scenario.toml")
    original = arp.load_scenario(examples()["earthquake"])
    assert (copy.casualties, copy.travel.closures) == (
        original.casualties,
        original.travel.closures,
    )
    assert {path.parent for path in copy.inputs} == {tmp_path / "moved"}


def test_the_tables_can_be_one_workbook(tmp_path):
    arp.init(tmp_path / "new", roads=write_map(tmp_path), workbook=True)
    assert len(ready(tmp_path / "new").ambulances) == 7
    assert not list((tmp_path / "new").glob("*.csv"))
    arp.init(tmp_path / "blank", workbook=True)
    book = openpyxl.load_workbook(tmp_path / "blank" / "tables.xlsx")
    assert book.sheetnames == ["casualties", "ambulances", "hospitals", "scenes"]


@pytest.mark.parametrize("name", ["scenario.toml", "hospitals.csv"])
def test_no_file_is_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    roads, before = write_map(tmp_path), contents(tmp_path)
    with pytest.raises(arp.InputError, match=f"{name}: This file exists"):
        arp.init(tmp_path, roads=roads)
    assert contents(tmp_path) == before


def test_a_failed_write_leaves_no_half_scenario(tmp_path, monkeypatch):
    roads, real_open = write_map(tmp_path), Path.open

    def full_disk(path, mode="r", *args, **options):
        if path.name == "scenario.toml":
            raise OSError(28, "No space left on device")
        return real_open(path, mode, *args, **options)

    monkeypatch.setattr(Path, "open", full_disk)
    with pytest.raises(arp.InputError, match="No space left"):
        arp.init(tmp_path / "new", roads=roads)
    assert contents(tmp_path / "new") == {}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "exactly one"),
        ({"roads": COQUIMBO, "example": "earthquake"}, "exactly one"),
        ({"example": "earthqake"}, "Did you mean 'earthquake'"),
        ({"example": "earthquake", "ambulances": 3}, "its own fleet"),
        ({"roads": COQUIMBO, "ambulances": 0}, "from 1 to"),
        ({"roads": COQUIMBO, "margin_m": 5}, "goes with a place"),
        ({"place": "Blockton", "margin_m": 5, "radius_m": 5}, "one of the two"),
        ({"place": "Blockton", "radius_m": 0}, "above 0"),
        ({"place": "Blockton", "margin_m": float("nan")}, "0 m or more"),
        ({"roads": "absent.osm"}, "no such map file"),
    ],
)
def test_a_bad_request_writes_nothing(server, tmp_path, options, message):
    with pytest.raises(arp.InputError, match=message):
        arp.init(tmp_path / "new", **options)
    assert not (tmp_path / "new").exists()
