"""How long a helicopter takes, and what a scenario must state for one to fly."""

import math
from collections.abc import Iterator
from typing import Protocol

from arp.errors import Problem
from arp.scenario.model import Scenario
from arp.scenario.records import Ambulance
from arp.wording import listed

EARTH_RADIUS_KM = 6371.0


class Positioned(Protocol):
    @property
    def lat(self) -> float | None: ...
    @property
    def lon(self) -> float | None: ...


def flight_min(unit: Ambulance, here: Positioned, there: Positioned) -> float:
    """Taking off, and the great circle. Infinite for a unit or a place that is not fit for it."""
    if not unit.air_kph or None in (ends := (here.lat, here.lon, there.lat, there.lon)):
        return math.inf
    if ends[:2] == ends[2:]:
        return 0.0
    lat, lon, other_lat, other_lon = (math.radians(degrees or 0) for degrees in ends)
    north, east = math.sin((other_lat - lat) / 2), math.sin((other_lon - lon) / 2)
    haversine = north * north + math.cos(lat) * math.cos(other_lat) * east * east
    km = 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(haversine, 1.0)))
    return unit.takeoff_min + km * (60 / unit.air_kph)


def unplaced_for_flights(scenario: Scenario) -> Iterator[Problem]:
    """A matrix holds driving times only, so flights need coordinates even there."""
    flying = [unit for unit in scenario.ambulances if unit.air_kph]
    if not flying:
        return
    people = [one for one in scenario.casualties if one.landing and one.triage != "black"]
    pads = [hospital for hospital in scenario.hospitals if hospital.landing]
    for table, remedy in (
        (flying, "Give lat and lon."),
        (people, "Give lat and lon, or set landing to no."),
        (pads, "Give lat and lon, or set landing to no."),
    ):
        if rows := [row for row in table if row.lat is None or row.lon is None]:
            message = (
                f"{flying[0].id} flies, so {listed([r.id for r in rows])} must have coordinates"
            )
            yield Problem(message, remedy, rows[0].file, rows[0].row, "lat and lon")
