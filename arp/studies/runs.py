"""The searches that studies are made of: sent to workers, kept on disk, and checked on return."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from arp import solver
from arp.errors import InputError, Problem, warn_of
from arp.plan.check import broken_rules
from arp.plan.model import Plan
from arp.plan.schedule import StopLists, places_of, schedule, stop_lists
from arp.play.simulate import require_playable
from arp.roads import TravelTimes, travel_times
from arp.scenario import Scenario, digest
from arp.scenario.travel import Matrix, Travel
from qpso.runner import RunnerError, run_jobs
from qpso.version import __version__

Progress = Callable[[int, int], None]  # runs finished, and runs asked for so far


ITERATIONS = 100  # for each search, unless a budget is given


@dataclass
class Executor:
    """Runs batches of jobs, and counts them over the whole study."""

    workers: int | None = None
    scheduler: str | None = None
    store: Path | None = None
    on_progress: Progress | None = None
    done: int = 0
    total: int = 0

    def run(
        self, function: Callable[[Any, Any], Any], jobs: Mapping[str, Any], shared: Any
    ) -> dict[str, Any]:
        if not jobs:
            return {}
        if self.scheduler is None:
            solver.warm_up()  # or every worker would compile at once
        self.total += len(jobs)
        self._count(0)
        try:
            return run_jobs(
                function,
                jobs,
                shared=shared,
                store=self.store,
                workers=self.workers,
                scheduler=self.scheduler,
                on_done=lambda _key: self._count(1),
            )
        except RunnerError as error:
            raise InputError(str(error)) from error

    def _count(self, finished: int) -> None:
        self.done += finished
        if self.on_progress is not None:
            self.on_progress(self.done, self.total)


@dataclass(eq=False)
class Case:
    """A scenario with its travel times."""

    scenario: Scenario
    travel: TravelTimes

    def __post_init__(self) -> None:
        # Whom a forecast closure cuts off depends on the crews and beds on their side of it.
        self.travel = self.travel.with_deadlines(self.scenario)

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        travel = travel_times(scenario)
        require_playable(scenario)  # so that a missing curve is refused now, not by a worker
        warn_of([*scenario.warnings, *travel.warnings])
        return cls(scenario, travel)

    def plan(self, orders: StopLists) -> Plan:
        """The plan in which the crews follow these orders."""
        visits = places_of(self.scenario, orders)
        return schedule(self.scenario, self.travel, visits, self.scenario.objective)

    def adopt(self, plan: Plan) -> Plan:
        """A plan from a case with no more resources than this one, timed for this one."""
        return replace(self.plan(stop_lists(plan)), made_by=plan.made_by)


@dataclass(frozen=True)
class Run:
    case: Case
    settings: solver.Settings
    start: Plan | None = None


@dataclass(frozen=True)
class _Job:
    """All that a worker needs but the driving times, which are shared between jobs."""

    scenario: Scenario
    sites: TravelTimes
    minutes_key: str
    settings: solver.Settings
    start: Plan | None


def study_settings(time_limit: float | None, iterations: int | None, seed: int) -> solver.Settings:
    if time_limit is None and iterations is None:
        iterations = ITERATIONS
    return solver.Settings(time_limit=time_limit, iterations=iterations, seed=seed, threads=1)


def key_of(*parts: object) -> str:
    """The name under which a result is kept. `parts` must be all that it depends on."""
    text = json.dumps((__version__, parts), sort_keys=True, default=float)
    return hashlib.sha256(text.encode()).hexdigest()


def scenario_key(scenario: Scenario) -> str:
    """All of a scenario that decides a play. Its date may close a road, which no digest shows."""
    return key_of(digest(scenario), str(scenario.start))


def solve_all(runs: Sequence[Run], executor: Executor) -> list[Plan]:
    """The plan that each run finds, in order. It knows every casualty, and no inject."""
    tables = {id(run.case.travel.minutes): run.case.travel.minutes for run in runs}
    table_keys = {at: _hashed(table) for at, table in tables.items()}
    jobs = [_job(run, table_keys[id(run.case.travel.minutes)]) for run in runs]
    keys = [_key(job) for job in jobs]
    shared = {table_keys[at]: table for at, table in tables.items()}
    results = executor.run(_search, dict(zip(keys, jobs, strict=True)), shared)
    return [_received(run, results[key], executor) for run, key in zip(runs, keys, strict=True)]


def _hashed(table: NDArray[np.float64]) -> str:
    return hashlib.sha256(table.tobytes()).hexdigest()


def _job(run: Run, minutes_key: str) -> _Job:
    # Whether there is a matrix tells who shares a site. Its times travel apart.
    bare = Travel(matrix=run.case.scenario.travel.matrix and Matrix((), np.empty((0, 0))))
    scenario = replace(run.case.scenario, travel=bare, inputs=(), warnings=(), left_out=())
    sites = replace(run.case.travel, minutes=np.empty((0, 0)), roads=None, warnings=())
    start = run.start and replace(run.start, scenario=scenario, travel=sites, baseline=None)
    return _Job(scenario, sites, minutes_key, run.settings, start)


def _key(job: _Job) -> str:
    sites = job.sites
    return key_of(
        digest(job.scenario),
        job.minutes_key,
        [dict(table) for table in (sites.casualty_site, sites.ambulance_site, sites.hospital_site)],
        dict(sites.deadlines),
        sites.forecast and _hashed(sites.forecast.set_out_by),
        asdict(job.settings),
        job.start and stop_lists(job.start),
    )


def _search(minutes: Mapping[str, NDArray[np.float64]], job: _Job) -> dict[str, Any]:
    travel = replace(job.sites, minutes=minutes[job.minutes_key])
    plan = solver.optimize(job.scenario, travel, job.settings, start=job.start)
    if plan.made_by.get("interrupted"):
        raise KeyboardInterrupt  # half a run must not be kept as a whole one
    return {"orders": stop_lists(plan), "made_by": dict(plan.made_by)}


def _received(run: Run, result: Mapping[str, Any], executor: Executor) -> Plan:
    try:
        plan = replace(run.case.plan(result["orders"]), made_by=result["made_by"])
        faults = broken_rules(plan)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        faults = [f"it cannot be read ({error!r})"]
    if faults:
        remedy = "Delete the folder of kept runs, and give every worker the same release."
        message = f"a run is no valid plan: {faults[0]}"
        raise InputError(Problem(message, remedy, str(executor.store or "")))
    return plan
