"""The keys of a scenario file, and what each may hold."""

import re
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta, timezone
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field

from arp.errors import BadValue
from arp.objectives import OBJECTIVES
from arp.reading.config.fields import (
    Crs,
    Encoding,
    FileName,
    Minutes,
    Name,
    Names,
    Number,
    Positive,
    RowEdits,
    RowRemovals,
    Section,
    Table,
    Text,
    as_keyword,
    no_yes_or_no,
    one_or_more,
)
from arp.reading.config.inject_schema import InjectSection, StepSection
from arp.reading.config.travel_schema import TravelSection
from arp.reading.formats.grid import cell_text
from arp.reading.tables.options import EVERY_FIELD
from arp.scenario.classes import Triage
from arp.scenario.columns import TableName
from arp.scenario.values.keywords import WORD_SETS
from arp.scenario.values.times import Unit

FORMAT = 3
_ObjectiveName = Annotated[Literal[*OBJECTIVES], BeforeValidator(as_keyword)]  # type: ignore[valid-type]
_WordSet = Annotated[Literal[*WORD_SETS], BeforeValidator(as_keyword)]  # type: ignore[valid-type]


def _cell(value: Any) -> str:
    if not isinstance(value, str | int | float | date | time | timedelta):
        raise BadValue("is not one value", "Write a number, or text in quotes.")
    return cell_text(value)


def _several(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple | set | frozenset) else [value]


def _by_field(value: Any) -> Any:
    return value if isinstance(value, Mapping) else {EVERY_FIELD: value}


def _headers(value: Any) -> Any:
    """Accept one header, a date's and a time's, or one for each triage class."""
    match value:
        case str() | int() | float() if not isinstance(value, bool):
            return cell_text(value)
        case [str(day), str(clock)] if day.strip() and clock.strip():
            return cell_text(day), cell_text(clock)
        case Mapping() if value and all(isinstance(one, str | int) for one in value.values()):
            return {str(name): cell_text(header) for name, header in value.items()}
    raise BadValue("is not a header", 'Write one in quotes, or two to join: ["Date", "Time"].')


def _offset(text: str) -> str:
    if not re.fullmatch(r"local|[-+]([01]\d|2[0-3]):[0-5]\d", text):
        raise BadValue("is not an offset from UTC", 'Write one such as "-05:00", or "local".')
    return text


def _time_zone(name: str) -> str:
    try:
        return name if name == "fixed" else ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        remedy = 'Write one such as "Europe/Madrid", or "fixed" if the clocks do not change.'
        raise BadValue("is not a known time zone", remedy) from None


# Any, so that Pydantic leaves a number as the kind of text that marks it as one.
Value = Annotated[Any, BeforeValidator(_cell)]
Values = Annotated[list[Value], BeforeValidator(_several)]
Headers = Annotated[Any, BeforeValidator(_headers)]


class WindowSection(Section):
    first: Value = Field(default=None, alias="from")
    to: Value = None
    column: Name | None = None


class ReadSection(Section):
    keep: dict[str, Values] = {}
    drop: dict[str, Values] = {}
    window: WindowSection | None = None
    area: FileName | None = None
    drop_without_position: bool | None = None
    drop_repeats: bool | None = None
    units: dict[str, Annotated[Unit, BeforeValidator(as_keyword)]] = {}
    unknown: Annotated[dict[str, Values], BeforeValidator(_by_field)] = {}
    default: dict[str, Value] = {}
    utc_offset: dict[str, Annotated[str, AfterValidator(_offset)]] = {}
    clock_times: Literal["ahead", "past"] | None = None
    tag_separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    accept_irregular_rows: bool | None = None
    ignore: Names = []
    stations: Table | None = None
    station_key: Name | None = None


def _start(value: Any) -> datetime:
    """Return the start as a plain datetime, in a named zone or else at a fixed offset."""
    fault = BadValue("is not a date with a time of day", "Write it as 2026-03-14T09:30:00.")
    if isinstance(value, str) and ":" in value:
        try:
            value = datetime.fromisoformat(value.strip())
        except ValueError:
            raise fault from None
    if not isinstance(value, datetime) or not 1900 <= value.year <= 9000:
        raise fault
    zone, offset = value.tzinfo, value.utcoffset()
    if offset is not None and not isinstance(zone, ZoneInfo):
        zone = timezone(offset)
    return datetime.combine(value.date(), value.time(), zone)


class Curve(Section):
    p0: Annotated[Number, Field(ge=0, le=1)] | None = None
    half_min: Annotated[Number, Field(ge=0.001)] | None = None
    shape: Annotated[Positive, Field(le=20)] | None = None


class TriageSection(Curve):
    weight: Annotated[Number, Field(ge=0)] | None = None
    priority: Annotated[Number, Field(ge=0)] | None = None
    late_min: Minutes | None = None
    scene_min: Minutes | None = None
    prepare_min: Minutes | None = None
    transport: bool | None = None
    target_min: Minutes | None = None
    survival: Curve | None = None
    labels: Names = []


class Removals(RowRemovals):
    closures: Names = []
    slowdowns: Names = []
    injects: Names = []


class Settings(RowEdits):
    """One scenario file. Whatever it leaves out may come from the file that it extends."""

    format: Annotated[int, BeforeValidator(no_yes_or_no), Field(ge=1)] | None = None
    extends: FileName | None = None
    name: Text | None = None
    start: Annotated[datetime, BeforeValidator(_start)] | None = None
    time_zone: Annotated[str, AfterValidator(_time_zone)] | None = None
    objective: _ObjectiveName | None = None
    casualties: Table | None = None
    ambulances: Table | None = None
    hospitals: Table | None = None
    scenes: Table | None = None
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
    step: StepSection | None = None
    remove: Removals = Field(default_factory=Removals)
