"""What a column is: the kinds of value that it can hold, and its declaration on a record."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, replace
from datetime import datetime
from functools import cache
from typing import Any, Literal, TypeVar, dataclass_transform, get_args

from arp.errors import BadValue
from arp.scenario import limits
from arp.scenario.classes import Triage
from arp.scenario.values.keywords import keyword, means_no_limit, tags_in, triage, yes_or_no
from arp.scenario.values.numerals import Numerals
from arp.scenario.values.times import DateOrder, Moment, duration, moment
from arp.wording import tags

TableName = Literal["casualties", "ambulances", "hospitals", "scenes"]
Cell = str | float | None
_T = TypeVar("_T")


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
        return math.inf if means_no_limit(text) else kind.read(text, context)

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
    if keyword(text) == "none":
        return None
    if context.numerals.number(text) <= 0:
        raise BadValue("is not more than 0", "Write a number above 0, or leave the cell empty.")
    return context.numerals.amount(text)


def _time(text: str, context: Context, most: float = limits.MINUTES) -> Moment:
    return moment(text, context.numerals, context.start, most=most, order=context.date_order)


def _time_or_never(text: str, context: Context) -> Moment:
    if means_no_limit(text) or keyword(text) == "none":
        return Moment(math.inf)
    return _time(text, context, limits.NUMBER)


def _triage_classes(text: str, context: Context) -> frozenset[Triage]:
    labels = [label for label in re.split(r"[|,;\n]", text) if label.strip()]
    return frozenset(triage(label, context.labels) for label in labels or [text])


TEXT = Kind(read=lambda text, _: str(text), write=str, example="A1", numeric=False, verbatim=True)
TAGS = Kind(
    read=lambda text, _: tags_in(text),
    write=lambda values: tags(values, "|") or "none",
    example="burns|trauma",
    numeric=False,
    advice="Join several with |.",
)
YES_OR_NO = Kind(
    read=lambda text, _: yes_or_no(text),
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


@dataclass(frozen=True, kw_only=True)
class Column:
    """The arguments of `column`, which says what they mean."""

    kind: Kind
    help: str
    default: Any
    empty: str
    headers: tuple[tuple[str, ...], ...]  # by rank
    in_template: bool

    def cell(self, value: Any) -> Cell:
        """Return a value as it is written, or None where an empty cell means the same."""
        if value == self.default and value in (None, "", frozenset(), math.inf):
            return None
        return self.kind.write(value)

    @property
    def default_in_words(self) -> str:
        if self.empty or self.default is MISSING:
            return self.empty or "required"
        if (cell := self.cell(self.default)) is None:
            return "no limit" if self.default == math.inf else "none"
        return str(cell)


def column(
    kind: Kind,
    help: str,
    *,
    default: Any = MISSING,
    empty: str = "",
    headers: str = "",
    in_template: bool = True,
) -> Any:
    """Return a field of a record that is also a column of its table, under the same name.

    `default` is what an empty cell means, and `empty` says so in words if the value would not.
    `headers` are its other headers, parted by commas. One after a bar counts only if none before
    the bar is there, and is otherwise carried through as the user's own column.
    """
    declared = Column(
        kind=kind,
        help=help,
        default=default,
        empty=empty,
        headers=ranked_headers(headers),
        in_template=in_template,
    )
    return field(default=default, metadata={"column": declared})


def ranked_headers(text: str) -> tuple[tuple[str, ...], ...]:
    return tuple(tuple(filter(None, map(str.strip, rank.split(",")))) for rank in text.split("|"))


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(column, field))
def record(cls: type[_T]) -> type[_T]:
    """Return a frozen dataclass, of which a type checker knows which columns have a default."""
    return dataclass(frozen=True, kw_only=True)(cls)


@cache
def declared_on(record_type: Any) -> Mapping[str, Column]:
    # Unlike `dataclasses.fields`, this includes a ClassVar such as `count`.
    fields = record_type.__dataclass_fields__.values()
    return {one.name: one.metadata["column"] for one in fields if "column" in one.metadata}
