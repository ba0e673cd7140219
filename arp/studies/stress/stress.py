"""Does the plan survive a bad day?"""

import base64
from dataclasses import fields

import numpy as np

from arp import solver
from arp.errors import InputError, Problem, warn_of
from arp.plan.check import broken_rules, unknown_ids
from arp.plan.model import Plan
from arp.play.decision import by_nearest_unit
from arp.play.replan import unfitting
from arp.play.simulate import played_out
from arp.studies.runs import Case, Executor, Progress, with_injects
from arp.studies.stress.page import PLAN, RULE, describe_stress
from arp.studies.stress.replay import Replays, Script, Spreads, draw, replay, script
from arp.studies.study import Study

BATCH = 1000  # replays in a job; each batch has its own stream of random numbers
MOST_REPLAYS = 100_000
MOST_TIMES = 20_000_000  # replays times casualties, all of which are held in memory
MOST_SPREAD = 3.0
DRIVE_SPREAD = 0.25

_Shared = tuple[dict[str, Script], Spreads]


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
    """Replay `plan` with random times and hospital queues, beside the nearest-unit rule's plan.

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
    given = {PLAN: _fitting(plan)}
    plans = {PLAN: with_injects(given[PLAN], seed)}
    if (rule := _nearest_unit(given[PLAN])) is not None:
        played = played_out(rule, rule.scenario, by_nearest_unit)
        if list(played.scenario.casualty_by_id) == list(plans[PLAN].scenario.casualty_by_id):
            given[RULE], plans[RULE] = rule, played
    jobs = {
        f"batch-{first}": (seed, first, min(BATCH, replays - first))
        for first in range(0, replays, BATCH)
    }
    shared = {name: script(one, given[name]) for name, one in plans.items()}, spreads
    batches = Executor(workers, scheduler, None, on_progress).run(_replay_batch, jobs, shared)
    results = {name: _unpacked([batch[name] for batch in batches.values()]) for name in plans}
    return describe_stress(plan, plans, results, spreads)


def _check_request(replays: int, casualties: int, spreads: Spreads, seed: int) -> None:
    most = max(min(MOST_REPLAYS, MOST_TIMES // max(casualties, 1)), BATCH)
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


def _nearest_unit(plan: Plan) -> Plan | None:
    """The rule's plan from the same starting point, which for a replan only the plan can tell."""
    if plan.baseline is not None and not broken_rules(plan.baseline):
        return plan.baseline
    if plan.record is not None:
        return None
    return solver.nearest_unit(plan.scenario, plan.travel, plan.objective)


def _replay_batch(shared: _Shared, job: tuple[int, int, int]) -> dict[str, list[tuple[int, str]]]:
    (scripts, spreads), (seed, first, count) = shared, job
    rng = np.random.default_rng([seed, first])
    factors = draw(rng, count, len(scripts[PLAN].cared_at), spreads)
    return {name: _packed(replay(one, factors)) for name, one in scripts.items()}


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
