"""A scenario as it stands once some of its injects have happened."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from arp.errors import Problem
from arp.scenario.model import Inject, Scenario
from arp.scenario.orders import may_admit, may_attend
from arp.scenario.records import Casualty, Hospital, Located
from arp.wording import counted

Row = TypeVar("Row", bound=Located)


def as_at(scenario: Scenario, minute: float) -> Scenario:
    """With the injects up to and at `minute` worked into its rows and roads."""
    script = scenario.script or scenario
    while scenario.injects and scenario.injects[0].at_min <= minute:
        scenario = replace(_after(scenario, scenario.injects[0]), injects=scenario.injects[1:])
        scenario = replace(scenario, script=script)
    return scenario


def unplayed(scenario: Scenario) -> list[Problem]:
    """The warning for whatever plans an incident without playing its injects."""
    if not scenario.injects:
        return []
    which = counted(len(scenario.injects), "later inject" if scenario.happened else "inject")
    message = f'"{scenario.name}" is planned as if its {which} never happened'
    return [Problem(message, "Play injects with `ambroute simulate`.")]


def before_loss(scenario: Scenario, hospital: Hospital) -> tuple[Hospital, float | None]:
    """A hospital with the beds that it had until an inject took them, and the minute of that."""
    for inject in scenario.happened:
        if scenario.script and (inject.kind, inject.id) == ("hospital_lost", hospital.id):
            return scenario.script.hospital_by_id[hospital.id], inject.at_min
    return hospital, None


def _after(scenario: Scenario, inject: Inject) -> Scenario:
    """An order that the inject makes impossible lapses, or its casualty would be left."""
    id_, people = inject.id, scenario.casualties
    if inject.closure is not None:
        closures = (*scenario.travel.closures, inject.closure)
        return replace(scenario, travel=replace(scenario.travel, closures=closures))
    if inject.kind == "breakdown":
        unit = scenario.ambulance_by_id[id_]
        broken = replace(unit, until=min(unit.until, inject.at_min))
        freed = (replace(p, assigned_ambulance="") for p in people if p.assigned_ambulance == id_)
        units = _with(scenario.ambulances, [broken])
        return replace(scenario, ambulances=units, casualties=_with(people, freed))
    if inject.kind == "hospital_lost":
        lost = replace(scenario.hospital_by_id[id_], beds=0)
        freed = (replace(p, assigned_hospital="") for p in people if p.assigned_hospital == id_)
        wards = _with(scenario.hospitals, [lost])
        return replace(scenario, hospitals=wards, casualties=_with(people, freed))
    return replace(scenario, casualties=_with(people, [_worsened(scenario, inject)]))


def _worsened(scenario: Scenario, inject: Inject) -> Casualty:
    """A time on scene of their own is kept; one that came with their class changes with it."""
    assert inject.to is not None
    person, level = scenario.casualty_by_id[inject.id], scenario.triage[inject.to]
    by_class = person.scene_min == scenario.triage[person.triage].scene_min
    scene_min = level.scene_min if by_class else person.scene_min
    person = replace(person, triage=inject.to, transport=level.transport, scene_min=scene_min)
    unit = scenario.ambulance_by_id.get(person.assigned_ambulance)
    if unit and not (may_attend(unit, person) and (unit.capacity or not person.transport)):
        person = replace(person, assigned_ambulance="")
    ward = scenario.hospital_by_id.get(person.assigned_hospital)
    if ward and not may_admit(ward, person):
        person = replace(person, assigned_hospital="")
    return person


def _with(rows: tuple[Row, ...], changed: Iterable[Row]) -> tuple[Row, ...]:
    by_id = {row.id: row for row in changed}
    return tuple(by_id.get(row.id, row) for row in rows)
