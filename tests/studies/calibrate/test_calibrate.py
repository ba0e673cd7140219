import json
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import arp
from arp.cli import app
from arp.report.document import assumptions
from arp.roads import travel_times
from arp.studies.calibrate import fitting
from arp.studies.calibrate.calibrate import calibrate
from arp.studies.calibrate.fitting import Model, Trips
from tests.roads.maps import lonlat, write_map

LON, LAT = lonlat(0, 0)
DAY = datetime(2026, 3, 20)


def scenario_file(folder, casualty_km=1.5, more=""):
    """A station at the west end of a road of 12 km, on which a kilometre takes a minute."""
    write_map(folder, {1: (0, 0), 2: (12, 0)}, {1: ([1, 2], {"maxspeed": "60"})})
    (path := folder / "scenario.toml").write_text(
        f"""start = 2026-03-14T08:30:00
ambulances = [{{ id = "A1", lat = {LAT}, lon = {LON}, station = "West End" }}]
casualties = [{{ id = "C1", lat = 0, lon = {lonlat(casualty_km, 0)[0]}, triage = "green" }}]
[travel]
roads = "map.osm"
{more}""",
        "utf-8",
    )
    return path


def log(count=48, rush=1.0):
    """Trips of 1 to 3 km that take 0.5 min and 1.2 min a kilometre, and `rush` times that at 8."""
    km, hour = np.random.default_rng(1).uniform(1, 3, count), np.arange(count) % 24
    return pd.DataFrame(
        {
            "from_lat": LAT,
            "from_lon": LON,
            "to_lat": LAT,
            "to_lon": lonlat(km, 0)[0],
            "start": [DAY + timedelta(hours=int(one), minutes=58) for one in hour],
            "seconds": (60 * (0.5 + 1.2 * km) * np.where(hour == 8, rush, 1)).round(),
        }
    )


def calibrated(folder, table, columns=None, **scenario):
    table.to_csv(path := folder / "trips.csv", index=False)
    return calibrate(scenario_file(folder, **scenario), path, columns=columns)


def test_the_command_writes_a_scenario_with_the_times_of_the_log(tmp_path):
    log(240, rush=1.5).to_csv(trips := tmp_path / "trips.csv", index=False)
    base, out = scenario_file(tmp_path, more="start_up_min = 0"), tmp_path / "out"
    run = CliRunner().invoke(app, ["calibrate", str(base), str(trips), "--out", str(out), "--json"])
    figures = json.loads(run.stdout)
    assert figures["median_error_after"] < 0.01 < 0.25 < figures["median_error_before"]
    assert "Measured against predicted" in (out / "calibration.html").read_text("utf-8")

    scenario = arp.load_scenario(out / "calibrated.toml")
    assert travel_times(scenario).minutes.max() == pytest.approx(1.5 * (0.5 + 1.2 * 1.5), rel=0.02)
    plan = arp.solve(scenario, iterations=1)
    assert dict(assumptions(plan))["Driving times"].startswith("Calibrated on 240 trips")
    spread = scenario.travel.calibration.spread
    by_default, stated, other = (
        arp.stress(plan, replays=20, workers=1, **given).answer
        for given in ({}, {"drive_spread": spread}, {"drive_spread": 0.25})
    )
    assert by_default == stated != other

    (later := out / "later.toml").write_text('extends = "calibrated.toml"\ntravel.time_factor = 2')
    plan = arp.solve(arp.load_scenario(later), iterations=1)
    assert dict(assumptions(plan))["Driving times"].startswith("Not calibrated")


def ended(table, form):
    ends = table["start"] + pd.to_timedelta(table["seconds"], unit="s")
    stamps = {"En Route": form(table["start"]), "On-scene time": form(ends)}
    return table.drop(columns=["start", "seconds"]).assign(**stamps)


