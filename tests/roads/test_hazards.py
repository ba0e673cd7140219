"""Surfaces, limits, fords, tracks, ferries and closures by date, on a short road and a detour."""

import math
from datetime import datetime

import networkx as nx
import pytest

import arp
from arp.roads import travel_times
from tests.roads.maps import lonlat, node_xml, table, tags_of, times, write_map

#  3 ─── Detour ─── 4     2 km north, 2 km east and 2 km south, at 60 km/h
#  │                │
#  1 ── 5 Short ─── 2     2 km at 60 km/h
NODES = {1: (0, 0), 2: (2, 0), 3: (0, 2), 4: (2, 2)}
FAST = {"highway": "secondary", "maxspeed": "60"}
SHORT, DETOUR = 2, 6
JULY, JANUARY = datetime(2026, 7, 14, 9), datetime(2026, 1, 13, 9)  # both are Tuesdays


def two_ways(folder, way="", node="", *, detour=True):
    ways = {11: ([1, 5, 2], FAST | {"name": "Short"} | tags_of(way))}
    if detour:
        ways[12] = ([1, 3, 4, 2], FAST)
    return write_map(folder, NODES, ways, [node_xml(5, 1, 0, tags_of(node))])


def drive(roads=None, spots=((0, 0), (2, 0)), **travel):
    """The minutes from the first spot to the second, and the cautions on the way."""
    found = times(spots, roads=roads, **travel)
    (path,) = found.roads.paths([tuple(found.casualty_site.values())])
    assert path.minutes[-1] == pytest.approx(table(found)[0, 1])
    return round(table(found)[0, 1], 2), list(path.cautions)


@pytest.mark.parametrize(
    ("tags", "kph"),
    [
        ("surface=asphalt", 60),
        ("surface=compacted", 60),
        ("surface=gravel", 40),
        ("surface=sand maxspeed=100", 20),
        ("surface=gravel;mud", 10),
        ("tracktype=grade3", 30),
        ("smoothness=very_bad surface=gravel", 20),
    ],
)
def test_the_surface_bounds_the_speed(tmp_path, tags, kph):
    assert drive(two_ways(tmp_path, tags, detour=False)) == (120 / kph, [])


@pytest.mark.parametrize(("stated", "kph"), [(80, 40), (10, 10)])
def test_the_surface_also_bounds_a_speed_that_the_scenario_gives(tmp_path, stated, kph):
    roads = two_ways(tmp_path, "maxspeed=signals surface=gravel", detour=False)
    assert drive(roads, speeds_kph={"secondary": stated})[0] == 120 / kph


@pytest.mark.parametrize("where", ["way", "node"])
@pytest.mark.parametrize(
    ("tags", "words"),
    [
        ("ford=yes", "ford"),
        ("maxheight=2.5 emergency=yes", "height limit 2.5 m"),
        ("maxwidth=2", "width limit 2 m"),
        ("maxweight=2.5", "weight limit 2.5 t"),
        ("maxweight=3 st bridge=yes", "weight limit 2.72 t"),
    ],
)
def test_a_doubtful_road_is_a_last_resort_and_is_named(tmp_path, where, tags, words):
    assert drive(two_ways(tmp_path, **{where: tags})) == (DETOUR, [])
    assert drive(two_ways(tmp_path, **{where: tags}, detour=False)) == (SHORT, [f"Short: {words}"])


@pytest.mark.parametrize("where", ["way", "node"])
def test_a_limit_that_stops_only_a_bus_is_driven_and_named(tmp_path, where):
    roads = two_ways(tmp_path, **{where: "maxheight=3.2 maxweight=40"})
    assert drive(roads) == (SHORT, ["Short: height limit 3.2 m"])


def test_a_ban_on_lorries_is_driven_and_named(tmp_path):
    assert drive(two_ways(tmp_path, "maxweight=3")) == (SHORT, ["Short: weight limit 3 t"])


def test_a_ford_does_not_hinder_the_road_up_to_it(tmp_path):
    roads = two_ways(tmp_path, node="ford=yes")
    assert drive(roads, [(0, 0), (0.9, 0)]) == (0.9, [])
    assert drive(roads, [(0, 0), (1.1, 0)]) == (6.9, [])


def test_a_graph_has_the_same_hazards():
    graph = nx.Graph()
    for id_, spot in NODES.items():
        graph.add_node(id_, **dict(zip("xy", lonlat(*spot), strict=True)))
    nx.add_cycle(graph, [1, 2, 4, 3], **FAST)
    graph.edges[1, 2].update({"access:conditional": "no @ (May-Oct)", "surface": "gravel"})
    assert drive(graph=graph, start=JULY)[0] == DETOUR
    assert drive(graph=graph, start=JANUARY)[0] == 3
    graph.edges[1, 2]["ford"] = "yes"
    assert drive(graph=graph, start=JANUARY)[0] == DETOUR


