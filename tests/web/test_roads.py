"""Streets, closures, scattering and cover, on a block whose times can be worked out by hand."""

from collections import Counter

import pytest

import arp
from tests.roads.maps import BLOCK_NODES, BLOCK_WAYS, write_map
from tests.web.client import SCENARIO, add, at, box, change, ok, point, refusal, remove


def states(tab):
    return {(name, state) for _, name, state, _ in ok(tab.get("streets"))["streets"]}


def first_arrival(tab):
    """Of A1 at C1, a kilometre along South St."""
    stops = tab.solve()["incident"]["ambulances"][0]["stops"]
    return next(stop["arrive"] for stop in stops if stop["kind"] == "pickup")


def test_a_click_finds_its_street_and_closes_it(tab):
    road = ok(tab.get("road", **at(2.05, 0.4)))
    assert (road["street"], road["osm_way"], road["closed_by"]) == ("East St", 12, [])
    assert road["gap_m"] == pytest.approx(50, abs=0.2)
    assert road["joins"] == pytest.approx(point(2, 0.4), abs=1e-6)
    key = tab.state["roads_key"]
    (closure,) = tab.edit({"op": "road", "osm_way": 12})["road_changes"]
    assert (closure["label"], tab.state["roads_key"] != key) == ("Part of East St", True)
    assert ("East St", "closed") in states(tab)
    assert ok(tab.get("road", **at(2.05, 0.4)))["closed_by"] == [closure["key"]]
    assert "closed already" in refusal(tab.attempt({"op": "road", "osm_way": 12}))
    assert tab.edit({"op": "reopen", "key": closure["key"]})["roads_key"] == key
    assert tab.file.read_text("utf-8") == SCENARIO
    assert "off the map" in refusal(tab.get("road", lat=50, lon=0))


def test_a_drawn_area_slows_only_the_road_within_it(tab):
    tab.edit(remove("ambulances", "A2"), remove("casualties", "C2/1", "C2/2", "C3"))
    assert first_arrival(tab) == pytest.approx(1, abs=0.001)
    tab.edit({"op": "road", "area": box(0.25, -0.1, 0.75, 0.1), "factor": 3})
    assert first_arrival(tab) == pytest.approx(0.5 + 0.5 * 3, abs=0.001)
    assert arp.load_scenario(tab.file).travel.slowdowns[0].name == "area 1"
    assert ok(tab.get("road", **at(0.5, 0)))["closed_by"] == []


def test_a_what_if_reopens_what_its_base_has_closed(tab):
    (closure,) = tab.edit({"op": "road", "area": box(0.9, 0.9, 1.5, 1.1)})["road_changes"]
    assert ok(tab.get("road", **at(1.2, 1)))["closed_by"] == [closure["key"]]
    assert ok(tab.get("road", **at(0.2, 1)))["closed_by"] == []
    other = tab.open(ok(tab.post("whatif", name="Open"))["path"])
    assert other.edit({"op": "reopen", "key": closure["key"]})["road_changes"] == []
    assert ("North St", "closed") in states(tab) - states(other)


@pytest.mark.parametrize(
    ("op", "cause"),
    [
        ({"street": "Suoth St"}, 'Did you mean "South St"'),
        ({"area": box(0.5, 0.3, 1.5, 0.7)}, "no road runs through this area"),
        ({"area": [point(0, 0), point(1, 0), point(2, 0)]}, "encloses nothing"),
        ({}, "Give one of"),
        ({"factor": 0}, "greater than 0"),
    ],
)
def test_a_change_that_meets_no_road_is_refused(tab, op, cause):
    assert cause in refusal(tab.attempt({"op": "road", **op}))
    assert not (tab.file.parent / "areas").exists()


def test_a_closure_in_the_file_that_meets_no_road_can_be_taken_out(tab):
    tab.file.write_text(SCENARIO + '[[travel.closures]]\nstreet = "Nowhere"\n', "utf-8")
    (error,) = tab.reload()["errors"]
    (closure,) = tab.state["road_changes"]
    assert (error["table"], error["ids"]) == ("roads", [closure["key"]])
    assert ("South St", "open") in states(tab)
    assert tab.edit({"op": "reopen", "key": closure["key"]})["ready"]


def test_search_ignores_case_and_accents(tab):
    (street,) = ok(tab.get("search", q="PENON"))["streets"]
    assert street["name"] == "Camino Peñón"
    ((south_west, north_east),) = street["places"]
    assert south_west + north_east == pytest.approx(point(0, 0) + point(0, 1), abs=1e-6)
    assert ok(tab.get("search", q="zzz"))["streets"] == []


def test_streets_of_one_name_are_found_one_by_one_with_the_longest_first(tab):
    nodes = BLOCK_NODES | {5: (2, 0.4)}
    renamed = {12: ([5, 3], {}), 15: ([2, 5], {"name": "Camino Peñón"})}
    write_map(tab.file.parent, nodes, BLOCK_WAYS | renamed)
    (street,) = ok(tab.get("search", q="camino"))["streets"]
    corners = [north_east for _, north_east in street["places"]]
    assert corners == [pytest.approx(point(*one), abs=1e-6) for one in ((0, 1), (2, 0.4))]


def test_casualties_are_scattered_on_the_roads_of_an_area(tab):
    op = {"op": "scatter", "area": box(1.2, -0.2, 1.8, 0.2), "count": 10}
    added = tab.edit(op | {"mix": {"red": 30, "green": 70}, "reported": "09:40"})["added"]
    people = [arp.load_scenario(tab.file).casualty_by_id[id_] for id_ in added]
    assert Counter(one.triage for one in people) == {"red": 3, "green": 7}
    assert {(one.lat, one.reported) for one in people} == {(0, 10)}
    assert all(at(1.2, 0)["lon"] <= one.lon <= at(1.8, 0)["lon"] for one in people)
    again = tab.edit(op)["added"]
    assert not {tab.rows()[id_]["at"][1] for id_ in again} & {one.lon for one in people}


def test_cover_follows_closures_shifts_and_one_way_streets(tab):
    def km(**query):
        return ok(tab.get("cover", **query))["km"]

    tab.edit(
        change("ambulances", "A2", available=30), add("ambulances", at(2, 1) | {"air_kph": 200})
    )
    # From A1 the middles of South St and the west side are 1 min away, East St 3, North St 5.
    assert km() == [4, 2, 0, 0, 0, 0, 0]
    assert km(at=30) == [6, 0, 0, 0, 0, 0, 0]
    tab.edit({"op": "road", "factor": 5})
    assert km() == [0, 3, 0, 1, 0, 2, 0]
    tab.edit({"op": "road", "street": "East St"})
    assert km() == [0, 3, 0, 0, 0, 0, 3]
    tab.edit(remove("ambulances", "A1"))
    assert km() == [0, 0, 0, 0, 0, 0, 6]
