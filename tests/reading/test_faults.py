"""What cannot be read for certain is refused or warned of, by name and place."""

import io
import json
import zipfile
from datetime import timedelta

import pytest

from arp.errors import InputError
from arp.reading.formats.gis import read_area
from arp.reading.loading import load_scenario
from arp.scenario import limits, read_position, read_triage
from tests.reading.incident import (
    SCENARIO,
    TABLES,
    as_text,
    follow,
    geojson,
    load,
    problems,
    workbook,
)
from tests.reading.oversized import OVERSIZED

ROW = {"id": "X", "lat": "-29.9", "lon": "-71.3"}
HEADER = "id,lat,lon,triage,notes\n"
SQUARE = {"type": "Polygon", "coordinates": [[[0, 0], [2, 0], [2, 2], [0, 2], [0, 0]]]}
LINE = {"type": "LineString", "coordinates": [[1, 1], [2, 2]]}


def one_row(table, **cells):
    row = ROW | ({"triage": "red"} if table == "casualties" else {}) | cells
    return {table: as_text([row.keys(), row.values()])}


def archive(**members):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return out.getvalue()


@pytest.mark.parametrize(
    ("table", "column", "value", "cause"),
    [
        ("casualties", "id", "", "id missing"),
        ("casualties", "triage", "", "triage class missing"),
        ("casualties", "triage", "yelow", "not a triage class"),
        ("casualties", "triage", "1", "labels = "),
        ("casualties", "triage", "red/yellow", "not a triage class"),
        ("casualties", "triage", "not red", "not a triage class"),
        ("casualties", "triage", "green?", "not a triage class"),
        ("casualties", "lat", "", "latitude missing"),
        ("casualties", "lat", "nan", "not a coordinate"),
        ("casualties", "lat", "174.8", "not swapped"),
        ("casualties", "lat", "71°20'W", "seem swapped"),
        ("casualties", "lat", "29°61'S", "not valid degrees"),
        ("casualties", "lat", "-29.9 N", "both negative and N"),
        ("casualties", "lon", "274000", "set crs"),
        ("casualties", "count", "3²", "raised digit"),
        ("casualties", "count", "-2", "less than 1"),
        ("casualties", "count", "2.5", "not a whole number"),
        ("casualties", "count", "1000000000", "limit of 50,000 casualties"),
        ("casualties", "scene_min", "-1", "negative"),
        ("casualties", "scene_min", "inf", "not a finite number"),
        ("casualties", "scene_min", "12:30", "hours or minutes"),
        ("casualties", "supplies", "1e999", "not a finite number"),
        ("casualties", "supplies", "1_0", "not a number"),
        ("casualties", "transport", "maybe", "neither yes nor no"),
        ("casualties", "needs", "#N/A", "spreadsheet error"),
        ("casualties", "reported", "-5", "negative"),
        ("casualties", "reported", "soon", "not a time"),
        ("casualties", "reported", "25:10", "not a time of day"),
        ("casualties", "reported", "23:25", "5 minutes before the start"),
        ("casualties", "reported", "2026-03-14 23:00", "30 minutes before the start"),
        ("casualties", "reported", "2027-03-14 23:40", "365 days after"),
        ("casualties", "reported", "2026-03-15", "no time of day"),
        ("casualties", "reported", "2026-03-15T02:40:00Z", "time zone"),
        ("casualties", "reported", "03/04/2026 10:00", "day or the month first"),
        ("casualties", "reported", "0935", "minutes or a clock time"),
        ("casualties", "reported", "0.989583333", "Excel's way of storing 23:45"),
        ("ambulances", "capacity", "NaN", "not a finite number"),
        ("ambulances", "until", "2026-03-14 20:00", "before the ambulance is available"),
        ("hospitals", "beds", "none", "not a number"),
        ("hospitals", "beds", "n/a", "not a number"),
        ("hospitals", "bays", "0", "less than 1"),
    ],
)
def test_a_bad_cell(tmp_path, table, column, value, cause):
    (problem,) = problems(tmp_path, **one_row(table, **{column: value}))
    where = (str(tmp_path / f"{table}.csv"), 2, column, value)
    assert (problem.file, problem.row, problem.column, problem.value) == where
    assert cause in str(problem)
    assert problem.remedy


