"""A plan as steps, driven through many times, with random delays and with queues.

The order of the stops stays as planned, and the plan's own clock times each replay.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, pairwise, takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.plan import Plan
from arp.plan.routes import ROUNDING_MIN
from arp.plan.schedule import Underway, handovers_made, intakes, loading_points, urgency_of
from arp.plan.timing import Handover, Intake, Shift, Step, time_shifts
from arp.plan.trips import Drive, Leg
from arp.scenario import Casualty

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

_NO_DRAW = -1  # picks the factor of 1 that follows the drawn ones


@dataclass(frozen=True)
class Script:
    """Each crew's steps lie together."""

    steps: tuple[Step, ...]
    draws: Ints  # by step: which factors stretch its drive and its stay
    in_traffic: NDArray[np.bool_]  # by step
    wards: Ints  # by step: the number of its hospital, or -1
    borders: tuple[int, ...]  # where each crew's steps begin, and where the last one's end
    until: Floats  # by crew
    cared_at: Ints  # by casualty: the step that gives the care, or -1 if none of these does
    planned_min: Floats  # by casualty: the minute of care; infinite for the unserved and the held
    deadlines: Floats  # by step: the last minutes at which to set out, and to leave
    concerned: tuple[list[int], ...]  # by step: the casualties who lose by a missed deadline
    hospitals: int
    intakes: Mapping[str, Intake]
    loading_points: Mapping[str, Intake]


class _Part(NamedTuple):
    step: Step
    draws: tuple[int, int] = (_NO_DRAW, _NO_DRAW)
    leg: Leg | None = None  # which ends with this step


def script(plan: Plan, given: Plan | None = None) -> Script:
    """`plan` is `given`, with any later injects played. What a replan settled stays as it was."""
    given = given or plan
    scenario, replanned = plan.scenario, given.record if given.command == "replan" else None
    care = {id_: one for id_, one in plan.care.items() if not one.held}
    people = {person.id: k for k, person in enumerate(scenario.casualties)}
    hospitals = {hospital.id: k for k, hospital in enumerate(scenario.hospitals)}
    now_min = given.replanned_at_min or 0.0
    to_come = {}
    for route in plan.routes:
        past = replanned.latest.route_by_id.get(route.ambulance) if replanned else None
        done = past.made + len(past.turns) if past else 0
        to_come[route.ambulance] = plan.drives[route.ambulance][done:]
    by_crew = [list(_parts(plan, drives, people, now_min)) for drives in to_come.values()]
    parts = [part for own in by_crew for part in own]
    cared_at = np.full(len(people), -1, dtype=np.intp)
    in_traffic = np.zeros(len(parts), dtype=bool)
    for index, (_, _, leg) in enumerate(parts):
        if leg is not None:
            in_traffic[index] = not leg.unit.air_kph
            for person in leg.aboard if leg.casualty is None else [leg.casualty]:
                if person.id in care and care[person.id].trip.legs[-1] is leg:
                    cared_at[people[person.id]] = index
    underway = Underway(now_min, handovers_made(given), loadings=_loadings_made(given))
    underway = underway if replanned else Underway()
    return Script(
        steps=tuple(part.step for part in parts),
        draws=np.array([part.draws for part in parts], dtype=np.intp).reshape(-1, 2),
        in_traffic=in_traffic,
        wards=np.array([hospitals.get(p.step.hospital or "", -1) for p in parts], dtype=np.intp),
        borders=tuple(accumulate(map(len, by_crew), initial=0)),
        until=np.array([_shift_end_min(drives) for drives in to_come.values()]),
        cared_at=cared_at,
        planned_min=np.array([care[id_].care_min if id_ in care else math.inf for id_ in people]),
        deadlines=np.array([_kept_deadlines(plan, part.leg) for part in parts]).reshape(-1, 2),
        concerned=tuple([people[one.id] for one in _concerned(part.leg)] for part in parts),
        hospitals=len(hospitals),
        intakes=intakes(scenario, underway),
        loading_points=loading_points(scenario, underway),
    )


def _loadings_made(plan: Plan) -> dict[str, list[Handover]]:
    """By scene, the loadings that had begun by the latest decision. They end as planned."""
    loadings: dict[str, list[Handover]] = {}
    for legs in plan.legs.values():
        for index, leg in enumerate(legs):
            if leg.made and leg.takes_a_bay and leg.casualty:
                last = [leg, *takewhile(lambda one: one.goes_on, legs[index + 1 :])][-1]
                span = Handover(leg.stop.start_min, last.leave_min, red=False)
                loadings.setdefault(leg.casualty.scene, []).append(span)
    return loadings


