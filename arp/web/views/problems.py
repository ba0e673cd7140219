"""Errors and warnings, each addressed to the rows and cells that it is about."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from arp.errors import InputError, Problem
from arp.files import file_problem
from arp.reading.tables.entries import Entry
from arp.reading.tables.header import POSITION_FIELDS
from arp.scenario.columns import TableName
from arp.scenario.records import columns_of
from arp.web.views.remedies import for_the_page
from arp.web.views.rows import road_changes, table_file
from arp.wording import shown

if TYPE_CHECKING:
    from arp.web.snapshot import Snapshot

Data = dict[str, Any]

_FORGET = {"label": "Forget that change", "ops": [{"op": "forget"}]}


def problems_in(error: Exception) -> tuple[Problem, ...]:
    if isinstance(error, InputError):
        return error.problems
    if isinstance(error, OSError):
        return (file_problem(error),)
    message = f"this is a bug in ambroute: {type(error).__name__} {shown(error)}"
    return (Problem(message, "The terminal has the details."),)


def plain(problem: Problem, root: Path | None = None) -> Data:
    """Return a problem as data in the page's terms, with paths counted from the served folder."""
    problem = for_the_page(problem)
    if root is not None and root.parent != root:
        parts = {name: getattr(problem, name) for name in ("file", "message", "remedy")}
        problem = replace(
            problem, **{k: v.replace(f"{root}{os.sep}", "") for k, v in parts.items()}
        )
    return asdict(problem) | {"text": str(problem), "table": None, "ids": [], "fields": []}


def addressed(problems: Iterable[Problem], shot: Snapshot, root: Path) -> list[Data]:
    """Return the problems with their rows. One that recurs down a column is listed once."""
    rows, files = _rows_by_place(shot), {name: table_file(shot, name) for name in shot.tables}
    roads = {change.origin: key for key, change in road_changes(shot).items()}
    fixable = orphans(shot)
    merged: dict[Problem, Data] = {}
    for problem in dict.fromkeys(problems):
        alike = replace(problem, row=None) if problem.column else problem
        if (data := merged.get(alike)) is None:
            data = merged[alike] = plain(problem, root)
        for table, entry in rows.get((problem.file, problem.row), ()):
            data["table"], data["fields"] = table, _fields(problem.column, table, entry)
            data["ids"].append(entry.id)
        if problem.file in roads:
            data |= {"table": "roads", "ids": [roads[problem.file]]}
        if data["table"] is None:
            named = (t for t, file in files.items() if file and problem.file.startswith(str(file)))
            data["table"] = next(named, None)
        if problem in fixable:
            data["fix"] = _FORGET
    return list(merged.values())


def _rows_by_place(shot: Snapshot) -> dict[tuple[str, int | None], list[tuple[TableName, Entry]]]:
    places = defaultdict(list)
    for table, edited in shot.tables.items():
        for entry in edited.entries:
            changes = ((file, None) for file in entry.changed_in.values())
            for place in {(entry.file, entry.row), *changes}:
                places[place].append((table, entry))
    return places


def _fields(column: str, table: TableName, entry: Entry) -> list[str]:
    """Return the fields that a problem's column stands for."""
    by_header = {header: field for field, header in entry.headers.items()}
    names = [column] if column in by_header else re.split(r" and |, ", column)
    fields = [by_header.get(name, name) for name in names]
    if set(fields) & (POSITION_FIELDS - {"lat", "lon"}):
        return ["lat", "lon"]
    return [field for field in fields if field in columns_of(table) or field in entry.extra]


def orphans(shot: Snapshot) -> dict[Problem, tuple[str, str, str]]:
    """Return the errors of a [change] or [remove] whose row has gone, and where each is."""
    own = [error for error in shot.found.errors if error.file == str(shot.path)]
    return {
        error: (section, table, name)
        for section, table, name in (_edited_names(shot) if own else ())
        for error in own
        if error.message.startswith(f"{section}.{table}")
        and f" names {shown(name)}, which is " in error.message
    }


def _edited_names(shot: Snapshot) -> Iterator[tuple[str, str, str]]:
    for layer in shot.layers[-1:]:
        for table, changes in layer.settings.change.items():
            yield from (("change", table, id_) for id_ in changes)
        for kind, names in layer.settings.remove:
            yield from (("remove", kind, name) for name in names)
