"""Dispatch keys, and the plans that they stand for.

A point holds the shared keys of `dials`, two prices for each hospital (for reds, and for others),
and then, optionally, two keys for each casualty: extra points, and doubt about the best hospital.
A sub-swarm may add how far each leans to each crew and hospital. Every key is neutral at 0.5.
"""

import numpy as np
from numpy.typing import NDArray

from arp.solver import dials
from arp.solver.kernels.decode import VERDICT
from arp.solver.kernels.dispatch.board import new_board
from arp.solver.kernels.dispatch.desk import OWN, PRICE, RULE, Standing, new_desk, nothing_standing
from arp.solver.kernels.dispatch.keyed import dispatch_keyed
from arp.solver.kernels.layout import VISIT, Arrays, Flag, Records
from arp.solver.kernels.state import empty_routes
from arp.solver.keys import Keys
from arp.solver.solution import NEVER, Plans, scores_of

OWN_KEYS = PRICE_KEYS = 2
MOST_OWN_POINTS = 40.0
MOST_DOUBT_MIN = 30.0
SURE = 0.3  # a key this near the middle, as a share of the way to an end, casts no doubt
BARS_CREW = 0.2  # a leaning below this keeps the crew from the call


def shared_dimension(arrays: Arrays) -> int:
    return len(dials.DIALS) + PRICE_KEYS * len(arrays.hospitals)


def dimension(arrays: Arrays) -> int:
    return shared_dimension(arrays) + OWN_KEYS * len(arrays.people)


def own_values(keys: Keys) -> NDArray[np.float64]:
    """Each casualty's points and doubt, from keys of the shape [..., casualty, 2]."""
    turn = 2 * keys - 1
    size = np.abs(turn)
    size[..., 0] *= MOST_OWN_POINTS * size[..., 0]
    size[..., 1] = MOST_DOUBT_MIN * (np.maximum(size[..., 1] - SURE, 0) / (1 - SURE)) ** 2
    return np.copysign(size, turn)


def leaning_values(keys: Keys, crews: int) -> NDArray[np.float64]:
    """Points for each crew and then each hospital, from keys of the shape [..., choice]."""
    turn = 2 * keys - 1
    points = MOST_OWN_POINTS * turn * np.abs(turn)
    points[..., :crews][keys[..., :crews] < BARS_CREW] = -np.inf
    return points


class Decoder:
    """Holds its scratch space, so each thread needs its own.

    Without `foresight`, nothing is known of a casualty until they are reported. Only the callers of
    `standing` have keys of their own. With `leaning` these go on, after the points and the doubt,
    with one for each of its crews and each hospital.
    """

    def __init__(
        self,
        arrays: Arrays,
        standing: Standing | None = None,
        *,
        foresight: bool = True,
        leaning: bool = False,
    ) -> None:
        self.arrays, self._leaning = arrays, leaning
        self._desk = new_desk(arrays, standing or nothing_standing(arrays), foresight, leaning)
        self._scratch = empty_routes(arrays), new_board(arrays), self._desk

    def play(self, points: Keys, stop: Flag = NEVER) -> Plans:
        """The plan for each row, which holds either the shared keys or all keys."""
        split = shared_dimension(self.arrays)
        shared, own = dials.settings(points[:, :split]), points[:, split:]
        if not own.size:
            return self.play_values(shared, stop=stop)
        own = own.reshape(len(points), len(self._desk.callers), -1)
        crews = len(self._desk.crews)
        leanings = leaning_values(own[..., OWN_KEYS:], crews) if self._leaning else None
        return self.play_values(shared, own_values(own[..., :OWN_KEYS]), leanings, stop)

    def play_values(
        self,
        shared: NDArray[np.float64],
        own: NDArray[np.float64] | None = None,
        leanings: NDArray[np.float64] | None = None,
        stop: Flag = NEVER,
    ) -> Plans:
        """As `play`, for rows of the dials' and prices' values, and of the casualties' own."""
        arrays, count, split = self.arrays, len(shared), len(dials.DIALS)
        own = np.zeros((count, len(self._desk.callers), OWN_KEYS)) if own is None else own
        leanings = np.zeros((count, 0, 0)) if leanings is None else leanings
        prices = shared[:, split:].reshape(count, len(arrays.hospitals), PRICE_KEYS)
        rules, prices = _as_records(shared[:, :split], RULE), _as_records(prices, PRICE)
        rows = rules, prices, _as_records(own, OWN), np.ascontiguousarray(leanings)
        visits, verdicts = np.empty((count, len(arrays.people)), VISIT), np.zeros(count, VERDICT)
        dispatch_keyed(arrays, *self._scratch, *rows, visits, verdicts, stop)
        return Plans(visits, scores_of(arrays, verdicts))


def _as_records(values: NDArray[np.float64], kind: np.dtype[np.void]) -> Records:
    return np.ascontiguousarray(values).view(kind).reshape(values.shape[:-1])
