"""Geographic files, the other workbooks, and the forms of field surveys and registries."""

import csv
import io
import json
import re
import zipfile
from pathlib import Path

import geopandas
import openpyxl
import pandas as pd
import pytest
import shapely

from arp.reading.diagnostics import Diagnostics
from arp.reading.formats import text as decoding
from arp.reading.formats.gis import read_area
from arp.reading.tables.table import open_plain_table
from arp.reading.writing import template_workbook
from arp.report.spreadsheet import csv_text
from tests.reading.incident import (
    SCENARIO,
    TABLES,
    as_text,
    column,
    load,
    problems,
    rezipped,
    rows_of,
    workbook,
)

U_SHAPE = shapely.box(1, 1, 4, 4) - shapely.box(2, 2, 3, 4)
KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Region</name>
<Folder><name>Public</name><Placemark><name>Clínica</name>
<ExtendedData><Data name="beds"><value>7</value></Data></ExtendedData>
<Point><coordinates>-71.25,-29.9,0</coordinates></Point></Placemark></Folder>
<Folder><name>Private</name><Placemark><name>Elqui</name>
<ExtendedData><Data name="beds"><value>3</value></Data></ExtendedData>
<Polygon><outerBoundaryIs><LinearRing>
<coordinates>1,1 3,1 3,3 1,3 1,1</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>
</Folder></Document></kml>"""


def named(name):
    return {"scenario.toml": SCENARIO.replace('"hospitals.csv"', name)}


def zipped(members):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def hospitals():
    table = pd.read_csv(io.StringIO(TABLES["hospitals"]))
    points = geopandas.points_from_xy(table.pop("lon"), table.pop("lat"))
    short = {name: name[:10] for name in table}  # as a shapefile cuts them
    return geopandas.GeoDataFrame(table.rename(columns=short), geometry=points, crs=4326)


@pytest.mark.parametrize("name", ["h.shp", "h.gpkg", "h.zip"])
@pytest.mark.parametrize("folder", ["plain", "help! now;2"])
def test_a_geographic_file(tmp_path, name, folder):
    (tmp_path / "made").mkdir()
    hospitals().to_file(tmp_path / "made" / name.replace(".zip", ".shp"))
    tmp_path = (tmp_path / "made").rename(tmp_path / folder)
    clean = load(tmp_path)
    parts = {f"export/{part.name}": part.read_bytes() for part in tmp_path.glob("h.*")}
    scenario = load(tmp_path, named(f'"{name}"') | {"h.zip": zipped(parts)})
    assert (scenario.hospitals, scenario.warnings) == (clean.hospitals, ())


def test_a_layer_is_chosen_like_a_sheet_and_brings_its_own_crs(tmp_path):
    hospitals().to_crs(32719).to_file(tmp_path / "all.gpkg", layer="Hospitals")
    hospitals()[:1].to_file(tmp_path / "all.gpkg", layer="Fleet")
    scenario = load(tmp_path, named('"all.gpkg"'))
    assert column(scenario.hospitals, "lat") == pytest.approx([-29.96, -29.9075])
    assert len(load(tmp_path, named('{ file = "all.gpkg", sheet = "fleet" }')).hospitals) == 1


def test_the_key_of_a_geopackage_may_be_the_id(tmp_path):
    hospitals().assign(id=[70, 80]).to_file(tmp_path / "h.gpkg", layer_options={"FID": "id"})
    assert column(load(tmp_path, named('"h.gpkg"')).hospitals, "id") == ["70", "80"]


@pytest.mark.parametrize("states_it", [True, False])
def test_a_shapefile_in_a_code_page(tmp_path, states_it):
    hospitals().assign(name="Клиника").to_file(tmp_path / "h.shp", encoding="cp1251")
    if not states_it:
        (tmp_path / "h.cpg").unlink()
    stated = f"encoding = '{'cp850' if states_it else 'cp1251'}'"
    files = {"scenario.toml": f"{stated}\n" + named('"h.shp"')["scenario.toml"]}
    assert load(tmp_path, files).hospitals[0].name == "Клиника"


def test_a_shapefile_needs_its_parts(tmp_path):
    hospitals().to_file(tmp_path / "h.shp")
    (tmp_path / "h.dbf").unlink()
    assert "no h.dbf beside it" in str(*problems(tmp_path, named('"h.shp"')))


@pytest.mark.parametrize("name", ["h.kml", "h.kmz", "cp1252.kml", "utf-16.kml"])
def test_every_folder_of_a_kml_file_is_read(tmp_path, name):
    files = named(f'"{name}"') | {"h.kml": KML, "h.kmz": zipped({"doc.kml": KML})}
    files |= {f"{one}.kml": KML.replace("UTF-8", one).encode(one) for one in ("cp1252", "utf-16")}
    scenario = load(tmp_path, files)
    assert [(one.name, one.lat, one.lon, one.extra) for one in scenario.hospitals] == [
        ("Clínica", -29.9, -71.25, {}),
        ("Elqui", 2, 2, {}),
    ]
    assert (scenario.hospitals[0].beds, scenario.warnings) == (7, ())


@pytest.mark.parametrize(
    "table",
    [
        json.dumps({"type": "Feature", "geometry": U_SHAPE.__geo_interface__}),
        f'id,WKT\nH,"{shapely.MultiPolygon([U_SHAPE]).wkt}"',
    ],
    ids=["geojson", "wkt"],
)
def test_an_outline_stands_for_a_point_inside_it(tmp_path, table):
    (hospital,) = load(tmp_path, hospitals=table).hospitals
    assert U_SHAPE.contains(shapely.Point(hospital.lon, hospital.lat))


def test_an_area_may_be_any_geographic_file(tmp_path):
    geopandas.GeoSeries([U_SHAPE], crs=4326).to_crs(3857).to_file(tmp_path / "flood.shp")
    folder = tmp_path / "wet!"
    folder.mkdir()
    for part in tmp_path.glob("flood.*"):
        part.rename(folder / part.name)
    assert read_area(folder / "flood.shp").area == pytest.approx(7)


def test_an_old_excel_workbook(tmp_path):
    book = (Path(__file__).parent / "files" / "casualties.xls").read_bytes()
    people = load(tmp_path, casualties=book).casualties
    assert [(one.id, one.name, one.triage, one.reported, one.row) for one in people] == [
        ("007", "Peñuelas", "red", 5, 4),
        *((id_, "Faro", "red", 45, 5) for id_ in ("8/1", "8/2")),
    ]


def open_document(rows):
    def cell(value, tag="table-cell", more=""):
        number = f'float" office:value="{value}' if isinstance(value, float) else "string"
        return f'<table:{tag} {more} office:value-type="{number}"><text:p>{value}</text:p></table:{tag}>'  # noqa: E501

    body = "".join(
        f"<table:table-row>{''.join(cell(*c) if type(c) is tuple else cell(c) for c in row)}"
        "</table:table-row>"
        for row in rows
    )
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {names}><office:body><office:spreadsheet>"
        f'<table:table table:name="A">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<a/>", "content.xml": content})


def test_a_merged_cell_hides_what_lies_under_it(tmp_path):
    rows = [["lat", "lon", "triage"], [1.5, 2.0, "red"], [3.0, 4.0, "green"]]
    merge = b'</sheetData><mergeCells><mergeCell ref="C2:C3"/></mergeCells>'
    excel = rezipped(workbook(A=rows), lambda xml: xml.replace(b"</sheetData>", merge))
    rows[1][2] = "red", "table-cell", 'table:number-rows-spanned="2"'
    rows[2][2] = "green", "covered-table-cell"
    for book in (excel, open_document(rows)):
        people = load(tmp_path, casualties=book).casualties
        assert [(one.lat, one.triage) for one in people] == [(1.5, "red"), (3, "red")]


def test_a_formula_saved_as_0_is_believed_only_once_it_is_calculated(tmp_path):
    book = workbook(A=[["lat", "lon", "beds"], [1, 2, "=40-40"]])
    book = rezipped(book, lambda xml: re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>0</v>", xml))
    (problem,) = problems(tmp_path, hospitals=book)
    assert "save it again" in problem.remedy
    calculated = rezipped(book, lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""))
    assert load(tmp_path, hospitals=calculated).hospitals[0].beds == 0


@pytest.mark.parametrize(
    "table",
    [
        "name,gps,beds\nNorth,40.753 -73.9895 12.0 4.5,4",
        "name,lat,lon,beds\n#loc+name,#geo+lat,#geo+lon,#capacity+beds\nNorth,40.753,-73.9895,4",
        "Nom,N,E,Lits\n#loc +name,#geo +lat,#geo +lon,#capacity +beds\nNorth,40.753,-73.9895,4",
        "#loc+name,#geo+lat,#geo+lon,#capacity+beds\nNorth,40.753,-73.9895,4",
        "name    lat     lon  beds\nNorth 40.753 -73.9895   4 \n",
    ],
    ids=["odk", "hxl", "hxl under other headers", "hxl alone", "spaces"],
)
def test_a_form_from_the_field(tmp_path, table):
    scenario = load(tmp_path, hospitals=table)
    read = [(one.name, one.lat, one.lon, one.beds) for one in scenario.hospitals]
    assert (read, scenario.warnings) == ([("North", 40.753, -73.9895, 4)], ())


@pytest.mark.parametrize("separator", "~^:¬#\x1f")
def test_any_consistent_separator(tmp_path, separator):
    table = as_text(rows_of(TABLES["casualties"]), delimiter=separator, quoting=csv.QUOTE_MINIMAL)
    assert load(tmp_path, casualties=table) == load(tmp_path)


def test_spaces_cannot_show_which_cell_is_empty(tmp_path):
    table = "id lat lon beds bays\n" + "".join(f"H{k} 1 2 3 4\n" for k in range(120)) + "X 1 2 4\n"
    assert "4 cells for 5 columns" in str(*problems(tmp_path, hospitals=table))


def test_our_own_guard_against_formulas_reads_back(tmp_path):
    ids = ["=1+1", "-5", "+56 9", "@home", "a;=b", "'quoted'", "O'Neil", '="007"']
    table = pd.DataFrame({"id": ids, "lat": "-29.9", "lon": -71.3, "-note": "- trapped"})
    text = csv_text(table)
    assert "'=1+1" in text
    found = load(tmp_path, hospitals=text).hospitals
    assert column(found, "id") == ids
    assert (found[0].lat, found[0].extra) == (-29.9, {"-note": "- trapped"})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_is_the_same_if_its_encoding_is_told_from_its_start(tmp_path, monkeypatch, encoding):
    table = TABLES["casualties"].replace("\n", "\r\n").replace("trapped, ", "trapped\r\n")
    table += "".join(f"D{k},Peñón,1,2,red,,,,,,,,\n" for k in range(40))
    whole = load(tmp_path, casualties=table.encode())
    for size in range(600, 630, 2):
        monkeypatch.setattr(decoding, "_SAMPLE_BYTES", size)
        assert load(tmp_path, casualties=table.encode(encoding), top='encoding = "cp1252"') == whole


def test_any_other_table_opens_with_its_header_found(tmp_path):
    (tmp_path / "trips.csv").write_text("Log of trips\n\nStart;From lat;x\n08:00;1,5;a\n")
    layout = open_plain_table(tmp_path / "trips.csv", ["from_lat", "start", "end"], Diagnostics())
    assert (layout.row, layout.fields) == (3, {"start": 0, "from_lat": 1})
    assert list(layout.rows) == [(4, ["08:00", "1,5", "a"])]


def test_a_kml_document_needs_no_name(tmp_path):
    bare = re.sub(r"</?Folder>|<name>(Region|Public|Private)</name>", "", KML)
    assert column(load(tmp_path, hospitals=bare).hospitals, "beds") == [7, 3]


def test_a_formulas_error_is_no_empty_cell(tmp_path):
    failed = "#DIV/0!", "table-cell", 'table:formula="of:=1/0"'
    old_excel = (Path(__file__).parent / "files" / "error.xls").read_bytes()
    for book in (open_document([["lat", "lon", "beds"], [1.5, 2.0, failed]]), old_excel):
        (problem,) = problems(tmp_path, hospitals=book)
        assert (problem.row, problem.column, problem.value) == (2, "beds", "#DIV/0!")


def test_a_header_is_never_written_as_a_formula():
    data = template_workbook(rows={"casualties": [{"id": "C1", "=1+1": "x"}]})
    header = openpyxl.load_workbook(io.BytesIO(data))["casualties"][1][-1]
    assert (header.value, header.data_type) == ("=1+1", "s")
