"""The dispatch rules: the nearest-unit rule, and the points rule with the keys that set it.

By the points rule, each waiting call is charged the minutes of driving to it, and more or fewer by
`RULE_WEIGHTS`. A free crew takes the call with the fewest minutes for the worth of its class. As
all is in minutes, a rule that is tuned on some incidents can be used on others.

A point holds a key for each weight and two prices for each hospital (for reds, and for others).
These are the *shared* keys. Two for each casualty may follow: their extra points, and how far a
crew will go out of its way to another hospital than the best. Every key is neutral at 0.5.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.scenario import ROUTED
from arp.solver.arrays import keeping_red_beds
from arp.solver.compiling import prepare_kernels
from arp.solver.kernels.dispatch.board import LUCK, dispatch_state, new_board, new_call_queue
from arp.solver.kernels.dispatch.nearest import dispatch_nearest
from arp.solver.kernels.dispatch.points import OWN, PRICE, RULE, new_scoring
from arp.solver.kernels.dispatch.trips import dispatch_by_points
from arp.solver.kernels.layout import OPEN_BEDS, VISIT, Arrays, Flag, Records
from arp.solver.kernels.state import empty_routes
from arp.solver.keys import NEUTRAL, Keys, fitness, new_swarm, scattered
from arp.solver.run import STEPS_PER_PARTICLE, Stage
from arp.solver.solution import NEVER, Solution, best_of, decode_plans, evaluate, least_shortfall


class RuleWeight(NamedTuple):
    """A key of 0 gives `low`, one of 0.5 `usual`, and one of 1 `high`."""

    name: str  # a field of the kernels' rule, with the class if it has one for each
    low: float
    usual: float
    high: float
    meaning: str  # of the value, which is in minutes but for the worths


def _by_class(name: str, low: float, usual: float, high: float, meaning: str) -> list[RuleWeight]:
    return [RuleWeight(f"{triage} {name}", low, usual, high, meaning) for triage in ROUTED]


RULE_WEIGHTS = (
    # Choosing a call
    *_by_class("worth", 0.25, 1, 4, "times the class's weight in the objective"),
    *_by_class("base", 0, 8, 40, "added to any call"),
    *_by_class("scene", 0, 0.9, 2.5, "added for each minute needed on scene"),
    *_by_class("remote", -2, -0.4, 1, "off for each minute from the best hospital"),
    *_by_class("lonely", 0, 0.4, 2, "added for each minute to the next waiting call of the class"),
    *_by_class("rival", 0, 0.8, 3, "added for each minute by which another crew is nearer"),
    RuleWeight("on_the_way", 0, 0.5, 1, "off a green, for each minute nearer the best urgent call"),
    RuleWeight("seat", 0, 5, 20, "off for each spare seat, if the casualty may share a ride"),
    RuleWeight("skill", 0, 2, 30, "off if the call needs a skill that not every crew has"),
    RuleWeight(
        "air", 0, 0.7, 3, "off for a helicopter, for each minute by road to the best hospital"
    ),
    RuleWeight("age", -0.5, 0, 1, "off for each minute since the report"),
    RuleWeight("late", -10, 0, 30, "added if the casualty can no longer reach care in time"),
    RuleWeight("queue", 0.001, 0.4, 2, "added for each minute lost to queues and full hospitals"),
    RuleWeight(
        "patience", 0, 0.2, 1.5, "added to a rival crew's drive, for each minute until it is free"
    ),
    # Sharing a ride
    RuleWeight(
        "share", 0, 0.8, 2.5, "of detour allowed, for each minute of ride and handover saved"
    ),
    RuleWeight(
        "crowding", 0, 0.2, 0.8, "less detour allowed, for each minute's delay to each aboard"
    ),
    # Choosing a hospital
    RuleWeight("handover", 0, 0.5, 1.5, "added to a hospital, for each minute of its handover"),
    RuleWeight(
        "crew_ahead", 0, 1.5, 8, "added to a hospital with a queue, for each crew already sent"
    ),
    # Only with foresight
    RuleWeight("idle", 0.3, 3, 40, "added for each minute until the call is reported"),
    RuleWeight("defer", 1, 10, 300, "times what a rival adds, until the call is reported"),
    RuleWeight(
        "meanwhile", 0, 1, 3, "off a green who fills a wait for a report, for each minute of it"
    ),
    RuleWeight("overrun", 0, 5, 20, "by which that green may outlast the wait"),
)
HOSPITAL_PRICE = RuleWeight("price", 0, 6, 30, "added to a hospital, for each patient")

_OWN_KEYS = _PRICE_KEYS = 2
_MOST_OWN_POINTS, _MOST_DETOUR_MIN = 40.0, 30.0
_SURE = 0.3  # a key this near the middle, as a share of the way to an end, allows no detour
_BATCH_WORK = 8e6  # particles × casualties², between two looks at the clock
_ENDS = np.array([weight[1:4] for weight in (*RULE_WEIGHTS, HOSPITAL_PRICE)]).T


def weights_of(keys: NDArray[np.float64]) -> NDArray[np.float64]:
    """The values of `RULE_WEIGHTS`, and then of prices. Keys are finest near the usual value."""
    low, usual, high = _ENDS[:, np.minimum(np.arange(keys.shape[-1]), len(RULE_WEIGHTS))]
    turn = 2 * keys - 1
    span = np.where(turn < 0, usual - low, high - usual)
    even = np.minimum(usual - low, high - usual)
    values: NDArray[np.float64] = usual + turn * (even + (span - even) * np.abs(turn))
    return values


def shared_dimension(arrays: Arrays) -> int:
    """How many keys the rule's weights and the hospitals' prices take."""
    return len(RULE_WEIGHTS) + _PRICE_KEYS * len(arrays.hospitals)


def dispatch_dimension(arrays: Arrays) -> int:
    return shared_dimension(arrays) + _OWN_KEYS * len(arrays.people)


def _own_values(keys: Keys) -> NDArray[np.float64]:
    """Each casualty's points and detour, from keys of the shape [..., casualty, 2]."""
    turn = 2 * keys - 1
    size = np.abs(turn)
    size[..., 0] *= _MOST_OWN_POINTS * size[..., 0]
    size[..., 1] = _MOST_DETOUR_MIN * (np.maximum(size[..., 1] - _SURE, 0) / (1 - _SURE)) ** 2
    return np.copysign(size, turn)


