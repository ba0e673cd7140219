"""The hospitals and ambulance stations of an extract: each once, with its entrance and helipad."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import osmium
import shapely

from arp.roads.geometry import Floats, Plane, distance_m
from arp.roads.maps import formats
from arp.roads.maps.dialects import Member, Source
from arp.roads.maps.extract import locate, opened
from arp.roads.maps.tags import Tags, is_set, values

KINDS = {
    ("amenity", "hospital"): "hospital",
    ("healthcare", "hospital"): "hospital",
    ("site", "hospital"): "hospital",
    ("emergency", "ambulance_station"): "station",
    ("amenity", "ambulance_station"): "station",
    ("emergency", "emergency_ward_entrance"): "entrance",
    ("aeroway", "helipad"): "helipad",
    ("aeroway", "heliport"): "helipad",
    ("emergency", "landing_site"): "helipad",
}
_WIDEST_SITE_M = 1_500  # a relation that is wider gathers several sites
SAME_SITE_M = 150  # two objects this close are one facility, unless their names differ
SAME_NAME_M = 500  # and so are two of one name
# How far from a hospital's outline something is still its own. A mere point gets SAME_SITE_M more.
_REACH_M = {"entrance": 30, "helipad": 150}


@dataclass(frozen=True)
class Mapped:
    """One object of the map."""

    kind: str  # one of those in KINDS
    tags: Tags
    shape: shapely.Geometry  # a point, or the hull of its outline

    @property
    def name(self) -> str:
        return self.tags.get("name", "").strip()

    @property
    def lonlat(self) -> tuple[float, float]:
        return self.shape.centroid.x, self.shape.centroid.y


@dataclass(frozen=True)
class Facility(Mapped):
    """A hospital or a station, with the tags of all the objects that stand for it."""

    entrance: tuple[float, float] | None = None  # to the emergency department
    helipad: bool = False

    @property
    def emergency(self) -> str:
        """Whether it is tagged as taking emergencies: "yes", "no", or "" if it is not."""
        return says_emergency(self.tags)

    @property
    def area_m2(self) -> float:
        return float(shapely.transform(self.shape, Plane(*self.lonlat).project).area)


def find_facilities(path: Path) -> list[Facility]:
    """Those mapped as nodes, outlines or relations, each once. Only an extract holds any."""
    format_ = formats.map_format(path)
    if format_ == "graphml" or format_ in formats.CENTRELINE_FORMATS:
        return []
    with opened(path, format_) as file:
        mapped = list(_read_objects(file))
    found = _merged([one for one in mapped if one.kind not in _REACH_M])
    extras = [one for one in mapped if one.kind in _REACH_M and not closure(one.tags)]
    for extra in sorted(extras, key=_for_ambulances):  # so that the best entrance comes last
        if (k := _owner(extra, found)) is not None:
            if extra.kind == "entrance":
                found[k] = replace(found[k], entrance=extra.lonlat)
            else:
                found[k] = replace(found[k], helipad=True)
    return sorted(found, key=lambda f: (f.kind, f.emergency != "yes", not f.name, f.name, f.lonlat))


# Reading the nodes, outlines and relations


def _read_objects(file: Source) -> Iterator[Mapped]:
    """Each that has a position in the extract, once for each of its kinds."""
    tagged = {
        Member(item.type_str(), item.id, ""): dict(item.tags)
        for item in osmium.FileProcessor(file).with_filter(osmium.filter.TagFilter(*KINDS))
    }
    if not tagged:
        return
    members = _relation_members(file) if any(one.type == "r" for one in tagged) else {}
    parts = [list(_parts(one, members)) for one in tagged]
    way_nodes = _way_nodes(file, {part.id for own in parts for part in own if part.type == "w"})
    outlines = [
        [way_nodes.get(part.id, []) if part.type == "w" else [part.id] for part in own]
        for own in parts
    ]
    ids = np.unique(
        np.array([n for own in outlines for nodes in own for n in nodes], dtype=np.intp)
    )
    lonlat = locate(file, ids)
    for tags, own in zip(tagged.values(), outlines, strict=True):
        if (shape := _shape([lonlat[np.searchsorted(ids, nodes)] for nodes in own])) is not None:
            for kind in sorted({KINDS[tag] for tag in tags.items() if tag in KINDS}):
                yield Mapped(kind, tags, shape)


def _relation_members(file: Source) -> dict[int, list[Member]]:
    """Of the relations that can be a facility, or a part of one."""
    types = (("type", name) for name in ("site", "multipolygon", "building"))
    wanted = osmium.filter.TagFilter(*types, *KINDS)
    return {
        relation.id: [Member(one.type, one.ref, one.role) for one in relation.members]
        for relation in osmium.FileProcessor(file, osmium.osm.RELATION).with_filter(wanted)
        if isinstance(relation, osmium.osm.Relation)
    }


def _parts(whole: Member, members: Mapping[int, Sequence[Member]]) -> Iterator[Member]:
    """Its nodes and ways, through any relations within relations."""
    waiting, seen = [whole], set()
    while waiting:
        if (part := waiting.pop()).type != "r":
            yield part
        elif part.id not in seen:
            seen.add(part.id)
            waiting += members.get(part.id, ())


def _way_nodes(file: Source, wanted: set[int]) -> dict[int, list[int]]:
    ways = osmium.FileProcessor(file, osmium.osm.WAY)
    if min(wanted, default=0) >= 0:  # the quick filter takes no negative ids
        ways = ways.with_filter(osmium.filter.IdFilter(wanted))
    return {
        way.id: [node.ref for node in way.nodes]
        for way in ways
        if isinstance(way, osmium.osm.Way) and way.id in wanted
    }


def _shape(parts: Sequence[Floats]) -> shapely.Geometry | None:
    """The hull of all the parts, or of the largest if they lie far apart. None if clipped away."""
    parts = [known for part in parts if len(known := part[~np.isnan(part[:, 0])])]
    if not parts:
        return None
    points = np.vstack(parts)
    if np.ptp(Plane(*points[0]).project(points), axis=0).max() > _WIDEST_SITE_M:
        return max((shapely.multipoints(p).convex_hull for p in parts), key=lambda hull: hull.area)
    return shapely.multipoints(points).convex_hull


# Gathering them into facilities


def _merged(mapped: Sequence[Mapped]) -> list[Facility]:
    """A hospital is often mapped several times: its grounds, its buildings, and a point."""
    kept: list[Facility] = []
    for one in sorted(
        mapped, key=lambda m: (-m.shape.area, says_emergency(m.tags) != "yes", not m.name)
    ):
        k = next((k for k, other in enumerate(kept) if _same(other, one)), None)
        if k is None:
            kept.append(
                Facility(one.kind, one.tags, one.shape, helipad=is_set(one.tags, "helipad"))
            )
        else:
            kept[k] = _with_part(kept[k], one)
    return kept


def _same(larger: Mapped, smaller: Mapped) -> bool:
    # A ruin or a dentist must neither speak for a hospital nor hide one.
    if larger.kind != smaller.kind or _is_in_use(larger) != _is_in_use(smaller):
        return False
    if larger.shape.intersects(smaller.shape.centroid):
        return True
    if larger.name and smaller.name:
        alike = larger.name.casefold() == smaller.name.casefold()
        return alike and _gap_m(larger, smaller) <= SAME_NAME_M
    return _gap_m(larger, smaller) <= SAME_SITE_M


def _is_in_use(one: Mapped) -> bool:
    return not (closure(one.tags) or (one.kind == "hospital" and other_use(one.tags)))


def _with_part(whole: Facility, part: Mapped) -> Facility:
    """A ward of another name may show that there is emergency care, but not that there is none."""
    is_ward = whole.name and part.name and whole.name.casefold() != part.name.casefold()
    tags = dict(whole.tags) if is_ward else {**part.tags, **whole.tags}
    if says_emergency(part.tags) == "yes":
        tags["emergency"] = "yes"
    if beds := max(mapped_beds(whole.tags) or 0, mapped_beds(part.tags) or 0):
        tags["beds"] = str(beds)
    return replace(whole, tags=tags, helipad=whole.helipad or is_set(part.tags, "helipad"))


def _owner(extra: Mapped, found: Sequence[Facility]) -> int | None:
    """The nearest hospital within reach, but one with emergency care before any other."""
    near = [
        (gap_m > 0, hospital.emergency != "yes", gap_m, k)
        for k, hospital in enumerate(found)
        if hospital.kind == "hospital" and _is_in_use(hospital)
        if (gap_m := _gap_m(hospital, extra))
        <= _REACH_M[extra.kind] + (0 if hospital.shape.area else SAME_SITE_M)
    ]
    return min(near)[-1] if near else None


def _for_ambulances(entrance: Mapped) -> int:
    users = entrance.tags.get("emergency_ward_entrance", "")
    return {"walk-in": 0, "rescue_service": 2}.get(users, 1)


def _gap_m(one: Mapped, other: Mapped) -> float:
    ends = shapely.get_coordinates(shapely.shortest_line(one.shape, other.shape))
    return float(distance_m(ends[0], ends[1]))


# What a facility's tags and name show of it. Each finding is text to quote, or "" for none.

_GONE_KEYS = ("ruins", "disused", "abandoned", "demolished", "closed", "construction", "proposed")
_GONE_VALUES = {
    "historic": {"ruins", "archaeological_site"},
    "building": {"ruins", "collapsed"},
    "operational_status": {"closed", "non_operational", "non-operational", "not_operational"},
    "opening_hours": {"closed", "off"},
    "tourism": {"museum"},
}
_GONE_NAME = re.compile(r"\((historical|closed|former|disused|abandoned)\)|^former\b")
# No ambulance takes a casualty to these, whatever else the tags say.
_OTHER_USES = {
    *("dentist", "veterinary", "pharmacy", "laboratory", "optometrist", "physiotherapist"),
    *("alternative", "blood_donation", "hospice", "nursing_home", "psychotherapist"),
}
_OTHER_NAME = re.compile(
    r"\b(dental|dentist\w*|odontolog\w*|zahn\w+|veterinar\w*|animal|tierklinik|hospice|hospiz"
    r"|nursing home|pharmacy|farmacia)\b"
)
# These may treat the walking wounded, or one kind of illness.
_LESSER_USES = {"clinic", "centre", "doctor", "doctors", "health_post", "rehabilitation"}
_NARROW_FIELDS = {
    *("psychiatry", "child_psychiatry", "rehabilitation", "physiatry", "geriatrics", "oncology"),
    *("ophthalmology", "gynaecology", "obstetrics", "maternity", "dermatology", "palliative"),
    *("plastic_surgery", "fertility"),
}
_LESSER_NAME = re.compile(
    r"\b(health (cent(re|er)|post)|cent(ro|re) de (salud|saude|sante)|cesfam|consultorio"
    r"|pol[iy][ck]lini\w+|dispens[ae]\w+|urgent care|minor injur\w+|ps[iy]\w*iatr\w+|mental"
    r"|rehab\w*|maternity|geriatr\w+|eye|sanatorium)\b"
)
_CAPABILITIES = {  # by medical speciality
    **dict.fromkeys(("trauma", "traumatology"), "trauma"),
    **dict.fromkeys(("burn", "burns"), "burns"),
    **dict.fromkeys(("paediatrics", "pediatrics", "paediatric_surgery"), "paediatric"),
}


def says_emergency(tags: Tags) -> str:
    """One of "yes", "no", and "" if the tags do not say."""
    stated = values(tags, "emergency")
    if stated & {"yes", "department", "designated", "24/7", "emergency_ward_entrance"}:
        return "yes"
    if "no" in stated:
        return "no"
    return "yes" if "emergency" in values(tags, "healthcare:speciality") else ""


def closure(tags: Tags) -> str:
    """What shows that it is no longer in use, or not yet."""
    for key in _GONE_KEYS:
        if is_set(tags, key) and tags[key] != "minor":
            return f"{key}={tags[key]}"
    # A working hospital may well be in a historic building, or have a wing going up.
    if says_emergency(tags) != "yes":
        for key in ("historic", "end_date", "disused:amenity", "abandoned:amenity", "was:amenity"):
            if is_set(tags, key) and (":" not in key or tags[key] == "hospital"):
                return f"{key}={tags[key]}"
        if tags.get("building") == "construction":
            return "building=construction"
    for key, gone in _GONE_VALUES.items():
        if values(tags, key) and values(tags, key) <= gone:
            return f"{key}={tags[key]}"
    return _in_name(tags, _GONE_NAME)


def other_use(tags: Tags) -> str:
    """What shows that it is no hospital at all."""
    tagged = _tagged_only(tags, _OTHER_USES, "healthcare", "amenity")
    # "Medical and Dental University Hospital" is one all the same.
    is_doubtful = says_emergency(tags) != "yes" or re.search("veterin|animal|tier", _name(tags))
    return tagged or (_in_name(tags, _OTHER_NAME) if is_doubtful else "")


def lesser_use(tags: Tags) -> str:
    """What shows that it is a health centre, or a hospital of one speciality."""
    return tagged_as_lesser(tags) or _in_name(tags, _LESSER_NAME)


def tagged_as_lesser(tags: Tags) -> str:
    """The same, without regard to its name: in Italy, a "policlinico" is a teaching hospital."""
    return _tagged_only(tags, _LESSER_USES, "healthcare", "amenity") or _tagged_only(
        tags, _NARROW_FIELDS, "healthcare:speciality"
    )


def mapped_capabilities(tags: Tags) -> list[str]:
    """The capabilities that its specialities show."""
    fields = values(tags, "healthcare:speciality")
    return sorted({_CAPABILITIES[field] for field in fields & _CAPABILITIES.keys()})


def mapped_beds(tags: Tags) -> int | None:
    for key in ("beds", "capacity:beds"):
        if re.fullmatch(r"[1-9]\d{0,3}", text := tags.get(key, "").replace(",", "").strip()):
            return int(text)
    return None


def _tagged_only(tags: Tags, among: set[str], *keys: str) -> str:
    found = (key for key in keys if values(tags, key) and values(tags, key) <= among)
    return next((f"{key}={tags[key]}" for key in found), "")


def _in_name(tags: Tags, pattern: re.Pattern[str]) -> str:
    found = pattern.search(_name(tags))
    return f'"{found[0]}" in its name' if found else ""


def _name(tags: Tags) -> str:
    """Its own and its English one, in lower case and without accents."""
    text = f"{tags.get('name', '')} {tags.get('name:en', '')}".casefold()
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
