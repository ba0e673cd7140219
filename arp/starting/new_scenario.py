"""`init`: a first scenario for any city, made from its map or copied from a bundled incident."""

import math
import os
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from arp.bundled import examples
from arp.errors import InputError, InputWarning, Problem
from arp.reading.loading import load_scenario
from arp.reading.writing import template_workbook
from arp.report.spreadsheet import csv_text
from arp.roads.driving import reachable_roads
from arp.roads.maps.facilities import find_facilities
from arp.roads.maps.formats import CENTRELINE_FORMATS, map_format
from arp.roads.maps.loading import place_extract, read_map, what_was_found
from arp.scenario import limits
from arp.scenario.travel import Extent, Travel
from arp.starting.bases import COLUMNS, NOT_MAPPED, Base, as_table, find_bases, in_use
from arp.starting.invented_incident import (
    SCENE_COLUMNS,
    Layout,
    Row,
    casualty_table,
    open_roads,
    with_guesses,
)
from arp.starting.preview import scenario_preview
from arp.starting.saving import RECORD, check_free, create, path_from, recorded, toml_text
from arp.wording import hint

SCENARIO, PAGE, WORKBOOK = "scenario.toml", "init.html", "tables.xlsx"
GUESSED = (
    "The fleet, the free beds and the bays are guessed, and the casualties are invented. "
    "Every result says so until you correct each value that a row's guessed column lists. "
    "Check that each hospital takes emergencies, and add its capabilities and the crews' skills."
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
_DOWNLOAD = "roads.osm.pbf"


def init(
    folder: str | os.PathLike[str],
    *,
    roads: str | os.PathLike[str] | None = None,
    place: str | None = None,
    margin_m: float | None = None,
    radius_m: float | None = None,
    example: str | None = None,
    ambulances: int | None = None,
    workbook: bool = False,
    refresh: bool = False,
) -> pd.DataFrame:
    """Write a commented scenario.toml, its tables and a page into `folder`, over no file.

    Parameters
    ----------
    folder : path
    roads : path, optional
        A map file. Give one of `roads`, `place` and `example`.
    place : str, optional
        The name of a place, or its latitude and longitude. Its map is downloaded.
    margin_m, radius_m : float, optional
        Download this much beyond the place's outline, or else this far around its centre.
    example : str, optional
        The name of a bundled incident to copy.
    ambulances : int, optional
        The size of the guessed fleet, which then has no bus and no helicopter.
    workbook : bool
        Put the tables in one Excel file. On its own, write an empty one.
    refresh : bool
        Download the place again, though an earlier download of it is kept.

    Returns
    -------
    DataFrame
        The hospitals and stations, with any that are switched off or left out, and the evidence.
    """
    folder = Path(folder)
    _check_choice([roads, place, example], example, ambulances, workbook)
    extent = _extent(place, margin_m, radius_m)
    if refresh and place is None:
        raise InputError("Only the download of a place can be refreshed. Give a place.")
    check_free(folder, [SCENARIO] if roads or place or example else [])  # before any download
    if example is not None:
        found, files = from_example(example)
    elif place is not None:
        extract = place_extract(place, extent, refresh=refresh)
        options = Options(place, _DOWNLOAD, ambulances, workbook, what_was_found(extract))
        found, files = from_map(extract, options)
        files[_DOWNLOAD] = extract.read_bytes()
    elif roads is not None:
        path = Path(roads)
        name = path.name.partition(".")[0].replace("-", " ").title() or "New scenario"
        found, files = from_map(path, Options(name, path_from(folder, path), ambulances, workbook))
    else:
        found, files = pd.DataFrame(columns=COLUMNS), {WORKBOOK: template_workbook()}
    if "casualties.csv" in files and not (folder / RECORD).exists():
        # `generate` may replace these tables for as long as nobody edits them.
        own = {
            name: data for name, data in files.items() if name in ("casualties.csv", "scenes.csv")
        }
        files[RECORD] = recorded(own, {})
    create(folder, files)
    return found


def _check_choice(
    sources: list[object], example: str | None, ambulances: int | None, workbook: bool
) -> None:
    given = sum(source is not None for source in sources)
    if given > 1 or not (given or workbook):
        raise InputError("Give exactly one of a map file, a place and an example.")
    if example is not None and (workbook or ambulances is not None):
        raise InputError("An example is copied as it is, with its own fleet and no workbook.")
    most = limits.RECORDS["ambulances"]
    if ambulances is not None and not 1 <= ambulances <= most:
        raise InputError(f"The number of ambulances must be from 1 to {most:,}.")


def _extent(place: str | None, margin_m: float | None, radius_m: float | None) -> Extent:
    given = sum(size is not None for size in (margin_m, radius_m))
    if given > (place is not None):
        raise InputError("A margin or a radius goes with a place. Give one of the two at most.")
    if margin_m is not None and not 0 <= margin_m < math.inf:
        raise InputError(f"The margin must be 0 m or more, not {margin_m:g}.")
    if radius_m is not None and not 0 < radius_m < math.inf:
        raise InputError(f"The radius must be above 0 m, not {radius_m:g}.")
    return Extent(margin_m=margin_m, radius_m=radius_m)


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
    """The files of a scenario on this map. They are not yet written."""
    network, main = read_map(path), reachable_roads(Travel(roads=path))
    for question in network.questions:  # only the scenario that is being written can answer them
        warnings.warn(f"Before you solve: {question}", InputWarning, stacklevel=2)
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
        "casualties": sample.assign(landing="yes"),
        "ambulances": _ambulance_table(bases),
        "hospitals": _hospital_table(bases),
        "scenes": pd.DataFrame(columns=SCENE_COLUMNS),
    }
    if options.workbook:
        rows = {name: table.to_dict("records") for name, table in tables.items()}
        files = {WORKBOOK: template_workbook(rows=rows)}
    else:
        files = {f"{name}.csv": csv_text(table).encode() for name, table in tables.items()}
    text = Path(__file__).with_name("new_scenario.toml.txt").read_text("utf-8")
    files[SCENARIO] = text.format(
        name=toml_text(options.name),
        roads=toml_text(options.roads),
        downloaded=f"# Downloaded: {options.downloaded}\n" if options.downloaded else "",
        centrelines=_CENTRELINES if map_format(path) in CENTRELINE_FORMATS else "",
        street=toml_text(max(sample["name"], key=len) or "Main Street"),
        lat=sample["lat"][0],
        lon=sample["lon"][0],
        **{name: toml_text(WORKBOOK if options.workbook else f"{name}.csv") for name in tables},
    ).encode()
    found = as_table(bases)
    page = scenario_preview(options.name, found, network, GUESSED, options.downloaded)
    return Contents(found, files | {PAGE: page.encode()})


