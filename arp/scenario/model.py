"""A scenario once it has been read: plain, immutable records with every default filled in.

Times are minutes from the start of the incident. "No limit" is `math.inf`.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Literal

from arp.errors import Problem
from arp.scenario.classes import DEFAULT_TRIAGE, Triage, TriageClass
from arp.scenario.left_out import LeftOut
from arp.scenario.records import Ambulance, Casualty, Hospital, Located, Scene
from arp.scenario.teams import NONE_BEGUN, Begun, Readiness, readiness_of
from arp.scenario.travel import RoadChange, Travel


@dataclass(frozen=True)
class Spot:
    """A place: a site in a matrix, a point on a map, or both."""

    site: str = ""
    lat: float | None = None
    lon: float | None = None

    @classmethod
    def of(cls, row: Located) -> Spot:
        return cls(row.site or row.id, row.lat, row.lon)


InjectKind = Literal[
    "closure", "slowdown", "reopen", "driving_times",
    "breakdown", "delay", "position",
    "hospital_lost", "walk_ins", "worsens",
    "add", "change", "remove",
]  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Inject:
    """A piece of news: something of which nobody knows until `at_min`."""

    at_min: float
    kind: InjectKind
    id: str = ""  # of the ambulance, the hospital or the casualty that it concerns
    road: RoadChange | None = None  # what is closed, slowed or reopened
    minutes: float = 0.0  # of a delay
    spot: Spot | None = None  # of a position
    triage: Triage | None = None  # of walk-ins, or the new class of a casualty who worsens
    count: int = 0  # of walk-ins
    rows: tuple[Located, ...] = ()  # of one table: those added or removed, or as they are changed
    columns: tuple[str, ...] = ()  # which a change takes from `rows`
    name: str = field(default="", compare=False)  # the user's own, such as "Aftershock"
    scripted: bool = True  # False for what was found by comparing two versions of the scenario
    origin: tuple[str, int] | None = field(default=None, compare=False)  # its file, and its index


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """An incident: who needs help, who can give it, and the roads between them."""

    name: str
    casualties: tuple[Casualty, ...]
    ambulances: tuple[Ambulance, ...]
    hospitals: tuple[Hospital, ...]
    scenes: tuple[Scene, ...] = ()
    travel: Travel
    triage: Mapping[Triage, TriageClass] = field(default_factory=lambda: dict(DEFAULT_TRIAGE))
    objective: str = "triage-first"
    start: datetime | None = None
    inputs: tuple[Path, ...] = field(default=(), compare=False)  # every file that was read
    warnings: tuple[Problem, ...] = field(default=(), compare=False)
    left_out: tuple[LeftOut, ...] = field(default=(), compare=False, repr=False)
    injects: tuple[Inject, ...] = field(default=(), repr=False)  # still to come, in order
    teams_begun: Begun = field(default=NONE_BEGUN, repr=False)  # in mid-incident

    @property
    def files(self) -> list[Path]:
        """The scenario file that it was read from, if any, and then each that this extends."""
        return [path for path in reversed(self.inputs) if path.suffix.lower() == ".toml"]

    @cached_property
    def casualty_by_id(self) -> Mapping[str, Casualty]:
        return {person.id: person for person in self.casualties}

    @cached_property
    def ambulance_by_id(self) -> Mapping[str, Ambulance]:
        return {unit.id: unit for unit in self.ambulances}

    @cached_property
    def hospital_by_id(self) -> Mapping[str, Hospital]:
        return {hospital.id: hospital for hospital in self.hospitals}

    @cached_property
    def scene_by_id(self) -> Mapping[str, Scene]:
        return {scene.id: scene for scene in self.scenes}

    @cached_property
    def readiness(self) -> Mapping[str, Readiness]:
        """By casualty id, when work with them can begin. It depends on who else needs a team."""
        return readiness_of(self.casualties, self.scenes, self.triage, self.teams_begun)

    def place_of(self, row: Located | Spot) -> Hashable:
        """A value that is the same for all that stand at one site of the matrix or the map.

        Parameters
        ----------
        row : a row of any table
        """
        if self.travel.matrix is None:
            return row.lat, row.lon
        return row.site or getattr(row, "id", "")

    def site_of(self, person: Casualty) -> Hashable:
        """A value that is the same for two casualties if they can be loaded together.

        Parameters
        ----------
        person : a row of the casualties
        """
        return self.place_of(person), person.scene
