"""Why care comes when it does: each casualty's journey, its minutes, and the limits behind them."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, count, groupby
from typing import Literal, NamedTuple

from arp.plan import Plan
from arp.plan.timing import HOUR_MIN
from arp.plan.trips import Leg, Trip
from arp.report.naming import joined, minutes, people
from arp.report.why.queues import WAITING_FOR, Spans, carries_a_red, no_room, waits
from arp.report.why.stages import STAGES, Stage, loading_start, stages
from arp.scenario import ROUTED, Ambulance, Casualty, Triage
from arp.scenario.classes import SAME_MOMENT_MIN
from arp.wording import Clock, counted, whole

# The stages, with the crew's drive and the work on scene told apart.
Kind = Stage | Literal["driving", "scene"]
KINDS: dict[Kind, str] = {
    **{stage: STAGES[stage] for stage in ("unreported", "trapped", "opening", "team", "preparing")},
    "waiting": STAGES["waiting"],
    "driving": "Vehicle on its way",
    "bay": STAGES["bay"],
    "scene": "On scene",
    "carrying": "Aboard",
    "queueing": STAGES["queueing"],
}
_Part = tuple[float, Kind, str]


class Duty:
    """One crew's day. Running totals keep a question about any stretch of it quick."""

    def __init__(self, plan: Plan, trips: Sequence[Trip]) -> None:
        self.unit = trips[0].unit
        drives = plan.drives[self.unit.id]
        self.legs = [leg for trip in trips for leg in trip.legs]
        self.begins_min = min(self.unit.available, drives[0].depart_min)
        self.working = Spans((drive.depart_min, drive.leave_min) for drive in drives)
        waited = (wait for leg in self.legs for wait in waits(plan, leg))
        self.queueing = Spans((one.from_min, one.to_min) for one in waited if one.cause != "ready")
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
    for _, group in groupby(plan.trips, key=lambda trip: trip.unit.id):
        trips, first = list(group), 0
        duty = Duty(plan, trips)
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
    parts = [*_until_ready(plan, journey.person), *_until_begun(plan, journey)]
    parts += _from_begun(plan, journey)
    spans = [max(span_min, 0) for span_min, _, _ in parts]
    total = journey.legs[-1].stop.start_min - journey.person.injured_min
    by_fraction = sorted(range(len(parts)), key=lambda index: -(spans[index] % 1))
    raised = by_fraction[: max(whole(total) - sum(map(int, spans)), 0)]
    for index, (_, kind, text) in enumerate(parts):
        if rounded := int(spans[index]) + (index in raised):
            yield Delay(rounded, kind, text)


def _until_ready(plan: Plan, person: Casualty) -> Iterator[_Part]:
    texts: dict[Stage, str] = {
        "unreported": "not yet reported",
        "trapped": "trapped",
        "opening": "waiting for the scene to open",
        "team": "waiting for a team",
        "preparing": "a team prepares them",
    }
    for stage, span_min in stages(plan)[person.id].minutes():
        if stage in texts:
            yield span_min, stage, texts[stage]


def _until_begun(plan: Plan, journey: Journey) -> Iterator[_Part]:
    """Yield the parts from when they are ready until the crew begins with them."""
    own, ends = journey.legs[0], stages(plan)[journey.person.id].ends_min
    first, unit = loading_start(plan.care[journey.person.id]), journey.duty.unit
    before = next(k for k in count() if journey.duty.legs[journey.index - k] is first)
    set_out, arrive = (max(one, ends["preparing"]) for one in (first.depart_min, first.arrive_min))
    yield from _until_set_out(
        plan, journey.duty, journey.index - before, ends["preparing"], set_out
    )
    yield arrive - set_out, "driving", f"{unit.id}'s {_travel(unit)} to them"
    yield ends["waiting"] - arrive, "waiting", f"{unit.id} waits for {first.stop.id} to be ready"
    yield ends["bay"] - ends["waiting"], "bay", f"{unit.id} waits for a loading bay"
    others = first.stop.id if before == 1 else counted(before, "other")
    yield own.stop.start_min - ends["bay"], "scene", f"{unit.id} loads {others} first"


def _until_set_out(
    plan: Plan, duty: Duty, index: int, ready_min: float, set_out: float
) -> Iterator[_Part]:
    unit = duty.unit.id
    if transfer := duty.legs[index].stop.transfer:
        text = f"until {unit} sets out to take them over from {transfer.ambulance}"
        yield set_out - ready_min, "waiting", text
        return
    since = min(max(ready_min, duty.begins_min), set_out)
    available = Clock(plan.scenario.start).time(duty.begins_min)
    yield since - ready_min, "waiting", f"{unit} is not available until {available}"
    busy = duty.working.minutes_within(since, set_out)
    others = people(duty.attended(since, index))
    text = f"{unit} is busy with {others or 'a drive that news cut short'}"
    if (queued := duty.queueing.minutes_within(since, set_out)) >= 1:
        text += f" ({minutes(queued)} of it queueing)"
    yield busy, "waiting", text
    yield set_out - since - busy, "waiting", f"{unit} stands by between its tasks"


def _travel(unit: Ambulance) -> str:
    return "flight" if unit.air_kph else "drive"


def _from_begun(plan: Plan, journey: Journey) -> Iterator[_Part]:
    first, *ride = journey.legs
    if not ride:
        return
    *pickups, last = ride
    unit, hospital = journey.duty.unit, last.place.label
    yield first.stop.leave_min - first.stop.start_min, "scene", "on scene"
    shared_until = pickups[-1].stop.leave_min if pickups else first.stop.leave_min
    others = [leg.stop.id for leg in pickups]
    named = joined(others) if len(others) <= 2 else counted(len(others), "other")
    yield (
        shared_until - first.stop.leave_min,
        "carrying",
        f"aboard, while {unit.id} collects {named}",
    )
    yield last.depart_min - shared_until, "carrying", "aboard, until news changes the route"
    yield last.arrive_min - last.depart_min, "carrying", f"the {_travel(unit)} to {hospital}"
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
    ready_min = plan.scenario.readiness[person.id].ready_min
    soonest = ready_min + person.scene_min + last.arrive_min - last.depart_min
    soonest = max(soonest, plan.replanned_at_min or 0)
    room = _first_room(others, int(hospital.reds_per_hour), soonest)
    if room < soonest + 1:
        return None
    level, injured_min = plan.scenario.triage["red"], person.injured_min
    return RedLimit(
        f"{hospital.label} takes {counted(int(hospital.reds_per_hour), 'red')} an hour, and "
        f"others fill that until {Clock(plan.scenario.start).time(room)}",
        level.is_late(room - injured_min) and not level.is_late(soonest - injured_min),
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
