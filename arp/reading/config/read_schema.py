"""The keys of the [columns] and [read] sections, and what each may hold."""

from collections.abc import Mapping
from datetime import date, time, timedelta
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from arp.reading.config.fields import FileName, Name, Names, Section, Table, as_keyword
from arp.reading.findings import BadValue
from arp.reading.formats.grid import cell_text
from arp.reading.tables.options import EVERY_FIELD
from arp.scenario.values.units import Unit


def _cell(value: Any) -> str:
    if not isinstance(value, str | int | float | date | time | timedelta):
        raise BadValue("is not one value", "Write a number, or text in quotes.")
    return cell_text(value)


def _several(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple | set | frozenset) else [value]


def _by_field(value: Any) -> Any:
    return value if isinstance(value, Mapping) else {EVERY_FIELD: value}


def _headers(value: Any) -> Any:
    """One header, a date's and a time's, or one for each triage class."""
    match value:
        case str() | int() | float() if not isinstance(value, bool):
            return cell_text(value)
        case [str(day), str(clock)] if day.strip() and clock.strip():
            return cell_text(day), cell_text(clock)
        case Mapping() if value and all(isinstance(one, str | int) for one in value.values()):
            return {str(name): cell_text(header) for name, header in value.items()}
    raise BadValue("is not a header", 'Write one in quotes, or two to join: ["Date", "Time"].')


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
    ignore: Names = []
    stations: Table | None = None
