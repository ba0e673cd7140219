"""What stands against each hospital that is nearer than the one to which a casualty goes."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from arp.plan import Plan
from arp.plan.timing import HOUR_MIN
from arp.plan.trips import Leg
from arp.report.naming import joined, minutes
from arp.report.why.delays import Journey
from arp.report.why.queues import no_room
from arp.scenario import Ambulance, Casualty, Hospital
from arp.scenario.flights import flight_min
from arp.wording import Clock, counted, listed

NOTICED_MIN = 0.5  # a smaller gain or clash would be shown as 0 min, and is passed over
MOST_COMPARED = 12


class HospitalChoice:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.scenario, self.hospitals = plan, plan.scenario, plan.scenario.hospitals
        self.clock = Clock(plan.scenario.start)
        self.doors = np.array([plan.travel.hospital_site[one.id] for one in self.hospitals], int)
        self.column = {hospital.id: index for index, hospital in enumerate(self.hospitals)}
        self.admitted: Counter[object] = Counter()  # by hospital, and by hospital and class
        for care in plan.care.values():
            self.admitted.update([care.hospital, (care.hospital, care.casualty.triage)])

    def reasons(self, journey: Journey) -> Iterator[str]:
        first, last = journey.legs[0], journey.legs[-1]
        if (chosen := last.hospital) is None:
            return
        person, record = journey.person, self.plan.record
        if record and first.depart_min < record.unchanged_from_min:
            # Today's roads and limits say nothing of a trip that began under others.
            change = "the replan" if self.plan.command == "replan" else "an inject"
            yield f"This trip began before {change}, so other hospitals are not compared."
            return
        riders = [person, *(other for other in last.aboard if other.id != person.id)]
        if ordered := next((one for one in riders if one.assigned_hospital), None):
            who = "them" if ordered is person else f"{ordered.id}, who shares the ride,"
            yield f"An order assigns {who} to {chosen.label}."
            return
        times = self._minutes_from(journey.duty.unit, first)
        if np.isinf(
            times[self.column[chosen.id]]
        ):  # a matrix may lead there only by a later pickup
            times = self._minutes_from(journey.duty.unit, journey.legs[-2])
        gains = times[self.column[chosen.id]] - times
        nearer = [k for k in np.argsort(times, kind="stable") if gains[k] >= NOTICED_MIN]
        if not nearer:
            yield f"No hospital is nearer than {chosen.label}."
        compared = [(self.hospitals[k], float(gains[k])) for k in nearer[:MOST_COMPARED]]
        yield from self._passed_over(compared, chosen, journey, riders)
        if rest := nearer[MOST_COMPARED:]:
            yield f"{counted(len(rest), 'more hospital is', 'more hospitals are')} nearer too."

    def _passed_over(
        self,
        nearer: Iterable[tuple[Hospital, float]],
        chosen: Hospital,
        journey: Journey,
        riders: Sequence[Casualty],
    ) -> Iterator[str]:
        """Those that one rule shuts out share a sentence, and come first."""
        shut: dict[str, list[tuple[str, float]]] = defaultdict(list)
        open_ = []
        for other, gain_min in nearer:
            rule = self._barred(other, chosen, journey.duty.unit, riders)
            if rule := rule or self._full(other, riders):
                shut[rule].append((other.label, gain_min))
            else:
                open_.append((other, gain_min))
        for rule, alike in shut.items():
            labels, gain = [name for name, _ in alike], minutes(alike[0][1])
            names = listed(labels, 3) if len(labels) > 4 else joined(labels)
            if len(alike) == 1:
                yield f"{names} is {gain} nearer, but {rule}."
            else:
                yield f"{names} are up to {gain} nearer, but each {rule}."
        for other, gain_min in open_:
            against = self._no_quicker(other, journey)
            ending = f"but {against}" if against else "and the plan shows no obstacle"
            yield f"{other.label} is {minutes(gain_min)} nearer, {ending}."

    def _minutes_from(self, unit: Ambulance, leg: Leg) -> NDArray[np.float64]:
        """To every hospital, from where this leg ends."""
        if not unit.air_kph:
            return np.asarray(self.plan.travel.minutes[leg.to_site, self.doors])
        return np.array([flight_min(unit, leg.spot, hospital) for hospital in self.hospitals])

    @staticmethod
    def _barred(
        other: Hospital, chosen: Hospital, unit: Ambulance, riders: Sequence[Casualty]
    ) -> str:
        if unit.air_kph and not other.landing:
            return "has no landing pad"
        for rider in riders:
            # A need that the chosen hospital lacks as well decides nothing.
            if lacking := (rider.needs & chosen.capabilities) - other.capabilities:
                whose = "" if rider is riders[0] else f", which {rider.id} on the same ride needs"
                return f"lacks {joined(sorted(lacking))}{whose}"
        return ""

    def _full(self, other: Hospital, riders: Sequence[Casualty]) -> str:
        """Beds are given out for the whole plan, so those who come later count too."""
        kinds = [("", other.beds, self.admitted[other.id], len(riders))]
        for triage, wanted in Counter(rider.triage for rider in riders).items():
            taken = self.admitted[other.id, triage]
            kinds.append((f" for {triage}s", other.beds_for(triage), taken, wanted))
        for whom, beds, taken, wanted in kinds:
            if beds == 0:
                return f"has no beds{whom}"
            if taken >= beds:
                return f"has all its beds{whom} given to others"
            if taken + wanted > beds:
                left = counted(int(beds - taken), "bed")
                return f"has {left}{whom} left, and {wanted} ride together"
        return ""

    def _no_quicker(self, other: Hospital, journey: Journey) -> str:
        """What the same crew would meet there, coming from its last pickup."""
        *_, pickup, last = journey.legs
        times = self._minutes_from(journey.duty.unit, pickup)
        drive_min = float(times[self.column[other.id]])
        if drive_min > times[self.column[last.stop.id]] - NOTICED_MIN:
            return f"not from {pickup.stop.id}, whom the crew collects on the way"
        travel, door = self.plan.travel, self.plan.travel.hospital_site[other.id]
        if not last.unit.air_kph and travel.set_out_by(pickup.to_site, door) < last.depart_min:
            return "the road there closes before they could pass"
        arrive = last.depart_min + drive_min
        free_min = arrive + other.handover_min + journey.duty.unit.turnaround_min
        return self._no_room(other, journey.person, arrive) or self._slower_onward(
            other, journey, free_min
        )

    def _no_room(self, other: Hospital, person: Casualty, arrive_min: float) -> str:
        """Whether a handover there would clash with those that the plan already holds."""
        room, time = no_room(self.plan)[other.id], self.clock.time
        then = f"they would arrive at {time(arrive_min)}"
        if person.triage == "red":
            for start, end in room.reds.meeting(
                arrive_min + NOTICED_MIN, arrive_min + HOUR_MIN - NOTICED_MIN
            ):
                limit = f"its limit of {counted(int(other.reds_per_hour), 'red')} an hour"
                if start <= arrive_min:
                    return f"is at {limit} until {time(end)}, and {then}"
                return f"reaches {limit} with others at {time(start)}, and {then}"
        leave_min = arrive_min + other.handover_min
        for start, end in room.bay.meeting(arrive_min + NOTICED_MIN, leave_min - NOTICED_MIN):
            if start <= arrive_min:
                return f"has no bay free until {time(end)}, and {then}"
            stay = f"they would be there until {time(leave_min)}"
            return f"needs every bay from {time(start)}, and {stay}"
        return ""

    def _slower_onward(self, other: Hospital, journey: Journey, free_min: float) -> str:
        onward, unit = journey.next_leg, journey.duty.unit
        if onward is None or (person := onward.casualty) is None or onward.stop.transfer:
            return ""
        by_road = self.plan.travel.minutes[self.doors[self.column[other.id]], onward.to_site]
        drive_min = flight_min(unit, other, person) if unit.air_kph else by_road
        ready_min = self.scenario.readiness[person.id].ready_min  # to be there sooner gains nothing
        later = max(free_min, person.reported) + drive_min - max(onward.arrive_min, ready_min)
        if not np.isfinite(later):
            return f"no road leads from there to {person.id}, the crew's next casualty"
        if later < NOTICED_MIN:
            return ""
        return f"the crew would reach {person.id}, its next casualty, {minutes(later)} later"
