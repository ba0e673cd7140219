"""`simulate`: the plan without foresight, set beside the nearest-unit rule and the plan with it."""

import math
import threading
from dataclasses import replace
from pathlib import Path

from arp import api, solver
from arp.files import check_destination
from arp.objectives import OBJECTIVES
from arp.plan import model
from arp.plan.given_plan import PathLike, warn_of
from arp.plan.ranking import rank, survival_curves
from arp.plan.replanned_sites import require_roads, routing_for
from arp.reading.loading import as_scenario
from arp.report.public_plan import Plan
from arp.report.results import RESULT_NAMES
from arp.roads import TravelTimes
from arp.scenario import Scenario, digest
from arp.scenario.injects import as_at
from arp.solver.solving import Progress
from arp.studies.simulate.finishing import finished
from arp.studies.simulate.playing import Briefing, Dispatcher, play
from arp.studies.simulate.rule import Following, nearest_unit
from arp.studies.simulate.searching import Searching
from qpso.version import __version__

ITERATIONS = 10  # for each decision, unless a budget is given
FIRST_TIMES = 6  # as many for the first decision,
FORESIGHT_TIMES = 8  # and for the plan with foresight


def simulate(
    scenario: Scenario | PathLike,
    *,
    iterations: int | None = None,
    seed: int = 1,
    objective: str | None = None,
    threads: int | None = None,
) -> Plan:
    """Play an incident and its injects forward, giving each order on what is known by then.

    Parameters
    ----------
    scenario : Scenario, or the path of a scenario file
    iterations : int, optional
        The amount of search for each decision, 10 by default. With `seed` it repeats exactly.
    seed : int
    objective : str, optional
        One of the objectives that docs/plan.md lists. By default, the scenario's.
    threads : int, optional
        By default, one for each core.

    Returns
    -------
    Plan
        What the crews did. Its `baseline` is the nearest-unit rule, played in the same way, and
        its `with_foresight` is the plan had every casualty been known from the start.

    After Ctrl-C the rest of the incident is played by the nearest-unit rule.
    """
    settings = solver.Settings(
        iterations=iterations, seed=seed, objective=objective, threads=threads
    )
    return simulate_incident(scenario, settings)


def simulate_incident(
    scenario: Scenario | PathLike,
    settings: solver.Settings,
    *,
    out: Path | None = None,
    on_warnings: api.OnWarnings = warn_of,
    on_progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Plan:
    """As `api.plan_incident`, but the budget in `settings` is for each decision."""
    written = as_scenario(scenario)
    if out is not None:
        check_destination(out, RESULT_NAMES, inputs=written.inputs)
    if settings.time_limit is None and settings.iterations is None:
        settings = replace(settings, iterations=ITERATIONS)
    script = replace(written, objective=settings.objective or written.objective)
    if OBJECTIVES[script.objective].counts == "survival":
        for minute in (-math.inf, *(inject.at_min for inject in script.injects)):
            survival_curves(as_at(script, minute))  # so that a missing one is refused now
    travel = api.routed(replace(script, injects=()), on_warnings)
    require_roads(script)
    plan = _played(script, travel, settings, on_progress, cancel or threading.Event())
    public = Plan.of(replace(plan, made_by=_made_by(written, settings) | dict(plan.made_by)))
    if out is not None:
        public.save(out)
    return public


def _made_by(scenario: Scenario, settings: solver.Settings) -> dict[str, object]:
    seconds = settings.seconds
    each = (
        {"time_limit": float(seconds)} if seconds else {"iterations": int(settings.iterations or 0)}
    )
    return {
        "version": __version__,
        "method": settings.method,
        "seed": int(settings.seed),
        "budget_per_decision": each,
        "digest": digest(scenario),
    }


def _played(
    script: Scenario,
    travel: TravelTimes,
    settings: solver.Settings,
    on_progress: Progress | None,
    cancel: threading.Event,
) -> model.Plan:
    routing = routing_for(script)
    rule = Following(nearest_unit, script, routing)
    decisions_min: list[float] = []

    def last(dispatcher: Dispatcher, shares: tuple[float, float], **how: bool) -> model.Plan:
        """Run a play to its end, as the stretch between two fractions of the work."""
        for plan in play(script, travel, _until(cancel, dispatcher, rule), **how):
            assert plan.replanned is not None
            decisions_min.append(plan.replanned.at_min)
            if on_progress is not None:
                done = _share_of_news(script, plan.replanned.at_min)
                on_progress(shares[0] + done * (shares[1] - shares[0]), plan.value)
        return plan

    plays = [last(Searching(routing, settings, FIRST_TIMES, cancel), (0, 0.75), patient=True)]
    own_min, made = tuple(decisions_min), {"interrupted": cancel.is_set()}
    plays.append(last(rule, (0.75, 0.85)))
    if not cancel.is_set() and any(one.reported > own_min[0] for one in script.casualties):
        knowing = Searching(routing, settings, FORESIGHT_TIMES, cancel, start=plays[0])
        plays.append(last(knowing, (0.85, 1), foresight=True))
    plan, baseline, *known = finished(script, travel, plays, routing)
    # Whoever has foresight could always have done as one without it did.
    foresight = min(*known, plan, key=rank) if known and not cancel.is_set() else None
    simulation = model.Simulation(own_min, foresight)
    return replace(plan, made_by=made, baseline=baseline, simulation=simulation)


def _until(cancel: threading.Event, dispatcher: Dispatcher, relief: Dispatcher) -> Dispatcher:
    """`dispatcher`, and from `cancel` or Ctrl-C on, the quicker `relief`."""

    def decide(briefing: Briefing) -> model.Plan:
        if not cancel.is_set():
            try:
                return dispatcher(briefing)
            except KeyboardInterrupt:
                cancel.set()
        return relief(briefing)

    return decide


def _share_of_news(script: Scenario, minute: float) -> float:
    news = {one.reported for one in script.casualties} | {one.at_min for one in script.injects}
    return sum(at_min <= minute for at_min in news) / len(news) if news else 1.0
