"""The rows of a scenario, faulty ones too, and its closures and slowdowns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from arp.reading.config.fields import TableFile
from arp.reading.config.layers import Layer
from arp.reading.tables.entries import Entry
from arp.report.naming import unit_kind
from arp.roads.closures import touched
from arp.roads.geometry import EARTH_RADIUS_M, Floats
from arp.scenario.columns import TableName
from arp.scenario.records import RECORD_TYPES, Ambulance, Located, columns_of
from arp.scenario.travel import RoadChange
from arp.scenario.values.times import Moment
from arp.web.maps import hashed

if TYPE_CHECKING:
    from arp.web.snapshot import Snapshot


def naming_layer(shot: Snapshot, table: TableName) -> Layer | None:
    """Return the last scenario file that says where a table is."""
    return next((one for one in reversed(shot.layers) if getattr(one.settings, table)), None)


def table_file(shot: Snapshot, table: TableName) -> Path | None:
    layer = naming_layer(shot, table)
    given = layer and getattr(layer.settings, table)
    return layer.file(given.file) if layer and isinstance(given, TableFile) else None


def own_columns(shot: Snapshot, table: TableName) -> list[str]:
    entries = shot.tables[table].entries if table in shot.tables else ()
    return list(dict.fromkeys([*(name for entry in entries for name in entry.extra), "notes"]))


def rows_of(shot: Snapshot, table: TableName) -> list[dict[str, Any]]:
    records = {record.id: record for record in getattr(shot.draft, table, ())}
    injected = {record.id: record for record in getattr(shot.now, table, ())}
    rows = []
    for entry in shot.tables[table].entries if table in shot.tables else ():
        record, values = records.get(entry.id), entry.values
        join = shot.joins.get((RECORD_TYPES[table], entry.id))
        cells = cells_of(shot, table, entry)
        for name, value in values.items():
            if isinstance(value, Moment) and value.clock and record:  # now put on its day
                cells[name] = columns_of(table)[name].kind.write(getattr(record, name))
        if (now := injected.get(entry.id)) is not record:
            cells |= {
                name: column.kind.write(getattr(now, name))
                for name, column in columns_of(table).items()
                if getattr(now, name, None) != getattr(record, name, None)
            }
        rows.append(
            {
                "id": entry.id,
                "group": entry.group,
                "at": _position(record, values),
                "joins": join and [join.lat, join.lon],
                "street": join.street if join else "",
                "cells": cells,
                "guessed": sorted(now.guesses) if now else [],
                **({"kind": unit_kind(record)} if isinstance(record, Ambulance) else {}),
            }
        )
    return rows


def _position(record: Located | None, values: Mapping[str, Any]) -> list[float] | None:
    lat, lon = (record.lat, record.lon) if record else (values.get("lat"), values.get("lon"))
    return None if lat is None or lon is None else [lat, lon]


def cells_of(shot: Snapshot, table: TableName, entry: Entry) -> dict[str, Any]:
    """Return what the row states. A cell that cannot be read is given as it was written."""
    columns, cells = columns_of(table), dict[str, Any](entry.extra)
    for name, value in entry.values.items():
        cells[name] = columns[name].kind.write(
            value.minutes if isinstance(value, Moment) else value
        )
    for name, faults in entry.faults.items():
        if name == "lat":
            changed = shot.layers[-1].settings.change.get(table, {}).get(entry.id, {})
            written = changed if "lat" in entry.changed_in else entry.texts
            cells |= {one: str(written.get(one, "")) for one in ("lat", "lon")}
            cells["lat"] = cells["lat"] or ("" if cells["lon"] else faults[0].value)
        elif faults:
            cells[name] = faults[0].value
    person = (
        shot.draft.casualty_by_id.get(entry.id) if shot.draft and table == "casualties" else None
    )
    if person and person.scene and (person.file, person.row) == entry.origin("lat"):
        cells["scene"] = person.scene  # which places them, whatever their own cells say
        cells |= {"lat": person.lat, "lon": person.lon} if person.lat is not None else {}
    return cells


def road_changes(shot: Snapshot) -> dict[str, RoadChange]:
    """Return the closures and slowdowns, each by a key that no other takes when it is gone."""
    changes: dict[str, RoadChange] = {}
    for one in (*shot.now.travel.closures, *shot.now.travel.slowdowns) if shot.now else ():
        key = hashed(replace(one, origin="", from_min=0, area=one.area and one.area.wkt))
        while key in changes:
            key += "+"
        changes[key] = one
    return changes


def is_injected(change: RoadChange) -> bool:
    return change.origin.rpartition(", ")[2].startswith("inject")


def _bounds(shot: Snapshot, change: RoadChange) -> list[list[float]] | None:
    if (near := change.near) is not None:
        north = math.degrees(near.radius_m / EARTH_RADIUS_M)
        east = north / max(math.cos(math.radians(near.lat)), 0.01)
        return [[near.lat + side * north, near.lon + side * east] for side in (-1, 1)]
    if change.area is not None:
        return bounds_of(np.reshape(change.area.bounds, (2, 2)))
    if shot.map is None or (change.street is None and change.osm_way is None):
        return None
    network = shot.map.network
    segments = touched(network, change, shot.map.names)
    return bounds_of(network.lonlat[network.ends[segments].ravel()])


def bounds_of(lonlat: Floats) -> list[list[float]] | None:
    """Return south and west, and then north and east."""
    return (
        [side(lonlat, axis=0)[::-1].tolist() for side in (np.min, np.max)] if len(lonlat) else None
    )


def road_change_data(shot: Snapshot, key: str, change: RoadChange) -> dict[str, Any]:
    closed = math.isinf(change.factor)
    where = "An area" if change.area or change.near else "All roads"
    where = where if change.osm_way is None else f"Way {change.osm_way}"
    own = change.origin.rpartition(", ")[0] == str(shot.path)
    return {
        "key": key,
        "kind": "closure" if closed else "slowdown",
        "name": change.name,
        "label": change.name[:1].upper() + change.name[1:] or change.street or where,
        "factor": None if closed else change.factor,
        "from_min": change.from_min,
        "street": change.street,
        "osm_way": change.osm_way,
        "near": change.near and asdict(change.near),
        "area": change.area and change.area.__geo_interface__,
        "bounds": _bounds(shot, change),
        "injected": is_injected(change),
        "own": own and not is_injected(change),
        "removable": not is_injected(change) and (own or bool(change.name or change.street)),
    }
