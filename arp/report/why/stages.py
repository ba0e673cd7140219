"""The stages through which each casualty passes, from their injury to their care."""

import math
from collections.abc import Iterable, Iterator
from itertools import accumulate
from statistics import fmean
from typing import Literal, NamedTuple

from arp.plan import Plan
from arp.plan.trips import Care, Leg
from arp.report.derived import once_per_plan
from arp.report.why.queues import waits
from arp.scenario import ROUTED, Casualty

Stage = Literal[
    "unreported", "trapped", "opening", "team", "preparing", "waiting", "bay", "carrying",
    "queueing", "stranded",
]  # fmt: skip
# In the order in which they come. Most people skip most of them.
STAGES: dict[Stage, str] = {
    "unreported": "Not yet reported",
    "trapped": "Trapped",
    "opening": "Waiting for the scene to open",
    "team": "Waiting for a team",
    "preparing": "With a team",
    "waiting": "Waiting for a vehicle",
    "bay": "Waiting for a loading bay",
    "carrying": "Loading or aboard",
    "queueing": "Waiting at a hospital's door",
    "stranded": "Unserved or held",
}
WAITS: tuple[Stage, ...] = ("trapped", "opening", "team", "waiting", "bay", "queueing")


class Stages(NamedTuple):
    """One casualty's stages. Each begins when the one before it ends."""

    injured_min: float
    ends_min: dict[Stage, float]

    def minutes(self) -> Iterator[tuple[Stage, float]]:
        """Yield each stage that they pass through, with its length."""
        since_min = self.injured_min
        for stage, until_min in self.ends_min.items():
            if until_min > since_min:
                yield stage, until_min - since_min
            since_min = until_min


@once_per_plan
def stages(plan: Plan) -> dict[str, Stages]:
    """The stages of everyone by id, but for the black who had no care before they worsened."""
    people = plan.scenario.casualties
    routed = (person for person in people if person.triage in ROUTED or person.id in plan.care)
    return {person.id: _stages(plan, person, plan.care.get(person.id)) for person in routed}


def _stages(plan: Plan, person: Casualty, care: Care | None) -> Stages:
    ready = plan.scenario.readiness[person.id]
    ends = [person.reported, person.ready or 0.0, ready.free_min, ready.team_min, ready.ready_min]
    if care is None:
        ends += [ready.ready_min] * 4
    else:
        # News may have made them ready later than the work that had already begun.
        ends = [min(minute, care.leg.stop.start_min) for minute in ends]
        first = loading_start(care)
        queued = (wait.from_min for wait in waits(plan, first) if wait.cause == "loading_bay")
        ends += [next(queued, first.stop.start_min), first.stop.start_min]
        ends += [care.care_min - care.queued_min if care.hospital else care.care_min, care.care_min]
    ends.append(math.inf if care is None or care.held else care.care_min)
    _, *ends = accumulate(ends, max, initial=person.injured_min)
    return Stages(person.injured_min, dict(zip(STAGES, ends, strict=True)))


def loading_start(care: Care) -> Leg:
    """The leg that brings their vehicle to them: the first pickup of their loading."""
    first = care.trip.visits[0]
    for leg in care.trip.visits:
        if not leg.goes_on:
            first = leg
        if leg is care.leg:
            break
    return first


def mean_waits(plan: Plan, people: Iterable[Casualty]) -> dict[str, dict[Stage, float]]:
    """By class, the mean minutes of each wait among those who reach the care that they need."""
    spent: dict[str, list[dict[Stage, float]]] = {triage: [] for triage in ROUTED}
    for person in people:
        if person.triage in ROUTED and (care := plan.care.get(person.id)) and not care.held:
            spent[person.triage].append(dict(stages(plan)[person.id].minutes()))
    return {
        triage: {wait: fmean(one.get(wait, 0.0) for one in own) for wait in WAITS}
        for triage, own in spent.items()
        if own
    }
