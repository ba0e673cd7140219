"""Each ordinary form of a file gives the same scenario as the clean file."""

import csv
import math
import re
import unicodedata
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pyproj
import pytest

from arp.reading.loading import load_scenario
from arp.reading.writing import template_workbook
from arp.scenario import Ambulance, Casualty, Hospital, digest, shortages
from tests.reading.incident import (
    NUMBERS,
    SCENARIO,
    START,
    TABLES,
    as_text,
    geojson,
    load,
    number,
    rezipped,
    rows_of,
    typed,
    with_cells,
    workbook,
)

TIMES = {"reported", "available", "until"}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return load(tmp_path_factory.mktemp("clean"))


def content(scenario):
    return replace(scenario, travel=None), digest(scenario)


def cells(columns, change, **dialect):
    return lambda text: as_text(with_cells(text, columns, change), **dialect)


def times(spell):
    return cells(TIMES, lambda minutes: spell(START + timedelta(minutes=float(minutes))))


def excel_times(convert):
    def form(text):
        rows = with_cells(text, TIMES, lambda minutes: convert(timedelta(minutes=float(minutes))))
        return workbook(Sheet1=rows)

    return form


def headers(**names):
    def form(text):
        header, *body = rows_of(text)
        return as_text([[names.get(name, name) for name in header], *body])

    return form


def positions(header, spell):
    def form(text):
        top, *body = rows_of(text)
        moved = [[*row[:2], *spell(float(row[2]), float(row[3])), *row[4:]] for row in body]
        return as_text([[*top[:2], *header, *top[4:]], *moved])

    return form


def dms(value, letter, form="{}°{}'{}\"{}"):
    minutes, seconds = divmod(round(abs(value) * 3600), 60)
    return form.format(*divmod(minutes, 60), seconds, letter)


def words(**spellings):
    return cells({"triage", "transport", "needs", "crew"}, lambda word: spellings.get(word, word))


FORMS = {
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16 with no mark": lambda t: t.encode("utf-16-be"),
    "utf-32": lambda t: t.encode("utf-32"),
    "decomposed accents": lambda t: unicodedata.normalize("NFD", t),
    "no-break spaces": lambda t: t.replace(" ", "\xa0"),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "tabs": cells((), str, delimiter="\t"),
    "bars": cells((), str, delimiter="|"),
    "semicolons": cells((), str, delimiter=";"),
    "decimal commas": cells(NUMBERS, lambda c: c.replace(".", ","), delimiter=";"),
    "quoted decimal commas": cells(NUMBERS, lambda c: c.replace(".", ",")),
    "thousands": cells({"supplies"}, lambda c: f"{float(c):,g}"),
    "thousands spaces": cells({"supplies"}, lambda c: f"{float(c):,g}".replace(",", "\u202f")),
    "whole numbers with a point": cells(NUMBERS, lambda c: str(number(c))),
    "typographic minus": cells(NUMBERS, lambda c: c.replace("-", "−")),
    "sep line": lambda t: "sep=^\n" + as_text(rows_of(t), delimiter="^"),
    "all quoted": cells((), str, quoting=csv.QUOTE_ALL),
    "ids as formulas": cells({"id"}, lambda c: f'="{c}"'),
    "title rows": lambda t: "Exercise; day 2\nName,Harbour\nExported,2026\n\n" + t,
    "pasted from a chat": lambda t: f"```csv\n{t}```\n",
    "empty rows": lambda t: t.replace("\n", "\n\n , ,\n"),
    "empty columns": lambda t: as_text([["", *r[:2], "", *r[2:], ""] for r in rows_of(t)]),
    "stray spaces": lambda t: as_text([[f" {c} " for c in r] for r in rows_of(t)]),
    "columns reversed": lambda t: as_text([row[::-1] for row in rows_of(t)]),
    "header repeated": lambda t: t + t.splitlines()[0],
    "synonyms": headers(id="ID", lat="Latitude", lon="lng", triage="Priority", beds="Free beds"),
    "units in headers": headers(scene_min="Scene (min)", reported="Reported (min)", lat="Lat (°)"),
    "units in cells": cells({"scene_min", "reported", "handover_min"}, lambda c: c + " min"),
    "seconds in cells": cells({"scene_min", "handover_min"}, lambda c: f"{float(c) * 60:g} s"),
    "x and y": headers(lat="Y", lon="X"),
    "pasted pair": positions(["Location"], lambda lat, lon: [f"{lat}, {lon}"]),
    "pair in brackets": positions(["lat, lon"], lambda lat, lon: [f"({lat},{lon})"]),
    "pair with decimal commas": positions(["GPS"], lambda a, o: [f"{a}, {o}".replace(".", ",")]),
    "longitude first": positions(["lon/lat"], lambda lat, lon: [f"{lon} {lat}"]),
    "wkt": positions(["WKT"], lambda lat, lon: [f"POINT ({lon} {lat})"]),
    "hemispheres": positions(["lat", "lon"], lambda lat, lon: [f"{-lat}° S", f"W {-lon}"]),
    "triage words": words(red="P1 - Immediate", yellow="t2", green="MINOR", black="Deceased."),
    "true and false": words(yes="TRUE", no="False"),
    "y and n": words(yes="y", no="N"),
    "one and zero": words(yes="1", no="0"),
    "tags": words(**{"trauma|burns": "Burns, TRAUMA", "als": " ALS |"}),
    "clock times across midnight": times(lambda at: f"{at:%H:%M}"),
    "am and pm": times(lambda at: f"{at:%I:%M:%S %p}"),
    "iso timestamps": times(lambda at: at.isoformat()),
    "day first": times(lambda at: f"{at:%d/%m/%Y %H:%M}"),
    "month first": times(lambda at: f"{at:%m/%d/%y %I:%M %p}"),
    "month names": times(lambda at: f"{at:%d %b %Y %H:%M}"),
    "excel serials": times(lambda at: (at - at.replace(1899, 12, 30, 0, 0)) / timedelta(days=1)),
    "workbook": lambda t: workbook(Sheet1=typed(t)),
    "workbook of text": lambda t: workbook(Sheet1=rows_of(t)),
    "workbook with notes": lambda t: workbook(Read=[["me"]], Data=[["Title"], [], *typed(t)]),
    "workbook that understates its size": lambda t: rezipped(
        workbook(Sheet1=typed(t)), lambda xml: re.sub(rb'(dimension ref=)"\S+"', rb'\1"A1:B2"', xml)
    ),
    "excel clock times": excel_times(lambda span: (START + span).time()),
    "excel timestamps": excel_times(lambda span: START + span),
    "excel durations": excel_times(lambda span: span),
    "geojson": geojson,
    "geojson in utf-16": lambda t: geojson(t).encode("utf-16"),
}