def test_a_track_is_no_short_cut_but_is_driven_where_nothing_else_leads(tmp_path):
    roads = two_ways(tmp_path, "highway=track")
    assert drive(roads) == (DETOUR, [])
    assert drive(roads, [(0, 0), (1.5, 0)]) == (1.5, ["Short: track"])
    slow = two_ways(tmp_path, "highway=track maxspeed=signals")
    assert drive(slow, [(0, 0), (0.5, 0)])[0] == 2
    assert drive(slow, [(0, 0), (0.5, 0)], speeds_kph={"track": 10})[0] == 3


def test_someone_near_both_a_street_and_a_track_is_reached_from_the_street(tmp_path):
    assert drive(two_ways(tmp_path, "highway=track"), [(0, 1), (0.06, 0.02)]) == (0.98, [])


@pytest.mark.parametrize(
    ("tags", "start", "expected"),
    [
        ("access:conditional=no @ (May-Oct)", JULY, DETOUR),
        ("access:conditional=no @ (May-Oct)", JANUARY, SHORT),
        ("access:conditional=no @ (May-Oct)", None, DETOUR),
        ("access:conditional=no @ (May-Oct) emergency=yes", JULY, SHORT),
        ("access=no motor_vehicle:conditional=yes @ (May-Oct)", JULY, SHORT),
        ("access=no motor_vehicle:conditional=yes @ (May-Oct)", JANUARY, DETOUR),
        ("access=no motor_vehicle:conditional=yes @ (08:00-10:00)", JULY, DETOUR),
        ("vehicle:conditional=no @ (2026 Jan 01-2028 Dec 31)", JULY, DETOUR),
        ("vehicle:conditional=no @ (2015 Jan 01-2016 Feb 03)", JULY, SHORT),
        ("vehicle:conditional=no @ (2015-01-01 - 2016-02-03)", JULY, SHORT),
        ("motorcar:conditional=no @ (Mo-Fr 10:00-11:00)", JULY, DETOUR),  # soon after the start
        ("motorcar:conditional=no @ (Sa,Su); no @ (22:00-06:00)", JULY, SHORT),
        ("motorcar:conditional=no @ (Sa,Su); no @ (Tu 08:00-12:00; We)", JULY, DETOUR),
        ("motorcar:conditional=no @ (Su,PH)", JULY, DETOUR),  # it may be a holiday
        ("motorcar:conditional=no @ (Tu AND weight>7.5)", JULY, SHORT),
        ("hgv:conditional=no @ (May-Oct)", JULY, SHORT),
        ("access:conditional=no @ flood", JULY, DETOUR),
        ("access:conditional=no @ snow", JULY, SHORT),
        ("access:conditional=no @ winter", JANUARY, DETOUR),
        ("oneway:conditional=-1 @ (07:00-10:00)", JULY, DETOUR),
        ("oneway:conditional=yes @ (07:00-10:00)", JULY, SHORT),
        ("ice_road=yes", JULY, DETOUR),
        ("ice_road=yes", JANUARY, SHORT),
        ("seasonal=summer", JULY, SHORT),
        ("seasonal=summer", JANUARY, DETOUR),
        ("seasonal=yes", JULY, DETOUR),
        ("seasonal=no", None, SHORT),
    ],
)
def test_closures_go_by_the_start(tmp_path, tags, start, expected):
    assert drive(two_ways(tmp_path, tags), start=start)[0] == expected


def test_the_seasons_are_the_other_way_round_in_the_south(tmp_path):
    south = {id_: (x, y - 3000) for id_, (x, y) in NODES.items()}
    ways = {11: ([1, 2], FAST | {"seasonal": "summer"}), 12: ([1, 3, 4, 2], FAST)}
    roads, spots = write_map(tmp_path, south, ways), [south[1], south[2]]
    assert drive(roads, spots, start=JANUARY)[0] < 3 < drive(roads, spots, start=JULY)[0]


def test_a_gate_may_close_for_the_winter(tmp_path):
    roads = two_ways(tmp_path, node="barrier=gate access:conditional=no @ (Nov-Apr)")
    assert [drive(roads, start=start)[0] for start in (JULY, JANUARY)] == [SHORT, DETOUR]


def test_a_street_that_is_closed_by_the_hour_still_leads_to_a_patient(tmp_path):
    roads = two_ways(tmp_path, "motor_vehicle:conditional=no @ (08:00-18:00)")
    caution = "Short: mapped as closed at these times: 08:00-18:00"
    assert drive(roads, [(0, 0), (1, 0)], start=JULY) == (1, [caution])


