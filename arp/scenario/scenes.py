"""Who is at which scene, and how far the scenes' teams have got by a minute."""

from collections.abc import Collection, Hashable, Iterator
from dataclasses import replace
from pathlib import PurePath

from arp.errors import Problem
from arp.scenario.model import Scenario
from arp.scenario.records import Casualty, Located, Scene
from arp.scenario.teams import Begun, Preparation


def at_scenes(scenario: Scenario, unreported: Collection[str] = ()) -> Scenario:
    """The scenario in which everyone who names a scene, or stands at its site, is placed there.

    Unless their row says otherwise, they were hurt when it began, or when reported if earlier.
    Those in `unreported` have no report time of their own, and are reported when it began.
    """
    if not scenario.scenes:
        return scenario
    by_place = {scenario.place_of(scene): scene for scene in scenario.scenes}

    def placed(person: Casualty) -> Casualty:
        scene = scenario.scene_by_id.get(person.scene) or by_place.get(scenario.place_of(person))
        if scene is None:
            return person
        reported = max(scene.began, 0.0) if person.id in unreported else person.reported
        return replace(
            person,
            reported=reported,
            scene=scene.id,
            site=scene.site or scene.id,
            lat=person.lat if scene.lat is None else scene.lat,
            lon=person.lon if scene.lon is None else scene.lon,
            road=scene.road,
            injured=min(scene.began, reported) if person.injured is None else person.injured,
        )

    return replace(scenario, casualties=tuple(map(placed, scenario.casualties)))


def begun_by(scenario: Scenario, minute: float, attended: Collection[str] = ()) -> Begun:
    """The preparations that began before `minute`. Those who have been `attended` need no other."""
    begun = {one.casualty: one for one in scenario.teams_begun.preparations}
    for person in (one for one in scenario.casualties if one.scene):
        times = scenario.readiness[person.id]
        if times.team_min < min(minute, times.ready_min) or person.id in attended:
            begun.setdefault(person.id, Preparation(person.id, person.scene, times))
    return Begun(minute, tuple(begun.values()))


def scenes_at_one_site(scenario: Scenario) -> Iterator[Problem]:
    first: dict[Hashable, Scene] = {}
    for scene in scenario.scenes:
        if (other := first.setdefault(scenario.place_of(scene), scene)) is not scene:
            message = f"{scene.id} is at the same site as {other.id}{_where(other)}"
            remedy = "Move one of them, or make them one scene."
            yield Problem(message, remedy, scene.file, scene.row)


def _where(row: Located) -> str:
    return f" ({PurePath(row.file).name}, row {row.row})" if row.row else ""
