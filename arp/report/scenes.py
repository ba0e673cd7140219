"""What limits each scene, how close the deadlines are, and where too many vehicles may load."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Any

from arp.plan import Plan
from arp.plan.model import Gain
from arp.plan.trips import Leg
from arp.report.derived import faults_of, once_per_plan
from arp.report.guesses import guessed
from arp.report.naming import joined, minutes, ordinal, stated_limits
from arp.report.why.stages import Stage, mean_waits
from arp.scenario import ROUTED, Casualty
from arp.scenario.classes import SAME_MOMENT_MIN
from arp.scenario.records import Scene
from arp.wording import Clock, counted

MANY_VEHICLES = 5  # that load at one spot at once
_WAITS: dict[Stage, str] = {
    "trapped": "to be freed",
    "opening": "for the scene to open",
    "team": "for a team",
    "waiting": "for a vehicle",
    "bay": "for a loading bay",
    "queueing": "at a hospital's door",
}


def what_limits(plan: Plan) -> list[str]:
    """Say what people wait for longest in the whole incident, and then what limits each scene."""
    whole = _longest_waits(mean_waits(plan, plan.scenario.casualties))
    scenes = (f"{one['name']}: {one['limit']}" for one in scene_figures(plan) if one["tried"])
    return list(filter(None, [whole, *scenes]))


@once_per_plan
def scene_figures(plan: Plan) -> list[dict[str, Any]]:
    """Each scene's people, their mean waits, and the sentence on what limits it."""
    people = defaultdict(list)
    for person in plan.scenario.casualties:
        people[person.scene].append(person)
    return [_figures(plan, scene, people[scene.id]) for scene in plan.scenario.scenes]


def _figures(plan: Plan, scene: Scene, people: Sequence[Casualty]) -> dict[str, Any]:
    counts = Counter(person.triage for person in people)
    waits = {} if faults_of(plan) else mean_waits(plan, people)
    tried = _one_more(plan, scene) if waits else ""
    return {
        "id": scene.id,
        "name": scene.label,
        "by_class": {triage: counts[triage] for triage in ROUTED},
        "teams": int(scene.teams) if math.isfinite(scene.teams) else None,
        "loading_bays": int(scene.loading_bays) if math.isfinite(scene.loading_bays) else None,
        "guessed": guessed(scene),
        "mean_wait_min": waits,
        "longest_waits": _longest_waits(waits),
        "tried": bool(tried),
        "limit": tried or _longest_waits(waits),
    }


def scene_limits(plan: Plan, scene: Scene) -> list[str]:
    """Return the times and limits that a scene states, in words."""
    time = Clock(plan.scenario.start).time
    times = [f"began at {time(scene.began)}"]
    if scene.opens > max(scene.began, 0):
        times.append(f"opens at {time(scene.opens)}")
    return [*times, *stated_limits(scene, scene.guesses)]


def _longest_waits(waits: Mapping[str, Mapping[Stage, float]]) -> str:
    """Say what each class waits for longest."""
    parts: list[str] = []
    for triage, own in waits.items():
        stage, span_min = max(own.items(), key=lambda wait: wait[1])
        if span_min:
            verb = "" if parts else " wait longest"
            parts.append(f"{triage}s{verb} {_WAITS[stage]} ({minutes(span_min)})")
    return f"On average, {joined(parts)}." if parts else ""


def _one_more(plan: Plan, scene: Scene) -> str:
    """Say what one more of each thing would gain, the greatest gain first."""
    gains = [gain for gain in plan.gains if gain.thing == "ambulance" or gain.id == scene.id]
    if not gains or plan.command == "replan":
        return ""
    by_thing = defaultdict(list)
    for gain in sorted((gain for gain in gains if gain.triage), key=_greatest_first):
        by_thing[_thing(gain, scene)].append(gain)
    clauses = [f"{thing} would get {_gained(own)}" for thing, own in by_thing.items()]
    if useless := [_thing(gain, scene) for gain in gains if not gain.triage]:
        clauses.append(f"no gain was found from {joined(useless, 'or')}")
    conditions = []
    if plan.record is not None:
        conditions.append("with everyone known from the start and no inject")
    if any(one.scene != scene.id and one.triage in ROUTED for one in plan.scenario.casualties):
        conditions.append("over the whole incident")
    sentence = ", ".join([*conditions, "; ".join(clauses)])
    return f"{sentence[0].upper()}{sentence[1:]}."


