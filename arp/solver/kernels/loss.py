"""What a plan costs. Every objective is searched as a sum over casualties, plus minutes driven.

Where supplies are nearly used up, few moves keep every route within them. The annealer may then
pass through plans in which a crew is *overloaded*, at a price for each unit too many.
"""

import math

from arp.solver.kernels.jit import inlined, rarely
from arp.solver.kernels.layout import (
    LINEAR,
    NONE,
    PRICING_MARGIN,
    SURVIVAL,
    TIMING_MARGIN,
    Arrays,
    Record,
)
from arp.solver.kernels.state import Routes
from arp.solver.kernels.travel import earliest_begin, leg

_LARGEST_EXPONENT = 60.0
_WHOLE_ROUTE = 2**31 - 1


@inlined
def care_terms(arrays: Arrays, person: Record, care: float) -> tuple[float, float, float]:
    """The loss from care at this minute, with the two terms that price a delay of it."""
    goal, wait = arrays.goal[0], care - person.injured
    if not rarely(goal.curve != LINEAR):
        late_loss = person.late_loss if care > person.target else 0.0
        return person.weight * wait + late_loss, person.weight, 0.0
    level = arrays.levels[person.urgency]
    if goal.curve == SURVIVAL:
        odds = (wait / level.half_min) ** level.shape
        alive = level.p0 / (1 + odds)
        return 1 - alive, alive * level.shape * odds / ((1 + odds) * max(wait, 1e-9)), 0.0
    exponent = min((wait - level.longest) / goal.softness, _LARGEST_EXPONENT)
    soft_max = level.weight * goal.softness * math.exp(exponent)
    return person.weight * wait + soft_max, person.weight, soft_max


@inlined
def care_loss(arrays: Arrays, person: Record, care: float) -> float:
    if care > person.due + PRICING_MARGIN:
        return math.inf
    return care_terms(arrays, person, care)[0]


@inlined
def change_loss(arrays: Arrays, person: Record, route: int) -> float:
    moved = person.usual != NONE and person.usual != route
    return arrays.goal[0].change_cost if moved else 0.0


@inlined
def _shift_loss(arrays: Arrays, slope: float, soft_max: float, delay: float) -> float:
    loss = slope * delay
    if rarely(soft_max > 0):
        loss += soft_max * (math.exp(min(delay / arrays.goal[0].softness, _LARGEST_EXPONENT)) - 1)
    return loss


@inlined
def _late_loss(arrays: Arrays, state: Routes, index: int, end: int, delay: float) -> float:
    """The change from those whom a delay takes past their target, or brings back within it."""
    loss = 0.0
    while index != end:
        person, node = arrays.people[index], state.nodes[index]
        if -node.overdue_min < delay <= node.on_time_min:
            break
        if (node.care + delay > person.target) != (node.care > person.target):
            loss += person.late_loss if delay > 0 else -person.late_loss
        index = node.next
        if index != NONE:
            delay = max(delay, state.nodes[index].wait) - max(state.nodes[index].wait, 0.0)
    return loss


@inlined
def delay_loss(
    arrays: Arrays, state: Routes, first: int, end: int, delay: float
) -> tuple[float, float]:
    """The loss from beginning `first` later, over the nodes before `end`, and the delay left then.

    Constant time, but for one more term at each idle spell that soaks up some of the delay,
    and for each target that it may cross. Survival is linearized, and waits in queues are kept.
    """
    nodes = state.nodes
    node = nodes[first]
    loss = _late_loss(arrays, state, first, end, delay) if arrays.goal[0].targets else 0.0
    end_turn = _WHOLE_ROUTE if end == NONE else nodes[end].turn
    while True:
        following = node.next if delay < -node.advance_min else node.next_wait
        if following == NONE or nodes[following].turn >= end_turn:
            break
        later = nodes[following]
        loss += _shift_loss(arrays, node.slope - later.slope, node.soft_max - later.soft_max, delay)
        node, delay = later, max(delay, later.wait) - max(later.wait, 0.0)
        if delay == 0:
            return loss, 0.0
    slope, soft_max = node.slope, node.soft_max
    if end != NONE:
        slope, soft_max = slope - nodes[end].slope, soft_max - nodes[end].soft_max
    return loss + _shift_loss(arrays, slope, soft_max, delay), delay


@inlined
def onward_loss(
    arrays: Arrays, state: Routes, route: int, following: int, site: int, free: float
) -> float:
    """The change from `following` on, if the ambulance sets out for it from `site` when `free`."""
    if following == NONE:
        return 0.0 if free <= arrays.units[route].until + PRICING_MARGIN else math.inf
    person, node = arrays.people[following], state.nodes[following]
    drive = leg(arrays, arrays.units[route], site, person.site)
    delay = earliest_begin(person, free, drive) - node.begin
    if not delay < node.slack + PRICING_MARGIN:  # nor infinite, when the slack is
        return math.inf
    loss, _ = delay_loss(arrays, state, following, NONE, delay)
    return loss + arrays.goal[0].driving * (drive - node.drive)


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
def adjust_overload_price(arrays: Arrays, state: Routes, over: bool) -> None:
    """Raise the price while the plan is overloaded, and lower it while it is not."""
    tally, pressure = state.tally[0], over - arrays.params[0].time_overloaded
    if tally.overload:
        tally.overload = min(
            max(tally.overload * (1 + arrays.params[0].overload_price_step * pressure), 1e-9), 1e12
        )
