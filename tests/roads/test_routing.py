"""The contracted graph against NetworkX's Dijkstra on the whole one."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from arp.roads import routing
from arp.roads.geometry import distance_m
from arp.roads.maps.loading import read_map
from arp.roads.maps.speeds import DEFAULT_KPH
from arp.roads.network import Link, links
from tests.roads.maps import COQUIMBO, router_of, table, times_at

NODE = st.integers(0, 14)
ARCS = st.lists(st.tuples(NODE, NODE, st.integers(0, 9)), max_size=60)


def networkx_costs(arcs, sites):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(sites)
    graph.add_weighted_edges_from(arcs)
    reached = [nx.single_source_dijkstra_path_length(graph, site) for site in sites]
    return np.array([[costs.get(site, math.inf) for site in sites] for costs in reached])


@given(ARCS, st.lists(NODE, min_size=1, max_size=5, unique=True))
def test_any_graph_gives_networkx_costs_and_routes_that_add_up(arcs, sites):
    rows = np.array(arcs, dtype=np.intp).reshape(-1, 3)
    router = router_of(rows[:, :2], rows[:, 2].astype(float), np.array(sites), np.arange(15))
    expected = networkx_costs(arcs, sites)
    matrix, columns = np.empty((2, *expected.shape))
    router.costs_from(np.arange(len(sites)), matrix.__setitem__)
    router.costs_to(np.arange(len(sites)), columns.__setitem__)
    assert_allclose(columns.T, expected)
    assert_allclose(matrix, expected)
    legs = np.array(list(np.ndindex(expected.shape)))
    assert_allclose(router.costs(legs), expected.ravel())
    for (a, b), route in zip(legs, router.routes(legs), strict=True):
        if route is None:
            assert expected[a, b] == math.inf
        else:
            route = route[1:-1]
            assert [sites[a], *rows[route, 1]] == [*rows[route, 0], sites[b]]
            assert rows[route, 2].sum() == expected[a, b]


@pytest.mark.slow
def test_coquimbo_agrees_with_networkx_across_chunks(monkeypatch):
    monkeypatch.setattr(routing, "_CHUNK_CELLS", 5_000)
    network = read_map(COQUIMBO)
    arcs = []
    for (a, b), k, metres in zip(network.ends.tolist(), network.way, network.length_m, strict=True):
        way = network.ways[k]
        for ends, kph in (((a, b), way.forward_kph), ((b, a), way.backward_kph)):
            if kph != 0:
                arcs.append((*ends, metres * 0.06 / (kph or DEFAULT_KPH[way.highway])))
    sites = np.random.default_rng(1).choice(network.ends[links(network) == Link.MAIN, 0], 8)
    travel = times_at(network.lonlat[sites], roads=COQUIMBO)
    assert_allclose(table(travel), networkx_costs(arcs, sites.tolist()), atol=1e-7)

    legs = list(np.ndindex(travel.minutes.shape))
    for leg, path in zip(legs, travel.roads.paths(legs), strict=True):
        assert path.minutes[-1] == pytest.approx(travel.minutes[leg])
        metres = distance_m(path.lonlat[:-1], path.lonlat[1:])
        assert (metres <= np.diff(path.minutes) / 0.06 * 100.01).all()  # no jump beats the limit
