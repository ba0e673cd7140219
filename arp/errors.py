"""What the user is told when an input cannot be used, and the lines that settle a question."""

from __future__ import annotations

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from arp.wording import listed, shown

Value = str | float | bool | Sequence[str] | Mapping[str, "Value"]
_ALIKE = 10  # different values with one fault, in one column, that are each spelled out


@dataclass(frozen=True)
class Problem:
    """One fault in an input, with as much of its whereabouts as is known."""

    message: str
    remedy: str = ""
    file: str = ""
    row: int | None = None  # as a spreadsheet numbers it
    column: str = ""
    value: str = ""  # the cell or setting at fault, which the message also quotes
    line: int | None = None  # in a file that is not a table

    def __str__(self) -> str:
        where = [
            self.file,
            f"line {self.line}" if self.line is not None else "",
            f"row {self.row}" if self.row is not None else "",
            f"column {self.column}" if self.column else "",
        ]
        place = ", ".join(filter(None, where))
        text = f"{self.message.rstrip('.')}. {self.remedy}" if self.remedy else self.message
        return f"{place}: {text}" if place else text


class InputError(ValueError):
    """An input cannot be used. `problems` lists every fault that was found."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InputWarning(UserWarning):
    """An input can be used, but may not be what was meant."""


def under_columns(table: str, field: str, value: Value) -> str:
    return f"{line(field, value)} under [columns.{table}]"


def under_read(table: str, key: str | tuple[str, str], value: Value) -> str:
    return f"{line(key, value)} under [read.{table}]"


def at_the_top(key: str, value: Value) -> str:
    return f"{line(key, value)} at the top of the scenario"


def line(key: str | tuple[str, str], value: Value) -> str:
    """Such as `drop."Unit status" = ["Closed"]`."""
    parts = [key] if isinstance(key, str) else key
    dotted = ".".join(one if re.fullmatch(r"[\w-]+", one, re.ASCII) else toml(one) for one in parts)
    return f"{dotted} = {toml(value)}"


def toml(value: Value) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(line(key, part) for key, part in value.items())} }}"
    return json.dumps(value, ensure_ascii=False)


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
        rows = f" ({len(others) + 1:,} rows: {_row_numbers([first, *others])})" if others else ""
        yield replace(first, message=first.message + rows)
    if rest := sorted(chain(*groups[most:]), key=lambda problem: problem.row or 0):
        message = f"the same goes for {len(rest):,} more rows ({_row_numbers(rest)})"
        yield Problem(message, "", rest[0].file, rest[0].row, rest[0].column)


def _row_numbers(problems: Sequence[Problem]) -> str:
    return listed([str(problem.row) for problem in problems], 10)
