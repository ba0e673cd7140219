"""The script of injects, and the news of an exercise, which is an inject at the step's minute."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, count
from typing import Annotated, Any, Literal

from pydantic import Field

from arp.errors import InputError, Problem
from arp.reading.config.injects import read_injects
from arp.reading.config.layers import validated
from arp.reading.diagnostics import Diagnostics
from arp.report.injects import describe_inject
from arp.roads.closures import apply_changes
from arp.scenario import Scenario, limits
from arp.scenario.columns import TableName
from arp.scenario.model import Inject
from arp.scenario.news import known_at, table_of
from arp.web.edits.cells import typed_minute
from arp.web.edits.draft import Draft
from arp.web.forms import Form, Point, Text
from arp.web.views.script import key_of
from arp.wording import Clock, shown

_CELLS_SET = {
    ("breakdown", "ambulances"): ("until",),
    ("hospital_lost", "hospitals"): ("beds",),
    ("walk_ins", "hospitals"): ("beds", "red_beds", "yellow_beds", "green_beds"),
    ("worsens", "casualties"): ("triage", "transport"),
}


class AddInject(Form):
    """`news` has the keys of an inject in a scenario file. With no time, it happens now."""

    op: Literal["inject"]
    news: dict[str, Any]
    at: float | Text | None = None

    def apply(self, draft: Draft) -> str:
        now_min = draft.step.at_min if draft.step else 0.0
        at_min = _now_min(draft) if self.at is None else typed_minute(self.at, draft.scenario)
        if at_min < now_min:
            message = f"the clock stands at {Clock(draft.scenario.start).time(now_min)}"
            raise InputError(Problem(message, "Give that time or a later one."))
        _name_new_people(self.news, draft.scenario)
        first, *_ = _added(draft, self.news | {"at": int(at_min) if at_min % 1 == 0 else at_min})
        before = known_at(draft.scenario, at_min, foresight=True)
        text = describe_inject(before, first)
        return text if self.at is None else f"Script: {text}"


class DropInject(Form):
    op: Literal["drop_inject"]
    key: str

    def apply(self, draft: Draft) -> str:
        found = (one for one in draft.scenario.injects if key_of(draft.shot, one) == self.key)
        if (inject := next(found, None)) is None or inject.origin is None:
            raise InputError("That inject is no longer in the script.")
        file, number = inject.origin
        if file == str(draft.shot.path):
            draft.list_at("injects").remove(draft.original["injects"][number])
        elif draft.step is not None and inject.at_min <= draft.step.at_min:
            raise InputError(Problem("that has happened", "Cut the exercise back to before it."))
        elif inject.name:
            draft.list_at("remove", "injects").append(inject.name)
        else:
            message = "that inject has no name, and belongs to a scenario that this one builds on"
            raise InputError(Problem(message, "Take it out there."))
        return f"Take out of the script: {describe_inject(draft.scenario, inject)}"


class Crew(Form):
    """How far behind a crew is, or where. It takes the place of the same news at this step."""

    op: Literal["crew"]
    id: str
    late_min: Annotated[float, Field(ge=0, le=limits.MINUTES)] | None = None
    position: Point | None = None

    def apply(self, draft: Draft) -> str:
        at_min = _now_min(draft)
        if self.id not in known_at(draft.scenario, at_min).ambulance_by_id:
            raise InputError(f"The ambulances have no row {shown(self.id)}.")
        news: dict[str, dict[str, float] | None] = {}
        if "late_min" in self.model_fields_set:
            news["delay"] = {"minutes": self.late_min} if self.late_min else None
        if "position" in self.model_fields_set:
            lat, lon = (round(degrees, 6) for degrees in self.position or (0, 0))
            news["position"] = {"lat": lat, "lon": lon} if self.position else None
        injects = draft.list_at("injects")
        for kind, details in news.items():
            injects[:] = [i for i in injects if (i.get("at"), i.get(kind)) != (at_min, self.id)]
            if details:
                injects.append({"at": at_min, kind: self.id, **details})
        return f"News of {self.id}"


def is_set_by_news(draft: Draft, table: TableName, id_: str, columns: Iterable[str]) -> bool:
    """Whether an inject that has happened in an exercise has set any of these cells of a row."""
    if draft.step is None:
        return False
    past = [one for one in draft.scenario.injects if one.at_min <= draft.step.at_min]
    changed = (
        one.columns
        for one in past
        if id_ in (row.id for row in one.rows) and table_of(one.rows[0]) == table
    )
    named = (_CELLS_SET.get((one.kind, table), ()) for one in past if one.id == id_)
    return not set(columns).isdisjoint(chain(*changed, *named))


def _name_new_people(news: dict[str, Any], scenario: Scenario) -> None:
    """Give ids N1, N2 and so on, which no casualty that the page adds to the table can take."""
    rows = [*scenario.casualties, *(row for inject in scenario.injects for row in inject.rows)]
    taken = {row.id.partition("/")[0] for row in rows}
    free = (f"N{number}" for number in count(1) if f"N{number}" not in taken)
    match news:
        case {"add": {"casualties": [*people]}}:
            for person in people:
                if isinstance(person, dict):
                    person.setdefault("id", next(free))


def _added(draft: Draft, written: dict[str, Any]) -> list[Inject]:
    """Add an inject, and return it as it is read. One that would leave no plan is refused."""
    draft.shot.ready()
    (own := draft.list_at("injects")).append(written)
    found, layers = Diagnostics(), draft.layers()
    validated(draft.settings, "", "", found)
    tables = dict(draft.shot.tables)
    script = () if found.errors else read_injects(layers, draft.scenario, tables, found)
    if found.errors:
        raise InputError(*map(_without_key, found.errors))
    if not (added := [one for one in script if one.origin == (layers[-1].label, len(own) - 1)]):
        raise InputError("That would change nothing.")
    if roads := [one.road for one in added if one.road and one.kind != "reopen"]:
        network = draft.shot.roads()[1].network
        apply_changes(network, [replace(road, origin="") for road in roads])  # if the map has them
    return added


def _without_key(problem: Problem) -> Problem:
    """Reword a fault such as `injects[2].breakdown names A1`, which is in no file yet."""
    key, _, complaint = problem.message.partition(" ")
    if not key.startswith("injects["):
        return Problem(problem.message, problem.remedy)
    subject = key.partition(".")[2].replace("_", " ") or "inject"
    return Problem(f"the {subject} {complaint.removeprefix('= ')}", problem.remedy)


def _now_min(draft: Draft) -> float:
    if draft.step is None:
        message = "this scenario is no step of an exercise"
        raise InputError(Problem(message, "Move the clock first."))
    return draft.step.at_min
