"""The swarm over the shared dispatch keys, decoded on every lane."""

import numpy as np

from arp.solver import dispatching
from arp.solver.budget import STEPS_PER_PARTICLE
from arp.solver.dispatching import Decoder
from arp.solver.kernels.dispatch.desk import Standing
from arp.solver.keys import NEUTRAL, Keys, around, fitness, new_swarm
from arp.solver.run import Stage
from arp.solver.solution import Score

PARTICLES, SPREAD = 30, 0.2
_BATCH_WORK = 8e6  # particles × casualties², between two looks at the clock


def fly_rules(
    stage: Stage, method: str, standing: Standing | None = None, start: Keys | None = None
) -> "Flock":
    """A swarm's values are too coarse to rank plans far from the shortfall that it set out from.

    So a new one takes over whenever that falls.
    """
    flock, run = Flock(stage, standing, start), stage.run
    while not stage.over:
        first, reference = around(flock.keys, SPREAD, PARTICLES, run.rng), flock.best.score
        swarm = new_swarm(method, len(flock.keys), PARTICLES, first, run.new_seed())
        while flock.best.score.short == reference.short:
            scores = flock.scores(swarm.ask())
            if stage.over:
                return flock
            swarm.tell([fitness(one, reference) for one in scores], progress=stage.progress)
    return flock


class Flock:
    """Decodes the particles of a stage, and remembers the best plan and its keys."""

    def __init__(self, stage: Stage, standing: Standing | None, start: Keys | None) -> None:
        self.stage, run = stage, stage.run
        self.decoders = [Decoder(run.arrays, standing) for _ in range(run.budget.lanes)]
        neutral = np.full(dispatching.shared_dimension(run.arrays), NEUTRAL)
        self.keys: Keys = neutral if start is None else start
        self.best = self.decoders[0].play(self.keys[None], run.stop)[0]
        run.offer(self.best.visits)

    def scores(self, points: Keys) -> list[Score]:
        """Of as many points as the stage has time for."""
        batch = len(self.decoders) * int(_BATCH_WORK / len(self.best.visits) ** 2 + 1)
        scores: list[Score] = []
        for first in range(0, len(points), batch):
            if self.stage.over:
                break
            scores += self._decode(points[first : first + batch])
        return scores

    def _decode(self, points: Keys) -> list[Score]:
        run, shares = self.stage.run, np.array_split(points, len(self.decoders))
        jobs = [
            run.pool.submit(one.play, share, run.stop)
            for one, share in zip(self.decoders, shares, strict=True)
        ]
        found = [solution for job in jobs for solution in job.result()]
        run.budget.charge(STEPS_PER_PARTICLE * len(points), None)
        leader = min(range(len(found)), key=lambda k: found[k].score)
        if found[leader].score < self.best.score:
            self.best, self.keys = found[leader], points[leader].copy()
            run.offer(self.best.visits)
        return [one.score for one in found]
