"""The files of a new scenario: made from a map, or copied from a bundled incident."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from arp.bundled import examples
from arp.errors import InputError, Problem
from arp.reading.loading import load_scenario
from arp.reading.template import template_workbook
from arp.report.exports.spreadsheet import csv_text
from arp.roads.maps.facilities import find_facilities
from arp.roads.maps.mapfile import CENTRELINE_FORMATS, map_format
from arp.roads.maps.sources import read_map
from arp.roads.reachable import reachable_roads
from arp.scenario.travel import Travel
from arp.starting.bases import Base, as_table, find_bases
from arp.starting.exercise import casualty_table, open_roads
from arp.starting.exercise_files import toml_text
from arp.starting.exercise_places import Layout
from arp.starting.page import starter_page
from arp.starting.placeholders import ambulance_table, hospital_table
from arp.wording import hint

SCENARIO, PAGE, WORKBOOK = "scenario.toml", "init.html", "tables.xlsx"
PLACEHOLDERS = (
    "Before you rely on a plan, correct the values that each row's placeholders column lists: "
    "the fleet, free beds, bays and capabilities are guesses, and the casualties invented. "
    "Check too that each hospital takes emergencies."
)
INVENTED = "The roads and the two public hospitals are real. Everything else is invented."
_SAMPLE = {"red": 2, "yellow": 3, "green": 3}
_CENTRELINES = """
# The map's columns, where their names are not the usual ones.
# [travel.centrelines]
# name = "FULL_NAME"
# speed = "SPEED_LIMIT"
# speed_unit = "mph"
# oneway = "DIRECTION"
# directions = { W = "forward", A = "backward", T = "both" }
# road_class = "TYPE"
# classes = { 1 = "motorway", 2 = "primary", 3 = "residential", 9 = "closed" }
"""


class Options(NamedTuple):
    name: str
    roads: str  # the map, as the scenario file names it
    ambulances: int | None
    workbook: bool
    downloaded: str = ""  # what was found, if the map is that of a place


class Contents(NamedTuple):
    found: pd.DataFrame  # the hospitals and stations
    files: dict[str, bytes]


def from_map(path: Path, options: Options) -> Contents:
    network, main = read_map(path), reachable_roads(Travel(roads=path))
    bases = find_bases(network, main, find_facilities(path), options.ambulances)
    sample = casualty_table(
        main,
        Layout(),
        casualties=sum(_SAMPLE.values()),
        seed=0,
        mix=_SAMPLE,
        shares={"needs": {}, "crew": {}},
    )
    tables = {
        "casualties": sample.assign(landing="yes", placeholders="the whole row"),
        "ambulances": ambulance_table(bases),
        "hospitals": hospital_table(bases),
    }
    if options.workbook:
        rows = {name: table.to_dict("records") for name, table in tables.items()}
        files = {WORKBOOK: template_workbook(rows=rows)}
    else:
        files = {f"{name}.csv": csv_text(table).encode() for name, table in tables.items()}
    text = Path(__file__).with_name("starter.toml.txt").read_text("utf-8")
    files[SCENARIO] = text.format(
        name=toml_text(options.name),
        roads=toml_text(options.roads),
        downloaded=f"# Downloaded: {options.downloaded}\n" * bool(options.downloaded),
        centrelines=_CENTRELINES * (map_format(path) in CENTRELINE_FORMATS),
        street=toml_text(max(sample["name"], key=len) or "Main Street"),
        lat=sample["lat"][0],
        lon=sample["lon"][0],
        **{name: toml_text(WORKBOOK if options.workbook else f"{name}.csv") for name in tables},
    ).encode()
    found = as_table(bases)
    page = starter_page(options.name, found, network, PLACEHOLDERS, options.downloaded)
    return Contents(found, files | {PAGE: page.encode()})


def from_example(name: str) -> Contents:
    """The map is copied too, so that the folder can be moved and outlives the installation."""
    if name not in (known := examples()):
        remedy = f"{hint(name, known)}The examples are {', '.join(known)}."
        raise InputError(Problem(f'There is no example called "{name}"', remedy))
    scenario = load_scenario(known[name])
    files = {path.name: path.read_bytes() for path in scenario.inputs}
    files[SCENARIO] = re.sub(rb'(?m)^(roads = ").*/', rb"\1", files[SCENARIO])
    bases = [
        Base(kind="hospital", name=one.label, lat=one.lat or 0, lon=one.lon or 0, source="bundled")
        for one in scenario.hospitals
    ]
    stations = Counter((one.station, one.lat or 0, one.lon or 0) for one in scenario.ambulances)
    bases += [
        Base(kind="station", name=station, lat=lat, lon=lon, source="bundled", ambulances=units)
        for (station, lat, lon), units in stations.most_common()
    ]
    found = as_table(bases)
    page = starter_page(scenario.name, found, open_roads(scenario), INVENTED)
    return Contents(found, files | {PAGE: page.encode()})
