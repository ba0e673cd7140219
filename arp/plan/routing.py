"""Driving times for a plan that was made in steps, whose crews have been between the rows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from arp.errors import Problem
from arp.roads import TravelTimes, travel_times
from arp.roads.times import MovingCrew
from arp.scenario import Ambulance, Scenario
from arp.scenario.model import Spot
from arp.scenario.travel import Matrix, Travel

if TYPE_CHECKING:
    from arp.roads.snapping import Snapper

_MARKED = "the plan"  # where a spot comes from, in messages


@dataclass(frozen=True, eq=False)
class Routing:
    """The times between a scenario's rows and some further spots, and the site of each spot."""

    scenario: Scenario
    travel: TravelTimes
    site: dict[Spot, int] = field(default_factory=dict)
    snapper: Snapper | None = None  # the indexed map, which the next decision can use again
    _earlier: dict[object, TravelTimes] = field(default_factory=dict)

    @classmethod
    def of(
        cls, scenario: Scenario, spots: Iterable[Spot], earlier: Routing | None = None
    ) -> Routing:
        same_map = earlier and _source(earlier.scenario.travel) == _source(scenario.travel)
        snapper = (earlier.snapper if earlier and same_map else None) or _indexed_map(scenario)
        return cls(scenario, *_travel_with(scenario, list(dict.fromkeys(spots)), snapper), snapper)

    def under(self, earlier: Travel) -> TravelTimes:
        """The times between the same sites, with the closures and slowdowns of `earlier`."""
        now = self.scenario.travel
        changes = earlier.closures, earlier.slowdowns
        if now.matrix is not None or changes == (now.closures, now.slowdowns):
            return self.travel
        if changes not in self._earlier:
            roads = replace(now, closures=earlier.closures, slowdowns=earlier.slowdowns)
            scenario = replace(self.scenario, travel=roads)
            self._earlier[changes], _ = _travel_with(scenario, list(self.site), self.snapper)
        return self._earlier[changes]


def _source(travel: Travel) -> Travel:
    return replace(travel, closures=(), slowdowns=())


def _indexed_map(scenario: Scenario) -> Snapper | None:
    if scenario.travel.matrix is not None:
        return None
    from arp.roads.driving import indexed_map

    return indexed_map(scenario.travel)


@dataclass(frozen=True, eq=False)
class _Warnings:
    """The warnings about a scenario's rows. Few decisions read theirs, so they are found late."""

    scenario: Scenario
    snapper: Snapper | None

    @cached_property
    def _found(self) -> list[Problem]:
        found = travel_times(self.scenario, self.snapper, ask=False).warnings
        return [problem for problem in found if problem.file != _MARKED]

    def __iter__(self) -> Iterator[Problem]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)


def _travel_with(
    scenario: Scenario, spots: list[Spot], snapper: Snapper | None
) -> tuple[TravelTimes, dict[Spot, int]]:
    rows = (*scenario.casualties, *scenario.ambulances, *scenario.hospitals)
    of_rows = set(map(Spot.of, rows))
    markers = {spot: _marker(spot, k) for k, spot in enumerate(spots, 1) if spot not in of_rows}
    marked = replace(scenario, ambulances=(*scenario.ambulances, *markers.values()))
    if (matrix := scenario.travel.matrix) is not None:
        matrix = _with_sites(matrix, [spot.site for spot in (*of_rows, *markers)])
        marked = replace(marked, travel=replace(scenario.travel, matrix=matrix))
    travel = travel_times(marked, snapper, ask=False, warn=False)
    # Where a row meets the road depends on more than its position, so its spot takes its site.
    sites = {spot: travel.ambulance_site[marker.id] for spot, marker in markers.items()}
    for table, site in (
        (scenario.ambulances, travel.ambulance_site),
        (scenario.hospitals, travel.hospital_site),
        (scenario.casualties, travel.casualty_site),
    ):
        sites |= {Spot.of(row): site[row.id] for row in table}
    starts = {unit.id: travel.ambulance_site[unit.id] for unit in scenario.ambulances}
    warnings = _Warnings(marked, snapper)
    travel = replace(travel, ambulance_site=starts, warnings=warnings).with_deadlines(scenario)
    return travel, {spot: sites[spot] for spot in spots}


def _marker(spot: Spot, number: int) -> Ambulance:
    """Only a spot in mid-drive has no site. Any other was once a row's, or was reported."""
    kind = Ambulance if spot.site else MovingCrew
    return kind(id=f"position {number}", file=_MARKED, **vars(spot))


def _with_sites(matrix: Matrix, sites: Iterable[str]) -> Matrix:
    """A newer matrix may lack a site of the past. No road leads to or from such a one."""
    if not (lacking := sorted(set(sites) - set(matrix.sites))):
        return matrix
    minutes = np.pad(matrix.minutes, (0, len(lacking)), constant_values=np.inf)
    np.fill_diagonal(minutes, 0)
    return Matrix((*matrix.sites, *lacking), minutes)
