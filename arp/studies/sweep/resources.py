"""What a sweep varies: the fleet, the beds, or the speed of the roads."""

import heapq
import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count, cycle, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arp.errors import InputError, Problem
from arp.plan.goal import Goal
from arp.plan.model import Plan
from arp.roads import TravelTimes, travel_times
from arp.roads.forecast import MAIN
from arp.scenario import Ambulance, Casualty, Scenario
from arp.scenario.orders import may_attend
from arp.scenario.records import MARKS, SHARED_COLUMNS
from arp.scenario.travel import Matrix, RoadChange
from arp.solver.bounds import Bound, upper_bound
from arp.studies.runs import Case
from arp.wording import counted, hint, listed

_PLACE = SHARED_COLUMNS.keys() - {"id", "name", *MARKS}


MOST_POINTS = 200
LARGEST = 100_000


def stations(case: Case) -> dict[str, list[Ambulance]]:
    """The ambulances by station. Those with none are grouped by where they start."""
    groups: dict[str | int, list[Ambulance]] = {}
    for unit in case.scenario.ambulances:
        groups.setdefault(unit.station or case.travel.ambulance_site[unit.id], []).append(unit)
    return {units[0].station or f"{units[0].id}'s station": units for units in groups.values()}


class Fleets:
    """Nested fleets, each holding every unit of the one before.

    While it is searched for, a plan's extra units start from a site that is as near to everywhere
    as the nearest station is. Each is then placed at the station nearest to its first stop, so the
    search chooses the stations along with the routes. An extra helicopter stays at its base.

    The extra units are copies of `models` in turn, which are among the `kinds` that may be added.
    """

    def __init__(
        self, case: Case, plan: Plan, kinds: Sequence[Ambulance], models: Sequence[Ambulance]
    ) -> None:
        self.case, self.kinds, self.models = case, kinds, models
        self.named = _named_units(case.scenario)
        self.kept = sorted(_most_useful_first(plan), key=lambda unit: unit.id not in self.named)
        self.posts = {
            case.travel.ambulance_site[unit.id]: (name, unit)
            for name, units in stations(case).items()
            for unit in reversed(units)
            if not unit.air_kph
        }
        self.travel = _with_any_post(case.travel, list(self.posts))

    @property
    def likeness(self) -> str:
        ids = " or ".join(model.id for model in self.models)
        return f"like {ids}, in turn" if len(self.models) > 1 else f"like {ids}"

    def of_size(self, size: int) -> Case:
        extra = max(size - len(self.kept), 0)
        return self._with(self.kept[:size], list(islice(cycle(self.models), extra)))

    def with_copies(self, models: Sequence[Ambulance]) -> Case:
        return self._with(self.kept, models)

    def _with(self, kept: Sequence[Ambulance], models: Sequence[Ambulance]) -> Case:
        own = {unit.id for unit in kept}
        units = [unit for unit in self.case.scenario.ambulances if unit.id in own]
        starts = dict(self.case.travel.ambulance_site)
        for id_, model in zip(self._extra_ids(), models, strict=False):
            station = model.station or f"{model.id}'s station"
            units.append(replace(model, id=id_, name="", station=station, extra={}))
            starts[id_] = starts[model.id] if model.air_kph else len(self.travel.minutes) - 1
        return Case(
            replace(self.case.scenario, ambulances=tuple(units)),
            replace(self.travel, ambulance_site=starts),
        )

    def placed(self, plan: Plan) -> Plan:
        """The same plan, with each extra unit at a real station."""
        travel = self.case.travel
        firsts = {route.ambulance: travel.casualty_site[route.stops[0].id] for route in plan.routes}
        starts = dict(travel.ambulance_site)
        units = []
        for unit in plan.scenario.ambulances:
            if unit.id not in starts and unit.air_kph:
                starts[unit.id] = plan.travel.ambulance_site[unit.id]
            elif unit.id not in starts:
                goal = firsts.get(unit.id, next(iter(self.posts)))
                starts[unit.id] = min(self.posts, key=lambda post: travel.minutes[post, goal])
                name, host = self.posts[starts[unit.id]]
                where = {column: getattr(host, column) for column in _PLACE}
                where["site"] = host.site or host.id
                unit = replace(unit, **where, station=name)
            units.append(unit)
        scenario = replace(plan.scenario, ambulances=tuple(units))
        forecast = travel.forecast and replace(travel.forecast, bases=starts)
        return Case(scenario, replace(travel, ambulance_site=starts, forecast=forecast)).adopt(plan)

    def difference(self, plan: Plan) -> str:
        """How a placed plan's fleet differs from the scenario's."""
        own, used = {unit.id for unit in self.kept}, {unit.id for unit in plan.scenario.ambulances}
        extra = Counter(unit.station for unit in plan.scenario.ambulances if unit.id not in own)
        if extra:
            return "add " + ", ".join(f"{number} at {name}" for name, number in extra.most_common())
        spare = [unit.id for unit in self.case.scenario.ambulances if unit.id not in used]
        return f"without {', '.join(spare)}" if spare else ""

    def _extra_ids(self) -> Iterator[str]:
        added = (row.id for inject in self.case.scenario.injects for row in inject.rows)
        taken = {*(unit.id for unit in self.kept), *added}
        return (id_ for number in count(1) if (id_ := f"extra-{number}") not in taken)


