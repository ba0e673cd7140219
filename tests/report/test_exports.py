import csv
import io
import json
from dataclasses import replace

import pandas as pd
import pyogrio
import pytest
import shapely

from arp.errors import InputError
from arp.report.results import RESULT_NAMES, result_files
from arp.report.spreadsheet import csv_text
from tests.builders import ambulance, casualty, random_scenario, scenario_of
from tests.report.plans import at, planned


def rows(text):
    assert text.startswith("\ufeff")
    return list(csv.DictReader(io.StringIO(text[1:], newline="")))


@pytest.fixture(scope="module")
def files(plan):
    return result_files(plan)


def test_save_writes_the_five_files(plan, tmp_path):
    plan.save(str(tmp_path / "out"))
    assert {file.name for file in (tmp_path / "out").iterdir()} == set(RESULT_NAMES)
    assert b"Pe\xc3\xb1uelas" in (tmp_path / "out" / "casualties.csv").read_bytes()


def test_save_spares_the_inputs(plan, tmp_path):
    source = tmp_path / "casualties.csv"
    source.write_text("mine")
    with pytest.raises(InputError):
        replace(plan, scenario=replace(plan.scenario, inputs=(source,))).save(tmp_path)
    assert source.read_text() == "mine"


def test_casualties_lists_everyone_with_their_own_columns(files):
    table = {row["id"]: row for row in rows(files["casualties.csv"])}
    assert {id_: (row["status"], row["within_target"]) for id_, row in table.items()} == {
        "R1": ("taken to hospital", "True"),
        "Y1": ("taken to hospital", "True"),
        "Y2": ("taken to hospital", "True"),
        "G1": ("treated on scene", "True"),
        "U1": ("unserved", "False"),
        "B1": ("not routed", ""),
    }
    assert table["U1"]["reason"].startswith("the search found no place for them")
    assert (table["R1"]["note"], table["R1"]["street"]) == ("fell", "Row 0")
    late = table["G1"]
    assert late["reported_time"] == "2026-03-14 10:15:00"
    assert float(late["time_to_care_min"]) == pytest.approx(float(late["care_min"]) - 45)


def test_an_own_column_never_replaces_a_result():
    person = casualty("G", "green", extra={"status": "mine", "input_status": "mine too"})
    row = planned(scenario_of([person], [ambulance("A")]), [0]).casualties.iloc[0]
    assert list(row[["status", "input_status", "input_input_status"]]) == [
        "treated on scene",
        "mine",
        "mine too",
    ]


def test_stops_agree_with_plan_json(files):
    routes = json.loads(files["plan.json"])["routes"]
    stops = rows(files["stops.csv"])
    assert [(s["ambulance"], s["id"], float(s["arrive_min"])) for s in stops] == [
        (route["ambulance"], stop["id"], round(stop["arrive_min"], 2))
        for route in routes
        for stop in route["stops"]
    ]
    assert [stop["aboard"] for stop in stops] == ["", "R1", "", "", "Y1", "Y1|Y2"]
    assert stops[2]["depart_min"] == "45.0"  # it waits for the report


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "＝1"])
def test_formulas_stay_text_and_numbers_stay_numbers(text):
    table = pd.DataFrame({text: [text, "a=b"], "lat": [-29.5, None], "n": [-1, 2]})
    assert rows(csv_text(table)) == [
        {f"'{text}": f"'{text}", "lat": "-29.5", "n": "-1"},
        {f"'{text}": "a=b", "lat": "", "n": "2"},
    ]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    "text", ["Bus stop;=1+1;", "a\t@b\t", "a\n=1;", 'a;"=1";', "a; +1", "\t=1", "\r=1", "a,=1"]
)
def test_no_way_of_splitting_a_row_makes_a_formula(text, delimiter):
    written = csv_text(pd.DataFrame({"id": ["A"], text: [text], "n": [1]}))
    table = csv.reader(io.StringIO(written, newline=""), delimiter=delimiter)
    assert [c for row in table for c in row if c.strip().startswith(tuple("=+-@"))] == []


def test_text_with_a_semicolon_is_quoted_and_numbers_are_not():
    written = csv_text(pd.DataFrame({"name": ["Bus stop;=1+1;", "a; b"], "lat": [-29.5, 1.5]}))
    assert written.splitlines()[1:] == ['"Bus stop;\'=1+1;",-29.5', '"a; b",1.5']


