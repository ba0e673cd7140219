"""Why someone is left unserved, is held on scene or has a need unmet, in plain words."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from arp.plan.model import Plan, Shortfall
from arp.plan.trips import Care
from arp.scenario import Ambulance, Casualty, Hospital
from arp.scenario.orders import may_admit, may_attend

_SHIFTS_END = "no suitable ambulance can fit them in before its shift ends"
_NO_PLACE = "the search found no place for them on any suitable ambulance's route"


def explain_unserved(plan: Plan) -> tuple[Shortfall, ...]:
    """Everyone on none of the plan's routes, with the first obstacle that applies."""
    left = _WhatIsLeft(plan)
    people = (person for person in plan.scenario.casualties if person.id not in left.care)
    return tuple(Shortfall(person.id, left.why_unserved(person)) for person in people)


def explain_held(plan: Plan) -> tuple[Shortfall, ...]:
    """Those who need a hospital, and are treated on scene to wait for one."""
    left = _WhatIsLeft(plan)
    people = (one.casualty for one in left.care.values() if one.held)
    return tuple(Shortfall(person.id, left.why_held(person)) for person in people)


def explain_unmet(plan: Plan) -> tuple[Shortfall, ...]:
    """Those who are served by a crew or a hospital that lacks one of their tags."""
    left = _WhatIsLeft(plan)
    short = (one for one in left.care.values() if one.unmet)
    return tuple(Shortfall(one.casualty.id, "; ".join(left.why_unmet(one))) for one in short)