def _greatest_first(gain: Gain) -> tuple[float, ...]:
    return not gain.served, ROUTED.index(gain.triage), -gain.served, -gain.in_time, -gain.sooner_min


def _thing(gain: Gain, scene: Scene) -> str:
    if gain.thing == "ambulance":
        return f"another ambulance like {gain.id}"
    place = ordinal(int(scene.teams if gain.thing == "team" else scene.loading_bays) + 1)
    sounded = place.startswith(("eighth", "8", "11th", "18th"))
    return f"{'an' if sounded else 'a'} {place} {gain.thing}"


def _gained(gains: Sequence[Gain]) -> str:
    """Word the most urgent class's gain and, if that is only in minutes, the next one too."""
    if served := [counted(gain.served, f"more {gain.triage}") for gain in gains if gain.served]:
        return f"{joined(served)} to care"
    first, *others = gains
    others.sort(key=lambda gain: not gain.in_time)
    parts = []
    for gain in [first] if first.in_time else [first, *others[:1]]:
        if gain.in_time:
            parts.append(f"{counted(gain.in_time, f'more {gain.triage}')} to care in time")
        else:
            parts.append(f"{gain.triage}s to care {minutes(gain.sooner_min)} sooner on average")
    return ", and ".join(parts)


def deadline_notice(plan: Plan) -> str | None:
    """Say how narrowly the plan meets the closest of its deadlines, if it has any."""
    margins = []
    for person, _, leg in plan.care.values():
        leave_by = person.leave_by if leg.unit.air_kph else plan.travel.leave_by(person)
        if math.isfinite(leave_by) and not leg.stop.transfer:
            margins.append((leave_by - leg.leave_min, math.floor(leave_by), person.id))
    if not margins or faults_of(plan):
        return None
    spare_min, leave_by, id_ = min(margins)
    spare = minutes(spare_min) if spare_min > SAME_MOMENT_MIN else "no time"
    when = Clock(plan.scenario.start).time(leave_by)
    return f"The closest deadline is met with {spare} to spare: {id_} must leave by {when}."


def crowding_notice(plan: Plan) -> str | None:
    """Say where the most road vehicles load at once with no limit on that, if they are many."""
    scenario, loadings = plan.scenario, defaultdict[Hashable, list[list[Leg]]](list)
    for loading in _road_loadings(plan):
        person = loading[0].casualty
        assert person is not None
        scene = scenario.scene_by_id.get(person.scene)
        if scene is None or math.isinf(scene.loading_bays):
            loadings[scenario.site_of(person)].append(loading)
    peaks = [(_most_at_once(own), own[0][0]) for own in loadings.values()]
    crowded = [(count, leg.casualty) for count, leg in peaks if count >= MANY_VEHICLES]
    if not crowded:
        return None
    count, person = max(crowded, key=lambda peak: peak[0])
    assert person is not None
    if scene := scenario.scene_by_id.get(person.scene):
        where, remedy = f"at {scene.label}", "give the scene its loading bays"
    else:
        where, remedy = f"where {person.id} is", "make that spot a scene with loading bays"
    others = f", and many at {counted(len(crowded) - 1, 'other spot')}" if crowded[1:] else ""
    return f"{count:,} vehicles load at once {where}{others}. To state a limit, {remedy}."


def _road_loadings(plan: Plan) -> Iterator[list[Leg]]:
    for trip in plan.trips:
        if not (trip.treats or trip.unit.air_kph):
            loadings: list[list[Leg]] = []
            for leg in trip.visits:
                if not (leg.goes_on and loadings):
                    loadings.append([])
                loadings[-1].append(leg)
            yield from (loading for loading in loadings if not loading[0].stop.transfer)


def _most_at_once(loadings: Iterable[Sequence[Leg]]) -> int:
    edges = sorted(
        edge
        for legs in loadings
        for edge in ((legs[0].stop.start_min, 1), (legs[-1].leave_min - SAME_MOMENT_MIN, -1))
    )
    return max(accumulate(step for _, step in edges))
