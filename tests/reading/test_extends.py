import math
import re
from pathlib import Path

import pytest

from arp.errors import InputError
from arp.reading.config.fields import RowEdits
from arp.reading.config.layers import read_layers
from arp.reading.config.tables import edit_rows
from arp.reading.diagnostics import Diagnostics
from arp.reading.loading import drafted, load_scenario
from arp.reading.tables.records import with_records
from arp.scenario import digest
from tests.reading.incident import write

BRIDGE = '[[travel.closures]]\nname = "Harbour bridge"\nosm_way = 1\n[triage.red]\nweight = 20\n'


def variant(folder, text, files=None, **base):
    child = {"what-if/child.toml": f'extends = "../scenario.toml"\n{text}'}
    write(folder, child | (files or {}), **{"end": BRIDGE} | base)
    return load_scenario(folder / "what-if" / "child.toml")


def by_id(rows):
    return {row.id: row for row in rows}


def test_a_file_that_changes_nothing_is_its_base_under_another_name(tmp_path):
    child = variant(tmp_path, "")
    assert (child.name, digest(child)) == (
        "child",
        digest(load_scenario(tmp_path / "scenario.toml")),
    )


def test_rows_are_changed_removed_and_added(tmp_path):
    child = variant(
        tmp_path,
        """
        remove = { hospitals = "H2", casualties = ["NA/2", "C4"], ambulances = ["A1"] }
        change.hospitals.H1 = { beds = 5, bays = "" }
        change.ambulances.A2 = { lat = 1, lon = 2, until = 00:30:00 }
        add.ambulances = [{ id = "R", like = "A1", count = 2, available = 30 }]
        add.casualties = [{ id = "C9", lat = 3, lon = 4, triage = "P1", reported = "23:45" }]
        """,
    )
    (hospital,) = child.hospitals
    assert (hospital.beds, hospital.bays, hospital.handover_min) == (5, math.inf, 12.5)
    assert list(by_id(child.casualties)) == ["007", "NA/1", "NA/3", "C3/1", "C3/2", "C9"]
    assert (child.casualties[-1].triage, child.casualties[-1].reported) == ("red", 15)
    assert [(a.id, a.lat, a.capacity, a.available, a.until) for a in child.ambulances] == [
        ("A2", 1, 1, 15, 60),
        ("R/1", -29.96, 2, 30, 480),
        ("R/2", -29.96, 2, 30, 480),
    ]


def test_a_new_triage_brings_its_defaults(tmp_path):
    text = "[change.casualties]\n'NA/1'.triage = 'red'\nNA.triage = 'green'\nC3.triage = 'red'"
    people = by_id(variant(tmp_path, text).casualties)
    assert [(people[k].triage, people[k].transport, people[k].scene_min) for k in people][1:5] == [
        ("red", True, 10),
        ("green", False, 10),
        ("green", False, 10),
        ("red", True, 5),  # its row said no transport, and 5 minutes
    ]


def test_settings_merge_and_closures_add_up(tmp_path):
    child = variant(
        tmp_path, "triage.red.target_min = 30\n[[travel.closures]]\nstreet = 'Costanera'"
    )
    assert (child.triage["red"].weight, child.triage["red"].target_min) == (20, 30)
    assert [(c.osm_way, c.street) for c in child.travel.closures] == [
        (1, None),
        (None, "Costanera"),
    ]
    assert variant(tmp_path, "remove.closures = ['harbour bridge']").travel.closures == ()


