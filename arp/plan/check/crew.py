"""The rules that concern one ambulance, which is followed from stop to stop."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from arp.plan.check.queues import TOLERANCE_MIN, Stay
from arp.plan.model import Plan
from arp.plan.routes import ROUNDING_MIN, SAME_DRIVE_MIN, Route, Stop
from arp.scenario import Ambulance, Casualty, Hospital, Scenario, Scene
from arp.scenario.classes import SAME_MOMENT_MIN
from arp.scenario.model import Spot

_ROUNDING = 1e-9


class Stage(NamedTuple):
    """What held from one decision to the next. A plan that was made at once has one stage."""

    number: int
    at_min: float
    scenario: Scenario
    judged: bool  # if not, its stops are taken as stated


class Crew:
    """Once `follow` has run, the attributes say what the crew truly does.

    `picked_up` is everyone whom any crew picks up, and `taken_over` counts the patients whom other
    crews take over from this one.
    """

    def __init__(
        self,
        plan: Plan,
        route: Route,
        stages: Sequence[Stage],
        picked_up: set[str],
        taken_over: Counter[str],
    ) -> None:
        self.plan, self.route, self.stages = plan, route, stages
        self.picked_up, self.taken_over = picked_up, taken_over.copy()
        self.id = route.ambulance
        self.site = plan.travel.ambulance_site[self.id]
        self.left: Stop | Spot | None = None  # the last stop or turn
        self.clock = self.begin_min = self.driven_min = self.supplies_used = 0.0
        self.aboard: list[str] = []
        self.loaded_in = 0  # the stage in which the first of them was picked up
        self.overtime = ""
        self.care_min: dict[str, float] = {}
        self.served: Counter[str] = Counter()
        self.stranded: Counter[str] = Counter()  # aboard, with nowhere to go
        self.stays: list[Stay] = []
        self.loading: Stop | None = None  # the latest pickup, until the crew leaves its site
        self.in_a_bay = False  # that loading is the last of `stays`

    def follow(self) -> Iterator[str]:
        """Every rule that the route breaks by itself."""
        for index, stop in enumerate(self.route.stops):
            yield from self._turn(index)
            yield from (f"{self.id} at {stop.id}: {fault}" for fault in self._visit(index, stop))
        yield from self._turn(len(self.route.stops))
        if not self.route.ahead:  # it may be holding patients, who have to be listed as unserved
            self.stranded = Counter(self.aboard)
            self.served -= self.stranded
        elif self.aboard:
            yield f"{self.id} ends with {', '.join(self.aboard)} still aboard"
        if self.overtime:
            yield self.overtime

    def _turn(self, index: int) -> Iterator[str]:
        """The drives that were cut short before this stop. Their times are taken as stated."""
        for turn in self.route.turns:
            if turn.after == index:
                if not _ascending(self.clock, turn.set_out_min, turn.arrive_min):
                    yield f"{self.id} turns at minute {turn.arrive_min:.2f}, which is out of order"
                self.driven_min += turn.arrive_min - turn.set_out_min
                if self.plan.site_of(turn.spot) != self.site:
                    self.loading = None
                self.site, self.left = self.plan.site_of(turn.spot), turn.spot
                self.clock = turn.arrive_min

    def _visit(self, index: int, stop: Stop) -> Iterator[str]:
        record, made = self.plan.record, index < self.route.made
        stage = self.stages[record.deciding(self.route, index) if record else 0]
        unit, row = stage.scenario.ambulance_by_id.get(self.id), _row(stage.scenario, stop)
        if unit is None or row is None:
            if stage.judged:
                yield f"is ordered at minute {stage.at_min:g}, before it is known"
            stage = stage._replace(scenario=self.plan.scenario, judged=False)
            unit, row = stage.scenario.ambulance_by_id[self.id], _row(stage.scenario, stop)
            assert row is not None
        if made:
            yield from self._out_of_order(stop)
        faults = list(self._drive(index, stop, stage, unit, row))
        if isinstance(row, Hospital):
            faults += self._hand_over(stop, stage, unit, row, made)
        else:
            faults += self._work(stop, stage, unit, row, made)
            faults += self._attend(stop, stage, unit, row, made)
        if not (made and self._was_heard_from(stage, index + 1)):
            faults += _misstated("leave_min", stop.leave_min, self.clock)
        if made:
            self.clock = stop.leave_min
        self.loading = stop if stop.kind == "pickup" else None
        if stage.judged:
            yield from faults

    def _out_of_order(self, stop: Stop) -> Iterator[str]:
        set_out_min = self.clock if stop.set_out_min is None else stop.set_out_min
        if not _ascending(self.clock, set_out_min, stop.arrive_min, stop.start_min, stop.leave_min):
            yield "the times are out of order"
        if not _ascending(stop.start_min, now_min := self.stages[-1].at_min):
            yield f"is marked as made, but comes after the last decision, at minute {now_min:g}"
        if stop.kind == "hospital" and not self.aboard:
            yield "nobody is aboard"

    def _was_heard_from(self, stage: Stage, stops_made: int) -> bool:
        """Whether a delay or a position came after `stage`, while it had made so many stops."""
        return self.plan.record is not None and any(
            inject.kind in ("delay", "position") and inject.id == self.id
            for decision in self.plan.record.decisions[stage.number + 1 :]
            if decision.stops_made(self.id) == stops_made
            for inject in decision.news
        )

    def _drive(
        self, index: int, stop: Stop, stage: Stage, unit: Ambulance, row: Casualty | Hospital
    ) -> Iterator[str]:
        """Take the clock to the arrival. A drive is timed by the roads on which it began."""
        set_out_min = max(self.clock, stage.at_min, unit.available, getattr(row, "reported", 0))
        began, tolerance_min = stage, TOLERANCE_MIN
        if stop.set_out_min is not None and stop.set_out_min < stage.at_min - ROUNDING_MIN:
            assert self.plan.record is not None
            began = self.stages[self.plan.record.in_force_at(stop.set_out_min)]
            set_out_min, tolerance_min = stop.set_out_min, TOLERANCE_MIN + SAME_DRIVE_MIN
            yield from self._set_out_too_soon(stop, began, set_out_min)
        elif stop.set_out_min is not None:
            yield from _misstated("set_out_min", stop.set_out_min, set_out_min)
        arrive_min = stop.arrive_min
        needs_min, latest_min = self._needs_min(index, stop, began) or (None, math.inf)
        if set_out_min > latest_min + TOLERANCE_MIN:
            yield (
                f"sets out at {set_out_min:.2f}, but must by {latest_min:.2f} "
                "to be off a road before it closes"
            )
        if needs_min == math.inf:
            yield "no road leads there"
        elif needs_min is not None:
            arrive_min = set_out_min + needs_min
            yield from _misstated("arrive_min", stop.arrive_min, arrive_min, tolerance_min)
        if index < self.route.made or began is not stage:
            arrive_min = stop.arrive_min
            set_out_min = set_out_min if stop.set_out_min is None else stop.set_out_min
        self.driven_min += arrive_min - set_out_min
        self.site, self.left, self.clock = stop_site(self.plan, stop), stop, arrive_min

    def _set_out_too_soon(self, stop: Stop, began: Stage, set_out_min: float) -> Iterator[str]:
        """For a drive that was already under way at the stop's own decision."""
        unit, row = began.scenario.ambulance_by_id.get(self.id), _row(began.scenario, stop)
        earliest_min = self.clock
        if began.judged:
            waits = getattr(row, "reported", 0), unit.available if unit else math.inf
            earliest_min = max(earliest_min, *waits) if row else math.inf
        if set_out_min < earliest_min - TOLERANCE_MIN:
            yield f"sets out at {set_out_min:.2f}, before it can"

    def _needs_min(self, index: int, stop: Stop, began: Stage) -> tuple[float, float] | None:
        """How long the drive or flight to the stop takes, and the last minute to begin it.

        None if that can no longer be told.
        """
        record, scenario = self.plan.record, self.plan.scenario
        ends = self._ends(scenario, stop)
        if record and began is not self.stages[-1]:
            other_times = began.number < record.same_times_from
            moved = ends != self._ends(began.scenario, stop)
            if not began.judged or other_times or moved or self._was_heard_from(began, index):
                return None
        unit = began.scenario.ambulance_by_id.get(self.id) or scenario.ambulance_by_id[self.id]
        if unit.air_kph:
            return _flown_min(unit, *(end and end[0] for end in ends)), math.inf
        travel = self.plan.travel
        if record and began is not self.stages[-1]:
            travel = record.routing.under(began.scenario.travel)
        leg = self.site, stop_site(self.plan, stop)
        return float(travel.minutes[leg]), travel.set_out_by(*leg)

    def _ends(self, scenario: Scenario, stop: Stop) -> list[tuple[Spot, str] | None]:
        """Where the drive to the stop begins and ends, each with the road that its row names."""

        def end(place: Stop | Spot | None) -> tuple[Spot, str] | None:
            if isinstance(place, Spot):
                return place, ""
            if place and place.transfer:
                return place.transfer.spot, ""
            row = _row(scenario, place) if place else scenario.ambulance_by_id.get(self.id)
            return None if row is None else (Spot.of(row), row.road)

        return [end(self.left), end(stop)]

    def _work(
        self, stop: Stop, stage: Stage, unit: Ambulance, person: Casualty, made: bool
    ) -> Iterator[str]:
        """Take the clock from the arrival at a casualty to the end of the work with them."""
        scenario = stage.scenario
        goes_on = stop.kind == "pickup" and _one_site(scenario, self.loading, stop)
        scene = scenario.scene_by_id.get(person.scene)
        if stop.kind != "pickup" or unit.air_kph or stop.transfer:
            scene = None
        ready_min = 0.0 if stop.transfer else scenario.readiness[person.id].ready_min
        begin_min = joined_min = max(self.clock, ready_min, stage.at_min, unit.available)
        if scene and not goes_on and stop.start_min > joined_min + SAME_MOMENT_MIN:
            begin_min = stop.start_min  # after a wait for a bay, which the scene's queue judges
        yield from _misstated("begin_min", stop.start_min, begin_min)
        self.begin_min = stop.start_min if made else begin_min
        self.clock = self.begin_min + (person.boarding_min if goes_on else person.scene_min)
        if not stop.transfer and self.clock > person.leave_by + SAME_MOMENT_MIN:
            yield f"ends at minute {self.clock:.2f}, but they must leave by {person.leave_by:g}"
        end_min = stop.leave_min if made else self.clock
        if goes_on and self.in_a_bay:
            stay = self.stays[-1]
            planned_min = self.clock if stay.decision == stage.number else stay.planned_end_min
            self.stays[-1] = stay._replace(end_min=end_min, planned_end_min=planned_min)
        elif scene and not goes_on:
            times = joined_min, self.begin_min, end_min, self.clock
            self._stay(scene, [person], times, stage, made)
        self.in_a_bay = self.in_a_bay if goes_on else scene is not None

    def _stay(
        self,
        place: Hospital | Scene,
        patients: Sequence[Casualty],
        times: tuple[float, float, float, float],
        stage: Stage,
        made: bool,
    ) -> None:
        classes = tuple(person.triage for person in patients)
        decided = stage.number, stage.at_min, made, stage.judged
        self.stays.append(Stay(self.id, place, classes, *times, *decided))

    def _attend(
        self, stop: Stop, stage: Stage, unit: Ambulance, person: Casualty, made: bool
    ) -> Iterator[str]:
        yield from _unfit_crew(unit, stop, person)
        self.supplies_used += person.supplies
        if person.supplies and self.supplies_used > unit.supplies + _ROUNDING:
            yield f"uses {self.supplies_used:g} supplies by now, of {unit.supplies:g}"
        if stop.kind == "treat":
            if self.aboard:
                yield "treats on scene while someone is aboard"
            if person.transport and person.leave_by < math.inf:
                yield f"is held, but must leave by minute {person.leave_by:g}"
            if not (made and person.id in self.picked_up):  # else they were fetched later
                self.served[person.id] += 1
                self.care_min[person.id] = self.begin_min
        elif made and self.taken_over[person.id]:
            self.taken_over[person.id] -= 1
            yield from _unsafe_load(unit, [*self._riders(stage), person])
        else:
            self.served[person.id] += 1
            self.loaded_in = self.loaded_in if self.aboard else stage.number
            self.aboard.append(person.id)
            yield from _unsafe_load(unit, self._riders(stage))
        self._keep_shift(stage, unit, self.clock)

    def _hand_over(
        self, stop: Stop, stage: Stage, unit: Ambulance, hospital: Hospital, made: bool
    ) -> Iterator[str]:
        riders, arrive_min = self._riders(stage), self.clock
        if not riders and not made:
            yield "nobody is aboard"
        if unit.air_kph and not hospital.landing:
            yield "it cannot land there"
        for person in riders:
            if person.assigned_hospital not in ("", hospital.id):
                yield f"{person.id} is assigned to {person.assigned_hospital}"
        if stop.handover_start_min is not None:
            if stop.start_min < arrive_min - TOLERANCE_MIN:
                yield f"handover_start_min is {stop.start_min:.2f}, but it arrives later"
            elif made or stop.start_min > arrive_min + SAME_MOMENT_MIN:
                self.clock = stop.start_min
        start_min, bay_left_min = self.clock, self.clock + hospital.handover_min
        end_min = stop.leave_min - unit.turnaround_min if made else bay_left_min
        self._stay(hospital, riders, (arrive_min, start_min, end_min, bay_left_min), stage, made)
        self.clock = bay_left_min + unit.turnaround_min
        self.care_min |= dict.fromkeys(self.aboard, start_min)
        self.aboard = []
        # No queue makes a crew that is loaded at a decision abandon its patients.
        if self.loaded_in == stage.number:
            self._keep_shift(stage, unit, self.clock)
        elif arrive_min > stage.at_min + ROUNDING_MIN:
            self._keep_shift(stage, unit, arrive_min + self.clock - start_min)

    def _riders(self, stage: Stage) -> list[Casualty]:
        then, now = stage.scenario.casualty_by_id, self.plan.scenario.casualty_by_id
        return [then.get(id_) or now[id_] for id_ in self.aboard]

    def _keep_shift(self, stage: Stage, unit: Ambulance, end_min: float) -> None:
        if stage.judged and end_min > unit.until + ROUNDING_MIN:
            self.overtime = (
                f"{self.id} works until minute {self.clock:.2f}, "
                f"but its shift ends at {unit.until:g}"
            )