FORMS = {
    "iso": lambda t: ended(t, lambda s: s),
    "american": lambda t: ended(t, lambda s: s.dt.strftime("%m/%d/%Y %I:%M:%S %p")),
    "clock only": lambda t: ended(t, lambda s: s.dt.strftime("%H:%M:%S")),
    "offset": lambda t: ended(t, lambda s: s.dt.strftime("%Y-%m-%dT%H:%M:%S-03:00")),
    "serial": lambda t: ended(t, lambda s: (s - datetime(1899, 12, 30)) / timedelta(days=1)),
    "minutes": lambda t: t.assign(**{"Travel time (min)": t.pop("seconds") / 60}),
    "mm:ss": lambda t: t.assign(
        duration=[f"{s // 60:.0f}:{s % 60:02.0f}" for s in t.pop("seconds")]
    ),
    "station": lambda t: t.drop(columns=["from_lat", "from_lon"]).assign(Station="west end"),
    "one cell": lambda t: t.assign(destination=[f"0, {x}" for x in t.pop("to_lon")]).drop(
        columns="to_lat"
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_log_is_read_in_many_forms(tmp_path, form):
    trips = calibrated(tmp_path, FORMS[form](log())).trips
    assert trips.measured_min == pytest.approx(log()["seconds"] / 60, abs=1e-4)
    assert trips.measured_min == pytest.approx(0.5 + 1.2 * trips.free_flow_min, abs=0.01)
    assert trips.hour.tolist() == [*range(24)] * 2


def test_a_workbook_and_a_european_csv_read_alike(tmp_path):
    log().to_excel(tmp_path / "a.xlsx", index=False, startrow=2)
    log().to_csv(tmp_path / "b.csv", index=False, sep=";", decimal=",")
    for name in ("a.xlsx", "b.csv"):
        model = calibrate(scenario_file(tmp_path), tmp_path / name).model
        assert (model.start_up_min, model.time_factor) == pytest.approx((0.5, 1.2), abs=0.01)


def test_a_column_that_is_not_found_is_named_and_can_be_given(tmp_path):
    table = log().rename(columns={"seconds": "Fahrzeit"})
    with pytest.raises(arp.InputError, match=r"does not say how long trips take.*Fahrzeit"):
        calibrated(tmp_path, table)
    assert len(calibrated(tmp_path, table, {"seconds": "fahrzeit"}).trips.hour) == 48


def test_impossible_trips_are_set_aside_and_counted(tmp_path):
    faults = {
        "takes no time": {"seconds": -5},
        "faster than": {"seconds": 3},
        "too slow": {"seconds": 7200},
        "cannot be read": {"seconds": "n/a"},
        "off the map": {"to_lat": 40},
        "from a road": {"to_lat": lonlat(0, 0.5)[1]},
        "apart": {"to_lon": LON},
        "no origin": {"from_lat": None, "from_lon": None},
    }
    bad = pd.DataFrame([log().iloc[0].to_dict() | cells for cells in faults.values()])
    result = calibrated(tmp_path, pd.concat([bad, log().astype(object)]))
    assert len(result.trips.hour) == 48
    for fault, reason in zip(faults, result.table["set_aside"], strict=False):
        assert fault in reason


def test_too_few_usable_trips_are_refused_with_the_reasons(tmp_path):
    table = log().rename(columns={"seconds": "duration"})
    with pytest.raises(arp.InputError, match=r"has 0 usable trips.*48 since its duration has no"):
        calibrated(tmp_path, table)
    with pytest.raises(arp.InputError, match="has 0 usable trips"):
        calibrated(tmp_path, log().head(0))


def test_the_incidents_closures_do_not_bend_the_fit(tmp_path):
    result = calibrated(tmp_path, log(), more="closures = [{ osm_way = 1 }]")
    assert (result.model.time_factor, result.warnings) == (pytest.approx(1.2, abs=0.01), ())


def test_drives_longer_than_the_logs_are_warned_of(tmp_path):
    (warning,) = calibrated(tmp_path, log(), casualty_km=10).warnings
    assert "longer than 95% of the log's trips" in warning.message


@pytest.mark.parametrize(
    ("truth", "terms"),
    [
        (Model(1, 1), ()),
        (Model(1, 1.5), (fitting.FACTOR,)),
        (Model(0.2, 1.5), (fitting.FACTOR, fitting.START_UP)),
        (Model(1, 1.5, dict.fromkeys(range(7, 10), 1.4)), (fitting.FACTOR, fitting.HOURS)),
    ],
)
def test_only_terms_that_help_are_kept_despite_noise_and_outliers(truth, terms):
    rng = np.random.default_rng(1)
    trips = Trips(rng.uniform(0.3, 6, 600), np.ones(600), rng.integers(0, 24, 600))
    noise = rng.lognormal(0, 0.15, 600) * np.where(np.arange(600) % 50, 1, 6)
    trips = Trips(trips.free_flow_min, truth.minutes(trips) * noise, trips.hour)
    best = [trial for trial in fitting.trials(trips, Model(1, 1)) if trial.kept][-1]
    assert best.terms == terms
    fitted_min = fitting.fit(trips, Model(1, 1), terms).minutes(trips)
    assert fitting.median_error(fitted_min, truth.minutes(trips)) < 0.03
    assert fitting.spread(best.predicted_min, trips.measured_min) == pytest.approx(0.15, abs=0.03)


def test_measured_emergency_runs_are_matched(shared, tmp_path):
    (path := tmp_path / "scenario.toml").write_text(
        f"""
ambulances = [{{ id = "A1", lat = 37.7856, lon = -122.4467 }}]
casualties = [{{ id = "C1", lat = 37.7826, lon = -122.4436, triage = "green" }}]
travel.roads = '{shared / "trips" / "san-francisco-north.osm.pbf"}'""",
        "utf-8",
    )
    result = calibrate(path, shared / "trips" / "san-francisco-engines.csv")
    assert result.error(result.trials[0]) <= 0.22
    assert 0.9 <= result.ratio(result.trials[0]) <= 1.1
    assert result.error(result.best) <= 0.195


def test_a_log_in_utc_is_not_fitted_to_the_wrong_hours(tmp_path):
    trips = log()
    with pytest.raises(arp.InputError, match="times in UTC"):
        calibrated(tmp_path, trips.assign(start=trips["start"].dt.tz_localize("UTC")))
