"""Who may serve whom, and the orders in a scenario that no plan could keep."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import PurePath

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


def impossible_orders(scenario: Scenario) -> Iterator[Problem]:
    by_unit: dict[str, list[Casualty]] = defaultdict(list)
    by_hospital: dict[str, list[Casualty]] = defaultdict(list)
    for person in scenario.casualties:
        if person.triage != "black":
            by_unit[person.assigned_ambulance].append(person)
            by_hospital[person.assigned_hospital].append(person)
    for unit in scenario.ambulances:
        for people, why in _beyond_the_unit(scenario, unit, by_unit.get(unit.id, [])):
            if people:
                yield _refused(people, unit, why, "assigned_ambulance")
    for hospital in scenario.hospitals:
        for people, why in _beyond_the_hospital(hospital, by_hospital.get(hospital.id, [])):
            if people:
                yield _refused(people, hospital, why, "assigned_hospital")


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
        bound = [one for one in people if one.assigned_hospital]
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


def _refused(people: Sequence[Casualty], target: Located, why: str, column: str) -> Problem:
    who = listed([f"{one.id} (row {one.row})" if one.row else one.id for one in people], 10)
    where = f" ({PurePath(target.file).name}, row {target.row})" if target.row else ""
    message = (
        f"{who} {'is' if len(people) == 1 else 'are'} assigned to {target.id}{where}, which {why}"
    )
    remedy = "Change the order, or leave the cell empty."
    return Problem(message, remedy, people[0].file, people[0].row, column)
