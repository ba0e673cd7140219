"""Does the plan survive a bad day?"""

import base64
import threading
from dataclasses import fields, replace

import numpy as np

from arp import solver
from arp.errors import InputError, Problem, warn_of
from arp.plan.check import broken_rules, unknown_ids
from arp.plan.model import Plan
from arp.play.replan import unfitting
from arp.play.simulate import by_search, played_out
from arp.scenario import Scenario
from arp.scenario.travel import Travel
from arp.studies.runs import Case, Executor, Progress
from arp.studies.stress.page import PLAN, RULE, describe_stress
from arp.studies.stress.replay import Replays, Script, Spreads, draw, replay, script
from arp.studies.stress.rule import Start, replay_rule
from arp.studies.study import Study

BATCH = 250  # replays in a job; each batch has its own stream of random numbers
RULE_IN_STEPS = 25  # of each batch, where the rule has injects or a replan to follow
MOST_REPLAYS = 100_000
MOST_TIMES = 20_000_000  # replays times casualties, all of which are held in memory
MOST_SPREAD = 3.0
DRIVE_SPREAD = 0.25
INJECT_ITERATIONS = 10  # of search, by which the plan meets each inject that is still to come

_Shared = tuple[Script, Start | None, Scenario, Spreads]


def stress(
    plan: Plan,
    *,
    replays: int = 1000,
    drive_spread: float | None = None,
    scene_spread: float = 0.3,
    traffic_spread: float = 0.0,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Progress | None = None,
) -> Study:
    """Replay `plan` with random times and queues, beside the nearest-unit rule dispatching afresh.

    Parameters
    ----------
    plan : Plan
    replays : int
        How many times to replay it.
    drive_spread, scene_spread, traffic_spread : float
        Each is the standard deviation of a lognormal factor whose mean is 1: one is drawn for each
        drive, one for each time on scene, and one for all the drives of a replay. The first is by
        default the spread that the scenario was calibrated to, or else 0.25.
    seed : int
    workers : int, optional
        Local processes. By default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers are used instead.
    on_progress : callable, optional
        Called with the number of runs finished, and the number asked for so far.
    """
    if drive_spread is None:
        measured = plan.scenario.travel.calibration
        drive_spread = DRIVE_SPREAD if measured is None else min(measured.spread, MOST_SPREAD)
    spreads = Spreads(drive=drive_spread, scene=scene_spread, traffic=traffic_spread)
    _check_request(replays, len(plan.scenario.casualties), spreads, seed)
    given = _fitting(plan)
    plans, start = {PLAN: _with_injects(given, seed)}, Start.of(given)
    if start is not None:
        [rule] = start.plans([{}])
        if rule.scenario.casualty_by_id.keys() == plans[PLAN].scenario.casualty_by_id.keys():
            plans[RULE] = rule
    jobs = {
        f"batch-{first}": (seed, first, min(BATCH, replays - first))
        for first in range(0, replays, BATCH)
    }
    rows = replace(plans[PLAN].scenario, travel=Travel())
    shared = script(plans[PLAN], given), start if RULE in plans else None, rows, spreads
    batches = Executor(workers, scheduler, None, on_progress).run(_replay_batch, jobs, shared)
    results = {name: _unpacked([batch[name] for batch in batches.values()]) for name in plans}
    return describe_stress(plan, plans, results, spreads)


def _check_request(replays: int, casualties: int, spreads: Spreads, seed: int) -> None:
    most = max(min(MOST_REPLAYS, MOST_TIMES // max(casualties, 1)), 1000)
    if not 1 <= replays <= most:
        raise InputError(f"replays must be from 1 to {most:,} for this scenario, not {replays}")
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    for name, spread in vars(spreads).items():
        if not 0 <= spread <= MOST_SPREAD:
            raise InputError(
                f"the {name} spread must be from 0 to {MOST_SPREAD:g}, not {spread:g}. "
                "It is a share of the planned time: 0.25 is 25%."
            )


def _fitting(plan: Plan) -> Plan:
    """The plan if it keeps the rules, or does so once its stops are timed again."""
    if not (faults := broken_rules(plan)):
        return plan
    if plan.record is None and not any(unknown_ids(plan)):
        fresh = Case(plan.scenario, plan.travel).adopt(plan)
        if fresh.care.keys() == plan.care.keys() and not broken_rules(fresh):
            message = "the plan's times no longer hold, so its stops were timed again, in order"
            warn_of([Problem(message, "Solve again for the best plan on these roads.")])
            return fresh
    raise unfitting(plan, faults, "")


def _with_injects(plan: Plan, seed: int) -> Plan:
    """The plan once the injects that are still to come have been played, with the planned times."""
    if not plan.scenario.injects:
        return plan
    settings = solver.Settings(iterations=INJECT_ITERATIONS, seed=seed, threads=1)
    played = played_out(plan, plan.scenario, by_search(settings, interrupted := threading.Event()))
    if interrupted.is_set():
        raise KeyboardInterrupt
    return played


def _replay_batch(shared: _Shared, job: tuple[int, int, int]) -> dict[str, list[tuple[int, str]]]:
    (plan, start, scenario, spreads), (seed, first, count) = shared, job
    factors = draw(np.random.default_rng([seed, first]), count, len(plan.cared_at), spreads)
    results = {PLAN: replay(plan, factors)}
    if start is not None:
        own = factors[:RULE_IN_STEPS] if start.in_steps else factors
        results[RULE] = replay_rule(start, scenario, own)
    return {name: _packed(one) for name, one in results.items()}


def _packed(replays: Replays) -> list[tuple[int, str]]:
    """Each array as its number of rows and its bytes in text, since results travel as JSON."""
    arrays = [getattr(replays, field.name) for field in fields(replays)]
    return [(len(one), base64.b64encode(one.astype("<f8").tobytes()).decode()) for one in arrays]


def _unpacked(batches: list[list[tuple[int, str]]]) -> Replays:
    def array(rows: int, text: str) -> np.typing.NDArray[np.float64]:
        values = np.frombuffer(base64.b64decode(text), dtype="<f8")
        return values.reshape(rows, values.size // rows)

    return Replays(
        *(np.vstack([array(*part) for part in parts]) for parts in zip(*batches, strict=True))
    )
