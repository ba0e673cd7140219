"""Whatever the files hold, the readers return a sound scenario or an InputError."""

import json
import math
import os
import zipfile
from contextlib import suppress
from io import BytesIO

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arp.errors import InputError
from arp.reading.formats.gis import read_area
from arp.reading.loading import make_scenario
from arp.reading.tables.header import Vocabulary
from arp.scenario import digest, shortages
from arp.scenario.records import RECORD_TYPES
from tests.reading.incident import SCENARIO, TABLES, as_text, geojson, load, typed, workbook

examples = settings(max_examples=int(os.environ.get("AMBROUTE_TEST_EXAMPLES", "40")))

WORDS = """
0 1 7 25 1e400 1,250 -0 nan inf : . , ; | - / ° ' " \\ = # [ ] { } ² ٣ S W T Z
09:35 24:00 pm 2026-03-14 0001-01-01 9999-12-31 +23:59 POINT red yes id lat
"""
PIECES = st.sampled_from([*WORDS.split(), *" \n\r\t\x00\ufeff"])
TEXT = st.lists(PIECES, max_size=5).map("".join) | st.text(max_size=5)
SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | TEXT
CELLS = SCALARS | st.datetimes() | st.times() | st.timedeltas() | st.lists(SCALARS, max_size=2)
JUNK = st.recursive(
    SCALARS, lambda part: st.lists(part, max_size=3) | st.dictionaries(TEXT, part, max_size=2),
    max_leaves=4,
)  # fmt: skip

RICH = f"""\
crs = "EPSG:32719"
remove = {{ hospitals = ["H2"] }}
change.casualties.C3 = {{ triage = "red", reported = 23:50:00 }}
add.ambulances = [{{ id = "R", like = "A1", count = 2 }}]
triage.red = {{ weight = 2, labels = ["rojo"], p0 = 0.5, half_min = 9, shape = 2 }}
columns.hospitals.beds = "beds"
{SCENARIO}speeds_kph.service = 9
slowdowns = [{{ factor = 2, near = {{ lat = 1, lon = 2, radius_m = 3 }} }}]
"""
ON_MATRIX = {
    "scenario.toml": SCENARIO.replace('roads = "city.osm"', 'matrix = "m.csv"'),
    "casualties.csv": "id,triage\na,red",
    "ambulances.csv": "id\nb",
    "hospitals.csv": "id\n",
}
LOG = b"id,date,time,P1,P2,Kind,gps\nA,03/15/2026,00:10,1,2,x,1.5 2.5 0 4\nB,1/1/26,9:00,-9,1,y,\n"
CUT = {
    "scenario.toml": f"""\
columns.casualties.count = {{ red = "P1", green = "P2" }}
read.casualties = {{ window.to = 99, drop.Kind = "y", unknown = -9, drop_repeats = true }}
{SCENARIO}"""
}
BOOK = workbook(Sheet1=typed(TABLES["casualties"]))
SAMPLES = {
    **{name: ({}, f"{name}.csv", text.encode()) for name, text in TABLES.items()},
    "utf-16": ({}, "casualties.csv", TABLES["casualties"].encode("utf-16")),
    "geojson": ({}, "casualties.csv", geojson(TABLES["casualties"]).encode()),
    "workbook": ({}, "casualties.csv", BOOK),
    "scenario": ({}, "scenario.toml", RICH.encode()),
    "pairs": (ON_MATRIX, "m.csv", b"from,to,seconds\na,b,90\nb,a,120.5\n"),
    "log": (CUT, "casualties.csv", LOG),
    "matrix": (ON_MATRIX, "m.csv", b"from,a,b,c\na,0,1.5,\nb,2,0,3\nc,4,5,0\n"),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("any")


@st.composite
def damaged(draw, data):
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.sampled_from(range(len(data) + 1)))
        patch = draw(TEXT.map(str.encode) | st.binary(max_size=3))
        data = data[:at] + patch + data[at + draw(st.sampled_from([0, 1, 4, len(data)])) :]
    return data


@st.composite
def mutated(draw, value):
    """A nest of dicts and lists with one part replaced, dropped or renamed."""
    if not isinstance(value, dict | list) or not value or draw(st.integers(0, 7)) == 7:
        return draw(JUNK)
    value = value.copy()
    key = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
    if draw(st.integers(0, 7)) < 7:
        value[key] = draw(mutated(value[key]))
    elif (part := value.pop(key)) and isinstance(value, dict):
        value[draw(TEXT)] = part
    return value


