"""The hospitals and stations of a new scenario: where they stand, and which take casualties."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from arp.roads.geometry import Ints, wrapped
from arp.roads.maps.conditions import out_of_season
from arp.roads.maps.facilities import (
    Facility,
    closure,
    lesser_use,
    mapped_beds,
    mapped_capabilities,
    other_use,
    tagged_as_lesser,
)
from arp.roads.network import Link, Network, components, links
from arp.roads.placing import FAR_M
from arp.roads.snapping import snap

MAPPED, NOT_MAPPED = "from the map", "guessed"
TOO_FAR = "km from the connected roads"
COLUMNS = ["kind", "name", "lat", "lon", "used", "source", "ambulances", "also", "evidence"]
_MAX_GAP_M = 1_000  # from a connected road; beyond it a facility lies outside the extract
_GATE_M = 250  # from the street, within which a facility's own drive is taken to lead there
_ISLAND_M = 2_000  # of road, from which a network needs a hospital and a station of its own
_MAIN = -1  # the network with the longest roads
_PER_STATION, _FEWEST_AMBULANCES = 2, 6
_MANY_BEDS = 100
_LARGE_M2 = 20_000  # of grounds


@dataclass(kw_only=True)
class Base:
    """A hospital or a station."""

    kind: str
    name: str
    lat: float
    lon: float
    used: bool = True
    source: str = MAPPED  # or why it is not used
    ambulances: int = 0
    also: str = ""  # "bus" or "helicopter", if one stands there
    evidence: str = ""
    network: int | None = _MAIN  # None if no road comes near
    guessed: bool = False  # that it has emergency care
    beds: int | None = None
    helipad: bool = False
    capabilities: Sequence[str] = ()

    @property
    def on_main(self) -> bool:
        return self.network == _MAIN

    def note(self, evidence: str) -> None:
        self.evidence = "; ".join(filter(None, (evidence, self.evidence)))


class Verdict(NamedTuple):
    why_off: str  # "" for one that takes casualties
    evidence: str
    guessed: bool = False  # that it has emergency care


def find_bases(
    network: Network, main: Network, mapped: Sequence[Facility], ambulances: int | None
) -> list[Base]:
    """The mapped hospitals and stations, with guessed ones where the map has none.

    `main` is the connected part of `network`. `ambulances` is the size of the fleet.
    """
    network = network.only(~network.is_ferry & ~out_of_season(network, None))
    group = components(network, "weak")[network.ends[:, 0]]
    sizeable = {_MAIN, *np.flatnonzero(np.bincount(group, network.length_m) >= _ISLAND_M).tolist()}
    bases = list(_placed(network, main, mapped, group, sizeable))
    _judge(bases, mapped, sizeable)
    if not any(base.on_main for base in in_use(bases, "hospital")):
        bases.append(_central_hospital(main))
    bases.sort(key=lambda base: (base.kind, not base.used, not base.on_main))
    _name_apart(bases)
    unserved = sizeable - {station.network for station in in_use(bases, "station")}
    bases += [_station_at(one) for one in in_use(bases, "hospital") if one.network in unserved]
    _share_fleet(bases, ambulances)
    return bases


def in_use(bases: Sequence[Base], kind: str) -> list[Base]:
    return [base for base in bases if base.kind == kind and base.used]


def as_table(bases: Sequence[Base]) -> pd.DataFrame:
    return pd.DataFrame(map(vars, bases), columns=COLUMNS).round({"lat": 7, "lon": 7})


def _placed(
    network: Network,
    main: Network,
    mapped: Sequence[Facility],
    group: Ints,
    sizeable: set[int],
) -> Iterator[Base]:
    """`group` labels the segments of `network` that are linked in any direction."""
    doors = np.array([one.entrance or one.lonlat for one in mapped]).reshape(-1, 2)
    nearest, on_main = snap(network, doors), snap(main, doors)
    spots = network.spots(nearest.segment, nearest.fraction)
    main_spots = main.spots(on_main.segment, on_main.fraction)
    main_group = group[links(network) == Link.MAIN][0]
    for k, one in enumerate(mapped):
        base = Base(kind=one.kind, name=one.name, lat=doors[k, 1], lon=doors[k, 0])
        own, gap_m, spot = int(group[nearest.segment[k]]), on_main.gap_m[k], main_spots[k]
        is_island = own != main_group and (own in sizeable or gap_m > _GATE_M)
        if nearest.on_island[k] and is_island:
            base.network, gap_m, spot = own, nearest.gap_m[k], spots[k]
            base.note("on roads apart from the main network")
        is_cut_off = nearest.on_island[k] and not is_island
        if gap_m <= _MAX_GAP_M and (is_cut_off or max(gap_m, nearest.gap_m[k]) > FAR_M):
            base.lon, base.lat = spot
            base.note(f"moved {gap_m:.0f} m to the street, as the map shows no open way in")
        if gap_m > _MAX_GAP_M:
            base.used, base.network, base.evidence = False, None, ""
            base.source = f"{gap_m / 1000:.1f} {TOO_FAR}"
        yield base


def _judge(bases: Sequence[Base], mapped: Sequence[Facility], sizeable: set[int]) -> None:
    """Switch off what takes no casualties. An island is judged by itself."""
    rivals = defaultdict(list)
    for base, one in zip(bases, mapped, strict=True):
        if base.network is not None and one.kind == "hospital":
            base.beds, base.helipad = mapped_beds(one.tags), one.helipad
            base.capabilities = mapped_capabilities(one.tags)
            rivals[base.network].append((base, one))
        elif base.network is not None and (sign := closure(one.tags)):
            _apply(Verdict("mapped as out of use", sign), base)
    for network, pairs in rivals.items():
        found = verdicts([one for _, one in pairs], one_at_least=network in sizeable)
        for (base, _), verdict in zip(pairs, found, strict=True):
            _apply(verdict, base)


def _apply(verdict: Verdict, base: Base) -> None:
    base.used, base.source = not verdict.why_off, verdict.why_off or MAPPED
    base.guessed = verdict.guessed
    base.note(verdict.evidence)


def _central_hospital(roads: Network) -> Base:
    points = roads.lonlat[roads.ends[:, 0]]
    centre = wrapped(points[0] + np.median(wrapped(points - points[0]), axis=0, keepdims=True))
    middle = snap(roads, centre)
    lon, lat = roads.spots(middle.segment, middle.fraction)[0].tolist()
    return Base(kind="hospital", name="Guessed hospital", lat=lat, lon=lon, source=NOT_MAPPED)


def _station_at(hospital: Base) -> Base:
    name, lat, lon, network = f"At {hospital.name}", hospital.lat, hospital.lon, hospital.network
    return Base(kind="station", name=name, lat=lat, lon=lon, source=NOT_MAPPED, network=network)


def _share_fleet(bases: Sequence[Base], ambulances: int | None) -> None:
    """A fleet of a stated size is just that. Any other gains a bus, and a helicopter if it can."""
    stations = sorted(in_use(bases, "station"), key=lambda base: not base.on_main)
    fleet = ambulances or max(_PER_STATION * len(stations), _FEWEST_AMBULANCES)
    for station, share in zip(stations, np.array_split(range(fleet), len(stations)), strict=True):
        station.ambulances = len(share)
    if ambulances is None:
        stations[0].also = "bus"
        if pad := next((one for one in in_use(bases, "hospital") if one.helipad), None):
            pad.also = "helicopter"


def _name_apart(bases: Sequence[Base]) -> None:
    """Studies group ambulances by their station's name, so no two may share one."""
    names = [base.name or f"Unnamed {base.kind}" for base in bases]
    total, seen = Counter(names), Counter[str]()
    for base, name in zip(bases, names, strict=True):
        seen[name] += 1
        base.name = f"{name} {seen[name]}" if total[name] > 1 else name


