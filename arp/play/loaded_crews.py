"""Where the patients go who are aboard at a decision.

They have first call on the beds. Among the ways to give them one, those come first that leave beds
for the casualties who are known to be waiting, and meet the most needs, class by class. Then come
those closest to what the crews were told.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arp.plan import Plan, Stop
from arp.plan.routes import ROUNDING_MIN
from arp.plan.schedule import Underway, intakes, timed_route, urgency_of
from arp.plan.timing import Intake, Shift, Step, time_shifts
from arp.play.progress import Crew, Past
from arp.roads import TravelTimes
from arp.scenario import ROUTED, Ambulance, Casualty, Hospital, Scenario, Triage
from arp.scenario.model import Spot
from arp.scenario.orders import may_admit, may_attend

WORTH_DIVERTING_MIN = 10  # a crew that can keep its hospital is diverted only to save this much
SOONER_IF_EQUAL = 1e-3  # of each minute to hospital: breaks ties between equal regrets
LAST_RESORT_MIN = 1000  # more than any drive
AIM_SLACK = 0.5  # how far a later aim may undo an earlier one: less than a person


@dataclass(frozen=True, eq=False)
class Finish:
    """One way for a loaded crew to finish its trip."""

    unit: Ambulance
    hospital: Hospital
    aboard: tuple[Casualty, ...]
    joining: tuple[Casualty, ...]  # picked up on the way
    stops: tuple[Stop, ...]  # the last is the hospital, as if there were no queue
    told: Stop | None  # where and when the earlier plan had it hand over
    regret_min: float = 0.0

    @property
    def riders(self) -> tuple[Casualty, ...]:
        return *self.aboard, *self.joining

    @property
    def as_told(self) -> bool:
        return self.told is not None and self.told.id == self.hospital.id


class _Need(NamedTuple):
    triage: Triage
    allowed: frozenset[str]  # the hospitals that could admit them
    suitable: frozenset[str]  # those of them that offer what is needed


_Bed = tuple[_Need, str]  # kept for someone with this need, at this hospital


class _Aim(NamedTuple):
    counts: list[float]  # the people whom each variable provides for
    most: int  # all who could be provided for, if beds were no limit


def choose_finishes(
    past: Past, left: Scenario, travel: TravelTimes, underway: Underway, earlier: Plan
) -> dict[str, Finish]:
    """By ambulance id, how each loaded crew that can have the beds finishes its trip.

    `left` holds the crews, the beds and the waiting casualties as they are now.
    """
    queues = intakes(left, underway)
    finishes = [
        finish
        for crew in past.crews
        if crew.aboard and (crew.working or crew.queueing) and crew.unit.id in left.ambulance_by_id
        for finish in _possible_finishes(crew, past.loading_at(crew), left, travel, queues)
    ]
    if not finishes:
        return {}
    told = {one.unit.id: one for one in finishes if one.as_told}
    as_told = {id_: _regret_min(one, told, queues) for id_, one in told.items()}

    def regret_min(finish: Finish) -> float:
        if told.get(finish.unit.id) is finish:
            return as_told[finish.unit.id]
        at_once = _regret_min(finish, {}, {})
        hopeless = at_once > as_told.get(finish.unit.id, math.inf) + WORTH_DIVERTING_MIN
        return at_once if hopeless else _regret_min(finish, told, queues)  # which is slow

    finishes = [
        replace(one, regret_min=regret_min(one) + _harm_min(one, travel, underway))
        for one in finishes
    ]
    needs = _needs(past.plan, left, travel, earlier)
    return {finish.unit.id: finish for finish in _choose(finishes, needs, left.hospitals)}


def _possible_finishes(
    crew: Crew,
    loading_at: Hashable,
    left: Scenario,
    travel: TravelTimes,
    queues: Mapping[str, Intake],
) -> Iterator[Finish]:
    unit = left.ambulance_by_id[crew.unit.id]
    told = next((stop for stop in crew.ahead if stop.kind == "hospital"), None)
    planned = _planned_pickups(crew, unit, loading_at, left, travel)
    for hospital in left.hospitals:
        as_told = told is not None and told.id == hospital.id
        there = as_told and crew.queueing and crew.spot == Spot.of(hospital)
        for joining in [(), planned] if as_told and planned else [()]:
            stops = timed_route(left, travel, unit, [*joining, hospital], loading_at).stops
            end_min = stops[-1].leave_min
            if there and hospital.id in queues and told is not None:  # it keeps its place
                stops = (replace(stops[-1], arrive_min=told.arrive_min),)
            in_shift = there or (crew.working and end_min <= unit.until + ROUNDING_MIN / 2)
            finish = Finish(unit, hospital, crew.aboard, joining, stops, told)
            can_land = hospital.landing or not unit.air_kph
            admits = all(may_admit(hospital, person) for person in finish.riders)
            if math.isfinite(end_min) and in_shift and can_land and admits:
                yield finish


def _planned_pickups(
    crew: Crew, unit: Ambulance, loading_at: Hashable, left: Scenario, travel: TravelTimes
) -> tuple[Casualty, ...]:
    """Of those whom the crew was to collect before the hospital, each that the rules still allow.

    It begins no loading for which it would have to queue: that is left to the search.
    """
    if any(person.triage == "red" for person in crew.aboard):
        return ()
    stops = takewhile(lambda stop: stop.kind == "pickup", crew.ahead)
    people: list[Casualty] = []
    for person in filter(None, (left.casualty_by_id.get(stop.id) for stop in stops)):
        scene = left.scene_by_id.get(person.scene)
        goes_on = left.site_of(person) == (left.site_of(people[-1]) if people else loading_at)
        queues = scene and math.isfinite(scene.loading_bays) and not (goes_on or unit.air_kph)
        allowed = (
            person.transport
            and person.triage != "red"
            and may_attend(unit, person)
            and len(crew.aboard) + len(people) < unit.capacity
            and sum(one.supplies for one in (*people, person)) <= unit.supplies
        )
        if allowed and not queues:
            *_, pickup = timed_route(left, travel, unit, [*people, person], loading_at).stops
            deadline_min = person.leave_by if unit.air_kph else travel.leave_by(person)
            if pickup.leave_min <= deadline_min + ROUNDING_MIN:
                people.append(person)
    return tuple(people)


def _regret_min(
    finish: Finish, expected: Mapping[str, Finish], queues: Mapping[str, Intake]
) -> float:
    """How much later than planned it hands over, less a bonus for doing as it was told.

    Its wait is that among the other loaded crews, if they all do as they were told.
    """
    there = [
        t for t in {**expected, finish.unit.id: finish}.values() if t.hospital is finish.hospital
    ]
    shifts = [
        Shift(
            one.stops[-1].arrive_min,
            [Step(0.0, one.hospital.handover_min, 0.0, one.hospital.id, urgency_of(one.riders))],
        )
        for one in there
    ]
    own = {id_: intake for id_, intake in queues.items() if id_ == finish.hospital.id}
    [times] = time_shifts(shifts, own)[there.index(finish)]
    late = max(times.start_min - (finish.told.start_min if finish.told else 0), 0)
    lacking = any(not one.needs <= finish.hospital.capabilities for one in finish.riders)
    familiar = WORTH_DIVERTING_MIN * (finish.as_told + bool(finish.joining) - lacking / 2)
    return late - familiar + SOONER_IF_EQUAL * (times.start_min - finish.unit.available)


def _harm_min(finish: Finish, travel: TravelTimes, underway: Underway) -> float:
    """High for a diversion into beds kept for reds, and low for pickups with a deadline."""
    hospital, others = finish.hospital, sum(one.triage != "red" for one in finish.riders)
    kept = underway.keeps_red_beds and math.isfinite(hospital.red_beds) and not finish.as_told
    takes_kept_beds = kept and others > max(hospital.beds - hospital.red_beds, 0)
    in_time = sum(math.isfinite(travel.leave_by(person)) for person in finish.joining)
    return LAST_RESORT_MIN * (takes_kept_beds - in_time)


def _needs(now: Plan, left: Scenario, travel: TravelTimes, earlier: Plan) -> dict[str, _Need]:
    """By casualty id, the beds that those who are known to be waiting need.

    If there is no news of someone, nothing is kept for them that they went without in the earlier
    plan too.
    """
    assert now.record is not None
    decision = now.record.latest
    in_news = {row.id for inject in decision.news for row in inject.rows}
    in_news |= {*(one.id for one in decision.news), *(one.casualty for one in decision.lapsed)}
    roads, needs = _Roads(left, travel), {}
    for person in left.casualties:
        care, fresh = earlier.care.get(person.id), person.id in in_news
        known = person.reported <= now.decided_min
        if person.transport and known and (fresh or (care and care.hospital)):
            allowed = [one for one in roads.hospitals_for(person) if may_admit(one, person)]
            unmet = not fresh and care is not None and care.unmet
            suitable = (one for one in allowed if unmet or person.needs <= one.capabilities)
            ids = (frozenset(one.id for one in some) for some in (allowed, suitable))
            needs[person.id] = _Need(person.triage, *ids)
    return needs


class _Roads:
    """To which hospitals a casualty can be taken."""

    def __init__(self, left: Scenario, travel: TravelTimes) -> None:
        self.left, self.travel, self.open = left, travel, np.isfinite(travel.minutes)
        self.direct = self.open[:, [travel.hospital_site[one.id] for one in left.hospitals]]
        # A matrix may have a way only by another pickup.
        self.indirect = np.column_stack([self.open[:, to].any(axis=1) for to in self.direct.T])
        self._reach: dict[Hashable, tuple[NDArray[np.bool_], bool]] = {}

    def hospitals_for(self, person: Casualty) -> list[Hospital]:
        site, (reached, by_air) = self.travel.casualty_site[person.id], self._crews_reach(person)
        ways = self.direct if person.triage == "red" else self.indirect  # a red rides alone
        by_road = (ways[site] & reached[site]).tolist()
        pairs = zip(self.left.hospitals, by_road, strict=True)
        return [one for one, road in pairs if road or (by_air and one.landing)]

    def _crews_reach(self, person: Casualty) -> tuple[NDArray[np.bool_], bool]:
        """The sites to which a crew for them can drive, and whether one flies."""
        if (kind := (person.triage, person.assigned_ambulance, person.landing)) not in self._reach:
            units = [u for u in self.left.ambulances if may_attend(u, person) and u.capacity]
            starts = [self.travel.ambulance_site[unit.id] for unit in units if not unit.air_kph]
            self._reach[kind] = np.asarray(self.open[starts].any(axis=0)), len(starts) < len(units)
        return self._reach[kind]


def _choose(
    finishes: Sequence[Finish], needs: Mapping[str, _Need], hospitals: Sequence[Hospital]
) -> list[Finish]:
    """An integer program: a variable for each finish, and one for each kind of bed kept."""
    demand = Counter(needs.values())
    kept = [(need, id_) for need in demand for id_ in sorted(need.allowed)]

    def row(per_finish: Callable[[Finish], float], per_bed: Callable[[_Bed], float]) -> list[float]:
        return [*map(per_finish, finishes), *map(per_bed, kept)]

    def one_finish(unit: str) -> list[float]:
        return row(lambda finish: finish.unit.id == unit, lambda _: 0)

    def beds(id_: str, classes: Sequence[Triage]) -> list[float]:
        return row(
            lambda t: sum(one.triage in classes for one in t.riders) * (t.hospital.id == id_),
            lambda bed: bed[1] == id_ and bed[0].triage in classes,
        )

    def provided(need: _Need) -> list[float]:
        return row(
            lambda finish: sum(needs.get(one.id) == need for one in finish.joining),
            lambda bed: bed[0] == need,
        )

    def aim(
        by_finish: Callable[[Finish], Iterable[Casualty]], by_bed: Callable[[_Bed], bool]
    ) -> _Aim:
        """To provide for as many people as possible, each by a finish or by a bed that is kept."""
        counted = {finish: {one.id for one in by_finish(finish)} for finish in finishes}
        with_a_bed = {need for need, _ in filter(by_bed, kept)}
        people = {id_ for id_, need in needs.items() if need in with_a_bed}.union(*counted.values())
        return _Aim(row(lambda finish: len(counted[finish]), by_bed), len(people))

    def delivered(triage: Triage) -> _Aim:
        return aim(lambda t: (one for one in t.aboard if one.triage == triage), lambda _: False)

    def waiting(triage: Triage) -> Iterator[_Aim]:
        yield aim(
            lambda t: (one for one in t.joining if one.triage == triage),
            lambda bed: bed[0].triage == triage,
        )
        yield aim(
            lambda t: (one for one in t.riders if one.triage == triage and _meets(t, one, needs)),
            lambda bed: bed[0].triage == triage and bed[1] in bed[0].suitable,
        )

    everyone: tuple[Triage, ...] = (*ROUTED, "black")
    limits = [
        (one_finish(id_), 1.0) for id_ in dict.fromkeys(finish.unit.id for finish in finishes)
    ]
    limits += [(beds(one.id, everyone), one.beds) for one in hospitals]
    limits += [(beds(one.id, [name]), one.beds_for(name)) for one in hospitals for name in ROUTED]
    limits += [(provided(need), count) for need, count in demand.items()]
    aims = [*map(delivered, everyone), *(one for name in ROUTED for one in waiting(name))]
    chosen = _least_regret(row(lambda finish: finish.regret_min, lambda _: 0), aims, limits)
    return [finish for finish, count in zip(finishes, chosen, strict=False) if count]


def _meets(finish: Finish, person: Casualty, needs: Mapping[str, _Need]) -> bool:
    if person.id in needs:
        return finish.hospital.id in needs[person.id].suitable
    return person.crew <= finish.unit.skills and person.needs <= finish.hospital.capabilities


def _least_regret(
    regrets: list[float], aims: list[_Aim], limits: list[tuple[list[float], float]]
) -> NDArray[np.float64]:
    """Whole numbers from 0 up that do best by the first aim, then by the second, and so on.

    Among those they have the least regret. As a rule every aim can be met in full, which is tried
    first, since it takes one program and not ten.
    """
    from scipy.optimize import LinearConstraint, milp

    def solved(costs: ArrayLike, reached: list[float]) -> NDArray[np.float64] | None:
        """The cheapest numbers with which the first aims reach these counts, if there are any."""
        rows = [*(row for row, _ in limits), *(-counts[k] for k in range(len(reached)))]
        most = [*(most for _, most in limits), *(AIM_SLACK - count for count in reached)]
        constraint = LinearConstraint(np.array(rows, dtype=float), ub=most)
        found = milp(costs, constraints=constraint, integrality=1, options={"mip_rel_gap": 0})
        return np.round(found.x) if found.success else None

    aims = [aim for aim in aims if aim.most]
    counts = np.array([aim.counts for aim in aims], dtype=float)
    if (best := solved(regrets, [aim.most for aim in aims])) is None:
        reached: list[float] = []
        for own in counts:
            reached.append(own @ solved(-own, reached))
        best = solved(regrets, reached)
    assert best is not None
    return best
