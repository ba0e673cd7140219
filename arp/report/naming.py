"""What groups of people, kinds of unit, limits and closed roads are called."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Literal

from arp.scenario import ROUTED, Ambulance, Casualty
from arp.scenario.records import Located
from arp.scenario.travel import RoadChange
from arp.wording import counted, whole

UnitKind = Literal["ambulance", "bus", "helicopter", "treatment team"]
UNIT_KINDS: tuple[UnitKind, ...] = ("ambulance", "bus", "helicopter", "treatment team")
BUS_SEATS = 6  # at least
_LIMITS = {
    "beds": ("bed", "beds"),
    "red_beds": ("bed for reds", "beds for reds"),
    "yellow_beds": ("bed for yellows", "beds for yellows"),
    "green_beds": ("bed for greens", "beds for greens"),
    "bays": ("bay", "bays"),
    "reds_per_hour": ("red an hour", "reds an hour"),
    "teams": ("team", "teams"),
    "loading_bays": ("loading bay", "loading bays"),
}
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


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


def by_class(casualties: Iterable[Casualty]) -> str:
    """The same, from the casualties themselves."""
    return people(Counter[str](person.triage for person in casualties))


def in_order(ids: Iterable[str]) -> list[str]:
    """The ids sorted so that C2 comes before C10."""
    return sorted(ids, key=lambda id_: (len(id_), id_))


def joined(parts: Iterable[str], word: str = "and") -> str:
    *others, last = list(parts) or [""]
    return f"{', '.join(others)} {word} {last}" if others else last


def minutes(span_min: float) -> str:
    """Whole minutes, but never 0 for something that takes time."""
    return "under 1 min" if 0 < span_min < 0.5 else f"{whole(span_min):,} min"


def ordinal(number: int) -> str:
    """Such as "fifth" or "22nd"."""
    if number <= len(_ORDINALS):
        return _ORDINALS[number - 1]
    last = 0 if number % 100 in (11, 12, 13) else number % 10
    return str(number) + {1: "st", 2: "nd", 3: "rd"}.get(last, "th")


def stated_limits(row: Located, guesses: Collection[str]) -> list[str]:
    """The limits that a hospital or a scene states, such as "40 beds" and "3 bays (guessed)"."""
    found = []
    for column, nouns in _LIMITS.items():
        if math.isfinite(most := getattr(row, column, math.inf)):
            found.append(counted(int(most), *nouns) + (" (guessed)" if column in guesses else ""))
    return found


def roads_of(change: RoadChange) -> str:
    if change.street is not None:
        return change.street
    if change.osm_way is not None:
        return f"OpenStreetMap way {change.osm_way}"
    if circle := change.near:
        return f"roads within {circle.radius_m:g} m of {circle.lat:.5f}, {circle.lon:.5f}"
    return "all roads" if change.area is None else "roads in the area shaded on the map"
