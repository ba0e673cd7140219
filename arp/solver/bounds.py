"""The most that any plan could do for a goal, proved by relaxing the rules, and what limits it."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.plan.goal import Goal
from arp.plan.timing import HOUR_MIN
from arp.roads import TravelTimes
from arp.scenario import Ambulance, Casualty, Hospital, Scenario
from arp.scenario.flights import flight_min
from arp.scenario.orders import may_admit, may_attend
from arp.wording import listed

SLACK_MIN = 0.01  # a bound errs on the generous side, by more than a queue's dead heats add up to

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Bound:
    most: int  # casualties who could be on time
    limits: tuple[str, ...]  # why the others cannot


def upper_bound(
    scenario: Scenario,
    travel: TravelTimes,
    goal: Goal,
    *,
    endless_fleet: bool = False,
    optional: Collection[str] = (),
    chosen: int = 0,
) -> Bound:
    """The most who could meet the goal with the scenario's fleet, or with an endless one.

    Of the units whose ids are `optional`, a plan has only `chosen`, whichever suit it best.
    """
    reach = Reach(scenario, travel, goal)
    obstacles = Counter(filter(None, map(reach.obstacle, range(len(goal.people)))))
    limits = [f"for {count}, {obstacle}" for obstacle, count in obstacles.most_common()]
    most, at_hospitals = _most_with_hospitals(reach)
    limits += at_hospitals
    loaded, at_scenes = _most_with_loading_bays(reach)
    if loaded < most:
        most, limits = loaded, [*limits, at_scenes]
    in_time = most if endless_fleet else _most_with_crews(reach, optional, chosen)
    if in_time < most:
        also = limits if most < goal.needed else []  # only what stands in the goal's way
        return Bound(in_time, (f"the fleet has time for {in_time} at most", *also))
    return Bound(most, tuple(limits))


class Ways(NamedTuple):
    """Least minutes by road, or for one helicopter. Each array has a row for each casualty."""

    approach: Floats  # from any station or hospital
    last_hop: Floats  # from wherever the crew may be when a report comes in
    carry: Floats  # to each hospital; infinite unless it may admit them


class Reach:
    """Arrays have a row for each of the goal's casualties."""

    def __init__(self, scenario: Scenario, travel: TravelTimes, goal: Goal) -> None:
        self.scenario, self.travel, self.goal = scenario, travel, goal
        people = goal.people
        self.reported = np.array([person.reported for person in people], dtype=float)
        self.injured = np.array([person.injured_min for person in people], dtype=float)
        self.scene_min = np.array(list(map(_least_stay_min, people)), dtype=float)
        times = np.array([scenario.readiness[person.id] for person in people], dtype=float)
        self.free, _, self.ready = times.reshape(-1, 3).T
        self.leave_by = np.array([person.leave_by for person in people], dtype=float)
        self.carried = np.array([person.transport for person in people], dtype=bool)
        self._sites = [travel.casualty_site[person.id] for person in people]
        self._admits = self._table([[_can_admit(h, p) for h in scenario.hospitals] for p in people])
        self._away, by_road = self._roads()
        self.ways = {u.id: self._flights(u) if u.air_kph else by_road for u in scenario.ambulances}
        self.serves = {
            unit.id: np.array([_can_serve(unit, person) for person in people], dtype=bool)
            for unit in scenario.ambulances
        }
        # The least minutes from the injury until the work begins, and until each hospital's door.
        self.to_scene = np.full(len(people), math.inf)
        self.to_door = np.full(self._admits.shape, math.inf)
        for unit in scenario.ambulances:
            wait = self._least_wait(unit, self.ready)
            wait[self.injured + wait + self.scene_min > self.leave_by + SLACK_MIN] = math.inf
            self.to_scene = np.minimum(self.to_scene, wait)
            onward = (wait + self.scene_min)[:, None] + self.ways[unit.id].carry
            self.to_door = np.minimum(self.to_door, onward)
        limit_min = goal.minutes + SLACK_MIN
        self.near = (self.to_door <= limit_min) & self.carried[:, None]
        self.hopeful = np.where(self.carried, self.near.any(axis=1), self.to_scene <= limit_min)

    def obstacle(self, row: int) -> str:
        """Why this casualty cannot be on time, or nothing if they could."""
        if self.hopeful[row]:
            return ""
        if not any(serves[row] for serves in self.serves.values()):
            return "no unit that may attend them has the seat, skills or supplies needed"
        for obstacle, least_min in self._eased.items():
            if least_min[row] <= self.goal.minutes:
                return obstacle
        if self.reported[row] - self.injured[row] > self.goal.minutes:
            return "the report comes too late"
        if math.isinf(self.to_scene[row]):
            return "no open road leads to the scene"
        if not self.carried[row]:
            return "the scene is too far from every station"
        if np.isfinite(self.to_door[row]).any():
            return "the trip from station to scene to hospital is too long"
        return "no hospital that can be reached may admit them and offers what they need"

    @cached_property
    def _eased(self) -> dict[str, Floats]:
        """By obstacle, the least minutes to care without it and without those before it."""
        units = self.scenario.ambulances
        early = [replace(unit, available=0) for unit in units]
        return {
            "no crew can be done with them by their deadline": self._least_care(units, self.ready),
            "the scene's teams cannot have them ready in time": self._least_care(units, self.free),
            "they are freed, or their scene opens, too late": self._least_care(
                units, self.reported
            ),
            "every unit that is near enough and may attend them starts too late": self._least_care(
                early, self.reported
            ),
        }

    def _least_care(self, units: Sequence[Ambulance], ready: Floats) -> Floats:
        """The least minutes to care with these units and ready times, and with no deadline."""
        least = np.full(len(self._sites), math.inf)
        for unit in units:
            onward = self.scene_min + self.ways[unit.id].carry.min(axis=1, initial=math.inf)
            care = self._least_wait(unit, ready) + np.where(self.carried, onward, 0)
            least = np.minimum(least, care)
        return least

    def _table(self, rows: object) -> Floats:
        return np.array(rows, dtype=float).reshape(len(self._sites), len(self.scenario.hospitals))

    def _least_wait(self, unit: Ambulance, ready: Floats) -> Floats:
        """From the injury until this unit begins the work. Infinite if it cannot serve them."""
        if unit.air_kph:
            first = np.array([flight_min(unit, unit, person) for person in self.goal.people])
        else:
            first = self._away[self.travel.ambulance_site[unit.id]][self._sites]
        # A report may find a crew anywhere on a map or in the air, but on a matrix only at a site.
        roams = self.scenario.travel.matrix is None or bool(unit.air_kph)
        last_hop = np.where(roams & (self.reported > 0), 0, self.ways[unit.id].last_hop)
        begin = np.maximum.reduce([unit.available + first, self.reported + last_hop, ready])
        return np.where(self.serves[unit.id], begin - self.injured, math.inf)

    def _roads(self) -> tuple[dict[int, Floats], Ways]:
        """By shortest paths: a ready matrix may be quicker by way of other sites than direct."""
        from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

        travel = self.travel
        graph = csgraph_from_dense(travel.minutes, null_value=math.inf)
        starts = [travel.ambulance_site[unit.id] for unit in self.scenario.ambulances]
        wards = [travel.hospital_site[hospital.id] for hospital in self.scenario.hospitals]
        origins = sorted({*starts, *wards})
        away = dijkstra(graph, indices=origins)
        carry = self._table(dijkstra(graph.T, indices=wards)[:, self._sites].T)
        rows = Counter([*starts, *wards, *travel.casualty_site.values()])
        inbound = travel.minutes + np.diag(np.full(len(travel.minutes), math.inf))
        shared = [rows[site] > 1 for site in range(len(inbound))]
        return dict(zip(origins, away, strict=True)), Ways(
            approach=away[:, self._sites].min(axis=0, initial=math.inf),
            last_hop=np.where(shared, 0, inbound.min(axis=0))[self._sites],
            carry=np.where(self._admits, carry, math.inf),
        )

    def _flights(self, unit: Ambulance) -> Ways:
        """No detour is quicker than a direct flight."""
        scenario, people = self.scenario, self.goal.people
        origins = [unit, *(hospital for hospital in scenario.hospitals if hospital.landing)]
        rows = Counter((row.lat, row.lon) for row in (*origins, *scenario.casualties))
        carry = self._table([[flight_min(unit, p, h) for h in scenario.hospitals] for p in people])
        pads = np.array([hospital.landing for hospital in scenario.hospitals], dtype=bool)
        return Ways(
            approach=np.array([min(flight_min(unit, o, p) for o in origins) for p in people]),
            last_hop=np.array([unit.takeoff_min * (rows[p.lat, p.lon] == 1) for p in people]),
            carry=np.where(self._admits * pads, carry, math.inf),
        )


