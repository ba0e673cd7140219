"""What reading has shown: errors, questions, warnings, and an account of each table."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from arp.errors import InputError, Problem, condensed
from arp.scenario.left_out import LeftOut, left_out_data
from arp.wording import counted, shown

if TYPE_CHECKING:
    from arp.reading.matrix.reading import MatrixFile

_WIDTH = 96


@dataclass(frozen=True, kw_only=True)
class Sample:
    row: int | None
    written: str
    understood: str


@dataclass(frozen=True, kw_only=True)
class FieldAccount:
    field: str  # a declared column, or `position`
    columns: tuple[str, ...]  # the headers that feed it, if any
    samples: tuple[Sample, ...]
    default: str  # in words: what a row with no value gets
    defaulted: int  # how many rows did


@dataclass(frozen=True, kw_only=True)
class OtherColumn:
    header: str
    samples: tuple[str, ...]
    selects: bool  # it chooses the rows to keep; else it is unused


@dataclass(frozen=True, kw_only=True)
class TableAccount:
    table: str  # casualties, ambulances, hospitals or matrix
    file: str
    rows: int
    rows_kept: int
    fields: tuple[FieldAccount, ...]
    other_columns: tuple[OtherColumn, ...]


def account_lines(account: TableAccount) -> Iterator[str]:
    part = f"{account.rows_kept:,} of " if account.rows_kept != account.rows else ""
    yield f"{account.table.capitalize()}: {part}{counted(account.rows, 'row')} of {account.file}"
    read = [one for one in account.fields if one.columns]
    sources = [" + ".join(one.columns) for one in read]
    for one, source in zip(read, sources, strict=True):
        values = [_sample(sample) for sample in one.samples]
        if one.defaulted:
            values.append(f"{one.defaulted:,} empty: {one.default}")
        field = one.field.ljust(max(len(other.field) for other in read))
        source = source.ljust(max(map(len, sources)))
        yield f"  {field}  from {source}  {'; '.join(values)}".rstrip()
    others = account.other_columns
    for title, parts in {
        "By default": [f"{one.field}: {one.default}" for one in account.fields if not one.columns],
        "Used to choose rows": [one.header for one in others if one.selects],
        "Unused": [one.header for one in others if not one.selects],
    }.items():
        if parts:
            yield from _wrapped(f"  {title}:", parts)


def _wrapped(line: str, parts: Sequence[str]) -> Iterator[str]:
    """Yield the parts as lines that break only between them, since a header may hold spaces."""
    for part in parts:
        if len(line) + len(part) > _WIDTH and line.endswith(";"):
            yield line
            line = "   "
        line += f" {part};"
    yield line.removesuffix(";")


def _sample(sample: Sample) -> str:
    understood = shown(sample.understood)[1:-1]
    short = re.sub(r"(\.\d+?)0+\b", r"\1", sample.written)
    same = sample.understood.removesuffix(" min") in (sample.written, short)
    return understood if same else f"{shown(sample.written)} as {understood}"


class Diagnostics:
    """What reading has shown so far, whether or not it ends in a scenario."""

    def __init__(self, *, orders_may_lapse: bool = False) -> None:
        self.orders_may_lapse = orders_may_lapse  # as when the scenario is news for a plan
        self.errors: list[Problem] = []  # faults and questions, either of which stops a run
        self.warnings: list[Problem] = []  # only what cannot make a plan wrong
        self.left_out: list[LeftOut] = []
        self.accounts: list[TableAccount] = []
        self.matrix: MatrixFile | None = None

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note an InputError, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.errors += error.problems

    def as_data(self) -> dict[str, Any]:
        """Return everything as data for `json.dumps`, with each wording under `text`."""
        return {
            "tables": [asdict(account) for account in self.accounts],
            "left_out": left_out_data(self.left_out),
            "warnings": [asdict(one) | {"text": str(one)} for one in condensed(self.warnings)],
            "errors": [asdict(one) | {"text": str(one)} for one in self.errors],
        }

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*condensed(self.errors))
