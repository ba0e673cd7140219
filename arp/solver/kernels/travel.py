"""How long a leg takes, and when a crew is there and free again.

No other kernel knows of helicopters, or adds up the minutes of a stop.
"""

import math

from arp.scenario.flights import EARTH_RADIUS_KM
from arp.solver.kernels.jit import inlined, kernel, rarely
from arp.solver.kernels.layout import Arrays, Record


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
def arrival(person: Record, free: float, drive: float) -> float:
    """When a crew that is `free` at this minute reaches a casualty. It waits for their report."""
    return max(free, person.reported) + drive


@inlined
def free_after_scene(person: Record, arrive: float) -> float:
    return arrive + person.scene


@inlined
def free_after_handover(hospital: Record, start: float) -> float:
    return start + hospital.handover