def test_the_clean_files_are_read_as_written(clean):
    assert [person.id for person in clean.casualties] == [
        *("007", "NA/1", "NA/2", "NA/3", "C3/1", "C3/2", "C4")
    ]
    assert clean.casualties[0] == Casualty(
        id="007", name="Muelle Peñuelas", site="007", lat=-29.9525, lon=-71.3375, triage="red",
        reported=5, scene_min=12.5, transport=True, needs={"trauma", "burns"}, crew={"als"},
        supplies=1.5, extra={"notes": "trapped, awake"},
    )  # fmt: skip
    assert (clean.casualties[2].scene_min, clean.casualties[2].transport) == (8, True)
    assert clean.ambulances[1] == Ambulance(
        id="A2", name="Móvil 2", site="A2", lat=-29.91, lon=-71.25, available=15, supplies=10.5
    )
    assert clean.hospitals[1] == Hospital(
        id="H2", name="Clínica", site="H2", lat=-29.9075, lon=-71.25, beds=math.inf
    )
    assert (clean.hospitals[0].bays, clean.ambulances[0].station) == (2, "Coquimbo")
    assert clean.warnings == ()


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_the_tables(tmp_path, clean, form):
    saved = {name: FORMS[form](text) for name, text in TABLES.items()}
    assert saved["casualties"] != TABLES["casualties"]
    scenario = load(tmp_path, **saved)
    assert content(scenario) == content(clean)
    assert scenario.warnings == ()


UTM = pyproj.Transformer.from_crs(4326, 32719, always_xy=True).transform
ROUNDED_FORMS = {
    "dms": positions(["lat", "lon"], lambda a, o: [dms(a, "S"), dms(o, "W")]),
    "dms by spaces": positions(["lat", "lon"], lambda *p: [dms(v, "", "-{} {} {}") for v in p]),
    "dms pair": positions(["position"], lambda a, o: [f"{dms(a, 'S')} {dms(o, 'W')}"]),
    "dms pair, west first": positions(
        ["position"], lambda a, o: [f"{dms(o, 'W')}, {dms(a, 'S', '{}º {}′ {}″ {}')}"]
    ),
    "projected": positions(["Easting", "Northing"], lambda lat, lon: UTM(lon, lat)),
    "projected under lat and lon": positions(["lon", "lat"], lambda lat, lon: UTM(lon, lat)),
}


