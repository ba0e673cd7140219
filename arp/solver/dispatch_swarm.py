"""The swarm over dispatch keys: the shared keys, and then a few casualties' own at a time.

A change to an early order reshuffles every later one. So the windows move forward in time, class by
class, and each leaves less of the plan to chance.
"""

import numpy as np

from arp.solver import dispatching
from arp.solver.dispatching import NEUTRAL, OWN_KEYS, Decoder
from arp.solver.kernels.layout import NONE, Arrays, Indices
from arp.solver.keys import Keys, fitness, new_swarm
from arp.solver.run import Stage
from arp.solver.solution import Score, Solution

PARTICLES = 30
SHARED_SPREAD, OWN_SPREAD = 0.2, 0.18
SHARED_SHARE = 0.35  # of the budget
PASSES, WINDOWS, WINDOW_SIZE = 3, 12, 0.12  # the size is a share of the casualties
_BATCH_WORK = 8e6  # particles × casualties², between two looks at the clock


class Flock:
    """Decodes the particles of a stage on every lane, and remembers the best."""

    def __init__(self, stage: Stage, method: str, steps: int) -> None:
        self.run, self.method, self.steps, arrays = stage.run, method, steps, stage.run.arrays
        self.decoders = [Decoder(arrays) for _ in range(self.run.budget.lanes)]
        self.keys = np.full(dispatching.dimension(arrays), NEUTRAL)
        self.best: Solution = self.decoders[0].play(self.keys[None], self.run.stop)[0]
        self.run.offer(self.best.visits)

    def fly(self, stage: Stage, chosen: Indices, spread: float) -> None:
        """Search the chosen keys, from around the best.

        A swarm's values are too coarse to rank plans far from the shortfall that it set out from,
        so a new one takes over whenever that falls.
        """
        while not stage.over:
            noise = spread * self.run.rng.normal(size=(PARTICLES, len(chosen)))
            noise[0] = 0
            start, reference = (self.keys[chosen] + noise).clip(0, 1), self.best.score
            swarm = new_swarm(self.method, len(chosen), PARTICLES, start, self.run.new_seed())
            while self.best.score.short == reference.short:
                scores = self._scores(stage, chosen, swarm.ask())
                if stage.over:
                    return
                swarm.tell([fitness(one, reference) for one in scores], progress=stage.progress)

    def _scores(self, stage: Stage, chosen: Indices, moved: Keys) -> list[Score]:
        """Of as many points as the stage has time for."""
        points = np.tile(self.keys, (len(moved), 1))
        points[:, chosen] = moved
        batch = len(self.decoders) * int(_BATCH_WORK / len(self.run.arrays.people) ** 2 + 1)
        scores: list[Score] = []
        for first in range(0, len(points), batch):
            if stage.over:
                break
            scores += self._decode(points[first : first + batch])
        return scores

    def _decode(self, points: Keys) -> list[Score]:
        run, shares = self.run, np.array_split(points, len(self.decoders))
        jobs = [
            run.pool.submit(one.play, share, run.stop)
            for one, share in zip(self.decoders, shares, strict=True)
        ]
        found = [solution for job in jobs for solution in job.result()]
        run.budget.charge(self.steps * len(points), None)
        leader = min(range(len(found)), key=lambda k: found[k].score)
        if found[leader].score < self.best.score:
            self.best, self.keys = found[leader], points[leader].copy()
            run.offer(self.best.visits)
        return [one.score for one in found]


def fly_rules(stage: Stage, method: str, steps: int) -> Flock:
    """The shared keys alone. Each particle costs `steps`."""
    flock = Flock(stage, method, steps)
    flock.fly(stage, np.arange(dispatching.shared_dimension(stage.run.arrays)), SHARED_SPREAD)
    return flock


def fly_dispatch(stage: Stage, method: str, steps: int) -> None:
    """The shared keys, and then the casualties' own."""
    flock, arrays = fly_rules(stage.first(SHARED_SHARE), method, steps), stage.run.arrays
    own = np.arange(dispatching.shared_dimension(arrays), len(flock.keys)).reshape(-1, OWN_KEYS)
    positions = np.tile(np.linspace(0, 1, WINDOWS) ** 2, PASSES)  # the urgent get the most
    for done, position in enumerate(positions):
        keys = own[_window(arrays, flock.best, position)].ravel()
        flock.fly(stage.rest().first(1 / (len(positions) - done)), keys, OWN_SPREAD)


def _window(arrays: Arrays, plan: Solution, position: float) -> Indices:
    """Some who are next by class and then as reached: at `position` 0 the first, at 1 the last."""
    visits = plan.visits
    reached = np.where(visits["ambulance"] == NONE, np.inf, visits["arrive"])
    size = int(np.ceil(WINDOW_SIZE * len(visits)))
    first = round(position * (len(visits) - size))
    return np.lexsort((reached, arrays.people["urgency"]))[first : first + size]
