"""[read.TABLE] and [columns.TABLE]: an export is cut and understood by the scenario alone."""

import json
import re
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from arp.errors import InputError
from arp.reading.diagnostics import Diagnostics, account_lines
from arp.reading.formats import text as decoding
from arp.reading.formats import workbooks as xlsx
from arp.reading.loading import load_noting, load_scenario, make_scenario
from arp.roads import travel_times
from arp.scenario import limits
from arp.scenario.left_out import left_out_in_words
from tests.reading.incident import (
    SCENARIO,
    column,
    follow,
    load,
    placed,
    problems,
    workbook,
    write,
)

LOG = placed(
    "id,triage,count,reported,Type,Rank",
    "A,red,1,2026-03-14 23:30,Medical,1.0",
    "B,pink,many,2026-03-14 23:40,Fire,2",
    "C,green,3,2026-03-15 01:30,medical,2",
    "D,red,1,2025-01-01 08:00,,3",
    "E,red,2,,Medical,3",
)
WEST = {"type": "Polygon", "coordinates": [[[-72, -31], [-71, -31], [-71, -29], [-72, -29]]]}
ROOT = Path(__file__).parents[2]
MAP = json.dumps(str(ROOT / "data" / "coquimbo.osm.pbf"))
ON_THE_MAP = {
    "scenario.toml": SCENARIO.replace('"city.osm"', MAP).replace("format = 1", "format = 2")
}


def told(scenario):
    return list(map(left_out_in_words, scenario.left_out))


def rows(scenario):
    return list(dict.fromkeys(one.id.partition("/")[0] for one in scenario.casualties))


@pytest.mark.parametrize(
    ("lines", "kept"),
    [
        ("keep.type = 'MEDICAL'", "ACE"),
        ("drop.Type = ['Fire', '']", "ACE"),
        ("keep.Type = 'med*'", "ACE"),
        ("drop.Type = ['*IR*', '', '*']", "ACE"),
        ("keep = { Type = 'Medical', Rank = [1, 3] }", "AE"),
        ("drop.triage = 'pink'\nwindow.from = 0", "AC"),
        ("drop.Type = 'Fire'\nwindow.to = 120", "A"),
        ("window = { from = 23:45:00, to = '02:00' }", "C"),
        ("window = { from = 2026-03-15T01:30:00, to = 2026-03-15T01:31:00 }", "C"),
    ],
)
def test_rows_are_chosen_before_their_values_are_checked(tmp_path, lines, kept):
    scenario = load(tmp_path, casualties=LOG, end=f"[read.casualties]\n{lines}")
    assert (rows(scenario), scenario.warnings) == (list(kept), ())
    assert sorted([*kept, *(name for one in scenario.left_out for name in one.names)]) == [*"ABCDE"]


def test_whoever_is_left_out_is_counted_and_named(tmp_path):
    lines = "[read.casualties]\ndrop.Type = 'Fire'\nwindow.to = 60"
    assert told(load(tmp_path, casualties=LOG, end=lines)) == [
        "Left out 1 casualty whose Type is Fire: B",
        "Left out 4 casualties outside the time window: C, D",
        "Left out 2 casualties with no reported: E",
    ]


def test_a_count_of_0_is_nobody(tmp_path):
    scenario = load(tmp_path, casualties=placed("triage,count", ",0", "red,2"))
    assert (column(scenario.casualties, "id"), scenario.warnings) == (["2/1", "2/2"], ())
    assert told(scenario) == ["Left out 1 row of casualties with a count of 0: row 2"]


def test_a_value_that_no_row_has_is_pointed_out(tmp_path):
    lines = "[read.casualties]\nkeep.Type = 'Medicl'"
    (asked,) = problems(tmp_path, casualties=LOG, end=lines)
    assert 'keep.type = ["medical"]' in asked.remedy.lower()


