"""What is ambiguous is asked about, and the lines of each choice settle it."""

import math
from datetime import timedelta

import pyproj
import pytest

from arp.errors import InputError
from arp.wording import Clock
from tests.reading.incident import SCENARIO, column, follow, load, placed, problems, workbook

INF = math.inf
STAMPS = "03/14/2026 11:40:00 PM", "03/15/2026 03:30:00 AM"
ELAPSED = workbook(A=[["lat", "lon", "triage", "reported"], [1, 2, "red", timedelta(minutes=1435)]])

# The table, its text, a field, and its values under the last choice and under the first.
DOUBTS = {
    "timestamps": (
        "casualties",
        placed("triage,Received DtTm,Closed DtTm", *(f"red,{one},{STAMPS[1]}" for one in STAMPS)),
        "reported", [0, 0], [10, 240],
    ),
    "a date and a time": (
        "casualties", placed("triage,Fecha,Hora", "red,2026-03-14,23:40", "red,2026-03-15,23:45"),
        "reported", [0, 0], [10, 1455],
    ),
    "a date beside the time": (
        "casualties", placed("triage,On,time", "red,2026-03-15,23:45"), "reported", [15], [1455],
    ),
    "a count": (
        "casualties", placed("triage,Heridos,Lanes", "red,3,2", "green,1,4"),
        "id", ["1", "2"], ["1/1", "1/2", "1/3", "2"],
    ),
    "a count under any header": (
        "casualties", placed("triage,Verletzte", "red,2"), "id", ["1"], ["1/1", "1/2"],
    ),
    "beds": ("hospitals", placed("CAMAS", 0, 5), "beds", [INF, INF], [0, 5]),
    "a slip in a header": ("ambulances", placed("capacty", 2), "capacity", [1], [2]),
    "a header in another unit": (
        "hospitals", placed("Handover (s)", 900), "handover_min", [10], [15],
    ),
    "closed": (
        "hospitals", placed("id,STATUS", "A,CLOSED", "B,OPEN"), "id", ["A", "B"], ["B"],
    ),
    "out of service": (
        "ambulances", placed("id,Unit state", "A,Out of service", "B,Available", "C,off_duty"),
        "id", ["A", "B", "C"], ["B"],
    ),
    "not active": ("ambulances", placed("id,IsActive", "A,N", "B,Y"), "id", ["A", "B"], ["B"]),
    "cancelled": (
        "casualties", placed("id,triage,Outcome", "A,red,Cancelled", "B,red,Closed"),
        "id", ["A", "B"], ["B"],
    ),
    "a flag": ("ambulances", placed("Available", 1, 0), "available", [1, 0], [0]),
    "700 for 07:00": ("ambulances", placed("until", 700, 1130), "until", [700, 1130], [450, 720]),
    "23.45": ("casualties", placed("triage,reported", "red,23.45"), "reported", [23.45], [15]),
    "seconds": ("hospitals", placed("handover", 600, 900), "handover_min", [600, 900], [10, 15]),
    "parts of a day": (
        "hospitals", placed("handover", 0.0125, 0.025), "handover_min", [0.0125, 0.025], [18, 36],
    ),
    "a closing date": (
        "hospitals", placed("id,Closed on", "A,2019-06-30", "B,"), "id", ["A", "B"], ["B"],
    ),
    "not a hospital": (
        "hospitals", placed("id,Kind", "A,vet", "B,Hospital"), "id", ["A", "B"], ["B"],
    ),
    "empty beds beside filled ones": (
        "hospitals", placed("id,beds", "A,", "B,5"), "beds", [INF, 5], [0, 5],
    ),
    "tags parted by spaces": (
        "hospitals", placed("Services", "trauma burns"),
        "capabilities", [{"trauma burns"}], [{"trauma", "burns"}],
    ),
    "a call shortly before the start": (
        "casualties", placed("triage,time", "red,23:00"), "reported", [1410], [0],
    ),
    "a shift that began or will begin": (
        "ambulances", placed("available", "23:00"), "available", [1410], [0],
    ),
    "a shift that ended or will end": (
        "ambulances", placed("until", "23:00"), "until", [1410], [0],
    ),
    "delayed": ("casualties", placed("triage", "Delayed"), "triage", ["green"], ["yellow"]),
    "excel's [h]:mm": ("casualties", ELAPSED, "reported", [1435], [25]),
}  # fmt: skip


