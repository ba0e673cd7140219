"""The separator and the header are found by the shape of the table, or stated, or asked about."""

import random

import pytest

from arp.errors import InputError
from arp.reading.loading import make_scenario
from tests.reading.incident import SCENARIO, as_text, column, follow, load, problems

FIELDS = ("id", "lat", "lon", "triage")
HEADERS = {
    "id": ["id", "Tag no", "EVENT_NUMBER"],
    "lat": ["lat", "GPS N", "Breite"],
    "lon": ["lon", "GPS E", "Länge"],
    "triage": ["triage", "Sieve", "Sichtung"],
    "remark": ["Remarks", "Outcome"],
}
REMARKS = ["", "TRANSPORT", "Time", "fell, left leg", "Name", "seen; calm", "Location"]
TITLES = [
    ["Casualty list"],
    ["Exercise, day 2"],
    ["Incident", "Coach crash", "Date", "14.03.2026"],
    ["Name", "Harbour"],
    [],
]


def named(keys):
    return {"scenario.toml": SCENARIO.replace('"casualties.csv"', f'{{ file = "c.csv", {keys} }}')}


def random_table(chance):
    """The text of a table, the header of each field, and the people in it."""
    separator = chance.choice(",;\t|")
    mark = chance.choice(".," if separator != "," else ".")
    headers = {field: chance.choice(names) for field, names in HEADERS.items()}
    order = chance.sample(list(headers), len(headers))
    people = [
        (
            f"E{k}",
            chance.randint(1, 80) + 0.25,
            chance.randint(1, 80) + 0.5,
            chance.choice(["red", "green"]),
        )
        for k in range(chance.randint(1, 6))
    ]
    rows = [*chance.sample(TITLES, chance.randint(0, 3)), [headers[field] for field in order]]
    for person in people:
        cells = {field: str(v).replace(".", mark) for field, v in zip(FIELDS, person, strict=True)}
        rows.append([cells.get(field) or chance.choice(REMARKS) for field in order])
    return as_text(rows, delimiter=separator), headers, people


def test_any_table_is_read_rightly_or_asked_about_by_its_true_headers(tmp_path):
    def read(**settings):
        scenario = make_scenario(casualties=path, ambulances=[], place="Anywhere", **settings)
        return [(one.id, one.lat, one.lon, one.triage) for one in scenario.casualties]

    path, asked = tmp_path / "c.csv", 0
    for seed in range(150):
        text, headers, people = random_table(random.Random(seed))
        path.write_text(text, encoding="utf-8")
        try:
            found, problems = read(), ()
        except InputError as error:
            found, problems = people, error.problems
        assert [one[1:] for one in found] == [one[1:] for one in people], text
        for problem in problems:
            assert any(headers[problem.column] in str(choice) for choice in problem.choices), text
        asked += bool(problems)
        assert read(columns={"casualties": {f: headers[f] for f in FIELDS}}) == people, text
    assert 0 < asked < 150


def test_a_table_with_no_header_is_asked_about_and_loses_nobody(tmp_path):
    table = "1;47.1;9.5;red\n2;47.2;9.5;green\n"
    columns = "[columns.casualties]\nlat = 'column B'\nlon = 'column C'\ntriage = 'column D'\n"
    (asked,) = problems(tmp_path, casualties=table, end=columns + "id = 'column A'")
    assert column(follow(tmp_path, asked).casualties, "triage") == ["red", "green"]


def test_the_scenario_can_state_the_separator_and_the_header_row(tmp_path):
    table = "id,lat,lon,triage,as exported\n\nlat=lon=triage\n1,5=2,5=red\n"
    files = named('separator = "=", header_row = 3') | {"c.csv": table}
    assert column(load(tmp_path, files).casualties, "lat") == [1.5]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [("header_row = 9", "no header in row 9"), ('separator = "ab"', "cannot separate cells")],
)
def test_a_wrong_statement_is_refused(tmp_path, keys, cause):
    (problem,) = problems(tmp_path, named(keys) | {"c.csv": "lat,lon,triage\n1,2,red"})
    assert cause in problem.message
