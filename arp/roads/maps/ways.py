"""The road or the ferry that a way's tags describe."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache

from arp.roads.maps import speeds
from arp.roads.maps.conditions import clauses
from arp.roads.maps.speeds import DEFAULT_KPH, limit_kph, surface_kph
from arp.roads.maps.tags import (
    CAR_KEYS,
    EMERGENCY_KEYS,
    OBSTACLE_KEYS,
    ONEWAY_KEYS,
    Access,
    Tags,
    access,
    directions,
    drivable,
    hazards,
    is_for_cars,
    is_set,
    values,
)
from arp.roads.network import FERRY, Avoid, TimedClosure, Way

NAME_KEYS = ("name", "ref", "alt_name", "official_name", "name:en")
FERRY_ROUTES = ("ferry", "shuttle_train")
_SEASON_KEYS = ("seasonal", "ice_road", "winter_road")
_FERRY_KEYS = ("route", "duration", "foot", "bicycle")
KEYS = (
    *("highway", "area", "service", "junction", "tunnel", "bridge", "layer", "motorroad"),
    *(*EMERGENCY_KEYS, *CAR_KEYS, *ONEWAY_KEYS, *OBSTACLE_KEYS, *_SEASON_KEYS, *_FERRY_KEYS),
    *(*speeds.LIMIT_KEYS, *speeds.ROUGH_KPH),
)
_QUALIFIED = {"oneway", "maxspeed", *EMERGENCY_KEYS, *CAR_KEYS}  # by vehicle, direction or time
_NOT_YET_OR_NO_MORE = {"construction", "proposed", "abandoned", "disused"}
_CLOCK_DURATION = re.compile(r"(?:(\d+):)?(\d+)(?::\d\d)?")  # mm, hh:mm or hh:mm:ss
_ISO_DURATION = re.compile(r"PT(?:(\d+)H)?(?:(\d+)M)?(?:\d+S)?")


def way_from_tags(osm_id: int, tags: Tags) -> Way | None:
    """The road that the tags describe, or None if an ambulance cannot drive it."""
    road = _unnamed_way(tuple(tag for tag in tags.items() if _decides(tag[0])))
    return road and road._replace(osm_ids=(osm_id,), names=names(tags))


@lru_cache(maxsize=4096)  # but for their names, a city's ways have few different sets of tags
def _unnamed_way(pairs: tuple[tuple[str, str], ...]) -> Way | None:
    if (highway := road_class(tags := dict(pairs))) is None:
        return None
    tags["highway"] = highway
    forward_kph, forward_closures = _one_direction(tags, "forward")
    backward_kph, backward_closures = _one_direction(tags, "backward")
    if forward_kph == backward_kph == 0:
        return None
    found, avoid = hazards(tags), Avoid.NO
    if highway == FERRY:
        found["ferry; the wait for it is an estimate"] = False
    elif highway == "track" and not is_for_cars(tags, ""):
        found["track"], avoid = False, Avoid.TRACK
    return Way(
        osm_ids=(),
        names=(),
        highway=highway,
        forward_kph=forward_kph,
        backward_kph=backward_kph,
        level=level(tags),
        motorroad=tags.get("motorroad") == "yes",
        top_kph=surface_kph(tags),
        avoid=Avoid.DOUBTFUL if any(found.values()) else avoid,
        cautions=tuple(found),
        closures=(*forward_closures, *backward_closures),
        crossing_min=_duration_min(tags.get("duration", "")) if highway == FERRY else None,
    )


def _one_direction(tags: Tags, direction: str) -> tuple[float | None, list[TimedClosure]]:
    """Its speed limit that way, which is 0 if it is never open, and the times when it is closed."""

    def is_open(tags: Tags) -> bool:
        return direction in directions(tags) and drivable(tags, direction)

    closures = timed_closures(tags, is_open, backward=direction == "backward")
    if closures is None:
        return 0, []
    return (None if tags["highway"] == FERRY else limit_kph(tags, direction)), closures


def timed_closures(
    tags: Tags, is_open: Callable[[Tags], bool], *, backward: bool
) -> list[TimedClosure] | None:
    """When conditional and seasonal tags close a way or a gate. None if it is never open."""
    usually_open = is_open(tags)
    exceptions = [
        condition
        for key, text in tags.items()
        if key.endswith(":conditional")
        for value, condition in clauses(text)
        if is_open({**tags, key.removesuffix(":conditional"): value}) != usually_open
    ]
    if not (usually_open or exceptions):
        return None
    if usually_open:
        closures = [TimedClosure(backward, (condition,)) for condition in exceptions]
    else:
        closures = [TimedClosure(backward, tuple(exceptions), opens=True)]
    # Dates, where a mapper gave them, are more exact than the name of a season.
    if not exceptions and (seasons := tuple(_seasons(tags))):
        closures.append(TimedClosure(backward, seasons, opens=True))
    return closures


def _seasons(tags: Tags) -> Iterator[str]:
    """The seasons in which alone it is open."""
    if is_set(tags, "ice_road") or is_set(tags, "winter_road"):
        yield "winter"
    elif is_set(tags, "seasonal") and not is_set(tags, "ford"):  # there it is the water that is
        for season in sorted(values(tags, "seasonal")):
            yield "its season" if season == "yes" else season


def _duration_min(text: str) -> float | None:
    found = _CLOCK_DURATION.fullmatch(text.strip()) or _ISO_DURATION.fullmatch(text.strip())
    return 60 * int(found[1] or 0) + int(found[2] or 0) if found else None


def road_class(tags: Tags) -> str | None:
    """Its class, if that is ever driven. Of a list, the slowest."""
    if (highway := tags.get("highway")) in DEFAULT_KPH:
        return highway
    if tags.get("route") in FERRY_ROUTES:
        return FERRY if _carries_cars(tags) else None
    if (listed := values(tags, "highway")) & _NOT_YET_OR_NO_MORE:
        return None
    return min(sorted(listed & DEFAULT_KPH.keys()), key=DEFAULT_KPH.__getitem__, default=None)


def _carries_cars(ferry: Tags) -> bool:
    """As in GraphHopper, a ferry that names only walkers or cyclists is for them alone."""
    for_cars = {key: ferry[key] for key in (*EMERGENCY_KEYS, *CAR_KEYS[:3]) if key in ferry}
    if (stated := access(for_cars)) is not None:
        return stated is not Access.BARRED
    return "foot" not in ferry and "bicycle" not in ferry


def is_read(key: str) -> bool:
    """Whether a tag of a way can make any difference."""
    return key in NAME_KEYS or _decides(key)


@lru_cache(maxsize=4096)
def _decides(key: str) -> bool:
    return key in KEYS or key.partition(":")[0] in _QUALIFIED


def level(tags: Tags) -> int:
    """-1 below the ground, 1 above it, else 0."""
    # An archway through a building is at street level.
    if tags.get("tunnel", "no") not in ("no", "building_passage"):
        return -1
    if tags.get("bridge", "no") != "no":
        return 1
    # By itself, a layer of 1 or -1 often only says which of two crossing things is on top.
    layer = int(tags["layer"]) if re.fullmatch(r"[-+]?\d", tags.get("layer", "")) else 0
    return (layer > 1) - (layer < -1)


def names(tags: Tags) -> tuple[str, ...]:
    found = (part.strip() for key in NAME_KEYS if key in tags for part in tags[key].split(";"))
    return tuple(dict.fromkeys(filter(None, found)))
