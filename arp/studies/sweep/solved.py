"""A sweep of an incident with no news, in which each value's plans start from its neighbours'."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import pairwise

from arp import solver
from arp.plan import Plan, Route, Stop
from arp.plan.check import broken_rules
from arp.plan.goal import Goal
from arp.plan.measures import rank
from arp.plan.schedule import stop_lists
from arp.play.remainder import beds_left
from arp.scenario.scenes import begun_by
from arp.studies.outcomes import outcome
from arp.studies.runs import Case, Executor, Run, solve_all
from arp.studies.sweep.resources import Axis
from arp.studies.sweep.search import Point, Result, Sweep


@dataclass(frozen=True, eq=False)
class _Solved(Result):
    plan: Plan


def _plan_of(result: Result) -> Plan:
    assert isinstance(result, _Solved)
    return result.plan


class SolvedSweep(Sweep):
    """`present` is the plan for the scenario as it stands, from which searches start."""

    def __init__(
        self, axis: Axis, goal: Goal, present: Plan, settings: solver.Settings, executor: Executor
    ) -> None:
        super().__init__(axis, goal)
        self.present, self.settings, self.executor = present, settings, executor

    def cover(self, values: Sequence[float], *, open_ended: bool) -> None:
        super().cover(values, open_ended=open_ended)
        if (met := self.first_to_meet()) is not None and met.for_goal is not met.best:
            aimed = _plan_of(met.for_goal)
            self._offer(met, improve_after_goal(aimed, self.goal, self.settings, self.executor))
            self._pass_up()

    def add(self, values: Sequence[float], like: Point | None = None) -> None:
        new = []
        for value in values:
            case = self.axis.case(value)
            idle = self._result(case.plan({}))
            new.append(Point(value, case, self.axis.bound(value, case, self.goal), idle, idle))
        self._insert(new)
        self._search(dict.fromkeys(new, _plan_of(like.for_goal) if like else self.present))
        self._search({point: _plan_of(point.best) for point in self._pass_up()})
        self._pass_up()
        short = [point for point in new if point.for_goal.score < point.bound.most]
        self._search({point: _plan_of(point.for_goal) for point in short}, aimed=True)
        self._pass_up()

    def plan(self, point: Point) -> Plan:
        return self.axis.real(_plan_of(self.recommended(point)))[0]

    def _meets_after_all(self, below: Point, met: Point) -> bool:
        if below.bound.most >= self.needed:
            self._search({below: _plan_of(met.for_goal)}, aimed=True)
            self._pass_up()
        return self.meets(below)

    def _search(self, starts: Mapping[Point, Plan], *, aimed: bool = False) -> None:
        def posed(case: Case) -> Case:
            return replace(case, scenario=self.goal.aimed(case.scenario)) if aimed else case

        runs = [Run(posed(point.case), self.settings, start) for point, start in starts.items()]
        for point, plan in zip(starts, solve_all(runs, self.executor), strict=True):
            self._offer(point, plan)

    def _pass_up(self) -> list[Point]:
        """Offer each point its lesser neighbour's plans. Returns those whose best gave way."""
        beaten = []
        for below, point in pairwise(self.points):
            before = point.best
            self._offer(point, _plan_of(below.best))
            self._offer(point, _plan_of(below.for_goal))
            if point.best is not before:
                beaten.append(point)
        return beaten

    def _offer(self, point: Point, plan: Plan) -> None:
        plan = point.case.adopt(plan)
        if broken_rules(plan):
            return  # in another case's queues, a crew may finish after its shift
        result = self._result(plan)
        point.best = min(point.best, result, key=lambda one: rank(_plan_of(one)))
        point.for_goal = min(
            point.for_goal, result, key=lambda one: (-one.score, rank(_plan_of(one)))
        )

    def _result(self, plan: Plan) -> Result:
        return _Solved(self.goal.reached(plan), outcome(plan), self.axis.real(plan)[1], plan)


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
        teams_begun=begun_by(scenario, math.inf),  # so that leaving people out frees no team
        hospitals=beds_left(scenario.hospitals, [(leg.stop.id, leg.aboard) for leg in handovers]),
    )
    return Case(left, replace(kept.travel, ambulance_site=starts))
