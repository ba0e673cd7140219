"""What groups of people, kinds of unit and closed roads are called."""

from collections.abc import Iterable, Mapping
from typing import Literal

from arp.scenario import ROUTED, Ambulance
from arp.scenario.travel import RoadChange
from arp.wording import counted, whole

UnitKind = Literal["ambulance", "bus", "helicopter", "treatment team"]
UNIT_KINDS: tuple[UnitKind, ...] = ("ambulance", "bus", "helicopter", "treatment team")
BUS_SEATS = 6  # at least


def unit_kind(unit: Ambulance) -> UnitKind:
    """A scenario names no kinds: they follow from what a unit can do."""
    if unit.air_kph:
        return "helicopter"
    if unit.capacity == 0:
        return "treatment team"
    return "bus" if unit.capacity >= BUS_SEATS and "red" not in unit.takes else "ambulance"


def fleet(counts: Mapping[str, int]) -> str:
    """Such as "14 ambulances, 2 buses and 1 helicopter", from the counts by kind."""
    named = (counted(n, kind, "buses" if kind == "bus" else "") for kind, n in counts.items())
    return joined(named) or "0 ambulances"


def people(counts: Mapping[str, int]) -> str:
    """Such as "2 reds and 1 green", from the counts by class."""
    return joined(counted(counts[triage], triage) for triage in ROUTED if counts.get(triage))


def joined(parts: Iterable[str]) -> str:
    *others, last = list(parts) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def minutes(span_min: float) -> str:
    """Whole minutes, but never 0 for something that takes time."""
    return "under 1 min" if 0 < span_min < 0.5 else f"{whole(span_min):,} min"


def roads_of(change: RoadChange) -> str:
    if change.street is not None:
        return change.street
    if change.osm_way is not None:
        return f"OpenStreetMap way {change.osm_way}"
    if circle := change.near:
        return f"roads within {circle.radius_m:g} m of {circle.lat:.5f}, {circle.lon:.5f}"
    return "all roads" if change.area is None else "roads in the area shaded on the map"
