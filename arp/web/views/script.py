"""An exercise as the page shows it: its script of injects, and its steps."""

import math
from typing import Any

from arp.report.injects import describe_inject
from arp.scenario.columns import TableName
from arp.scenario.model import Inject
from arp.scenario.news import after_news, table_of
from arp.web.maps import hashed
from arp.web.snapshot import Snapshot
from arp.web.storage.folder import Folder
from arp.web.storage.scenarios import steps_after

Data = dict[str, Any]


def key_of(snapshot: Snapshot, inject: Inject) -> str:
    """Return a key for the entry of the file that the inject comes from, by what that says."""
    assert inject.origin is not None
    file, number = inject.origin
    layer = next(one for one in snapshot.layers if one.label == file)
    return hashed(file, layer.settings.injects[number])


def script_of(snapshot: Snapshot) -> list[Data]:
    """Return the injects, with one line for each entry of a file."""
    now_min = snapshot.step.at_min if snapshot.step else -math.inf
    entries: dict[object, Data] = {}
    if (scenario := snapshot.draft) is not None:
        for inject in scenario.injects:
            text, happened = describe_inject(scenario, inject), inject.at_min <= now_min
            if inject.origin in entries:
                entries[inject.origin]["text"] += f". {text.removeprefix(f'{inject.name}. ')}"
            else:
                own = inject.origin is not None and inject.origin[0] == str(snapshot.path)
                entries[inject.origin] = {
                    "key": key_of(snapshot, inject),
                    "at_min": inject.at_min,
                    "text": text,
                    "happened": happened,
                    "removable": own or (bool(inject.name) and not happened),
                }
            scenario = after_news(scenario, [inject])
    return list(entries.values())


def added_by_injects(snapshot: Snapshot, table: TableName) -> list[Data]:
    """Return the rows that injects add, which are in no table. Later news can name them."""
    return [
        {
            "id": row.id,
            "from_min": inject.at_min,
            "cells": {"name": row.name, "lat": row.lat, "lon": row.lon, "site": row.site or row.id},
        }
        for inject in (snapshot.draft.injects if snapshot.draft else ())
        for row in inject.rows
        if inject.kind == "add" and table_of(row) == table
    ]


def exercise_of(snapshot: Snapshot) -> Data | None:
    """Return a step's minute, and what is known of its crews at that minute."""
    if (step := snapshot.step) is None:
        return None
    injects = snapshot.draft.injects if snapshot.draft else ()
    now = [one for one in injects if one.at_min == step.at_min]
    return {
        "at_min": step.at_min,
        "late": {one.id: one.minutes for one in now if one.kind == "delay"},
        "positions": {one.id: (one.spot.lat, one.spot.lon) for one in now if one.spot},
    }


def steps_of(snapshot: Snapshot, folder: Folder) -> list[Data]:
    """Return the scenario that the exercise began with, which has no minute, and then each step."""
    steps: list[Data] = []
    for layer in snapshot.layers:
        if (step := layer.settings.step) is None:
            steps.clear()
        path = folder.readable(layer.path or snapshot.path)
        steps.append({"path": folder.name_of(path), "at_min": step and step.at_min})
    later = steps_after(folder, snapshot.path)
    return steps + [
        {"path": folder.name_of(one.path), "at_min": one.step and one.step.at_min} for one in later
    ]
