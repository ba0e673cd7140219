"""A scenario's own settings, and the clock and the crews of an exercise."""

from dataclasses import replace
from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from arp.errors import InputError, Problem
from arp.scenario import Scenario, limits
from arp.scenario.classes import Triage
from arp.studies.options import read_minute
from arp.web.edits.draft import Draft
from arp.web.edits.reading import check_settings
from arp.web.forms import Form, Name, Point
from arp.web.storage.steps import Step
from arp.web.views.problems import orphans
from arp.wording import listed, shown


class Set(Form):
    """A setting that is given as null goes back to its default, or to the base's."""

    op: Literal["set"]
    name: Name | None = None
    start: datetime | None = None
    objective: str | None = None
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
        draft.step = replace(_step(draft), at_min=minute_of(self.at, draft.scenario))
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
        if "=" in self.id or not self.id.isprintable():
            raise InputError("News of a crew needs an id with no = or line break in it.")
        late, positions = dict(step.late_min), dict(step.positions)
        if "late_min" in self.model_fields_set:
            late.pop(self.id, None)
            late |= {self.id: self.late_min} if self.late_min else {}
        if "position" in self.model_fields_set:
            positions.pop(self.id, None)
            if self.position:
                positions[self.id] = round(self.position[0], 6), round(self.position[1], 6)
        draft.step = replace(step, late_min=late, positions=positions)
        return f"News of {self.id}"


def _step(draft: Draft) -> Step:
    if draft.step is None:
        raise InputError(
            Problem("this scenario is no step of an exercise", "Move the clock first.")
        )
    return draft.step


def minute_of(at: float | str, scenario: Scenario) -> float:
    minute = read_minute(str(at), scenario.start)
    if not 0 <= minute <= limits.MINUTES:
        raise InputError(f"The clock must be from 0 to {limits.MINUTES:,} minutes, not {minute:g}.")
    return minute