def _with_any_post(travel: TravelTimes, posts: list[int]) -> TravelTimes:
    """The times with one more site, from which each drive is that from the nearest of `posts`."""
    goals = np.arange(len(travel.minutes))
    nearest = np.take(posts, travel.minutes[posts].argmin(axis=0)) if posts else goals

    def padded(table: NDArray[np.float64], own: float) -> NDArray[np.float64]:
        larger = np.pad(table, (0, 1), constant_values=math.inf)
        larger[-1] = [*table[nearest, goals], own]
        return larger

    if (forecast := travel.forecast) is not None:
        set_out_by, area = padded(forecast.set_out_by, math.inf), np.append(forecast.area, MAIN)
        forecast = replace(forecast, set_out_by=set_out_by, area=area)
    return replace(travel, minutes=padded(travel.minutes, 0), forecast=forecast)


def _named_units(scenario: Scenario) -> set[str]:
    """The units that have an order, or that an inject names. Dropping one would evade either."""
    ids = {person.assigned_ambulance for person in scenario.casualties}
    for inject in scenario.injects:
        ids |= {row.id for row in inject.rows if isinstance(row, Ambulance)}
        if inject.kind in ("breakdown", "delay", "position"):
            ids.add(inject.id)
    return ids & scenario.ambulance_by_id.keys()


def suits(unit: Ambulance, person: Casualty) -> bool:
    """Whether the unit could serve them in full."""
    seated = unit.capacity > 0 or not person.transport
    equipped = person.crew <= unit.skills and person.supplies <= unit.supplies
    return may_attend(unit, person) and seated and equipped


def _most_useful_first(plan: Plan) -> list[Ambulance]:
    """Order the units by their work in `plan`, but put first those that cover every need."""
    work: Counter[str] = Counter()
    for care in plan.care.values():
        work[care.ambulance] += plan.scenario.triage[care.casualty.triage].weight  # type: ignore[assignment]
    rest = sorted(plan.scenario.ambulances, key=lambda unit: -work[unit.id])
    uncovered = [person for person in plan.scenario.casualties if person.triage != "black"]
    order = []
    while rest:
        unit = max(rest, key=lambda unit: sum(suits(unit, person) for person in uncovered))
        uncovered = [person for person in uncovered if not suits(unit, person)]
        order.append(unit)
        rest.remove(unit)
    return order


def _bound(case: Case, goal: Goal, **fleet: Any) -> Bound:
    """Nothing is proved where there are injects, which may bring more units or other casualties.

    Nor with a forecast closure, since the times are then those of the closed roads throughout.
    """
    if case.scenario.injects or any(one.from_min for one in case.scenario.travel.closures):
        return Bound(len(goal.people), ())
    return upper_bound(case.scenario, case.travel, goal, **fleet)


