"""The steps of an exercise, each with a record of the orders that were given in it.

A step's plan file holds its plan and its rounds of orders. Opening a step reads that file and
searches nothing. Each piece of news adds a round, which is worded against the round before.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import BaseModel, ValidationError

from arp.errors import InputError, Problem
from arp.plan import Plan
from arp.plan.storage import SavedPlan, plan_json
from arp.play.decision import next_decision
from arp.play.replan import as_it_stood, followed_plan, replanned
from arp.report.injects import inject_text
from arp.roads import TravelTimes
from arp.scenario import Casualty, Scenario, digest
from arp.scenario.model import Inject
from arp.scenario.news import known_at, not_yet_heard
from arp.solver import Settings
from arp.studies.changes.crews import RETIMED, UNCHANGED, crew_orders
from arp.studies.changes.replan import describe_changes
from arp.studies.changes.spoken import Speaker
from arp.web.jobs import Job
from arp.web.snapshot import Snapshot
from arp.web.storage.folder import Folder
from arp.web.storage.scenarios import plan_file, steps_after


class CrewChange(BaseModel):
    ambulance: str
    change: str
    at_once: bool
    say: list[str]  # nothing, if the crew keeps its stops


class Round(BaseModel):
    """The orders that one piece of news led to, in the words in which they were shown."""

    news: list[str]
    answer: str
    crews: list[CrewChange]


class _StepFile(BaseModel):
    rounds: list[Round] | None = None  # none before version 0.2.0


@dataclass(frozen=True)
class Told:
    """The plan that the crews were last told at a step, and the rounds that led to it."""

    plan: Plan
    rounds: tuple[Round, ...]
    inputs_changed: bool = False  # by another program, after the exercise had moved on

    def content(self) -> bytes:
        rounds = [one.model_dump() for one in self.rounds]
        document = json.loads(plan_json(self.plan)) | {"rounds": rounds}
        return json.dumps(document, indent=1, ensure_ascii=False).encode(errors="replace")


def recorded(snapshot: Snapshot, folder: Folder, travel: TravelTimes) -> Told | None:
    """Read what was told at this step, if it has been played."""
    scenario, path = snapshot.ready(), folder.inside(plan_file(snapshot.path))
    if not path.exists():
        return _before_rounds(snapshot, folder, travel, None)
    try:
        rounds = _StepFile.model_validate_json(path.read_bytes()).rounds
    except ValidationError:
        message = "is damaged, so the orders of this step cannot be read"
        remedy = "Put back a copy of it, or cut the exercise back to the step before."
        raise InputError(Problem(message, remedy, str(path))) from None
    if not rounds:
        return _before_rounds(snapshot, folder, travel, path)
    saved = SavedPlan(path)
    if saved.made_by.get("digest") == digest(scenario):
        return Told(saved.in_scenario(scenario, travel), tuple(rounds))
    return Told(saved.as_recorded(scenario), tuple(rounds), inputs_changed=True)


def _before_rounds(
    snapshot: Snapshot, folder: Folder, travel: TravelTimes, path: Path | None
) -> Told | None:
    """Migrate a step whose file has no rounds: it gets one, for all of its news.

    Earlier versions wrote over a step's plan when it was opened again. The next step's copy of the
    plan that it follows is the one that was given.
    """
    scenario, step = snapshot.ready(), snapshot.step
    assert step is not None
    for later in steps_after(folder, snapshot.path)[:1]:
        assert later.step is not None
        path = folder.readable(later.path.parent / later.step.follows)
    if path is None:
        return None
    plan = SavedPlan(path).in_scenario(scenario, travel)
    if plan.replanned_at_min is None or abs(plan.decided_min - step.at_min) > 1e-6:
        return None
    before = as_it_stood(followed_plan(_followed_file(snapshot), scenario)[0], step.at_min)
    plan = replace(plan, made_by={**plan.made_by, "digest": digest(scenario)})
    # The file does not tell what was news, so that is whatever the plan before did not know.
    assert before.record is not None
    due = not_yet_heard(
        (i for i in scenario.injects if i.at_min <= step.at_min), before.record.news
    )
    known = known_at(scenario, step.at_min, foresight=True)
    news = next_decision(before, known, step.at_min, due, "replan").news
    told = Told(plan, (_round(snapshot, before, plan, [inject_text(plan, one) for one in news]),))
    folder.save(plan_file(snapshot.path), told.content())
    return told


def _followed_file(snapshot: Snapshot) -> Path:
    assert snapshot.step is not None
    return snapshot.path.parent / snapshot.step.follows


def after_news(snapshot: Snapshot, last: Told | None, settings: Settings, job: Job) -> Told:
    """Take a decision on whatever the crews have not yet heard, and add its round of orders."""
    scenario, step = snapshot.ready(), snapshot.step
    assert step is not None
    start: Plan | Path = _followed_file(snapshot)
    taken_back = _taken_back(last.plan, scenario) if last else []
    if last is not None:
        start = (_before_hearing(last.plan, taken_back) or start) if taken_back else last.plan
        if last.inputs_changed and not taken_back:
            start = plan_file(snapshot.path)  # only the file tells if its driving times were others
    before, plan = replanned(
        start,
        scenario,
        step.at_min,
        settings,
        on_progress=lambda fraction, _value: setattr(job, "progress", fraction),
        cancel=job.cancel,
    )
    assert plan.record is not None
    news = [inject_text(plan, inject) for inject in plan.record.latest.news]
    if last is None:
        return Told(plan, (_round(snapshot, before, plan, news),))
    if taken_back:
        heard = {text for one in last.rounds for text in one.news}
        news = [text for text in news if text not in heard]
        news += [f"Taken back: {inject_text(last.plan, inject)}" for inject in taken_back]
    latest = _round(snapshot, last.plan, plan, news)
    if latest.news or any(crew.say for crew in latest.crews):
        return Told(plan, (*last.rounds, latest))
    return Told(plan, last.rounds)


def _taken_back(plan: Plan, scenario: Scenario) -> list[Inject]:
    """Return the injects of the plan's latest minute that the scenario no longer holds."""

    def gist(one: Inject) -> object:
        return one.at_min, one.kind, one.id, one.minutes, one.spot, [row.id for row in one.rows]

    assert plan.record is not None
    standing = list(map(gist, scenario.injects))
    heard = (one for one in plan.record.news if one.scripted and one.at_min == plan.decided_min)
    return [one for one in heard if gist(one) not in standing]


