"""Driving times for a scenario, and all else that the rest of the program knows of the roads."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from arp.errors import InputError, Problem
from arp.roads.forecast import Forecast, RowSites, deadlines, drives_in_time
from arp.roads.start_up import elapsed_min
from arp.scenario.model import Scenario
from arp.scenario.records import Ambulance, Casualty
from arp.scenario.travel import Matrix

if TYPE_CHECKING:
    from arp.roads.snapping import Snapper


@dataclass(frozen=True)
class RoadPath:
    """The quickest way between two sites."""

    lonlat: NDArray[np.float64]  # (k, 2), k >= 1
    cruising_min: NDArray[np.float64]  # (k,), so far at each point, without the start-up
    streets: tuple[str, ...]  # named streets in driving order, without repeats in a row
    start_up_min: float = 0.0
    moving: bool = False  # it begins at speed
    cautions: tuple[str, ...] = ()  # for the crew's sheet, such as "Mill Lane: height limit 2.6 m"

    @property
    def minutes(self) -> NDArray[np.float64]:
        """The driving time so far at each point. The last is the one in the table of times."""
        return elapsed_min(self.cruising_min, self.start_up_min, moving=self.moving)


@dataclass(frozen=True, kw_only=True)
class Passing:
    """Where a vehicle is in mid-drive."""

    lon: float
    lat: float
    owed_min: float  # what it has yet to lose in gathering speed


class MovingCrew(Ambulance):
    """A marker for a crew in mid-drive. It is on the very road where it is, and up to speed."""


@dataclass(frozen=True)
class Street:
    """A stretch of road for the base map."""

    lonlat: NDArray[np.float64]
    highway: str  # the OpenStreetMap class
    name: str
    factor: float  # 1 as a rule, more when slowed, infinite when closed
    closes_min: float = math.inf  # when a forecast closes it


class RoadMap(Protocol):
    start_up_min: float

    def paths(
        self, legs: Sequence[tuple[int, int]], took_min: Sequence[float] | None = None
    ) -> list[RoadPath | None]:
        """The path for each (from site, to site), or None where no road leads.

        A drive that was cut short may have taken a closing road that a drive to the same spot
        would avoid. `took_min`, how long each drive took, tells them apart.
        """

    def passing(self, leg: tuple[int, int], share: float) -> Passing | None:
        """Where a vehicle is after `share` of the leg's time, or None where no road leads."""

    def streets(self) -> list[Street]:
        """Every road, once, whichever ways it may be driven."""

    def street_at(self, site: int) -> str:
        """The name of the street on which a site lies, or an empty string."""


@dataclass(frozen=True, eq=False, kw_only=True)
class TravelTimes:
    """Driving minutes between sites. Rows that stand at the same spot share a site."""

    minutes: NDArray[np.float64]  # C-ordered, [from, to], infinite where no road leads
    casualty_site: Mapping[str, int]  # by id
    ambulance_site: Mapping[str, int]
    hospital_site: Mapping[str, int]
    roads: RoadMap | None = None  # None for a ready matrix
    warnings: Iterable[Problem] = ()
    forecast: Forecast | None = None  # None unless some drive needs a road that will close
    deadlines: Mapping[str, float] = field(default_factory=dict)  # by casualty, from `forecast`

    def leave_by(self, person: Casualty) -> float:
        """The minute by which a road unit's work with a casualty must end."""
        return min(person.leave_by, self.deadlines.get(person.id, math.inf))

    def set_out_by(self, origin: int, goal: int) -> float:
        """The last minute at which a drive between two sites can begin before a road closes."""
        return math.inf if self.forecast is None else self.forecast.set_out_by.item(origin, goal)

    def with_deadlines(self, scenario: Scenario) -> TravelTimes:
        """Return the same with the deadlines that the forecast sets in `scenario`."""
        if self.forecast is None:
            return self
        found = deadlines(scenario, self._sites, self.minutes, self.forecast)
        return replace(self, deadlines=found)

    def within_forecasts(self, scenario: Scenario) -> TravelTimes:
        """Return the times to plan with, in which no road leads where a drive could be late.

        Its sites are its own, so it has no paths. Any drive that it offers takes as long as here.
        """
        if self.forecast is None:
            return self
        timed = self.with_deadlines(scenario)
        leave_by = {person.id: timed.leave_by(person) for person in scenario.casualties}
        minutes, sites = drives_in_time(
            scenario, self._sites, self.minutes, self.forecast, leave_by
        )
        return TravelTimes(
            minutes=minutes,
            casualty_site=sites.casualty,
            ambulance_site=sites.ambulance,
            hospital_site=sites.hospital,
            deadlines=timed.deadlines,
        )

    @property
    def _sites(self) -> RowSites:
        return RowSites(self.casualty_site, self.ambulance_site, self.hospital_site)


def travel_times(
    scenario: Scenario, snapper: Snapper | None = None, *, ask: bool = True, warn: bool = True
) -> TravelTimes:
    """Driving minutes between every casualty, ambulance and hospital of `scenario`.

    A caller that keeps a `snapper` of the scenario's map is spared reading and indexing it again.
    Where the map leaves something open that could make a plan wrong, an InputError asks about it.
    For a plan that is already made, `ask=False` puts those questions among the warnings,
    and `warn=False` with it saves the time of looking for any.
    """
    if scenario.travel.matrix is not None:
        return _from_matrix(scenario, scenario.travel.matrix)
    # SciPy and Shapely are slow to import, and a ready matrix needs neither.
    from arp.roads.driving import times_on_roads

    return times_on_roads(scenario, snapper, ask=ask, warn=warn)


def without_files(scenario: Scenario) -> Scenario:
    """Return the scenario with its map inside it, for a worker that cannot open its files."""
    if scenario.travel.matrix is not None:
        return scenario
    from arp.roads.driving import indexed_map

    network = indexed_map(scenario.travel).network
    travel = replace(scenario.travel, roads=None, place=None, graph=None, network=network)
    return replace(scenario, travel=travel)


def _from_matrix(scenario: Scenario, matrix: Matrix) -> TravelTimes:
    rows = (*scenario.casualties, *scenario.ambulances, *scenario.hospitals)
    position = {label: k for k, label in enumerate(matrix.sites)}
    if missing := [row for row in rows if (row.site or row.id) not in position]:
        raise InputError(
            *(
                Problem(
                    f'The travel-time matrix has no site "{row.site or row.id}"',
                    "Add a row and a column for it, or correct the site.",
                    row.file,
                    row.row,
                    "site",
                )
                for row in missing
            )
        )
    site = {label: k for k, label in enumerate(dict.fromkeys(row.site or row.id for row in rows))}
    used = np.array([position[label] for label in site], dtype=np.intp)
    return TravelTimes(
        minutes=np.ascontiguousarray(matrix.minutes[np.ix_(used, used)], dtype=np.float64),
        casualty_site={row.id: site[row.site or row.id] for row in scenario.casualties},
        ambulance_site={row.id: site[row.site or row.id] for row in scenario.ambulances},
        hospital_site={row.id: site[row.site or row.id] for row in scenario.hospitals},
    )
