"""The rules of one hospital or scene: its beds, no start without a bay, no wait past one's turn."""

import math
from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from arp.scenario import Hospital, Scene, Triage
from arp.scenario.classes import SAME_MOMENT_MIN

TOLERANCE_MIN = 0.011  # lets times be written with two decimals


class Stay(NamedTuple):
    """A crew's handover at a hospital, or its loading at a scene.

    The place's limits and the classes are those of the time.
    """

    ambulance: str
    place: Hospital | Scene
    classes: tuple[Triage, ...]  # of the patients handed over, or of the first who is loaded
    arrive_min: float  # in the queue
    start_min: float
    end_min: float
    planned_end_min: float  # by the decision under which it began
    decision: int  # the number of the last one that could change its start
    decided_min: float
    made: bool
    judged: bool

    @property
    def bays(self) -> float:
        return self.place.bays if isinstance(self.place, Hospital) else self.place.loading_bays

    @property
    def reds_per_hour(self) -> float:
        return self.place.reds_per_hour if isinstance(self.place, Hospital) else math.inf

    @property
    def urgency(self) -> int:
        return 0 if "red" in self.classes else 1 if "yellow" in self.classes else 2


class _Room(NamedTuple):
    """From when the next stay may begin."""

    bay_min: float
    red_min: float

    def ready_min(self, one: Stay) -> float:
        return max(one.arrive_min, self.bay_min, self.red_min if one.urgency == 0 else 0)


def queue_faults(stays: list[Stay]) -> Iterator[str]:
    """Every rule that the stays at one place break."""
    if isinstance(stays[0].place, Hospital):
        yield from _overfilled(stays)
    stays = _in_turn(stays)
    yield from _past_without_room([one for one in stays if one.made])
    yield from _out_of_turn(stays)


def _overfilled(stays: list[Stay]) -> Iterator[str]:
    """Those who have been admitted stay, even if the beds are cut later."""
    taken: Counter[str] = Counter()
    by_decision = sorted(stays, key=lambda one: one.decision)
    for _, group in groupby(by_decision, key=lambda one: one.decision):
        first, *others = group
        classes = [triage for one in (first, *others) for triage in one.classes]
        kinds = ["beds"] * len(classes) + [f"{triage}_beds" for triage in classes]
        taken.update(kinds)
        for kind in dict.fromkeys(kinds) if first.judged else ():
            if taken[kind] > (beds := getattr(first.place, kind, math.inf)):
                yield f"{first.place.id} admits {taken[kind]}, but has {beds:g} {kind}"


def _in_turn(stays: list[Stay]) -> list[Stay]:
    """In the order in which they began. Of several that began at once, the best claim is first.

    But one that takes no time comes before those, since it leaves its bay free for them.
    """
    moment_min, ranked = -math.inf, []
    for one in sorted(stays, key=lambda one: one.start_min):
        if one.start_min > moment_min + SAME_MOMENT_MIN:
            moment_min = one.start_min
        lasts = one.end_min > one.start_min + SAME_MOMENT_MIN
        ranked.append(((moment_min, one.decision, lasts, one.urgency, one.arrive_min), one))
    return [one for _, one in sorted(ranked, key=lambda pair: pair[0])]


def _past_without_room(made: list[Stay]) -> Iterator[str]:
    """In the past only room is required, and that as it was planned.

    A crew may have waited for another that was later turned away, or have begun on time although
    the one before it was later reported to be delayed.
    """
    as_planned = [one._replace(end_min=min(one.end_min, one.planned_end_min)) for one in made]
    for one, room in zip(made, _rooms(as_planned), strict=True):
        if one.judged and (fault := _too_early(one, room)):
            yield fault


def _out_of_turn(stays: list[Stay]) -> Iterator[str]:
    starts, rooms = [one.start_min for one in stays], list(_rooms(stays))
    for turn, one in enumerate(stays):
        if one.made:
            continue
        if fault := _too_early(one, rooms[turn]):
            yield fault
            continue
        for k in range(min(bisect_left(starts, one.arrive_min - TOLERANCE_MIN), turn), turn + 1):
            ready_min, other = rooms[k].ready_min(one), stays[k]
            waits = one.start_min > ready_min + TOLERANCE_MIN
            if waits and not other.made and _has_the_right(one, ready_min, other):
                yield f"{_stated(one)}, but its turn came at {ready_min:.2f}"
                break


def _rooms(stays: list[Stay]) -> Iterator[_Room]:
    """The room that each stay finds, given those that began before it."""
    ends: list[float] = []
    red_starts: list[float] = []
    for one in stays:
        bays, reds = one.bays, one.reds_per_hour
        bay_min = ends[len(ends) - int(bays)] if len(ends) >= bays else 0
        red_min = 0.0
        if len(red_starts) >= reds:
            red_min = red_starts[-int(reds)] + 60 if reds else math.inf
        yield _Room(max(bay_min, one.decided_min), red_min)
        insort(ends, one.end_min)
        if one.urgency == 0:
            red_starts.append(one.start_min)


def _too_early(one: Stay, room: _Room) -> str:
    if one.start_min >= (ready_min := room.ready_min(one)) - TOLERANCE_MIN:
        return ""
    lack = "no bay is free" if room.bay_min >= ready_min else "it takes no further red"
    until = f" until {ready_min:.2f}" if ready_min < math.inf else ""
    return f"{_stated(one)}, but {lack}{until}"


def _has_the_right(one: Stay, ready_min: float, other: Stay) -> bool:
    """Whether `one`, which could begin at `ready_min`, should have begun before `other` did."""
    if ready_min < other.start_min - TOLERANCE_MIN:
        return True
    first = (one.urgency, one.arrive_min + TOLERANCE_MIN) < (other.urgency, other.arrive_min)
    return first and ready_min <= other.start_min + SAME_MOMENT_MIN / 2


def _stated(one: Stay) -> str:
    field = "handover_start_min" if isinstance(one.place, Hospital) else "begin_min"
    return f"{one.ambulance} at {one.place.id}: {field} is {one.start_min:.2f}"