# Which of the things that a map calls hospitals take casualties, and on what evidence


def verdicts(hospitals: Sequence[Facility], *, one_at_least: bool = True) -> list[Verdict]:
    """For hospitals that share a road network: those with emergency care, or else the likeliest."""
    shown = any(map(_shows_emergency_care, hospitals))
    candidates = [one for one in hospitals if not _ruled_out(one)]
    likeliest = max(candidates, key=_likelihood, default=None)
    found = []
    for one in hospitals:
        evidence = ", ".join(_evidence(one))
        if _shows_emergency_care(one):
            found.append(Verdict("", evidence, guessed=_is_small_and_lesser(one)))
        elif one is likeliest and one_at_least and not shown:
            lead = "the likeliest, as none is mapped as an emergency hospital"
            found.append(Verdict("", ": ".join(filter(None, (lead, evidence))), guessed=True))
        else:
            found.append(Verdict(_ruled_out(one) or _doubt(one), evidence))
    return found


def _ruled_out(hospital: Facility) -> str:
    if closure(hospital.tags):
        return "mapped as out of use"
    if hospital.emergency == "no":
        return "mapped as taking no emergencies"
    return "mapped as no hospital" if other_use(hospital.tags) else ""


def _doubt(hospital: Facility) -> str:
    if lesser_use(hospital.tags):
        return "a health centre or a specialist hospital"
    return "no emergency care on the map"


def _shows_emergency_care(hospital: Facility) -> bool:
    """Tags come before names. But one tagged as a clinic may have only a night doctor."""
    if _ruled_out(hospital) or not (hospital.emergency == "yes" or hospital.entrance):
        return False
    return not (tagged_as_lesser(hospital.tags) and _is_small_and_lesser(hospital))


def _is_small_and_lesser(hospital: Facility) -> bool:
    return bool(lesser_use(hospital.tags)) and not (hospital.helipad or _has_many_beds(hospital))


def _has_many_beds(hospital: Facility) -> bool:
    return (mapped_beds(hospital.tags) or 0) >= _MANY_BEDS


def _likelihood(hospital: Facility) -> tuple[int, int, float, bool]:
    points = (
        3 * (hospital.emergency == "yes" or hospital.entrance is not None)
        + 2 * (hospital.helipad + _has_many_beds(hospital) + (hospital.area_m2 >= _LARGE_M2))
        + ("wikidata" in hospital.tags or "wikipedia" in hospital.tags)
    )
    if lesser_use(hospital.tags):  # psychiatric hospitals have the most beds and the widest grounds
        points = 1 if hospital.emergency == "yes" else -1
    return points, mapped_beds(hospital.tags) or 0, hospital.area_m2, bool(hospital.name)


def _evidence(hospital: Facility) -> Iterator[str]:
    tags = hospital.tags
    yield from filter(None, (closure(tags), other_use(tags), lesser_use(tags)))
    if hospital.emergency:
        yield f"emergency={hospital.emergency}"
    if hospital.entrance:
        yield "an emergency entrance"
    if hospital.helipad:
        yield "a helipad"
    if beds := mapped_beds(tags):
        yield f"{beds:,} beds"
    if hospital.area_m2 >= 500:
        yield f"{hospital.area_m2 / 10_000:.1f} ha"
