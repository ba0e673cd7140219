"""How long a leg takes, and when a crew is there and free again.

No other kernel knows of helicopters, or adds up the minutes of a stop.
"""

import math

from arp.scenario.flights import EARTH_RADIUS_KM
from arp.solver.kernels.jit import inlined, kernel, rarely
from arp.solver.kernels.layout import NONE, Arrays, Record


@kernel
def _flight(unit: Record, here: Record, there: Record) -> float:
    if here.lat == there.lat and here.lon == there.lon:
        return 0.0
    north, east = math.sin((there.lat - here.lat) / 2), math.sin((there.lon - here.lon) / 2)
    haversine = north * north + here.cos_lat * there.cos_lat * east * east
    km = 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(haversine, 1.0)))
    return unit.takeoff + km * unit.pace


@inlined
def leg(arrays: Arrays, unit: Record, origin: int, goal: int) -> float:
    if rarely(unit.pace > 0):
        return _flight(unit, arrays.spots[origin], arrays.spots[goal])
    return arrays.minutes[origin, goal]


@inlined
def leg_to(arrays: Arrays, unit: Record, origin: int, hospital: Record) -> float:
    if rarely(unit.pace > 0) and not hospital.landing:
        return math.inf
    return leg(arrays, unit, origin, hospital.site)


@inlined
def travel_alike(unit: Record, other: Record) -> bool:
    return unit.pace == other.pace and unit.takeoff == other.takeoff


@inlined
def earliest_begin(person: Record, free: float, drive: float) -> float:
    """When a crew that is `free` at this minute can begin with a casualty, if it needs no bay.

    It sets out no earlier than their report, and waits beside them until they are ready.
    """
    return max(max(free, person.reported) + drive, person.ready)


@inlined
def idle_min(person: Record, free: float, drive: float) -> float:
    """How much later the crew could be free, and begin no later. Negative if they wait for it."""
    return max(person.reported, person.ready - drive) - free


@inlined
def work_min(person: Record, goes_on: bool) -> float:
    """The minutes with a casualty. `goes_on` is for a further pickup of a loading."""
    return person.board if goes_on else person.scene


@inlined
def free_after_work(person: Record, start: float, goes_on: bool) -> float:
    return start + work_min(person, goes_on)


@inlined
def deadline(unit: Record, person: Record) -> float:
    return person.fly_by if rarely(unit.pace > 0) else person.leave_by


@inlined
def loading_queue(unit: Record, person: Record) -> int:
    """The queue for the loading bay that the unit needs to pick someone up, or NONE."""
    return NONE if rarely(unit.pace > 0) else person.queue


@inlined
def free_after_handover(unit: Record, hospital: Record, start: float) -> float:
    return start + hospital.handover + unit.turnaround
