"""A sweep whose every figure comes from a play: of the scenario's own incident, or of many."""

import math
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import pandas as pd

from arp.plan.model import Plan
from arp.plan.storage import read_plan
from arp.solver.bounds import Bound
from arp.studies.intervals import Estimate, by_incident, estimate
from arp.studies.plays import Played, Player
from arp.studies.runs import Case, Executor, Run, solve_all
from arp.studies.sweep.resources import Axis, FleetAxis
from arp.studies.sweep.search import Point, Result, Sweep


@dataclass(frozen=True, eq=False)
class _Plays(Result):
    plays: Sequence[Played]


def plays_of(result: Result) -> Sequence[Played]:
    """The plays behind a result of a `PlayedSweep`: one for each incident."""
    assert isinstance(result, _Plays)
    return result.plays


def mean_on_time(point: Point) -> float:
    return fmean(play.on_time for play in plays_of(point.best))


def gain_over_today(sweep: Sweep, point: Point) -> Estimate | None:
    """How many more a point has in time than the scenario as it stands, if that was played too."""
    today = next((one for one in sweep.points if one.value == sweep.axis.present), point)
    if today is point:
        return None
    pairs = zip(plays_of(today.best), plays_of(point.best), strict=True)
    return estimate(pd.Series([after.on_time - before.on_time for before, after in pairs]))


class PlayedSweep(Sweep):
    """Foresight only chooses the stations of extra units, starting from the `present` plan.

    Over made-up incidents, the goal must be met in `share` per cent of them.
    """

    def __init__(
        self,
        axis: Axis,
        player: Player,
        share: float,
        present: Callable[[], Plan],
        executor: Executor,
    ) -> None:
        assert player.goal is not None
        super().__init__(axis, player.goal)
        self.player, self.share, self.present, self.executor = player, share, present, executor
        self.incidents = player.incidents

    @property
    def needed(self) -> int:
        if self.incidents is None:
            return self.goal.needed
        return math.ceil(self.share * len(self.incidents) / 100 - 1e-9)

    def ceiling(self) -> Bound | None:
        return super().ceiling() if self.incidents is None else None

    def add(self, values: Sequence[float], like: Point | None = None) -> None:
        cases, takes = zip(*self._real(values), strict=True)
        new = [
            Point(value, case, self._bound(value, case), result, result)
            for value, case, result in zip(values, cases, self._play(cases, takes), strict=True)
        ]
        self._insert(new)
        if self.incidents is None:
            # Of many incidents, each would get whichever way had turned out better: hindsight.
            short = [one for one in new if one.best.score < min(one.bound.most, self.needed)]
            cases, takes = tuple(one.case for one in short), tuple(one.best.takes for one in short)
            for point, aimed in zip(short, self._play(cases, takes, aimed=True), strict=True):
                point.for_goal = max(point.best, aimed, key=lambda one: one.score)

    def plan(self, point: Point) -> Plan | None:
        if self.incidents is not None:
            return None
        [play], case = plays_of(self.recommended(point)), point.case
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder, "plan.json")).write_text(play.plan, encoding="utf-8")
            return read_plan(file, case.scenario, case.travel)

    def _real(self, values: Sequence[float]) -> list[tuple[Case, str]]:
        """Each value's case with every unit at a real station, and what that takes."""
        axis, cases = self.axis, {value: self.axis.case(value) for value in values}
        larger = [value for value in values if isinstance(axis, FleetAxis) and value > axis.present]
        runs = [Run(cases[value], self.player.settings, self.present()) for value in larger]
        guides = dict(zip(larger, solve_all(runs, self.executor), strict=True))
        real = (axis.real(guides.get(value) or case.plan({})) for value, case in cases.items())
        return [(Case(plan.scenario, plan.travel), takes) for plan, takes in real]

    def _bound(self, value: float, case: Case) -> Bound:
        if self.incidents is None:
            return self.axis.bound(value, case, self.goal)
        return Bound(len(self.incidents), ())

    def _play(
        self, cases: Sequence[Case], takes: Sequence[str], *, aimed: bool = False
    ) -> list[Result]:
        results: list[Result] = []
        each = self.player.play_each([case.scenario for case in cases], self.executor, aimed=aimed)
        for plays, what in zip(each, takes, strict=True):
            if self.incidents is None:
                score, figures = plays[0].on_time, plays[0].figures
            else:
                score = sum(play.on_time >= play.needed for play in plays)
                figures = dict(by_incident(play.figures for play in plays).mean())
            results.append(_Plays(score, figures, what, plays))
        return results
