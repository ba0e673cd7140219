"""Where a crew that is between two stops has got to, and where it can take new orders."""

import math
from dataclasses import dataclass, replace

import numpy as np

from arp.plan import Plan
from arp.plan.routes import ROUNDING_MIN, SAME_DRIVE_MIN
from arp.plan.routing import Routing
from arp.plan.trips import Leg
from arp.scenario import Ambulance
from arp.scenario.flights import flight_min
from arp.scenario.model import Spot

_LANDING_MIN = 1e-3  # of flight, within which a helicopter is over its goal


@dataclass(frozen=True, kw_only=True)
class OnTheWay:
    """A drive or flight that is under way at `now_min`."""

    set_out_min: float
    now_min: float
    arrive_min: float
    origin: Spot
    goal: Spot
    here: Spot | None = None  # known on a road map, and in the air
    owed_min: float = 0.0  # before it moves on from `here` at full speed
    flying: bool = False
    arrived: bool = False  # it waits at its goal: for its turn, or until the casualty is ready
    other_times: bool = False  # the map or matrix is no longer the one that it set out on


def on_the_way(plan: Plan, leg: Leg, origin: Spot, minute: float, other_times: bool) -> OnTheWay:
    """How far the crew of `leg`, which set out from `origin`, has got by `minute`."""
    way = OnTheWay(
        set_out_min=leg.depart_min,
        now_min=minute,
        arrive_min=leg.arrive_min,
        origin=origin,
        goal=leg.spot,
        other_times=other_times,
    )
    if leg.arrive_min <= minute:
        return replace(way, arrived=True)
    if leg.unit.air_kph:
        return _in_flight(way, leg.unit, on_a_matrix=plan.travel.roads is None)
    travel = plan.travel_at(leg.depart_min)
    if travel.roads is None:
        return way
    whole_min = float(travel.minutes[leg.from_site, leg.to_site])
    assert plan.record is not None
    earlier_times = plan.record.in_force_at(leg.depart_min) < plan.record.same_times_from
    if other_times or earlier_times or math.isinf(whole_min):
        whole_min = leg.arrive_min - leg.depart_min
    if abs(leg.depart_min + whole_min - leg.arrive_min) <= SAME_DRIVE_MIN:
        # Or the small errors of timing it on from a position would add up over the decisions.
        way = replace(way, arrive_min=max(leg.depart_min + whole_min, minute))
    # Counted from the end, so that a delay that was reported earlier stays in the drive.
    left_min = way.arrive_min - minute
    share = max(1 - left_min / max(whole_min, ROUNDING_MIN), 0)
    if (at := travel.roads.passing((leg.from_site, leg.to_site), share)) is None:
        return way
    here = Spot(lat=round(at.lat, 6), lon=round(at.lon, 6))
    return replace(way, here=here, owed_min=at.owed_min + max(left_min - whole_min, 0))


def _in_flight(way: OnTheWay, unit: Ambulance, *, on_a_matrix: bool) -> OnTheWay:
    """Its `takeoff_min` is counted at the end, so that flying on from here costs it just once."""
    whole_min = flight_min(unit, way.origin, way.goal) - unit.takeoff_min
    left_min = way.arrive_min - way.now_min - unit.takeoff_min
    if min(whole_min, left_min) <= _LANDING_MIN:
        return replace(way, flying=True, here=way.goal, owed_min=left_min + unit.takeoff_min)
    if left_min >= whole_min:  # it has been reported late
        return replace(way, flying=True, here=way.origin, owed_min=left_min - whole_min)
    lat, lon = _on_great_circle(way.origin, way.goal, 1 - left_min / whole_min)
    site = way.origin.site if on_a_matrix else ""  # a matrix knows no other spots than its sites
    return replace(way, flying=True, here=Spot(site, lat, lon))


def _on_great_circle(origin: Spot, goal: Spot, share: float) -> tuple[float, float]:
    from scipy.spatial import geometric_slerp

    lat, lon = np.radians(np.array([[origin.lat, goal.lat], [origin.lon, goal.lon]], dtype=float))
    ends = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    x, y, z = geometric_slerp(*ends, share)
    return math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))


def next_start(
    way: OnTheWay, routing: Routing, *, working: bool, wanted: bool
) -> tuple[Spot, float]:
    """Where and when a crew that is on its way can take new orders.

    On a map, that is where it is. A matrix has nothing between its sites, so the crew drives on or
    turns back; so does one that finds itself on a road that has just closed. `wanted` says whether
    there is still a reason to go to its goal. A helicopter with no `here` lands at the nearer end.
    """
    minutes, site, now_min = routing.travel.minutes, routing.site, way.now_min
    driven_min, left_min = now_min - way.set_out_min, way.arrive_min - now_min
    nearer_end = way.goal if left_min < driven_min else way.origin
    if way.arrived:
        return way.goal, way.arrive_min
    if not working:
        return nearer_end if way.flying else way.here or nearer_end, now_min
    if way.flying and way.here:
        return way.here, now_min + way.owed_min
    if way.flying:
        return nearer_end, now_min + min(left_min, driven_min)
    if way.here is not None:
        starts = [(way.here, way.owed_min), (way.origin, driven_min), (way.goal, left_min)]
        starts[1:] = sorted(starts[1:], key=lambda start: start[1])
        usable = (one for one in starts if np.isfinite(minutes[site[one[0]]]).sum() > 1)
        spot, away_min = next(usable, starts[0])
        return spot, now_min + away_min
    whole_min = float(minutes[site[way.origin], site[way.goal]])
    if way.other_times:
        left_min *= whole_min / (way.arrive_min - way.set_out_min or math.inf)
    if math.isfinite(whole_min) and (wanted or left_min <= driven_min):
        return way.goal, now_min + left_min
    return way.origin, now_min + driven_min