class _WhatIsLeft:
    """The beds and supplies that a plan leaves unused."""

    def __init__(self, plan: Plan) -> None:
        self.scenario, self.travel, self.care = plan.scenario, plan.travel, plan.care
        self.now_min = plan.decided_min
        self.holders = {one.id: trip.unit for trip in plan.trips for one in trip.still_aboard}

    @cached_property
    def stock(self) -> dict[str, float]:
        stock = {unit.id: unit.supplies for unit in self.scenario.ambulances}
        for one in self.care.values():
            stock[one.ambulance] -= one.casualty.supplies
        return stock

    @cached_property
    def admitted(self) -> Counter[object]:
        """By hospital, and by hospital and class."""
        beds = [(one.hospital, one.casualty.triage) for one in self.care.values()]
        return Counter([*beds, *(hospital for hospital, _ in beds)])

    def why_unserved(self, person: Casualty) -> str:
        if (unit := self.holders.get(person.id)) is not None:
            why = "can take them to no hospital"
            if not unit.available <= self.now_min < unit.until:
                why = "is out of service"
            return f"still aboard {unit.id}, which {why}; no other crew can get them to a free bed"
        if person.triage == "black":
            return "triaged black: listed, not routed"
        crews, obstacle = self._crews(person, skilled=False, seated=False)
        if not obstacle and math.isfinite(self.travel.leave_by(person)):
            return self._why_not_in_time(person)
        return obstacle or self._busy(person, crews)

    def _why_not_in_time(self, person: Casualty) -> str:
        deadline_min = self.travel.leave_by(person)
        ready_min = self.scenario.readiness[person.id].ready_min
        crews, obstacle = self._crews(person, skilled=False, seated=person.transport)
        if person.transport and not obstacle:
            obstacle = self._hospital_obstacle(person, frozenset(), crews)
        stay_min = min(person.scene_min, person.boarding_min)
        if not obstacle and ready_min > person.reported and ready_min + stay_min > deadline_min:
            obstacle = f"they are not ready until minute {ready_min:.0f}"
        if not obstacle and (busy := self._busy(person, crews)) not in (_SHIFTS_END, _NO_PLACE):
            obstacle = busy
        cause = "" if deadline_min == person.leave_by else ", before their road closes"
        obstacle = obstacle or "no suitable ambulance can get them away by then"
        return f"they must leave by minute {math.floor(deadline_min)}{cause}, and {obstacle}"

    def why_held(self, person: Casualty) -> str:
        crews, obstacle = self._crews(person, skilled=False, seated=True)
        obstacle = obstacle or self._hospital_obstacle(person, frozenset(), crews)
        return obstacle or self._busy(person, crews, self.care[person.id].ambulance)

    def why_unmet(self, care: Care) -> Iterator[str]:
        person = care.casualty
        if care.crew_lacks:
            seated = person.transport and not care.held
            crews, obstacle = self._crews(person, skilled=True, seated=seated)
            why = self._excuse(
                person.assigned_ambulance, obstacle or self._busy(person, crews), care
            )
            yield f"the crew lacks {_listed(care.crew_lacks)}: {why}"
        if care.hospital_lacks:
            crews, _ = self._crews(person, skilled=False, seated=True)
            obstacle = self._hospital_obstacle(person, person.needs, crews)
            why = self._excuse(
                person.assigned_hospital, obstacle or self._busy(person, crews), care
            )
            yield f"the hospital lacks {_listed(care.hospital_lacks)}: {why}"

    @staticmethod
    def _excuse(order: str, obstacle: str, care: Care) -> str:
        if order:
            return f"they are assigned to {order}"
        if obstacle == _NO_PLACE and care.crew_lacks and care.hospital_lacks:
            return "the search could not meet all of their needs at once"
        return obstacle

    def _crews(
        self, person: Casualty, *, skilled: bool, seated: bool
    ) -> tuple[list[Ambulance], str]:
        """The ambulances that could come, or else why none can."""
        crews = list(self.scenario.ambulances)
        if not crews:
            return [], "there is no ambulance"
        if not (crews := [unit for unit in crews if person.triage in unit.takes]):
            return [], f"no unit takes {person.triage} casualties"
        if not (crews := [unit for unit in crews if may_attend(unit, person)]):
            if person.assigned_ambulance:
                return [], f"they are assigned to {person.assigned_ambulance}, which cannot come"
            return [], "only a helicopter could take them, and it cannot land there"
        if skilled and not (crews := [unit for unit in crews if person.crew <= unit.skills]):
            anyone = any(person.crew <= unit.skills for unit in self.scenario.ambulances)
            which = "no crew that may attend them" if anyone else "no crew"
            return [], f"{which} has {_listed(person.crew)}"
        if seated and not (crews := [unit for unit in crews if unit.capacity > 0]):
            return [], "no suitable ambulance can carry a patient"
        if not (crews := [unit for unit in crews if self._reaches(unit, person)]):
            return [], "cut off: no open road leads there from any suitable ambulance"
        return crews, ""

    def _busy(self, person: Casualty, crews: Sequence[Ambulance], own: str = "") -> str:
        enough = person.supplies - 1e-9
        if not (crews := [u for u in crews if u.id == own or self.stock[u.id] >= enough]):
            return "no suitable ambulance has enough supplies left"
        return _SHIFTS_END if all(math.isfinite(unit.until) for unit in crews) else _NO_PLACE

    def _hospital_obstacle(
        self, person: Casualty, needs: frozenset[str], crews: Sequence[Ambulance]
    ) -> str:
        if not self.scenario.hospitals:
            return "they need a hospital, and there is none"
        allowed = [h for h in self.scenario.hospitals if person.assigned_hospital in ("", h.id)]
        if not (suitable := [h for h in allowed if needs <= h.capabilities]):
            return f"no hospital offers {_listed(needs)}"
        if not (reachable := [h for h in suitable if self._leads_to(person, h, crews)]):
            return "cut off: no open road leads from there to a suitable hospital"
        free = [h for h in reachable if self.admitted[h.id] < h.beds]
        if any(self._has_bed_of_class(h, person) for h in free):
            return ""
        bed = f"a free bed for {person.triage}" if free else "a free bed"
        if person.assigned_hospital:
            return f"they are assigned to {person.assigned_hospital}, which is without {bed}"
        which = "no hospital" if len(reachable) == len(suitable) else "no hospital within reach"
        return f"{which} with {bed} offers {_listed(needs)}" if needs else f"{which} has {bed}"

    def _has_bed_of_class(self, hospital: Hospital, person: Casualty) -> bool:
        taken = self.admitted[hospital.id, person.triage]
        return may_admit(hospital, person) and taken < hospital.beds_for(person.triage)

    def _reaches(self, unit: Ambulance, person: Casualty) -> bool:
        start, site = self.travel.ambulance_site[unit.id], self.travel.casualty_site[person.id]
        return bool(unit.air_kph) or math.isfinite(self.travel.minutes[start, site])

    def _leads_to(self, person: Casualty, hospital: Hospital, crews: Sequence[Ambulance]) -> bool:
        site, door = self.travel.casualty_site[person.id], self.travel.hospital_site[hospital.id]
        by_road = math.isfinite(self.travel.minutes[site, door])
        return any(hospital.landing if unit.air_kph else by_road for unit in crews)


def _listed(tags: Iterable[str]) -> str:
    return " and ".join(sorted(tags))
