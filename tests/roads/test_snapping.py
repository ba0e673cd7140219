import math

import networkx as nx
import pytest

from arp.errors import InputError
from tests.roads.maps import (
    BLOCK_NODES,
    BLOCK_WAYS,
    lonlat,
    minutes,
    table,
    times,
    times_at,
    write_map,
)


def block_and(folder, first, last, **tags):
    """The block, and one more way between two spots or existing nodes."""
    ends = {5: first, 6: last}
    nodes = {id_: spot for id_, spot in ends.items() if isinstance(spot, tuple)}
    way = [id_ if id_ in nodes else spot for id_, spot in ends.items()]
    return write_map(folder, BLOCK_NODES | nodes, BLOCK_WAYS | {15: (way, tags)})


def test_points_beside_the_same_spot_of_a_road_share_a_site(tmp_path):
    travel = times([(0.7, 0.1), (0.7, -0.2), (0, 0)], roads=write_map(tmp_path))
    assert travel.casualty_site["P0"] == travel.casualty_site["P1"]
    assert table(travel)[0, 2] == pytest.approx(0.7, abs=1e-3)
    assert travel.warnings == ()


def test_a_car_park_mapped_without_its_way_in_is_passed_over(tmp_path):
    roads = block_and(tmp_path, (0.9, 0.06), (1.1, 0.06), highway="service")
    assert minutes([(1, 0.06), (0, 0)], roads=roads)[0, 1] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("away_km", "tags"), [(0.02, {}), (0.02, {"oneway": "yes"}), (0.2, {"highway": "service"})]
)
def test_nobody_on_a_separate_network_is_served_from_the_far_bank(tmp_path, away_km, tags):
    roads = block_and(tmp_path, (0.98, -away_km), (1.02, -away_km), **tags)
    travel = times([(1, -away_km), (0, 0)], roads=roads)
    assert table(travel)[1, 0] == math.inf
    assert ["do not connect" in warning.message for warning in travel.warnings] == [True]


def test_a_one_way_street_that_leads_off_the_map_is_passed_over(tmp_path):
    roads = block_and(tmp_path, 2, (2.2, 0), oneway="yes")
    assert minutes([(2.1, 0), (0, 0)], roads=roads)[0, 1] == pytest.approx(2, abs=1e-3)


def test_someone_on_an_island_is_not_moved_to_the_mainland(tmp_path):
    travel = times([(5, 0), (6, 0), (0, 0)], roads=block_and(tmp_path, (4, 0), (7, 0)))
    assert table(travel)[0].tolist() == [0, pytest.approx(2, abs=1e-3), math.inf]
    assert [w.row for w in travel.warnings if "do not connect" in w.message] == [2, 3]


def test_a_map_of_one_one_way_street_still_works(tmp_path):
    roads = write_map(tmp_path, ways={13: BLOCK_WAYS[13]})
    found = minutes([(1.5, 1), (0.5, 1)], roads=roads)
    assert (found[0, 1], found[1, 0]) == (pytest.approx(1, abs=1e-3), math.inf)


def test_a_point_far_from_any_road_is_asked_about_until_the_scenario_allows_it(tmp_path):
    spots, roads = [(0, 0), (1, -0.59)], write_map(tmp_path)
    with pytest.raises(InputError, match=r"row 3.*P1 is 590 m from.*off_road_m = 600 under"):
        times(spots, roads=roads)
    assert times(spots, roads=roads, off_road_m=600).warnings == ()


def test_every_misplaced_point_is_an_error_that_says_why(tmp_path):
    lon, lat = lonlat(1, 1)
    with pytest.raises(InputError) as caught:
        times_at([(lat, lon), (lon, lat), lonlat(9, 0), (-lon, lat)], roads=write_map(tmp_path))
    swapped, off, unsigned = caught.value.problems
    assert (swapped.row, off.row, unsigned.row) == (2, 4, 5)
    assert "latitude and longitude swapped" in swapped.message
    assert "off the map" in off.message
    assert "minus" in unsigned.remedy


def test_the_empty_middle_of_a_map_is_off_it(tmp_path):
    with pytest.raises(InputError, match="over 20 km from any connected road"):
        times([(50, 50)], roads=block_and(tmp_path, (100, 100), (100.1, 100)))


def test_a_row_without_a_position_is_an_error(tmp_path):
    with pytest.raises(InputError, match="P0 has no position"):
        times_at([(None, None)], roads=write_map(tmp_path))


def graph_of(*spots):
    graph = nx.path_graph(len(spots))
    for node, (lon, lat) in enumerate(spots):
        graph.add_node(node, x=lon, y=lat)
    return graph


def test_nearest_is_measured_in_metres_and_not_in_degrees():
    graph = graph_of((10, 70), (10.01, 70), (10.01, 70.01))
    nx.set_edge_attributes(graph, {(0, 1): "111 m south", (1, 2): "76 m east"}, "name")
    assert times_at([(10.008, 70.001)], graph=graph).roads.street_at(0) == "76 m east"


def test_a_road_may_cross_the_180th_meridian():
    graph = graph_of((179.99, 0), (-179.99, 0))
    found = table(times_at([(179.995, 0), (-179.995, 0)], graph=graph))
    assert found[0, 1] == pytest.approx(1.11195 * 2, abs=1e-3)