@pytest.mark.parametrize("doubt", DOUBTS)
def test_a_question_is_settled_either_way_by_its_own_lines(tmp_path, doubt):
    table, text, field, *values = DOUBTS[doubt]
    (asked,) = problems(tmp_path, **{table: text})
    for way, expected in zip((-1, 0), values, strict=True):
        settled = follow(tmp_path, asked, way)
        assert (column(getattr(settled, table), field), settled.warnings) == (expected, ())


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("casualties", placed("triage,age,Zone", "red,7,3", "red,4,1")),
        ("casualties", placed("triage,Alter", "red,71", "red,34", "red,9")),
        ("casualties", placed("triage,#", "red,1", "red,2", "red,3")),
        ("casualties", placed("triage,Born,Status", "red,1980-04-02 00:00:00,Closed")),
        ("casualties", placed("triage,reported,On Scene DtTm", f"red,5,{STAMPS[0]}")),
        ("casualties", placed("triage,reported,Transport DtTm", f"red,5,{STAMPS[0]}")),
        ("casualties", placed("triage,reported", "red,0", "red,120", "red,245")),
        ("casualties", placed("triage", "Immediate", "Delayed", "Minor")),
        ("casualties", placed("triage", "P2 - Delayed")),
        ("hospitals", placed("ZIP,Phone,Year built,Ward", "10016,2125551234,1931,04")),
        ("hospitals", placed("Website,Notes", "NOT AVAILABLE,Closed on Sundays")),
        ("hospitals", placed("beds,placeholders", "0,beds", ",beds")),
        ("hospitals", placed("Beds note,landing", "ask first,")),
        ("ambulances", placed("available,until", "0,480", "30,720", "0,1440")),
    ],
)
def test_a_clean_table_is_asked_nothing(tmp_path, table, text):
    assert load(tmp_path, **{table: text}).warnings == ()


def test_a_row_that_is_removed_or_changed_raises_no_doubt(tmp_path):
    hospitals = placed("id,Status", "A,Closed", "B,Closed", "C,Open")
    edits = "[remove]\nhospitals = 'A'\n[change.hospitals]\nB = { Status = 'Open' }"
    assert load(tmp_path, hospitals=hospitals, end=edits).warnings == ()


def test_delayed_beside_urgent_is_asked_about_though_green_has_a_word(tmp_path):
    table, labels = (
        placed("triage", "Urgent", "Delayed", "P3"),
        "[triage.yellow]\nlabels = 'Urgent'",
    )
    (asked,) = problems(tmp_path, casualties=table, end=labels)
    assert column(follow(tmp_path, asked, 1).casualties, "triage") == ["yellow", "green", "green"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("START", ("Immediate", "Delayed", "Walking wounded", "Deceased")),
        ("british", ("Priority 1 (Immediate)", "Urgent", "P3 - Delayed", "P4")),
        ("nato", ("T1", "Delayed", "Minimal", "T4")),
    ],
)
def test_a_set_of_triage_words(tmp_path, name, words):
    scenario = load(tmp_path, casualties=placed("triage", *words), top=f"triage_words = '{name}'")
    assert column(scenario.casualties, "triage") == ["red", "yellow", "green", "black"]
    assert scenario.warnings == ()


