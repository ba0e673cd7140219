"""What OpenStreetMap's tags allow an ambulance: where it may drive, and what stops it."""

import re
from collections.abc import Mapping, Sequence
from enum import Enum, IntEnum
from functools import lru_cache
from typing import NamedTuple

Tags = Mapping[str, str]

# The values of tags, as people type them

_METRES = re.compile(r"(\d+(?:[.,]\d+)?) ?m?")
_FEET = re.compile(r"(\d+(?:\.\d+)?) ?(?:'|ft) ?(?:(\d+) ?(?:\"|''|in)?)?")
_WEIGHT = re.compile(r"(\d+(?:[.,]\d+)?) ?(t|st|lt|kg|lbs?|)")
_TONNES = {"": 1, "t": 1, "st": 0.907, "lt": 1.016, "kg": 0.001, "lb": 0.000454, "lbs": 0.000454}


def values(tags: Tags, key: str) -> frozenset[str]:
    """All that a tag lists, in lower case. Nothing if it is absent.

    >>> sorted(values({"access": "Private; emergency"}, "access"))
    ['emergency', 'private']
    """
    return _split(tags.get(key, ""))


@lru_cache(maxsize=4096)
def _split(text: str) -> frozenset[str]:
    return frozenset(part.strip() for part in re.split("[;,|]", text.lower())) - {""}


def is_set(tags: Tags, key: str) -> bool:
    """Whether the tag is there, and says anything other than no."""
    return key in tags and not values(tags, key) <= {"no", "false", "0"}


def metres(text: str) -> float | None:
    """A height or a width. None for a word, such as "default".

    >>> metres("2,1 m"), metres("10'"), metres("none")
    (2.1, 3.048, None)
    """
    if metric := _METRES.fullmatch(text.strip()):
        return float(metric[1].replace(",", "."))
    if imperial := _FEET.fullmatch(text.strip()):
        return float(imperial[1]) * 0.3048 + int(imperial[2] or 0) * 0.0254
    return None


def tonnes(text: str) -> float | None:
    """A weight. None for a word, such as "none".

    >>> tonnes("3,5"), tonnes("2000 kg"), tonnes("10 st"), tonnes("none")
    (3.5, 2.0, 9.07, None)
    """
    found = _WEIGHT.fullmatch(text.strip().lower())
    if not found:
        return None
    return float(found[1].replace(",", "." if found[2] in ("", "t") else "")) * _TONNES[found[2]]


# What stops an ambulance, whoever has the right of way


class Size(NamedTuple):
    """One measure of the vehicles that a fleet may hold. These are planning assumptions."""

    unit: str
    smallest: float  # of an ambulance: a limit below it closes the road
    usual: float  # a limit below it makes the road a last resort
    bus: float  # a limit below it is named on the crew's sheet


SIZES = {
    "height": Size("m", 2.3, 2.8, 4.0),
    "width": Size("m", 1.9, 2.2, 2.6),
    "length": Size("m", 4.8, 6.0, 12.0),
    "weight": Size("t", 2.0, 3.5, 18.0),
}
# From three US tons up, a weight limit off a bridge keeps lorries out of a street that bears them.
_LORRY_BAN_T = 2.7
_LIMIT_KEYS = {
    **{f"max{measure}": measure for measure in SIZES},
    **{f"max{measure}:physical": measure for measure in ("height", "width")},
    "maxweightrating": "weight",
}

_YES = {"yes", "true", "1"}
_RUINED = {"impassable", "closed", "destroyed", "collapsed", "washed_out"}
_IMPASSABLE = {
    **dict.fromkeys(("impassable", "closed", "disused", "abandoned", "proposed"), _YES),
    **dict.fromkeys(("destroyed", "collapsed", "demolished", "razed"), _YES),
    **dict.fromkeys(("status", "operational_status", "condition", "damage"), _RUINED),
    **dict.fromkeys(("bridge", "tunnel", "ford"), _RUINED),
    "smoothness": {"impassable", "very_horrible"},  # the second is for tractors and tanks
    "barrier": {"debris"},
    "4wd_only": _YES,
}
_LIGHT_WORKS = {"minor", "widening"}
OBSTACLE_KEYS = (*_IMPASSABLE, "construction", "flood_prone", "tidal", *_LIMIT_KEYS)


