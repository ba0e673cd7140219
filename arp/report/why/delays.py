"""Why care comes when it does: each casualty's journey, its minutes, and the limits behind them."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import Literal, NamedTuple

from arp.plan import Plan
from arp.plan.timing import HOUR_MIN
from arp.plan.trips import Drive, Leg, Trip
from arp.report.naming import joined, minutes, people
from arp.report.why.queues import WAITING_FOR, Spans, carries_a_red, no_room, waits
from arp.scenario import ROUTED, Casualty, Triage
from arp.scenario.classes import SAME_MOMENT_MIN
from arp.wording import Clock, counted, whole

# Waiting for a crew, and then the timeline's activities.
Kind = Literal["waiting", "driving", "scene", "carrying", "queueing"]
_Part = tuple[float, Kind, str]


class Duty:
    """One crew's day. Running totals keep a question about any stretch of it quick."""

    def __init__(self, drives: Sequence[Drive], trips: Sequence[Trip]) -> None:
        self.unit = trips[0].unit
        self.legs = [leg for trip in trips for leg in trip.legs]
        self.begins_min = min(self.unit.available, drives[0].depart_min)
        self.working = Spans((drive.depart_min, drive.leave_min) for drive in drives)
        self.queueing = Spans((leg.arrive_min, leg.stop.start_min) for leg in self.legs)
        self._done_min = [trip.legs[-1].leave_min for trip in trips for _ in trip.legs]
        met = (Counter([leg.casualty.triage] if leg.casualty else []) for leg in self.legs)
        self._met = list(accumulate(met, initial=Counter[Triage]()))

    def attended(self, since_min: float, before_leg: int) -> dict[str, int]:
        """By class, those met before a leg with whom the crew is not done by `since_min`."""
        first = min(bisect_right(self._done_min, since_min + SAME_MOMENT_MIN), before_leg)
        return {name: self._met[before_leg][name] - self._met[first][name] for name in ROUTED}


@dataclass(frozen=True)
class Journey:
    person: Casualty
    duty: Duty
    index: int  # among the crew's legs, of the one that reaches them
    end: int  # of the one after their trip

    @property
    def legs(self) -> list[Leg]:
        """From the drive to them until their care: one leg, if they are treated on scene."""
        return self.duty.legs[self.index : self.end]

    @property
    def next_leg(self) -> Leg | None:
        return self.duty.legs[self.end] if self.end < len(self.duty.legs) else None


def journeys(plan: Plan) -> Iterator[Journey]:
    """One for everyone served, with the crew that brings them to care."""
    for id_, group in groupby(plan.trips, key=lambda trip: trip.unit.id):
        trips, first = list(group), 0
        duty = Duty(plan.drives[id_], trips)
        for trip in trips:
            end = first + len(trip.legs)
            for index, leg in enumerate(trip.visits, first):
                if (care := plan.care.get(leg.stop.id)) and care.leg is leg:
                    yield Journey(care.casualty, duty, index, end)
            first = end


class Delay(NamedTuple):
    minutes: int
    kind: Kind
    text: str

    def __str__(self) -> str:
        return f"{self.minutes:,} min: {self.text}"


def delays(plan: Plan, journey: Journey) -> Iterator[Delay]:
    """Split the time to care into whole minutes that add up, rounding the largest fractions up."""
    parts = [*_until_set_out(plan, journey), *_from_set_out(plan, journey)]
    spans = [max(span_min, 0) for span_min, _, _ in parts]
    total = journey.legs[-1].stop.start_min - journey.person.reported
    by_fraction = sorted(range(len(parts)), key=lambda index: -(spans[index] % 1))
    raised = by_fraction[: max(whole(total) - sum(map(int, spans)), 0)]
    for index, (_, kind, text) in enumerate(parts):
        if rounded := int(spans[index]) + (index in raised):
            yield Delay(rounded, kind, text)


