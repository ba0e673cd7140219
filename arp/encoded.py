"""The random-key problem, for optimizers other than ours."""

import os

import numpy as np
from numpy.typing import ArrayLike

from arp.api import routed
from arp.errors import InputError
from arp.reading.loading import as_scenario
from arp.report.public_plan import Plan
from arp.scenario import Scenario
from arp.solver import Settings, warm_up
from arp.solver.dispatch import PointsRule, dispatch_dimension, nearest_unit_solution
from arp.solver.keys import NEUTRAL, decode_priorities, fitness
from arp.solver.model import build_model
from arp.solver.solution import Solution


class EncodedProblem:
    """A scenario as a continuous problem over random keys, for any optimizer to minimize.

    Every point decodes to a plan that keeps every rule.

    Parameters
    ----------
    scenario : Scenario, or the path of a scenario file
    objective : str, optional
        By default, the scenario's.
    keys : {"priorities", "dispatch"}
        With "priorities", a point holds one key for each casualty. They are inserted in the order
        of their keys, each where it costs least. With "dispatch", it sets the rule by which each
        free crew chooses its next call: see docs/solver.md. Every such key is neutral at 0.5.
    """

    def __init__(
        self,
        scenario: Scenario | str | os.PathLike[str],
        *,
        objective: str | None = None,
        keys: str = "priorities",
    ) -> None:
        if keys not in ("priorities", "dispatch"):
            raise InputError(f"unknown keys {keys!r}. Choose from priorities, dispatch.")
        self._dispatches = keys == "dispatch"
        scenario = as_scenario(scenario)
        objective = Settings(objective=objective).objective or scenario.objective
        self._model = build_model(scenario, routed(scenario), objective)
        warm_up()
        # A shortfall that no plan avoids would otherwise drown the objective in its penalty.
        self._reference = nearest_unit_solution(self._model.arrays).score

    @property
    def dimension(self) -> int:
        """The number of keys: by default, of the casualties whom some plan could serve."""
        if self._dispatches:
            return dispatch_dimension(self._model.arrays)
        return len(self._model.people)

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """The unit interval for each key. Of priorities, only the order matters."""
        return [(0.0, 1.0)] * self.dimension

    def evaluate(self, point: ArrayLike) -> float:
        """The objective of the decoded plan, plus a large penalty by class for the unserved.

        Parameters
        ----------
        point : array of `dimension` keys
        """
        return fitness(self._solution(point).score, self._reference)

    def decode(self, point: ArrayLike) -> Plan:
        """The plan that `point` stands for.

        Parameters
        ----------
        point : array of `dimension` keys
        """
        return Plan.of(self._model.checked_plan(self._solution(point).visits))

    def _solution(self, point: ArrayLike) -> Solution:
        keys, arrays = np.asarray(point, dtype=float), self._model.arrays
        if keys.shape != (self.dimension,):
            raise InputError(f"expected {self.dimension} keys, not shape {keys.shape}")
        if self._dispatches:
            within = np.nan_to_num(keys, nan=NEUTRAL).clip(0, 1)
            return PointsRule(arrays).play(within[None])[0]
        return decode_priorities(arrays, keys)
