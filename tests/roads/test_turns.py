from datetime import datetime

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arp.roads.maps.loading import read_map
from arp.roads.network import Link, links
from arp.roads.turns import Exits, turn_graph
from arp.scenario.travel import RoadChange
from tests.roads.made_up_turns import with_restrictions
from tests.roads.maps import minutes, restriction_xml, router_of, table, times, times_at, write_map
from tests.roads.turn_check import TurnCheck

#         5          Each arm is 1 km, at 60 km/h. A bend, 6, lies 10 m east of the crossroads.
#         │
#   1 ─── 2 ─── 3
#         │
#         4
NODES = {1: (-1, 0), 2: (0, 0), 3: (1, 0), 4: (0, -1), 5: (0, 1), 6: (0.01, 0)}
WEST, EAST, SOUTH, NORTH = 11, 12, 13, 14
ARMS = {WEST: [1, 2], EAST: [2, 6, 3], SOUTH: [4, 2], NORTH: [2, 5]}
ENDS = [(-1, 0), (1, 0), (0, -1), (0, 1)]
NO_LEFT = {"restriction": "no_left_turn"}


def mapped(folder, *rules, nodes=NODES, ways=ARMS, oneway=()):
    tagged = {
        id_: (refs, {"maxspeed": "60", "oneway": "yes" if id_ in oneway else "no"})
        for id_, refs in ways.items()
    }
    relations = [restriction_xml(id_, *rule) for id_, rule in enumerate(rules, 1)]
    return {"roads": write_map(folder, nodes, tagged, relations), "turn_restrictions": True}


def from_west(travel):
    """Minutes to the east, south and north."""
    return minutes(ENDS, **travel)[0, 1:].round(2).tolist()


@pytest.mark.parametrize(
    ("last", "tags", "expected"),
    [
        (NORTH, NO_LEFT, [2, 2, 4]),  # it turns round at the end of an arm, not at the bend
        (EAST, {"restriction": "only_straight_on"}, [2, 4, 4]),
        (NORTH, {"restriction:motorcar": "no_left_turn"}, [2, 2, 4]),
        (NORTH, NO_LEFT | {"except": "bicycle;psv"}, [2, 2, 4]),
        (NORTH, NO_LEFT | {"except": "psv; emergency"}, [2, 2, 2]),
        (NORTH, NO_LEFT | {"restriction:emergency": "none"}, [2, 2, 2]),
        (NORTH, {"restriction:hgv": "no_left_turn"}, [2, 2, 2]),
        (NORTH, {"restriction:conditional": "no_left_turn @ (07:00-09:00)"}, [2, 2, 4]),
        (SOUTH, {"restriction": "no_right_turn_on_red"}, [2, 2, 2]),
        (99, NO_LEFT, [2, 2, 2]),
    ],
)
def test_a_restriction_binds_an_ambulance_or_not(tmp_path, last, tags, expected):
    assert from_west(mapped(tmp_path, (WEST, 2, last, tags))) == expected


def test_restrictions_can_be_switched_off(tmp_path):
    travel = mapped(tmp_path, (WEST, 2, NORTH, NO_LEFT)) | {"turn_restrictions": False}
    assert from_west(travel) == [2, 2, 2]


def test_a_restriction_for_certain_hours_goes_by_the_start(tmp_path):
    tags = {"restriction:conditional": "no_left_turn @ (07:00-09:00)"}
    travel = mapped(tmp_path, (WEST, 2, NORTH, tags))
    assert from_west(travel | {"start": datetime(2026, 3, 14, 8)}) == [2, 2, 4]
    assert from_west(travel | {"start": datetime(2026, 3, 14, 10)}) == [2, 2, 2]


@pytest.mark.parametrize("avoided", [True, False])
def test_a_path_names_the_banned_turn_that_it_takes(tmp_path, avoided):
    ways = {WEST: ([1, 2], {"name": "West St"}), NORTH: ([2, 5], {"name": "North St"})}
    roads = write_map(tmp_path, NODES, ways, [restriction_xml(1, WEST, 2, NORTH, NO_LEFT)])
    found = times([(-1, 0), (0, 1)], roads=roads, turn_restrictions=avoided)
    west, north = found.casualty_site.values()
    there, back = found.roads.paths([(west, north), (north, west)])
    assert (there.cautions, back.cautions) == (("West St: banned turn into North St",), ())


def test_the_kind_tells_the_arm_of_a_way_that_runs_through(tmp_path):
    ways = {WEST: [1, 2, 6, 3], SOUTH: [4, 2], NORTH: [2, 5]}
    found = minutes(ENDS, **mapped(tmp_path, (WEST, 2, NORTH, NO_LEFT), ways=ways))
    assert found[:2, 3].round(2).tolist() == [4, 2]


def test_a_stop_at_the_junction_or_just_past_it_is_reached_directly(tmp_path):
    travel = times(
        [(-1, 0), (0, 0), (0.3, 0), (0, 1)], **mapped(tmp_path, (WEST, 2, NORTH, NO_LEFT))
    )
    assert table(travel)[0].round(2).tolist() == [0, 1, 1.3, 4]
    legs = list(np.ndindex(travel.minutes.shape))
    ends = [path.minutes[-1] for path in travel.roads.paths(legs)]
    assert ends == pytest.approx(travel.minutes.ravel())


