"""How many do we need? A resource varied over a range, or each hospital and station taken away."""

import math
import os
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Literal, get_args

from arp.errors import InputError, Problem
from arp.plan.goal import read_goal
from arp.plan.model import Plan
from arp.reading.loading import as_scenario
from arp.scenario import Ambulance, Scenario
from arp.scenario.news import known_at
from arp.studies.incidents import check_count
from arp.studies.plays import Player
from arp.studies.runs import Case, Executor, Progress, Run, solve_all, study_settings
from arp.studies.study import Study
from arp.studies.sweep.outages import rank_outages
from arp.studies.sweep.page import describe_sweep
from arp.studies.sweep.played import PlayedSweep
from arp.studies.sweep.resources import Axis, BedAxis, FleetAxis, Fleets, SlowdownAxis
from arp.studies.sweep.search import Sweep, kinds_of_unit, smallest_fleet
from arp.studies.sweep.solved import SolvedSweep

Vary = Literal["fleet", "beds", "slowdown", "outages"]
SHARE = 90.0  # per cent of the made-up incidents, in which a goal must be met


def sweep(
    scenario: Scenario | str | os.PathLike[str],
    *,
    vary: Vary = "fleet",
    values: Iterable[float] | None = None,
    goal: str | None = None,
    like: str | None = None,
    hospital: str | None = None,
    incidents: int | None = None,
    share: float | None = None,
    seed: int = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    on_progress: Progress | None = None,
) -> Study:
    """Play the scenario at each of `values`, and find the least that meets `goal`.

    Parameters
    ----------
    scenario : Scenario, or the path of a scenario file
    vary : {"fleet", "beds", "slowdown", "outages"}
        With "outages", each hospital and station is taken away in turn.
    values : iterable of float, optional
        By default, a range around the scenario's own.
    goal : str, optional
        CLASS:PERCENT:MINUTES, such as "red:90:60". By default, 90% of the most urgent class within
        its target.
    like : str, optional
        The id of the ambulance that extra ones are copies of. By default each kind is tried.
    hospital : str, optional
        The id of the only hospital whose beds vary.
    incidents : int, optional
        Answer over so many made-up incidents, from 2 to 10,000. Every value gets the same ones.
    share : float, optional
        The percentage of those in which the goal must be met, 90 by default.
    seed : int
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
        A folder that keeps finished searches, so that they are not made again.
    on_progress : callable, optional
        Called with the number of runs finished, and the number asked for so far.
    """
    _check_options(vary, values=values, goal=goal, like=like, hospital=hospital, share=share)
    _check_incidents(incidents, share)
    settings = study_settings(time_limit, iterations, seed)
    executor = Executor(workers, scheduler, None if store is None else Path(store), on_progress)
    loaded = as_scenario(scenario)
    if vary == "outages":
        return rank_outages(Case.of(loaded), Player.of([loaded], settings, incidents), executor)
    aim = read_goal(goal, known_at(loaded, math.inf))
    base = Case.of(loaded)
    player = Player.of([loaded], settings, incidents, aim)
    wanted = None if values is None else list(values)

    @cache
    def present() -> Plan:
        return solve_all([Run(base, settings)], executor)[0]

    def sweep_of(axis: Axis) -> Sweep:
        if player.only_solves:
            return SolvedSweep(axis, aim, present(), settings, executor)
        return PlayedSweep(axis, player, share or SHARE, present, executor)

    def covered(new: Sweep) -> Sweep:
        axis, points = new.axis, new.axis.values(wanted)
        if incidents and wanted is None and axis.whole and axis.present in points:
            points = [axis.present]  # each value costs many plays, so bisect from the start
        new.cover(points, open_ended=wanted is None)
        return new

    if vary != "fleet":
        axis = BedAxis(base, hospital) if vary == "beds" else SlowdownAxis(base)
        return describe_sweep(covered(sweep_of(axis)), player)
    kinds = kinds_of_unit(loaded, aim, like)

    def adding(models: Sequence[Ambulance]) -> Sweep:
        return sweep_of(FleetAxis(Fleets(base, present(), kinds, models)))

    best, beaten = smallest_fleet(covered(adding(kinds[:1])), adding, covered)
    return describe_sweep(best, player, beaten, like)


def _check_incidents(incidents: int | None, share: float | None) -> None:
    if incidents is not None:
        check_count(incidents)
    elif share is not None:
        remedy = "Give a number of incidents too, as in --incidents 30."
        raise InputError(Problem("`share` is a share of the made-up incidents", remedy))
    if share is not None and not 1 <= share <= 100:
        raise InputError(f"the share of the incidents must be 1 to 100 per cent, not {share:g}")


def _check_options(vary: str, **options: object) -> None:
    if vary not in get_args(Vary):
        remedy = f"Choose one of {', '.join(get_args(Vary))}."
        raise InputError(Problem(f"a sweep cannot vary {vary!r}", remedy))
    ranges = ("fleet", "beds", "slowdown")
    applies = {"like": ("fleet",), "hospital": ("beds",)}
    for name, value in options.items():
        if value is not None and vary not in applies.get(name, ranges):
            raise InputError(f"`{name}` has no meaning in a sweep of {vary}")
