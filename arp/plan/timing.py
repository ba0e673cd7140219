"""When each stop happens, given the order of the stops: the one clock of every plan and study.

It knows nothing of roads or of chance. A caller says how long each drive and each stay takes.
"""

import math
from bisect import insort
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile
from typing import NamedTuple

from arp.scenario.classes import SAME_MOMENT_MIN

HOUR_MIN = 60.0
RED = 0  # the urgency of a red casualty. Yellow is 1, and green 2.


class Step(NamedTuple):
    """A drive, and the stay at its end."""

    drive_min: float
    stay_min: float
    not_before_min: float = 0.0  # the crew does not set out earlier
    hospital: str | None = None  # where it hands over, if it does
    urgency: int = RED  # of the most urgent patient aboard
    precedence: float = 0.0  # settles a dead heat in a queue; after it, the order of the shifts
    ready_min: float = 0.0  # the work does not begin earlier
    scene: str | None = None  # where it needs a loading bay, if it begins a loading there
    goes_on: bool = False  # a further pickup of a loading, for which the crew keeps its bay
    turnaround_min: float = 0.0  # after the stay. It holds no bay.


class Shift(NamedTuple):
    free_min: float
    steps: Sequence[Step]


class Times(NamedTuple):
    arrive_min: float
    start_min: float  # later than the arrival after a wait for the casualty, or in a queue
    leave_min: float


class Handover(NamedTuple):
    """The time for which a crew holds a bay: at a hospital or, while it loads, at a scene."""

    start_min: float
    end_min: float
    red: bool


@dataclass(frozen=True)
class Intake:
    """How fast a hospital can take patients in, or a scene can load them."""

    bays: float = math.inf
    reds_per_hour: float = math.inf
    begun: Sequence[Handover] = ()  # before a replan
    opens_min: float = 0.0  # no other handover begins before the replan


class _Arrival(NamedTuple):
    minute: float  # at which it joins the queue
    shift: int
    step: Step
    arrive_min: float
    further: Sequence[Step]  # of the same loading

    def times(self, start_min: float) -> list[Times]:
        """The times of all its steps in the bay."""
        times = [_times(self.step, self.arrive_min, start_min)]
        for step in self.further:
            arrive_min = _arrive_min(step, times[-1].leave_min)
            times.append(_times(step, arrive_min, max(arrive_min, step.ready_min)))
        return times


def _arrive_min(step: Step, free_min: float) -> float:
    return max(free_min, step.not_before_min) + step.drive_min


def _times(step: Step, arrive_min: float, start_min: float) -> Times:
    return Times(arrive_min, start_min, start_min + step.stay_min + step.turnaround_min)


class _Queue:
    """The crews that are at one hospital or scene, or bound for it, in the order that they join."""

    def __init__(self, intake: Intake) -> None:
        self.intake = intake
        self.ends = sorted(one.end_min for one in intake.begun)
        self.red_starts = sorted(one.start_min for one in intake.begun if one.red)
        self.arrivals: list[_Arrival] = []
        self.next_min = math.inf  # when the next handover begins, unless another crew is sent
        self._find_room()

    def join(self, arrival: _Arrival) -> None:
        insort(self.arrivals, arrival)
        self.next_min = min(self.next_min, self._ready_min(arrival))

    def admit(self) -> tuple[int, list[Times]]:
        """Give a bay to the most urgent patient, and then the first come. Returns their shift."""
        chosen = None
        for arrival in self.arrivals:
            if arrival.minute > self.next_min + SAME_MOMENT_MIN:
                break
            ready = self._ready_min(arrival) <= self.next_min + SAME_MOMENT_MIN
            if ready and (chosen is None or _goes_before(arrival, chosen)):
                chosen = arrival
        assert chosen is not None
        start = self._ready_min(chosen)
        if start <= chosen.minute + SAME_MOMENT_MIN:
            start = chosen.minute
        self.arrivals.remove(chosen)
        times = chosen.times(start)
        insort(self.ends, times[-1].start_min + (chosen.step, *chosen.further)[-1].stay_min)
        if chosen.step.urgency == RED:
            self.red_starts.append(start)
        self._find_room()
        return chosen.shift, times

    def _find_room(self) -> None:
        intake = self.intake
        self.room_min = max(intake.opens_min, _from_the_end(self.ends, intake.bays))
        hour_over = _from_the_end(self.red_starts, intake.reds_per_hour) + HOUR_MIN
        self.red_room_min = max(self.room_min, hour_over)
        self.next_min = math.inf
        for arrival in self.arrivals:
            if arrival.minute >= self.next_min:
                break
            self.next_min = min(self.next_min, self._ready_min(arrival))

    def _ready_min(self, arrival: _Arrival) -> float:
        red = arrival.step.urgency == RED
        return max(arrival.minute, self.red_room_min if red else self.room_min)


def _from_the_end(minutes: Sequence[float], place: float) -> float:
    """The minute at this place from the end. With no place at all, room never comes."""
    if place == 0:
        return math.inf
    return minutes[-int(place)] if place <= len(minutes) else -math.inf


def _goes_before(later: _Arrival, earlier: _Arrival) -> bool:
    if later.step.urgency != earlier.step.urgency:
        return later.step.urgency < earlier.step.urgency
    dead_heat = later.minute <= earlier.minute + SAME_MOMENT_MIN
    return dead_heat and (later.step.precedence, later.shift) < (
        earlier.step.precedence,
        earlier.shift,
    )


def time_shifts(
    shifts: Sequence[Shift],
    intakes: Mapping[str, Intake],
    loading_points: Mapping[str, Intake] | None = None,
) -> list[list[Times]]:
    """The times of every step. Crews queue only at the hospitals and the scenes that are named.

    A step that can never be made, and those after it, have infinite times.
    """
    doors: dict[str | None, _Queue] = {id_: _Queue(one) for id_, one in intakes.items()}
    points: dict[str | None, _Queue] = {i: _Queue(one) for i, one in (loading_points or {}).items()}
    queues = [*points.values(), *doors.values()]  # of two at one minute, a loading comes first
    timed: list[list[Times]] = [[] for _ in shifts]

    def drive_on(shift: int, clock: float) -> None:
        """Follow a crew until it has to queue."""
        times, steps = timed[shift], shifts[shift].steps
        for index in range(len(times), len(steps)):
            step = steps[index]
            arrive = _arrive_min(step, clock)
            start = max(arrive, step.ready_min)
            if queue := doors.get(step.hospital) or points.get(step.scene):
                further = list(takewhile(lambda one: one.goes_on, islice(steps, index + 1, None)))
                queue.join(_Arrival(start, shift, step, arrive, further))
                return
            times.append(_times(step, arrive, start))
            clock = times[-1].leave_min

    for shift, (free_min, _) in enumerate(shifts):
        drive_on(shift, free_min)
    while queues and (first := min(queues, key=_next_min)).next_min < math.inf:
        shift, in_the_bay = first.admit()
        timed[shift] += in_the_bay
        drive_on(shift, in_the_bay[-1].leave_min)
    never = Times(math.inf, math.inf, math.inf)
    return [
        times + [never] * (len(steps) - len(times))
        for times, (_, steps) in zip(timed, shifts, strict=True)
    ]


def _next_min(queue: _Queue) -> float:
    return queue.next_min
