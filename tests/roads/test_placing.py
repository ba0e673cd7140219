"""Which road each kind of row is put on."""

import math
from dataclasses import replace

import pytest

import arp
from arp.roads import travel_times
from arp.scenario import digest
from tests.roads.maps import lonlat, write_map

MOTORWAY, TUNNEL, BRIDGE = {"highway": "motorway"}, {"tunnel": "yes"}, {"bridge": "viaduct"}
STRUCTURES = [MOTORWAY, TUNNEL, BRIDGE, {"highway": "trunk", "motorroad": "yes"}, {"layer": "-2"}]


def at(x, y, **cells):
    return dict(zip(("lon", "lat"), lonlat(x, y), strict=True)) | cells


def two_roads(folder, tags, apart_km=0.02):
    """High Street from x = -3 to 4, and north of it the A1, which joins it only at its ends."""
    nodes = {1: (-3, 0), 2: (4, 0), 3: (-2.9, apart_km), 4: (3.9, apart_km)}
    ways = {
        1: ([1, 2], {"name": "High Street", "maxspeed": "60"}),
        2: ([1, 3, 4, 2], {"name": "Bypass", "ref": "A1", "maxspeed": "60"} | tags),
    }
    return write_map(folder, nodes, ways)


def incident(roads, *, casualty=None, ambulance=None, hospital=None, others=(), **settings):
    return arp.make_scenario(
        casualties=[{"id": "C1", "triage": "green"} | (casualty or at(1, 0))],
        ambulances=[{"id": "A1"} | (ambulance or at(0, 0)), *others],
        hospitals=[{"id": "H1"} | (hospital or at(0, 0))],
        roads=roads,
        **settings,
    )


def landing(roads, **row):
    """The street of the one row that is given, and the warnings."""
    travel = travel_times(incident(roads, **row))
    (site,) = getattr(travel, f"{next(iter(row))}_site").values()
    return travel.roads.street_at(site), [warning.message for warning in travel.warnings]


@pytest.mark.parametrize("tags", STRUCTURES)
def test_the_surface_street_within_reach_is_preferred(tmp_path, tags):
    assert landing(two_roads(tmp_path, tags), casualty=at(1, 0.012))[0] == "High Street"


@pytest.mark.parametrize("tags", [{}, {"tunnel": "building_passage"}, {"layer": "1"}])
def test_of_two_ordinary_streets_the_nearer_is_taken(tmp_path, tags):
    assert landing(two_roads(tmp_path, tags), casualty=at(1, 0.012)) == ("Bypass", [])


def test_being_taken_off_a_motorway_or_put_on_one_is_warned_of(tmp_path):
    street, (warning,) = landing(two_roads(tmp_path, MOTORWAY), casualty=at(1, 0.012))
    assert warning == "Casualty C1 is at a motorway, and is put on High Street, 12 m away"
    street, (warning,) = landing(two_roads(tmp_path, MOTORWAY, 0.5), casualty=at(1, 0.45))
    assert (street, "is put on a motorway" in warning) == ("Bypass", True)


@pytest.mark.parametrize(
    ("tags", "street"), [(MOTORWAY, "Bypass"), (BRIDGE, "Bypass"), (TUNNEL, "High Street")]
)
def test_a_point_on_the_very_centre_line_stays_unless_that_is_underground(tmp_path, tags, street):
    assert landing(two_roads(tmp_path, tags), casualty=at(1, 0.02)) == (street, [])


@pytest.mark.parametrize("road", ["Motorway", "tunnel", "a1", "BYPASS"])
@pytest.mark.parametrize("table", ["casualty", "ambulance"])
def test_a_row_can_name_its_road(tmp_path, table, road):
    roads = two_roads(tmp_path, MOTORWAY | TUNNEL)
    assert landing(roads, **{table: at(2, 0.002, road=road)}) == ("Bypass", [])


@pytest.mark.parametrize(
    ("road", "fault"), [("By-pass", "the map lacks"), ("Bypass", "no stretch within 250 m")]
)
def test_a_named_road_that_is_not_there_is_refused(tmp_path, road, fault):
    with pytest.raises(arp.InputError, match=fault):
        landing(two_roads(tmp_path, {}, 1), casualty=at(1, 0, road=road))


@pytest.mark.parametrize("tags", STRUCTURES)
def test_no_hospital_or_station_is_put_on_a_structure(tmp_path, tags):
    roads = two_roads(tmp_path, tags, 0.2)
    assert landing(roads, hospital=at(1, 0.2))[0] == "High Street"
    assert landing(roads, ambulance=at(1, 0.2, station="North"))[0] == "High Street"
    assert landing(two_roads(tmp_path, tags, 0.6), ambulance=at(1, 0.59))[0] == "High Street"


def test_someone_at_a_lone_tunnel_is_asked_about(tmp_path):
    roads = two_roads(tmp_path, TUNNEL, 0.6)
    with pytest.raises(arp.InputError, match="in it or on the ground above"):
        landing(roads, casualty=at(1, 0.6))
    assert landing(roads, casualty=at(1, 0.6, road="tunnel")) == ("Bypass", [])


def test_for_a_plan_that_is_already_made_the_questions_are_warnings(tmp_path):
    scenario = incident(write_map(tmp_path), casualty=at(1, -0.6))
    (warning,) = travel_times(scenario, ask=False).warnings
    assert "600 m from the nearest" in warning.message


def test_the_named_road_counts_in_the_digest(tmp_path):
    roads, rows = two_roads(tmp_path, {}), (at(1, 0), at(1, 0, road="A1"))
    assert len({digest(incident(roads, casualty=row)) for row in rows}) == 2


def test_close_points_a_long_drive_apart_are_warned_of(tmp_path):
    roads = two_roads(tmp_path, {})
    rows = {"casualty": at(0, 0.02), "hospital": at(3, 0)}
    assert landing(roads, **rows)[1] == [
        "Casualty C1 is 20 m from Ambulance A1, but 7 min away by road"
    ]
    assert landing(roads, casualty=at(0.2, 0), slowdowns=[{"factor": 50}])[1] == []


def test_a_helicopter_and_those_it_can_reach_need_no_road(tmp_path):
    helicopter = at(40, 40, id="Air", air_kph=200)
    scenario = incident(write_map(tmp_path), casualty=at(1, 9), others=[helicopter])
    travel = travel_times(scenario)
    assert travel.minutes[travel.ambulance_site["A1"], travel.casualty_site["C1"]] == math.inf
    (warning,) = travel.warnings
    assert warning.message.startswith("Casualty C1 is over 2 km from any road")

    person = scenario.casualties[0]
    lon, lat = lonlat(1, 0)
    for changes, fault in (
        ({"ambulances": scenario.ambulances[:1]}, "off the map"),
        ({"casualties": (replace(person, landing=False),)}, "off the map"),
        ({"casualties": (replace(person, lat=lon, lon=lat),)}, "swapped"),
    ):
        with pytest.raises(arp.InputError, match=fault):
            travel_times(replace(scenario, **changes))
