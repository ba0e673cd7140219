"""What a crew waits for, at a hospital that has no room or beside a casualty."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal, NamedTuple

from arp.plan import Plan
from arp.plan.timing import HOUR_MIN
from arp.plan.trips import Leg
from arp.report.derived import once_per_plan
from arp.scenario.classes import SAME_MOMENT_MIN

Span = tuple[float, float]


Cause = Literal["bay", "reds", "unknown", "ready", "loading_bay"]
WAITING_FOR: dict[Cause, str] = {
    "bay": "for a bay",
    "reds": "for the hourly limit on reds",
    "unknown": "for the handover",
    "ready": "for the casualty to be ready",
    "loading_bay": "for a loading bay",
}


class Spans:
    """Spans in order that do not overlap. Those that touch become one, and empty ones vanish."""

    def __init__(self, spans: Iterable[Span] = ()) -> None:
        self.starts: list[float] = []
        self.ends: list[float] = []
        for start, end in spans:
            if self.ends and start <= self.ends[-1] + SAME_MOMENT_MIN:
                self.ends[-1] = max(end, self.ends[-1])
            elif end - start > SAME_MOMENT_MIN:
                self.starts.append(start)
                self.ends.append(end)
        lengths = (end - start for start, end in zip(self.starts, self.ends, strict=True))
        self._before = [0.0, *accumulate(lengths)]

    def meeting(self, start: float, end: float) -> Iterator[Span]:
        """Those that share more than a moment with this stretch, whole."""
        for index in range(bisect_right(self.ends, start + SAME_MOMENT_MIN), len(self.ends)):
            if self.starts[index] >= end - SAME_MOMENT_MIN:
                return
            yield self.starts[index], self.ends[index]

    def minutes_within(self, start: float, end: float) -> float:
        return self._minutes_until(end) - self._minutes_until(start)

    def _minutes_until(self, minute: float) -> float:
        index = bisect_right(self.ends, minute)
        running = minute - self.starts[index] if index < len(self.starts) else 0
        return self._before[index] + max(running, 0)


def at_once(spans: Iterable[Span], least: float) -> Spans:
    """When at least so many of these spans are running."""
    if not 0 < least < math.inf:
        return Spans()
    edges = sorted(edge for start, end in spans for edge in ((start, 1), (end, -1)))
    running = accumulate(step for _, step in edges)
    steps = zip(edges, edges[1:], running, strict=False)
    return Spans((start, end) for (start, _), (end, _), count in steps if count >= least)


class Wait(NamedTuple):
    from_min: float
    to_min: float
    cause: Cause


@dataclass(frozen=True)
class NoRoom:
    bay: Spans  # every bay is in use
    reds: Spans  # the last hour has had as many reds as it may
    red_starts: list[float]  # of their handovers, in order


@once_per_plan
def handovers(plan: Plan) -> dict[str, list[Leg]]:
    """The legs that end at each hospital, by its id."""
    found = defaultdict(list)
    for leg in filter(None, (trip.handover for trip in plan.trips)):
        found[leg.stop.id].append(leg)
    return {hospital.id: found[hospital.id] for hospital in plan.scenario.hospitals}


@once_per_plan
def no_room(plan: Plan) -> dict[str, NoRoom]:
    """Return, by hospital, the times at which its bays or its hourly limit on reds are full."""
    found = {}
    for hospital in plan.scenario.hospitals:
        calls = handovers(plan)[hospital.id]
        stays = ((leg.stop.start_min, plan.bay_left_min(leg)) for leg in calls)
        reds = sorted(leg.stop.start_min for leg in calls if carries_a_red(plan, leg))
        hours = ((start, start + HOUR_MIN) for start in reds)
        found[hospital.id] = NoRoom(
            at_once(stays, hospital.bays), at_once(hours, hospital.reds_per_hour), reds
        )
    return found


def waits(plan: Plan, leg: Leg) -> tuple[Wait, ...]:
    """Split the wait between the arrival and the work wherever its cause changes."""
    start, end = leg.stop.arrive_min, leg.stop.start_min
    if end - start <= SAME_MOMENT_MIN:
        return ()
    found = (
        _at_hospital(plan, leg, start, end) if leg.hospital else _on_scene(plan, leg, start, end)
    )
    return tuple(wait for wait in found if wait.to_min - wait.from_min > SAME_MOMENT_MIN)


def _on_scene(plan: Plan, leg: Leg, start: float, end: float) -> list[Wait]:
    ready_min = plan.scenario.readiness[leg.stop.id].ready_min if leg.takes_a_bay else end
    joined_min = min(max(start, ready_min), end)
    return [Wait(start, joined_min, "ready"), Wait(joined_min, end, "loading_bay")]


def _at_hospital(plan: Plan, leg: Leg, start: float, end: float) -> list[Wait]:
    """While both limits hold, the one on reds is named, since a free bay would not have helped."""
    room = no_room(plan)[leg.stop.id]
    # The limits before a replan may have been others than the scenario now states.
    known = min(max(start, plan.replanned_at_min or 0), end)
    found = [Wait(start, known, "unknown"), Wait(known, end, "unknown")]
    causes: list[tuple[Cause, Spans]] = [("reds", room.reds)] if carries_a_red(plan, leg) else []
    for cause, spans in (*causes, ("bay", room.bay)):
        found[1:] = [part for wait in found[1:] for part in _explained(wait, cause, spans)]
    return found


def _explained(wait: Wait, cause: Cause, spans: Spans) -> Iterator[Wait]:
    """`wait`, with `cause` for those parts within `spans` that have none yet."""
    clock = wait.from_min
    for start, end in spans.meeting(clock, wait.to_min) if wait.cause == "unknown" else ():
        yield Wait(clock, max(start, clock), "unknown")
        yield Wait(max(start, clock), min(end, wait.to_min), cause)
        clock = min(end, wait.to_min)
    yield wait._replace(from_min=clock)


def carries_a_red(plan: Plan, leg: Leg) -> bool:
    return any(person.triage == "red" for person in plan.admitted_on(leg))
