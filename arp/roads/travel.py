"""Driving times for a scenario, from whichever source it names."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from arp.errors import InputError, Problem
from arp.reading.findings import condensed
from arp.roads.times import MovingCrew, TravelTimes
from arp.scenario.model import Scenario
from arp.scenario.travel import Matrix, RoadChange

if TYPE_CHECKING:
    from arp.roads.snapping import Snapper

MOST_SPOTS = 25_000  # whose matrix of times takes 5 GB


def travel_times(scenario: Scenario, snapper: Snapper | None = None) -> TravelTimes:
    """Driving minutes between every casualty, ambulance and hospital of `scenario`.

    A caller that keeps a `snapper` of the scenario's map is spared reading and indexing it again.
    """
    if scenario.travel.matrix is not None:
        return _from_matrix(scenario, scenario.travel.matrix)
    return _from_roads(scenario, snapper)


def _from_roads(scenario: Scenario, snapper: Snapper | None) -> TravelTimes:
    # SciPy and Shapely are slow to import, and a ready matrix needs neither.
    from arp.roads.maps.sources import load_network
    from arp.roads.odd_drives import LONG_MIN, forced_turns, long_ways_round
    from arp.roads.placing import snap_rows
    from arp.roads.roadmap import Roads
    from arp.roads.sites import sites_of

    rows = (*scenario.casualties, *scenario.ambulances, *scenario.hospitals)
    if (spots := len({(row.lat, row.lon) for row in rows})) > MOST_SPOTS:
        message = f"the tables have {spots:,} distinct positions, and the limit is {MOST_SPOTS:,}"
        remedy = "Give neighbours one position, or plan each district by itself."
        raise InputError(Problem(message, remedy, rows[0].file))
    network = snapper.network if snapper else load_network(scenario.travel)
    snapped, warnings = snap_rows(network, rows, snapper)
    moving = np.array([isinstance(row, MovingCrew) for row in rows], dtype=bool)
    placed = sites_of(network, snapped, moving)
    roads = Roads(placed, scenario.travel, scenario.start)
    minutes, unlawful = roads.matrix()
    warnings += forced_turns(rows, placed.of_point, unlawful)
    long_min = LONG_MIN * _factor_everywhere(scenario) + roads.start_up_min
    warnings += long_ways_round(rows, placed.of_point, minutes, long_min)
    sites = iter(placed.of_point.tolist())
    return TravelTimes(
        minutes=minutes,
        casualty_site={row.id: next(sites) for row in scenario.casualties},
        ambulance_site={row.id: next(sites) for row in scenario.ambulances},
        hospital_site={row.id: next(sites) for row in scenario.hospitals},
        roads=roads,
        warnings=condensed(warnings),
    )


def _factor_everywhere(scenario: Scenario) -> float:
    travel = scenario.travel
    general = (one.factor for one in travel.slowdowns if one == RoadChange(factor=one.factor))
    return math.prod(general) * travel.time_factor * travel.hour_factor(scenario.start)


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
