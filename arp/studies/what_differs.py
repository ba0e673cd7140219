"""How one scenario differs from another, in words."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields

import numpy as np

from arp.scenario import Scenario
from arp.scenario.records import MARKS, RECORD_TYPES, Located
from arp.scenario.travel import Travel
from arp.wording import listed, tags

ROWS_SPELLED_OUT = 3


def what_differs(base: Scenario, other: Scenario) -> str:
    """Say in words how a scenario differs from the base."""
    parts = list(_settings(base, other, ["objective"]))
    for table in RECORD_TYPES:
        parts += _row_changes(table, getattr(base, table), getattr(other, table))
    for name, level in base.triage.items():
        changes = _settings(level, other.triage[name], [field.name for field in fields(level)])
        parts += [f"{name} {change}" for change in changes]
    parts += _travel_changes(base.travel, other.travel)
    parts += _list_changes(base, other, "injects")
    return "; ".join(parts) or "nothing"


def _list_changes(before: object, after: object, name: str) -> Iterator[str]:
    was, now = getattr(before, name), getattr(after, name)
    if was != now:
        changed = ", changed" if len(now) == len(was) else ""
        yield f"{name}: {len(now)}, was {len(was)}{changed}"


def _settings(before: object, after: object, names: Sequence[str]) -> Iterator[str]:
    for name in names:
        was, now = getattr(before, name), getattr(after, name)
        if was == now or name in MARKS:
            continue
        if not all(isinstance(value, float | int | str | frozenset | None) for value in (was, now)):
            yield f"{name} changed"
        else:
            yield f"{name}: {_spelled(now)}, was {_spelled(was)}"


def _spelled(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "no limit" if math.isinf(value) else f"{value:.10g}"
    if isinstance(value, frozenset):
        return tags(value, "|") or "none"
    return "none" if value in (None, "") else str(value)


def _travel_changes(before: Travel, after: Travel) -> Iterator[str]:
    for name in ("closures", "slowdowns"):
        yield from _list_changes(before, after, name)
    apart = ("closures", "slowdowns", "matrix", "roads")
    yield from _settings(before, after, [f.name for f in fields(before) if f.name not in apart])
    if (before.roads and before.roads.resolve()) != (after.roads and after.roads.resolve()):
        yield "another map"
    was_minutes, minutes = (one.matrix.minutes if one.matrix else () for one in (before, after))
    if not np.array_equal(was_minutes, minutes):
        yield "other driving times"


def _row_changes(table: str, before: Sequence[Located], after: Sequence[Located]) -> Iterator[str]:
    was, now = {row.id: row for row in before}, {row.id: row for row in after}
    for verb, ids in (("added", now.keys() - was), ("removed", was.keys() - now)):
        if ids:
            yield f"{table} {verb}: {listed(sorted(ids), 6)}"
    edited = [id_ for id_ in now if id_ in was and now[id_] != was[id_]]
    if len(edited) <= ROWS_SPELLED_OUT:
        for id_ in edited:
            names = [field.name for field in fields(now[id_]) if field.compare]
            yield from (f"{id_} {change}" for change in _settings(was[id_], now[id_], names))
    else:
        columns = {
            field.name: None
            for id_ in edited
            for field in fields(now[id_])
            if field.compare and getattr(now[id_], field.name) != getattr(was[id_], field.name)
        }
        yield f"{', '.join(columns)} changed: {listed(edited, 6)}"
