import json
import math
import random

import pandas as pd
import pytest

from arp.reading.loading import make_scenario
from tests.reading.incident import SCENARIO, as_text, follow, load, problems, rows_of, workbook

CLEAN = "from,Peña,007,H1\nPeña,0,12.5,1.125\n007,11,0,\nH1,7,3.5,0\n"
MINUTES = {
    "Peña": {"Peña": 0, "007": 12.5, "H1": 1.125},
    "007": {"Peña": 11, "007": 0, "H1": math.inf},
    "H1": {"Peña": 7, "007": 3.5, "H1": 0},
}
TABLES = {
    "casualties": "id,triage,count\nPeña,red,2",
    "ambulances": "id,site\nA1,007",
    "hospitals": "id\nH1",
}
ROWS = rows_of(CLEAN)
PAIRS = [
    [row[0], to, cell] for row in ROWS[1:] for to, cell in zip(ROWS[0][1:], row[1:], strict=True)
]
LONG = as_text([["origin", "destination", "minutes"], *PAIRS])
REPLY = {"code": "Ok", "durations": [[0, 750, 67.5], [660, 0, None], [420, 210, 0]]}


def files(matrix=CLEAN, end=""):
    scenario = SCENARIO.replace('roads = "city.osm"', 'matrix = "m.csv"')
    return {"m.csv": matrix, "scenario.toml": scenario + end}


def by_site(scenario):
    matrix = scenario.travel.matrix
    rows = (dict(zip(matrix.sites, row, strict=True)) for row in matrix.minutes)
    return dict(zip(matrix.sites, rows, strict=True))