def _least_stay_min(person: Casualty) -> float:
    """Someone who may share a ride may board after another."""
    shares = person.transport and person.triage != "red"
    return min(person.scene_min, person.boarding_min) if shares else person.scene_min


def _can_admit(hospital: Hospital, person: Casualty) -> bool:
    return may_admit(hospital, person) and person.needs <= hospital.capabilities


def _can_serve(unit: Ambulance, person: Casualty) -> bool:
    """Whether the unit could serve them in full. Being held or short of a skill does not count."""
    return (
        may_attend(unit, person)
        and person.crew <= unit.skills
        and person.supplies <= unit.supplies + 1e-9
        and (unit.capacity > 0 or not person.transport)
    )


def _most_with_hospitals(reach: Reach) -> tuple[int, list[str]]:
    """The most whom the hospitals can take in time, and which limits keep the others out."""
    scenario, triage = reach.scenario, reach.goal.triage
    hospitals = scenario.hospitals
    room = [hospital.beds_for(triage) for hospital in hospitals]
    most = with_beds = _most_admitted(reach, room)
    limits = []
    if lost := int(reach.hopeful.sum()) - most:
        by_class = any(beds < one.beds for beds, one in zip(room, hospitals, strict=True))
        bed = f"a bed for {triage}" if by_class else "a bed"
        limits.append(f"for {lost}, no suitable hospital near enough has {bed}")
    seats = max((unit.capacity for unit in scenario.ambulances if triage in unit.takes), default=1)
    load = 1 if triage == "red" else max(seats, 1)
    paces = {"the bays at {} cannot": [(one.bays * load, one.handover_min) for one in hospitals]}
    if triage == "red":
        hourly = [(one.reds_per_hour, HOUR_MIN) for one in hospitals]
        paces["the limit on reds per hour at {} does not let crews"] = hourly
    for cause, pace in paces.items():
        caps = [_most_handed_over(reach, k, *rate) for k, rate in enumerate(pace)]
        wanted = np.minimum(room, reach.near.sum(axis=0))
        tight = [one.id for one, cap, n in zip(hospitals, caps, wanted, strict=True) if cap < n]
        room = list(map(min, room, caps))
        if tight and (lost := most - _most_admitted(reach, room)):
            limits.append(f"for {lost}, {cause.format(listed(tight))} hand them over in time")
            most -= lost
    wanted = reach.near.sum(axis=0)
    full = [
        h.id
        for h, n, cap in zip(hospitals, wanted, room, strict=True)
        if n > cap == h.beds_for(triage)
    ]
    if full and most < with_beds:
        limits.append(f"there are no more beds for {triage} at {listed(full)}")
    return most, limits


