"""Having the kernels ready before any clock starts, by calling them on an incident with nobody."""

import sys
from collections.abc import Callable

import numpy as np
from numba.core import event

from arp.solver.arrays import kernel_params
from arp.solver.kernels import layout
from arp.solver.kernels.jit import load_or_compile
from arp.solver.params import DEFAULT_PARAMS


class _Announcer(event.Listener):  # type: ignore[misc]
    """Speaks only if Numba does compile, as it does not when it finds the kernels on disk."""

    def __init__(self, what: str) -> None:
        self.what, self.announced = what, False

    def on_start(self, _: object) -> None:
        if not self.announced:
            self.announced = True
            print(f"Compiling {self.what}. This happens once, in about a minute.", file=sys.stderr)

    def on_end(self, _: object) -> None:
        pass


def prepare_kernels(what: str, call: Callable[[layout.Arrays], object]) -> None:
    """Load the kernels that `call` uses from the cache, or compile them and say so."""
    with event.install_listener("numba:compile", _Announcer(what)):
        load_or_compile(lambda: call(_nobody()))


def _nobody() -> layout.Arrays:
    people, goal = np.zeros(0, layout.PERSON), np.zeros(1, layout.GOAL)
    return layout.Arrays(
        minutes=np.zeros((0, 0)),
        people=people,
        units=np.zeros(0, layout.UNIT),
        hospitals=np.zeros(0, layout.HOSPITAL),
        queues=np.zeros(0, layout.QUEUE),
        spots=np.zeros(0, layout.SPOT),
        beds=np.zeros((1, 0), np.int32),
        begun=np.zeros(0, layout.BEGUN),
        skilled=np.zeros((0, 0), np.int8),
        suits=np.zeros((0, 0), np.int8),
        levels=np.zeros(layout.CLASSES, layout.LEVEL),
        goal=goal,
        params=kernel_params(DEFAULT_PARAMS, goal, people),
    )
