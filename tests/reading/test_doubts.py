"""What may be misread is warned of, and the line that the warning gives settles it."""

import math
from datetime import timedelta

import pytest

from arp.errors import InputError
from arp.scenario import digest
from tests.reading.incident import SCENARIO, column, follow, load, placed, problems, workbook

INF = math.inf
STAMPS = "03/14/2026 11:40:00 PM", "03/15/2026 03:30:00 AM"
ELAPSED = workbook(A=[["lat", "lon", "triage", "reported"], [1, 2, "red", timedelta(minutes=1435)]])

# The table, its text, a field, its values as first read, and its values once settled.
DOUBTS = {
    "timestamps": (
        "casualties",
        placed("triage,Closed DtTm,Received DtTm", *(f"red,{STAMPS[1]},{one}" for one in STAMPS)),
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
        "casualties", placed("triage,Lanes,Heridos", "red,2,3", "green,4,1"),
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
    "excel's [h]:mm": ("casualties", ELAPSED, "reported", [1435], [25]),
}  # fmt: skip


@pytest.mark.parametrize("doubt", DOUBTS)
def test_a_doubt_is_settled_either_way_by_its_own_lines(tmp_path, doubt):
    table, text, field, unsettled, settled = DOUBTS[doubt]
    scenario = load(tmp_path, **{table: text})
    (warning,) = scenario.warnings
    assert column(getattr(scenario, table), field) == unsettled
    mended, dismissed = follow(tmp_path, warning), follow(tmp_path, warning, -1)
    assert (column(getattr(mended, table), field), mended.warnings) == (settled, ())
    assert (digest(dismissed), dismissed.warnings) == (digest(scenario), ())


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("casualties", placed("triage,age,floor,Zone", "red,7,2,3", "red,4,5,1")),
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
        ("hospitals", placed("Beds note,landing", "ask first,")),
        ("ambulances", placed("available,until", "0,480", "30,720", "0,1440")),
    ],
)
def test_a_clean_table_gets_no_warning(tmp_path, table, text):
    assert load(tmp_path, **{table: text}).warnings == ()


def test_a_row_that_is_removed_or_changed_raises_no_doubt(tmp_path):
    hospitals = placed("id,Status", "A,Closed", "B,Closed", "C,Open")
    edits = "[remove]\nhospitals = 'A'\n[change.hospitals]\nB = { Status = 'Open' }"
    assert load(tmp_path, hospitals=hospitals, end=edits).warnings == ()


@pytest.mark.parametrize(
    ("words", "labels", "classes"),
    [
        (("Urgent", "Delayed"), "[triage.yellow]\nlabels = ['Urgent']", ["yellow", "green"]),
        (("Immediate", "Delayed"), "", ["red", "yellow"]),
    ],
)
def test_delayed_is_not_read_silently(tmp_path, words, labels, classes):
    (warning,) = load(tmp_path, casualties=placed("triage", *words), end=labels).warnings
    settled = follow(tmp_path, warning)
    assert (column(settled.casualties, "triage"), settled.warnings) == (classes, ())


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
    "unknown marks": ("hospitals", placed("BEDS", -999, 40, "NA"), "beds", [INF, 40, INF]),
    "british words": (
        "casualties", placed("triage", "Urgent", "Delayed"), "triage", ["yellow", "green"],
    ),
    "own words": ("casualties", placed("triage", "Rojo", "Rojo"), "triage", ["red", "red"]),
    "triage under any header": ("casualties", placed("Farbe", "red"), "triage", ["red"]),
    "no triage": ("casualties", placed("id", "A"), "triage", None),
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
    settled = follow(tmp_path, first, 0 if values else -1)
    assert column(getattr(settled, table), field) == (values or ["yellow"])


def test_unknown_beds_are_warned_of_until_they_are_stated(tmp_path):
    hospitals = placed("name,beds", "North,-999", "South,40", "East,n/a")
    marks = "[read.hospitals]\nunknown = [-999, 'N/A']"
    (warning,) = load(tmp_path, hospitals=hospitals, end=marks).warnings
    assert "unknown for North, East, and is taken as: no limit" in warning.message
    settled = follow(tmp_path, warning)
    assert (column(settled.hospitals, "beds"), settled.warnings) == ([3, 40, 3], ())


def test_a_column_is_never_offered_for_what_it_cannot_be(tmp_path):
    with pytest.raises(InputError) as error:
        load(tmp_path, casualties=placed("Triage time", STAMPS[0]))
    assert "Is it" not in str(error.value)


def test_a_date_beside_a_time_is_joined_and_an_earlier_report_is_refused(tmp_path):
    rows = "C1,red,2026-03-14,23:40", "C2,red,2026-03-15,23:45", "C3,red,2026-03-12,23:50"
    (problem,) = problems(tmp_path, casualties=placed("id,triage,date,time", *rows))
    assert column(follow(tmp_path, problem).casualties, "reported") == [10, 1455]


def test_dates_that_are_far_from_the_start_are_not_joined_unasked(tmp_path):
    scenario = load(tmp_path, casualties=placed("triage,date,time", "red,2019-05-01,23:40"))
    assert column(scenario.casualties, "reported") == [10]
    assert column(scenario.warnings, "column") == ["date"]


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