def nearest_unit_solution(arrays: Arrays) -> Solution:
    return evaluate(arrays, _by_nearest_unit(_as_dispatched(arrays, _by_nearest_unit)))


def nearest_unit_visits(arrays: Arrays, lucks: NDArray[np.float64]) -> list[Records]:
    """The rule's orders in each replay of an incident whose times turn out otherwise than planned.

    `lucks` has the fields of `LUCK` for each replay and casualty. The visits hold no times, and a
    trip is kept even if it then overruns a shift or a deadline.
    """
    arrays = _as_dispatched(arrays, _by_nearest_unit)
    state, board = dispatch_state(arrays), new_board(arrays)
    queue, plans = new_call_queue(arrays, foresight=False), []
    for luck in _as_records(lucks, LUCK):
        dispatch_nearest(arrays, state, board._replace(luck=luck), queue)
        plans.append(board.visits.copy())
    return plans


def tuned_rule_solution(arrays: Arrays, weights: NDArray[np.float64]) -> Solution:
    """The points rule's plan without foresight, for one row of `PointsRule.play_values`."""

    def by_points(problem: Arrays) -> Records:
        return PointsRule(problem, foresight=False).play_values(weights[None])[0].visits

    return evaluate(arrays, by_points(_as_dispatched(arrays, by_points)))


def _by_nearest_unit(arrays: Arrays) -> Records:
    board = new_board(arrays)
    dispatch_nearest(arrays, dispatch_state(arrays), board, new_call_queue(arrays, foresight=False))
    return board.visits


def _as_dispatched(arrays: Arrays, rule: Callable[[Arrays], Records]) -> Arrays:
    """The problem as a dispatcher takes it, with the beds for reds kept.

    They are not kept if the rule would then leave those who are known at the start worse off.
    """
    kept, reported = keeping_red_beds(arrays), arrays.people["reported"]
    if len(kept.beds) <= OPEN_BEDS or not len(reported):
        return kept
    hospitals = arrays.hospitals.copy()
    hospitals["open_beds"] = arrays.beds[0]
    free = arrays._replace(beds=arrays.beds[:OPEN_BEDS], hospitals=hospitals)
    known = arrays.people[reported <= max(reported.min(), arrays.units["available"].min())]
    judged = free._replace(people=known)
    short = evaluate(judged, rule(kept._replace(people=known))).score.short
    if short > least_shortfall(judged) and evaluate(judged, rule(judged)).score.short < short:
        return free
    return kept


