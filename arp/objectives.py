"""The objectives, each declared once. The measures, the solver and the manual follow from these.

The check of a plan deliberately has formulas of its own, in `arp.plan.check.value`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from arp.errors import InputError

if TYPE_CHECKING:
    from arp.scenario.classes import TriageClass


def _nothing(_: TriageClass) -> float:
    return 0.0


@dataclass(frozen=True, kw_only=True)
class Objective:
    """A value to minimize: a term for the times to care, plus one for the minutes driven."""

    name: str
    title: str  # what the value is called in a summary
    meaning: str  # for the manual
    # How a class's times to care count: all of them, the longest, or by its survival curve.
    counts: Literal["sum", "longest", "survival"] = "sum"
    per_minute: Callable[[TriageClass], float] = _nothing  # of a time to care that counts
    if_late: Callable[[TriageClass], float] = _nothing  # for each one that is past its target
    per_minute_driven: float = 0.0
    tie_break: str | None = None  # the objective that ranks plans of equal value
    for_people: bool = True  # if not, the value is for the search: show counts and minutes
    worth_a_change: float  # the least gain for which a replan moves a casualty to another crew


_DECLARED = (
    Objective(
        name="triage-first",
        title="Time to care by priority",
        meaning="Sum of the class's `priority` × (time to care, plus `late_min` if late)",
        per_minute=lambda level: level.priority,
        if_late=lambda level: level.priority * level.late_min,
        for_people=False,
        worth_a_change=400.0,  # by default, a minute for a red casualty or 20 for a yellow one
    ),
    Objective(
        name="weighted-time",
        title="Weighted time to care",
        meaning="Sum of the class's `weight` × time to care",
        per_minute=lambda level: level.weight,
        worth_a_change=10.0,  # by default, a minute for a red casualty or ten for a green one
    ),
    Objective(
        name="latest-time",
        title="Weighted longest time to care",
        meaning="Sum over classes of `weight` × the longest time to care; ties by `weighted-time`",
        counts="longest",
        per_minute=lambda level: level.weight,
        tie_break="weighted-time",
        worth_a_change=10.0,
    ),
    Objective(
        name="survival",
        title="Expected deaths among those served",
        meaning="Expected deaths; the chance of surviving is p0 / (1 + (t / half_min)^shape)",
        counts="survival",
        worth_a_change=0.005,
    ),
    Objective(
        name="driving-time",
        title="Minutes driven",
        meaning="Total minutes driven",
        per_minute_driven=1.0,
        worth_a_change=2.0,
    ),
)
OBJECTIVES: Mapping[str, Objective] = {objective.name: objective for objective in _DECLARED}
DEFAULT_OBJECTIVE = "triage-first"


def objective_named(name: str) -> Objective:
    if not isinstance(name, str) or name not in OBJECTIVES:
        raise InputError(f"unknown objective {name!r}. Choose from {', '.join(OBJECTIVES)}.")
    return OBJECTIVES[name]
