"""Which hospitals `init` sends patients to, and where it puts them."""

import math

import pytest
import shapely

import arp
from arp.roads import travel_times
from arp.roads.maps.facilities import Facility
from arp.starting.bases import verdicts
from arp.starting.preview import scenario_summary
from tests.roads.maps import BLOCK_NODES, BLOCK_WAYS, lonlat, node_xml, way_xml, write_map

HOSPITAL = {"amenity": "hospital"}
YES = {"emergency": "yes"}
GENERAL = node_xml(21, 1, 0.05, HOSPITAL | YES | {"name": "General"})


def switched_on(*tag_sets):
    hospitals = [Facility("hospital", HOSPITAL | tags, shapely.Point(0, 0)) for tags in tag_sets]
    return [not verdict.why_off for verdict in verdicts(hospitals)]


def started(tmp_path, extra, nodes=(), ways=(), **options):
    path = write_map(tmp_path, BLOCK_NODES | dict(nodes), BLOCK_WAYS | dict(ways), extra)
    found = arp.init(tmp_path / "new", roads=path, **options)
    return found, arp.load_scenario(tmp_path / "new" / "scenario.toml")


@pytest.mark.parametrize(
    "tags",
    [
        {"healthcare": "dentist"},
        {"name": "Clínica Veterinaria Sur"} | YES,
        {"ruins": "yes"},
        {"historic": "yes"},
        {"disused": "yes"} | YES,
        {"name": "City Hospital (historical)"} | YES,
        {"emergency": "no"},
    ],
)
def test_some_are_off_even_if_there_is_no_other(tags):
    assert switched_on(tags) == [False]


@pytest.mark.parametrize(
    ("tags", "on"),
    [
        ({}, False),
        ({"beds": "900"}, False),
        ({"name": "Policlinico Gemelli"}, False),
        ({"name": "Policlinico Gemelli"} | YES, True),
        ({"healthcare": "clinic"} | YES, False),
        ({"healthcare:speciality": "psychiatry"} | YES, False),
        ({"name": "St Joseph's Health Centre", "beds": "400"} | YES, True),
        ({"name": "Clínica Alemana"} | YES, True),
        ({"name": "Medical and Dental University Hospital"} | YES, True),
        ({"historic": "building"} | YES, True),
        ({"healthcare:speciality": "psychiatry;emergency"}, True),
    ],
)
def test_beside_an_emergency_hospital_only_its_like_is_on(tags, on):
    assert switched_on(tags, YES) == [on, True]


@pytest.mark.parametrize(
    ("lesser", "likeliest"),
    [
        ({"name": "Centro de Salud Norte"}, {}),
        ({"healthcare": "clinic"} | YES, {"beds": "800"}),
        ({"name": "Psychiatric Hospital", "beds": "900"}, {"beds": "60"}),
        ({"beds": "20"}, {"beds": "60"}),
        ({"healthcare": "dentist"}, {"healthcare": "clinic"}),
    ],
)
def test_failing_any_the_likeliest_is_on(lesser, likeliest):
    assert switched_on(lesser, likeliest) == [False, True]
    assert switched_on(likeliest, lesser) == [True, False]


def test_one_that_is_off_is_listed_with_its_evidence_and_one_cell_switches_it_on(tmp_path):
    clinic = node_xml(22, 2, 0.5, HOSPITAL | {"name": "East", "healthcare": "clinic"})
    found, scenario = started(tmp_path, [GENERAL, clinic])
    assert "Switched off: East (a health centre" in scenario_summary(found)
    assert [(h.name, h.beds) for h in scenario.hospitals] == [("General", math.inf), ("East", 0)]
    assert "healthcare=clinic" in scenario.hospitals[1].extra["evidence"]
    table = tmp_path / "new" / "hospitals.csv"
    table.write_bytes(table.read_bytes().replace(b",0,,10,", b",30,,10,"))
    assert arp.load_scenario(tmp_path / "new" / "scenario.toml").hospitals[1].beds == 30


