import networkx as nx
import pytest

from arp.roads.maps.loading import read_map
from arp.roads.maps.tags import barrier
from arp.roads.network import components
from tests.roads.maps import (
    BLOCK_NODES,
    BLOCK_WAYS,
    lonlat,
    minutes,
    node_xml,
    tags_of,
    times_at,
    write_map,
)


@pytest.mark.parametrize(
    "text",
    [
        *(f"barrier={kind}" for kind in ("block", "debris", "bollard", "jersey_barrier", "log")),
        "barrier=bollard bollard=fixed",
        "barrier=bollard bollard=rising emergency=no",
        "barrier=block access=private",
        "barrier=debris access=yes",
        "barrier=gate access=no",
        "barrier=gate locked=yes",
        "barrier=gate;block",
        "barrier=lift_gate access=yes motor_vehicle=no",
        "barrier=height_restrictor maxheight=2",
        "barrier=height_restrictor maxheight=2 emergency=yes",
        "barrier=debris emergency=yes",
        "ford=impassable",
        "maxweight=1.5",
        "barrier=kerb kerb=raised",
        "impassable=yes",
    ],
)
def test_these_stop_an_ambulance(text):
    assert barrier(tags_of(text))


@pytest.mark.parametrize(
    "text",
    [
        *(f"barrier={kind}" for kind in ("gate", "toll_booth", "cattle_grid", "kerb", "no")),
        "barrier=bollard bollard=rising",
        "barrier=bollard bollard=removable",
        "barrier=bollard motor_vehicle=delivery",
        "barrier=bollard access=no emergency=yes",
        "barrier=block motorcar=yes",
        "barrier=gate access=private",
        "barrier=gate locked=yes access=no;emergency",
        "barrier=height_restrictor maxheight=3.5",
        "status=working",
    ],
)
def test_these_let_it_by(text):
    assert barrier(tags_of(text)) is None


def test_a_road_is_driven_up_to_its_barrier_from_both_sides(tmp_path):
    ways = BLOCK_WAYS | {11: ([1, 5, 2], {"maxspeed": "60"}), 13: ([3, 4], {"maxspeed": "60"})}
    path = write_map(tmp_path, ways=ways, extra=[node_xml(5, 1, 0, {"barrier": "block"})])
    table = minutes([(0, 0), (0.9, 0), (1.1, 0)], roads=path)
    assert table[0] == pytest.approx([0, 0.9, 6.9], abs=1e-3)


@pytest.mark.parametrize(
    ("kind", "side", "parts"),
    [
        ("bollard", ([5, 3], {}), 2),  # the side road is cut off, and the through road stays
        ("bollard", ([3, 5, 4], {"highway": "service"}), 3),
        ("bollard", ([3, 5, 4], {}), 4),  # nothing tells which road is meant
        ("debris", ([5, 3], {}), 3),
    ],
)
def test_a_barrier_on_a_junction(tmp_path, kind, side, parts):
    nodes = {1: (0, 0), 2: (2, 0), 3: (1, 1), 4: (1, -1)}
    extra = [node_xml(5, 1, 0, {"barrier": kind})]
    network = read_map(write_map(tmp_path, nodes, {11: ([1, 5, 2], {}), 12: side}, extra))
    assert len(set(components(network, "weak"))) == parts


@pytest.mark.parametrize(
    ("node", "edge", "there", "back"),
    [
        ({}, {}, 2, 2),
        ({"barrier": "block"}, {}, 4, 4),
        ({}, {"smoothness": "impassable"}, 4, 4),
        ({}, {"motor_vehicle:backward": "no"}, 2, 4),
        ({}, {"motor_vehicle:forward": "no"}, 4, 2),
    ],
)
def test_a_graph_obeys_the_same_tags(node, edge, there, back):
    graph = nx.Graph()
    for id_, spot in (BLOCK_NODES | {5: (1, 0)}).items():
        graph.add_node(id_, **dict(zip("xy", lonlat(*spot), strict=True)))
    nx.add_cycle(graph, [1, 5, 2, 3, 4], maxspeed="60")
    graph.nodes[5].update(node)
    graph.edges[1, 5].update(edge)
    table = minutes([(0, 0), (2, 0)], graph=graph)
    assert (table[0, 1], table[1, 0]) == pytest.approx((there, back), abs=1e-3)


@pytest.mark.parametrize("seam", ["180", "179.9999999"])
def test_a_road_split_at_the_antimeridian_is_one_road(tmp_path, seam):
    lons = ["179.97", seam, f"-{seam}", "-179.98"]
    extra = [f'<node id="{k}" lat="0" lon="{lon}"/>' for k, lon in enumerate(lons, 1)]
    path = write_map(tmp_path, {}, {11: ([1, 2], {}), 12: ([3, 4], {})}, extra)
    travel = times_at([(179.99, 0), (-179.99, 0)], roads=path)
    assert travel.minutes[0, 1] == pytest.approx(2 * 2.2239, abs=1e-3)
