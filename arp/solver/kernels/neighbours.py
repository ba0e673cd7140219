"""Who is treated on scene nearest to whom. A casualty's list is made when it is first needed."""

from arp.solver.kernels.chance import below
from arp.solver.kernels.jit import inlined, kernel
from arp.solver.kernels.layout import NONE, Arrays
from arp.solver.kernels.state import NEIGHBOURS, Routes
from arp.solver.kernels.timing import head_of

_NEAREST = 6  # neighbours on a route, beside whom a treatment is tried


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
    most = count + 2 * _NEAREST
    for other in state.neighbours[index, : count_neighbours(arrays, state, index)]:
        if count < most and state.nodes[other].route != NONE:
            places[count], places[count + 1] = other, state.nodes[other].previous
            count += 2
    return count
