"""The nearest-unit rule in a stress test, which dispatches afresh in each replay.

It chooses by the planned times, and its crews then meet the replay's luck.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Self

import numpy as np

from arp import solver
from arp.plan import Plan
from arp.plan.schedule import FROM_THE_START, Delivery, Place, Underway, schedule, shift_of
from arp.plan.timing import Shift, Step
from arp.play.decision import next_decision, with_record
from arp.play.remainder import Remainder, what_is_left
from arp.play.simulate import play
from arp.roads import TravelTimes, travel_times, without_files
from arp.scenario import Ambulance, Casualty, Scenario
from arp.solver.dispatch import nearest_unit_visits
from arp.solver.model import build_model
from arp.studies.stress.replay import Floats, Replays, misses_a_deadline

Luck = dict[str, Sequence[float]]  # by casualty: the way there, the ride on, the work, the traffic
_AS_PLANNED = (1.0, 1.0, 1.0, 1.0)


@dataclass(frozen=True)
class Start:
    """The incident as the plan under test met it: from the beginning, or from its replan."""

    script: Scenario  # with the injects that are to come
    travel: TravelTimes
    objective: str
    left: Remainder | None = None  # at a replan

    @classmethod
    def of(cls, plan: Plan) -> Self | None:
        """None for a plan in steps whose file does not tell how the incident began."""
        if (record := plan.record) is None:
            return cls(without_files(plan.scenario), plan.travel, plan.objective)
        if plan.command == "replan":
            again = next_decision(plan, record.latest.known, plan.decided_min, (), "replan")
            left = what_is_left(plan, again)
            return cls(without_files(plan.scenario), plan.travel, plan.objective, left)
        if (rule := plan.baseline) is None:
            return None
        first = rule.record.decisions[0].known if rule.record else rule.scenario
        injects = (*(one for one in record.news if one.scripted), *plan.scenario.injects)
        script = without_files(replace(first, injects=injects))
        return cls(script, travel_times(script, ask=False, warn=False), plan.objective)

    @property
    def in_steps(self) -> bool:
        """Whether each replay takes decisions, which cost far more than timing a plan does."""
        return bool(self.script.injects or self.left)

    def plans(self, lucks: Sequence[Luck]) -> Iterator[Plan]:
        """What the rule's crews do with each of these lucks."""
        if (left := self.left) is None:
            firsts = self._orders(self.script, self.travel, FROM_THE_START, lucks)
        else:
            firsts = map(
                left.joined, self._orders(left.scenario, left.travel, left.underway, lucks)
            )
        for first, luck in zip(firsts, lucks, strict=True):
            later: Iterator[Plan] = iter(())
            if self.script.injects:
                dispatcher = partial(self._decide, luck)
                later = play(with_record(first), self.script, dispatcher, foresight=True)
            yield deque(chain([first], later), maxlen=1).pop()

    def _decide(self, luck: Luck, left: Remainder) -> Plan:
        return left.joined(next(self._orders(left.scenario, left.travel, left.underway, [luck])))

    def _orders(
        self, scenario: Scenario, travel: TravelTimes, underway: Underway, lucks: Sequence[Luck]
    ) -> Iterator[Plan]:
        solver.warm_up()
        model = build_model(scenario, travel, self.objective, underway)
        table = np.array([[one.get(p.id, _AS_PLANNED) for p in model.people] for one in lucks])
        table = table.reshape(len(lucks), len(model.people), len(_AS_PLANNED))
        for luck, visits in zip(lucks, nearest_unit_visits(model.arrays, table), strict=True):
            places, steps = model.places(visits), partial(_shift, luck)
            yield schedule(scenario, travel, places, self.objective, underway, steps)


def _shift(
    luck: Luck,
    scenario: Scenario,
    travel: TravelTimes,
    unit: Ambulance,
    places: Sequence[Place],
    delivery: Delivery | None,
) -> Shift:
    """The crew's steps, each stretched by its casualty's luck. A ride's is the last aboard's."""
    free_min, planned = shift_of(scenario, travel, unit, places, delivery)
    steps = [planned[0]] if delivery else []
    own: Sequence[float] = _AS_PLANNED
    for place, step in zip(places, planned[len(steps) :], strict=True):
        drive_min, stay_min = step.drive_min, step.stay_min
        if isinstance(place, Casualty):
            own = luck.get(place.id, _AS_PLANNED)
            drive_min, stay_min = drive_min * own[0], stay_min * own[2]
        else:
            drive_min *= own[1]
        steps.append(Step(drive_min * (1 if unit.air_kph else own[3]), stay_min, *step[2:]))
    return Shift(free_min, steps)


def replay_rule(start: Start, scenario: Scenario, factors: Floats) -> Replays:
    """One replay for each row of `factors`, which like the results go by the rows of `scenario`."""
    ids = [person.id for person in scenario.casualties]
    wards = {hospital.id: k for k, hospital in enumerate(scenario.hospitals)}
    own = factors[:, :-1].reshape(len(factors), 3, len(ids)).transpose(0, 2, 1)
    table = np.dstack([own, np.broadcast_to(factors[:, -1:], own.shape[:2])])
    lucks = [dict(zip(ids, rows, strict=True)) for rows in table.tolist()]
    care_min = np.full((len(factors), len(ids)), math.inf)
    queue_min, too_late = np.zeros((len(factors), len(wards))), np.zeros_like(care_min)
    for row, plan in enumerate(start.plans(lucks)):
        for column, care in enumerate(map(plan.care.get, ids)):
            if care is None or care.held:
                continue
            if any(misses_a_deadline(plan, leg) for leg in (care.leg, care.trip.legs[-1])):
                too_late[row, column] = 1
            else:
                care_min[row, column] = care.care_min
            if (ward := wards.get(care.hospital or "")) is not None:
                queue_min[row, ward] = max(queue_min[row, ward], care.queued_min)
    return Replays(care_min, queue_min, np.zeros((len(factors), 0)), too_late)
