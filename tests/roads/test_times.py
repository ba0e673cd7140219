"""Driving times on the block of `maps.py`, against values worked out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

from arp.errors import InputError
from arp.roads import travel_times
from arp.scenario.travel import RoadChange
from tests.builders import ambulance, casualty, hospital, scenario_of
from tests.roads.maps import circle, lonlat, minutes, times, write_map

INF = math.inf
ON_SOUTH = [(0.5, 0), (1.5, 0)]
ON_NORTH = [(1.5, 1), (0.5, 1)]


@pytest.fixture
def block(tmp_path):
    return write_map(tmp_path)


def box(west, south, east, north):
    return shapely.box(*lonlat(west, south), *lonlat(east, north))


def test_two_points_on_one_edge_drive_straight_to_each_other(block):
    assert_allclose(minutes(ON_SOUTH, roads=block), [[0, 1], [1, 0]], atol=1e-3)


def test_against_a_one_way_street_means_round_the_block(block):
    round_the_block = 0.5 + 2 + 2 + 2 + 0.5
    assert_allclose(minutes(ON_NORTH, roads=block), [[0, 1], [round_the_block, 0]], atol=1e-3)


@pytest.mark.parametrize(
    "closure",
    [
        RoadChange(street="South St"),
        RoadChange(street=" south  ST"),
        RoadChange(osm_way=11),
        circle(1, 0.05, 100),
        RoadChange(area=box(0.9, -0.1, 1.1, 0.1)),
    ],
)
def test_each_kind_of_closure_forces_the_detour(block, closure):
    found = minutes([(2, 0), (0, 0)], roads=block, closures=(closure,))
    assert_allclose(found, [[0, 2 + 2 + 2], [INF, 0]], atol=1e-3)


@pytest.mark.parametrize(("street", "spot"), [("camino penon", (0, 0.5)), ("R 8", (2, 0.5))])
def test_streets_match_without_accents_and_by_road_number(block, street, spot):
    found = minutes([spot, (1, 0)], roads=block, closures=(RoadChange(street=street),))
    assert_allclose(found, [[0, INF], [INF, 0]])


def test_a_circle_closes_only_what_is_inside_it(block):
    found = minutes([(0, 0), (0.85, 0), (0.95, 0)], roads=block, closures=(circle(1, 0, 100),))
    assert_allclose(found[0], [0, 0.85, INF], atol=1e-3)


def test_someone_on_a_closed_street_is_cut_off_and_not_moved(block):
    travel = times([(0.02, 0), (0, 0.5)], roads=block, closures=(RoadChange(osm_way=11),))
    stuck, free = travel.casualty_site.values()
    assert travel.minutes[free, stuck] == travel.minutes[stuck, free] == INF
    assert travel.roads.street_at(stuck) == "South St"
    assert travel.roads.paths([(free, stuck)]) == [None]


@pytest.mark.parametrize(
    ("slowdowns", "expected"),
    [
        ([RoadChange(factor=1.5)], 1.5),
        ([RoadChange(factor=2, street="South St"), RoadChange(factor=1.5)], 3),
        ([circle(1, 0, 100, factor=3)], 0.8 + 0.2 * 3),
        ([RoadChange(factor=2, area=box(1, -1, 3, 0.5))], 0.5 + 0.5 * 2),
        ([RoadChange(factor=2, area=box(0, -1, 2, 0.5) - box(0.75, -0.1, 1.25, 0.1))], 1.5),
    ],
)
def test_slowdowns_multiply_the_time_spent_inside_them(block, slowdowns, expected):
    found = minutes(ON_SOUTH, roads=block, slowdowns=tuple(slowdowns))
    assert found[0, 1] == pytest.approx(expected, abs=1e-3)


def test_every_change_that_matches_no_road_is_reported(block):
    closures = (
        RoadChange(street="Suoth St", origin="scenario.toml, closure 1"),
        RoadChange(osm_way=99),
        circle(1, 0.5, 100),
    )
    slowdowns = (RoadChange(factor=2, area=box(5, 5, 6, 6)),)
    with pytest.raises(InputError) as caught:
        times(ON_SOUTH, roads=block, closures=closures, slowdowns=slowdowns)
    street, way, near, area = map(str, caught.value.problems)
    assert street.startswith("scenario.toml, closure 1: The closure matches no road")
    assert 'Did you mean "South St"' in street
    assert "way 99" in way
    assert "within 100 m" in near
    assert "slowdown matches no road" in area


def test_closing_every_road_leaves_everyone_apart(block):
    found = minutes(ON_SOUTH, roads=block, closures=(circle(1, 0, 5000),))
    assert_allclose(found, [[0, INF], [INF, 0]])


def test_a_scenario_overrides_default_speeds_but_not_limits(block):
    found = minutes([(0, 0), (2, 0), (2, 1)], roads=block, speeds_kph={"residential": 15})
    assert_allclose(found[0], [0, 2, 2 + 4], atol=1e-3)


def test_a_path_follows_the_streets(block):
    travel = times(ON_NORTH, roads=block)
    east, west = travel.casualty_site.values()
    path, stay = travel.roads.paths([(west, east), (west, west)])
    corners = [(0.5, 1), (0, 1), (0, 0), (2, 0), (2, 1), (1.5, 1)]
    assert_allclose(path.lonlat, [lonlat(*corner) for corner in corners], rtol=0, atol=1e-6)
    assert_allclose(path.minutes, [0, 0.5, 2.5, 4.5, 6.5, 7], atol=1e-3)
    assert path.streets == ("North St", "Camino Peñón", "South St", "East St", "North St")
    assert (len(stay.lonlat), stay.streets) == (1, ())
    assert travel.roads.paths([]) == []


def test_the_base_map_shows_the_closed_stretch_apart(block):
    streets = times(ON_SOUTH, roads=block, closures=(circle(1, 0, 100),)).roads.streets()
    assert [street.factor for street in streets] == [1, INF, 1, 1, 1, 1]
    assert_allclose(streets[1].lonlat, [lonlat(0.9, 0), lonlat(1.1, 0)], rtol=0, atol=1e-6)


def test_no_rows_give_an_empty_matrix(block):
    assert times([], roads=block).minutes.shape == (0, 0)


def test_a_ready_matrix_is_cut_down_to_the_sites_in_use():
    people = [casualty("C1"), casualty("C2", "black"), casualty("C3", site="C1")]
    given = np.arange(16).reshape(4, 4)
    scenario = scenario_of(people, [ambulance("A")], [hospital("H")], minutes=given)
    travel = travel_times(replace(scenario, ambulances=()))
    assert travel.casualty_site == {"C1": 0, "C2": 1, "C3": 0}
    assert_allclose(travel.minutes, [[0, 1, 3], [4, 0, 7], [12, 13, 0]])
    assert travel.minutes.flags.c_contiguous
    with pytest.raises(InputError, match='no site "B"'):
        travel_times(replace(scenario, ambulances=(ambulance("B"),)))