def _most_handed_over(reach: Reach, column: int, at_once: float, every_min: float) -> float:
    """At one hospital, if the handovers of `at_once` patients can begin every so many minutes.

    Those hurt within any spell have from the first of their arrivals to the last of their
    deadlines. The bound is the least sum over the ways to cut the injuries into spells.
    """
    near = reach.near[:, column]
    if math.isinf(at_once) or not every_min or not near.any():
        return math.inf
    order = np.argsort(reach.injured[near])
    injured = reach.injured[near][order]
    arrivals = injured + reach.to_door[near, column][order]
    most = np.zeros(len(injured) + 1)  # among the first so many to be hurt
    for last, deadline in enumerate(injured + reach.goal.minutes + 2 * SLACK_MIN):
        first_min = np.minimum.accumulate(arrivals[last::-1])[::-1]  # for each start of a spell
        turns = (deadline - first_min) // every_min + 1
        most[last + 1] = min(most[last] + 1, (most[: last + 1] + at_once * turns).min())
    return float(most[-1])


def _most_admitted(reach: Reach, room: Sequence[float]) -> int:
    """A maximum flow into the hospitals near enough, plus those who need none."""
    import networkx as nx

    flows = nx.DiGraph()
    flows.add_nodes_from(["scene", "admitted"])
    choices = Counter(tuple(np.flatnonzero(row).tolist()) for row in reach.near)
    for columns, count in choices.items():
        flows.add_edge("scene", columns, capacity=count)
        flows.add_edges_from((columns, column) for column in columns)
    for column, most in enumerate(room):
        flows.add_edge(column, "admitted", capacity=int(min(most, len(reach.near))))
    treated = int((reach.hopeful & ~reach.carried).sum())
    return treated + int(nx.maximum_flow_value(flows, "scene", "admitted"))


