"""A scenario once it has been read: plain, immutable records with every default filled in.

Times are minutes from the start of the incident. "No limit" is `math.inf`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Literal

from arp.errors import Problem
from arp.scenario.classes import DEFAULT_TRIAGE, Triage, TriageClass
from arp.scenario.left_out import LeftOut
from arp.scenario.records import Ambulance, Casualty, Hospital
from arp.scenario.travel import RoadChange, Travel

InjectKind = Literal["closure", "breakdown", "hospital_lost", "worsens"]


@dataclass(frozen=True, kw_only=True)
class Inject:
    """A scripted turn of events in an exercise, of which nobody knows until it happens."""

    at_min: float
    kind: InjectKind
    id: str = ""  # of the ambulance, the hospital or the casualty
    to: Triage | None = None  # the class of a casualty who worsens
    closure: RoadChange | None = None
    name: str = field(default="", compare=False)  # the user's own, such as "Aftershock"


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """An incident: who needs help, who can give it, and the roads between them."""

    name: str
    casualties: tuple[Casualty, ...]
    ambulances: tuple[Ambulance, ...]
    hospitals: tuple[Hospital, ...]
    travel: Travel
    triage: Mapping[Triage, TriageClass] = field(default_factory=lambda: dict(DEFAULT_TRIAGE))
    objective: str = "triage-first"
    format: int = 2
    start: datetime | None = None
    inputs: tuple[Path, ...] = field(default=(), compare=False)  # every file that was read
    warnings: tuple[Problem, ...] = field(default=(), compare=False)
    left_out: tuple[LeftOut, ...] = field(default=(), compare=False, repr=False)
    injects: tuple[Inject, ...] = field(default=(), repr=False)  # still to come, in order
    # Once any has happened: the scenario as it was written.
    script: Scenario | None = field(default=None, compare=False, repr=False)

    @property
    def happened(self) -> tuple[Inject, ...]:
        """The injects that are already worked into the rows and the roads."""
        scripted = self.script.injects if self.script else ()
        return scripted[: len(scripted) - len(self.injects)]

    @property
    def has_queues(self) -> bool:
        """Whether a plan waits for bays. In format 1, only a stress test does."""
        return self.format > 1

    @property
    def allows_shortfalls(self) -> bool:
        """Whether someone may be held on scene, or served with a need unmet."""
        return self.format > 1

    @cached_property
    def casualty_by_id(self) -> Mapping[str, Casualty]:
        return {person.id: person for person in self.casualties}

    @cached_property
    def ambulance_by_id(self) -> Mapping[str, Ambulance]:
        return {unit.id: unit for unit in self.ambulances}

    @cached_property
    def hospital_by_id(self) -> Mapping[str, Hospital]:
        return {hospital.id: hospital for hospital in self.hospitals}
