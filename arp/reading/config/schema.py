"""The keys of a scenario file, and what each may hold."""

from datetime import datetime, timezone
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from arp.objectives import OBJECTIVES
from arp.reading.config.fields import (
    Crs,
    Encoding,
    FileName,
    Minutes,
    Names,
    Number,
    Positive,
    Section,
    Table,
    Text,
    as_keyword,
    no_yes_or_no,
    one_or_more,
)
from arp.reading.config.inject_schema import InjectSection
from arp.reading.config.read_schema import Headers, ReadSection
from arp.reading.config.travel_schema import TravelSection
from arp.reading.findings import BadValue
from arp.scenario.classes import Triage
from arp.scenario.columns.kinds import TableName
from arp.scenario.values.triage_words import WORD_SETS

FORMAT = 3


def _start(value: Any) -> datetime:
    """A start with a time zone keeps a fixed offset, so that its minutes are all real ones."""
    fault = BadValue("is not a date with a time of day", "Write it as 2026-03-14T09:30:00.")
    if isinstance(value, str) and ":" in value:
        try:
            value = datetime.fromisoformat(value.strip())
        except ValueError:
            raise fault from None
    if not isinstance(value, datetime) or not 1900 <= value.year <= 9000:
        raise fault
    offset = value.utcoffset()
    return datetime.combine(
        value.date(), value.time(), None if offset is None else timezone(offset)
    )


class Curve(Section):
    p0: Annotated[Number, Field(ge=0, le=1)] | None = None
    half_min: Annotated[Number, Field(ge=0.001)] | None = None
    shape: Annotated[Positive, Field(le=20)] | None = None


class TriageSection(Curve):
    weight: Annotated[Number, Field(ge=0)] | None = None
    priority: Annotated[Number, Field(ge=0)] | None = None
    late_min: Minutes | None = None
    scene_min: Minutes | None = None
    transport: bool | None = None
    target_min: Minutes | None = None
    survival: Curve | None = None
    labels: Names = []


class Removals(Section):
    casualties: Names = []
    ambulances: Names = []
    hospitals: Names = []
    closures: Names = []
    slowdowns: Names = []
    injects: Names = []


_ObjectiveName = Annotated[Literal[*OBJECTIVES], BeforeValidator(as_keyword)]  # type: ignore[valid-type]
_WordSet = Annotated[Literal[*WORD_SETS], BeforeValidator(as_keyword)]  # type: ignore[valid-type]


class Settings(Section):
    """One scenario file. Whatever it leaves out may come from the file that it extends."""

    format: Annotated[int, BeforeValidator(no_yes_or_no), Field(ge=1)] | None = None
    extends: FileName | None = None
    name: Text | None = None
    start: Annotated[datetime, BeforeValidator(_start)] | None = None
    objective: _ObjectiveName | None = None
    casualties: Table | None = None
    ambulances: Table | None = None
    hospitals: Table | None = None
    travel: TravelSection = Field(default_factory=TravelSection)
    triage: dict[Triage, TriageSection] = {}
    crs: Crs | None = None
    columns: dict[TableName, dict[str, Headers]] = {}
    read: dict[TableName, ReadSection] = {}
    triage_words: _WordSet | None = None
    dates: Annotated[Literal["day-first", "month-first"], BeforeValidator(as_keyword)] | None = None
    encoding: Encoding | None = None
    decimal: Literal[".", ","] | None = None
    injects: Annotated[list[InjectSection], BeforeValidator(one_or_more)] = []
    remove: Removals = Field(default_factory=Removals)
    change: dict[TableName, dict[str, dict[str, Any]]] = {}
    add: dict[TableName, Table] = {}