@pytest.mark.parametrize("workbook", [False, True])
def test_beds_and_a_helipad_come_from_the_map(tmp_path, workbook):
    extra = [
        node_xml(21, 1, 0.05, HOSPITAL | {"beds": "640"}),
        node_xml(22, 1, 0.1, {"aeroway": "helipad"}),
    ]
    _, scenario = started(tmp_path, extra, workbook=workbook)
    [hospital] = scenario.hospitals
    assert scenario.warnings == ()
    assert (hospital.beds, hospital.bays, hospital.landing) == (640, 6, True)
    bus, helicopter = (scenario.ambulance_by_id[id_] for id_ in ("BUS", "HELI"))
    assert (bus.takes, bus.air_kph, helicopter.air_kph) == ({"green"}, None, 220)
    assert (helicopter.lat, helicopter.lon) == (hospital.lat, hospital.lon)
    assert {"capacity", "available"} <= bus.guesses
    assert helicopter.guesses == {"capacity", "takes", "air_kph", "available", "lat", "lon"}
    assert "landing" not in hospital.guesses


def test_no_capability_or_skill_is_assumed_that_the_map_does_not_show(tmp_path):
    fields = {"name": "Kids", "healthcare:speciality": "emergency;paediatrics"}
    _, scenario = started(tmp_path, [GENERAL, node_xml(22, 2, 0.5, HOSPITAL | fields)])
    assert [set(one.capabilities) for one in scenario.hospitals] == [set(), {"paediatric"}]
    assert not any(unit.skills for unit in scenario.ambulances)


def test_one_whose_name_belies_its_tags_is_on_and_marked(tmp_path):
    centre = node_xml(22, 2, 0.5, HOSPITAL | YES | {"name": "Mosta Health Centre"})
    hospitals = started(tmp_path, [GENERAL, centre])[1].hospitals
    assert ["GUESSED" in one.extra["evidence"] for one in hospitals] == [False, True]
    assert all(one.beds for one in hospitals)


def test_a_hospital_far_from_the_road_is_moved_so_that_nothing_is_asked(tmp_path):
    _, scenario = started(tmp_path, [node_xml(21, 1, -0.6, HOSPITAL | YES)])
    assert "moved 600 m" in scenario.hospitals[0].extra["evidence"]
    assert travel_times(scenario).minutes.max() < 60


def test_without_a_pad_there_is_no_helicopter(tmp_path):
    _, scenario = started(tmp_path, [GENERAL])
    assert not scenario.hospitals[0].landing
    assert not any(unit.air_kph for unit in scenario.ambulances)


def test_a_hospital_stands_at_its_emergency_entrance(tmp_path):
    corners = {31: (0.8, 0.02), 32: (1.2, 0.3), 33: (1.2, 0.98), 34: (0.8, 0.98)}
    extra = [
        node_xml(35, 1, 0.03, {"emergency": "emergency_ward_entrance"}),
        way_xml(40, [31, 35, 32, 33, 34, 31], HOSPITAL),
    ]
    [hospital] = started(tmp_path, extra, corners)[1].hospitals
    assert (hospital.lon, hospital.lat) == pytest.approx(lonlat(1, 0.03), abs=1e-6)


def test_an_island_keeps_its_hospital_and_gets_ambulances(tmp_path):
    island = node_xml(22, 7, 0.02, HOSPITAL | {"name": "Island"})
    _, scenario = started(tmp_path, [GENERAL, island], {5: (6, 0), 6: (9, 0)}, {15: ([5, 6], {})})
    assert [(h.name, h.beds > 0) for h in scenario.hospitals] == [
        ("General", True),
        ("Island", True),
    ]
    assert {unit.station for unit in scenario.ambulances} == {"At General", "At Island"}
    assert max(person.lon for person in scenario.casualties) <= lonlat(2.001, 0)[0]


def test_a_hospital_behind_a_bollard_is_reached_from_the_street(tmp_path):
    extra = [node_xml(5, 0.02, 0.02, {"barrier": "bollard"}), node_xml(21, 0.15, 0.16, HOSPITAL)]
    drive = {15: ([1, 5, 6], {"highway": "service"})}
    _, scenario = started(tmp_path, extra, {6: (0.15, 0.15)}, drive)
    assert travel_times(scenario).minutes.max() < 60


def test_a_station_out_of_use_gets_no_ambulance(tmp_path):
    closed = node_xml(22, 0, 0.5, {"emergency": "ambulance_station", "disused": "yes"})
    found, scenario = started(tmp_path, [GENERAL, closed])
    assert {unit.station for unit in scenario.ambulances} == {"At General"}
    assert "Left out: Unnamed station (mapped as out of use)" in scenario_summary(found)
