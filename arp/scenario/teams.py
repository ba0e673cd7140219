"""When work with each casualty can begin: once they are freed, and a team has prepared them.

None of this depends on the plan, so it is worked out before any search.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from arp.scenario.classes import ROUTED, SAME_MOMENT_MIN, Triage, TriageClass
from arp.scenario.records import Casualty, Scene


class Readiness(NamedTuple):
    """For someone who needs no team, the three are the same minute."""

    free_min: float  # they are reported and freed, and their scene is open
    team_min: float  # a team takes them
    ready_min: float  # a crew can begin


class Preparation(NamedTuple):
    casualty: str
    scene: str
    times: Readiness


class Begun(NamedTuple):
    """What the teams had begun by a decision, which no news can undo."""

    now_min: float = 0.0  # no team takes anyone else before this minute
    preparations: tuple[Preparation, ...] = ()


NONE_BEGUN = Begun()


def readiness_of(
    people: Sequence[Casualty],
    scenes: Sequence[Scene],
    classes: Mapping[Triage, TriageClass],
    begun: Begun,
) -> dict[str, Readiness]:
    by_id = {scene.id: scene for scene in scenes}
    prepared = {one.casualty: one.times for one in begun.preparations}
    readiness: dict[str, Readiness] = {}
    waiting: dict[str, list[_Patient]] = defaultdict(list)
    for row, person in enumerate(people):
        scene = by_id.get(person.scene)
        free_min = max(person.reported, person.ready or 0.0, scene.opens if scene else 0.0)
        times = Readiness(free_min, free_min, free_min)
        if person.id in prepared:
            times = prepared[person.id]
            times = times._replace(ready_min=max(times.ready_min, free_min))
        elif scene and math.isfinite(scene.teams) and (minutes := _prepare_min(person, classes)):
            urgency = ROUTED.index(person.triage)
            waiting[scene.id].append(_Patient(urgency, free_min, row, person.id, minutes))
        readiness[person.id] = times
    for id_, patients in waiting.items():
        busy = (one.times.ready_min for one in begun.preparations if one.scene == id_)
        readiness.update(_prepared(patients, int(by_id[id_].teams), busy, begun.now_min))
    return readiness


class _Patient(NamedTuple):
    """The first three fields are the order in which a free team takes patients."""

    urgency: int
    free_min: float
    row: int
    id: str
    prepare_min: float


def _prepare_min(person: Casualty, classes: Mapping[Triage, TriageClass]) -> float:
    if not person.transport or person.triage not in ROUTED:
        return 0.0
    return classes[person.triage].prepare_min if person.prepare_min is None else person.prepare_min


def _prepared(
    patients: Sequence[_Patient], teams: int, busy_until: Iterable[float], minute: float
) -> Iterator[tuple[str, Readiness]]:
    """Put the patients of one scene through its teams, from `minute` on."""
    free = sorted([*busy_until, *[minute] * min(teams, len(patients))])[-teams:]
    coming = sorted(patients, key=lambda patient: -patient.free_min)
    present: list[_Patient] = []
    while coming or present:
        minute = max(minute, free[0], 0.0 if present else coming[-1].free_min)
        while coming and coming[-1].free_min <= minute + SAME_MOMENT_MIN:
            heapq.heappush(present, coming.pop())
        patient = heapq.heappop(present)
        heapq.heapreplace(free, ready_min := minute + patient.prepare_min)
        yield patient.id, Readiness(patient.free_min, minute, ready_min)
