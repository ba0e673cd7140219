"""The triage classes, and what each means for a plan."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

Triage = Literal["red", "yellow", "green", "black"]
ROUTED: tuple[Triage, ...] = ("red", "yellow", "green")  # most urgent first
WALKING_BOARD_MIN = 0.5  # for a green who boards after another, unless their row says otherwise
SAME_MOMENT_MIN = 1e-4  # times this close are equal, in a queue or against a target


@dataclass(frozen=True, kw_only=True)
class SurvivalCurve:
    p0: float
    half_min: float
    shape: float

    def chance(self, minutes: float) -> float:
        """The chance of surviving a time to care of `minutes`."""
        return self.p0 / (1 + math.pow(max(minutes, 0) / self.half_min, self.shape))


@dataclass(frozen=True, kw_only=True)
class TriageClass:
    weight: float
    priority: float = 0.0
    late_min: float = 30.0
    scene_min: float
    prepare_min: float = 0.0  # with a team, at a scene that states its teams
    transport: bool
    target_min: float | None = None
    survival: SurvivalCurve | None = None

    def is_late(self, time_to_care: float) -> bool:
        return self.target_min is not None and time_to_care > self.target_min + SAME_MOMENT_MIN


DEFAULT_TRIAGE: Mapping[Triage, TriageClass] = {
    "red": TriageClass(
        weight=10, priority=400, scene_min=10, prepare_min=15, transport=True, target_min=60
    ),
    "yellow": TriageClass(
        weight=3, priority=20, scene_min=8, prepare_min=10, transport=True, target_min=120
    ),
    "green": TriageClass(weight=1, priority=1, scene_min=10, transport=False, target_min=240),
    "black": TriageClass(weight=0, scene_min=0, transport=False),
}
