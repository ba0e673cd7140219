"""What every form of table is turned into: numbered rows of text cells."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from arp.errors import Choice, Setting, choice, line, refusal
from arp.scenario import limits
from arp.scenario.values.numerals import Exact
from arp.wording import tidied

Row = tuple[int, list[str]]  # the number that the user sees beside it, and its cells
Fit = Callable[[Sequence[Row]], int]  # how much some first rows look like the table wanted
HEAD = 100  # a header is looked for among this many rows


class Multiline(str):
    """A quoted cell of delimited text that had a line break in it, if only at one end."""

    __slots__ = ()


@dataclass(frozen=True)
class Streamed:
    """Rows that are read as they are asked for, and from the top each time."""

    read: Callable[[], Iterator[Row]]

    def __iter__(self) -> Iterator[Row]:
        return self.read()


@dataclass(frozen=True, kw_only=True)
class Source:
    """Where a table is: in a file, or else in memory."""

    path: Path | None = None
    encoding: str | None = None
    data: Any = None  # a DataFrame, or a list of dicts
    label: str = ""  # names `data` in messages
    key: tuple[str, ...] = ()  # where the scenario names the file, if it does
    stated: Mapping[str, Any] = field(default_factory=dict)  # all that it says there

    def choice(self, meaning: str, **keys: Any) -> Choice:
        """Return the choice of naming this file with some more keys."""
        *section, name = self.key or ("file",)
        return choice(meaning, Setting(".".join(section), line(name, {**self.stated, **keys})))


@dataclass(frozen=True)
class Grid:
    label: str  # names the source in messages
    rows: Iterable[Row]  # none of them empty
    separator: str = ""  # of delimited text
    keyed: bool = False  # the first row is known to be the header
    crs: str | None = None  # where the source states its own
    source: Source = field(default_factory=Source)


def cell_text(value: Any) -> str:
    """Return a value from a workbook, JSON, TOML or a DataFrame, as a cell."""
    if isinstance(value, str):
        return tidied(value)
    if _is_missing(value):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, timedelta):
        return cell_text(value.total_seconds() / 60)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Integral):
        return Exact(value if int(value).bit_length() < 1000 else math.inf)
    if isinstance(value, Real):
        return Exact(str(value).removesuffix(".0"))
    if isinstance(value, list | tuple | set | frozenset):
        parts = [tidied(str(part)) for part in value]
        return "|".join(parts if isinstance(value, Sequence) else sorted(parts))
    return cell_text(value.tolist()) if hasattr(value, "tolist") else tidied(str(value))


def from_records(
    label: str, records: Sequence[Mapping[Any, Any]], *, crs: str | None = None
) -> Grid:
    """Return a grid of rows given as names and values. An empty row is kept, to be reported."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    check_size(label, 1, len(keys))
    check_cells(label, len(records) * len(keys))

    def rows() -> Iterator[Row]:
        if records:
            yield 0, [cell_text(key) for key in keys]
        for number, record in enumerate(records, 1):
            yield number, [cell_text(record.get(key)) for key in keys]

    return Grid(label, Streamed(rows), keyed=True, crs=crs)


def from_frame(label: str, frame: Any) -> Grid:
    """Return a DataFrame as a grid, with rows from 1. A named index counts as columns."""
    check_size(label, 1, frame.shape[1])
    crs = getattr(frame, "crs", None) if hasattr(frame, "set_crs") else None
    if named := [name for name in frame.index.names if name and name not in frame.columns]:
        frame = frame.reset_index(level=named)

    def rows() -> Iterator[Row]:
        cells = (list(map(cell_text, row)) for row in frame.itertuples(index=False, name=None))
        filled = ((number, row) for number, row in enumerate(cells, 1) if any(row))
        if first := next(filled, None):
            yield from [(0, [cell_text(name) for name in frame.columns]), first]
        yield from filled

    return Grid(label, Streamed(rows), keyed=True, crs=crs and crs.to_wkt())


def check_size(label: str, rows: int, columns: int) -> None:
    remedy = "Delete the rows and columns that are not part of the table."
    if columns > limits.COLUMNS:
        message = f"has {columns:,} columns, over the limit of {limits.COLUMNS:,}"
        raise refusal(label, message, remedy)
    if rows * columns > limits.CELLS:
        raise refusal(label, f"is over the limit of {limits.CELLS:,} cells", remedy)


def check_cells(label: str, cells: int) -> None:
    if cells > limits.SHEET_CELLS:
        message = f"is over the limit of {limits.SHEET_CELLS:,} cells"
        raise refusal(label, message, "Save the table alone, as CSV.")


def column_letter(index: int) -> str:
    """Return a spreadsheet's name for a column: A for 0, and AA for 26."""
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def _is_missing(value: Any) -> bool:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return True
    pandas = sys.modules.get("pandas")  # its markers can only turn up once it is loaded
    return pandas is not None and pandas.isna(value) is True


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def cell_at(cells: Sequence[str], k: int) -> str:
    return cells[k] if k < len(cells) else ""