def _most_with_loading_bays(reach: Reach) -> tuple[int, str]:
    """The most who can be loaded in time, and which scenes' bays keep the others back."""
    most = int(reach.hopeful.sum())
    tight: list[str] = []
    flown = [reach.serves[unit.id] for unit in reach.scenario.ambulances if unit.air_kph]
    by_road = reach.hopeful & reach.carried & ~np.any(flown, axis=0)  # a helicopter needs no bay
    scene_of = np.array([person.scene for person in reach.goal.people])
    for scene in reach.scenario.scenes:
        if math.isinf(scene.loading_bays) or not (there := by_road & (scene_of == scene.id)).any():
            continue
        carry = np.min([ways.carry[there].min(axis=1) for ways in reach.ways.values()], axis=0)
        first_min = (reach.injured + reach.to_scene)[there].min()
        last_min = (reach.injured[there] + reach.goal.minutes - carry).max() + 2 * SLACK_MIN
        stays = np.sort(reach.scene_min[there])
        in_each = (stays.cumsum() <= last_min - first_min).sum()
        in_all = (stays.cumsum() <= scene.loading_bays * (last_min - first_min)).sum()
        if lost := len(stays) - int(min(in_all, scene.loading_bays * in_each, len(stays))):
            most, tight = most - lost, [*tight, scene.id]
    lost = int(reach.hopeful.sum()) - most
    return most, f"for {lost}, the loading bays at {listed(tight)} cannot load them in time"


def _most_with_crews(reach: Reach, optional: Collection[str], chosen: int) -> int:
    """The most whom the crews have time for, taking the quickest first.

    For any minute, those hurt by then must be dealt with by that minute plus the limit.
    """
    units, hopeful = reach.scenario.ambulances, reach.hopeful
    if not hopeful.any():
        return 0
    work = np.array([_work_min(reach, unit)[hopeful] for unit in units])
    kinds, kind_of = np.unique(work, axis=0, return_inverse=True)
    injured = reach.injured[hopeful]
    # A crew's last casualty is on time before the handover or the treatment is over.
    tails = [hospital.handover_min for hospital in reach.scenario.hospitals]
    tail = max([0, *tails, *reach.scene_min[hopeful & ~reach.carried]])
    turnaround = np.array([unit.turnaround_min for unit in units])
    available = np.array([unit.available for unit in units])
    until = np.array([unit.until for unit in units])
    may_go = np.array([unit.id in optional for unit in units])

    def best_total(by_unit: Floats) -> float:
        return float(by_unit[~may_go].sum() + np.sort(by_unit[may_go])[::-1][:chosen].sum())

    most = len(injured)
    for minute in np.unique(injured):
        due = kinds[:, injured <= minute]
        spans = np.minimum(minute + reach.goal.minutes + tail + turnaround, until)
        spans += SLACK_MIN - available
        each = (np.sort(due).cumsum(axis=1)[kind_of.ravel()] <= spans[:, None]).sum(axis=1)
        pooled = (np.sort(due.min(axis=0)).cumsum() <= best_total(spans * (each > 0))).sum()
        most = min(most, int(min(best_total(each), pooled) + (injured > minute).sum()))
    return most


def _work_min(reach: Reach, unit: Ambulance) -> Floats:
    """The least time that this crew spends on each casualty and on nobody else."""
    ways = reach.ways[unit.id]
    handovers = np.array([hospital.handover_min for hospital in reach.scenario.hospitals])
    trip = ways.approach + (ways.carry + handovers).min(axis=1, initial=math.inf)
    trip += unit.turnaround_min
    alone = reach.carried & (reach.goal.triage == "red" or unit.capacity <= 1)
    return np.where(reach.serves[unit.id], reach.scene_min + np.where(alone, trip, 0), math.inf)