class Axis(ABC):
    """A resource that a sweep varies, and the case for each amount of it."""

    column: str  # of the table
    label: str  # of the chart's axis
    least: str  # as in "the smallest fleet that ..."
    none: str  # as in "no fleet gets ..."
    whole = True  # whole numbers, of which more is better; or else a factor, of which less is
    lowest = 0.0

    def __init__(self, base: Case) -> None:
        self.base = base

    @property
    @abstractmethod
    def present(self) -> float:
        """The value in the scenario as it stands."""

    @abstractmethod
    def usual_values(self) -> Iterable[float]: ...

    @abstractmethod
    def case(self, value: float) -> Case:
        """Return the case at this value. A plan for fewer resources must stay valid in it."""

    @abstractmethod
    def amount(self, value: float) -> str: ...

    def bound(self, value: float, case: Case, goal: Goal) -> Bound:
        return _bound(case, goal)

    def ceiling(self, goal: Goal) -> Bound | None:
        """The bound with no end of this resource."""
        return None

    def plenty(self, goal: Goal) -> float:
        """A value beyond which a range is not widened."""
        return self.present

    def real(self, plan: Plan) -> tuple[Plan, str]:
        """A case's plan as the user would carry it out, and what that takes."""
        return plan, ""

    def values(self, given: Iterable[float] | None) -> list[float]:
        """Checked, and from the fewest resources to the most."""
        values = set(map(float, self.usual_values() if given is None else given))
        if not 1 <= len(values) <= MOST_POINTS:
            raise InputError(f"a sweep takes 1 to {MOST_POINTS} values, not {len(values):,}")
        for value in values:
            if not self.lowest <= value <= LARGEST or (self.whole and not value.is_integer()):
                kind = "whole numbers" if self.whole else "numbers"
                span = f"{kind} from {self.lowest:g} to {LARGEST:,}"
                raise InputError(f"the values of {self.column} must be {span}, not {value:g}")
        return sorted(values, reverse=not self.whole)


class FleetAxis(Axis):
    column, label = "ambulances", "Ambulances"
    least, none = "smallest fleet", "No fleet based at these stations"

    def __init__(self, fleets: Fleets) -> None:
        super().__init__(fleets.case)
        self.fleets, self.lowest = fleets, max(len(fleets.named), 1)

    @property
    def present(self) -> float:
        return len(self.base.scenario.ambulances)

    def usual_values(self) -> Iterable[float]:
        low = max(math.ceil(self.present / 2), self.lowest)
        return _around(self.present, low, max(2 * self.present, 6))

    def case(self, value: float) -> Case:
        return self.fleets.of_size(int(value))

    def amount(self, value: float) -> str:
        return counted(int(value), "ambulance")

    def bound(self, value: float, case: Case, goal: Goal) -> Bound:
        """Return a bound that holds whichever units are dropped, or whichever kinds added."""
        extra = int(value - self.present)
        pool = self.fleets.with_copies([*self.fleets.kinds] * extra)
        ids = [unit.id for unit in pool.scenario.ambulances]
        optional, chosen = (ids[int(self.present) :], extra) if extra > 0 else (ids, int(value))
        return _bound(pool, goal, optional=optional, chosen=chosen)

    def ceiling(self, goal: Goal) -> Bound:
        """Return the bound for any number of every kind, even if only one is being added."""
        pool = self.fleets.with_copies(self.base.scenario.ambulances)
        return _bound(pool, goal, endless_fleet=True)

    def plenty(self, goal: Goal) -> float:
        return self.present + len(goal.people)

    def real(self, plan: Plan) -> tuple[Plan, str]:
        placed = self.fleets.placed(plan)
        takes = self.fleets.difference(placed)
        if len(plan.scenario.ambulances) > self.present:
            takes += f" (each {self.fleets.likeness})"
        return placed, takes


