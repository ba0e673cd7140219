"""Collecting every fault of a scenario, so that the user hears of them all at once."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from itertools import chain
from typing import TYPE_CHECKING, Any

from arp.errors import InputError, Problem
from arp.reading.accounts import TableAccount
from arp.scenario.left_out import LeftOut, left_out_data
from arp.wording import listed, shown

if TYPE_CHECKING:
    from arp.reading.matrix.units import MatrixFile

_ALIKE = 10  # different values with one fault, in one column, that are each spelled out


class BadValue(ValueError):
    """A value cannot be read. Whoever knows where it stands turns this into a Problem."""

    def __init__(self, complaint: str, remedy: str) -> None:
        super().__init__(complaint, remedy)
        self.complaint, self.remedy = complaint, remedy

    def at(self, value: str, file: str = "", row: int | None = None, column: str = "") -> Problem:
        message = f"{shown(value) if value else 'an empty cell'} {self.complaint}"
        return Problem(message, self.remedy, file, row, column, value)


def refusal(file: object, message: str, remedy: str, *, row: int | None = None) -> InputError:
    """The error for a file that cannot be read any further."""
    return InputError(Problem(message, remedy, str(file), row))


class Findings:
    """What reading has shown so far, whether or not it ends in a scenario."""

    def __init__(self) -> None:
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []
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
        """Ready for `json.dumps`. Each entry that has a wording has it under `text`."""
        return {
            "tables": [asdict(account) for account in self.accounts],
            "left_out": left_out_data(self.left_out),
            "warnings": [asdict(one) | {"text": str(one)} for one in condensed(self.warnings)],
            "errors": [asdict(one) | {"text": str(one)} for one in self.errors],
        }

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*condensed(self.errors))


def condensed(problems: Iterable[Problem]) -> tuple[Problem, ...]:
    """File by file and row by row: each faulty value once, and a long run of them cut short."""
    unique = list(dict.fromkeys(problems))
    files = {file: k for k, file in enumerate(dict.fromkeys(p.file for p in unique))}
    same: dict[Problem, list[Problem]] = defaultdict(list)
    for problem in unique:
        same[replace(problem, row=None) if problem.column and problem.row else problem].append(
            problem
        )
    alike: dict[object, list[list[Problem]]] = defaultdict(list)
    for key, group in same.items():
        complaint = re.sub(r"\d[\d,.]*", "", key.message.replace(shown(key.value), ""))
        alike[(key.file, key.column, complaint) if key.column and group[0].row else key].append(
            group
        )
    kept = [problem for groups in alike.values() for problem in _cut_short(groups)]
    return tuple(sorted(kept, key=lambda p: (files[p.file], p.row or p.line or math.inf)))


def _cut_short(groups: Sequence[Sequence[Problem]]) -> Iterator[Problem]:
    most = _ALIKE if len(groups) > _ALIKE + 1 else len(groups)
    for first, *others in groups[:most]:
        rows = f" ({len(others) + 1:,} rows: {_rows([first, *others])})" if others else ""
        yield replace(first, message=first.message + rows)
    if rest := sorted(chain(*groups[most:]), key=lambda problem: problem.row or 0):
        message = f"the same goes for {len(rest):,} more rows ({_rows(rest)})"
        yield Problem(message, "", rest[0].file, rest[0].row, rest[0].column)


def _rows(problems: Sequence[Problem]) -> str:
    return listed([str(problem.row) for problem in problems], 10)