def _deadlines(plan: Plan, leg: Leg) -> tuple[float, float]:
    """The last minutes at which to set out before a road closes, and to end the work."""
    set_out_by = leave_by = math.inf
    if not leg.unit.air_kph:
        set_out_by = plan.travel.set_out_by(leg.from_site, leg.to_site)
    if leg.casualty and not leg.stop.transfer:
        leave_by = leg.casualty.leave_by if leg.unit.air_kph else plan.travel.leave_by(leg.casualty)
    return set_out_by + 10 * ROUNDING_MIN, leave_by + 10 * ROUNDING_MIN


def misses_a_deadline(plan: Plan, leg: Leg) -> bool:
    set_out_by, leave_by = _deadlines(plan, leg)
    return leg.depart_min > set_out_by or leg.leave_min > leave_by


def _kept_deadlines(plan: Plan, leg: Leg | None) -> tuple[float, float]:
    """A deadline that the plan itself misses came with later news, when the stop had been made."""
    if leg is None or misses_a_deadline(plan, leg):
        return math.inf, math.inf
    return _deadlines(plan, leg)


def _concerned(leg: Leg | None) -> Sequence[Casualty]:
    if leg is None:
        return ()
    return [leg.casualty] if leg.casualty else leg.aboard


def _shift_end_min(drives: Sequence[Drive]) -> float:
    """Infinite for a crew that has nothing left to do, or that an inject stops in mid-route."""
    if not drives or not isinstance(last := drives[-1], Leg):
        return math.inf
    return math.inf if last.made and last.unit.until < last.leave_min else last.unit.until


def _parts(
    plan: Plan, drives: Sequence[Drive], people: Mapping[str, int], now_min: float
) -> Iterator[_Part]:
    free_min = None
    for index, drive in enumerate(drives):
        # A crew that goes on loading keeps its bay meanwhile.
        goes_on = next((one.goes_on for one in drives[index:] if isinstance(one, Leg)), False)
        known_min = min(max(drive.depart_min, now_min), drive.arrive_min)
        if free_min is None or drive.depart_min > free_min + ROUNDING_MIN:
            # It waits for a report or for news, or has already driven until now.
            yield _Part(Step(known_min - drive.depart_min, 0.0, drive.depart_min, goes_on=goes_on))
        step = Step(drive.arrive_min - known_min, 0.0, goes_on=goes_on)
        if isinstance(drive, Leg):
            yield _stop(plan, drive, step, people)
        else:
            yield _Part(step)
        free_min = drive.leave_min if isinstance(drive, Leg) else None


def _held_up(plan: Plan, leg: Leg) -> bool:
    """Whether news of the crew, such as a delay, kept it waiting at the stop until a decision."""
    if plan.record is None:
        return False
    decision = plan.record.decisions[leg.decision]
    waited = leg.arrive_min < leg.stop.start_min <= decision.at_min + ROUNDING_MIN
    return waited and any(inject.id == leg.unit.id for inject in decision.news)


def _bay_left_min(plan: Plan, leg: Leg) -> float:
    """A delay that is reported once the handover was due to be over has kept nobody waiting."""
    minute = plan.bay_left_min(leg)
    if plan.record is None or not leg.made:
        return minute
    then = plan.record.decisions[leg.decision].scenario.hospital_by_id[leg.stop.id]
    due_min = leg.stop.start_min + then.handover_min
    own = (one for one in plan.record.news if one.id == leg.unit.id and one.kind == "delay")
    told_min = min((one.at_min for one in own if one.at_min > leg.stop.start_min), default=0.0)
    return min(minute, due_min) if due_min < told_min else minute


