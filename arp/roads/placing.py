"""Put each casualty, ambulance and hospital on the road, and say which places are in doubt."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from arp.errors import Choice, InputError, Problem, Setting, choice, question, under_read
from arp.roads.geometry import Bools, Floats, Ints
from arp.roads.network import Link, Network, components, links
from arp.roads.outline import MARGIN_M, REMOTE_M, beyond_margin, slips, why_off_map
from arp.roads.road_names import RoadNames
from arp.roads.snapping import OFF_ROAD, Snapped, Snapper, structures
from arp.roads.times import MovingCrew
from arp.scenario.records import Ambulance, Casualty, Hospital, Located
from arp.scenario.travel import Travel
from arp.wording import shown

FAR_M = Travel().off_road_m  # from the road, unless the scenario allows more
ON_IT_M = 10  # from a road's centre line: on the carriageway
EXACTLY_M = 0.5
_ONLY_ON_THE_MAP = f"To keep only those on it, write {under_read('hospitals', 'area', 'map')}."

Faults = Mapping[int, tuple[str, str]]  # by row: what is wrong, and the remedy


class Placed(NamedTuple):
    snapped: Snapped
    questions: list[Problem]  # which must be settled before a plan is made
    warnings: list[Problem]


class OnRoads(NamedTuple):
    snapped: Snapped
    flies: Bools  # a helicopter, or a crew under way, which may be one
    named: Bools  # on the road that its row names
    unfound: Faults  # why another that names a road is not


def put_on_roads(snapper: Snapper, rows: Sequence[Located], off_road_m: float) -> OnRoads:
    """Where the rows of the tables meet the road. A row that is off the map is an InputError."""
    network = snapper.network
    lonlat = np.array([(row.lon, row.lat) for row in rows], dtype=float).reshape(-1, 2)
    if blank := _where(~np.isfinite(lonlat).all(axis=1)):
        faults = dict.fromkeys(blank, ("has no position", "Give lat and lon."))
        raise InputError(*about(rows, faults))
    outside = beyond_margin(network, lonlat)
    snapped = _as_before(snapper, rows, np.where(outside[:, None], network.lonlat[0], lonlat))
    snapped.gap_m[outside], snapped.lonlat[outside] = np.inf, lonlat[outside]
    named, unfound = _move_to_named_roads(snapper, rows, snapped, off_road_m)

    flies = np.array([isinstance(row, Ambulance) and bool(row.air_kph) for row in rows], dtype=bool)
    lands = flies.any() & np.array([getattr(row, "landing", False) for row in rows], dtype=bool)
    flies |= np.array([isinstance(row, MovingCrew) for row in rows], dtype=bool)  # or it may
    by_air = (flies & (snapped.gap_m > FAR_M)) | (lands & (snapped.gap_m > MARGIN_M))
    by_air &= ~np.any(slips(network, lonlat), axis=0)
    if lost := _where((snapped.gap_m > REMOTE_M) & ~by_air):
        raise InputError(*about(rows, _off_the_map(network, rows, lonlat, lost)))
    snapped.segment[by_air] = OFF_ROAD
    return OnRoads(snapped, flies, named, unfound)


def place_rows(snapper: Snapper, rows: Sequence[Located], off_road_m: float = FAR_M) -> Placed:
    """The same, with the questions and the warnings about places that are in doubt."""
    network = snapper.network
    snapped, flies, named, unfound = put_on_roads(snapper, rows, off_road_m)
    by_air = snapped.segment == OFF_ROAD
    driven = ~by_air & ~flies
    is_person = np.array([isinstance(row, Casualty) for row in rows], dtype=bool)
    people = np.flatnonzero(driven & is_person & ~named)
    questions = [
        *about(rows, unfound, "road"),
        *_too_far(snapper, rows, snapped, driven, off_road_m),
        *about(rows, _in_tunnels(network, snapped, people)),
    ]
    doubts = [
        *_apart(network, snapped, driven, by_air & ~flies),
        _on_or_off_structures(snapper, snapped, people),
    ]
    return Placed(snapped, questions, [one for faults in doubts for one in about(rows, faults)])


def _as_before(snapper: Snapper, rows: Sequence[Located], lonlat: Floats) -> Snapped:
    """Snap the rows, taking from the last call whatever it found for a like row at that spot."""
    keys: list[object] = [(type(row), _is_building(row), row.lon, row.lat) for row in rows]
    if (placed := snapper.placed) is None or not placed[0]:
        snapped = _by_kind_of_row(snapper, rows, lonlat)
    else:
        known = np.array([placed[0].get(key, -1) for key in keys], dtype=np.intp)
        snapped = placed[1].take(known)
        if len(new := np.flatnonzero(known < 0)):
            snapped.put(new, _by_kind_of_row(snapper, [rows[k] for k in new.tolist()], lonlat[new]))
    snapper.placed = {key: k for k, key in enumerate(keys)}, snapped
    return snapped.take(np.arange(len(rows)))  # a copy, which the caller may change


def _by_kind_of_row(snapper: Snapper, rows: Sequence[Located], lonlat: Floats) -> Snapped:
    snapped = snapper.best(lonlat, snapper.usable)
    if snapper.raised.any():  # a point on the very centre line was put there on purpose
        raised = snapper.nearest(lonlat, snapper.raised)
        exact = (raised.gap_m <= EXACTLY_M) & (snapped.gap_m > EXACTLY_M)
        snapped.put(exact, raised.take(exact))
    if (moving := np.array([isinstance(row, MovingCrew) for row in rows], dtype=bool)).any():
        under_way = snapper.usable | snapper.network.is_ferry
        snapped.put(moving, snapper.nearest(lonlat[moving], under_way))
    # An ambulance of no station may be standing on a motorway, but not beside one.
    units = np.array([isinstance(row, Ambulance) for row in rows], dtype=bool) & ~moving
    housed = np.array([_is_building(row) for row in rows], dtype=bool)
    housed |= units & (snapped.gap_m > ON_IT_M / 2)
    if (misplaced := housed & ~snapper.surface[snapped.segment]).any():
        snapped.put(misplaced, snapper.best(lonlat[misplaced], snapper.surface))
    return snapped


def _is_building(row: Located) -> bool:
    return isinstance(row, Hospital) or (isinstance(row, Ambulance) and bool(row.station))


def _move_to_named_roads(
    snapper: Snapper, rows: Sequence[Located], snapped: Snapped, off_road_m: float
) -> tuple[Bools, Faults]:
    """Which rows are now on the road that they name, and why the others are not."""
    groups: dict[tuple[str, bool], list[int]] = defaultdict(list)
    for k, row in enumerate(rows):
        if row.road and np.isfinite(snapped.gap_m[k]):
            groups[row.road, isinstance(row, Hospital)].append(k)
    moved = np.zeros(len(rows), dtype=bool)
    unfound: dict[int, tuple[str, str]] = {}
    names = RoadNames(snapper.network)
    for (name, hospitals), members in groups.items():
        these, road = np.array(members), names.road(name)
        if (among := road & (snapper.surface if hospitals else snapper.usable)).any():
            there = snapper.nearest(snapped.lonlat[these], among)
            moved[these] = there.gap_m <= np.maximum(snapped.gap_m[these], off_road_m)
            snapped.put(these[moved[these]], there.take(moved[these]))
        if missed := these[~moved[these]].tolist():
            why = f"has no stretch within {off_road_m:g} m that it can be put on"
            fault = f"names the road {shown(name)}, which {why if road.any() else 'the map lacks'}"
            remedy = "Check its position, or raise off_road_m under [travel]."
            remedy = remedy if road.any() else names.advice(name)
            remedy += " To take the nearest road, empty the cell."
            unfound |= dict.fromkeys(missed, (fault, remedy))
    return moved, unfound


def _off_the_map(
    network: Network, rows: Sequence[Located], lonlat: Floats, lost: list[int]
) -> Faults:
    faults = dict(zip(lost, why_off_map(network, lonlat[lost]), strict=True))
    swapped = slips(network, lonlat)[0]
    for k in lost:
        if isinstance(rows[k], Hospital) and not swapped[k]:
            faults[k] = faults[k][0], f"{faults[k][1]} {_ONLY_ON_THE_MAP}"
    return faults


def _too_far(
    snapper: Snapper, rows: Sequence[Located], snapped: Snapped, driven: Bools, off_road_m: float
) -> list[Problem]:
    """Ask about those so far from the road that the position is wrong, or the walk is long."""
    far = _where(driven & (snapped.gap_m > off_road_m))
    if not far:
        return []
    # A unit that is out on a motorway is put on a street, but its position is not in doubt.
    to_any_road_m = snapper.nearest(snapped.lonlat[far], snapper.usable).gap_m
    far = [
        k
        for k, metres in zip(far, to_any_road_m, strict=True)
        if metres > off_road_m or not isinstance(rows[k], Ambulance) or _is_building(rows[k])
    ]
    enough_m = 50 * np.ceil(snapped.gap_m[far].max(initial=0) / 50)
    allow = choice(
        "If crews can walk there, add the walk to scene_min, and to allow it",
        Setting("travel", f"off_road_m = {enough_m:.0f}"),
    )
    fault = "is {:,.0f} m from the nearest connected road"
    faults = {k: (fault.format(snapped.gap_m[k]), "Otherwise correct its position.") for k in far}
    return about(rows, faults, choices=[allow])


def _in_tunnels(network: Network, snapped: Snapped, people: Ints) -> Faults:
    fault = "is at a tunnel, far from any other road, and may be in it or on the ground above"
    remedy = "In a road column, write tunnel, or else the name of the street that leads there."
    ways = network.way[snapped.segment[people]].tolist()
    below = [k for k, way in zip(people.tolist(), ways, strict=True) if network.ways[way].level < 0]
    return dict.fromkeys(below, (fault, remedy))


def _apart(network: Network, snapped: Snapped, driven: Bools, stranded: Bools) -> Iterator[Faults]:
    """Those whom no road joins to the rest of the map."""
    apart = driven & snapped.on_island
    by_ferry = np.zeros_like(apart)
    if apart.any() and network.is_ferry.any():
        group = components(network, "weak")[network.ends[:, 0]]
        by_land = components(network.only(~network.is_ferry), "weak")[network.ends[:, 0]]
        main = np.argmax(links(network) == Link.MAIN)
        by_ferry = ((group == group[main]) & (by_land != by_land[main]))[snapped.segment]
    fault = "is on roads that only a ferry joins to the rest of the map"
    yield dict.fromkeys(_where(apart & by_ferry), (fault, ""))
    fault = "is on roads that do not connect with the rest of the map"
    remedy = "Check the map there. If crews can walk from another street, name it in a road column."
    yield dict.fromkeys(_where(apart & ~by_ferry), (fault, remedy))
    fault = f"is over {MARGIN_M / 1000:g} km from any road, so only a helicopter can get there"
    yield dict.fromkeys(_where(stranded), (fault, "Check its position."))


def _on_or_off_structures(snapper: Snapper, snapped: Snapped, people: Ints) -> Faults:
    """Those put on a bridge or a motorway from a distance, and those taken off a motorway."""
    network, faults = snapper.network, {}
    some = snapper.raised.any()
    nearest = (
        snapper.nearest(snapped.lonlat[people], snapper.raised) if some else snapped.take(people)
    )
    for k, near, near_m in zip(people.tolist(), nearest.segment, nearest.gap_m, strict=True):
        chosen, closest = (network.ways[network.way[one]] for one in (snapped.segment[k], near))
        if (kinds := structures(chosen)) and snapped.gap_m[k] > ON_IT_M and "tunnel" not in kinds:
            fault = f"is put on a {kinds[0]}, since no ordinary street is within reach"
            faults[k] = fault, f"Check its position, or confirm it with road = {kinds[0]}."
        elif (
            not kinds
            and near_m < min(ON_IT_M, snapped.gap_m[k])
            and "motorway" in structures(closest)
        ):
            street = chosen.name or "a street"
            fault = f"is at a motorway, and is put on {street}, {snapped.gap_m[k]:.0f} m away"
            faults[k] = fault, "If it is on the motorway itself, say so with road = motorway."
    return faults


def _where(holds: Bools) -> list[int]:
    return [int(k) for k in np.flatnonzero(holds)]


def called(row: Located) -> str:
    """How messages name a row, as in "Casualty C1"."""
    return f"{type(row).__name__} {row.id}"


def about(
    rows: Sequence[Located],
    faults: Faults,
    column: str = "lat, lon",
    choices: Sequence[Choice] = (),
) -> list[Problem]:
    """One problem for each row of a table, however many people its `count` stands for."""
    problems: dict[object, Problem] = {}
    for k, (fault, remedy) in faults.items():
        row = rows[k]
        problem = question(
            f"{called(row)} {fault}", choices, row.file, row.row, column, otherwise=remedy
        )
        problems.setdefault(k if row.row is None else (type(row), row.file, row.row), problem)
    return list(problems.values())
