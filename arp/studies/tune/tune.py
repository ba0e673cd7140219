"""`tune`: QPSO tunes a dispatch rule on made-up incidents, and it is then tested on others."""

import os
from pathlib import Path

import numpy as np

from arp import solver
from arp.errors import InputError
from arp.reading.loading import as_scenario
from arp.roads import without_files
from arp.scenario import Scenario, limits
from arp.solver import DEFAULT_METHOD
from arp.solver.dispatch import warm_up_points_rule
from arp.studies.incidents import Incidents, Recipe, check_count
from arp.studies.intervals import by_incident
from arp.studies.runs import Case, Executor, Progress, key_of, scenario_key
from arp.studies.study import Study
from arp.studies.tune.page import describe_tuning
from arp.studies.tune.trials import NEAREST, TUNED, Training, train, try_out
from arp.studies.tune.words import in_words


def tune(
    scenario: Scenario | str | os.PathLike[str],
    *,
    incidents: int = 60,
    tests: int = 40,
    casualties: int | None = None,
    reported_within_min: float | None = None,
    swarms: int = 2,
    generations: int = 40,
    method: str = DEFAULT_METHOD,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    on_progress: Progress | None = None,
) -> Study:
    """Tune a dispatch rule for the scenario's roads, fleet and hospitals, and put it in words.

    Parameters
    ----------
    scenario : Scenario, or the path of a scenario file
        Its casualties are the models for those of the made-up incidents.
    incidents, tests : int
        How many incidents to tune the rule on, and how many others to test it on.
    casualties : int, optional
        In an average incident. By default, as many as the scenario routes.
    reported_within_min : float, optional
        Spread the reports evenly up to this minute. By default they come as in the scenario.
    swarms, generations : int
        Each swarm searches by itself, and the rule that does best in tuning is the one tested.
    method : str
        One of `qpso.methods()`.
    seed : int
        The study repeats exactly, on any number of workers.
    workers : int, optional
        Local processes. By default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers are used instead.
    store : path, optional
        A folder that keeps finished searches and tests, so that they are not made again.
    on_progress : callable, optional
        Called with the number of runs finished, and the number asked for so far.
    """
    solver.Settings(seed=seed, method=method)  # which refuses a bad one of either
    recipe = Recipe(casualties=casualties, reported_within_min=reported_within_min)
    _check_request(recipe, incidents=incidents, tests=tests, swarms=swarms, generations=generations)
    city = Case.of(as_scenario(scenario)).scenario
    if not city.ambulances:
        raise InputError("the scenario has no ambulance to dispatch")
    for_tuning, for_testing, for_swarms = np.random.default_rng(seed).spawn(3)
    training = Incidents.made_up([city], incidents, for_tuning, recipe)
    testing = Incidents.made_up([city], tests, for_testing, recipe)
    executor = Executor(workers, scheduler, None if store is None else Path(store), on_progress)
    portable, study = without_files(city), key_of(scenario_key(city), seed)

    searches = [
        Training(int(n), generations, method) for n in for_swarms.integers(2**62, size=swarms)
    ]
    if scheduler is None:
        warm_up_points_rule()  # or every worker would compile it at once
    mark = key_of(study, training.mark(), incidents)
    found = executor.run(train, {key_of(mark, one): one for one in searches}, (portable, training))
    rule = min(found.values(), key=lambda result: result["loss"])["rule"]
    mark = key_of(study, testing.mark(), rule)
    jobs = {key_of(mark, number): (number, rule) for number in range(tests)}
    results = executor.run(try_out, jobs, (portable, testing)).values()
    nearest, tuned = (by_incident(result[name] for result in results) for name in (NEAREST, TUNED))
    words = in_words(rule, training.of(portable, 0))
    return describe_tuning(city, rule, words, (nearest, tuned), incidents, testing.varied)


def _check_request(recipe: Recipe, **counts: int) -> None:
    for name, count in counts.items():
        check_count(count, name, least=2 if name == "tests" else 1)
    most, within = limits.RECORDS["casualties"], recipe.reported_within_min
    if recipe.casualties is not None and not 1 <= recipe.casualties <= most:
        raise InputError(f"casualties must be from 1 to {most:,}, not {recipe.casualties}")
    if within is not None and not 0 <= within <= limits.MINUTES:
        raise InputError(
            f"reports must come within 0 to {limits.MINUTES:,} minutes, not {within:g}"
        )
