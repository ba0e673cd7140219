"""The kinds of value that the sections of a scenario file share."""

import codecs
import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from arp.errors import BadValue
from arp.scenario import limits
from arp.scenario.columns import TableName
from arp.scenario.values.coordinates import Projection
from arp.scenario.values.keywords import keyword
from arp.scenario.values.times import Length
from arp.wording import tidied


def no_yes_or_no(value: Any) -> Any:
    if isinstance(value, bool):
        raise BadValue("is not a number", "Write a number.")
    return value


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise BadValue("is not a known encoding", 'Write one such as "cp1252".') from None
    return codecs.lookup(name).name


def _separator(mark: str) -> str:
    if len(mark) != 1 or mark.isalnum() or mark in '"\r\n\0':
        raise BadValue("cannot separate cells", 'Write one mark, such as ";", or "\\t" for a tab.')
    return mark


def one_or_more(value: Any) -> Any:
    return [value] if isinstance(value, str | int | Mapping) else value


def _crs(value: Any) -> str:
    Projection(text := f"EPSG:{value}" if str(value).isdigit() else str(value))
    return text


def as_keyword(value: Any) -> Any:
    return keyword(value) if isinstance(value, str) else value


def _path(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


Number = Annotated[float, BeforeValidator(no_yes_or_no), Field(le=limits.NUMBER)]
Positive = Annotated[Number, Field(gt=0)]
Minutes = Annotated[Number, Field(ge=0, le=limits.MINUTES)]
Text = Annotated[str, AfterValidator(tidied)]
Name = Annotated[str, Field(pattern=r"\S"), AfterValidator(tidied)]
Names = Annotated[list[Name], BeforeValidator(one_or_more)]
FileName = Annotated[str, Field(pattern=r"\S"), BeforeValidator(_path)]
Crs = Annotated[str, BeforeValidator(_crs)]
Encoding = Annotated[str, AfterValidator(_encoding)]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )


class TableFile(Section):
    file: FileName
    sheet: Name | None = None
    encoding: Encoding | None = None
    separator: Annotated[str, AfterValidator(_separator)] | None = None


class HeadedTableFile(TableFile):
    header_row: Annotated[int, BeforeValidator(no_yes_or_no), Field(ge=0)] | None = None  # 0: none


class PairColumns(Section):
    origin: Name
    destination: Name
    time: Name


class MatrixTableFile(TableFile):
    unit: Annotated[Length, BeforeValidator(as_keyword)] | None = None
    layout: Literal["labels-first", "labels-last"] | None = None  # of a square
    columns: PairColumns | None = None  # of a matrix with a row for each pair
    missing_pairs: Literal["no road", "reverse"] | None = None
    zero: Literal["no road", "no time"] | None = None
    sites: Names | None = None  # of an OSRM reply, in order
    estimates: Literal["no road", "keep"] | None = None  # in an OSRM reply


class Rows(Section):
    """A table that is not a file: rows written in the scenario, or a DataFrame."""

    data: Any


def _table(value: Any, file: type[TableFile] = HeadedTableFile) -> TableFile | Rows:
    if isinstance(value, str | os.PathLike):
        value = {"file": value}
    if isinstance(value, Mapping):
        return file.model_validate(value)
    if hasattr(value, "itertuples"):
        return Rows(data=value)
    if isinstance(value, list | tuple) and all(isinstance(row, Mapping) for row in value):
        return Rows(data=list(value))
    raise BadValue("is not a table", "Give the name of a file in quotes, or in Python a DataFrame.")


Table = Annotated[TableFile | Rows, BeforeValidator(lambda value: _table(value))]
MatrixTable = Annotated[
    TableFile | Rows, BeforeValidator(lambda value: _table(value, MatrixTableFile))
]


class RowRemovals(Section):
    casualties: Names = Field(default_factory=list)
    ambulances: Names = Field(default_factory=list)
    hospitals: Names = Field(default_factory=list)
    scenes: Names = Field(default_factory=list)


class RowEdits(Section):
    """The rows that a what-if file, or a piece of news, adds, changes and removes."""

    remove: RowRemovals = Field(default_factory=RowRemovals)
    change: dict[TableName, dict[str, dict[str, Any]]] = Field(default_factory=dict)
    add: dict[TableName, Table] = Field(default_factory=dict)