# The table, its text, a field, and its values once the first error's line is followed.
ERRORS = {
    "british words": (
        "casualties", placed("triage", "Urgent", "Delayed"), "triage", ["yellow", "green"],
    ),
    "own words": ("casualties", placed("triage", "Rojo", "Rojo"), "triage", ["red", "red"]),
    "triage under any header": ("casualties", placed("Farbe", "red"), "triage", ["red"]),
    "no triage": ("casualties", placed("id", "A"), "triage", ["red"]),
    "counts by class": (
        "casualties", placed("id,P1,P2,P3", "A,1,,2"), "id", ["A-red", "A-green/1", "A-green/2"],
    ),
    "a pair under any header": ("hospitals", 'id,Where\nA,"-29.5, -71.5"', "lat", [-29.5]),
    "0700": ("ambulances", placed("available", "0700"), "available", [450]),
    "yes and no": ("ambulances", placed("id,available", "A,yes", "B,no"), "id", ["A"]),
    "a column of something else": (
        "casualties", placed("triage,reported,On scene", f"red,5,{STAMPS[0]}"), "scene_min", [10],
    ),
    "a date alone": (
        "casualties", placed("triage,reported,At time", "red,2026-03-15,00:30"), "reported", [60],
    ),
    "before the start": (
        "casualties", placed("id,triage,time", "A,red,2026-03-12 10:00", "B,red,5"), "id", ["B"],
    ),
    "no position": ("hospitals", "name,X,Y\nNorth,-71.3,-29.9\nSouth,,", "name", ["North"]),
    "0, 0": ("hospitals", "name,X,Y\nNorth,-71.3,-29.9\nSouth,0,0", "name", ["North"]),
    "a row for each unit sent": ("casualties", placed("id,triage", "A,red", "A,red"), "id", ["A"]),
    "totals": ("hospitals", placed("id,beds", "A,4", "Total,4"), "id", ["A"]),
}  # fmt: skip


@pytest.mark.parametrize("error", ERRORS)
def test_an_error_is_settled_by_its_own_line(tmp_path, error):
    table, text, field, values = ERRORS[error]
    first, *_ = problems(tmp_path, **{table: text})
    settled = follow(tmp_path, first)
    assert column(getattr(settled, table), field) == values


def test_unknown_beds_are_asked_about_until_they_are_stated(tmp_path):
    hospitals = placed("name,beds", "North,-999", "South,40", "East,n/a")
    first, _ = problems(tmp_path, hospitals=hospitals)
    with pytest.raises(InputError, match="not stated for North, East"):
        follow(tmp_path, first)
    marks = "[read.hospitals]\nunknown = [-999, 'N/A']"
    (asked,) = problems(tmp_path, hospitals=hospitals, end=marks)
    assert column(follow(tmp_path, asked, 1).hospitals, "beds") == [INF, 40, INF]


def test_a_column_is_never_offered_for_what_it_cannot_be(tmp_path):
    with pytest.raises(InputError) as error:
        load(tmp_path, casualties=placed("Triage time", STAMPS[0]))
    assert "If it is" not in str(error.value)


def test_a_date_beside_a_time_is_joined_and_an_earlier_report_is_refused(tmp_path):
    rows = "C1,red,2026-03-14,23:40", "C2,red,2026-03-15,23:45", "C3,red,2026-03-12,23:50"
    (problem,) = problems(tmp_path, casualties=placed("id,triage,date,time", *rows))
    assert column(follow(tmp_path, problem).casualties, "reported") == [10, 1455]


def test_dates_that_are_far_from_the_start_are_not_joined_unasked(tmp_path):
    (asked,) = problems(tmp_path, casualties=placed("triage,date,time", "red,2019-05-01,23:40"))
    assert column(follow(tmp_path, asked, -1).casualties, "reported") == [10]


def test_two_dates_are_not_both_taken_for_the_day_of_the_start(tmp_path):
    files = {"scenario.toml": SCENARIO.replace("03-14", "03-04")}
    table = placed("triage,time", "red,04/03/2026 23:40", "red,03/04/2026 23:40")
    first, _ = problems(tmp_path, files, casualties=table)
    assert "the day or the month first" in first.message
    with pytest.raises(InputError, match="30 days after the start"):
        follow(tmp_path, first)


def test_not_applicable_is_no_tag(tmp_path):
    table = placed("triage,needs,crew", "red,NA,N.A.", "red,No,", "red,burns|NA,")
    people = load(tmp_path, casualties=table).casualties
    assert [one.needs | one.crew for one in people] == [set(), set(), {"burns"}]


def starting(start):
    return {"scenario.toml": SCENARIO.replace("2026-03-14T23:30:00", start)}


def test_one_run_asks_every_question(tmp_path):
    asked = problems(
        tmp_path,
        casualties=placed("triage,Hurt", "Delayed,3"),
        ambulances=placed("Status,Available", "Out of service,1", "Ready,0"),
        hospitals=placed("Owner,Lits", "7,120"),
    )
    assert [len(one.choices) for one in asked] == [2, 2, 2, 2, 3]


