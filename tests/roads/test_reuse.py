"""What is kept from one decision to the next changes no result."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import arp
from arp.bundled import examples
from arp.play.simulate import played
from arp.roads import driving, graph, roadmap, travel_times, without_files
from arp.solver import Settings
from tests.roads.maps import BLOCK_WAYS, circle, minutes, restriction_xml, table, times, write_map

SIDE = 5


def forget():
    driving._indexed_file.cache_clear()
    driving._indexed.cache_clear()
    graph.road_graph.cache_clear()


@pytest.fixture
def grid(tmp_path):
    """Streets of one speed, so that many routes tie, with a one-way street and banned turns."""
    nodes = {1 + x + SIDE * y: (x, y) for x in range(SIDE) for y in range(SIDE)}
    ways = {}
    for id_, (x, y) in nodes.items():
        if x + 1 < SIDE:
            ways[100 + id_] = [id_, id_ + 1], {"oneway": "yes" if y == 2 else "no"}
        if y + 1 < SIDE:
            ways[200 + id_] = [id_, id_ + SIDE], {}
    left = {"restriction": "no_left_turn"}
    bans = [restriction_xml(k, 99 + k, k, 200 + k, left) for k in (7, 8, 13, 18)]
    return write_map(tmp_path, nodes, ways, bans)


def times_and_paths(spots, **travel):
    found = times(spots, start_up_min=1, **travel)
    sites = list(found.casualty_site.values())
    paths = found.roads.paths([(a, b) for a in sites[:8] for b in sites[:8]])
    passed = found.roads.passing((sites[0], sites[1]), 0.4)
    return table(found).tolist(), [path and path.lonlat.tolist() for path in paths], passed


def test_times_and_paths_are_exactly_those_of_a_fresh_start(grid):
    rng = np.random.default_rng(0)
    along = rng.integers(0, 4 * (SIDE - 1), 40) / 4  # so that some share a segment, or are nodes
    spots = rng.permuted(np.c_[along, rng.integers(0, SIDE, 40)], axis=1)
    asked = [
        (spots[first : first + 16], (circle(2, 1.5, 400),) if first % 8 else ())
        for first in range(0, 24, 2)
    ]
    reused = [times_and_paths(some, roads=grid, closures=closed) for some, closed in asked]
    for (some, closed), found in zip(asked, reused, strict=True):
        forget()
        assert times_and_paths(some, roads=grid, closures=closed) == found


def test_only_the_new_sites_are_searched(grid, monkeypatch):
    spots = [(x + 0.5, 1) for x in range(4)]
    times(spots, roads=grid)
    searched, search = [], roadmap.Roads._search

    def counting(roads, costs, new):
        searched.append(len(new))
        search(roads, costs, new)

    monkeypatch.setattr(roadmap.Roads, "_search", counting)
    monkeypatch.delattr(graph, "RoadGraph")
    times([*spots, (3, 3.5)], roads=grid)
    times(spots[1:], roads=grid)
    assert searched == [1]


def test_a_map_that_is_saved_again_is_read_again(tmp_path):
    ends = [(0, 0), (2, 0)]
    assert minutes(ends, roads=write_map(tmp_path))[0, 1] == pytest.approx(2, abs=1e-3)
    slower = BLOCK_WAYS | {11: ([1, 2], {"name": "South St", "maxspeed": "30"})}
    assert minutes(ends, roads=write_map(tmp_path, ways=slower))[0, 1] == pytest.approx(4, abs=1e-3)


@pytest.mark.slow
def test_a_play_is_the_same_when_nothing_is_kept(monkeypatch):
    whole = arp.load_scenario(examples()["earthquake"])
    script = replace(whole, casualties=whole.casualties[::10], ambulances=whole.ambulances[::5])
    sent = pickle.loads(pickle.dumps(without_files(script)))
    reused = played(sent, travel_times(sent), Settings(iterations=1))
    assert any(route.turns for route in reused.routes)

    def afresh(network, travel, start):
        return graph.RoadGraph(network, travel, start)

    monkeypatch.setattr(roadmap, "road_graph", afresh)
    monkeypatch.setattr("arp.roads.placing._as_before", arp.roads.placing._by_kind_of_row)
    assert played(script, travel_times(script), Settings(iterations=1)).routes == reused.routes
