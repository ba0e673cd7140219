"""Cells as they are typed, and as a scenario file holds them."""

import re
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any

from arp.errors import InputError, Problem
from arp.scenario.columns import TableName
from arp.scenario.records import columns_of
from arp.web.edits.draft import Draft
from arp.web.forms import Text
from arp.web.views.rows import own_columns
from arp.wording import hint, shown

Cells = dict[str, bool | int | float | Text | None]

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,8})(\.\d{1,15})?")
_PREFIXES = {"casualties": "C", "ambulances": "A", "hospitals": "H"}


def written(draft: Draft, table: TableName, cells: Mapping[str, Any]) -> dict[str, Any]:
    """Return cells as the file holds them. One that cannot be read is kept, to be shown."""
    columns, result = columns_of(table), {}
    for name, value in cells.items():
        value = "" if value is None else value
        if (column := columns.get(name)) is None:
            if name not in (own := own_columns(draft.shot, table)):
                message = f"the {table} have no column {shown(name)}"
                raise InputError(Problem(message, hint(name, [*columns, *own]) + "Leave it out."))
        elif column.kind.verbatim:
            value = str(value)
        elif isinstance(value, str) and column.kind.numeric and _PLAIN_NUMBER.fullmatch(value):
            value = float(value) if "." in value else int(value)
        if name in ("lat", "lon") and isinstance(value, float):
            value = round(value, 7)
        result[name] = value
    return result


def ids_in_use(draft: Draft, table: TableName) -> set[str]:
    """Return the ids of rows and groups, with those left out, which may be taken in again."""
    entries = [entry for entry in draft.rows[table].values() if entry is not None]
    groups = {id_ for entry in entries for id_ in (entry.group, entry.parent)}
    groups |= {id_.rpartition("/")[0] for id_ in draft.rows[table]}
    left_out = {id_ for source in draft.shot.tables[table].sources for id_ in source.left_ids}
    return {*draft.rows[table], *groups, *left_out}


def new_ids(draft: Draft, table: TableName, taken: set[str]) -> Iterator[str]:
    """Yield ids that count on from the highest. None is reused, since a plan may name it."""
    prefix = _PREFIXES[table]
    removed = (id_ for layer in draft.shot.layers for id_ in getattr(layer.settings.remove, table))
    known = (*taken, *removed, *draft.ids_elsewhere)
    matches = (re.fullmatch(rf"{prefix}(\d{{1,9}})(/\d+)?", id_) for id_ in known)
    first = max((int(match[1]) for match in matches if match), default=0) + 1
    return (f"{prefix}{number}" for number in count(first))
