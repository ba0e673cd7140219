"""When each hospital has no room, and so what a crew at its door is waiting for."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from arp.plan import Plan
from arp.plan.measures import Leg, legs
from arp.plan.timing import HOUR_MIN
from arp.report.once import OncePerPlan
from arp.report.why.spans import Spans, at_once
from arp.scenario.classes import SAME_MOMENT_MIN

Cause = Literal["bay", "reds", "unknown"]
WAITING_FOR: dict[Cause, str] = {
    "bay": "for a bay",
    "reds": "for the hourly limit on reds",
    "unknown": "for the handover",
}


class Wait(NamedTuple):
    from_min: float
    to_min: float
    cause: Cause


@dataclass(frozen=True)
class NoRoom:
    bay: Spans  # every bay is in use
    reds: Spans  # the last hour has had as many reds as it may
    red_starts: list[float]  # of their handovers, in order


@OncePerPlan
def handovers(plan: Plan) -> dict[str, list[Leg]]:
    """The legs that end at each hospital, by its id."""
    found = defaultdict(list)
    for route in plan.routes:
        for leg in legs(plan, route):
            if leg.stop.kind == "hospital":
                found[leg.stop.id].append(leg)
    return {hospital.id: found[hospital.id] for hospital in plan.scenario.hospitals}


@OncePerPlan
def no_room(plan: Plan) -> dict[str, NoRoom]:
    """By hospital. In format 1 there is always room."""
    found = {}
    for hospital in plan.scenario.hospitals:
        calls = handovers(plan)[hospital.id] if plan.scenario.has_queues else []
        stays = ((leg.stop.start_min, leg.stop.leave_min) for leg in calls)
        reds = sorted(leg.stop.start_min for leg in calls if _carries_a_red(plan, leg))
        hours = ((start, start + HOUR_MIN) for start in reds)
        found[hospital.id] = NoRoom(
            at_once(stays, hospital.bays), at_once(hours, hospital.reds_per_hour), reds
        )
    return found


def waits(plan: Plan, leg: Leg) -> tuple[Wait, ...]:
    """From the arrival to the handover, in order, cut wherever the cause changes.

    While both limits hold, the one on reds is named, since a free bay would not have helped.
    """
    start, end = leg.stop.arrive_min, leg.stop.start_min
    if leg.stop.kind != "hospital" or end - start <= SAME_MOMENT_MIN:
        return ()
    room = no_room(plan)[leg.stop.id]
    # The limits before a replan may have been others than the scenario now states.
    known = min(max(start, plan.replanned_at_min or 0), end)
    found = [Wait(start, known, "unknown"), Wait(known, end, "unknown")]
    causes: list[tuple[Cause, Spans]] = [("reds", room.reds)] if _carries_a_red(plan, leg) else []
    for cause, spans in (*causes, ("bay", room.bay)):
        found[1:] = [part for wait in found[1:] for part in _explained(wait, cause, spans)]
    return tuple(wait for wait in found if wait.to_min - wait.from_min > SAME_MOMENT_MIN)


def _explained(wait: Wait, cause: Cause, spans: Spans) -> Iterator[Wait]:
    """`wait`, with `cause` for those parts within `spans` that have none yet."""
    clock = wait.from_min
    for start, end in spans.meeting(clock, wait.to_min) if wait.cause == "unknown" else ():
        yield Wait(clock, max(start, clock), "unknown")
        yield Wait(max(start, clock), min(end, wait.to_min), cause)
        clock = min(end, wait.to_min)
    yield wait._replace(from_min=clock)


def _carries_a_red(plan: Plan, leg: Leg) -> bool:
    return any(plan.scenario.casualty_by_id[id_].triage == "red" for id_ in leg.aboard)
