"""Counting and pricing beds. A patient takes one of all the beds, and one of their class's too."""

import math

from arp.solver.kernels.jit import inlined
from arp.solver.kernels.layout import YELLOW, Arrays, Record
from arp.solver.kernels.state import Routes

_PRICE_STEP, _HIGHEST_PRICE = 0.04, 5.0  # in temperatures
_TIME_FULL = 0.5


@inlined
def take_beds(state: Routes, person: Record, hospital: int, count: int) -> None:
    state.beds[0, hospital] -= count
    if person.bed:
        state.beds[person.bed, hospital] -= count


@inlined
def has_bed(arrays: Arrays, state: Routes, person: Record, hospital: int) -> bool:
    """Whether it has room for them, and fits them as well as is asked at present."""
    free = state.beds[0, hospital] > 0 and state.beds[person.bed, hospital] > 0
    return free and arrays.suits[person.needs, hospital] >= state.tally[0].fit


@inlined
def has_beds_for_trip(
    arrays: Arrays, state: Routes, last: int, hospital: int, more: int, kind: int
) -> bool:
    """Whether it has room for the trip that ends with `last`, and for `more` who need `kind`."""
    riders, index = state.nodes[last].riders, last
    if state.beds[0, hospital] < riders + more:
        return False
    of_kind = more if kind else 0  # reds ride alone, so a trip has one limited class at most
    for _ in range(riders if len(state.beds) > 1 else 0):
        if arrays.people[index].bed:
            kind, of_kind = arrays.people[index].bed, of_kind + 1
        index = state.nodes[index].previous
    return state.beds[kind, hospital] >= of_kind


@inlined
def adjust_prices(arrays: Arrays, state: Routes, temperature: float) -> None:
    """Price each hospital's beds so that it is full only part of the time.

    A hospital that stays full freezes: no single move can give its beds to those who gain most.
    """
    most = math.inf
    if arrays.goal[0].tiered:  # or a price would rise until it drove out a red
        temperature *= arrays.levels[YELLOW].heat
        most = _HIGHEST_PRICE * temperature
    for hospital in range(len(state.prices)):
        pressure = (state.beds[0, hospital] == 0) - _TIME_FULL
        price = state.prices[hospital] + _PRICE_STEP * temperature * pressure
        state.prices[hospital] = min(max(price, 0.0), most)