def stop_site(plan: Plan, stop: Stop) -> int:
    if stop.transfer is not None:
        return plan.site_of(stop.transfer.spot)
    travel = plan.travel
    return (travel.hospital_site if stop.kind == "hospital" else travel.casualty_site)[stop.id]


def _row(scenario: Scenario, stop: Stop) -> Casualty | Hospital | None:
    rows = scenario.hospital_by_id if stop.kind == "hospital" else scenario.casualty_by_id
    return rows.get(stop.id)


def _one_site(scenario: Scenario, earlier: Stop | None, stop: Stop) -> bool:
    def site(one: Stop) -> object:
        if one.transfer:
            return scenario.place_of(one.transfer.spot), ""
        person = scenario.casualty_by_id.get(one.id)
        return person and scenario.site_of(person)

    return earlier is not None and site(earlier) == site(stop)


def _ascending(*minutes: float) -> bool:
    return all(minutes[k] <= minutes[k + 1] + TOLERANCE_MIN for k in range(len(minutes) - 1))


def _misstated(
    name: str, stated: float, right: float, tolerance_min: float = TOLERANCE_MIN
) -> Iterator[str]:
    if not abs(stated - right) <= tolerance_min:
        yield f"{name} is {stated:.2f}, and should be {right:.2f}"


