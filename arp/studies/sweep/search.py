"""The search for the least of a resource that meets a goal, and for the best kind of extra unit."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from arp.errors import InputError, Problem
from arp.plan.goal import Goal
from arp.plan.model import Plan
from arp.scenario import Ambulance, Scenario
from arp.scenario.model import Spot
from arp.solver.bounds import Bound
from arp.studies.runs import Case
from arp.studies.sweep.resources import Axis, FleetAxis, suits
from arp.wording import hint, listed


@dataclass(frozen=True, eq=False)
class Result:
    """What one way of dispatching comes to, with one amount of the resource."""

    score: int  # people in time or, over many incidents, the incidents in which the goal is met
    figures: Mapping[str, float]  # as `outcome` gives them
    takes: str  # such as "add 2 at North"


@dataclass(eq=False)
class Point:
    value: float
    case: Case
    bound: Bound  # on the score
    best: Result  # by the scenario's own objective
    for_goal: Result  # the one with the highest score


class Sweep(ABC):
    """The values tried along one axis. `points` runs from the fewest resources to the most."""

    def __init__(self, axis: Axis, goal: Goal) -> None:
        self.axis, self.goal = axis, goal
        self.points: list[Point] = []

    @property
    def needed(self) -> int:
        """The score that meets the goal."""
        return self.goal.needed

    @abstractmethod
    def add(self, values: Sequence[float], like: Point | None = None) -> None:
        """Add a point for each of these values. A search may start from the plans of `like`."""

    @abstractmethod
    def plan(self, point: Point) -> Plan | None:
        """The plan of the point's recommended result, as the user would carry it out."""

    def ceiling(self) -> Bound | None:
        """The bound on the score with no end of the resource."""
        return self.axis.ceiling(self.goal)

    def cover(self, values: Sequence[float], *, open_ended: bool) -> None:
        """Try each value, and then others until the least that meets the goal is known.

        Only an `open_ended` range is widened.
        """
        self.add(values)
        while open_ended and (further := self._further()) is not None:
            self.add([further])
        while (met := self.first_to_meet()) is not None and met is not self.points[0]:
            below = self.points[self.points.index(met) - 1]
            if self.axis.whole and met.value - below.value > 1:
                self.add([(met.value + below.value) // 2], met)
            elif not self._meets_after_all(below, met):
                break

    def meets(self, point: Point) -> bool:
        return point.for_goal.score >= self.needed

    def first_to_meet(self) -> Point | None:
        return next(filter(self.meets, self.points), None)

    def recommended(self, point: Point) -> Result:
        """The best for everyone if that meets the goal, and otherwise the best for the goal."""
        return point.best if point.best.score >= self.needed else point.for_goal

    def _meets_after_all(self, below: Point, met: Point) -> bool:
        """Whether a last try meets the goal at the point just below the first that does."""
        return False

    def _insert(self, new: Sequence[Point]) -> None:
        self.points = sorted([*self.points, *new], key=lambda one: one.value)
        if not self.axis.whole:
            self.points.reverse()

    def _further(self) -> float | None:
        axis, least, most = self.axis, self.points[0], self.points[-1]
        if not axis.whole:
            return None
        if self.meets(least):
            return max(least.value // 2, axis.lowest) if least.value > axis.lowest else None
        if self.first_to_meet() or ((top := self.ceiling()) and top.most < self.needed):
            return None
        enough = axis.plenty(self.goal)
        return min(2 * most.value + 1, enough) if most.value < enough else None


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
    first: Sweep,
    sweep_of: Callable[[Sequence[Ambulance]], Sweep],
    covered: Callable[[Sweep], Sweep],
) -> tuple[Sweep, list[Sweep]]:
    """The best of `first` and the sweeps of the other kinds, and then those that lost.

    Another kind, or all of them in turn, is first tried at one size: the one that it has to beat.
    `sweep_of` begins a sweep that adds these kinds, and `covered` takes one through its range.
    """
    assert isinstance(first.axis, FleetAxis)
    kinds = first.axis.fleets.kinds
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
        to_beat = last.for_goal.score + 1 if met is None else first.needed
        if last.bound.most < to_beat:
            break  # the bound holds for every kind
        rival = sweep_of(models)
        rival.add([last.value], last)
        if rival.points[0].for_goal.score >= to_beat:
            rival = covered(sweep_of(models))
        best, loser = sorted([best, rival], key=_standing)
        beaten.append(loser)
    return best, beaten


def _standing(sweep: Sweep) -> tuple[float, int]:
    if (met := sweep.first_to_meet()) is not None:
        return met.value, 0
    return math.inf, -sweep.points[-1].for_goal.score