def impassable(tags: Tags) -> bool:
    """Whether it is ruined, given up, not yet built, or only for off-road vehicles."""
    if is_set(tags, "construction") and not values(tags, "construction") <= _LIGHT_WORKS:
        return True
    return any(values(tags, key) & _IMPASSABLE[key] for key in _IMPASSABLE.keys() & tags.keys())


def too_small(tags: Tags) -> bool:
    """Whether a limit of size or weight keeps out even the smallest ambulance."""
    return any(limit < SIZES[measure].smallest for measure, limit in _limits(tags).items())


def hazards(tags: Tags) -> dict[str, bool]:
    """The words for what a crew must be told of, and whether each is a reason to go round.

    >>> hazards({"maxheight": "3.2", "ford": "yes"})
    {'height limit 3.2 m': False, 'ford': True}
    """
    found = {}
    on_the_ground = "highway" in tags and not is_set(tags, "bridge")
    for measure, limit in _limits(tags).items():
        size = SIZES[measure]
        bans_lorries = measure == "weight" and on_the_ground and limit >= _LORRY_BAN_T
        if limit < size.bus:
            found[f"{measure} limit {limit:.3g} {size.unit}"] = (
                limit < size.usual and not bans_lorries
            )
    if is_set(tags, "ford") or tags.get("highway") == "ford":
        found["ford"] = True
    if is_set(tags, "tidal"):
        found["covered at high tide"] = True
    if is_set(tags, "flood_prone"):
        found["liable to flood"] = False
    if "recommended" in values(tags, "4wd_only"):
        found["four-wheel drive advised"] = True
    return found


def _limits(tags: Tags) -> dict[str, float]:
    """The lowest limit that the tags state for each measure."""
    limits: dict[str, float] = {}
    for key, measure in _LIMIT_KEYS.items():
        for text in tags[key].split(";") if key in tags else ():
            if limit := tonnes(text) if measure == "weight" else metres(text):
                limits[measure] = min(limit, limits.get(measure, limit))
    return limits


# Who may use a road, and in which direction


class Access(IntEnum):
    """Of several values in one tag, the highest counts."""

    BARRED = 1
    PRIVATE = 2
    OPEN = 3
    FOR_EMERGENCIES = 4


# What an ambulance counts as, the most specific first.
EMERGENCY_KEYS = ("ambulance", "emergency")
CAR_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
ONEWAY_KEYS = (*(f"oneway:{key}" for key in (*EMERGENCY_KEYS, *CAR_KEYS[:3])), "oneway")
_WORDS = {
    Access.BARRED: "no agricultural forestry military psv bus minibus taxi share_taxi foot bicycle",
    Access.PRIVATE: "private customers delivery permit residents employees staff restricted",
    Access.OPEN: "yes designated permissive destination official hov motorcar motor_vehicle",
    Access.FOR_EMERGENCIES: "emergency emergency_vehicle ambulance",
}
_ACCESS = {word: access for access, words in _WORDS.items() for word in words.split()}
_ONLY_IF_TAGGED = {"busway", "track", "pedestrian", "footway", "cycleway", "path"}
_SOFT_TRACKS = {"grade4", "grade5"}  # mostly earth or grass, which GraphHopper bars to cars too

_BOTH = frozenset({"forward", "backward"})
_ONEWAY = {
    **dict.fromkeys(("yes", "true", "1"), frozenset({"forward"})),
    **dict.fromkeys(("-1", "reverse"), frozenset({"backward"})),
    **dict.fromkeys(("no", "false", "0", "alternating"), _BOTH),
    "reversible": frozenset[str](),  # by the hour, so neither direction can be counted on
}


def access(tags: Tags, direction: str = "") -> Access | None:
    """What the tags allow an ambulance going "forward" or "backward". None if they do not say."""
    if own := _first_stated(tags, EMERGENCY_KEYS, direction):
        return Access.BARRED if own is Access.BARRED else Access.FOR_EMERGENCIES
    general = _stated(tags, "access")
    if general is Access.FOR_EMERGENCIES or tags.get("service") == "emergency_access":
        return Access.FOR_EMERGENCIES
    return _first_stated(tags, CAR_KEYS, direction)