BAD_TABLES = {
    "0, 0": (HEADER + "A,0,0,red", 2, "missing position"),
    "no position": (HEADER + "A,,,red", 2, "coordinates are missing"),
    "half a pair": ('triage,position\nred,"-29,95"', 2, "not one point"),
    "duplicate id": (HEADER + "A,1,2,red\nA,1,2,red", 3, "already the id of row 2"),
    "id made by a count": ("id,lat,lon,triage,count\nA,1,2,red,2\nA/2,1,2,red,", 3, "of row 2"),
    "id of a group": ("id,lat,lon,triage,count\nA,1,2,red,2\nA,1,2,red,", 3, "of row 2"),
    "no triage column": ("id,lat,lon,traige\nA,1,2,red", 1, "If it is 'traige'"),
    "rival columns": ("lat,lon,triage,Count,count\n1,2,red,1,2", 1, "could each be the count"),
    "unquoted commas": (HEADER + "A,-29,9,-71,3,red", 2, "6 cells for 5 columns"),
    "open quote": (HEADER + 'A,1,2,red,"leg\nB,1,2,red,\n', 2, "never closed"),
    "ditto marks": (HEADER + 'A,1,2,red,"\nB,1,2,red,"\n', 2, "seems to hold other rows"),
    "totals": (HEADER + "A,1,2,red\nTotal:,1,2,red", 3, "row of totals"),
    "sorted header": ("A,1,2,red\n" + HEADER + "Z,1,2,red", 1, "above the header"),
    "1,250": ("lat;lon;triage;supplies\n1;2;red;1,250", 2, "could mean 1250 or 1.25"),
    "empty": (b"\xef\xbb\xbf\n", None, "is empty"),
    "cut utf-16": (TABLES["casualties"].encode("utf-16")[:-1], None, "cut short"),
    "pdf": (b"%PDF-1.7\n", None, "is a PDF"),
    "old excel": (b"\xd0\xcf\x11\xe0\xa1\xb1", None, ".xls"),
    "binary": (bytes(range(256)), None, "not a text file"),
    "other archive": (archive(mimetype="x"), None, "not an .xlsx workbook"),
    "cut workbook": (workbook(A=[["id"]])[:900], None, "damaged or cut short"),
    "two fitting sheets": (workbook(A=[[*ROW]], B=[[*ROW]]), None, "which sheet"),
    "formula never worked out": (
        workbook(A=[["lat", "lon", "triage", "count"], [1, 2, "red", "=2+2"]]),
        2,
        "formula with no saved result",
    ),
    "excel's 25:10": (
        workbook(A=[["lat", "lon", "triage", "reported"], [1, 2, "red", timedelta(minutes=1510)]]),
        2,
        "'25:10' is not a time of day",
    ),
    "cut geojson": (geojson(TABLES["casualties"])[:-9], None, "not valid JSON"),
    "other json": ('{"routes": []}', None, "not GeoJSON"),
    "line": (
        json.dumps({"type": "Feature", "properties": {"triage": "red"}, "geometry": LINE}),
        1,
        "'LineString' is not one point",
    ),
}


@pytest.mark.parametrize("fault", BAD_TABLES)
def test_a_bad_table(tmp_path, fault):
    table, row, cause = BAD_TABLES[fault]
    (problem,) = problems(tmp_path, casualties=table)
    assert ("casualties.csv" in problem.file, problem.row) == (True, row)
    assert cause in str(problem)


CLOSURE = "[[travel.closures]]\n"


@pytest.mark.parametrize(
    ("top", "end", "cause"),
    [
        (
            "objectiv = 'survival'",
            "",
            "line 1: objectiv is not a known key. Did you mean 'objective'",
        ),
        ("objective = 'weighted_time'", "", "Did you mean 'weighted-time'"),
        ("", "objective = 'survival'", "Move it to the top"),
        ("", "place = 'Coquimbo'", "gives roads and place"),
        ("crs = 'EPSG:1'", "", "not a known coordinate reference system"),
        ("encoding = 'cp99999'", "", "not a known encoding"),
        ("title = “Flood”", "", "straight quotes"),
        ("", "[triage.orange]", "triage.orange is not a known key"),
        ("", "[triage.red]\nwieght = 3", "line 13: triage.red.wieght is not a known key. Did you"),
        ("", "[triage.red]\nweight = -3", "greater than or equal to 0"),
        ("", "[triage.red]\nweight = nan", "not a finite number"),
        ("", "[triage.red]\nweight = true", "not a number"),
        ("", "[triage.red]\np0 = 0.5", "no half_min or shape"),
        ("", "[triage]\nred.labels = ['a']\ngreen.labels = ['A']", "already stands for red"),
        ("", "[travel.speeds_kph]\nresidental = 25", "Did you mean 'residential'"),
        ("", CLOSURE, "does not say where"),
        ("", CLOSURE + "stret = 'A'", "Did you mean 'street'"),
        ("", CLOSURE + "street = 'A'\nosm_way = 1", "gives street and osm_way"),
        ("", CLOSURE + "near = {lat = 1, lon = 2}", "closures[1].near.radius_m is missing"),
        ("", CLOSURE + "area = 'flood.geojson'", "no such file"),
        ("", "[[travel.slowdowns]]\nfactor = 0", "greater than 0"),
        ("", "[columns.casualties]\ntriage = 'Code'", "no column 'Code'"),
        ("", "[columns.casualties]\nCode = 'triage'", "the other way round"),
        ("", "[add.hospitals]\nfile = 'h.xlsx'\nshet = 'A'", "Did you mean 'sheet'"),
    ],
)
def test_a_bad_setting(tmp_path, top, end, cause):
    assert cause in str(problems(tmp_path, top=top, end=end)[0])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 4\nnovel = @", "format 4, and this version reads up to format 3"),
        ("casualties.csv", "Casualties.cvs", "no such file. Did you mean 'casualties.csv'"),
        ("casualties.csv", ".", "is a folder"),
        ("city.osm", "town.pbf", "no such file"),
        ("ambulances.csv", "casualties.csv", "both the casualties and the ambulances"),
        ('ambulances = "ambulances.csv"', "", "ambulances is missing"),
        ('roads = "city.osm"', "", "no source of driving times"),
        ("T23:30:00", "", "not a date with a time of day"),
    ],
)
def test_a_bad_scenario_file(tmp_path, old, new, cause):
    (problem,) = problems(tmp_path, {"scenario.toml": SCENARIO.replace(old, new)})
    assert cause in str(problem)


