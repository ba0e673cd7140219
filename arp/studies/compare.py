"""What if? Several scenarios, played on the same incidents and set side by side."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from arp.errors import InputError, Problem
from arp.reading.loading import as_scenario
from arp.scenario import Scenario
from arp.studies.comparison import Comparison, Option
from arp.studies.comparison_page import describe_comparison
from arp.studies.incidents import check_count
from arp.studies.intervals import by_incident
from arp.studies.plays import Player
from arp.studies.runs import Case, Executor, Progress, study_settings
from arp.studies.study import Study

SEEDS = 5  # for the scenario's own incident
MOST_SEEDS = 1000


def compare(
    scenarios: Sequence[Scenario | str | os.PathLike[str]],
    *,
    incidents: int | None = None,
    seeds: int | None = None,
    seed: int = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    on_progress: Progress | None = None,
) -> Study:
    """Play each scenario without foresight, and compare each with the first.

    Parameters
    ----------
    scenarios : sequence of Scenario, or of paths of scenario files
        The base first.
    incidents : int, optional
        Answer over so many made-up incidents, from 2 to 10,000, with 95% intervals. Every
        scenario gets the same ones. By default, each plays only its own casualties.
    seeds : int, optional
        The number of searches for each scenario: by default 5, or 1 for each made-up incident.
    seed : int
        The first of the seeds, which count up from it. It also picks the made-up incidents.
    time_limit : float, optional
        Seconds for each search.
    iterations : int, optional
        A fixed amount of work for each search instead, 100 by default. It repeats exactly.
        In a play, each decision gets a share of either budget.
    workers : int, optional
        Local processes. By default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers are used instead.
    store : path, optional
        A folder that keeps finished runs, so that they are not made again.
    on_progress : callable, optional
        Called with the number of runs finished, and the number asked for so far.
    """
    if isinstance(scenarios, str | Path | Scenario) or len(scenarios) < 2:
        raise InputError(
            Problem("a comparison needs two scenarios or more", "Give the base first.")
        )
    if incidents is not None:
        check_count(incidents)
    if seeds is None:
        seeds = SEEDS if incidents is None else 1
    if not 1 <= seeds <= MOST_SEEDS:
        raise InputError(f"seeds must be at least 1 and at most {MOST_SEEDS:,}, not {seeds}")
    settings = study_settings(time_limit, iterations, seed)
    executor = Executor(workers, scheduler, None if store is None else Path(store), on_progress)
    loaded = [Case.of(as_scenario(scenario)).scenario for scenario in scenarios]
    player = Player.of(loaded, settings, incidents)
    runs = range(1, (incidents or 1) + 1), range(seed, seed + seeds)
    index = pd.MultiIndex.from_product(runs, names=["incident", "seed"])
    options = []
    each = player.play_each(loaded, executor, seeds=seeds)
    for label, scenario, plays in zip(_labels(loaded), loaded, each, strict=True):
        table = by_incident(play.figures for play in plays).set_index(index)
        options.append(Option(label, scenario, table, [play.late for play in plays]))
    return describe_comparison(Comparison(options, player))


def _labels(scenarios: Sequence[Scenario]) -> list[str]:
    """Label scenarios by their names if those differ, or else by their files, or else by number."""
    names = [scenario.name for scenario in scenarios]
    files = [(scenario.files or [Path(scenario.name)])[0] for scenario in scenarios]
    for labels in (names, [f.stem for f in files], [f"{f.parent.name}/{f.stem}" for f in files]):
        if len(set(labels)) == len(labels):
            return labels
    return [f"{name} ({number})" for number, name in enumerate(names, 1)]