def drivable(tags: Tags, direction: str) -> bool:
    """Whether the road can and may be used in that direction, one-way tags aside."""
    if tags.get("area") == "yes" or impassable(tags) or too_small(tags):
        return False
    if access(tags, direction) is Access.BARRED:
        return False
    if tags["highway"] == "track" and not values(tags, "tracktype") & _SOFT_TRACKS:
        return True
    return tags["highway"] not in _ONLY_IF_TAGGED or is_for_cars(tags, direction)


def is_for_cars(tags: Tags, direction: str) -> bool:
    """Whether the tags admit cars or ambulances by name. A bare access=yes may speak of walkers."""
    if access(tags, direction) is Access.FOR_EMERGENCIES:
        return True
    return _first_stated(tags, CAR_KEYS[:2], direction) is Access.OPEN


def directions(tags: Tags) -> frozenset[str]:
    """Those of "forward" and "backward" that the one-way tags leave. Of a list, all must agree."""
    for key in ONEWAY_KEYS:
        if key in tags and (known := [_ONEWAY[v] for v in values(tags, key) if v in _ONEWAY]):
            return _BOTH.intersection(*known)
    if tags["highway"] == "motorway" or values(tags, "junction") & {"roundabout", "circular"}:
        return _ONEWAY["yes"]
    return _BOTH


def _first_stated(tags: Tags, keys: Sequence[str], direction: str) -> Access | None:
    """A value that is not understood says nothing, so it cannot hide a more general ban."""
    for key in keys:
        if stated := _stated(tags, f"{key}:{direction}") or _stated(tags, key):
            return stated
    return None


def _stated(tags: Tags, key: str) -> Access | None:
    if key not in tags:
        return None
    return max((_ACCESS[value] for value in values(tags, key) if value in _ACCESS), default=None)


# What stands in the road at a node

# A node with none of these makes no difference to a route.
NODE_KEYS = ("barrier", "impassable", "status", "ford", *_LIMIT_KEYS)

# They open, or are driven over or under. Any other kind is taken to be solid.
_PASSABLE = {
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate"),
    *("hampshire_gate", "toll_booth", "border_control", "checkpoint", "sally_port"),
    *("cattle_grid", "entrance", "arch", "height_restrictor", "speed_bump", "bump", "no"),
}
_MOVABLE_BOLLARDS = {"rising", "retractable", "removable", "foldable", "flexible"}
_OPENED_BY_KEYHOLDERS = {"bollard", "chain", "rope", "yes"}


class Barrier(Enum):
    BUILT = "built"  # to keep cars out of one road
    FALLEN = "fallen"  # such as debris, which stops every road that meets there


def barrier(tags: Tags) -> Barrier | None:
    """What stops an ambulance at this node, or None if it gets by."""
    kinds, allowed = values(tags, "barrier"), access(tags)
    # Works at a node are those of a crossing or of signals, beside which the road stays open.
    if impassable({key: tags[key] for key in NODE_KEYS if key in tags}):
        return Barrier.FALLEN
    if too_small(tags):
        return Barrier.BUILT
    if not kinds or allowed in (Access.FOR_EMERGENCIES, Access.OPEN):
        return None
    if allowed is Access.BARRED or "yes" in values(tags, "locked"):
        return Barrier.BUILT
    return None if all(_gives_way(kind, tags, allowed) for kind in kinds) else Barrier.BUILT


def _gives_way(kind: str, tags: Tags, allowed: Access | None) -> bool:
    if kind in _OPENED_BY_KEYHOLDERS and allowed is Access.PRIVATE:
        return True
    if kind == "bollard":
        return bool(values(tags, "bollard") & _MOVABLE_BOLLARDS)
    if kind == "kerb":  # on a crossing it is the pavement's, put on the road's node by mistake
        return tags.get("kerb") != "raised" or tags.get("highway") == "crossing"
    if kind == "fence":  # a virtual one, which only cattle with collars hear
        return bool(values(tags, "sensory") & {"audible", "audio"})
    return kind in _PASSABLE
