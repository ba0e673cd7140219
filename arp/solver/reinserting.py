"""Priority keys for a few casualties of a plan, and the plans that they stand for.

A point holds two keys for each of some nodes. If the first is above the middle, the casualty is
taken out, or the crew's route is opened. The second gives the order in which they are put back.
"""

import numpy as np

from arp.solver.kernels.decode import VERDICT
from arp.solver.kernels.layout import NONE, Arrays, Flag, Indices
from arp.solver.kernels.reinsertion import reinsert
from arp.solver.kernels.state import empty_journal
from arp.solver.keys import NEUTRAL, Keys
from arp.solver.solution import NEVER, Plans, Solution, lay_out, scores_of

WORSE = 0.01  # the share of a plan's value by which another may be worse, and still be scored


class Reinserter:
    """Holds its scratch space, so each thread needs its own.

    `nodes` are casualties, and crews numbered on from the last of those.
    """

    def __init__(self, arrays: Arrays, plan: Solution, nodes: Indices) -> None:
        self.arrays, self._plan, self._nodes = arrays, plan, nodes
        self._state = lay_out(arrays, plan.visits)
        self._journal = empty_journal(self._state)

    def play(self, points: Keys, stop: Flag = NEVER) -> Plans:
        """The plan for each row. One that is unchanged, or far worse, gets a score that loses.

        Else a swarm would settle on changing nothing.
        """
        arrays, score, count = self.arrays, self._plan.score, len(self._nodes)
        taken, priorities = points[:, :count], points[:, count:]
        released = np.where(taken > NEUTRAL, self._nodes, NONE)
        orders = np.take_along_axis(released, np.argsort(-priorities, axis=1, kind="stable"), 1)
        visits = self._plan.visits[None].repeat(len(points), axis=0)
        verdicts, scored = np.zeros(len(points), VERDICT), np.zeros(len(points), np.bool_)
        rows = orders, visits, verdicts, scored
        reinsert(arrays, self._state, self._journal, *rows, WORSE * score.value, stop)
        scores = iter(scores_of(arrays, verdicts[scored]))
        refused = score._replace(short=score.short + 1)
        return Plans(visits, [next(scores) if one else refused for one in scored.tolist()])
