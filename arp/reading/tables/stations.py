"""A table of stations, at which ambulances with no position of their own stand."""

from dataclasses import replace

from arp.errors import Problem
from arp.reading.findings import Findings, refusal
from arp.reading.formats.sources import Source
from arp.reading.tables.options import Reading, Station
from arp.reading.tables.table import open_table, read_table
from arp.reading.tables.vocabulary import POSITION_FIELDS
from arp.scenario.values.keywords import comparable
from arp.scenario.values.units import words_of
from arp.wording import shown

_SHEET_NAMES = ("stations", "station", "bases")
_NAMING = {"id", "name", "code", "number", "no"}
_STATION = {"station", "base", "facility"}


def read_stations(source: Source, fleet: Reading, found: Findings) -> dict[str, Station]:
    """Each station under its id and its name, and under columns such as `Station no`."""
    # Of an ambulance's columns, a station has only those that name and place it.
    others = fleet.vocabulary.fields.keys() - {"name", "station", "site", *POSITION_FIELDS}
    reading = replace(fleet.plain(), columns=dict.fromkeys(others, ""), stations=None)
    reading = replace(reading, decimal=fleet.decimal, on_roads=fleet.on_roads or None)
    table = read_table(open_table(source, reading, found, _SHEET_NAMES), reading, found)
    layout = table.layout
    naming = [k for k, header in enumerate(layout.header) if _is_naming(header)]
    if not naming:
        raise refusal(layout.label, "has no column that names the stations", "Head one `station`.")
    stations: dict[str, Station] = {}
    for entry, (number, cells) in zip(table.entries, layout.body, strict=True):
        values = entry.values
        position = (values["lat"], values["lon"]) if "lat" in values else None
        site = values.get("site", "" if fleet.on_roads else str(cells[naming[0]]))
        station = Station(position=position, site=site, faults=entry.faults.get("lat", ()))
        for name in filter(None, (cells[k] for k in naming)):
            if stations.setdefault(comparable(name), station) != station:
                message = f"{shown(name)} already names a station that stands elsewhere"
                fault = Problem(message, "Give each a name of its own.", layout.label, number)
                stations[comparable(name)] = replace(station, faults=(fault,))
    return stations


def _is_naming(header: str) -> bool:
    words = set(words_of(header))
    return bool(words) and words <= _NAMING | _STATION