FORMS = {
    "clean": CLEAN,
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line and cr": ("sep=;\n" + CLEAN.replace(",", ";")).replace("\n", "\r"),
    "title and margins": "Minutes,by day\n\n" + as_text([["", *row, ""] for row in ROWS]),
    "empty corner": CLEAN.removeprefix("from"),
    "no corner": CLEAN.removeprefix("from,"),
    "rows in another order": as_text([ROWS[0], *ROWS[:0:-1]]),
    "header in capitals": CLEAN.replace("from,Peña", "FROM,PEÑA"),
    "empty diagonal": CLEAN.replace(",0,", ",,").replace(",0\n", ",\n"),
    "inf for no road": CLEAN.replace(",\n", ",inf\n"),
    "spaces": CLEAN.replace(",", " , "),
    "remarks": as_text(
        [[*row, note] for row, note in zip(ROWS, ["Why", "", "2 ferries", ""], strict=True)]
    ),
    "empty remarks": CLEAN.replace("H1\n", "H1,Notes\n"),
    "names beside the sites": as_text([[row[0], "a name", *row[1:]] for row in ROWS]),
    "labels last": as_text([[*row[1:], row[0]] for row in ROWS]),
    "labels last, with no corner": as_text([ROWS[0][1:], *([*r[1:], r[0]] for r in ROWS[1:])]),
    "headed seconds": "seconds,Peña,007,H1\nPeña,0,750,67.5\n007,660,0,\nH1,420,210,0\n",
    "tildes": CLEAN.replace(",", "~"),
    "long": LONG,
    "long, in seconds": as_text(
        [["km", "Duration (s)", "to_id", "from_id"]]
        + [[1, cell and float(cell) * 60, to, origin] for origin, to, cell in PAIRS if to != origin]
    ).replace("660.0", "11 min"),
    "workbook": workbook(
        Sheet1=[ROWS[0], *([r[0], *(float(c) if c else None for c in r[1:])] for r in ROWS[1:])]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_the_matrix(tmp_path, form):
    scenario = load(tmp_path, files(FORMS[form]), **TABLES)
    assert (by_site(scenario), scenario.warnings) == (MINUTES, ())
    assert [person.site for person in scenario.casualties] == ["Peña", "Peña"]


@pytest.mark.parametrize("matrix", [",0,1\n0,0,1\n1,2,0\n", ",0,1\n0.0,0,1\n1.0,2,0\n"])
def test_sites_may_be_numbers(tmp_path, matrix):
    tables = dict.fromkeys(TABLES, "site\n1") | {"casualties": "site,triage\n0,red"}
    scenario = load(tmp_path, files(matrix), **tables)
    assert by_site(scenario) == {"0": {"0": 0, "1": 1}, "1": {"0": 2, "1": 0}}


@pytest.mark.parametrize(
    ("matrix", "row", "column", "cause"),
    [
        (CLEAN.replace("3.5", "-3.5"), 4, "007", "negative"),
        (CLEAN.replace("3.5", "nan"), 4, "007", "not a finite number"),
        (CLEAN.replace("3.5", "9" * 99), 4, "007", "over the limit"),
        (CLEAN.replace("3.5", "3,5"), 4, "", "4 cells for 3 columns"),
        (CLEAN[:-4], 4, "", "2 cells for 3 columns"),
        (as_text(ROWS[:3]), None, "", "no row for 'H1'"),
        (CLEAN + "H1,1,1,0", 5, "", "already has row 4"),
        (CLEAN + "H2,1,1,0", 5, "", "no column has that site"),
        (CLEAN.replace("H1\n", "007\n"), 1, "", "more than one column for '007'"),
        (LONG + "H1,007,4", 9, "", "another time in a later row"),
        (LONG.replace("H1,007", "h1,007"), None, "", "one site in several ways"),
        (LONG + "H1,007", 11, "minutes", "not a pair of sites and a time"),
        (LONG.replace("minutes", "km"), 1, "", "which column has their time"),
        ('{"code": "TooBig", "message": "Too many"}', None, "", "a failure: 'Too many'"),
        ('{"code": "Ok", "distances": [[0]]}', None, "", "no table of durations"),
        ('{"durations": [[0, 1]]}', None, "", "same sites as sources and as destinations"),
        (TABLES["casualties"], None, "", "not a travel-time matrix"),
        (as_text([["from", *range(5001)], [0] * 5002]), None, "", "5,001 sites"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_bad_matrix(tmp_path, matrix, row, column, cause):
    (problem,) = problems(tmp_path, files(matrix), **TABLES)
    assert (problem.row, problem.column) == (row, column)
    assert cause in problem.message


def test_a_site_that_the_matrix_lacks(tmp_path):
    (problem,) = problems(tmp_path, files(), **TABLES | {"ambulances": "id,site\nA1,7"})
    assert (problem.row, problem.column, problem.value) == (2, "site", "7")
    assert "Did you mean '007'" in problem.remedy


def test_points_on_a_plane_are_not_taken_for_degrees(tmp_path):
    (hospital,) = load(tmp_path, files(), **TABLES | {"hospitals": "id,x,y\nH1,40,250"}).hospitals
    assert (hospital.lat, hospital.extra) == (None, {"x": "40", "y": "250"})


def test_a_slowdown_everywhere_applies_once(tmp_path):
    scenario = load(tmp_path, files(end="[[travel.slowdowns]]\nfactor = 2"), **TABLES)
    assert (by_site(scenario)["H1"]["007"], scenario.travel.slowdowns) == (7, ())


def test_a_closure_is_not_quietly_ignored(tmp_path):
    (problem,) = problems(tmp_path, files(end="[[travel.closures]]\nstreet = 'A'"), **TABLES)
    assert "needs a road map" in problem.message


def test_a_reply_of_osrm_is_in_seconds_and_needs_its_sites(tmp_path):
    given = files(json.dumps(REPLY))
    (problem,) = problems(tmp_path, given, **TABLES)
    scenario = follow(tmp_path, problem)
    assert (by_site(scenario), scenario.warnings) == (MINUTES, ())


def test_a_pair_with_no_row_is_asked_about(tmp_path):
    (asked,) = problems(tmp_path, files(LONG.replace("007,H1,\n", "")), **TABLES)
    assert "such as 007 to H1" in asked.message
    assert by_site(follow(tmp_path, asked)) == MINUTES
    assert by_site(follow(tmp_path, asked, 1))["007"]["H1"] == 3.5


def test_a_square_may_have_sites_named_like_the_columns_of_pairs():
    sites = ["origin", "target"]
    frame = pd.DataFrame([[0, 1], [2, 0]], index=sites, columns=sites)
    for matrix in (frame, frame.reset_index()):
        scenario = make_scenario(casualties=[], ambulances=[], matrix=matrix)
        assert by_site(scenario)["target"]["origin"] == 2


def test_pairs_in_a_data_frame():
    frame = pd.DataFrame(PAIRS, columns=["from", "to", "minutes"])
    assert by_site(make_scenario(casualties=[], ambulances=[], matrix=frame)) == MINUTES


@pytest.mark.parametrize(
    ("corner", "seconds", "positions"),
    [
        ("from", 396, ("", "")),
        ("", 120, ("-29.9,-71.3", "-29.91,-71.3")),
    ],
)
def test_a_matrix_in_seconds(tmp_path, corner, seconds, positions):
    tables = {
        "casualties": f"id,triage,lat,lon\na,red,{positions[0]}",
        "ambulances": "id,site\nA1,a",
        "hospitals": f"id,lat,lon\nb,{positions[1]}",
    }
    matrix = f"{corner},a,b\na,0,{seconds}\nb,{seconds},0"
    (asked,) = problems(tmp_path, files(matrix), **tables)
    for way, minutes in enumerate([seconds / 60, seconds]):
        settled = follow(tmp_path, asked, way)
        assert (by_site(settled)["a"]["b"], settled.warnings) == (minutes, ())


def random_matrix(chance):
    """The rows of a square or long matrix file, and the minutes that they hold."""
    size, first = chance.choice([1, 2, 3, 3, 4, 5, 8, 35]), chance.choice([0, 1, 1, 100])
    name = chance.choice(["{}", "{}", "S{}", "Site {}"])
    sites = [name.format(first + k) for k in range(size)]
    most, parts = chance.choice([3, size + 1, 25]), chance.choice([1, 1, 4])
    minutes = {
        a: {b: 0 if a == b else chance.randint(parts, most * parts) / parts for b in sites}
        for a in sites
    }
    origins = chance.choice([sites, chance.sample(sites, size)])
    if chance.random() < 0.25:
        pairs = [[a, b, f"{minutes[a][b]:g}"] for a in origins for b in sites]
        return [["from", "to", "minutes"], *pairs], minutes
    corner = chance.choice(["", "from", "id", "0", "1", "H", "from/to", str(size), sites[-1]])
    body = [[a, *(f"{minutes[a][b]:g}" for b in sites)] for a in origins]
    return [[corner, *sites], *body], minutes


def test_any_square_or_long_matrix_reads_back_exactly(tmp_path):
    for seed in range(250):
        rows, minutes = random_matrix(chance := random.Random(seed))
        text = as_text(rows, delimiter=chance.choice(",;\t"))
        (tmp_path / "m.csv").write_text(text, encoding="utf-8")
        scenario = make_scenario(casualties=[], ambulances=[], matrix=tmp_path / "m.csv")
        assert by_site(scenario) == minutes, text


NUMBERED = {"casualties": "site,triage\n2,red", "ambulances": "site\n1", "hospitals": "site\n0"}
FAR_OFF = {
    "durations": [[0, 60, 120], [60, 0, 180], [120, 180, 0]],
    "sources": [{"distance": 3}, {"distance": 4}, {"distance": 9000}],
}
GUESSED = {"durations": FAR_OFF["durations"], "fallback_speed_cells": [[1, 2]]}
COSTS = [[a, b, 4, 9 * (a != b)] for a in range(3) for b in range(3)]

# A matrix, and the minutes from site 1 to site 2 under each choice.
AMBIGUOUS = {
    "labels first or last": ("0,1,2,\n0,1,2,0\n1,0,6,1\n2,6,0,2", [1, 6]),
    "zero for no route": ("from,0,1,2\n0,0,8,0\n1,8,0,0\n2,0,0,0", [math.inf, 0]),
    "hours": ("from,0,1,2\n0,0,0.1,0.2\n1,0.1,0,0.25\n2,0.2,0.25,0", [15, 0.25]),
    "a corner that mentions hours": ("rush hours,0,1,2\n0,0,2,3\n1,2,0,4\n2,3,4,0", [240, 4]),
    "which cost": (as_text([["origin_id", "destination_id", "entry", "total"], *COSTS]), [4, 9]),
    "a site that OSRM moved": (json.dumps(FAR_OFF), [math.inf, 3]),
    "a time that OSRM guessed": (json.dumps(GUESSED), [math.inf, 3]),
}


@pytest.mark.parametrize("kind", AMBIGUOUS)
def test_an_ambiguous_matrix_is_asked_about_and_settled_each_way(tmp_path, kind):
    matrix, minutes = AMBIGUOUS[kind]
    (asked,) = problems(tmp_path, files(matrix), **NUMBERED)
    assert [by_site(follow(tmp_path, asked, way))["1"]["2"] for way in (0, 1)] == minutes


def test_the_scenario_can_name_the_columns_of_pairs(tmp_path):
    given = files("Export\n" + as_text([["a", "b", "c", "d"], *COSTS], delimiter=";"))
    named = '{ file = "m.csv", columns = { origin = "a", destination = "b", time = "d" } }'
    given["scenario.toml"] = given["scenario.toml"].replace('"m.csv"', named)
    assert by_site(load(tmp_path, given, **NUMBERED))["1"] == {"0": 9, "1": 0, "2": 9}