def _before_hearing(plan: Plan, injects: Sequence[Inject]) -> Plan | None:
    """Return the plan as it was before the first of these injects, if that was in this step."""
    assert plan.record is not None
    decisions = plan.record.decisions
    first = next(k for k, one in enumerate(decisions) if injects[0] in one.news)
    earlier = decisions[first - 1]
    if not (earlier.recorded and earlier.by == "replan" and earlier.at_min == plan.decided_min):
        return None
    # `as_it_stood` drops the decisions that were only played ahead, so these are marked as such.
    ahead = (replace(one, by="solve") for one in decisions[first:])
    record = replace(plan.record, decisions=(*decisions[:first], *ahead))
    return as_it_stood(replace(plan, record=record), plan.decided_min)


def _round(snapshot: Snapshot, before: Plan, after: Plan, news: list[str]) -> Round:
    study = describe_changes(before, after, ())
    streets = {id_: join.street for (kind, id_), join in snapshot.joins.items() if kind is Casualty}
    speaker = Speaker(before, after, streets)
    crews = {crew.unit.id: crew for crew in crew_orders(before, after)}
    changes = []
    for row in study.table.to_dict("records"):
        id_, say = row["ambulance"], []
        if row["change"] not in (UNCHANGED, RETIMED):
            say = speaker.orders(crews[id_]) if id_ in crews else speaker.withdrawn(id_)
        changes.append(
            CrewChange(ambulance=id_, change=row["change"], at_once=row["at_once"], say=say)
        )
    return Round(news=news, answer=study.answer, crews=changes)
