"""Closures that are known from the start, and hold from a later minute."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

import arp
from arp.errors import InputError
from arp.plan.check import broken_rules
from arp.plan.schedule import schedule
from arp.plan.trips import Leg
from arp.play.simulate import nearest_unit_plan, played
from arp.roads import travel_times
from arp.roads.geometry import distance_m
from arp.solver import Settings, optimize
from tests.roads.maps import lonlat, write_map

pytestmark = pytest.mark.filterwarnings("ignore::arp.errors.InputWarning")

#  0 ── Village St ── 2 ── Ford ── 3 ── High Road ── 30      in km, all at 60 km/h
LINE_NODES = {1: (0, 0), 2: (2, 0), 3: (3, 0), 4: (30, 0)}
LINE_WAYS = {
    11: ([1, 2], {"name": "Village St", "maxspeed": "60"}),
    12: ([2, 3], {"name": "Ford", "maxspeed": "60"}),
    13: ([3, 4], {"name": "High Road", "maxspeed": "60"}),
}


def row(id_, x, y=0, **cells):
    lon, lat = lonlat(x, y)
    return {"id": id_, "lat": lat, "lon": lon} | cells


def incident(folder, casualties, ambulances=None, hospitals=None, *, closes=30, **more):
    """The ford, from km 2 to km 3, is the only way to the village."""
    nodes, ways = more.pop("nodes", LINE_NODES), more.pop("ways", LINE_WAYS)
    return arp.make_scenario(
        casualties=casualties,
        ambulances=ambulances or [row("A", 10)],
        hospitals=hospitals or [row("H", 20)],
        roads=write_map(folder, nodes, ways),
        start_up_min=0,
        **{"closures": [{"street": "Ford", "from": closes}]} | more,
    )


def solved(scenario):
    plan = optimize(scenario, travel_times(scenario), Settings(iterations=3))
    return plan, {route.ambulance: [stop.id for stop in route.stops] for route in plan.routes}


WET, DRY = row("Wet", 0.5, triage="yellow"), row("Dry", 12, triage="red")


def test_whoever_would_be_cut_off_goes_first_with_time_to_get_past_the_closure(tmp_path):
    scenario = incident(tmp_path, [DRY, WET])
    travel = travel_times(scenario)
    assert list(map(travel.leave_by, scenario.casualties)) == [math.inf, 27]  # 2.5 km to go
    assert solved(scenario)[1] == {"A": ["Wet", "H", "Dry", "H"]}


def test_someone_who_cannot_be_fetched_in_time_is_unserved_with_that_reason(tmp_path):
    plan, routes = solved(incident(tmp_path, [DRY, WET], closes=15))
    assert routes == {"A": ["Dry", "H"]}
    assert "leave by minute 12, before their road closes" in plan.unserved[0].reason


def test_the_check_refuses_a_late_drive(tmp_path):
    scenario = incident(tmp_path, [DRY, WET])
    (dry, wet), [ward] = scenario.casualties, scenario.hospitals
    plan = schedule(scenario, travel_times(scenario), {"A": [dry, ward, wet, ward]}, "triage-first")
    assert broken_rules(plan) == [
        "A at Wet: sets out at 30.00, but must by 12.00 to be off a road before it closes",
        "A at H: sets out at 57.50, but must by 27.50 to be off a road before it closes",
    ]


def test_a_way_round_is_taken_from_the_start_and_sets_no_deadline(tmp_path):
    ways = LINE_WAYS | {14: ([2, 5, 6, 3], {"name": "Bridge", "maxspeed": "60"})}
    nodes = LINE_NODES | {5: (2, 2), 6: (3, 2)}
    scenario = incident(tmp_path, [WET], nodes=nodes, ways=ways)
    travel = travel_times(scenario)
    leg = travel.casualty_site["Wet"], travel.hospital_site["H"]
    assert travel.minutes[leg] == pytest.approx(23.5, abs=0.01)
    assert "Bridge" in travel.roads.paths([leg])[0].streets
    assert travel.leave_by(scenario.casualties[0]) == math.inf

    both = [{"street": "Ford", "from": 30}, {"street": "Bridge", "from": 60}]
    scenario = incident(tmp_path, [WET], nodes=nodes, ways=ways, closures=both)
    assert travel_times(scenario).leave_by(scenario.casualties[0]) == 53  # 6.5 km to go


@pytest.mark.parametrize(("reported", "routes"), [(20, {"A": ["Dry", "H"]}), (29, {})])
def test_a_crew_in_the_area_leaves_only_for_a_report_that_comes_in_time(tmp_path, reported, routes):
    scenario = incident(tmp_path, [DRY | {"reported": reported}], [row("A", 1)])
    assert solved(scenario)[1] == routes
    assert (
        "Ambulance A is cut off by a forecast"
        in next(iter(travel_times(scenario).warnings)).message
    )


def test_a_crew_does_not_wait_in_the_area_for_a_later_report(tmp_path):
    people = [WET | {"triage": "green"}, DRY | {"reported": 50}]
    assert solved(incident(tmp_path, people))[1] == {"A": ["Dry", "H"]}
    assert not solved(incident(tmp_path, people, [row("A", 10), row("B", 10)]))[0].unserved


def test_an_area_with_a_crew_and_beds_cares_for_as_many_as_it_has_beds(tmp_path):
    people = [WET | {"count": 3}]
    units, wards = [row("A", 10), row("B", 1)], [row("H", 20), row("Clinic", 1, beds=2)]
    scenario = incident(tmp_path, people, units, wards)
    assert list(travel_times(scenario).deadlines.values()) == [27]
    plan = solved(scenario)[0]
    assert sorted(care.hospital for care in plan.care.values()) == ["Clinic", "Clinic", "H"]


def test_everyone_has_a_deadline_if_the_only_hospital_is_cut_off(tmp_path):
    scenario = incident(tmp_path, [DRY], hospitals=[row("H", 0.5)])
    assert travel_times(scenario).deadlines == {"Dry": 19}
    assert solved(scenario)[1] == {"A": ["Dry", "H"]}


def test_a_helicopter_may_come_after_the_road_has_closed(tmp_path):
    units = [row("Air", 10, air_kph=200, available=40)]
    scenario = incident(tmp_path, [WET], [*units, row("A", 29)], [row("H", 20, landing="yes")])
    assert solved(scenario)[1] == {"Air": ["Wet", "H"]}


def test_from_is_written_as_other_times_are(tmp_path):
    start = "2026-03-14T09:30:00"
    for closes in (45, "10:15", "2026-03-14 10:15"):
        scenario = incident(tmp_path, [WET], closes=closes, start=start)
        assert scenario.travel.closures[0].from_min == 45
    assert arp.scenario.digest(scenario) != arp.scenario.digest(
        incident(tmp_path, [WET], start=start)
    )
    with pytest.raises(InputError, match=r"from = .*15 minutes before the start"):
        incident(tmp_path, [WET], closes="09:15", start=start)
    with pytest.raises(InputError, match="scenario has no start"):
        incident(tmp_path, [WET], closes="10:15")
    with pytest.raises(InputError, match="from"):
        incident(tmp_path, [WET], slowdowns=[{"factor": 2, "from": 5}])


@pytest.mark.parametrize("at", [5, 12, 19, 35])
def test_a_replan_before_or_after_the_minute_keeps_off_the_road(tmp_path, at):
    first = incident(tmp_path, [DRY, WET])
    arp.solve(first, iterations=2).save(tmp_path / "first")
    later = [row("Late", 1, triage="yellow", reported=at)]
    plan = arp.replan(
        tmp_path / "first" / "plan.json",
        incident(tmp_path, [DRY, WET, *later]),
        at_min=at,
        iterations=2,
    ).plan
    assert "Dry" in plan.care
    assert len(plan.unserved) == 1  # there is time for one trip to the village
    assert plan.record.decisions[0].known.travel.closures[0].from_min == 30
    assert not late_drives(plan, [(lonlat(2.5, 0), 490, 30)])


def test_a_forecast_that_is_issued_during_the_incident_turns_a_crew(tmp_path):
    warning = {"at": 1, "closure": {"street": "Ford", "from": 30}}
    scenario = incident(tmp_path, [DRY, WET], closures=[], injects=[warning])
    plan = arp.solve(scenario, iterations=2)
    assert [stop.id for stop in plan.routes[0].stops] == ["Wet", "H", "Dry", "H"]
    assert plan.routes[0].turns
    assert not late_drives(plan, [(lonlat(2.5, 0), 490, 30)])


def late_drives(plan, floods):
    """The drives whose drawn path is inside a circle after its minute, or is not the one timed."""
    late = []
    for drive in (one for own in plan.drives.values() for one in own if not one.unit.air_kph):
        took_min = drive.arrive_min - drive.depart_min
        roads = plan.travel_at(drive.depart_min).roads
        [path] = roads.paths([(drive.from_site, drive.to_site)], [took_min])
        allowed_min = 0.02 if isinstance(drive, Leg) else roads.start_up_min / 2 + 0.02
        if path.minutes[-1] > took_min + allowed_min:
            late.append(drive)
        steps = np.arange(0, len(path.minutes) - 1, 0.02)
        lon, lat, minutes = (
            np.interp(steps, np.arange(len(path.minutes)), values)
            for values in (*path.lonlat.T, path.cruising_min)
        )
        passed_min = drive.depart_min + minutes  # at the very earliest
        for centre, radius_m, closes_min in floods:
            inside = distance_m(np.c_[lon, lat], np.array(centre)) < radius_m
            if (passed_min[inside] > closes_min).any():
                late.append(drive)
    return late


def flooded_grid(folder, seed):
    """Random one-way streets, floods, crews and hospitals on a grid of 6 by 6 km."""
    rng = np.random.default_rng(seed)
    nodes = {1 + x + 7 * y: (x, y) for x in range(7) for y in range(7)}
    ways = {}
    for id_, (x, y) in nodes.items():
        for other, there in ((id_ + 1, x < 6), (id_ + 7, y < 6)):
            if there and rng.random() < 0.8:
                oneway = str(rng.choice(["no", "yes", "-1"], p=[0.8, 0.1, 0.1]))
                ways[100 * id_ + other] = [id_, other], {"oneway": oneway}

    def somewhere(id_, **cells):
        ends = [nodes[end] for end in list(ways.values())[rng.integers(len(ways))][0]]
        return row(id_, *np.average(ends, axis=0, weights=rng.dirichlet([1, 1])), **cells)

    floods = [
        (lonlat(*rng.uniform(0, 6, 2)), rng.uniform(900, 2200), int(rng.integers(15, 120)))
        for _ in range(3)
    ]
    people = [
        somewhere(
            f"C{k}",
            triage=str(rng.choice(["red", "yellow", "green"])),
            reported=int(rng.choice([0, 0, 7, 20, 45, 90])),
        )
        for k in range(12)
    ]
    scenario = arp.make_scenario(
        casualties=people,
        ambulances=[somewhere(f"A{k}", capacity=2, available=10 * k) for k in range(4)],
        hospitals=[somewhere(f"H{k}", beds=5, bays=1) for k in range(3)],
        roads=write_map(folder, nodes, ways),
        off_road_m=3000,
        closures=[
            {"near": {"lon": lon, "lat": lat, "radius_m": radius_m}, "from": closes_min}
            for (lon, lat), radius_m, closes_min in floods
        ],
    )
    return scenario, [(centre, radius_m - 5, minute) for centre, radius_m, minute in floods]


@pytest.mark.parametrize("seed", range(6))
def test_no_path_of_any_plan_is_on_a_closed_road(tmp_path, seed):
    scenario, floods = flooded_grid(tmp_path, seed)
    travel, settings = travel_times(scenario), Settings(iterations=1)
    rule = nearest_unit_plan(scenario, travel, scenario.objective)
    for plan in (optimize(scenario, travel, settings), rule, played(scenario, travel, settings)):
        assert plan.care
        assert not broken_rules(plan)
        assert not late_drives(plan, floods)


def test_the_walk_finds_the_drives_of_a_plan_that_ignores_the_forecast(tmp_path):
    scenario, floods = flooded_grid(tmp_path, 0)
    dry = replace(scenario, travel=scenario.travel.at(0))
    assert late_drives(solved(dry)[0], floods)


@pytest.mark.slow
def test_a_flood_in_manhattan_as_news_and_as_a_forecast(shared):
    news = arp.load_scenario(shared / "faults" / "plans" / "forecast-flood" / "scenario.toml")
    flood = news.injects[0].road
    travel = replace(news.travel, closures=(replace(flood, from_min=30),))
    as_news = arp.solve(news, iterations=3)
    foreseen = arp.solve(replace(news, travel=travel, injects=()), iterations=3)
    assert not foreseen.unserved
    assert foreseen.routes[0].stops[0].id == "Wet"
    for plan in (as_news, foreseen):
        for drive in plan.drives["A"]:
            roads = plan.travel_at(drive.depart_min).roads
            [path] = roads.paths([(drive.from_site, drive.to_site)])
            late = path.lonlat[drive.depart_min + path.minutes > 30]
            assert not shapely.contains_xy(flood.area, late).any()