def _unfit_crew(unit: Ambulance, stop: Stop, person: Casualty) -> Iterator[str]:
    if person.triage == "black":
        yield "black casualties are not routed"
    elif person.triage not in unit.takes:
        yield f"it does not take {person.triage} casualties"
    if person.assigned_ambulance not in ("", unit.id) and not stop.transfer:
        yield f"they are assigned to {person.assigned_ambulance}"
    if unit.air_kph and not person.landing:
        yield "it cannot land there"
    if stop.kind == "pickup" and not (person.transport or stop.transfer):
        yield 'the stop should be "treat", not "pickup"'


def _unsafe_load(unit: Ambulance, aboard: Sequence[Casualty]) -> Iterator[str]:
    if len(aboard) > unit.capacity:
        yield f"carries {len(aboard)}, but its capacity is {unit.capacity}"
    if len(aboard) > 1 and any(rider.triage == "red" for rider in aboard):
        yield "a red casualty must ride alone"


def _flown_min(unit: Ambulance, *spots: Spot | None) -> float:
    """By the chord through the globe, which is not how plans are timed."""
    ends = []
    for spot in spots:
        if spot is None or spot.lat is None or spot.lon is None:
            return math.inf
        lat, lon = math.radians(spot.lat), math.radians(spot.lon)
        ends.append((math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)))
    km = 2 * 6371 * math.asin(min(math.dist(*ends) / 2, 1))
    return unit.takeoff_min + 60 * km / (unit.air_kph or math.nan) if km else 0.0
