"""Compiling the kernels before any clock starts."""

import sys
from functools import cache

import numpy as np
from numba.core import event

from arp.solver.dispatching import Decoder, dimension
from arp.solver.improvement import Cooling, improve
from arp.solver.kernels import layout
from arp.solver.kernels.jit import load_or_compile
from arp.solver.reinserting import Reinserter
from arp.solver.solution import NEVER, lay_out, nearest_unit_solution


class _Announcer(event.Listener):  # type: ignore[misc]
    """Speaks only if Numba does compile, as it does not when it finds the kernels on disk."""

    announced = False

    def on_start(self, _: object) -> None:
        if not self.announced:
            self.announced = True
            print("Compiling the solver. This happens once, in a minute or two.", file=sys.stderr)

    def on_end(self, _: object) -> None:
        pass


@cache
def warm_up() -> None:
    """Load the kernels from the cache, or compile them."""
    with event.install_listener("numba:compile", _Announcer()):
        load_or_compile(_solve_for_nobody)


def _solve_for_nobody() -> None:
    arrays = layout.Arrays(
        minutes=np.zeros((0, 0)),
        people=np.zeros(0, layout.PERSON),
        stones=np.zeros(0, layout.PERSON),
        units=np.zeros(0, layout.UNIT),
        hospitals=np.zeros(0, layout.HOSPITAL),
        spots=np.zeros(0, layout.SPOT),
        beds=np.zeros((1, 0), np.int32),
        begun=np.zeros(0, layout.BEGUN),
        skilled=np.zeros((0, 0), np.int8),
        suits=np.zeros((0, 0), np.int8),
        levels=np.zeros(layout.CLASSES, layout.LEVEL),
        goal=np.zeros(1, layout.GOAL),
    )
    Decoder(arrays).play(np.zeros((1, dimension(arrays))))
    plan = nearest_unit_solution(arrays)
    Reinserter(arrays, plan, np.zeros(0, np.int64)).play(np.zeros((1, 0)))
    state = lay_out(arrays, plan.visits)
    improve(arrays, state, Cooling(start=0.0, end=1.0, steps=0, seed=0), NEVER)
