"""Python's side of the kernels: a solution, and the ways to make one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from arp.solver.kernels import layout
from arp.solver.kernels.decode import Verdict, build, read_out
from arp.solver.kernels.dispatch.board import new_board
from arp.solver.kernels.dispatch.nearest import dispatch_nearest
from arp.solver.kernels.layout import HELD, NONE, UNMET, UNSERVED, Arrays, Flag, Indices, Records
from arp.solver.kernels.state import Routes, empty_routes

NEVER: Flag = np.zeros(1, np.bool_)


class Score(NamedTuple):
    """Lower is better, field by field."""

    short: int  # the shortfall, weighted so that one casualty outweighs all who rank after them
    value: float
    tie: float


def shortfall_of(arrays: Arrays, by_class: Iterable[int]) -> int:
    kinds = (UNSERVED, HELD, UNMET) if arrays.goal["lenient"][0] else (UNSERVED,)
    short = 0
    for left, people in zip(by_class, arrays.levels["people"].tolist(), strict=True):
        for kind in kinds:
            count, left = divmod(left, kind)
            short = short * (people + 1) + count
    return short


def score_of(arrays: Arrays, verdict: Verdict) -> Score:
    return Score(shortfall_of(arrays, verdict[:3]), *verdict[3:])


def scores_of(arrays: Arrays, verdicts: Records) -> list[Score]:
    by_class = list(map(tuple, verdicts["short"].tolist()))
    shorts = {counts: shortfall_of(arrays, counts) for counts in set(by_class)}
    values, ties = verdicts["value"].tolist(), verdicts["tie"].tolist()
    return list(map(Score, map(shorts.__getitem__, by_class), values, ties))


@dataclass(frozen=True)
class Solution:
    visits: Records
    score: Score


@dataclass(frozen=True)
class Plans:
    """Those of a swarm."""

    visits: Records  # [particle, casualty]
    scores: list[Score]

    def __getitem__(self, particle: int) -> Solution:
        return Solution(self.visits[particle], self.scores[particle])

    def __iter__(self) -> Iterator[Solution]:
        return map(Solution, self.visits, self.scores)


def best_of(*solutions: Solution) -> Solution:
    return min(solutions, key=lambda solution: solution.score)


def lay_out(
    arrays: Arrays,
    visits: Records,
    order: Indices | None = None,
    *,
    fill: bool = False,
    stop: Flag = NEVER,
) -> Routes:
    """Routes that follow `visits` as far as the rules allow. `fill` inserts everyone else.

    Casualties are taken in `order`: by default in turn, and then the unserved by urgency.
    """
    if order is None:
        unserved = visits["ambulance"] == NONE
        turn = np.where(unserved, arrays.people["urgency"], visits["turn"])
        order = np.lexsort((turn, unserved))
    state = empty_routes(arrays)
    build(arrays, state, visits, order, fill, stop)
    return state


def solution_of(arrays: Arrays, state: Routes) -> Solution:
    visits = layout.nobody_served(len(arrays.people))
    return Solution(visits, score_of(arrays, read_out(arrays, state, visits)))


def evaluate(arrays: Arrays, visits: Records) -> Solution:
    return solution_of(arrays, lay_out(arrays, visits))


def nearest_unit_solution(arrays: Arrays) -> Solution:
    board, calls = new_board(arrays), np.argsort(arrays.people["urgency"], kind="stable")
    dispatch_nearest(arrays, empty_routes(arrays), board, calls)
    return evaluate(arrays, board.visits)
