"""What the rest of the program knows of the roads: driving times, and lines to draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from arp.errors import Problem
from arp.roads.start_up import elapsed_min
from arp.scenario.records import Ambulance


@dataclass(frozen=True)
class RoadPath:
    """The quickest way between two sites."""

    lonlat: NDArray[np.float64]  # (k, 2), k >= 1
    cruising_min: NDArray[np.float64]  # (k,), so far at each point, without the start-up
    streets: tuple[str, ...]  # named streets in driving order, without repeats in a row
    start_up_min: float = 0.0
    moving: bool = False  # it begins at speed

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


class RoadMap(Protocol):
    start_up_min: float

    def paths(self, legs: Sequence[tuple[int, int]]) -> list[RoadPath | None]:
        """The path for each (from site, to site), or None where no road leads."""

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
    warnings: tuple[Problem, ...] = ()