def test_a_row_out_of_line_is_not_left_out_by_its_shifted_cells(tmp_path):
    table = placed("triage,Note,Type", "red,fell, hard,Medical")
    (problem,) = problems(tmp_path, casualties=table, end="[read.casualties]\nkeep.Type='Medical'")
    assert "6 cells for 5 columns" in problem.message


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p"])
def test_a_window_learns_the_order_of_dates_from_the_whole_log(tmp_path, form):
    days = [datetime(2026, 4, 3, 23, 40), datetime(2026, 3, 4, 23, 50), datetime(2026, 5, 13)]
    table = placed("triage,reported", *(f"red,{day:{form}}" for day in days))
    files = {
        "scenario.toml": SCENARIO.replace("03-14", "03-04") + "[read.casualties]\nwindow.to=60"
    }
    assert column(load(tmp_path, files, casualties=table).casualties, "reported") == [20]


@pytest.mark.parametrize(
    ("date", "time", "unit"),
    [
        ("2026-03-15", "00:45", ""),
        ("2026-03-15T00:00:00.000", "0:45", ""),
        ("03/15/2026 12:00:00 AM", "1899-12-30T00:45:00", ""),
        ("20260315", "45", "units.reported = 'clock'"),
        ("46096", "0.03125", "units.reported = 'clock'"),
    ],
)
def test_a_date_and_a_time_are_joined(tmp_path, date, time, unit):
    table = placed("triage,D,T", f"red,{date},{time}", "red,2026-02-15,")
    lines = f"[columns.casualties]\nreported = ['D', 'T']\n[read.casualties]\nwindow.to=99\n{unit}"
    scenario = load(tmp_path, casualties=table, end=lines)
    assert (column(scenario.casualties, "reported"), scenario.warnings) == ([75], ())


def test_units_and_one_value_for_a_column(tmp_path):
    table = placed("triage,reported,scene_min", ",1773542400000,90", "red,1773542700,")
    lines = """[read.casualties]
        units = { reported = "unix", scene_min = "seconds" }
        default = { triage = "green", scene_min = 7.5, needs = "burns" }"""
    files = {"scenario.toml": SCENARIO.replace("23:30:00", "23:30:00-03:00") + lines}
    people = load(tmp_path, files, casualties=table).casualties
    assert [(one.triage, one.reported, one.scene_min, one.needs) for one in people] == [
        ("green", 10, 1.5, {"burns"}),
        ("red", 15, 7.5, {"burns"}),
    ]


def test_counts_by_class_can_be_edited_by_row_or_by_class(tmp_path):
    table = placed("id,Serious,Slight", "A,1,2", "B,0,0", "C,2,1", "D,x,1")
    lines = """
        [columns.casualties]
        count = { red = "Serious", green = "Slight" }
        [remove]
        casualties = ["C-red", "D"]"""
    scenario = load(tmp_path, casualties=table, end=lines)
    assert column(scenario.casualties, "id") == ["A-red", "A-green/1", "A-green/2", "C-green"]
    assert column(scenario.casualties, "transport") == [True, False, False, False]
    (problem,) = problems(tmp_path, casualties=table, end=lines.replace(', "D"', ""))
    assert (problem.row, problem.column) == (5, "Serious")


def test_an_ambulance_stands_at_its_station(tmp_path):
    files = {
        "bases.csv": "Station no,Name,Bays,lat,lon\n"
        "1,North,2,-29.1,-71.1\n2,South,1,-29.2,-71.2\n3,Unused,1,x,y"
    }
    fleet = "id,station,lat,lon\nA,north,,\nB,2,,\nC,1,-29.3,-71.3\nD,West,,\n"
    lines = "[read.ambulances]\nstations = 'bases.csv'\n"
    (problem,) = problems(tmp_path, files, ambulances=fleet, end=lines)
    assert (problem.row, problem.value) == (5, "West")
    lines += "[change.ambulances]\nD.station = 'South'\n[[add.ambulances]]\nid = 'E'\nstation = 1"
    scenario = load(tmp_path, files, ambulances=fleet, end=lines)
    assert column(scenario.ambulances, "lat") == [-29.1, -29.2, -29.3, -29.2, -29.1]
    assert (scenario.warnings, tmp_path / "bases.csv" in scenario.inputs) == ((), True)