def test_a_fleets_quantity_is_read(tmp_path):
    assert len(load(tmp_path, ambulances=placed("Quantity", 3)).ambulances) == 3


def test_an_unknown_triage_word_is_offered_every_class_alike(tmp_path):
    (asked,) = problems(tmp_path, casualties=placed("triage", "Grey"))
    classes = [follow(tmp_path, asked, way).casualties[0].triage for way in range(4)]
    assert (classes, "Did you mean" in asked.remedy) == (["red", "yellow", "green", "black"], False)


def test_a_time_that_may_be_in_unmarked_utc(tmp_path):
    files = starting("2026-05-02T08:00:00-04:00")
    row = "red,2026-05-02T08:20:00.000-04:00,2026-05-02T12:25:00"
    (asked,) = problems(tmp_path, files, casualties=placed("triage,opened,sent", row))
    assert "sent" not in asked.remedy
    (asked,) = problems(tmp_path, files, casualties=placed("triage,opened,time", row))
    assert [follow(tmp_path, asked, k).casualties[0].reported for k in range(3)] == [25, 265, 20]


@pytest.mark.parametrize(
    ("written", "minute"),
    [
        ("5/2/26 8:07", 7),
        ("05/02/2026 01:15:00 PM +0100", 15),
        ("Sat 2 May 2026 12:10 UTC", 10),
        ("20260502 09:00", 60),
        ("1:15 pm +01:00", 15),
    ],
)
def test_a_form_of_timestamp(tmp_path, written, minute):
    table = placed("triage,time", f"red,{written}")
    scenario = load(tmp_path, starting("2026-05-02T08:00:00-04:00"), casualties=table)
    assert scenario.casualties[0].reported == minute


@pytest.mark.parametrize("written", ["03:30", "2026-03-29 03:30"])
def test_a_night_on_which_the_clocks_change(tmp_path, written):
    table = f"lat,lon,triage,time\n40.4,-3.7,red,{written}"
    (asked,) = problems(
        tmp_path, starting("2026-03-29T01:00:00"), casualties=table, ambulances=placed("id", "A")
    )
    zoned, fixed = (follow(tmp_path, asked, way) for way in (0, 1))
    assert (zoned.casualties[0].reported, fixed.casualties[0].reported) == (90, 150)
    assert (Clock(zoned.start).time(90), Clock(fixed.start).time(150)) == ("03:30", "03:30")


def test_a_time_that_comes_twice_is_refused(tmp_path):
    files = {
        name: f"time_zone = 'Europe/Madrid'\n{text}"
        for name, text in starting("2026-10-25T01:00:00").items()
    }
    (problem,) = problems(tmp_path, files, casualties=placed("triage,time", "red,02:30"))
    assert "comes twice" in problem.message


def test_two_columns_that_could_name_the_stations(tmp_path):
    files = {"s.csv": "row,Post,lat,lon\n1,2,10,5\n2,1,20,5"}
    lines = "[read.ambulances]\nstations = 's.csv'"
    (asked,) = problems(tmp_path, files, ambulances="id,station\nA,1\nB,2", end=lines)
    latitudes = [column(follow(tmp_path, asked, way).ambulances, "lat") for way in (0, 1)]
    assert latitudes == [[10, 20], [20, 10]]


def test_x_may_be_the_northing(tmp_path):
    east, north = pyproj.Transformer.from_crs(4326, 2180, always_xy=True).transform(19.9, 50.1)
    (asked,) = problems(tmp_path, top="crs = 2180", hospitals=f"X,Y\n{north},{east}")
    surveyed, drawn = (follow(tmp_path, asked, way).hospitals[0] for way in (0, 1))
    assert (surveyed.lat, surveyed.lon) == pytest.approx((50.1, 19.9))
    assert drawn.lat > 52


def test_a_column_of_own_triage_words_is_offered_before_one_class_for_all(tmp_path):
    table = placed("Who,Tri", "Ann,grave", "Bo,leve", "Cy,grave")
    (asked,) = problems(tmp_path, casualties=table)
    assert asked.choices[0].settings[0].line == 'triage = "Tri"'
