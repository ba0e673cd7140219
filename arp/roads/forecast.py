"""What forecast closures leave to a plan: deadlines for the cut off, and drives that are in time.

The search does not know when a drive begins until it has made the plan. So it is offered only the
drives that are in time in any plan that keeps the deadlines.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.scenario import ROUTED, Ambulance, Casualty, Hospital, Scenario
from arp.scenario.orders import may_admit, may_attend

MAIN = -1  # the area of the sites that stay joined to most of the map
_SPARE_MIN = 0.05  # so that a drive is still in time when a replan times it from half way


@dataclass(frozen=True, eq=False)
class Forecast:
    set_out_by: NDArray[np.float64]  # [from, to]; infinite if the route takes no closing road
    area: NDArray[np.intp]  # by site: shared by those that stay joined once all have closed
    bases: Mapping[str, int]  # by ambulance: the site at which it began the incident


class RowSites(NamedTuple):
    """The site of each row, by its id."""

    casualty: Mapping[str, int]
    ambulance: Mapping[str, int]
    hospital: Mapping[str, int]


def deadlines(
    scenario: Scenario, sites: RowSites, minutes: NDArray[np.float64], forecast: Forecast
) -> dict[str, float]:
    """Return, by id, when the work must end with each casualty who would be cut off from care."""
    people: dict[int, list[Casualty]] = {}
    for person in scenario.casualties:
        if person.triage in ROUTED:
            people.setdefault(forecast.area.item(sites.casualty[person.id]), []).append(person)
    found: dict[str, float] = {}
    for number, own in people.items():
        found |= _Area(number, scenario, sites, minutes, forecast).deadlines(own)
    return found


@dataclass
class _Area:
    """Some sites that stay joined to each other."""

    number: int
    scenario: Scenario
    sites: RowSites
    minutes: NDArray[np.float64]
    forecast: Forecast

    def _holds(self, site: int) -> bool:
        return bool(self.forecast.area[site] == self.number)

    def deadlines(self, people: Sequence[Casualty]) -> Iterator[tuple[str, float]]:
        """Yield the deadlines of those for whom the area's own crews and beds cannot care."""
        scenario, sites, bases = self.scenario, self.sites, self.forecast.bases
        on_wheels = [unit for unit in scenario.ambulances if not unit.air_kph]
        present = [unit for unit in on_wheels if self._holds(sites.ambulance[unit.id])]
        based = [unit for unit in present if unit.id in bases and self._holds(bases[unit.id])]
        wards = [one for one in scenario.hospitals if self._holds(sites.hospital[one.id])]
        now_min = min((unit.available for unit in on_wheels), default=0.0)
        admitted: Counter[object] = Counter()
        queue_min = 0.0  # how long the crews that are based here take to treat those so far
        for person in sorted(people, key=lambda one: ROUTED.index(one.triage)):
            if self.number == MAIN and _stays_on_main(person, wards):
                continue
            if math.isinf(deadline_min := self._last_minute(person)):
                continue
            start_min = max(scenario.readiness[person.id].ready_min, now_min)
            if crews := sum(_suits(unit, person) for unit in based):
                if person.transport and _takes_a_bed(person, wards, admitted):
                    continue
                if not person.transport:
                    start_min = max(start_min, now_min + queue_min)
                    queue_min += person.scene_min / crews
            too_late = start_min + min(person.scene_min, person.boarding_min) > deadline_min
            if not (too_late and any(may_attend(unit, person) for unit in present)):
                yield person.id, deadline_min

    def _last_minute(self, person: Casualty) -> float:
        """Return the last whole minute at which a crew can have come, and can still get away."""
        site, area = self.sites.casualty[person.id], self.forecast.area
        set_out_by = self.forecast.set_out_by
        wards = [one for one in self.scenario.hospitals if may_admit(one, person)]
        doors = np.array([self.sites.hospital[one.id] for one in wards], dtype=np.intp)
        doors = doors[(area[doors] != self.number) & np.isfinite(self.minutes[site, doors])]
        if person.transport and len(doors) and MAIN not in area[doors]:
            outside = area[doors[set_out_by[site, doors].argmax()]]  # whichever is open longest
        else:
            outside = MAIN
        beyond = np.flatnonzero(area == outside)
        goals = doors[area[doors] == outside] if person.transport and len(doors) else beyond
        away_by = set_out_by[site, goals].min(initial=np.inf)
        there_by = (set_out_by[beyond, site] + self.minutes[beyond, site]).min(initial=np.inf)
        return max(float(np.floor(min(away_by, there_by) - _SPARE_MIN)), 0.0)


def _stays_on_main(person: Casualty, wards: Sequence[Hospital]) -> bool:
    return not person.transport or any(may_admit(one, person) for one in wards)


def _suits(unit: Ambulance, person: Casualty) -> bool:
    seated = unit.capacity >= person.transport
    return may_attend(unit, person) and person.crew <= unit.skills and seated


def _takes_a_bed(person: Casualty, wards: Sequence[Hospital], admitted: Counter[object]) -> bool:
    """Count them among the `admitted`, by hospital and by class, if a suitable bed is left."""
    for ward in wards:
        of_class = ward.id, person.triage
        is_free = admitted[ward.id] < ward.beds and admitted[of_class] < ward.beds_for(of_class[1])
        if is_free and may_admit(ward, person) and person.needs <= ward.capabilities:
            admitted.update([ward.id, of_class])
            return True
    return False


def drives_in_time(
    scenario: Scenario,
    sites: RowSites,
    minutes: NDArray[np.float64],
    forecast: Forecast,
    leave_by: Mapping[str, float],
) -> tuple[NDArray[np.float64], RowSites]:
    """Return the times with no road wherever a drive could be late, and the sites of that table.

    Rows at one spot get sites of their own there, if crews come or go at different times.
    """
    # Each stop is a site, the latest that a crew is free there, the earliest that one sets out
    # for it, and the latest that one arrives. A hospital's queue may keep a crew for any time.
    stops: dict[tuple[int, float, float, float], int] = {}

    def stop(site: int, free_by: float, reported: float = 0, due: float = math.inf) -> int:
        return stops.setdefault((site, free_by, reported, due), len(stops))

    own = RowSites(
        {
            one.id: stop(sites.casualty[one.id], leave_by[one.id], one.reported, leave_by[one.id])
            for one in scenario.casualties
        },
        {one.id: stop(sites.ambulance[one.id], one.available) for one in scenario.ambulances},
        {one.id: stop(sites.hospital[one.id], math.inf) for one in scenario.hospitals},
    )
    site, free_by, reported, due = np.array(list(stops), dtype=float).reshape(-1, 4).T
    among = np.ix_(site.astype(np.intp), site.astype(np.intp))
    minutes, set_out_by = minutes[among], forecast.set_out_by[among]
    leaves_in_time = np.maximum(free_by[:, None], reported) <= set_out_by
    arrives_in_time = due <= set_out_by + minutes
    return np.where(leaves_in_time | arrives_in_time, minutes, np.inf), own