def test_rows_with_no_position_are_left_out_but_a_mistaken_one_is_refused(tmp_path):
    table = "id,triage,lat,lon\nA,red,,\nB,red,0,0\nC,red,NA,NA\nD,red,-29.9,\nE,red,,\nF,red,1,2\n"
    lines = "[read.casualties]\ndrop_without_position = true\n"
    lines += "[change.casualties]\nE = { lat = 3, lon = 4 }"
    scenario = load(tmp_path, casualties=table, end=lines)
    assert told(scenario) == ["Left out 4 casualties with no position: A, B, C, D"]
    assert column(scenario.casualties, "lat") == [3, 1]
    (problem,) = problems(tmp_path, casualties=table + "G,red,171,2", end=lines)
    assert problem.value == "171"


def test_a_national_list_is_cut_to_the_map(tmp_path):
    elsewhere = "".join(f"Far {k},-33.{k},-70.6,-999\n" for k in range(1200))
    table = f"name,lat,lon,beds\n{elsewhere}San Pablo,-29.9605,-71.3375,12\n"
    (problem,) = problems(tmp_path, ON_THE_MAP, hospitals=table)
    scenario = follow(tmp_path, problem)
    assert column(scenario.hospitals, "name") == ["San Pablo"]
    assert told(scenario)[0].startswith("Left out 1,200 hospitals outside the map: Far 0, Far 1")


def test_a_short_list_with_a_hospital_off_the_map_is_told_the_same_line(tmp_path):
    tables = {"casualties": "lat,lon,triage", "ambulances": "lat,lon"}
    far = "id,lat,lon\nA,-29.9605,-71.3375\nB,-33.4,-70.6"
    with pytest.raises(InputError) as error:
        travel_times(load(tmp_path, ON_THE_MAP, hospitals=far, **tables))
    assert column(follow(tmp_path, *error.value.problems).hospitals, "id") == ["A"]


def test_an_area_from_a_file(tmp_path):
    lines = "[read.hospitals]\narea = 'west.json'"
    table = "id,lat,lon\nA,-30,-71.5\nB,-30,-70.5"
    scenario = load(tmp_path, {"west.json": json.dumps(WEST)}, hospitals=table, end=lines)
    assert told(scenario) == ["Left out 1 hospital outside west.json: B"]


def test_rows_that_are_removed_or_changed_raise_no_error_for_the_old_value(tmp_path):
    table = "id,lat,lon,beds\nA,1,2,-999\nB,1,2,NA\nC,x,y,4\n"
    edits = "[remove]\nhospitals = 'A'\n[change.hospitals]\nB.beds = 5\nC = { lat = 1, lon = 2 }"
    assert column(load(tmp_path, hospitals=table, end=edits).hospitals, "beds") == [5, 4]
    (problem,) = problems(tmp_path, hospitals=table, end=edits.replace("B.beds", "B.bays"))
    assert problem.value == "NA"


def test_a_what_if_inherits_the_cut_and_may_change_it(tmp_path):
    base = load(
        tmp_path, casualties=LOG, end="[read.casualties]\nkeep.Type='Medical'\nwindow.to=60"
    )
    (tmp_path / "more.csv").write_text(placed("id,triage", "N,red"))

    def what_if(lines):
        (tmp_path / "if.toml").write_text(f"extends = 'scenario.toml'\n{lines}")
        return load_scenario(tmp_path / "if.toml")

    assert what_if("[remove]\ncasualties = 'B'").left_out == base.left_out
    assert rows(what_if("[read.casualties]\nwindow.to = 180")) == ["A", "C"]
    assert rows(what_if("[add]\ncasualties = 'more.csv'")) == ["A", "N"]
    assert rows(what_if("casualties = 'more.csv'\n[columns.casualties]")) == ["N"]
    with pytest.raises(InputError, match="'C', which is left out"):
        what_if("[change.casualties]\nC.triage = 'red'")


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("[read.casualties]\nkep.Type = 'A'", "Did you mean 'keep'"),
        ("[read.casualties]\nkeep.Tipe = 'A'", "no column 'Tipe'"),
        ("[read.casualties]\nkeep.name = { a = 1 }", "is not one value"),
        ("[read.casualties]\nwindow = { from = 9, to = 5 }", "is not after"),
        ("[read.casualties]\nwindow.to = 'noon'", "window.to = 'noon' is not a time"),
        ("[read.casualties]\nwindow.until = 5", "The keys here are from, to, column"),
        ("[read.casualties]\nwindow = { to = 5, column = 'notes' }", "is not a time"),
        ("[read.casualties]\nunits.count = 'seconds'", "units.count is not a known key"),
        ("[read.casualties]\nunits.scene_min = 'clock'", "no length of time"),
        ("[read.casualties]\ndefault.triage = 'pink'", "'pink' is not a triage class"),
        ("[read.hospitals]\nstations = 'a.csv'", "Move it to [read.ambulances]"),
        ("[read.hospitals]\narea = 'map'", "The map is"),
        ("[columns.casualties]\nname = ['a', 'b']", "Only a date and a time"),
        ("[columns.casualties]\ncount = { pink = 'a' }", "Count casualties by class"),
    ],
)
def test_a_bad_setting(tmp_path, lines, cause):
    (problem,) = problems(tmp_path, end=lines)
    assert cause in str(problem)


