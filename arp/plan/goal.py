"""A goal such as "90% of red casualties to hospital within 60 minutes"."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

from arp.errors import InputError, Problem
from arp.plan.model import Plan
from arp.scenario import ROUTED, Casualty, Scenario, SurvivalCurve, Triage

DEFAULT_PERCENT = 90.0
NEXT_CLASS = 0.05  # what being on time is worth, against the next more urgent class
STEP_SHAPE = 20  # so steep that the curve falls from 89% to 13% within a tenth of its deadline
# For less urgent classes: worth and half time, as multiples of the goal's worth and time limit.
OTHER_CLASS, OTHER_PATIENCE = 0.02, 4
_NUMBER = r"(\d+(?:\.\d+)?)"
_GOAL = re.compile(rf"(red|yellow|green)(?::{_NUMBER}%?(?::{_NUMBER}(?:min)?)?)?")
_EXAMPLE = "Write CLASS:PERCENT:MINUTES, such as red:90:60."


@dataclass(frozen=True)
class Goal:
    triage: Triage
    percent: float
    minutes: float
    people: tuple[Casualty, ...]

    @property
    def needed(self) -> int:
        return math.ceil(self.percent * len(self.people) / 100 - 1e-9)

    def __str__(self) -> str:
        care = "to hospital" if all(person.transport for person in self.people) else "care"
        return (
            f"{self.percent:g}% of {self.triage} casualties {care} within {self.minutes:g} minutes"
        )

    def among(self, scenario: Scenario) -> Goal:
        """The same goal for the casualties of this scenario."""
        people = tuple(person for person in scenario.casualties if person.triage == self.triage)
        return replace(self, people=people)

    def reached(self, plan: Plan) -> int:
        """How many are served in full and in time."""
        care = (plan.care.get(person.id) for person in self.people)
        return sum(one.within(self.minutes) and not one.unmet for one in care if one)

    def deadlines(self, scenario: Scenario) -> dict[Triage, float]:
        """The goal's time limit, after those of the more urgent classes, which come first.

        A fleet that meets a goal for yellow casualties by leaving the red ones is no answer.
        """
        urgent = ROUTED[: ROUTED.index(self.triage)]
        limits = {name: scenario.triage[name].target_min or self.minutes for name in urgent}
        return limits | {self.triage: self.minutes}

    def aimed(self, scenario: Scenario) -> Scenario:
        """The scenario with an objective that all but counts those who miss a deadline.

        No objective is the goal itself, but `survival` with curves that drop like a step at each
        deadline comes close. Less urgent classes keep a slight pull, so that they are not put off
        for no gain.
        """
        curves = {
            name: SurvivalCurve(p0=NEXT_CLASS**place, half_min=minutes, shape=STEP_SHAPE)
            for place, (name, minutes) in enumerate(self.deadlines(scenario).items())
        }
        pull = SurvivalCurve(
            p0=OTHER_CLASS * curves[self.triage].p0, half_min=OTHER_PATIENCE * self.minutes, shape=1
        )
        classes = {
            name: replace(level, survival=curves.get(name, pull))
            for name, level in scenario.triage.items()
        }
        return replace(scenario, objective="survival", triage=classes)


def read_goal(text: str | None, scenario: Scenario) -> Goal:
    """What is left out is 90%, of the most urgent class present, within that class's target."""
    present = [name for name in ROUTED if any(p.triage == name for p in scenario.casualties)]
    if not present:
        raise InputError("the scenario has no red, yellow or green casualty to set a goal for")
    match = _GOAL.fullmatch(present[0] if text is None else text.lower().replace(" ", ""))
    if match is None:
        raise InputError(Problem(f"the goal {text!r} cannot be read", _EXAMPLE))
    triage = next((name for name in present if name == match[1]), None)
    if triage is None:
        raise InputError(f"the goal is for {match[1]} casualties, and the scenario has none")
    percent = float(match[2] or DEFAULT_PERCENT)
    minutes = float(match[3]) if match[3] else scenario.triage[triage].target_min
    if not 1 <= percent <= 100:
        raise InputError(Problem(f"the goal's share must be 1 to 100, not {percent:g}", _EXAMPLE))
    if not minutes or math.isinf(minutes):
        raise InputError(Problem("the goal needs a time limit above 0 minutes", _EXAMPLE))
    return Goal(triage, percent, minutes, ()).among(scenario)
