import copy

import networkx as nx
import numpy as np
import osmium
import osmnx as ox
import pytest
from numpy.testing import assert_allclose

from arp.errors import InputError
from arp.scenario.travel import RoadChange
from tests.roads.maps import BLOCK_NODES, BLOCK_WAYS, lonlat, minutes, table, times_at, write_map

# The block with a spur at two corners, so that simplifying leaves bends and merged ways.
NODES = BLOCK_NODES | {5: (3, 0.5), 6: (4, 0), 7: (-1, 1), 8: (-2, 1.5)}
WAYS = BLOCK_WAYS | {
    13: ([4, 3], {"name": "North St", "maxspeed": "60", "oneway": "-1"}),
    15: ([2, 5, 6], {"name": "Bent St", "maxspeed": "25 mph"}),
    16: ([4, 7], {"name": "Inner Spur"}),
    17: ([7, 8], {"name": "Outer Spur"}),
}
SPOTS = [(1.5, 1), (0.5, 1), (2.5, 0.25), (3.5, 0.25), (-1.5, 1.25), (1, 0)]


def osmnx_graph(path, form):
    graph = ox.graph_from_xml(path, simplify=False)
    if form != "unsimplified":
        graph = ox.simplify_graph(graph, edge_attrs_differ=["maxspeed"])
    if form == "undirected":
        return ox.convert.to_undirected(graph)
    return ox.project_graph(graph) if form == "projected" else graph


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize("form", ["unsimplified", "simplified", "projected", "undirected"])
def test_an_osmnx_graph_gives_the_times_of_its_extract(tmp_path, form, saved):
    extract = write_map(tmp_path, NODES, WAYS)
    source = {"graph": osmnx_graph(extract, form)}
    if saved:
        ox.save_graphml(source["graph"], tmp_path / "map.graphml")
        source = {"roads": tmp_path / "map.graphml"}
    for closures in ((), (RoadChange(street="Outer Spur"),), (RoadChange(osm_way=17),)):
        expected = minutes(SPOTS, roads=extract, closures=closures)
        assert_allclose(minutes(SPOTS, closures=closures, **source), expected, atol=1e-3)


def plain(kind=nx.Graph, **edge):
    graph = kind()
    for name, x in (("a", 0), ("b", 2)):
        graph.add_node(name, **dict(zip(("lon", "lat"), lonlat(x, 0), strict=True)))
    graph.add_edge("a", "b", **edge)
    return graph


@pytest.mark.parametrize(
    ("edge", "expected"),
    [
        ({}, 2),
        ({"highway": "primary"}, 1.2),
        ({"maxspeed": ["40", "80"]}, 1),
        ({"maxspeed": "10", "speed_kph": 60}, 1),
        ({"speed_kph": 60, "length": 4000}, 2),
        ({"speed_kph": 60, "travel_time": 600}, 5),
        ({"speed_kph": float("nan"), "name": None}, 2),
    ],
)
def test_a_plain_graph_uses_the_best_figure_it_has(edge, expected):
    graph = plain(**edge)
    before = copy.copy(graph.edges["a", "b"])
    found = minutes([(0.5, 0), (1.5, 0)], graph=graph)
    assert_allclose(found, [[0, expected], [expected, 0]], atol=1e-3)
    assert graph.edges["a", "b"] == before


def test_the_two_directions_of_a_road_keep_their_own_times():
    graph = plain(nx.DiGraph, travel_time=120)
    graph.add_edge("b", "a", travel_time=360)
    assert_allclose(minutes([(0.5, 0), (1.5, 0)], graph=graph), [[0, 1], [3, 0]], atol=1e-3)


def with_node(**data):
    graph = plain()
    graph.add_node("c", **data)
    return graph


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (with_node(), "node c has no position"),
        (with_node(x=500_000, y=4_000_000), 'no "crs"'),
        (nx.Graph(plain(), crs="nonsense"), "is not known"),
        (plain(length=-1), "length of -1"),
        (plain(travel_time="slow"), "cannot be used"),
        (plain(highway="footway"), "no road that an ambulance can drive"),
        (nx.Graph(), "no road that an ambulance can drive"),
    ],
)
def test_an_unusable_graph_says_why(graph, message):
    with pytest.raises(InputError, match=message):
        minutes([(0, 0)], graph=graph)


def test_monaco_agrees_with_networkx_on_the_osmnx_graph(shared, tmp_path):
    xml = tmp_path / "roads.osm"
    extract = shared / "roads" / "monaco.osm.gz"
    roads = osmium.filter.TagFilter(
        *(("highway", h) for h in ("primary", "secondary", "residential"))
    )
    with osmium.BackReferenceWriter(xml, extract) as writer:
        for way in osmium.FileProcessor(extract, osmium.osm.WAY).with_filter(roads):
            writer.add(way)
    graph = ox.truncate.largest_component(ox.graph_from_xml(xml), strongly=True)
    graph = ox.add_edge_travel_times(ox.add_edge_speeds(graph, fallback=30))
    # A point in a tunnel is taken for one on the street above.
    tunnels = [(u, v) for u, v, tunnel in graph.edges(data="tunnel") if tunnel]
    nodes = [node for node in list(graph)[::5] if not any(node in ends for ends in tunnels)]
    seconds = [nx.shortest_path_length(graph, node, weight="travel_time") for node in nodes]
    expected = np.array([[row[node] / 60 for node in nodes] for row in seconds])
    points = [(graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in nodes]
    assert len(nodes) > 20
    assert_allclose(table(times_at(points, graph=graph)), expected, rtol=1e-9)