def test_the_survival_objective_needs_a_curve_for_each_class_present(tmp_path):
    curves = "[triage.red]\np0 = 0.7\nhalf_min = 60\nshape = 2\n"
    curves += "[triage.yellow]\nsurvival = { p0 = 0.9, half_min = 120, shape = 2 }"
    (problem,) = problems(tmp_path, top="objective = 'survival'", end=curves)
    assert "curve for green" in problem.message
    triage = load(tmp_path, end=curves).triage
    assert (triage["red"].survival.chance(60), triage["yellow"].survival.chance(120)) == (
        0.35,
        0.45,
    )


def test_a_clock_time_needs_a_start(tmp_path):
    files = {"scenario.toml": SCENARIO.replace("start", "# start")}
    (problem,) = problems(tmp_path, files, **one_row("casualties", reported="09:35"))
    assert "has no start" in problem.message


def test_degrees_are_not_taken_for_projected_metres(tmp_path):
    (problem,) = problems(tmp_path, top="crs = 32719", hospitals="id,x,y\nH1,-71.3,-29.9")
    assert "looks like degrees" in problem.message


def test_every_fault_is_listed_at_once(tmp_path):
    found = problems(
        tmp_path,
        top="nmae = 'x'",
        casualties="id,lat,lon,Priority,count\nA,1,2,pink,-1\nA,x,y,red,",
        ambulances=b"",
        **one_row("hospitals", beds="-2"),
    )
    assert [(p.file.removeprefix(str(tmp_path))[1:], p.row, p.column) for p in found] == [
        ("scenario.toml", None, ""),
        *(("casualties.csv", 2, column) for column in ("Priority", "count")),
        *(("casualties.csv", 3, column) for column in ("lat", "lon", "id")),
        ("ambulances.csv", None, ""),
        ("hospitals.csv", 2, "beds"),
    ]


def test_a_faulty_value_is_told_once_with_its_count(tmp_path):
    found = problems(tmp_path, casualties="lat,lon,triage\n" + "1,2,9\n1,2,pink\n1,2,9\n" * 100)
    assert [problem.message.partition(":")[0] for problem in found] == [
        "'9' is not a triage class (200 rows",
        "'pink' is not a triage class (100 rows",
    ]


def test_a_fault_down_a_whole_column_is_cut_short(tmp_path):
    rows = "".join(f"1,2,red,-{k}.5\n" for k in range(500))
    found = problems(tmp_path, casualties="lat,lon,triage,supplies\n" + rows)
    assert len(found) == 11
    assert "490 more rows (12, 13" in found[-1].message


SHEET = [["lat", "lon", "triage"], [1, 2, "red"]]


