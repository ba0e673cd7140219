"""Letting the annealer pass through plans in which a crew uses more supplies than it has.

Where supplies are nearly used up, few moves keep every route within them. So each unit too many is
charged a price instead, which rises while the plan is overloaded and falls while it is not.
"""

import math

from arp.solver.kernels.jit import inlined
from arp.solver.kernels.layout import PRICING_MARGIN, TIMING_MARGIN, Arrays, Record
from arp.solver.kernels.state import Routes

_PRICE_STEP = 0.002
_TIME_OVERLOADED = 0.6  # the share of steps at which the price stays level


@inlined
def excess(unit: Record, supplies: float) -> float:
    return supplies - unit.supplies if supplies > unit.supplies + TIMING_MARGIN else 0.0


@inlined
def overload_loss(arrays: Arrays, state: Routes, route: int, more: float) -> float:
    """The charge for using `more` supplies on a route. Infinite if it may not be overloaded."""
    unit, used, price = arrays.units[route], state.routes[route].supplies, state.tally[0].overload
    if price == 0:
        return math.inf if used + more > unit.supplies + PRICING_MARGIN else 0.0
    return price * (excess(unit, used + more) - excess(unit, used))


@inlined
def overloaded(state: Routes) -> bool:
    found = False
    for route in range(len(state.routes) if state.tally[0].overload else 0):
        found |= state.routes[route].excess > 0
    return found


@inlined
def adjust_overload_price(state: Routes, over: bool) -> None:
    tally, pressure = state.tally[0], over - _TIME_OVERLOADED
    if tally.overload:
        tally.overload = min(max(tally.overload * (1 + _PRICE_STEP * pressure), 1e-9), 1e12)
