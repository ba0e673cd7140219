"""A scenario's own settings, and the clock and the crews of an exercise."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from arp.errors import InputError, Problem
from arp.reading.config.inject_schema import StepSection
from arp.scenario import Scenario, limits
from arp.scenario.classes import Triage
from arp.web.edits.cells import typed_minute
from arp.web.edits.draft import Draft
from arp.web.edits.reading import check_settings
from arp.web.forms import Form, Name, Point
from arp.web.views.problems import orphans
from arp.wording import listed, shown


class Set(Form):
    """A setting that is given as null goes back to its default, or to the base's."""

    op: Literal["set"]
    name: Name | None = None
    start: datetime | None = None
    objective: str | None = None
    crs: Name | None = None
    targets: dict[Triage, float | None] = {}  # noqa: RUF012, Pydantic copies it

    def apply(self, draft: Draft) -> str:
        given = self.model_dump(exclude={"op", "targets"}, exclude_unset=True)
        targets = {level: {"target_min": minutes} for level, minutes in self.targets.items()}
        check_settings(given | {"triage": targets})
        sections = [(draft.section("triage", level), one) for level, one in targets.items()]
        for section, values in [(draft.settings, given), *sections]:
            for key, value in values.items():
                if value is None:
                    section.pop(key, None)
                else:
                    section[key] = int(value) if value == _whole(value) else value
        return f"Change the {listed([*given, *['targets'] * bool(targets)]) or 'settings'}"


def _whole(value: object) -> int | None:
    return int(value) if isinstance(value, float) else None


class Forget(Form):
    """Drops the changes and removals whose rows are no longer there."""

    op: Literal["forget"]

    def apply(self, draft: Draft) -> str:
        for section, table, name in orphans(draft.shot).values():
            if section == "change":
                draft.section("change", table).pop(name, None)
            else:
                names = draft.list_at("remove", table)
                names[:] = [one for one in names if str(one).strip() != name]
        return "Forget changes to rows that have gone"


class Clock(Form):
    op: Literal["clock"]
    at: float | str

    def apply(self, draft: Draft) -> str:
        step, at_min = _step(draft), minute_of(self.at, draft.scenario)
        for inject in draft.list_at("injects"):
            if inject.get("at") == step.at_min and inject.keys() & {"delay", "position"}:
                inject["at"] = at_min
        draft.section("step")["at_min"] = at_min
        draft.step = step.model_copy(update={"at_min": at_min})
        return "Set the clock"


class Crew(Form):
    op: Literal["crew"]
    id: str
    late_min: Annotated[float, Field(ge=0, le=limits.MINUTES)] | None = None
    position: Point | None = None

    def apply(self, draft: Draft) -> str:
        step = _step(draft)
        if self.id not in draft.rows["ambulances"]:
            raise InputError(f"The ambulances have no row {shown(self.id)}.")
        news: dict[str, dict[str, float] | None] = {}
        if "late_min" in self.model_fields_set:
            news["delay"] = {"minutes": self.late_min} if self.late_min else None
        if "position" in self.model_fields_set:
            lat, lon = (round(degrees, 6) for degrees in self.position or (0, 0))
            news["position"] = {"lat": lat, "lon": lon} if self.position else None
        injects = draft.list_at("injects")
        for kind, details in news.items():
            injects[:] = [
                i for i in injects if (i.get("at"), i.get(kind)) != (step.at_min, self.id)
            ]
            if details:
                injects.append({"at": step.at_min, kind: self.id, **details})
        return f"News of {self.id}"


def _step(draft: Draft) -> StepSection:
    if draft.step is None:
        raise InputError(
            Problem("this scenario is no step of an exercise", "Move the clock first.")
        )
    return draft.step


def minute_of(at: float | str, scenario: Scenario) -> float:
    return typed_minute(at, scenario)