class BedAxis(Axis):
    column, label = "beds", "Beds"
    least, none = "smallest number of beds", "No number of beds"

    def __init__(self, base: Case, hospital: str | None) -> None:
        super().__init__(base)
        beds = {one.id: one.beds for one in base.scenario.hospitals}
        if hospital is None:
            self.beds = {id_: number for id_, number in beds.items() if math.isfinite(number)}
        elif hospital in beds:
            self.beds = {hospital: beds[hospital]}
            self.label = f"Beds at {hospital}"
        else:
            remedy = f"{hint(hospital, beds)}The hospitals are {listed(list(beds), 8)}."
            raise InputError(Problem(f"the scenario has no hospital {hospital!r}", remedy))
        if not self.beds:
            remedy = "Give the hospitals `beds`, or name the one whose beds are to vary."
            raise InputError(Problem("no hospital has a limit on its beds", remedy))

    @property
    def present(self) -> float:
        return sum(self.beds.values())

    def usual_values(self) -> Iterable[float]:
        carried = sum(person.transport for person in self.base.scenario.casualties)
        if math.isinf(self.present):
            return _around(0, 0, carried)
        return _around(self.present, 0, min(max(1.5 * self.present, carried), LARGEST))

    def case(self, value: float) -> Case:
        return self._with(self._shared_out(int(value)))

    def amount(self, value: float) -> str:
        return counted(int(value), "bed")

    def ceiling(self, goal: Goal) -> Bound:
        return self.bound(math.inf, self._with(dict.fromkeys(self.beds, math.inf)), goal)

    def plenty(self, goal: Goal) -> float:
        return min(len(self.beds) * len(self.base.scenario.casualties), LARGEST)

    def real(self, plan: Plan) -> tuple[Plan, str]:
        varied = [one for one in plan.scenario.hospitals if one.id in self.beds]
        return plan, ", ".join(f"{one.beds:g} at {one.id}" for one in varied)

    def _shared_out(self, total: int) -> dict[str, float]:
        """Share beds in today's proportions by Sainte-Laguë's method, so more takes from none."""
        sizes = self.beds if 0 < self.present < math.inf else dict.fromkeys(self.beds, 1.0)
        beds = dict.fromkeys(sizes, 0.0)
        claims = sorted((-size, id_) for id_, size in sizes.items())
        for _ in range(total):
            id_ = claims[0][1]
            beds[id_] += 1
            heapq.heapreplace(claims, (-sizes[id_] / (2 * beds[id_] + 1), id_))
        return beds

    def _with(self, beds: dict[str, float]) -> Case:
        scenario = self.base.scenario
        hospitals = tuple(replace(h, beds=beds.get(h.id, h.beds)) for h in scenario.hospitals)
        return Case(replace(scenario, hospitals=hospitals), self.base.travel)


class SlowdownAxis(Axis):
    column, label = "slowdown", "Driving time, as a multiple of the scenario's"
    least, none = "largest slowdown", "No slowdown"
    whole, lowest = False, 0.01

    @property
    def present(self) -> float:
        return 1.0

    def usual_values(self) -> Iterable[float]:
        return (1, 1.25, 1.5, 1.75, 2, 2.5, 3)

    def case(self, value: float) -> Case:
        scenario, travel = self.base.scenario, self.base.travel
        if value == 1:
            return self.base
        if (matrix := scenario.travel.matrix) is not None:
            slower = replace(scenario.travel, matrix=Matrix(matrix.sites, matrix.minutes * value))
            minutes = travel.minutes * value
            return Case(replace(scenario, travel=slower), replace(travel, minutes=minutes))
        slowdowns = (*scenario.travel.slowdowns, RoadChange(factor=value))
        slowed = replace(scenario, travel=replace(scenario.travel, slowdowns=slowdowns))
        return Case(slowed, travel_times(slowed))

    def amount(self, value: float) -> str:
        return "no slowdown" if value == 1 else f"{value:g} times the driving time"


def _around(present: float, low: float, high: float) -> set[float]:
    return {present, *np.linspace(low, high, 8).round().tolist()}