@pytest.mark.parametrize(
    ("kind", "expected"), [("no_left_turn", [2, 4]), ("only_left_turn", [4, 2])]
)
@pytest.mark.parametrize("via", [[21, 22], [22, 21]])
def test_a_restriction_via_ways_binds_only_those_who_come_from_its_start(
    tmp_path, kind, expected, via
):
    nodes = NODES | {7: (-0.5, 0), 8: (-0.2, 0), 9: (-0.5, -0.5)}
    ways = ARMS | {WEST: [1, 7], 21: [7, 8], 22: [8, 2], 23: [9, 7]}
    rules = (WEST, via, NORTH, {"restriction": kind}), (WEST, 7, 23, {"restriction": "no_entry"})
    found = minutes([*ENDS, (-0.5, -0.5)], **mapped(tmp_path, *rules, nodes=nodes, ways=ways))
    assert found[4, [1, 3]].round(2).tolist() == [2, 2]
    assert found[0, [1, 3]].round(2).tolist() == expected


def test_where_no_lawful_route_is_left_a_banned_turn_is_taken_with_a_warning(tmp_path):
    travel = mapped(tmp_path, (WEST, 2, NORTH, NO_LEFT), ways={WEST: [1, 2], NORTH: [2, 5]})
    found = times([(-1, 0), (-0.5, 0), (0, 1)], **travel)
    assert table(found)[:, 2].round(2).tolist() == [2, 1.5, 0]
    assert found.roads.paths([(0, found.casualty_site["P2"])])[0].minutes[-1] < 2.01
    (warning,) = found.warnings
    assert warning.message.startswith("Casualty P2 cannot always be reached without a banned turn")


def test_an_only_turn_into_a_closed_road_falls_back_too(tmp_path):
    travel = mapped(tmp_path, (WEST, 2, EAST, {"restriction": "only_straight_on"}))
    closed = (RoadChange(osm_way=EAST),)
    found = times([(-1, 0), (0, -1), (0, 1)], closures=closed, **travel)
    assert table(found)[0].round(2).tolist() == [0, 2, 2]
    assert [warning.message[:33] for warning in found.warnings] == [
        "Casualty P0 cannot always be left"
    ]


@st.composite
def graphs_with_bans(draw):
    """One-way arcs, so that no U-turn is in question, and some runs of two to four of them."""
    pairs = st.tuples(st.integers(0, 5), st.integers(1, 2))
    arcs = [(a, (a + step) % 6) for a, step in draw(st.lists(pairs, min_size=5, max_size=14))]
    banned = set()
    for _ in range(draw(st.integers(1, 8))):
        run = [draw(st.integers(0, len(arcs) - 1))]
        for _ in range(draw(st.integers(1, 3))):
            if onward := [k for k, arc in enumerate(arcs) if arc[0] == arcs[run[-1]][1]]:
                run.append(draw(st.sampled_from(onward)))
        banned |= {tuple(run)} if len(run) > 1 else set()
    return arcs, banned


@settings(max_examples=40)
@given(graphs_with_bans())
def test_overlapping_bans_cost_what_a_search_over_recent_arcs_finds(case):
    arcs, banned = case
    ends, cost, sites = np.array(arcs), 1.0 + np.arange(len(arcs)) % 3, np.arange(6)
    graph = turn_graph(Exits(ends), np.ones(len(ends), dtype=bool), 6, banned)
    penalty = 10_000
    penalized = cost[graph.arc] + penalty * graph.is_banned
    found = np.empty((6, 6))
    router_of(graph.ends, penalized, sites, graph.junction).costs_from(sites, found.__setitem__)

    lawful, states = nx.DiGraph(), [(node, ()) for node in range(6)]
    lawful.add_nodes_from(states)
    for node, recent in states:
        lawful.add_edge((node, recent), node, weight=0)
        for k, (tail, head) in enumerate(arcs):
            run = (*recent, k)
            if tail == node and not any(run[start:] in banned for start in range(len(run))):
                states += [(head, run[-3:])] * ((head, run[-3:]) not in lawful)
                lawful.add_edge((node, recent), (head, run[-3:]), weight=cost[k])
    for origin in range(6):
        best = nx.single_source_dijkstra_path_length(lawful, (origin, ()))
        expected = [best.get(site, np.inf) for site in range(6)]
        assert np.where(found[origin] < penalty, found[origin], np.inf).tolist() == expected


@pytest.mark.slow
def test_no_route_on_a_real_map_takes_a_banned_turn(shared, tmp_path):
    city = shared / "trips" / "san-francisco-north.osm.pbf"
    path = with_restrictions(city, tmp_path / "city.osm.pbf", 60)
    network, check = read_map(path), TurnCheck(path)
    nodes = np.random.default_rng(1).choice(network.ends[links(network) == Link.MAIN, 0], 24)

    def faults(obeyed):
        travel = times_at(network.lonlat[nodes], roads=path, turn_restrictions=obeyed)
        routes = travel.roads.paths(list(np.ndindex(travel.minutes.shape)))
        return sum(bool(check.broken(route.lonlat)) for route in routes if route)

    assert faults(obeyed=False) > faults(obeyed=True) == 0
