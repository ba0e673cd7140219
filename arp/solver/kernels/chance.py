"""Random draws. Each search carries its own stream, so threads cannot disturb one another."""

import numpy as np

from arp.solver.kernels.jit import inlined
from arp.solver.kernels.layout import GREEN, Arrays
from arp.solver.kernels.state import Routes

# Knuth's 64-bit linear congruential generator, of which only the high bits are used.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_LOW_BITS = np.uint64(24)
_REDRAWS, _TIERED_REDRAWS = 3, 5


@inlined
def uniform(state: Routes) -> float:
    """A draw from the open interval (0, 1)."""
    tally = state.tally[0]
    tally.random = tally.random * _MULTIPLIER + _INCREMENT
    return (float(np.int64(tally.random >> _LOW_BITS)) + 0.5) * 2.0**-40


@inlined
def below(state: Routes, count: int) -> int:
    return int(uniform(state) * count)


@inlined
def somebody(arrays: Arrays, state: Routes) -> int:
    """A casualty at random, but less often a green, and seldom if they weigh next to nothing."""
    index = below(state, len(arrays.people))
    for _ in range(_TIERED_REDRAWS if arrays.goal[0].tiered else _REDRAWS):
        if arrays.people[index].urgency == GREEN:
            index = below(state, len(arrays.people))
    return index
