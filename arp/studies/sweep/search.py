"""The searches of a sweep: each value, the rest of the goal's plan, and other kinds of unit."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import pairwise

from arp import solver
from arp.errors import InputError, Problem
from arp.plan import Plan, Route, Stop
from arp.plan.check import broken_rules
from arp.plan.goal import Goal
from arp.plan.measures import rank
from arp.plan.schedule import stop_lists
from arp.play.remainder import beds_left
from arp.scenario import Ambulance, Scenario
from arp.scenario.model import Spot
from arp.solver.bounds import Bound
from arp.studies.runs import Case, Executor, Run, solve_all, with_injects
from arp.studies.sweep.resources import Axis, FleetAxis, Fleets, suits
from arp.wording import hint, listed


@dataclass(eq=False)
class Point:
    value: float
    case: Case
    bound: Bound
    best: Plan  # by the scenario's own objective
    for_goal: Plan  # the one that gets the most there in time


class Sweep:
    """The values tried along one axis. `points` runs from the fewest resources to the most."""

    def __init__(
        self, axis: Axis, goal: Goal, settings: solver.Settings, executor: Executor
    ) -> None:
        self.axis, self.goal, self.settings, self.executor = axis, goal, settings, executor
        self.points: list[Point] = []
        self._played: dict[object, Plan] = {}

    def played(self, plan: Plan) -> Plan:
        """What comes of a point's plan, which is only its first orders if there are injects."""
        if not plan.scenario.injects:
            return plan
        key = id(plan.scenario), plan.routes  # a point's plans share its scenario
        if key not in self._played:
            self._played[key] = with_injects(self.axis.real(plan)[0], self.settings.seed)
        return self._played[key]

    def reached(self, plan: Plan) -> int:
        """How many of the goal's casualties a point's plan serves in full and in time."""
        return self.goal.reached(self.played(plan))

    def solve_range(self, present: Plan, values: Sequence[float], *, open_ended: bool) -> None:
        """Solve at each value, starting from the plan for the scenario as it stands.

        An `open_ended` range is widened until it holds the answer.
        """
        self.add(dict.fromkeys(values, present))
        while open_ended and (further := self._further()) is not None:
            self.add({further: present})
        self._close_in()
        if (met := self.first_to_meet()) is not None and met.for_goal is not met.best:
            self._offer(
                met, improve_after_goal(met.for_goal, self.goal, self.settings, self.executor)
            )
            self._pass_up()

    def meets(self, point: Point) -> bool:
        return self.reached(point.for_goal) >= self.goal.needed

    def first_to_meet(self) -> Point | None:
        return next(filter(self.meets, self.points), None)

    def _further(self) -> float | None:
        axis, least, most = self.axis, self.points[0], self.points[-1]
        if not axis.whole:
            return None
        if self.meets(least):
            return max(least.value // 2, axis.lowest) if least.value > axis.lowest else None
        ceiling = axis.ceiling(self.goal)
        if self.meets(most) or ceiling is None or ceiling.most < self.goal.needed:
            return None
        enough = axis.plenty(self.goal)
        return min(2 * most.value + 1, enough) if most.value < enough else None

    def add(self, starts: Mapping[float, Plan]) -> None:
        """Solve at each of these values, from the plan given for it."""
        new = []
        for value in starts:
            case = self.axis.case(value)
            idle = case.plan({})
            new.append(Point(value, case, self.axis.bound(value, case, self.goal), idle, idle))
        self.points = sorted(self.points + new, key=lambda p: p.value, reverse=not self.axis.whole)
        self._search({point: starts[point.value] for point in new}, self._plain)
        self._search({point: point.best for point in self._pass_up()}, self._plain)
        self._pass_up()
        short = [p for p in new if self.reached(p.for_goal) < p.bound.most]
        self._search({point: point.for_goal for point in short}, self._aimed)
        self._pass_up()

    def _close_in(self) -> None:
        """Look between the last point that fails and the first that does not."""
        while (met := self.first_to_meet()) is not None and met is not self.points[0]:
            below = self.points[self.points.index(met) - 1]
            if self.axis.whole and met.value - below.value > 1:
                self.add({(met.value + below.value) // 2: met.best})
                continue
            if below.bound.most >= self.goal.needed:
                self._search({below: met.for_goal}, self._aimed)
                self._pass_up()
            if not self.meets(below):
                return

    def _plain(self, case: Case) -> Case:
        return case

    def _aimed(self, case: Case) -> Case:
        return replace(case, scenario=self.goal.aimed(case.scenario))

    def _search(self, starts: Mapping[Point, Plan], posed: Callable[[Case], Case]) -> None:
        runs = [Run(posed(point.case), self.settings, start) for point, start in starts.items()]
        for point, plan in zip(starts, solve_all(runs, self.executor), strict=True):
            self._offer(point, plan)

    def _pass_up(self) -> list[Point]:
        """Offer each point its lesser neighbour's plans. Returns those whose best gave way."""
        beaten = []
        for below, point in pairwise(self.points):
            before = point.best
            self._offer(point, below.best)
            self._offer(point, below.for_goal)
            if point.best is not before:
                beaten.append(point)
        return beaten

    def _offer(self, point: Point, plan: Plan) -> None:
        plan = point.case.adopt(plan)
        if broken_rules(plan):
            return  # in another case's queues, a crew may finish after its shift
        point.best = min(point.best, plan, key=lambda one: rank(self.played(one)))
        point.for_goal = min(
            point.for_goal, plan, key=lambda one: (-self.reached(one), rank(self.played(one)))
        )


def improve_after_goal(
    plan: Plan, goal: Goal, settings: solver.Settings, executor: Executor
) -> Plan:
    """Make a plan that was aimed at a goal as good as it can be for everyone else.

    Such a plan has no reason to hurry to those who will be late anyway. So each crew keeps its
    stops up to its last one that meets a deadline, and the rest is planned again by the usual
    objective. That may delay the kept stops at a hospital, so the caller has to judge the result.
    """
    kept = _up_to_the_goal(plan, goal)
    [rest] = solve_all([Run(_left_after(kept), settings, plan)], executor)
    first, then = stop_lists(kept), stop_lists(rest)
    orders = {id_: [*first.get(id_, ()), *then.get(id_, ())] for id_ in {**first, **then}}
    return replace(Case(plan.scenario, plan.travel).plan(orders), made_by=rest.made_by)


def _up_to_the_goal(plan: Plan, goal: Goal) -> Plan:
    deadlines = goal.deadlines(plan.scenario)
    last_min: dict[str, float] = {}
    for one in plan.care.values():
        if one.within(deadlines.get(one.casualty.triage, -1)) and not one.unmet:
            last_min[one.ambulance] = max(one.care_min, last_min.get(one.ambulance, 0))
    stops: dict[str, list[Stop]] = {}
    for trip in plan.trips:
        if trip.legs[-1].arrive_min <= last_min.get(trip.unit.id, -1):
            stops.setdefault(trip.unit.id, []).extend(leg.stop for leg in trip.legs)
    return replace(plan, routes=tuple(Route(id_, tuple(own)) for id_, own in stops.items()))


def _left_after(kept: Plan) -> Case:
    scenario, starts, units = kept.scenario, dict(kept.travel.ambulance_site), []
    for unit in scenario.ambulances:
        if legs := kept.legs[unit.id]:
            stock = unit.supplies - sum(leg.casualty.supplies for leg in legs if leg.casualty)
            unit = replace(unit, supplies=max(stock, 0), available=legs[-1].leave_min)
            unit, starts[unit.id] = replace(unit, **asdict(legs[-1].spot)), legs[-1].to_site
        units.append(unit)
    handovers = filter(None, (trip.handover for trip in kept.trips))
    left = replace(
        scenario,
        casualties=tuple(person for person in scenario.casualties if person.id not in kept.care),
        ambulances=tuple(units),
        hospitals=beds_left(scenario.hospitals, [(leg.stop.id, leg.aboard) for leg in handovers]),
    )
    return Case(left, replace(kept.travel, ambulance_site=starts))


def kinds_of_unit(scenario: Scenario, goal: Goal, like: str | None) -> list[Ambulance]:
    """Return the unit named, or else one of each kind that no other outdoes, the best first."""
    units = scenario.ambulance_by_id
    if not units:
        raise InputError("the scenario has no ambulance for extra ones to be modelled on")
    if like is not None:
        if like not in units:
            remedy = f"{hint(like, units)}The ambulances are {listed(list(units), 8)}."
            raise InputError(Problem(f"the scenario has no ambulance {like!r}", remedy))
        return [units[like]]
    classes = goal.deadlines(scenario).keys()
    people = [person for person in scenario.casualties if person.triage in classes]
    alike = Counter((unit.skills, unit.capacity) for unit in units.values())

    def merit(unit: Ambulance) -> tuple[float, ...]:
        served, common = sum(suits(unit, p) for p in people), alike[unit.skills, unit.capacity]
        return not unit.air_kph, served, -unit.available, unit.until, common, unit.supplies

    def outdoes(unit: Ambulance, other: Ambulance) -> bool:
        seats_matter = goal.triage != "red"  # a red casualty rides alone
        return (
            _travel(unit) == _travel(other)
            and unit.takes >= other.takes & classes
            and unit.skills >= other.skills & {tag for person in people for tag in person.crew}
            and unit.capacity >= (other.capacity if seats_matter else min(other.capacity, 1))
            and unit.available <= other.available
            and unit.until >= other.until
            and unit.supplies >= other.supplies
        )

    ranked = sorted(units.values(), key=merit, reverse=True)
    kinds: list[Ambulance] = []
    for unit in ranked:
        if unit.takes & classes and not any(outdoes(kind, unit) for kind in kinds):
            kinds = [*(kind for kind in kinds if not outdoes(unit, kind)), unit]
    return kinds or ranked[:1]


def _travel(unit: Ambulance) -> object:
    return unit.air_kph and (unit.air_kph, unit.takeoff_min, Spot.of(unit))


def smallest_fleet(
    first: Sweep, present: Plan, swept: Callable[[FleetAxis], Sweep]
) -> tuple[Sweep, list[Sweep]]:
    """The best of `first` and the sweeps of the other kinds, and then those that lost.

    Another kind, or all of them in turn, is first tried at one size: the one that it has to beat.
    """
    assert isinstance(first.axis, FleetAxis)
    case, kinds = first.axis.base, first.axis.fleets.kinds
    rivals: list[Sequence[Ambulance]] = [[kind] for kind in kinds[1:]]
    if len(kinds) > 1:
        rivals.append(kinds)
    best, beaten = first, []
    for models in rivals:
        met = best.first_to_meet()
        failing = best.points if met is None else best.points[: best.points.index(met)]
        if not failing or failing[-1].value <= best.axis.present:
            break
        last = failing[-1]
        reached = best.reached(last.for_goal)
        if last.bound.most < (reached + 1 if met is None else first.goal.needed):
            break  # the bound holds for every kind
        axis = FleetAxis(Fleets(case, present, kinds, models))
        rival = Sweep(axis, first.goal, first.settings, first.executor)
        rival.add({last.value: last.for_goal})
        trial = rival.points[0]
        if rival.meets(trial) or (met is None and rival.reached(trial.for_goal) > reached):
            rival = swept(axis)
        best, loser = sorted([best, rival], key=_standing)
        beaten.append(loser)
    return best, beaten


def _standing(sweep: Sweep) -> tuple[float, int]:
    if (met := sweep.first_to_meet()) is not None:
        return met.value, 0
    return math.inf, -sweep.reached(sweep.points[-1].for_goal)
