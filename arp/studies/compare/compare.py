"""What if? Several scenarios, solved on the same seeds and set side by side."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from arp.errors import InputError, Problem
from arp.plan.given_plan import PathLike, scenario_files
from arp.reading.loading import as_scenario
from arp.scenario import ROUTED, Scenario
from arp.studies.compare.page import describe_comparison
from arp.studies.compare.scenarios import comparable
from arp.studies.executor import Executor, Progress
from arp.studies.outcomes import SHORTFALLS, outcome
from arp.studies.runs import Case, Run, solve_all, study_settings
from arp.studies.study import Study

ROUNDING = 1e-6


def compare(
    scenarios: Sequence[Scenario | PathLike],
    *,
    seeds: int = 5,
    seed: int = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    store: PathLike | None = None,
    on_progress: Progress | None = None,
) -> Study:
    """Solve each scenario on the same seeds, and compare each with the first.

    Parameters
    ----------
    scenarios : sequence of Scenario, or of paths of scenario files
        The base first.
    seeds : int
        The number of searches for each scenario.
    seed : int
        The first of the seeds, which count up from it.
    time_limit : float, optional
        Seconds for each search.
    iterations : int, optional
        A fixed amount of work for each search instead, 100 by default. It repeats exactly.
    workers : int, optional
        Local processes. By default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers are used instead.
    store : path, optional
        A folder that keeps finished searches, so that they are not made again.
    on_progress : callable, optional
        Called with the number of runs finished, and the number asked for so far.
    """
    if isinstance(scenarios, str | Path | Scenario) or len(scenarios) < 2:
        raise InputError(
            Problem("a comparison needs two scenarios or more", "Give the base first.")
        )
    if seeds < 1:
        raise InputError(f"seeds must be at least 1, not {seeds}")
    settings = study_settings(time_limit, iterations, seed)
    loaded = [as_scenario(scenario) for scenario in scenarios]
    cases = dict(zip(_labels(loaded), map(Case.of, loaded), strict=True))
    tried = [(label, number) for label in cases for number in range(seed, seed + seeds)]
    plans = solve_all(
        [Run(cases[label], replace(settings, seed=number)) for label, number in tried],
        Executor(workers, scheduler, None if store is None else Path(store), on_progress),
    )
    runs = pd.DataFrame(
        {"scenario": label, "seed": number, **outcome(plan)}
        for (label, number), plan in zip(tried, plans, strict=True)
    )
    named = {label: case.scenario for label, case in cases.items()}
    table = pd.DataFrame(differences(runs, named))
    table["exceeds_seed_spread"] = table["exceeds_seed_spread"].astype("boolean")
    return describe_comparison(named, table, runs)


def _labels(scenarios: Sequence[Scenario]) -> list[str]:
    """The names if they differ, or else the files' names, or else numbered names."""
    names = [scenario.name for scenario in scenarios]
    files = [(scenario_files(scenario) or [Path(scenario.name)])[0] for scenario in scenarios]
    for labels in (names, [f.stem for f in files], [f"{f.parent.name}/{f.stem}" for f in files]):
        if len(set(labels)) == len(labels):
            return labels
    return [f"{name} ({number})" for number, name in enumerate(names, 1)]


def differences(runs: pd.DataFrame, scenarios: Mapping[str, Scenario]) -> Iterator[dict[str, Any]]:
    """A difference exceeds the spread if every seed of one is beyond every seed of the other."""
    first = next(iter(scenarios))
    base = runs[runs["scenario"] == first]
    for measure in runs.columns.drop(["scenario", "seed"]):
        for label, own in runs.groupby("scenario", sort=False):
            values, others = own[measure], base[measure]
            alike = comparable(measure, scenarios[first], scenarios[label]) and all(
                _mean(own, count) == _mean(base, count) for count in _must_agree(measure)
            )
            difference = values.mean() - others.mean() if alike and label != first else None
            gap = max(values.min() - others.max(), others.min() - values.max())
            known = len(values) > 1 and pd.notna(difference)
            yield {
                "measure": measure,
                "scenario": label,
                "mean": values.mean(),
                "lowest": values.min(),
                "highest": values.max(),
                "difference": difference,
                "exceeds_seed_spread": bool(gap > ROUNDING) if known else None,
            }


def _must_agree(measure: str) -> list[str]:
    """Counts that would make a measure look better by being worse: the held wait the least."""
    if measure == "objective":
        return [f"{triage}_{name}" for triage in ROUTED for name in SHORTFALLS]
    triage, _, what = measure.partition("_")
    return [f"{triage}_held"] if what in ("mean_min", "longest_min") else []


def _mean(runs: pd.DataFrame, column: str) -> float:
    return float(runs[column].fillna(0).mean()) if column in runs else 0.0
