"""The one way from a scenario to a saved plan, and the public functions built on it."""

import os
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import arp.plan
from arp.errors import Problem, warn_of
from arp.files import check_destination, write_results
from arp.files.single import encoded
from arp.plan.check import broken_rules
from arp.plan.storage import read_plan, start_plan
from arp.play.one_more import leaving_time, with_gains
from arp.play.simulate import ITERATIONS, budget_of, require_playable, solve_and_play
from arp.play.simulate import simulate as play_without_foresight
from arp.play.tuned_rule import beside_the_search, read_rule
from arp.reading.loading import as_scenario
from arp.report.public_plan import Plan
from arp.report.results import RESULT_NAMES, result_files
from arp.roads import TravelTimes, travel_times
from arp.scenario import Scenario, digest, shortages
from arp.solver import DEFAULT_METHOD, Progress, Settings
from qpso.version import __version__

OnWarnings = Callable[[Iterable[Problem]], None]


def plan_incident(
    scenario: Scenario | str | os.PathLike[str],
    settings: Settings,
    *,
    out: Path | None = None,
    start: arp.plan.Plan | str | os.PathLike[str] | None = None,
    travel: TravelTimes | None = None,
    on_warnings: OnWarnings = warn_of,
    on_progress: Progress | None = None,
    on_plan: Callable[[arp.plan.Plan], None] | None = None,
    cancel: threading.Event | None = None,
    one_more: bool = True,
    change_cost: float = 0.0,
) -> Plan:
    """Read, route, search, play any injects, check and, given `out`, save.

    A folder that cannot take the results is refused before the search. Setting `cancel`, like
    Ctrl-C, ends the search with the best plan so far. A caller that gives `travel` has done the
    routing and the warning itself. `on_plan` is shown better plans as they are found.
    With `one_more`, a plan with scenes also learns what one more of each thing would gain.
    `change_cost` is what it must gain to give a casualty another crew than `start` does.
    """
    scenario = as_scenario(scenario)
    inputs = (*scenario.inputs, *([Path(start)] if isinstance(start, str | os.PathLike) else []))
    if out is not None:
        check_destination(out, RESULT_NAMES, inputs=inputs)
    travel = travel or routed(scenario, on_warnings)
    first = None if start is None else start_plan(start, scenario, travel)
    require_playable(scenario, settings.objective)
    plan = solve_and_play(
        scenario,
        travel,
        leaving_time(settings, scenario) if one_more else settings,
        start=first,
        change_cost=change_cost,
        on_progress=on_progress,
        on_plan=on_plan,
        cancel=cancel,
    )
    if one_more:
        plan = with_gains(plan, scenario, travel, settings, cancel)
    if out is not None:
        files = result_files(plan)
        # One at a time, or a large plan's files would be held both as text and as bytes.
        contents = {name: _as_bytes(files.pop(name)) for name in list(files)}
        write_results(out, contents, inputs=inputs)
    return Plan.of(plan)


def _as_bytes(text: str | None) -> bytes | None:
    return None if text is None else encoded(text)


def routed(scenario: Scenario, on_warnings: OnWarnings = warn_of) -> TravelTimes:
    """The scenario's travel times, with all that there is to warn of before solving it."""
    travel = travel_times(scenario)
    on_warnings([*scenario.warnings, *shortages(scenario), *travel.warnings])
    return travel


