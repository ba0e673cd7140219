"""How fast an ambulance drives a road: its speed limit, and what its surface allows."""

import re
from collections.abc import Mapping
from functools import lru_cache

from arp.roads.maps.tags import Access, Tags, access, values

# For roads without a speed limit. The keys are also the classes that may be driven at all.
DEFAULT_KPH: Mapping[str, float] = {
    "motorway": 100,
    "motorway_link": 60,
    "trunk": 80,
    "trunk_link": 50,
    "primary": 50,
    "primary_link": 40,
    "secondary": 45,
    "secondary_link": 35,
    "tertiary": 40,
    "tertiary_link": 30,
    "unclassified": 30,
    "residential": 30,
    "road": 30,
    "living_street": 10,
    "service": 15,
    "busway": 40,
    "track": 15,
    "pedestrian": 10,
    "footway": 10,
    "cycleway": 10,
    "path": 10,
}
TOP_KPH = 130.0
PRIVATE_KPH = 15.0  # gates and yards: a way to a door, and seldom worth it as a short cut
KPH_PER_MPH = 1.609344

LIMIT_KEYS = ("maxspeed", "maxspeed:type", "zone:maxspeed", "source:maxspeed", "zone:traffic")

_NO_LIMIT_KPH = 150  # which is thus believed of motorways and trunk roads alone
# Outside these, a limit is a slip: mph for km/h, or a nought too many or too few.
_CREDIBLE_KPH = {
    "motorway": (15, 160),
    "trunk": (10, 160),
    **dict.fromkeys(("primary", "secondary"), (8, 130)),
    "tertiary": (8, 120),
    "unclassified": (4, 120),
    **dict.fromkeys(("residential", "busway"), (4, 100)),
    **dict.fromkeys(("service", "track"), (4, 80)),
    **dict.fromkeys(("living_street", "pedestrian", "footway", "cycleway", "path"), (4, 50)),
    "road": (1, 160),  # of unknown class
}

_ZONE_KPH = {
    "urban": 50,
    "rural": 90,
    "trunk": 100,
    "expressway": 110,
    "motorway": 120,
    "living_street": 10,
    "bicycle_road": 30,
    "nsl_restricted": 30 * KPH_PER_MPH,
    "nsl_single": 60 * KPH_PER_MPH,
    "nsl_dual": 70 * KPH_PER_MPH,
}
_COUNTRIES: dict[str, dict[float, str]] = {  # those that differ from the above
    "living_street": {7: "de", 20: "hu lv ru"},
    "urban": {30: "be-bru", 40: "ar ph", 60: "by ru za", 30 * KPH_PER_MPH: "gb"},
    "rural": {
        70: "be-bru be-vlg se",
        80: "ca-on ch dk fi fr li nl no ph",
        100: "at cl de nz za",
        110: "ar",
        60 * KPH_PER_MPH: "gb",
    },
    "trunk": {90: "es", 110: "cz hu"},
    "expressway": {120: "pl"},
    "motorway": {
        100: "ph",
        110: "by no ru se",
        130: "at bg cz de dk fr hu it pl ro",
        70 * KPH_PER_MPH: "gb",
    },
}
_NATIONAL_KPH = {
    f"{country}:{zone}": kph
    for zone, speeds in _COUNTRIES.items()
    for kph, countries in speeds.items()
    for country in countries.split()
}
_NUMBER = re.compile(r"(\d+(?:[.,]\d+)?) ?(mph|km/h|kmh|kph)?")
_ZONE = re.compile(r"([a-z]{2}(?:-[a-z]+)?):(?:(?:zone:?)?(\d+)|(\w+))")

# The figures are those of OSRM's car profile.
_SURFACES = {
    80: "cement compacted fine_gravel",
    60: "paving_stones metal bricks",
    40: "grass wood sett grass_paver gravel unpaved ground dirt pebblestone tartan",
    30: "cobblestone clay snow",
    20: "earth stone rocky sand ice",
    15: "laterite",
    10: "mud",
}
ROUGH_KPH = {
    "surface": {name: kph for kph, names in _SURFACES.items() for name in names.split()},
    "tracktype": {"grade1": 60, "grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20},
    "smoothness": {"intermediate": 80, "bad": 40, "very_bad": 20, "horrible": 10},
}


def surface_kph(tags: Tags) -> float | None:
    """The most that the road's surface allows, or None if it sets no bound."""
    bounds = [
        table[value]
        for key, table in ROUGH_KPH.items()
        for value in values(tags, key) & table.keys()
    ]
    return min(bounds, default=None)


def limit_kph(tags: Tags, direction: str) -> float | None:
    """The speed that the tags set going "forward" or "backward", if they set one."""
    highway = tags["highway"]
    stated = (tags[key] for key in (f"maxspeed:{direction}", *LIMIT_KEYS) if key in tags)
    limit = next(filter(None, (parse_kph(text, highway) for text in stated)), None)
    if access(tags, direction) is Access.PRIVATE:
        limit = min(limit or PRIVATE_KPH, PRIVATE_KPH)
    return limit


@lru_cache(maxsize=4096)
def parse_kph(text: str, highway: str = "road") -> float | None:
    """A `maxspeed` in km/h: the lowest if it lists several, None if none suits such a road.

    >>> parse_kph("50"), parse_kph("25 mph"), parse_kph("DE:zone30"), parse_kph("signals")
    (50.0, 40.2336, 30.0, None)
    """
    least, most = _CREDIBLE_KPH[highway.removesuffix("_link")]
    parts = re.split(r"[;|]|,(?= |\d\d)", text.lower())  # any other comma is a decimal one
    speeds = filter(None, (_one_speed(part.strip()) for part in parts))
    return min((min(float(kph), TOP_KPH) for kph in speeds if least <= kph <= most), default=None)


def _one_speed(text: str) -> float | None:
    if number := _NUMBER.fullmatch(text):
        return float(number[1].replace(",", ".")) * (KPH_PER_MPH if number[2] == "mph" else 1)
    if zone := _ZONE.fullmatch(text.replace("uk:", "gb:")):
        if zone[2]:
            return float(zone[2]) * (KPH_PER_MPH if zone[1][:2] in ("gb", "us") else 1)
        return _NATIONAL_KPH.get(zone[0]) or _ZONE_KPH.get(zone[3])
    return {"none": _NO_LIMIT_KPH, "walk": 6}.get(text)