def test_tables_are_found_and_read_as_the_file_that_names_them_says(tmp_path):
    files = {
        "what-if/h.csv": "id,x,y\nF,500000,6700000",
        "what-if/c.csv": "lat,lon,triage\n1,2,red",
    }
    text = "crs = 32719\nhospitals = 'h.csv'\nadd.casualties = 'c.csv'"
    child = variant(tmp_path, text, files, ambulances="id,x,y\nA1,-71,-29")
    assert (child.hospitals[0].lon, child.ambulances[0].lon) == pytest.approx((-69, -71))
    assert child.casualties[-1].id == "8"  # after 007
    names = (
        "ambulances.csv c.csv casualties.csv child.toml city.osm h.csv hospitals.csv scenario.toml"
    )
    assert sorted(path.name for path in child.inputs) == names.split()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("remove.hospitals = ['h1']", "line 2: remove.hospitals names 'h1'.*Did you mean 'H1'"),
        ("remove.closures = ['Tunnel']", "not among the closures"),
        ("change.casualties.C8.triage = 'red'", "'C8', which is not an id"),
        ("change.hospitals.H1.bedz = 1", "Did you mean 'beds'"),
        ("change.hospitals.H1.beds = -1", "change.hospitals.H1, column beds: '-1' is negative"),
        ("change.hospitals.H1.beds = nan", "not a finite number"),
        ("change.casualties.C4.reported = '23:00'", "change.casualties.C4, column reported"),
        ("change.hospitals.H1.lat = 1", "longitude missing"),
        ("change.casualties.NA.count = 1", "count cannot change"),
        ("change.hospital.H1.beds = 1", "Did you mean 'hospitals'"),
        ("add.ambulances = [{ id = 'A2', like = 'A1' }]", "already the id of row 3"),
        ("add.ambulances = [{ id = 'R', like = 'A7' }]", "'A7', which is not an id"),
        ("add.ambulances = [{ like = 'A1' }]", "id missing"),
        ("add.ambulances = [{ id = 'R', like = 'A1', count = 4999 }]", "limit of 5,000"),
        ("add.casualties = [{ id = 'C9', triage = 'red' }]", "coordinates are missing"),
    ],
)
def test_an_impossible_edit(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause) as error:
        variant(tmp_path, text)
    assert len(error.value.problems) == 1


@pytest.mark.parametrize(
    ("base", "cause"),
    [
        ("what-if/child.toml", "cycle: child.toml extends scenario.toml extends child.toml"),
        ("scenario.toml", "cycle"),
        ("gone.toml", "(?s)extends = 'gone.toml' cannot be used.*no such file"),
    ],
)
def test_an_impossible_base(tmp_path, base, cause):
    with pytest.raises(InputError, match=cause):
        variant(tmp_path, "", top=f"extends = '{base}'")


def test_the_documented_example_loads(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "scenario.md").read_text(encoding="utf-8")
    base, *_, example = re.findall(r"(?s)```toml\n(.*?)```", page)
    write(tmp_path, {"scenario.toml": base, "city.osm.pbf": "", "child.toml": example})
    child = load_scenario(tmp_path / "child.toml")
    assert (len(child.casualties), len(child.ambulances), len(child.hospitals)) == (8, 4, 1)


def test_edits_from_elsewhere_in_the_file_are_applied_and_blamed_there(tmp_path):
    layers = read_layers(write(tmp_path), found := Diagnostics())
    scenario, tables = drafted(layers, found)
    edits = RowEdits.model_validate(
        {
            "add": {"ambulances": [{"id": "R", "like": "A1"}]},
            "change": {"hospitals": {"H1": {"beds": -1}}},
            "remove": {"ambulances": ["A2", "A7"]},
        }
    )
    edited = edit_rows(tables, edits, layers[0], ("injects", 1), found)
    entries = {name: table.entries for name, table in edited.items()}
    fleet = with_records(scenario, entries, found).ambulances
    assert [(unit.id, unit.capacity) for unit in fleet] == [("A1", 2), ("R", 2)]
    assert [entry.id for entry in tables["ambulances"].entries] == ["A1", "A2"]
    unknown, negative = map(str, found.errors)
    assert "injects[2].remove.ambulances names 'A7'" in unknown
    assert "injects[2].change.hospitals.H1, column beds" in negative