def reach(roads, x, top="", travel=""):
    """The minutes from a station at the west end to a casualty at `x`, and the warnings."""
    (west, _), (east, _) = lonlat(0, 0), lonlat(x, 0)
    (path := roads.with_name("scenario.toml")).write_text(f"""
        {top}
        casualties = [{{ id = "C1", lat = 0, lon = {east}, triage = "red" }}]
        ambulances = [{{ id = "A1", lat = 0, lon = {west} }}]
        hospitals = [{{ id = "H1", lat = 0, lon = {west} }}]
        [travel]
        roads = "{roads.name}"
        start_up_min = 0
        {travel}
    """)
    return to_casualty(arp.load_scenario(path))


def to_casualty(scenario):
    found = travel_times(scenario)
    minutes = found.minutes[found.ambulance_site["A1"], found.casualty_site["C1"]]
    return round(minutes, 2), " ".join(warning.message for warning in found.warnings)


def test_someone_beyond_a_seasonal_road_needs_a_start(tmp_path):
    roads = two_ways(tmp_path, "ice_road=yes", detour=False)
    with pytest.raises(arp.InputError, match=r"C1 can be served only by a road.*start = "):
        reach(roads, 2)
    assert reach(roads, 2, f"start = {JANUARY.isoformat()}") == (2, "")
    minutes, warning = reach(roads, 2, f"start = {JULY.isoformat()}")
    assert (minutes, "closes on the date" in warning) == (math.inf, True)


def island(folder, tags):
    """3 km of road, 1 km of water and 2 km of road. Another ferry leaves the map."""
    nodes = {1: (0, 0), 2: (3, 0), 3: (4, 0), 4: (6, 0), 5: (3, 900)}
    ferry = {"highway": "", "route": "ferry"}
    ways = {1: ([1, 2], FAST), 2: ([2, 3], ferry | tags_of(tags)), 3: ([3, 4], FAST)}
    return write_map(folder, nodes, ways | {4: ([2, 5], ferry)})


@pytest.mark.parametrize(
    ("tags", "crossing_min"),
    [("duration=00:10", 10), ("duration=1:05:00", 65), ("duration=PT7M", 7), ("motorcar=yes", 12)],
)
def test_a_ferry_is_asked_about_and_can_be_allowed(tmp_path, tags, crossing_min):
    roads = island(tmp_path, tags)
    with pytest.raises(arp.InputError, match=r"by way of a ferry.*ferries = true.*ferries = false"):
        reach(roads, 6)
    assert reach(roads, 6, travel="ferries = true")[0] == 5 + 30 + crossing_min
    assert reach(roads, 6, travel="ferries = true\nferry_wait_min = 4")[0] == 9 + crossing_min
    minutes, warning = reach(roads, 6, travel="ferries = false")
    assert (minutes, "only a ferry" in warning) == (math.inf, True)
    assert reach(roads, 2) == (2, "")


def test_each_choice_of_a_question_settles_it(tmp_path):
    roads = island(tmp_path, "")
    with pytest.raises(arp.InputError) as caught:
        reach(roads, 6)
    lines = [one.settings[0].line for one in caught.value.problems[0].choices]
    assert [reach(roads, 6, travel=line)[0] for line in lines] == [47, math.inf]


def test_a_ferry_is_named_and_does_not_widen_the_map(tmp_path):
    roads = island(tmp_path, "name=Sound Ferry")
    assert drive(roads, [(0, 0), (6, 0)], ferries=True)[1][0].startswith("Sound Ferry: ferry")
    with pytest.raises(arp.InputError, match=r"whose roads span lat 0\.000 to 0\.000"):
        times([(3, 10)], roads=roads)


@pytest.mark.parametrize("tags", ["foot=yes", "motor_vehicle=no"])
def test_a_ferry_for_walkers_is_none(tmp_path, tags):
    assert reach(island(tmp_path, tags), 6, travel="ferries = true")[0] == math.inf


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "expected"),
    [
        *((case, 14.34) for case in ("ford", "seasonal-road", "unfit-road")),
        *((case, 13.04) for case in ("conditional-closure", "emergency-low", "gdal-oneway")),
        ("shp-truncated-access", 13.04),
        ("surface-sand", 5.57),
        ("track-only", 26.2),
        ("across-river", math.inf),
        ("snap-tunnel", 2),
        ("snap-motorway", 2),
        ("turn-restriction", 3),
    ],
)
def test_the_reference_cases(shared, case, expected):
    scenario = arp.load_scenario(shared / "faults" / "roads" / case / "scenario.toml")
    assert to_casualty(scenario)[0] == pytest.approx(expected, abs=0.02)
