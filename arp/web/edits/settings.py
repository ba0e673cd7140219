"""A scenario's own settings."""

from datetime import datetime
from typing import Literal

from arp.errors import InputError, Problem
from arp.scenario.classes import Triage
from arp.web.edits.draft import Draft
from arp.web.edits.reading import check_settings
from arp.web.forms import Form, Name
from arp.web.views.problems import orphans
from arp.wording import listed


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
        if "start" in given and draft.step is not None and draft.scenario.start is not None:
            message = "another start would change the times of the orders that were given"
            raise InputError(Problem(message, "Cut the exercise back, and change it there."))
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