def check(read):
    try:
        scenario = read()
    except InputError as error:
        told = str(error)
        assert told
        return
    for rows in (scenario.casualties, scenario.ambulances, scenario.hospitals):
        assert len({row.id for row in rows} - {""}) == len(rows)
        if scenario.travel.matrix is None:
            assert all(abs(row.lat) <= 90 and abs(row.lon) <= 180 for row in rows)
        else:
            assert {row.site for row in rows} <= set(scenario.travel.matrix.sites)
            assert (scenario.travel.matrix.minutes >= 0).all()
    for person in scenario.casualties:
        assert all(0 <= n < math.inf for n in (person.reported, person.scene_min, person.supplies))
    assert all(0 <= unit.available <= unit.until for unit in scenario.ambulances)
    assert len(digest(scenario)) == 64
    assert all(problem.message for problem in shortages(scenario))


@pytest.mark.parametrize("sample", SAMPLES)
def test_the_samples_are_sound_before_the_damage(folder, sample):
    files, name, content = SAMPLES[sample]
    assert load(folder, files | {name: content}).casualties


@pytest.mark.parametrize("sample", SAMPLES)
@examples
@given(data=st.data())
def test_a_damaged_file(folder, sample, data):
    files, name, content = SAMPLES[sample]
    check(lambda: load(folder, files | {name: data.draw(damaged(content))}))


@examples
@given(data=st.data())
def test_a_workbook_damaged_inside(folder, data):
    with zipfile.ZipFile(BytesIO(BOOK)) as old, zipfile.ZipFile(out := BytesIO(), "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, data.draw(damaged(content)) if "sheet1" in name else content)
    check(lambda: load(folder, casualties=out.getvalue()))


@examples
@given(points=mutated(json.loads(geojson(TABLES["hospitals"]))))
def test_any_json_as_a_table(folder, points):
    check(lambda: load(folder, hospitals=json.dumps(points)))


@examples
@given(shape=mutated({"type": "Polygon", "coordinates": [[[0, 0], [2, 0], [2, 2], [0, 0]]]}))
def test_any_json_as_an_area(folder, shape):
    (folder / "area").write_text(json.dumps(shape))
    with suppress(InputError):
        assert read_area(folder / "area").area > 0


@pytest.mark.parametrize("table", RECORD_TYPES)
@examples
@given(data=st.data())
def test_any_value_in_any_column(table, data):
    row = {"id": "X", "lat": 1, "lon": 2, "triage": "red"}
    fields = list(Vocabulary(table, {}, True).fields)
    row |= data.draw(st.dictionaries(st.sampled_from(fields), CELLS, max_size=2))
    tables = {"casualties": [], "ambulances": [], table: [row]}
    check(lambda: make_scenario(**tables, place="Coquimbo", start="2026-03-14T09:30-03:00"))


CURVE = {"p0": 1, "half_min": 1, "shape": 1}
SETTINGS = {
    "triage": {"red": {"weight": 1, "labels": ["a"], "survival": CURVE}},
    "closures": [{"near": {"lat": 1, "lon": 2, "radius_m": 3}}, {"osm_way": 1}, {"street": "A"}],
    "slowdowns": [{"factor": 2}],
    "speeds_kph": {"service": 9},
    "columns": {"casualties": {"triage": "Code", "reported": ["Day", "At"]}},
    "casualties": [{"lat": 1, "lon": 2, "Code": "a", "Day": "14/03/2026", "At": 945}],
    "read": {"casualties": {
        "keep": {"Code": ["a"]}, "window": {"from": 0, "to": "12:00"}, "unknown": [-9],
        "units": {"reported": "clock"}, "default": {"count": 2}, "drop_without_position": True,
    }},
    "start": "2026-03-14 09:30", "objective": "survival", "encoding": "cp850", "decimal": ".",
}  # fmt: skip


@examples
@given(data=st.data(), key=st.sampled_from(list(SETTINGS)))
def test_any_setting(data, key):
    given = SETTINGS | {key: data.draw(mutated(SETTINGS[key]))}
    check(lambda: make_scenario(ambulances=[], place="Coquimbo", **given))


@examples
@given(
    notes=st.lists(TEXT, min_size=1, max_size=5),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_no_text_in_a_cell_loses_a_casualty(folder, notes, separator, encoding):
    rows = [[note, f"C{k}", 1, 2, "red"] for k, note in enumerate(notes)]
    header = ["notes", "id", "lat", "lon", "triage"]
    text = as_text([header, *rows], delimiter=separator, lineterminator="\r\n")
    with suppress(InputError):
        people = load(folder, casualties=text.encode(encoding)).casualties
        assert [person.id for person in people] == [row[1] for row in rows]
