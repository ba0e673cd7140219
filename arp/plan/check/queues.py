"""The queue at a hospital: nobody starts without room, and nobody waits past their turn."""

import math
from bisect import bisect_left, insort
from collections.abc import Iterator
from typing import NamedTuple

from arp.plan.check.past import TOLERANCE_MIN
from arp.scenario import Hospital
from arp.scenario.classes import SAME_MOMENT_MIN


class Call(NamedTuple):
    """A crew's stay at a hospital."""

    start_min: float
    end_min: float
    arrive_min: float
    urgency: int  # 0 is red
    ambulance: str
    hospital: str
    made: bool  # before a replan, and so taken as stated


class _Room(NamedTuple):
    """From when the next handover may begin."""

    bay_min: float
    red_min: float

    def ready_min(self, call: Call) -> float:
        return max(call.arrive_min, self.bay_min, self.red_min if call.urgency == 0 else 0)


def out_of_turn(hospital: Hospital, calls: list[Call], now_min: float) -> Iterator[str]:
    calls = _in_turn(calls)
    starts, rooms = [call.start_min for call in calls], list(_rooms(hospital, calls, now_min))
    for turn, call in enumerate(calls):
        if call.made:
            continue
        if fault := _too_early(call, rooms[turn]):
            yield fault
            continue
        for other in range(bisect_left(starts, call.arrive_min - TOLERANCE_MIN), turn + 1):
            ready = rooms[other].ready_min(call)
            if call.start_min > ready + TOLERANCE_MIN and _has_the_right(call, ready, calls[other]):
                yield f"{_stated(call)}, but its turn came at {ready:.2f}"
                break


def without_room(hospital: Hospital, calls: list[Call]) -> Iterator[str]:
    """The handovers that begin with no room for them, whoever's turn it is."""
    calls = _in_turn(calls)
    yield from filter(None, map(_too_early, calls, _rooms(hospital, calls, 0.0)))


def _in_turn(calls: list[Call]) -> list[Call]:
    """The calls in the order in which they began. Of several at once, the best claim is first."""
    moment_min, began_min = -math.inf, {}
    for call in sorted(calls):
        if call.start_min > moment_min + SAME_MOMENT_MIN:
            moment_min = call.start_min
        began_min[call] = moment_min
    return sorted(calls, key=lambda c: (began_min[c], not c.made, c.urgency, c.arrive_min))


def _stated(call: Call) -> str:
    return f"{call.ambulance} at {call.hospital}: handover_start_min is {call.start_min:.2f}"


def _too_early(call: Call, room: _Room) -> str:
    if call.start_min >= (ready := room.ready_min(call)) - TOLERANCE_MIN:
        return ""
    lack = "no bay is free" if room.bay_min >= ready else "it takes no further red"
    return f"{_stated(call)}, but {lack}" + (f" until {ready:.2f}" if ready < math.inf else "")


def _rooms(hospital: Hospital, calls: list[Call], now_min: float) -> Iterator[_Room]:
    """The room that each call finds, given those that began before it."""
    ends: list[float] = []
    red_starts: list[float] = []
    for call in calls:
        bay = ends[len(ends) - int(hospital.bays)] if len(ends) >= hospital.bays else 0
        red = 0.0
        if len(red_starts) >= hospital.reds_per_hour:
            red = [*red_starts, math.inf][len(red_starts) - int(hospital.reds_per_hour)] + 60
        yield _Room(max(bay, now_min), red)
        insort(ends, call.end_min)
        red_starts += [call.start_min] if call.urgency == 0 else []


def _has_the_right(call: Call, ready_min: float, other: Call) -> bool:
    """Whether `call`, which could begin at `ready_min`, should have begun before `other` did."""
    if ready_min < other.start_min - TOLERANCE_MIN:
        return True
    first = (call.urgency, call.arrive_min + TOLERANCE_MIN) < (other.urgency, other.arrive_min)
    return first and not other.made and ready_min <= other.start_min + SAME_MOMENT_MIN / 2
