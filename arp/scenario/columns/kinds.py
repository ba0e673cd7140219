"""The kinds of value that a column can hold: how each is read from a cell, and written back."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal, get_args

from arp.reading.findings import BadValue
from arp.scenario import limits
from arp.scenario.classes import Triage
from arp.scenario.values import keywords as words
from arp.scenario.values.dates import DateOrder
from arp.scenario.values.numerals import Numerals
from arp.scenario.values.times import Moment, duration, moment
from arp.scenario.values.triage_words import triage
from arp.wording import tags

TableName = Literal["casualties", "ambulances", "hospitals"]
Cell = str | float | None


@dataclass(frozen=True, kw_only=True)
class Context:
    """What the meaning of a cell depends on, apart from its text."""

    table: str
    numerals: Numerals
    start: datetime | None
    labels: Mapping[str, Triage]
    date_order: DateOrder | None = None


def _number(value: float | None) -> Cell:
    if value is None:
        return "none"
    if math.isinf(value):
        return "unlimited"
    return int(value) if float(value).is_integer() else value


@dataclass(frozen=True, kw_only=True)
class Kind:
    """`read` takes a cell that is not empty, and may raise BadValue. `write` is its inverse."""

    read: Callable[[str, Context], Any]
    write: Callable[[Any], Cell] = _number
    example: str  # a valid cell
    numeric: bool = True  # its cells help to tell the table's decimal mark
    verbatim: bool = False  # even text that looks like a formula or a spreadsheet error is kept
    choices: tuple[str, ...] = ()  # for a drop-down list
    advice: str = ""  # how to write it, where the column's own help would only repeat that
    measures: Literal["time", "duration"] | None = None  # so a scenario can state its unit
    refers_to: TableName | None = None  # the table among whose ids the value must be


def or_unlimited(kind: Kind) -> Kind:
    def read(text: str, context: Context) -> Any:
        return math.inf if words.means_no_limit(text) else kind.read(text, context)

    return replace(kind, read=read)


def id_among(table: TableName) -> Kind:
    return replace(TEXT, refers_to=table)


def _at_least_one(text: str, context: Context, remedy: str) -> int:
    if context.numerals.number(text) < 1:
        raise BadValue("is less than 1", remedy)
    return context.numerals.whole(text)


def _count(text: str, context: Context) -> int:
    if context.numerals.number(text) > (most := limits.RECORDS[context.table]):
        raise BadValue(f"is over the limit of {most:,} {context.table}", "Check the count.")
    return _at_least_one(text, context, "Write 1 or more, or delete the row.")


def _one_or_more(text: str, context: Context) -> int:
    return _at_least_one(text, context, "Write 1 or more, or leave it empty for no limit.")


def _positive_or_none(text: str, context: Context) -> float | None:
    if words.keyword(text) == "none":
        return None
    if context.numerals.number(text) <= 0:
        raise BadValue("is not more than 0", "Write a number above 0, or leave the cell empty.")
    return context.numerals.amount(text)


def _time(text: str, context: Context, most: float = limits.MINUTES) -> Moment:
    return moment(text, context.numerals, context.start, most=most, order=context.date_order)


def _time_or_never(text: str, context: Context) -> Moment:
    if words.means_no_limit(text) or words.keyword(text) == "none":
        return Moment(math.inf)
    return _time(text, context, limits.NUMBER)


def _triage_classes(text: str, context: Context) -> frozenset[Triage]:
    labels = [label for label in re.split(r"[|,;\n]", text) if label.strip()]
    return frozenset(triage(label, context.labels) for label in labels or [text])


TEXT = Kind(read=lambda text, _: str(text), write=str, example="A1", numeric=False, verbatim=True)
TAGS = Kind(
    read=lambda text, _: words.tags(text),
    write=lambda values: tags(values, "|") or "none",
    example="burns|trauma",
    numeric=False,
    advice="Join several with |.",
)
YES_OR_NO = Kind(
    read=lambda text, _: words.yes_or_no(text),
    write=lambda value: "yes" if value else "no",
    example="no",
    choices=("yes", "no"),
)
TRIAGE = Kind(
    read=lambda text, context: triage(text, context.labels),
    write=str,
    example="yellow",
    numeric=False,
    choices=get_args(Triage),
)
TRIAGE_CLASSES = Kind(
    read=_triage_classes,
    write=lambda values: "|".join(name for name in get_args(Triage) if name in values),
    example="yellow|green",
    numeric=False,
    advice="Join several with |.",
)
AMOUNT = Kind(read=lambda text, context: context.numerals.amount(text), example="2.5")
WHOLE = Kind(read=lambda text, context: context.numerals.whole(text), example="3")
COUNT = Kind(read=_count, example="2")
ONE_OR_MORE_OR_UNLIMITED = or_unlimited(Kind(read=_one_or_more, example="2"))
POSITIVE_OR_NONE = Kind(read=_positive_or_none, example="220")
DURATION = Kind(
    read=lambda text, context: duration(text, context.numerals), example="12.5", measures="duration"
)
# A time is read as a Moment, so that a clock time can be put on its day. Records hold its minutes.
TIME = Kind(
    read=_time,
    example="25",
    measures="time",
    advice="Minutes from the start, or a clock time if the scenario has a start.",
)
TIME_OR_NEVER = replace(TIME, read=_time_or_never, example="480")
# A row's position is read as a whole, from whichever columns hold it: see `CellReader.position`.
COORDINATE = Kind(read=lambda text, context: context.numerals.number(text), example="-29.95")