def from_example(name: str) -> Contents:
    """The files of a bundled incident, with its map, so that the folder can be moved."""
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
    page = scenario_preview(scenario.name, found, open_roads(scenario), INVENTED)
    return Contents(found, files | {PAGE: page.encode()})


# The tables of hospitals and ambulances, with each guess marked

_BAYS, _BEDS_PER_BAY, _MOST_BAYS = 3, 100, 8
_OTHER_UNITS: dict[str, Row] = {
    "bus": {"id": "BUS", "name": "Guessed bus", "capacity": 20, "takes": frozenset({"green"})},
    "helicopter": {
        "id": "HELI",
        "name": "Guessed helicopter",
        "capacity": 1,
        "takes": frozenset({"red", "yellow"}),
        "air_kph": 220,
    },
}
_UNIT_COLUMNS = ["id", "name", "lat", "lon", "station", "capacity", "skills", "available"]


def _hospital_table(bases: Sequence[Base]) -> pd.DataFrame:
    """Those that are switched off have no beds, so that one cell switches them on."""
    hospitals = [base for base in bases if base.kind == "hospital" and base.network is not None]
    return pd.DataFrame(
        [_hospital(f"H{k}", one) for k, one in enumerate(hospitals, 1)], dtype=object
    )


def _ambulance_table(bases: Sequence[Base]) -> pd.DataFrame:
    stations = [one for one in in_use(bases, "station") for _ in range(one.ambulances)]
    rows = [_unit(one, {"id": f"A{k}", "capacity": 2}) for k, one in enumerate(stations, 1)]
    rows += [_unit(base, _OTHER_UNITS[base.also]) for base in bases if base.also]
    columns = [*_UNIT_COLUMNS, "takes", "air_kph", "guessed"]
    return pd.DataFrame([dict.fromkeys(columns) | row for row in rows], dtype=object)


def _hospital(id_: str, base: Base) -> Row:
    guessed = ["beds", "handover_min", "bays"]
    if not base.helipad:
        guessed.append("landing")
    if base.source == NOT_MAPPED:
        guessed += ["lat", "lon"]
    notes = [base.evidence]
    if not base.used:
        notes.insert(0, f"SWITCHED OFF, {base.source}")
    elif base.guessed:
        notes.insert(0, "GUESSED to take emergencies")
    row = {
        "id": id_,
        "name": base.name,
        **_position(base),
        "beds": (base.beds or math.inf) if base.used else 0,
        "capabilities": frozenset(base.capabilities) or "",
        "handover_min": 10,
        "bays": min(max((base.beds or 0) // _BEDS_PER_BAY, _BAYS), _MOST_BAYS),
        "landing": base.helipad,
    }
    return with_guesses("hospitals", row, guessed) | {"evidence": ": ".join(filter(None, notes))}


def _unit(base: Base, kind: Row) -> Row:
    """No map shows a fleet, so only a station that it shows is not guessed."""
    guessed = [*(kind.keys() - {"id", "name"}), "available"]
    if base.source == NOT_MAPPED or "air_kph" in kind:
        guessed += ["lat", "lon"]
    row = {**_position(base), "station": base.name, "available": 0, **kind}
    return with_guesses("ambulances", row, guessed)


def _position(base: Base) -> Row:
    return {"lat": round(float(base.lat), 7), "lon": round(float(base.lon), 7)}