def test_the_same_from_python():
    scenario = make_scenario(
        casualties=[{"lat": 1, "lon": 2, "triage": "Delayed", "Ok": ok} for ok in (True, False)],
        ambulances=[],
        place="Coquimbo",
        triage_words="british",
        read={"casualties": {"keep": {"Ok": True}, "default": {"reported": timedelta(hours=1)}}},
    )
    assert [(one.triage, one.reported) for one in scenario.casualties] == [("green", 60)]


def test_a_large_log_is_led_step_by_step_to_its_first_hours(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", 300)
    table = placed("triage,Entry DtTm", *(f"red,2026-03-15 0{k}:00" for k in range(10)))
    (problem,) = problems(tmp_path, casualties=table)
    with pytest.raises(InputError) as error:
        follow(tmp_path, problem)
    (tmp_path / "settled.toml").replace(tmp_path / "scenario.toml")
    scenario = follow(tmp_path, *error.value.problems)
    assert column(scenario.casualties, "reported") == [30, 90, 150, 210]


def test_text_past_the_limit_is_refused_before_its_end_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "_SAMPLE_BYTES", 4000)
    table = placed("id", *range(3000)).encode() + b'1,2,"\xff'
    (problem,) = problems(tmp_path, hospitals=table, top="encoding = 'utf-8'")
    assert "limit of 1,000 hospitals" in problem.message


def test_a_workbook_past_the_limit_is_refused_before_its_cells_are_read(tmp_path, monkeypatch):
    monkeypatch.setitem(limits.RECORDS, "hospitals", 5)
    monkeypatch.setattr(xlsx, "_shown_text", None)
    (problem,) = problems(tmp_path, hospitals=workbook(A=[["lat", "lon"], *[[1, 2]] * 200]))
    assert "limit of 5 hospitals" in problem.message


def test_the_worked_examples_do_what_the_guide_says(tmp_path, monkeypatch):
    pages = "how-to/use-a-dispatch-log.md", "how-to/use-a-hospital-list.md", "preparing-files.md"
    page = "".join((ROOT / "docs" / name).read_text(encoding="utf-8") for name in pages)
    blocks = re.findall(r"(?s)```\w+\n(.*?)```", page)
    names = "log.csv", "log.toml", "register.csv", "register.toml"
    write(tmp_path, ON_THE_MAP | dict(zip(names, blocks, strict=False)))
    monkeypatch.chdir(tmp_path)
    morning, region = (
        load_scenario("log.toml"),
        load_noting(Path("register.toml"), found := Diagnostics()),
    )
    assert [(one.id, one.reported) for one in morning.casualties] == [
        ("26-0412", 15),
        ("26-0415", 330),
    ]
    assert (column(region.hospitals, "beds"), morning.warnings, region.warnings) == (
        [10, 8],
        (),
        (),
    )
    assert "\n".join([*account_lines(found.accounts[-1]), "", *told(region)]) in page
