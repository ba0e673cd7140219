"""The rules of one hospital: its beds, no handover without room, and no wait past one's turn."""

import math
from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from arp.scenario import Hospital, Triage
from arp.scenario.classes import SAME_MOMENT_MIN

TOLERANCE_MIN = 0.011  # lets times be written with two decimals


class Handover(NamedTuple):
    """A crew's stay at a hospital. The hospital's limits and the classes are those of the time."""

    ambulance: str
    hospital: Hospital
    classes: tuple[Triage, ...]  # of the patients
    arrive_min: float
    start_min: float
    end_min: float
    decision: int  # the number of the last one that could change it
    decided_min: float
    made: bool
    judged: bool

    @property
    def urgency(self) -> int:
        return 0 if "red" in self.classes else 1 if "yellow" in self.classes else 2


class _Room(NamedTuple):
    """From when the next handover may begin."""

    bay_min: float
    red_min: float

    def ready_min(self, one: Handover) -> float:
        return max(one.arrive_min, self.bay_min, self.red_min if one.urgency == 0 else 0)


def hospital_faults(handovers: list[Handover]) -> Iterator[str]:
    yield from _overfilled(handovers)
    handovers = _in_turn(handovers)
    yield from _past_without_room([one for one in handovers if one.made])
    yield from _out_of_turn(handovers)


def _overfilled(handovers: list[Handover]) -> Iterator[str]:
    """Those who have been admitted stay, even if the beds are cut later."""
    taken: Counter[str] = Counter()
    by_decision = sorted(handovers, key=lambda one: one.decision)
    for _, group in groupby(by_decision, key=lambda one: one.decision):
        first, *others = group
        classes = [triage for one in (first, *others) for triage in one.classes]
        kinds = ["beds"] * len(classes) + [f"{triage}_beds" for triage in classes]
        taken.update(kinds)
        for kind in dict.fromkeys(kinds) if first.judged else ():
            if taken[kind] > (beds := getattr(first.hospital, kind, math.inf)):
                yield f"{first.hospital.id} admits {taken[kind]}, but has {beds:g} {kind}"


def _in_turn(handovers: list[Handover]) -> list[Handover]:
    """In the order in which they began. Of several that began at once, the best claim is first."""
    moment_min, ranked = -math.inf, []
    for one in sorted(handovers, key=lambda one: one.start_min):
        if one.start_min > moment_min + SAME_MOMENT_MIN:
            moment_min = one.start_min
        ranked.append(((moment_min, one.decision, one.urgency, one.arrive_min), one))
    return [one for _, one in sorted(ranked, key=lambda pair: pair[0])]


def _past_without_room(made: list[Handover]) -> Iterator[str]:
    """In the past only room is required, and that as it was planned.

    A crew may have waited for another that was later turned away, or have begun on time although
    the one before it was later reported to be delayed.
    """
    as_planned = [
        one._replace(end_min=min(one.end_min, one.start_min + one.hospital.handover_min))
        for one in made
    ]
    for one, room in zip(made, _rooms(as_planned), strict=True):
        if one.judged and (fault := _too_early(one, room)):
            yield fault


def _out_of_turn(handovers: list[Handover]) -> Iterator[str]:
    starts, rooms = [one.start_min for one in handovers], list(_rooms(handovers))
    for turn, one in enumerate(handovers):
        if one.made:
            continue
        if fault := _too_early(one, rooms[turn]):
            yield fault
            continue
        for k in range(min(bisect_left(starts, one.arrive_min - TOLERANCE_MIN), turn), turn + 1):
            ready_min, other = rooms[k].ready_min(one), handovers[k]
            waits = one.start_min > ready_min + TOLERANCE_MIN
            if waits and not other.made and _has_the_right(one, ready_min, other):
                yield f"{_stated(one)}, but its turn came at {ready_min:.2f}"
                break


def _rooms(handovers: list[Handover]) -> Iterator[_Room]:
    """The room that each handover finds, given those that began before it."""
    ends: list[float] = []
    red_starts: list[float] = []
    for one in handovers:
        bays, reds = one.hospital.bays, one.hospital.reds_per_hour
        bay_min = ends[len(ends) - int(bays)] if len(ends) >= bays else 0
        red_min = 0.0
        if len(red_starts) >= reds:
            red_min = red_starts[-int(reds)] + 60 if reds else math.inf
        yield _Room(max(bay_min, one.decided_min), red_min)
        insort(ends, one.end_min)
        if one.urgency == 0:
            red_starts.append(one.start_min)


def _too_early(one: Handover, room: _Room) -> str:
    if one.start_min >= (ready_min := room.ready_min(one)) - TOLERANCE_MIN:
        return ""
    lack = "no bay is free" if room.bay_min >= ready_min else "it takes no further red"
    until = f" until {ready_min:.2f}" if ready_min < math.inf else ""
    return f"{_stated(one)}, but {lack}{until}"


def _has_the_right(one: Handover, ready_min: float, other: Handover) -> bool:
    """Whether `one`, which could begin at `ready_min`, should have begun before `other` did."""
    if ready_min < other.start_min - TOLERANCE_MIN:
        return True
    first = (one.urgency, one.arrive_min + TOLERANCE_MIN) < (other.urgency, other.arrive_min)
    return first and ready_min <= other.start_min + SAME_MOMENT_MIN / 2


def _stated(one: Handover) -> str:
    return f"{one.ambulance} at {one.hospital.id}: handover_start_min is {one.start_min:.2f}"
