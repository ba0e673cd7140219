"""What will leave people unserved or short of care, as far as the tables alone can tell."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from arp.errors import Problem
from arp.scenario.classes import ROUTED
from arp.scenario.model import Scenario
from arp.scenario.records import Ambulance, Casualty, Hospital
from arp.wording import counted, hint, listed

Tags = frozenset[str]


def shortages(scenario: Scenario) -> list[Problem]:
    """Return a warning for each way in which somebody is certain to fall short."""
    people = [person for person in scenario.casualties if person.triage != "black"]
    carried = [person for person in people if person.transport]
    fleet, hospitals = scenario.ambulances, scenario.hospitals
    return [
        *_of_fleet(people, fleet),
        *_of_classes(people, fleet),
        *_of_hospitals(carried, hospitals),
        *_of_beds_by_class(carried, hospitals),
        *_of_deadlines(people, scenario),
    ]


def _of_deadlines(people: Sequence[Casualty], scenario: Scenario) -> Iterator[Problem]:
    def soonest_min(person: Casualty) -> float:
        return scenario.readiness[person.id].ready_min + min(person.scene_min, person.boarding_min)

    if late := [person for person in people if soonest_min(person) > person.leave_by + 1e-9]:
        remedy = "Check when they are ready, and the teams of their scene."
        yield _about(late, "no work can end before the deadline of", remedy, "leave_by")


def _of_classes(people: Sequence[Casualty], fleet: Sequence[Ambulance]) -> Iterator[Problem]:
    for triage in ROUTED if fleet else ():
        group = [person for person in people if person.triage == triage]
        takers = [unit for unit in fleet if triage in unit.takes]
        if group and not takers:
            remedy = f"Add {triage} to what an ambulance takes."
            yield _about(group, f"no unit takes {triage}, the class of", remedy, "triage")
        elif all(unit.air_kph for unit in takers) and (lost := [p for p in group if not p.landing]):
            message = f"only helicopters take {triage}, and they cannot land beside"
            yield _about(lost, message, "Add an ambulance that drives.", "landing")


def _of_beds_by_class(
    carried: Sequence[Casualty], hospitals: Sequence[Hospital]
) -> Iterator[Problem]:
    for triage in ROUTED:
        wanted = sum(person.triage == triage for person in carried)
        beds = sum(hospital.beds_for(triage) for hospital in hospitals)
        if beds < min(wanted, sum(hospital.beds for hospital in hospitals)):
            yield _too_few_beds(f" for {triage}", wanted, int(beds), "be held on scene")


def _of_fleet(people: Sequence[Casualty], fleet: Sequence[Ambulance]) -> Iterator[Problem]:
    if people and not fleet:
        yield Problem(f"there is no ambulance for {_who(people)}", "Add at least one ambulance.")
        return
    known = {skill for unit in fleet for skill in unit.skills}
    groups = _grouped(people, lambda person: person.crew)
    for crew, group in groups.items():
        if able := [unit for unit in fleet if crew <= unit.skills]:
            yield from _of_crews(group, able)
        else:
            remedy = _spelling(crew, known) + "Add it to an ambulance's skills, or change the tag."
            yield _about(group, f"no crew has {_tags(crew)}, asked for by", remedy, "crew")
    for crew in dict.fromkeys([Tags(), *groups]):
        able = [unit for unit in fleet if crew <= unit.skills]
        if not able or math.isinf(stock := sum(unit.supplies for unit in able)):
            continue
        wanted = sum(person.supplies for person in people if crew <= person.crew)
        if wanted > stock + 1e-9:
            whose = f"crews with {_tags(crew)}" if crew else "the ambulances"
            message = f"too few supplies: {whose} carry {stock:g}, and {wanted:g} are needed"
            yield Problem(message, "Raise the ambulances' supplies, or add ambulances.")


def _of_crews(group: Sequence[Casualty], able: Sequence[Ambulance]) -> Iterator[Problem]:
    """Yield the obstacles left for people whose crew tags the `able` ambulances all meet."""
    stock, last = max(unit.supplies for unit in able), max(unit.until for unit in able)
    if hungry := [person for person in group if person.supplies > stock + 1e-9]:
        message = "no suitable ambulance carries enough supplies for"
        yield _about(hungry, message, f"The most that one carries is {stock:g}.", "supplies")
    if late := [person for person in group if person.reported + person.scene_min > last + 1e-9]:
        message = "every suitable ambulance's shift ends too early for"
        yield _about(late, message, f"The last shift ends at minute {last:g}.", "reported")
    carried = [person for person in group if person.transport]
    if carried and not any(unit.capacity for unit in able):
        message = "no suitable ambulance has room to carry"
        yield _about(carried, message, "Give one a capacity of 1 or more.", "")


def _of_hospitals(carried: Sequence[Casualty], hospitals: Sequence[Hospital]) -> Iterator[Problem]:
    if carried and not hospitals:
        yield Problem(f"there is no hospital for {_who(carried)}", "Add a hospitals table.")
        return
    known = {tag for hospital in hospitals for tag in hospital.capabilities}
    groups = _grouped(carried, lambda person: person.needs)
    suitable = {
        needs: frozenset(k for k, h in enumerate(hospitals) if needs <= h.capabilities)
        for needs in (Tags(), *groups, *(Tags([tag]) for tag in sorted(Tags().union(*groups))))
    }
    seen = set()
    for needs, wards in suitable.items():
        if not wards and needs in groups:
            remedy = _spelling(needs, known) + "Add it to a hospital's capabilities."
            message = f"no hospital offers {_tags(needs)}, needed by"
            yield _about(groups[needs], message, remedy, "needs")
        elif wards and wards not in seen:
            seen.add(wards)
            # Everyone who can go nowhere else competes for these beds, whatever their need.
            wanted = sum(len(groups[n]) for n in groups if suitable[n] and suitable[n] <= wards)
            if wanted > (beds := sum(hospitals[k].beds for k in wards)):
                where = f" at hospitals that offer {_tags(needs)}" if needs else ""
                fate = "have that need unmet" if needs else "be held on scene"
                yield _too_few_beds(where, wanted, int(beds), fate)


def _too_few_beds(where: str, wanted: int, beds: int, fate: str) -> Problem:
    return Problem(
        f"too few beds{where}: {beds} for {counted(wanted, 'casualty')}, "
        f"so at least {wanted - beds} will {fate}",
        "Add beds or a hospital.",
    )


def _grouped(
    people: Iterable[Casualty], key: Callable[[Casualty], Tags]
) -> dict[Tags, list[Casualty]]:
    groups = defaultdict(list)
    for person in people:
        groups[key(person)].append(person)
    return dict(groups)


def _about(group: Sequence[Casualty], message: str, remedy: str, column: str) -> Problem:
    return Problem(f"{message} {_who(group)}", remedy, group[0].file, group[0].row, column)


def _who(people: Sequence[Casualty]) -> str:
    return f"{counted(len(people), 'casualty')} ({listed([person.id for person in people])})"


def _tags(tags: Tags) -> str:
    return " and ".join(sorted(tags))


def _spelling(wanted: Tags, known: set[str]) -> str:
    return "".join(hint(tag, sorted(known)) for tag in sorted(wanted - known))
