"""Incidents played on workers, without foresight, and what comes of each play."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from arp import solver
from arp.plan.check import broken_rules
from arp.plan.goal import Goal
from arp.plan.measures import objective_value
from arp.plan.model import Plan
from arp.plan.record import Record
from arp.plan.storage import plan_json
from arp.play.simulate import ITERATIONS as DECISION_ITERATIONS
from arp.play.simulate import budget_of, played
from arp.roads import travel_times, without_files
from arp.scenario import ROUTED, Scenario
from arp.studies.incidents import Incidents
from arp.studies.outcomes import causes_of_lateness, outcome
from arp.studies.runs import ITERATIONS, Executor, key_of, scenario_key


def _has_news(scenario: Scenario) -> bool:
    """Whether anything becomes known after the first orders, so that foresight would help."""
    reports = {person.reported for person in scenario.casualties if person.triage in ROUTED}
    return bool(scenario.injects) or len(reports) > 1


class _Job(NamedTuple):
    scenario: str  # its key
    incident: int  # the number of a made-up one
    seed: int  # added to the study's
    aimed: bool  # at the goal, and not at the scenario's objective


class Played(NamedTuple):
    figures: Mapping[str, float]  # as `outcome` gives them
    late: Mapping[str, Mapping[str, int]]  # by class and by cause, how many are not in time
    on_time: int  # for the goal, if there is one,
    needed: int  # and how many it takes
    plan: str  # as JSON, but only for a goal in the scenario's own incident


@dataclass(frozen=True)
class Player:
    """Plays scenarios in one way, so that their results can be set side by side."""

    settings: solver.Settings  # of one search
    in_steps: bool  # False if there is no news, so that one search settles everything
    incidents: Incidents | None = None
    goal: Goal | None = None

    @classmethod
    def of(
        cls,
        options: Sequence[Scenario],
        settings: solver.Settings,
        incidents: int | None,
        goal: Goal | None = None,
    ) -> Self:
        """The player for these options, with so many made-up incidents if a number is given."""
        rng = np.random.default_rng(settings.seed)
        made_up = None if incidents is None else Incidents.made_up(options, incidents, rng)
        return cls(settings, any(map(_has_news, options)), made_up, goal)

    @property
    def only_solves(self) -> bool:
        """Whether there is one incident and no news, so that any search is as good as a play."""
        return not self.in_steps and self.incidents is None

    def play_each(
        self,
        scenarios: Sequence[Scenario],
        executor: Executor,
        *,
        seeds: int = 1,
        aimed: bool = False,
    ) -> list[list[Played]]:
        """For each scenario, the result of each seed in each incident. Equal plays run once."""
        goal = self.goal and (self.goal.triage, self.goal.percent, self.goal.minutes)
        made_up = None if self.incidents is None else self.incidents.mark()
        manner = key_of(asdict(self.settings), self.in_steps, made_up, goal)
        marks = list(map(scenario_key, scenarios))
        runs = list(product(range(len(self.incidents or [None])), range(seeds)))
        each = [[_Job(mark, *run, aimed) for run in runs] for mark in marks]
        jobs = {key_of(manner, job): job for own in each for job in own}
        shared = self, dict(zip(marks, map(without_files, scenarios), strict=True))
        results = executor.run(_play, jobs, shared)
        return [[Played(*results[key_of(manner, job)]) for job in own] for own in each]

    def result(self, scenario: Scenario, job: _Job) -> Played:
        if self.incidents is not None:
            scenario = self.incidents.of(scenario, job.incident)
        goal, settings = self.goal, replace(self.settings, seed=self.settings.seed + job.seed)
        if goal is not None and job.aimed:
            plan = _judged_as(self._plan(goal.aimed(scenario), settings), scenario)
        else:
            plan = self._plan(scenario, settings)
        if faults := broken_rules(plan, past=False):
            raise RuntimeError(f"a study's plan breaks a rule, which is a bug: {faults[0]}")
        targets = {name: scenario.triage[name].target_min or math.inf for name in ROUTED}
        if goal is None:
            return Played(outcome(plan), causes_of_lateness(plan, targets), 0, 0, "")
        goal = goal.among(plan.scenario)
        late = causes_of_lateness(plan, {goal.triage: goal.minutes}, in_full=True)
        saved = plan_json(plan) if self.incidents is None else ""
        return Played(outcome(plan), late, goal.reached(plan), goal.needed, saved)

    def _plan(self, scenario: Scenario, settings: solver.Settings) -> Plan:
        travel = travel_times(scenario, ask=False, warn=False)
        if self.in_steps:
            each = _for_each_decision(settings)
            plan = played(scenario, travel, each)
            stated = {"method": each.method, "seed": int(each.seed)}
            made_by = {**stated, "budget_per_decision": budget_of(each), **plan.made_by}
            plan = replace(plan, made_by=made_by)
        else:
            plan = solver.optimize(scenario, travel, settings)
        if plan.made_by.get("interrupted"):
            raise KeyboardInterrupt  # half a play must not be kept as a whole one
        return plan


def _play(shared: tuple[Player, Mapping[str, Scenario]], job: _Job) -> Played:
    player, scenarios = shared
    return player.result(scenarios[job.scenario], job)


def _for_each_decision(settings: solver.Settings) -> solver.Settings:
    """The share of a search's budget by which the default is that of `simulate`."""
    if settings.seconds is not None:
        return replace(settings, time_limit=settings.seconds * DECISION_ITERATIONS / ITERATIONS)
    iterations = (settings.iterations or 0) * DECISION_ITERATIONS / ITERATIONS
    return replace(settings, iterations=math.ceil(iterations))


def _judged_as(plan: Plan, own: Scenario) -> Plan:
    """A play that was aimed at a goal, with the scenario's own objective and classes put back."""

    def restored(scenario: Scenario) -> Scenario:
        return replace(scenario, objective=own.objective, triage=own.triage)

    record = plan.record and Record(
        tuple(
            replace(one, known=restored(one.known), scenario=restored(one.scenario))
            for one in plan.record.decisions
        ),
        plan.record.routing,
    )
    plan = replace(plan, scenario=restored(plan.scenario), objective=own.objective, record=record)
    return replace(plan, value=objective_value(plan, own.objective), baseline=None)
