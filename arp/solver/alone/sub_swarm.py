"""One flight of a sub-swarm, on one thread."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.solver.budget import STEPS_PER_PARTICLE
from arp.solver.dispatching import Decoder
from arp.solver.keys import Keys, around, new_swarm
from arp.solver.reinserting import Reinserter
from arp.solver.run import Stage
from arp.solver.solution import Plans, Solution

Judge = Callable[[Plans], NDArray[np.float64]]  # lower is better


class Found(NamedTuple):
    fitness: float
    plan: Solution
    keys: Keys


@dataclass(frozen=True)
class SubSwarm:
    stage: Stage
    method: str
    particles: int
    iterations: int
    centred: bool = True  # the first particle starts at the centre
    hurried: bool = False  # it contracts as its stage ends, with or without all its iterations

    @property
    def steps(self) -> int:
        return self.particles * self.iterations * STEPS_PER_PARTICLE

    def fly(
        self,
        decoder: Decoder | Reinserter,
        centre: Keys,
        spread: Keys,
        judge: Judge,
        rng: np.random.Generator,
    ) -> Found:
        """The best particle. They start around `centre`, and a key with no `spread` stays there."""
        free, budget = np.flatnonzero(spread), self.particles * self.iterations
        start = around(centre[free], spread[free], self.particles, rng, centred=self.centred)
        swarm = new_swarm(self.method, len(free), self.particles, start, int(rng.integers(2**62)))
        found, used = [], 0
        while True:
            moved = swarm.ask()[: budget - used]
            points = np.tile(centre, (len(moved), 1))
            points[:, free] = moved
            plans = decoder.play(points, self.stage.run.stop)
            values, used = judge(plans), used + len(moved)
            leader = int(values.argmin())
            found.append(Found(values[leader], plans[leader], points[leader]))
            if used == budget or self.stage.over:
                return min(found, key=lambda one: one.fitness)
            hurry = self.stage.progress if self.hurried else 0
            swarm.tell(values, progress=max(used / budget, hurry))
