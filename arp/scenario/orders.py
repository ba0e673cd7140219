"""Who may serve whom, and the orders in a scenario that no plan could keep."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import NamedTuple

from arp.errors import Problem
from arp.scenario.classes import ROUTED
from arp.scenario.model import Scenario
from arp.scenario.records import Ambulance, Casualty, Hospital, Located
from arp.wording import counted, listed

_ROUNDING = 1e-9


def may_attend(unit: Ambulance, person: Casualty) -> bool:
    """Whether the class, the orders and the ground allow it. Skills and seats aside."""
    return (
        person.triage in unit.takes
        and person.assigned_ambulance in ("", unit.id)
        and (person.landing or not unit.air_kph)
    )


def may_admit(hospital: Hospital, person: Casualty) -> bool:
    """Whether it has any bed for the class, and the orders allow it. Needs are another matter."""
    return hospital.beds_for(person.triage) > 0 and person.assigned_hospital in ("", hospital.id)


class UnkeepableOrder(NamedTuple):
    person: Casualty
    column: str
    why: str


def unkeepable_orders(scenario: Scenario) -> Iterator[UnkeepableOrder]:
    """Each casualty's order that no plan could keep."""
    for people, id_, column, why in _faults(scenario):
        yield from (UnkeepableOrder(person, column, f"{id_} {why}") for person in people)


def impossible_orders(scenario: Scenario) -> Iterator[Problem]:
    """The same as errors, with one for all who share a cause."""
    targets: dict[str, Mapping[str, Located]] = {
        "assigned_ambulance": scenario.ambulance_by_id,
        "assigned_hospital": scenario.hospital_by_id,
    }
    for people, id_, column, why in _faults(scenario):
        who = listed([f"{one.id} (row {one.row})" if one.row else one.id for one in people], 10)
        target = targets[column].get(id_)
        where = (
            f" ({PurePath(target.file).name}, row {target.row})" if target and target.row else ""
        )
        message = (
            f"{who} {'is' if len(people) == 1 else 'are'} assigned to {id_}{where}, which {why}"
        )
        remedy = "Change the order, or leave the cell empty."
        yield Problem(message, remedy, people[0].file, people[0].row, column)


def _faults(scenario: Scenario) -> Iterator[tuple[Sequence[Casualty], str, str, str]]:
    """Some casualties, the id and the column of their order, and what is wrong with that row."""
    ordered: dict[tuple[str, str], list[Casualty]] = defaultdict(list)
    for column in ("assigned_ambulance", "assigned_hospital"):
        for person in scenario.casualties:
            if person.triage != "black" and (id_ := getattr(person, column)):
                ordered[column, id_].append(person)
    for (column, id_), people in ordered.items():
        faults: Iterable[tuple[Sequence[Casualty], str]] = [(people, "is not in the scenario")]
        if column == "assigned_ambulance" and (unit := scenario.ambulance_by_id.get(id_)):
            faults = _beyond_the_unit(scenario, unit, people)
        if column == "assigned_hospital" and (hospital := scenario.hospital_by_id.get(id_)):
            faults = _beyond_the_hospital(hospital, people)
        yield from ((some, id_, column, why) for some, why in faults if some)


def _beyond_the_unit(
    scenario: Scenario, unit: Ambulance, people: Sequence[Casualty]
) -> Iterator[tuple[Sequence[Casualty], str]]:
    for triage in ROUTED:
        if triage not in unit.takes:
            yield [one for one in people if one.triage == triage], f"does not take {triage}"
    if not unit.capacity:
        yield [one for one in people if one.assigned_hospital], "has no seat to take them there"
    if unit.air_kph:
        yield [one for one in people if not one.landing], "flies, and cannot land there"
        wards = scenario.hospital_by_id
        bound = [one for one in people if one.assigned_hospital in wards]
        grounded = [one for one in bound if not wards[one.assigned_hospital].landing]
        yield grounded, "flies, and cannot land at their assigned hospital"
    if (wanted := sum(one.supplies for one in people)) > unit.supplies + _ROUNDING:
        users = [one for one in people if one.supplies]
        yield users, f"carries {unit.supplies:g} supplies of the {wanted:g} needed"


def _beyond_the_hospital(
    hospital: Hospital, people: Sequence[Casualty]
) -> Iterator[tuple[Sequence[Casualty], str]]:
    yield [one for one in people if not one.transport], "they cannot reach with transport = no"
    carried = [one for one in people if one.transport]
    if len(carried) > hospital.beds:
        yield carried, f"has {counted(int(hospital.beds), 'bed')}"
        return
    for triage in ROUTED:
        group, beds = [one for one in carried if one.triage == triage], hospital.beds_for(triage)
        if len(group) > beds:
            yield group, f"has {counted(int(beds), 'bed')} for {triage}"