@pytest.mark.parametrize("form", ROUNDED_FORMS)
def test_a_form_of_the_coordinates(tmp_path, clean, form):
    casualties = ROUNDED_FORMS[form](TABLES["casualties"])
    scenario = load(tmp_path, top='crs = "EPSG:32719"', casualties=casualties)
    for read, meant in zip(scenario.casualties, clean.casualties, strict=True):
        assert (read.lat, read.lon) == pytest.approx((meant.lat, meant.lon), abs=1e-8)
    assert scenario.hospitals == clean.hospitals


IN_FOLDER = {"tables/new.csv": TABLES["casualties"]}
SCENARIO_FORMS = {
    "byte-order mark": SCENARIO.encode("utf-8-sig"),
    "utf-16": SCENARIO.encode("utf-16"),
    "stated code page": ('encoding = "cp850"\n' + SCENARIO).encode("cp850"),
    "cr": SCENARIO.replace("\n", "\r"),
    "no-break spaces": SCENARIO.replace(" ", "\xa0"),
    "start in quotes": SCENARIO.replace(START.isoformat(), f'"{START}"'),
    "windows path": SCENARIO.replace("casualties.csv", r".\tables\new.csv"),
    "windows path that is valid toml": SCENARIO.replace("casualties.csv", r"tables\new.csv"),
    "escaped windows path": SCENARIO.replace("casualties.csv", r"tables\\new.csv"),
    "literal windows path": SCENARIO.replace('"casualties.csv"', r"'tables\new.csv'"),
}


@pytest.mark.parametrize("form", SCENARIO_FORMS)
def test_a_form_of_the_scenario_file(tmp_path, clean, form):
    scenario = load(tmp_path, IN_FOLDER | {"scenario.toml": SCENARIO_FORMS[form]})
    assert (content(scenario), scenario.warnings) == (content(clean), ())


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Peñuelas"),
        ("cp1251", "Центральная городская больница"),
        ("cp932", "中央病院です"),
    ],
)
def test_a_code_page_is_guessed_aloud_or_stated(tmp_path, encoding, name):
    table = f"id,name,lat,lon\nH1,{name},1,2\n".encode(encoding)
    guessed = load(tmp_path, hospitals=table)
    assert guessed.hospitals[0].name == name
    assert [(w.line, encoding in w.message, name in w.message) for w in guessed.warnings] == [
        (2, True, True)
    ]
    stated = load(tmp_path, hospitals=table, top=f'encoding = "{encoding}"')
    assert (stated.hospitals, stated.warnings) == (guessed.hospitals, ())
    assert stated.casualties[0].name == "Muelle Peñuelas"  # still UTF-8


def test_one_workbook_with_three_sheets(tmp_path, clean):
    sheets = {name.title(): typed(text) for name, text in reversed(TABLES.items())}
    files = {
        "all.xlsx": workbook(**sheets),
        "scenario.toml": re.sub(r"\w+\.csv", "all.xlsx", SCENARIO),
    }
    scenario = load(tmp_path, files)
    assert (content(scenario), scenario.warnings) == (content(clean), ())


def test_a_sheet_can_be_named(tmp_path, clean):
    book = workbook(Lunes=typed(TABLES["casualties"])[:2], Martes=typed(TABLES["casualties"]))
    named = SCENARIO.replace('"casualties.csv"', '{ file = "b.xlsx", sheet = "martes" }')
    assert content(load(tmp_path, {"b.xlsx": book, "scenario.toml": named})) == content(clean)


def test_a_workbook_is_read_as_it_looks(tmp_path):
    def style(book):
        book.active["A2"].number_format = "000"
        book.active.merge_cells("E2:E3")
        book.active.row_dimensions[3].hidden = True

    rows = [["id", "lat", "lon", "triage", "needs"], [7, 1, 2, "red", "burns"], [8, 1, 2, "red"]]
    people = load(tmp_path, casualties=workbook(style, Sheet1=rows)).casualties
    assert [(p.id, p.needs) for p in people] == [("007", {"burns"}), ("8", {"burns"})]


