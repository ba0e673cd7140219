"""Put each casualty, ambulance and hospital on the road, and say which places are in doubt."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from arp.errors import InputError, Problem
from arp.roads.geometry import Bools, Floats, Ints
from arp.roads.network import Network
from arp.roads.off_map import MARGIN_M, REMOTE_M, beyond_margin, slips, why_off_map
from arp.roads.road_names import RoadNames
from arp.roads.snapping import OFF_ROAD, Snapped, Snapper, structures
from arp.roads.times import MovingCrew
from arp.scenario.records import Ambulance, Casualty, Hospital, Located
from arp.scenario.remedies import under_read
from arp.wording import shown

FAR_M = 250  # from the road: a warning
ON_IT_M = 10  # from a road's centre line: on the carriageway
EXACTLY_M = 0.5
_ONLY_ON_THE_MAP = f"To keep only those on it, write {under_read('hospitals', 'area', 'map')}."

Faults = Mapping[int, tuple[str, str]]  # by row: what is wrong, and the remedy


def snap_rows(
    network: Network, rows: Sequence[Located], snapper: Snapper | None = None
) -> tuple[Snapped, list[Problem]]:
    """Snap the rows of the tables, with a warning for each doubtful one."""
    lonlat = np.array([(row.lon, row.lat) for row in rows], dtype=float).reshape(-1, 2)
    if blank := _where(~np.isfinite(lonlat).all(axis=1)):
        raise InputError(
            *about(rows, dict.fromkeys(blank, ("has no position", "Give lat and lon.")))
        )
    outside = beyond_margin(network, lonlat)
    snapper = snapper or Snapper(network)
    snapped = _by_kind_of_row(snapper, rows, np.where(outside[:, None], network.lonlat[0], lonlat))
    snapped.gap_m[outside], snapped.lonlat[outside] = np.inf, lonlat[outside]
    named, unfound = _move_to_named_roads(snapper, rows, snapped)

    flies = np.array([isinstance(row, Ambulance) and bool(row.air_kph) for row in rows], dtype=bool)
    lands = flies.any() & np.array([getattr(row, "landing", False) for row in rows], dtype=bool)
    flies |= np.array([isinstance(row, MovingCrew) for row in rows], dtype=bool)  # or it may
    by_air = (flies & (snapped.gap_m > FAR_M)) | (lands & (snapped.gap_m > MARGIN_M))
    by_air &= ~np.any(slips(network, lonlat), axis=0)
    if lost := _where((snapped.gap_m > REMOTE_M) & ~by_air):
        faults = dict(zip(lost, why_off_map(network, lonlat[lost]), strict=True))
        swapped = slips(network, lonlat)[0]
        for k in (k for k in lost if isinstance(rows[k], Hospital) and not swapped[k]):
            faults[k] = faults[k][0], f"{faults[k][1]} {_ONLY_ON_THE_MAP}"
        raise InputError(*about(rows, faults))
    snapped.segment[by_air] = OFF_ROAD

    driven = ~by_air & ~flies
    people = np.array([isinstance(row, Casualty) for row in rows], dtype=bool)
    doubts = [
        *_far_or_apart(snapped, driven, by_air & ~flies),
        _on_or_off_structures(snapper, snapped, np.flatnonzero(driven & people & ~named)),
    ]
    warnings = [problem for faults in doubts for problem in about(rows, faults)]
    return snapped, about(rows, unfound, "road") + warnings


def _by_kind_of_row(snapper: Snapper, rows: Sequence[Located], lonlat: Floats) -> Snapped:
    snapped = snapper.best(lonlat, snapper.usable)
    if snapper.raised.any():  # a point on the very centre line was put there on purpose
        raised = snapper.nearest(lonlat, snapper.raised)
        exact = (raised.gap_m <= EXACTLY_M) & (snapped.gap_m > EXACTLY_M)
        snapped.put(exact, raised.take(exact))
    if (moving := np.array([isinstance(row, MovingCrew) for row in rows], dtype=bool)).any():
        snapped.put(moving, snapper.nearest(lonlat[moving], snapper.usable))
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
    snapper: Snapper, rows: Sequence[Located], snapped: Snapped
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
            moved[these] = there.gap_m <= np.maximum(snapped.gap_m[these], FAR_M)
            snapped.put(these[moved[these]], there.take(moved[these]))
        if missed := these[~moved[these]].tolist():
            why = f"has no stretch within {FAR_M} m that it can be put on"
            fault = f"names the road {shown(name)}, which {why if road.any() else 'the map lacks'}"
            remedy = "Check its position." if road.any() else names.advice(name)
            unfound |= dict.fromkeys(missed, (f"{fault}, so it goes to the nearest", remedy))
    return moved, unfound


def _far_or_apart(snapped: Snapped, driven: Bools, stranded: Bools) -> Iterator[Faults]:
    yield {
        k: (
            f"is {snapped.gap_m[k]:,.0f} m from the nearest connected road",
            "Check its position: the time to cover that distance is not counted.",
        )
        for k in _where(driven & (snapped.gap_m > FAR_M))
    }
    fault = "is on roads that do not connect with the rest of the map"
    remedy = "Check the map there. If crews can walk from another street, name it in a road column."
    yield dict.fromkeys(_where(driven & snapped.on_island), (fault, remedy))
    fault = f"is over {MARGIN_M / 1000:g} km from any road, so only a helicopter can get there"
    yield dict.fromkeys(_where(stranded), (fault, "Check its position."))


def _on_or_off_structures(snapper: Snapper, snapped: Snapped, people: Ints) -> Faults:
    """Those put on a structure that they may not be on, and those taken off a motorway."""
    network, faults = snapper.network, {}
    some = snapper.raised.any()
    nearest = (
        snapper.nearest(snapped.lonlat[people], snapper.raised) if some else snapped.take(people)
    )
    for k, near, near_m in zip(people.tolist(), nearest.segment, nearest.gap_m, strict=True):
        chosen, closest = (network.ways[network.way[one]] for one in (snapped.segment[k], near))
        if (kinds := structures(chosen)) and (snapped.gap_m[k] > ON_IT_M or "tunnel" in kinds):
            fault = f"is put on a {kinds[0]}, since no ordinary street is within reach"
            fault = fault.replace("on a tunnel", "in a tunnel")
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
    return f"{type(row).__name__} {row.id}"


def about(rows: Sequence[Located], faults: Faults, column: str = "lat, lon") -> list[Problem]:
    """One problem for each row of a table, however many people its `count` stands for."""
    problems: dict[object, Problem] = {}
    for k, (fault, remedy) in faults.items():
        row = rows[k]
        problem = Problem(f"{called(row)} {fault}", remedy, row.file, row.row, column)
        problems.setdefault(k if row.row is None else (type(row), row.file, row.row), problem)
    return list(problems.values())
