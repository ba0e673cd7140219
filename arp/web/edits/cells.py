"""Cells as they are typed, and as a scenario file holds them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import count
from typing import Any

from arp.errors import InputError, Problem, Setting, choice, question, under_read
from arp.reading.config.layers import validated
from arp.reading.diagnostics import Diagnostics
from arp.scenario import Scenario, limits
from arp.scenario.columns import TableName
from arp.scenario.records import columns_of
from arp.scenario.values.times import DAY, as_clock
from arp.studies.options import read_minute
from arp.web.edits.draft import Draft, settings_of
from arp.web.forms import Text
from arp.web.views.rows import own_columns
from arp.wording import hint, shown

Cells = dict[str, bool | int | float | Text | None]

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,8})(\.\d{1,15})?")
LIKE_A_CLOCK = re.compile(r"([01]?\d|2[0-3])([.,]?)([0-5]\d)")  # 945, 1840 or 18.40
_FIRST_LIKELY_HOUR = 7  # 120 and 240 are most often minutes
_PREFIXES = {"casualties": "C", "ambulances": "A", "hospitals": "H", "scenes": "S"}


def written(
    draft: Draft, table: TableName, cells: Mapping[str, Any], answers: Sequence[Setting] = ()
) -> dict[str, Any]:
    """Return cells as the file holds them. One that cannot be read is kept, to be shown."""
    columns, result = columns_of(table), {}
    units = dict(draft.shot.tables[table].reading.units)
    if answers and (answered := validated(settings_of(answers), "", "", Diagnostics())[0].read):
        units |= answered[table].units if table in answered else {}
    for name, value in cells.items():
        value = "" if value is None else value
        if (column := columns.get(name)) is None:
            if name not in (own := own_columns(draft.shot, table)):
                message = f"the {table} have no column {shown(name)}"
                raise InputError(Problem(message, hint(name, [*columns, *own]) + "Leave it out."))
        elif column.kind.verbatim:
            value = str(value)
        elif isinstance(value, str):
            if column.kind.measures == "time":
                value = _time_meant(value, draft.scenario.start, units.get(name), (table, name))
            if column.kind.numeric and _PLAIN_NUMBER.fullmatch(value):
                value = float(value) if "." in value else int(value)
        if name in ("lat", "lon") and isinstance(value, float):
            value = round(value, 7)
        result[name] = value
    return result


def typed_minute(typed: float | str, scenario: Scenario) -> float:
    """Return the minute that is typed into a form, as minutes or as a time of day."""
    text = _time_meant(typed, scenario.start) if isinstance(typed, str) else str(typed)
    minute = read_minute(text.removesuffix("min"), scenario.start)
    if not 0 <= minute <= limits.MINUTES:
        raise InputError(f"A time must be from 0 to {limits.MINUTES:,} minutes, not {minute:g}.")
    return minute


def _time_meant(
    text: str, start: datetime | None, unit: str | None = None, cell: tuple[str, str] | None = None
) -> str:
    """Return a time of day with its colon, and other text as it is. Asks if it could be either.

    `cell` is the table and the column, for which the answer would state a `unit`.
    """
    parts = LIKE_A_CLOCK.fullmatch(text.strip())
    if not parts or start is None or unit == "minutes":
        return text
    hour, clock = int(parts[1]), as_clock(parts[0])
    if unit == "clock" or (parts[1].startswith("0") and len(parts[1]) == 2):
        return clock
    ahead_min = (60 * (hour - start.hour) + int(parts[3]) - start.minute) % DAY
    if not parts[2] and hour < _FIRST_LIKELY_HOUR and ahead_min >= int(parts[0]):
        return text
    meanings = {"clock": clock, "minutes": f"{parts[0]} minutes"}
    choices = [
        choice(meaning, under_read(cell[0], ("units", cell[1]), unit))
        for unit, meaning in meanings.items()
        if cell
    ]
    message = f"{shown(text)} could be a time of day, or minutes from the start"
    otherwise = f"To leave no doubt, type {clock} or {parts[0]} min."
    raise InputError(question(message, choices, "", otherwise=otherwise))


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
