import math
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import arp
from arp.roads import travel_times
from arp.roads.start_up import drive_min, elapsed_min, progress
from arp.scenario import digest
from tests.roads.maps import lonlat, write_map


def on_south_street(folder, km, **settings):
    """A drive of `km` at 60 km/h."""
    (lon, lat), (east, _) = lonlat(0, 0), lonlat(km, 0)
    return arp.make_scenario(
        ambulances=[{"id": "A1", "lat": lat, "lon": lon}],
        casualties=[{"id": "C1", "lat": lat, "lon": east, "triage": "green"}],
        roads=write_map(folder),
        **settings,
    )


@pytest.mark.parametrize(
    ("km", "settings", "expected"),
    [
        (1.5, {}, 2.5),
        (0.25, {}, 1),
        (0, {}, 0),
        (1.5, {"start_up_min": 0}, 1.5),
        (1.5, {"start_up_min": 6}, 6),
        (1.5, {"time_factor": 2}, 4),
        (1.5, {"slowdowns": [{"factor": 2}]}, 4),
        (1.5, {"hour_factors": {8: 2}, "start": "2026-03-14T08:59"}, 5),
        (1.5, {"hour_factors": {8: 2}, "start": "2026-03-14T09:00"}, 2.5),
        (1.5, {"hour_factors": list(range(1, 25)), "start": "2026-03-14T02:00-03:00"}, 7.5),
    ],
)
def test_the_matrix_and_the_path_follow_the_curve(tmp_path, km, settings, expected):
    travel = travel_times(on_south_street(tmp_path, km, **settings))
    leg = travel.ambulance_site["A1"], travel.casualty_site["C1"]
    assert travel.minutes[leg] == pytest.approx(expected, abs=1e-3)
    assert travel.roads.paths([leg])[0].minutes[-1] == pytest.approx(travel.minutes[leg])


def test_a_vehicle_gathers_speed_cruises_and_slows():
    elapsed = elapsed_min(np.array([0, 0.125, 0.5, 2, 3.5, 3.875, 4]), start_up_min=1)
    assert elapsed.tolist() == [0, 0.5, 1, 2.5, 4, 4.5, 5]


@given(st.floats(0, 5), st.floats(0, 20), st.floats(0, 20))
def test_a_stop_on_the_way_never_saves_time(start_up_min, first, second):
    a, b, both = drive_min(np.array([first, second, first + second]), start_up_min)
    assert max(a, b) - 1e-9 <= both <= a + b + 1e-9


def test_no_road_stays_no_road():
    assert drive_min(np.array([math.inf]), 1) == math.inf


@given(st.floats(0, 5), st.floats(0.01, 20), st.floats(0, 1), st.booleans())
def test_a_drive_resumed_in_the_middle_takes_as_long(start_up_min, whole, share, moving):
    total = drive_min(np.array(whole), start_up_min, moving=moving)
    done, owed = progress(share, whole, start_up_min, moving=moving)
    passed = elapsed_min(np.array([0, min(done, whole), whole]), start_up_min, moving=moving)[1]
    rest = drive_min(np.array(max(whole - done, 0)), start_up_min, moving=True)
    assert passed == pytest.approx(share * total, abs=1e-5)
    assert passed + owed + rest == pytest.approx(total, abs=1e-5)


@pytest.mark.parametrize("hours", [{24: 1}, {"rush": 2}, [1, 2], {8: 0}])
def test_faulty_hours_are_refused(tmp_path, hours):
    with pytest.raises(arp.InputError, match="hour_factors"):
        on_south_street(tmp_path, 1, hour_factors=hours)


def test_hours_without_a_start_are_asked_about(tmp_path):
    with pytest.raises(arp.InputError, match=r"has no start.*hour_factors = \{\}"):
        on_south_street(tmp_path, 1, hour_factors={8: 2})


def test_a_matrix_is_taken_as_given(tmp_path):
    (tmp_path / "minutes.csv").write_text(",A1,C1\nA1,0,3\nC1,3,0\n")
    tables = {
        "ambulances": [{"id": "A1"}],
        "casualties": [{"id": "C1", "triage": "green"}],
        "matrix": tmp_path / "minutes.csv",
    }
    scenario = arp.make_scenario(**tables, start_up_min=0)
    assert travel_times(scenario).minutes.max() == 3
    assert "taken as given" in scenario.warnings[0].message
    with pytest.raises(arp.InputError, match="taken as given"):
        arp.make_scenario(**tables, time_factor=2)


def test_the_digest_counts_what_changes_the_times(tmp_path):
    def of(**settings):
        return digest(on_south_street(tmp_path, 1, start=datetime(2026, 3, 14, 8), **settings))

    assert of() == of(start_up_min=1, turn_restrictions=True, hour_factors={9: 2})
    changes = {"start_up_min": 0, "time_factor": 2, "turn_restrictions": False}
    changes["hour_factors"] = {8: 2}
    assert len({of(), *(of(**{key: value}) for key, value in changes.items())}) == 5


@pytest.mark.parametrize("at_min", [0.3, 1.4, 2.2])
def test_a_crew_that_drives_on_after_a_replan_starts_up_once(tmp_path, at_min):
    scenario = on_south_street(tmp_path, 1.5, start_up_min=1)
    plan = arp.solve(scenario, iterations=1)
    for minute in (at_min, at_min + 0.1):
        plan = arp.replan(plan, scenario, at_min=minute, iterations=1).plan
        (route,) = plan.routes
        assert route.stops[0].arrive_min == pytest.approx(2.5, abs=0.01)