def test_a_named_index_is_kept():
    table = pd.DataFrame({"name": ["=a"], "n": [1]}).set_index("name")
    assert rows(csv_text(table)) == [{"name": "'=a", "n": "1"}]


def test_gdal_reads_routes_that_follow_the_open_streets(files, tmp_path):
    path = tmp_path / "routes.geojson"
    path.write_text(files["routes.geojson"], encoding="utf-8")
    assert "crs" not in json.loads(files["routes.geojson"])
    drives = pyogrio.read_dataframe(path)
    assert drives.crs.to_epsg() == 4326
    assert list(drives["to"]) == ["R1", "H1", "G1", "Y1", "H1"]  # Y2 is where Y1 is
    assert list(drives["loaded"]) == [False, True, False, False, True]
    corners = [at(0, 2.5), at(2.5, 4)]
    ends = shapely.get_coordinates(drives.geometry[1])[[0, -1]].tolist()
    assert ends == [[corner["lon"], corner["lat"]] for corner in corners]
    assert drives.geometry[1].length == pytest.approx(0.04)  # along the grid, not across it


def test_a_line_is_cut_at_the_antimeridian():
    scenario = scenario_of(
        [casualty("G", "green", lat=-17, lon=-179.9)], [ambulance("A", lat=-16, lon=179.9)]
    )
    (feature,) = json.loads(result_files(planned(scenario, [0]))["routes.geojson"])["features"]
    assert feature["properties"]["straight_line"]
    assert feature["geometry"] == {
        "type": "MultiLineString",
        "coordinates": [[[179.9, -16], [180, -16.5]], [[-180, -16.5], [-179.9, -17]]],
    }


def test_a_plan_that_sends_nobody_still_lists_everyone():
    plan = planned(random_scenario(1))
    files = result_files(plan)
    assert len(rows(files["casualties.csv"])) == len(plan.scenario.casualties)
    assert rows(files["stops.csv"]) == json.loads(files["routes.geojson"])["features"] == []
    with pytest.raises(InputError, match="no coordinates"):
        plan.map()


def test_the_tables_give_waits_shortfalls_and_reasons(queued_plan):
    files = result_files(queued_plan)
    stops = {s["ambulance"]: s for s in rows(files["stops.csv"])}  # the last of each
    columns = ("unit", "arrive_min", "handover_start_min", "queued_min", "queued_for")
    assert [stops["B"][name] for name in columns] == ["ambulance", "20.0", "80.0", "60.0", "reds"]
    assert (stops["C"]["queued_for"], stops["Coach"]["queued_min"]) == ("bay", "")
    people = {row["id"]: row for row in rows(files["casualties.csv"])}
    assert [people["Y2"][name] for name in ("status", "reason", "within_target", "late")] == [
        "held on scene",
        "no hospital has a free bed",
        "False",
        "False",
    ]
    assert people["R3"]["need_unmet"].startswith("the hospital lacks burns")
    assert people["R3"]["why_this_hospital"].endswith("but has no landing pad.")
    assert (people["R2"]["late"], people["R2"]["queued_min"]) == ("True", "60.0")
    assert people["Y"]["where_the_time_goes"].endswith("|8 min: waiting for a bay at H")


def test_a_flight_is_a_straight_line_over_the_streets(plan):
    scenario = plan.scenario
    flying = replace(
        scenario,
        ambulances=(replace(scenario.ambulances[0], air_kph=200), *scenario.ambulances[1:]),
        hospitals=(replace(scenario.hospitals[0], landing=True),),
    )
    files = result_files(planned(flying, [0, 6], [1, 6]))
    _, flight, _, drive = json.loads(files["routes.geojson"])["features"]
    ends = [[spot["lon"], spot["lat"]] for spot in (at(0, 2.5), at(2.5, 4))]
    assert flight["geometry"]["coordinates"] == ends
    for feature, flown in ((flight, True), (drive, False)):
        assert feature["properties"]["flown"] == feature["properties"]["straight_line"] == flown
    assert [bool(stop["via"]) for stop in rows(files["stops.csv"])] == [False, False, True, True]
    assert files["report.html"].count("Fly direct") == 2