def solve(
    scenario: Scenario | str | os.PathLike[str],
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    method: str = DEFAULT_METHOD,
    objective: str | None = None,
    threads: int | None = None,
    improve: bool = True,
    start: Plan | str | os.PathLike[str] | None = None,
) -> Plan:
    """Plan an incident. The plan keeps every rule, and is no worse than the nearest-unit rule's.

    It knows every casualty from the start, and plans again as each inject happens.

    Parameters
    ----------
    scenario : Scenario, or the path of a scenario file
    time_limit : float, optional
        Seconds of search, 10 by default. Reading maps and compiling are not counted.
    iterations : int, optional
        A fixed amount of search instead. With `seed` it repeats exactly, on any number of threads.
    seed : int
    method : str
        One of `qpso.methods()`.
    objective : str, optional
        One of the objectives that docs/plan.md lists. By default, the scenario's.
    threads : int, optional
        By default, one for each core.
    improve : bool
        False runs the swarm alone, without the improvement step.
    start : Plan, or the path of a plan.json, optional
        A plan to start from. Whatever of it no longer fits the scenario is planned anew.

    Raises `InputError` for bad input, and warns with `InputWarning` of doubtful input.
    Ctrl-C ends the search and returns the best plan so far.
    """
    settings = Settings(
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        method=method,
        objective=objective,
        threads=threads,
        improve=improve,
    )
    return plan_incident(scenario, settings, start=start)


def simulate(
    scenario: Scenario | str | os.PathLike[str],
    *,
    iterations: int | None = None,
    seed: int = 1,
    objective: str | None = None,
    threads: int | None = None,
    rule: str | os.PathLike[str] | None = None,
) -> Plan:
    """Play an incident and its injects forward, giving each order on what is known by then.

    Parameters
    ----------
    scenario : Scenario, or the path of a scenario file
    iterations : int, optional
        The amount of search for each decision, 1 by default. With `seed` it repeats exactly.
    seed : int
    objective : str, optional
        One of the objectives that docs/plan.md lists. By default, the scenario's.
    threads : int, optional
        By default, one for each core.
    rule : the path of a tune-rule.csv, optional
        Play this tuned rule. The plan is then its play, with that of the search beside it.

    Returns
    -------
    Plan
        What the crews did. Its `baseline` is the nearest-unit rule, played in the same way, and
        its `with_foresight` is the plan had every casualty been known from the start.

    After Ctrl-C the rest of the incident is played by the nearest-unit rule.
    """
    settings = Settings(iterations=iterations, seed=seed, objective=objective, threads=threads)
    return simulate_incident(scenario, settings, rule=rule)


def simulate_incident(
    scenario: Scenario | str | os.PathLike[str],
    settings: Settings,
    *,
    rule: str | os.PathLike[str] | None = None,
    out: Path | None = None,
    on_warnings: OnWarnings = warn_of,
    on_progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Plan:
    """As `plan_incident`, but without foresight. The budget in `settings` is for each decision."""
    script, terms = as_scenario(scenario), None
    if rule is not None:
        terms = read_rule(rule, script, on_warnings)
        script = replace(script, inputs=(*script.inputs, Path(rule)))
    if out is not None:
        check_destination(out, RESULT_NAMES, inputs=script.inputs)
    if settings.time_limit is None and settings.iterations is None:
        settings = replace(settings, iterations=ITERATIONS)
    travel = routed(script, on_warnings)
    require_playable(script, settings.objective)
    played = play_without_foresight(
        script, travel, settings, on_progress, cancel or threading.Event()
    )
    played = with_gains(played, script, travel, settings, cancel)
    if terms is not None:
        played = beside_the_search(terms, script, travel, played)
    made_by = {
        "version": __version__,
        "method": settings.method,
        "seed": int(settings.seed),
        "budget_per_decision": budget_of(settings),
        "digest": digest(script),
    }
    plan = Plan.of(replace(played, made_by={**made_by, **played.made_by}))
    if out is not None:
        plan.save(out)
    return plan


def load_plan(path: str | os.PathLike[str], scenario: Scenario | str | os.PathLike[str]) -> Plan:
    """Open a plan.json of `scenario`, as it stands. `check` says whether it keeps the rules.

    Parameters
    ----------
    path : the path of a plan.json
    scenario : Scenario, or the path of a scenario file
        The one that the plan was made for.
    """
    return Plan.of(read_plan(Path(path), as_scenario(scenario, lapsing=True)))


def check(plan: Plan) -> list[str]:
    """Every rule that the plan breaks and every figure that it misstates. Empty if it is valid.

    Parameters
    ----------
    plan : Plan
    """
    return broken_rules(plan)