@cache
def warm_up_points_rule() -> None:
    """Load its kernel or compile it. That is left until it is needed, which most runs never do."""
    prepare_kernels("the tunable dispatch rule", _play_no_rule)


def _play_no_rule(arrays: Arrays) -> None:
    scratch = new_board(arrays), new_call_queue(arrays, foresight=False), new_scoring(arrays)
    rows = np.zeros(0, RULE), np.zeros((0, 0), PRICE), np.zeros((0, 0), OWN)
    plans = np.zeros((0, 0), VISIT)
    dispatch_by_points(arrays, dispatch_state(arrays), *scratch, *rows, plans, NEVER)


class PointsRule:
    """Plays an incident by the points rule. It holds scratch space, so each thread needs its own.

    Without `foresight`, nothing is known of a casualty until they are reported, and the beds for
    reds are kept.
    """

    def __init__(self, arrays: Arrays, *, foresight: bool = True) -> None:
        warm_up_points_rule()
        self.arrays, self._state = arrays, empty_routes(arrays)
        self._dispatched = arrays if foresight else keeping_red_beds(arrays)
        self._queues = dispatch_state(self._dispatched)
        self._scratch = new_board(arrays), new_call_queue(arrays, foresight), new_scoring(arrays)

    def play(self, points: Keys, stop: Flag = NEVER) -> list[Solution]:
        """The plan for each row, which holds either the shared keys or all keys."""
        shared, own = np.split(points, [shared_dimension(self.arrays)], axis=1)
        values = _own_values(own.reshape(len(points), -1, _OWN_KEYS)) if own.size else None
        return self.play_values(weights_of(shared), values, stop)

    def play_values(
        self,
        shared: NDArray[np.float64],
        own: NDArray[np.float64] | None = None,
        stop: Flag = NEVER,
    ) -> list[Solution]:
        """As `play`, for rows of the weights and prices themselves, and of the casualties' own."""
        arrays, count = self.arrays, len(shared)
        own = np.zeros((count, len(arrays.people), _OWN_KEYS)) if own is None else own
        weights, prices = np.split(shared, [len(RULE_WEIGHTS)], axis=1)
        prices = prices.reshape(count, len(arrays.hospitals), _PRICE_KEYS)
        rows = _as_records(weights, RULE), _as_records(prices, PRICE), _as_records(own, OWN)
        plans = np.empty((count, len(arrays.people)), VISIT)
        dispatch_by_points(self._dispatched, self._queues, *self._scratch, *rows, plans, stop)
        orders = np.argsort(plans["turn"], axis=1, kind="stable")
        return list(map(Solution, plans, decode_plans(arrays, plans, orders, state=self._state)))


def _as_records(values: NDArray[np.float64], kind: np.dtype[np.void]) -> Records:
    return np.ascontiguousarray(values).view(kind).reshape(values.shape[:-1])


def tune_dispatch_rule(stage: Stage) -> None:
    """Let a swarm search the shared keys for this incident, and offer the plans to the run."""
    run, params, workers = stage.run, stage.run.params.swarm, stage.run.budget.workers
    if run.stage(1.0).over:
        return
    rules = [PointsRule(run.arrays) for _ in range(workers)]
    usual = np.full((params.rule_particles, shared_dimension(run.arrays)), NEUTRAL)
    [first] = rules[0].play(usual[:1], run.stop)
    run.keep(first)
    swarm = new_swarm(run.method, scattered(usual, params.rule_scatter, run.rng), run.new_seed())

    def play(task: tuple[PointsRule, Keys], _: int) -> tuple[list[Solution], int]:
        rule, points = task
        return rule.play(points, run.stop), STEPS_PER_PARTICLE * len(points)

    batch = workers * int(_BATCH_WORK / len(run.arrays.people) ** 2 + 1)
    while True:
        points, found = swarm.ask(), []
        for start in range(0, len(points), batch):
            if stage.over:
                return
            shares = np.array_split(points[start : start + batch], workers)
            for plans in run.side_by_side(play, list(zip(rules, shares, strict=True)), timed=False):
                found += plans
            run.keep(best_of(*found))
        swarm.tell([fitness(plan.score, first.score) for plan in found], progress=stage.progress)
