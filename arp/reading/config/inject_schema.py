"""The keys of an inject, and of a step of an exercise."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from arp.reading.config.fields import (
    FileName,
    Minutes,
    Name,
    Number,
    RowEdits,
    Section,
    Text,
    no_yes_or_no,
)
from arp.reading.config.travel_schema import Closure, Slowdown, time_as_text
from arp.scenario import limits


def _street_or_section(value: Any) -> Any:
    return {"street": value} if isinstance(value, str) else value


class InjectSection(RowEdits):
    at: Annotated[Name, BeforeValidator(time_as_text)]
    name: Text = ""
    closure: Annotated[Closure, BeforeValidator(_street_or_section)] | None = None
    slowdown: Slowdown | None = None
    reopen: Name | None = None
    breakdown: Name | None = None
    delay: Name | None = None
    minutes: Minutes | None = None
    position: Name | None = None
    place: Name | None = None
    lat: Number | None = None
    lon: Number | None = None
    hospital_lost: Name | None = None
    walk_ins: Name | None = None
    count: (
        Annotated[int, BeforeValidator(no_yes_or_no), Field(ge=1, le=limits.RECORDS["casualties"])]
        | None
    ) = None
    triage: Name | None = None
    worsens: Name | None = None
    to: Name | None = None


class StepSection(Section):
    """Makes a what-if a step of an exercise in the page."""

    at_min: Minutes
    follows: FileName  # the plan that the crews have followed until then