@pytest.mark.parametrize(
    ("tables", "doubt"),
    [
        (one_row("ambulances", capacty="2"), "has no capacity column"),
        (one_row("casualties", Number="2"), "has no count column"),
        (one_row("casualties", **{"Scene (hours)": "2"}), "has no scene_min column"),
        (one_row("hospitals", **{"ICU beds": "2"}), "has no beds column"),
        (one_row("hospitals", beds="90", **{"Free beds": "2"}), "could each be the beds"),
        (one_row("ambulances", beds="2"), "not the hospitals table"),
        (one_row("casualties", reported="23.45"), "looks like a clock time"),
        (one_row("casualties", reported="2345"), "looks like a clock time"),
        (one_row("casualties", reported="13:30"), "14.0 hours after it"),
        ({"casualties": HEADER + "A,1,2,red,x\nB,1,2,red"}, "may be cut short"),
        ({"casualties": "red,A\n" + HEADER + "B,1,2,red"}, "above the header"),
        ({"casualties": workbook(casualties=SHEET, North=SHEET)}, "which sheet holds"),
    ],
)
def test_a_doubt_is_a_question_that_its_last_choice_settles(tmp_path, tables, doubt):
    (asked,) = problems(tmp_path, **tables)
    assert doubt in str(asked)
    assert asked.choices
    assert follow(tmp_path, asked, -1).casualties


def test_a_near_miss_can_be_declared_harmless(tmp_path):
    fleet = one_row("ambulances", capacty="2")
    assert load(tmp_path, end="[columns.ambulances]\ncapacity = ''", **fleet).warnings == ()


def test_the_most_casualties_load_and_one_more_does_not(tmp_path):
    table = "id,lat,lon,triage,count\nA,1,2,red,25000\nB,1,2,red,25000\n"
    assert len(load(tmp_path, casualties=table).casualties) == 50_000
    (problem,) = problems(tmp_path, casualties=table + "C,1,2,red,1")
    assert (problem.row, "limit of 50,000 casualties" in problem.message) == (4, True)


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"ambulances": "lat,lon\n" + "1,2\n" * 6000}, "limit of 5,000 ambulances"),
        ({"hospitals": "lat,lon\n" + "1,2\n" * 1001}, "limit of 1,000 hospitals"),
        ({"hospitals": "lat,lon" + ",a" * 600}, "602 columns"),
    ],
    ids=["ambulances", "hospitals", "columns"],
)
def test_a_table_over_a_limit(tmp_path, tables, cause):
    assert cause in str(*problems(tmp_path, **tables))


@pytest.mark.parametrize("kind", OVERSIZED)
def test_a_small_file_that_is_past_a_limit_once_laid_out(tmp_path, kind):
    make, cause = OVERSIZED[kind]
    (problem,) = problems(tmp_path, casualties=make())
    assert "limit" in problem.message
    assert cause in problem.message


def test_a_file_over_the_limit_is_not_read(tmp_path):
    with (path := tmp_path / "scenario.toml").open("wb") as file:
        file.truncate(3_000_000)
    with pytest.raises(InputError, match=r"3\.0 MB, over the limit of 2 MB"):
        load_scenario(path)


def test_a_workbook_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", limits.MB)
    packed = archive(**{"xl/workbook.xml": " " * 3 * limits.MB})
    assert "unpacks to 3 MB" in str(*problems(tmp_path, casualties=packed))


def test_an_area_is_the_union_of_its_polygons(tmp_path):
    bow = {"type": "Polygon", "coordinates": [[[4, 0], [6, 2], [6, 0], [4, 2], [4, 0]]]}
    features = [{"type": "Feature", "geometry": shape} for shape in (SQUARE, SQUARE, bow)]
    files = {"flood.json": json.dumps({"type": "FeatureCollection", "features": features})}
    scenario = load(tmp_path, files, end=CLOSURE + "area = 'flood.json'")
    assert scenario.travel.closures[0].area.area == 6
    assert tmp_path / "flood.json" in scenario.inputs


def test_an_area_may_state_its_own_crs(tmp_path):
    ring = [[0, 0], [111319.49, 0], [111319.49, 5], [0, 0]]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    (tmp_path / "a").write_text(json.dumps({"type": "Polygon", "coordinates": [ring], "crs": crs}))
    assert read_area(tmp_path / "a").bounds[2] == pytest.approx(1)


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        ({"type": "Point", "coordinates": [1, 2]}, "is a Point"),
        ({"type": "Polygon", "coordinates": [[[0, 0]]]}, "no valid geometry"),
        ({"type": "Polygon", "coordinates": [[[0, 0], [9e5, 0], [0, 9e5]]]}, "not longitudes"),
        ({"type": "FeatureCollection", "features": []}, "no area"),
    ],
)
def test_a_bad_area(tmp_path, shape, cause):
    (tmp_path / "a").write_text(json.dumps(shape))
    with pytest.raises(InputError, match=cause):
        read_area(tmp_path / "a")


def test_single_values_are_read_as_cells_are():
    assert (read_triage(" P2"), read_position("29°30'S, 71°15'W")) == ("yellow", (-29.5, -71.25))
    for read, text in [(read_triage, "pink"), (read_position, "1"), (read_position, "0, 0")]:
        with pytest.raises(InputError, match=text):
            read(text)
