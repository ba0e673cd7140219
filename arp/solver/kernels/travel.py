"""How long a leg takes: the only kernels that know of helicopters."""

import math

from arp.scenario.flights import EARTH_RADIUS_KM
from arp.solver.kernels.jit import inlined, kernel, rarely
from arp.solver.kernels.layout import MEETS, NONE, Arrays, Record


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
def approach(
    arrays: Arrays, route: int, site: int, free: float, person: Record
) -> tuple[float, float]:
    """From when a crew that is `free` at `site` is ready to set out for `person`, and its drive.

    It goes by way of their stepping stone, if they have one and that is sooner.
    """
    unit = arrays.units[route]
    drive = leg(arrays, unit, site, person.site)
    if rarely(person.stone != NONE) and free < person.reported:
        stone = arrays.stones[person.stone]
        ready = max(free, stone.reported) + leg(arrays, unit, site, stone.site) + stone.scene
        onward = leg(arrays, unit, stone.site, person.site)
        sooner = max(ready, person.reported) + onward < person.reported + drive
        if sooner and arrays.skilled[stone.crew, route] == MEETS:
            return ready, onward
    return free, drive


@inlined
def travel_alike(unit: Record, other: Record) -> bool:
    return unit.pace == other.pace and unit.takeoff == other.takeoff
