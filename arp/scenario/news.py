"""What news does to an incident, and the news that tells two versions of an incident apart."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

from arp.scenario.classes import WALKING_BOARD_MIN, Triage
from arp.scenario.model import Inject, Scenario
from arp.scenario.records import (
    MARKS,
    RECORD_TYPES,
    Casualty,
    Hospital,
    Located,
    columns_of,
    guess_tags,
)
from arp.scenario.travel import RoadChange, Travel


def known_at(scenario: Scenario, minute: float, *, foresight: bool = False) -> Scenario:
    """The incident as it is known at `minute`. Its `injects` are those still to come.

    With `foresight` it also holds the casualties who are reported later.
    """
    later = tuple(inject for inject in scenario.injects if inject.at_min > minute)
    known = after_news(scenario, (one for one in scenario.injects if one.at_min <= minute))
    people = tuple(one for one in known.casualties if foresight or one.reported <= minute)
    return replace(known, casualties=people, injects=later)


def after_news(scenario: Scenario, news: Iterable[Inject]) -> Scenario:
    """The scenario with the news worked in. News of a row that it lacks changes nothing."""
    return reduce(_after_inject, news, scenario)


def _after_inject(scenario: Scenario, inject: Inject) -> Scenario:
    if inject.road is not None:
        return replace(scenario, travel=_with_road(scenario.travel, inject.road, inject.kind))
    if inject.rows:
        return _with_rows(scenario, inject)
    if inject.kind == "breakdown" and (unit := scenario.ambulance_by_id.get(inject.id)):
        return _with_row(scenario, replace(unit, until=min(unit.until, inject.at_min)))
    if inject.kind == "hospital_lost" and (hospital := scenario.hospital_by_id.get(inject.id)):
        return _with_row(scenario, replace(hospital, beds=0))
    if inject.kind == "walk_ins" and (hospital := scenario.hospital_by_id.get(inject.id)):
        return _with_row(scenario, after_admitting(hospital, {inject.triage: inject.count}))
    if inject.kind == "worsens" and (person := scenario.casualty_by_id.get(inject.id)):
        return _with_row(scenario, _worsened(scenario, person, inject))
    return scenario  # a delay or a position changes how far a crew has got, and no row


def after_admitting(hospital: Hospital, patients: dict[Triage | None, int]) -> Hospital:
    """The hospital with the beds that are left once these patients, by class, have taken theirs."""
    left = replace(
        hospital,
        beds=max(hospital.beds - sum(patients.values()), 0),
        red_beds=max(hospital.red_beds - patients.get("red", 0), 0),
        yellow_beds=max(hospital.yellow_beds - patients.get("yellow", 0), 0),
        green_beds=max(hospital.green_beds - patients.get("green", 0), 0),
    )
    return replace(left, guessed=guess_tags(left, hospital.guesses)) if hospital.guessed else left


def _worsened(scenario: Scenario, person: Casualty, inject: Inject) -> Casualty:
    """A time on scene of their own is kept. One that came with their class changes with it."""
    assert inject.triage is not None
    level = scenario.triage[inject.triage]
    by_class = person.scene_min == scenario.triage[person.triage].scene_min
    scene_min = level.scene_min if by_class else person.scene_min
    walked = person.triage == "green" and person.boarding_min <= WALKING_BOARD_MIN
    return replace(
        person,
        triage=inject.triage,
        transport=level.transport,
        scene_min=scene_min,
        board_min=None if walked else person.board_min,
    )


def _with_road(travel: Travel, road: RoadChange, kind: str) -> Travel:
    name = "closures" if math.isinf(road.factor) else "slowdowns"
    changes = list(getattr(travel, name))
    if kind != "reopen":
        changes.append(road)
    elif road in changes:
        changes.remove(road)
    changed: dict[str, Any] = {name: tuple(changes)}
    return replace(travel, **changed)


def _with_row(scenario: Scenario, row: Located) -> Scenario:
    table = table_of(row)
    return _with_table(scenario, table, (_by_id(scenario, table) | {row.id: row}).values())


def _with_rows(scenario: Scenario, inject: Inject) -> Scenario:
    table = table_of(inject.rows[0])
    rows = _by_id(scenario, table)
    for row in inject.rows:
        if inject.kind == "add":
            rows[row.id] = row
        elif inject.kind == "remove":
            rows.pop(row.id, None)
        elif row.id in rows:
            cells = {column: getattr(row, column) for column in inject.columns}
            rows[row.id] = replace(rows[row.id], **cells)
    return _with_table(scenario, table, rows.values())


def _by_id(scenario: Scenario, table: str) -> dict[str, Located]:
    return {row.id: row for row in getattr(scenario, table)}


def _with_table(scenario: Scenario, table: str, rows: Iterable[Located]) -> Scenario:
    changed: dict[str, Any] = {table: tuple(rows)}
    return replace(scenario, **changed)


def table_of(row: Located) -> str:
    return next(table for table, kind in RECORD_TYPES.items() if isinstance(row, kind))


def deciding_columns(table: str) -> list[str]:
    """The columns that can bear on a plan."""
    return [name for name in columns_of(table) if name not in ("name", "count", *MARKS)]


def news_between(old: Scenario, new: Scenario, at_min: float) -> list[Inject]:
    """The injects that turn the rows, closures and slowdowns of `old` into those of `new`."""
    news = [*row_news(old, new, at_min), *_road_news(old.travel, new.travel, at_min)]
    return [replace(inject, scripted=False) for inject in news]


def row_news(old: Scenario, new: Scenario, at_min: float) -> Iterator[Inject]:
    """For each table, an inject for the rows that are removed, changed and added, if any are."""
    for table in RECORD_TYPES:
        before, after, names = _by_id(old, table), _by_id(new, table), deciding_columns(table)
        if removed := tuple(row for id_, row in before.items() if id_ not in after):
            yield Inject(at_min=at_min, kind="remove", rows=removed)
        changed: dict[tuple[str, ...], list[Located]] = {}
        for row in after.values():
            if (was := before.get(row.id, row)) is not row:
                columns = tuple(name for name in names if getattr(row, name) != getattr(was, name))
                changed.setdefault(columns, []).append(row)
        for columns, rows in changed.items():
            if columns:
                yield Inject(at_min=at_min, kind="change", rows=tuple(rows), columns=columns)
        if added := tuple(row for id_, row in after.items() if id_ not in before):
            yield Inject(at_min=at_min, kind="add", rows=added)


def _road_news(old: Travel, new: Travel, at_min: float) -> Iterator[Inject]:
    if new.matrix is not None:  # whose slowdowns are part of its times
        return
    before, after = (Counter((*one.closures, *one.slowdowns)) for one in (old, new))
    for road in (before - after).elements():
        yield Inject(at_min=at_min, kind="reopen", road=road)
    for road in (after - before).elements():
        closed = math.isinf(road.factor)
        yield Inject(at_min=at_min, kind="closure" if closed else "slowdown", road=road)


def not_yet_heard(injects: Iterable[Inject], heard: Sequence[Inject]) -> list[Inject]:
    """Those of `injects` that are not among `heard`, going by their minute, kind and subject."""

    def subject(inject: Inject) -> object:
        return inject.at_min, inject.kind, inject.id, tuple(row.id for row in inject.rows)

    left = Counter(subject(inject) for inject in heard if inject.scripted)
    fresh = []
    for inject in injects:
        left[subject(inject)] -= 1
        if left[subject(inject)] < 0:
            fresh.append(inject)
    return fresh