def _stop(plan: Plan, leg: Leg, step: Step, people: Mapping[str, int]) -> _Part:
    """Draws belong to casualties, so that two plans meet the same luck with each of them."""
    stop, person = leg.stop, leg.casualty
    if _held_up(plan, leg):
        step = step._replace(ready_min=stop.start_min)
    if person is None:
        bay_left_min = _bay_left_min(plan, leg)
        step = step._replace(
            stay_min=bay_left_min - stop.start_min,
            hospital=stop.id,
            urgency=urgency_of(plan.admitted_on(leg)),
            precedence=stop.start_min,
            turnaround_min=stop.leave_min - bay_left_min,
        )
        return _Part(step, (len(people) + people[leg.aboard[-1].id], _NO_DRAW), leg)
    ready_min = min(plan.scenario.readiness[person.id].ready_min, stop.start_min)
    then = plan.record.decisions[leg.decision].scenario if plan.record else plan.scenario
    step = step._replace(
        stay_min=stop.leave_min - stop.start_min,
        not_before_min=min(person.reported, stop.arrive_min - step.drive_min),
        urgency=urgency_of([then.casualty_by_id.get(person.id, person)]),
        precedence=stop.start_min,
        ready_min=max(step.ready_min, ready_min),
        scene=person.scene if leg.takes_a_bay else None,
    )
    return _Part(step, (people[stop.id], 2 * len(people) + people[stop.id]), leg)


@dataclass(frozen=True)
class Spreads:
    """The standard deviation of each lognormal factor. Every factor's mean is 1."""

    drive: float
    scene: float
    traffic: float


@dataclass(frozen=True)
class Replays:
    """One row for each replay."""

    care_min: Floats  # by casualty; infinite for the unserved and the held
    queue_min: Floats  # by hospital: the longest wait to hand over
    overtime_min: Floats  # by crew: how long after its shift it finishes
    too_late: Floats  # by casualty: 1 if a deadline is missed. They then have no care.


def draw(rng: np.random.Generator, replays: int, casualties: int, spreads: Spreads) -> Floats:
    """Factors by replay: for the drive to each casualty, the drive on, and the time on scene.

    The last one is the traffic, which touches every drive and no flight.
    """

    def lognormal(spread: float, count: int) -> Floats:
        sigma = math.sqrt(math.log1p(spread**2))
        return np.exp(sigma * rng.standard_normal((replays, count)) - sigma**2 / 2)

    drives, traffic = lognormal(spreads.drive, 2 * casualties), lognormal(spreads.traffic, 1)
    return np.hstack([drives, lognormal(spreads.scene, casualties), traffic])


def replay(plan: Script, factors: Floats) -> Replays:
    """One replay for each row of `factors`."""
    care_min = np.tile(plan.planned_min, (len(factors), 1))
    queue_min = np.zeros((len(factors), plan.hospitals))
    overtime_min = np.zeros((len(factors), len(plan.until)))
    too_late = np.zeros_like(care_min)
    planned = np.array([step[:2] for step in plan.steps]).reshape(-1, 2)
    to_come, at_hospital = plan.cared_at >= 0, plan.wards >= 0
    working = np.diff(plan.borders) > 0
    last_steps = np.array(plan.borders[1:], dtype=np.intp)[working] - 1
    for row, drawn in enumerate(factors):
        minutes = planned * np.append(drawn, 1.0)[plan.draws]
        minutes[plan.in_traffic, 0] *= drawn[-1]
        arrive, start, leave = _timed(plan, minutes).T
        care_min[row, to_come] = start[plan.cared_at[to_come]]
        np.maximum.at(queue_min[row], plan.wards[at_hospital], (start - arrive)[at_hospital])
        overtime_min[row, working] = leave[last_steps] - plan.until[working]
        missed = np.column_stack([arrive - minutes[:, 0], leave]) > plan.deadlines
        for step in np.flatnonzero(missed.any(axis=1)):
            too_late[row, plan.concerned[step]] = 1
    care_min[too_late > 0] = math.inf
    as_planned = np.isclose(care_min, plan.planned_min, rtol=0, atol=10 * ROUNDING_MIN)
    return Replays(
        np.where(as_planned, plan.planned_min, care_min),
        queue_min,
        np.where(overtime_min > ROUNDING_MIN, overtime_min, 0),
        too_late,
    )


def _timed(plan: Script, minutes: Floats) -> Floats:
    """The arrival, start and leaving of each step, given the minutes of its drive and its stay."""
    steps = [
        Step(drive, stay, *step[2:])
        for (drive, stay), step in zip(minutes.tolist(), plan.steps, strict=True)
    ]
    shifts = [Shift(0.0, steps[first:end]) for first, end in pairwise(plan.borders)]
    timed = time_shifts(shifts, plan.intakes, plan.loading_points)
    flat = chain.from_iterable(chain.from_iterable(timed))
    return np.fromiter(flat, float, 3 * len(steps)).reshape(-1, 3)
