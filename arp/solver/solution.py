"""Python's side of the kernels: a plan as visits, and its score."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.decode import VERDICT, Verdict, decode
from arp.solver.kernels.layout import (
    CLASSES,
    HELD,
    NONE,
    OPEN_BEDS,
    UNMET,
    UNSERVED,
    Arrays,
    Flag,
    Indices,
    Records,
)
from arp.solver.kernels.state import Routes, empty_routes

Mask = NDArray[np.bool_]

NEVER: Flag = np.zeros(1, np.bool_)


class Score(NamedTuple):
    """Lower is better, field by field."""

    short: int  # the shortfall, weighted so that one casualty outweighs all who rank after them
    value: float
    tie: float


def _shortfall(arrays: Arrays, counts: Iterable[int]) -> int:
    """One number for the shortfall of each class, and then the beds for reds that others take."""
    (*by_class, red_beds_taken), short = counts, 0
    sizes = arrays.levels["people"].tolist()
    for left, people in zip(by_class, sizes, strict=True):
        for kind in (UNSERVED, HELD, UNMET):
            count, left = divmod(left, kind)
            short = short * (people + 1) + count
    return short * (sum(sizes) + 1) + red_beds_taken if len(arrays.beds) > OPEN_BEDS else short


def least_shortfall(arrays: Arrays) -> int:
    """The shortfall that is left if each casualty has first call on every crew and bed."""
    least, urgency = arrays.people["least"], arrays.people["urgency"]
    return _shortfall(arrays, [*(int(least[urgency == k].sum()) for k in range(CLASSES)), 0])


def score_of(arrays: Arrays, verdict: Verdict) -> Score:
    return Score(_shortfall(arrays, verdict[:4]), *verdict[4:])


def _scores(arrays: Arrays, verdicts: Records) -> list[Score]:
    by_class = list(map(tuple, verdicts["short"].tolist()))
    shorts = {counts: _shortfall(arrays, counts) for counts in set(by_class)}
    values, ties = verdicts["value"].tolist(), verdicts["tie"].tolist()
    return list(map(Score, map(shorts.__getitem__, by_class), values, ties))


@dataclass(frozen=True)
class Solution:
    visits: Records
    score: Score


def best_of(*solutions: Solution) -> Solution:
    return min(solutions, key=lambda solution: solution.score)


def decode_plans(
    arrays: Arrays,
    plans: Records,
    orders: Indices,
    *,
    fill: bool = False,
    stop: Flag = NEVER,
    state: Routes | None = None,
) -> list[Score]:
    """Make each row of visits into a timed plan that keeps every rule, in place, and score it.

    Casualties are taken in the row's order, and keep their visit as far as the rules allow.
    `fill` inserts everyone else. A given `state` is left with the routes of the last row.
    """
    verdicts = np.zeros(len(plans), VERDICT)
    routes = empty_routes(arrays) if state is None else state
    decode(arrays, routes, plans, np.ascontiguousarray(orders), verdicts, fill, stop)
    return _scores(arrays, verdicts)


def evaluate(
    arrays: Arrays,
    visits: Records,
    order: Indices | None = None,
    *,
    fill: bool = False,
    stop: Flag = NEVER,
) -> Solution:
    """As `decode_plans`, for a copy of one plan. By default its visits are taken in turn."""
    plans = visits[None].copy()
    order = _in_turn(arrays, visits) if order is None else order
    [score] = decode_plans(arrays, plans, order[None], fill=fill, stop=stop)
    return Solution(plans[0], score)


def lay_out(arrays: Arrays, visits: Records) -> Routes:
    """The linked routes that follow `visits`, for a kernel to work on."""
    state = empty_routes(arrays)
    decode_plans(arrays, visits[None].copy(), _in_turn(arrays, visits)[None], state=state)
    return state


def _in_turn(arrays: Arrays, visits: Records) -> Indices:
    """The served in their turn, and then the unserved by urgency."""
    unserved = visits["ambulance"] == NONE
    return np.lexsort((np.where(unserved, arrays.people["urgency"], visits["turn"]), unserved))