def _until_set_out(plan: Plan, journey: Journey) -> Iterator[_Part]:
    duty, leg, reported = journey.duty, journey.legs[0], journey.person.reported
    unit, set_out = duty.unit.id, leg.depart_min
    if transfer := leg.stop.transfer:
        text = f"until {unit} sets out to take them over from {transfer.ambulance}"
        yield set_out - reported, "waiting", text
        return
    since = min(max(reported, duty.begins_min), set_out)
    available = Clock(plan.scenario.start).time(duty.begins_min)
    yield since - reported, "waiting", f"{unit} is not available until {available}"
    busy = duty.working.minutes_within(since, set_out)
    others = people(duty.attended(since, journey.index))
    text = f"{unit} is busy with {others or 'a drive that news cut short'}"
    if (queued := duty.queueing.minutes_within(since, set_out)) >= 1:
        text += f" ({minutes(queued)} of it queueing)"
    yield busy, "waiting", text
    yield set_out - since - busy, "waiting", f"{unit} stands by between its tasks"


def _from_set_out(plan: Plan, journey: Journey) -> Iterator[_Part]:
    first, *ride = journey.legs
    unit = journey.duty.unit
    trip = "flight" if unit.air_kph else "drive"
    yield first.arrive_min - first.depart_min, "driving", f"{unit.id}'s {trip} to them"
    if not ride:
        return
    *pickups, last = ride
    hospital = last.place.label
    yield first.stop.leave_min - first.arrive_min, "scene", "on scene"
    shared_until = pickups[-1].stop.leave_min if pickups else first.stop.leave_min
    others = [leg.stop.id for leg in pickups]
    named = joined(others) if len(others) <= 2 else counted(len(others), "other")
    yield (
        shared_until - first.stop.leave_min,
        "carrying",
        f"aboard, while {unit.id} collects {named}",
    )
    yield last.depart_min - shared_until, "carrying", "aboard, until news changes the route"
    yield last.arrive_min - last.depart_min, "carrying", f"the {trip} to {hospital}"
    queued: dict[str, float] = defaultdict(float)
    for wait in waits(plan, last):
        queued[WAITING_FOR[wait.cause]] += wait.to_min - wait.from_min
    for cause, span_min in queued.items():
        yield span_min, "queueing", f"waiting {cause} at {hospital}"


class RedLimit(NamedTuple):
    text: str
    makes_late: bool  # by itself


def red_limit(plan: Plan, journey: Journey) -> RedLimit | None:
    """How soon their hospital could take them, even with a crew at hand, and move no other red.

    A search may well send the crew late rather than let it stand at the door. Then no wait shows,
    and yet a quicker crew would have gained nothing.
    """
    person, last = journey.person, journey.legs[-1]
    hospital, past = last.hospital, last.made and plan.command == "replan"
    if hospital is None or past or not carries_a_red(plan, last) or person.triage != "red":
        return None
    others = list(no_room(plan)[hospital.id].red_starts)
    if not 0 < hospital.reds_per_hour < len(others):
        return None
    others.remove(last.stop.start_min)
    soonest = person.reported + person.scene_min + last.arrive_min - last.depart_min
    soonest = max(soonest, plan.replanned_at_min or 0)
    room = _first_room(others, int(hospital.reds_per_hour), soonest)
    if room < soonest + 1:
        return None
    level = plan.scenario.triage["red"]
    return RedLimit(
        f"{hospital.label} takes {counted(int(hospital.reds_per_hour), 'red')} an hour, and "
        f"others fill that until {Clock(plan.scenario.start).time(room)}",
        level.is_late(room - person.reported) and not level.is_late(soonest - person.reported),
    )


def _first_room(starts: Sequence[float], limit: int, from_min: float) -> float:
    """The first minute at which one more handover puts no hour over the limit."""
    minute, hour = from_min, HOUR_MIN - SAME_MOMENT_MIN
    for first, last in zip(starts, starts[limit - 1 :], strict=False):
        if last - minute >= hour:
            break
        if max(last, minute) - first < hour:
            minute = first + HOUR_MIN
    return minute


def crew_choice(plan: Plan, journey: Journey) -> str:
    """What rules other crews out, as far as the casualty's own row says."""
    person, unit = journey.person, journey.duty.unit
    if person.assigned_ambulance == unit.id:
        return f"An order assigns them to {unit.id}"
    if person.crew and person.crew <= unit.skills:
        units = plan.scenario.ambulances
        if (able := sum(person.crew <= other.skills for other in units)) < len(units):
            skills = joined(sorted(person.crew))
            return f"They need {skills}, as offered by {able:,} of the {len(units):,} crews"
    return ""