def test_a_formula_gives_its_saved_result(tmp_path):
    book = workbook(Sheet1=[["id", "lat", "lon", "beds"], ["H1", 1, 2, "=3+4"]])
    saved = rezipped(book, lambda xml: re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>7</v>", xml))
    assert load(tmp_path, hospitals=saved).hospitals[0].beds == 7


def test_a_dispatch_export_needs_no_editing(tmp_path, clean):
    export = headers(id="Call No", triage="Code", count="Pax", notes="Count")(TABLES["casualties"])
    export = as_text(with_cells(export, {"Code"}, {"red": "1", "yellow": "Amarillo"}.get))
    export = export.replace(",,2,90", ",P1,2,90").replace(",,,0", ",black,,0")
    settings = """
        [columns.casualties]
        id = "call no"
        triage = "Code"
        count = "Pax"
        [triage]
        red.labels = [1]
        yellow.labels = "amarillo"
        green.labels = ["P1"]
    """
    scenario = load(tmp_path, casualties=export, end=settings)
    assert (digest(scenario), scenario.warnings) == (digest(clean), ())
    assert scenario.casualties[0].extra == {"Count": "trapped, awake"}


def test_rows_are_numbered_when_there_is_no_id(tmp_path):
    table = "Title\n\nlat,lon,triage,count\n1,2,red,\n\n1,2,green,2\n"
    people = load(tmp_path, casualties=table).casualties
    assert [(person.id, person.row) for person in people] == [("1", 4), ("2/1", 6), ("2/2", 6)]


def test_the_users_own_columns_are_carried_through(tmp_path):
    table = "id,lat,lon,triage,Priority,Location,Note,Note,county\nC1,1,2,red,9,Pier 4,a,b,Elqui\n"
    scenario = load(tmp_path, casualties=table)
    own = {"Priority": "9", "Location": "Pier 4", "Note": "a", "Note (H)": "b", "county": "Elqui"}
    assert (scenario.casualties[0].extra, scenario.warnings) == (own, ())


@pytest.mark.parametrize(
    ("available", "until", "shift"),
    [
        ("19:00", "07:00", (0, 450)),  # under way at 23:30
        ("07:00", "19:00", (450, 1170)),
        ("08:00", "08:00", (0, 510)),
        ("23:30", "23:30", (0, 1440)),
        ("2026-03-14 19:00", "none", (0, math.inf)),
    ],
)
def test_a_shift_in_clock_times(tmp_path, available, until, shift):
    scenario = load(tmp_path, ambulances=f"id,lat,lon,available,until\nA,1,2,{available},{until}")
    assert (scenario.ambulances[0].available, scenario.ambulances[0].until) == shift


def test_time_zones_are_compared_as_instants(tmp_path):
    zoned = {"scenario.toml": SCENARIO.replace("23:30:00", "23:30:00-03:00")}
    table = "lat,lon,triage,reported\n1,2,red,2026-03-15T02:40:00Z\n1,2,red,2026-03-14 23:50\n"
    assert [p.reported for p in load(tmp_path, zoned, casualties=table).casualties] == [10, 20]


@pytest.mark.parametrize(("mark", "supplies"), [(",", 1.25), (".", 1250)])
def test_the_scenario_can_settle_the_decimal_mark(tmp_path, mark, supplies):
    fleet = "id;lat;lon;supplies\nA1;1;2;1,250\n"
    scenario = load(tmp_path, ambulances=fleet, top=f'decimal = "{mark}"')
    assert scenario.ambulances[0].supplies == supplies


def test_the_template_loads_empty_and_filled(tmp_path):
    newest = SCENARIO.replace("format = 1", "format = 2")
    clean = load(tmp_path, {"scenario.toml": newest})
    files = {"scenario.toml": re.sub(r"\w+\.csv", "t.xlsx", newest)}
    empty = load(tmp_path, files | {"t.xlsx": template_workbook()})
    assert (empty.casualties, empty.ambulances, empty.hospitals, empty.warnings) == ((),) * 4
    tables = {name: typed(text) for name, text in TABLES.items()}
    rows = {n: [dict(zip(t[0], row, strict=True)) for row in t[1:]] for n, t in tables.items()}
    assert content(load(tmp_path, files | {"t.xlsx": template_workbook(rows=rows)})) == content(
        clean
    )


@pytest.mark.slow
def test_the_reference_cases_load_with_no_warning(shared):
    paths = sorted([*shared.glob("cases/*/*.toml"), *shared.glob("incidents/*/*.toml")])
    assert {path: load_scenario(path).warnings for path in paths} == dict.fromkeys(paths, ())
    assert paths


def test_the_tables_in_the_guide_load_as_they_stand(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "preparing-files.md").read_text(encoding="utf-8")
    files = {"scenario.toml": re.findall(r"(?s)```toml\n(.*?)```", page)[0], "city.osm.pbf": ""}
    tables = dict(zip(TABLES, re.findall(r"(?s)```csv\n(.*?)```", page), strict=False))
    scenario = load(tmp_path, files, **tables)
    assert (len(scenario.casualties), scenario.warnings, shortages(scenario)) == (9, (), [])
