"""What the user is told when an input cannot be used, and the lines that settle a question."""

from __future__ import annotations

import json
import math
import re
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from arp.wording import listed, shown

Value = str | float | bool | Sequence[str] | Mapping[str, "Value"]
_ALIKE = 10  # different values with one fault, in one column, that are each spelled out


@dataclass(frozen=True)
class Setting:
    """A line for a scenario file, and the section in which it belongs."""

    section: str  # such as "read.hospitals", or "" for the top of the file
    line: str  # valid TOML

    def __str__(self) -> str:
        place = f"under [{self.section}]" if self.section else "at the top of the scenario"
        return f"{self.line} {place}"


@dataclass(frozen=True)
class Choice:
    """One answer to a question, and the lines that give it."""

    meaning: str  # such as "To leave these rows out"
    settings: tuple[Setting, ...]

    def __str__(self) -> str:
        return f"{self.meaning}, write {' and '.join(map(str, self.settings))}."


@dataclass(frozen=True)
class Problem:
    """One fault in an input, with as much of its whereabouts as is known.

    One with `choices` is a question: the input is ambiguous, and each choice settles it one way.
    Its `remedy` spells out the same choices.
    """

    message: str
    remedy: str = ""
    file: str = ""
    row: int | None = None  # as a spreadsheet numbers it
    column: str = ""
    value: str = ""  # the cell or setting at fault, which the message also quotes
    line: int | None = None  # in a file that is not a table
    choices: tuple[Choice, ...] = ()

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


def warn_of(problems: Iterable[Problem]) -> None:
    """Give each as an `InputWarning` at the user's own line, however deep the call."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("arp."):
        frame, level = frame.f_back, level + 1
    for problem in problems:
        warnings.warn(str(problem), InputWarning, stacklevel=level)


class BadValue(ValueError):
    """A value cannot be read. Whoever knows where it stands turns this into a Problem."""

    def __init__(self, complaint: str, remedy: str, choices: Sequence[Choice] = ()) -> None:
        self.complaint, self.choices = complaint, tuple(choices)
        self.remedy = " ".join([*map(str, choices), remedy]).strip()
        super().__init__(complaint, self.remedy)

    def at(self, value: str, file: str = "", row: int | None = None, column: str = "") -> Problem:
        message = f"{shown(value) if value else 'an empty cell'} {self.complaint}"
        return Problem(message, self.remedy, file, row, column, value, choices=self.choices)


def refusal(file: object, message: str, remedy: str, *, row: int | None = None) -> InputError:
    """Return the error for a file that cannot be read any further."""
    return InputError(Problem(message, remedy, str(file), row))


def question(
    message: str,
    choices: Sequence[Choice],
    file: str,
    row: int | None = None,
    column: str = "",
    *,
    otherwise: str = "",
) -> Problem:
    """Return a question. `otherwise` says what to do if none of the choices is right."""
    remedy = " ".join([*map(str, choices), otherwise]).strip()
    return Problem(message, remedy, file, row, column, choices=tuple(choices))


def choice(meaning: str, *settings: Setting) -> Choice:
    return Choice(meaning, settings)


def under_columns(table: str, field: str, value: Value) -> Setting:
    return Setting(f"columns.{table}", line(field, value))


def under_read(table: str, key: str | tuple[str, str], value: Value) -> Setting:
    return Setting(f"read.{table}", line(key, value))


def at_the_top(key: str, value: Value) -> Setting:
    return Setting("", line(key, value))


def line(key: str | tuple[str, str], value: Value) -> str:
    """Return a line of TOML, such as `drop."Unit status" = ["Closed"]`."""
    parts = [key] if isinstance(key, str) else key
    dotted = ".".join(one if re.fullmatch(r"[\w-]+", one, re.ASCII) else toml(one) for one in parts)
    return f"{dotted} = {toml(value)}"


def toml(value: Value) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(line(key, part) for key, part in value.items())} }}"
    return json.dumps(value, ensure_ascii=False)


def condensed(problems: Iterable[Problem]) -> tuple[Problem, ...]:
    """Return the problems by file and row, with each value told once and long runs cut short."""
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
