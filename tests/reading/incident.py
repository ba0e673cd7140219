"""A small incident as clean files, and ways to save it otherwise."""

import csv
import io
import json
import re
import tomllib
import zipfile
from datetime import datetime

import openpyxl
import pytest

from arp.errors import InputError, line
from arp.reading.loading import load_scenario

TABLES = {
    "casualties": """\
id,name,lat,lon,triage,count,reported,scene_min,transport,needs,crew,supplies,notes
007,Muelle Peñuelas,-29.9525,-71.3375,red,1,5,12.5,yes,trauma|burns,als,1.5,"trapped, awake"
NA,Estación,-29.9425,-71.29,yellow,3,45,,,,,,
C3,Café,-29.91,-71.255,green,2,90,5,no,,,1250,walking
C4,Faro,-29.905,-71.275,black,,0,,,,,,
""",
    "ambulances": """\
id,name,lat,lon,capacity,skills,available,until,supplies,station
A1,Móvil 1,-29.96,-71.33,2,als,0,480,3000,Coquimbo
A2,Móvil 2,-29.91,-71.25,,,15,,10.5,
""",
    "hospitals": """\
id,name,lat,lon,beds,capabilities,handover_min,bays
H1,San Pablo,-29.96,-71.3375,20,trauma|burns,12.5,2
H2,Clínica,-29.9075,-71.25,unlimited,,,
""",
}
START = datetime(2026, 3, 14, 23, 30)
SCENARIO = f"""\
format = 1
name = "Bahía"
start = {START.isoformat()}
casualties = "casualties.csv"
ambulances = "ambulances.csv"
hospitals = "hospitals.csv"

[travel]
roads = "city.osm"
"""
NUMBERS = {"lat", "lon", "count", "reported", "scene_min", "supplies", "capacity", "available"}
NUMBERS |= {"until", "beds", "handover_min", "bays"}


def write(folder, files=None, *, top="", end="", **tables):
    """The incident with some files replaced, and text put at the `top` or `end` of its scenario."""
    contents = {f"{name}.csv": content for name, content in (TABLES | tables).items()}
    contents |= {"scenario.toml": f"{top}\n{SCENARIO}\n{end}", "city.osm": "<osm/>"} | (files or {})
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / "scenario.toml"


def load(folder, files=None, **changes):
    return load_scenario(write(folder, files, **changes))


def problems(folder, files=None, **changes):
    with pytest.raises(InputError) as error:
        load(folder, files, **changes)
    return error.value.problems


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def as_text(rows, **dialect):
    csv.writer(out := io.StringIO(), **{"lineterminator": "\n"} | dialect).writerows(rows)
    return out.getvalue()


def with_cells(text, columns, change):
    """The table's rows, with `change` applied to each filled cell of `columns`."""
    header, *body = rows_of(text)
    return [header] + [
        [change(c) if c and name in columns else c for name, c in zip(header, row, strict=True)]
        for row in body
    ]


def number(cell):
    return cell if cell == "unlimited" else float(cell)


def typed(text):
    return [[cell if cell != "" else None for cell in r] for r in with_cells(text, NUMBERS, number)]


def workbook(edit=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    edit(book)
    book.save(out := io.BytesIO())
    return out.getvalue()


def rezipped(data, edit):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)))
    return out.getvalue()


def geojson(text):
    header, *body = typed(text)
    features = []
    for row in body:
        cells = dict(zip(header, row, strict=True))
        point = {"type": "Point", "coordinates": [cells.pop("lon"), cells.pop("lat")]}
        features.append({"type": "Feature", "id": cells.pop("id"), "properties": cells})
        features[-1]["geometry"] = point
    return json.dumps({"type": "FeatureCollection", "features": features})


def placed(header, *rows):
    """A table with these columns and rows, and a position for each."""
    return f"lat,lon,{header}\n" + "".join(f"-29.9,-71.3,{row}\n" for row in rows)


def follow(folder, problem, way=0):
    """The scenario in `folder`, with the lines of one choice, or of a remedy, written into it."""
    settings = tomllib.loads((folder / "scenario.toml").read_text(encoding="utf-8"))
    if problem.choices:
        lines = [(one.line, one.section) for one in problem.choices[way].settings]
        assert all(text in problem.remedy for text, _ in lines)
    else:
        lines = re.findall(r"write (\S.*? = .+?) under \[(\S+?)\]", problem.remedy)[:1]
    for text, section in lines:
        _merge(settings, tomllib.loads(f"[{section}]\n{text}" if section else text))
    settings |= {"start": str(settings["start"])} if "start" in settings else {}
    (settled := folder / "settled.toml").write_text(
        "\n".join(line(key, value) for key, value in settings.items()), encoding="utf-8"
    )
    return load_scenario(settled)


def _merge(settings, more):
    for key, value in more.items():
        if isinstance(value, dict) and isinstance(settings.get(key), dict):
            _merge(settings[key], value)
        else:
            settings[key] = value


def column(records, name):
    return [getattr(record, name) for record in records]
