"""Random draws, and the lists of neighbours that moves draw from.

Each search carries its own random stream, so threads cannot disturb one another. A casualty's
neighbours are the nearest who are treated on scene, and are listed when they are first needed.
"""

import numpy as np

from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import GREEN, NONE, Arrays
from arp.solver.kernels.routes import head_of
from arp.solver.kernels.state import NEIGHBOURS, Routes

# Knuth's 64-bit linear congruential generator, of which only the high bits are used.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_LOW_BITS = np.uint64(24)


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
    for _ in range(
        arrays.params[0].tiered_green_redraws
        if arrays.goal[0].tiered
        else arrays.params[0].green_redraws
    ):
        if arrays.people[index].urgency == GREEN:
            index = below(state, len(arrays.people))
    return index


@kernel
def _list_neighbours(arrays: Arrays, state: Routes, index: int) -> None:
    nearest, drives = state.neighbours[index], arrays.minutes[arrays.people[index].site]
    count = 0
    for other in range(len(arrays.people)):
        if other != index and not arrays.people[other].transport:
            drive, k = drives[arrays.people[other].site], count
            while k > 0 and drive < drives[arrays.people[nearest[k - 1]].site]:
                nearest[k] = nearest[k - 1]
                k -= 1
            nearest[k], count = other, min(count + 1, NEIGHBOURS)
    state.listed[index] = count


@inlined
def count_neighbours(arrays: Arrays, state: Routes, index: int) -> int:
    """How many are in `state.neighbours[index]`, nearest first. Call it before reading them."""
    if state.listed[index] == NONE:
        _list_neighbours(arrays, state, index)
    return state.listed[index]


@inlined
def any_neighbour(arrays: Arrays, state: Routes, index: int, nearest: int) -> int:
    """One of the `nearest` at random, or `index` itself if it has none."""
    count = min(count_neighbours(arrays, state, index), nearest)
    return state.neighbours[index, below(state, count)] if count else index


@inlined
def list_nearby_places(arrays: Arrays, state: Routes, index: int) -> int:
    """Fill `state.places` with nodes that a treatment might follow, and return how many.

    They are at either end of each touched route, and on either side of the nearest neighbours.
    """
    places, count = state.places, 0
    for route in state.touched[: state.tally[0].touched]:
        places[count], places[count + 1] = head_of(arrays, route), state.routes[route].last
        count += 2
    most = count + 2 * arrays.params[0].insertion_neighbours
    for other in state.neighbours[index, : count_neighbours(arrays, state, index)]:
        if count < most and state.nodes[other].route != NONE:
            places[count], places[count + 1] = other, state.nodes[other].previous
            count += 2
    return count
