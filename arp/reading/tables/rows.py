"""The rows below a header: leaving out those that the scenario says to, and checking the rest."""

import fnmatch
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count

from arp.errors import BadValue, InputError, Problem, choice, question, refusal, under_read
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.grid import Multiline, Row, cell_at, check_size, column_letter, trimmed
from arp.reading.tables.cells import CellReader, FieldTexts
from arp.reading.tables.header import POSITION_FIELDS, Layout, narrowed
from arp.reading.tables.options import Area, Reading, Window
from arp.scenario import limits
from arp.scenario.classes import Triage
from arp.scenario.left_out import NO_POSITION, LeftOut
from arp.scenario.values.keywords import comparable, known_triage
from arp.scenario.values.numerals import is_number
from arp.scenario.values.times import DAY, date_part, moment
from arp.wording import closest, listed, shown

OFF_THE_WINDOW = "outside the time window"
_VALUES_REMEMBERED = 1000
_MOST_UNREADABLE = 1000
Cells = Sequence[str]
_TOTALS = re.compile(r"(?i)((grand |sub-? ?)?total(s|es)?|sum|summe|gesamt) ?:?")
# Two stray quotes, such as ditto marks, turn the rows between them into one cell.
_SWALLOWED = BadValue(
    "is one quoted cell over several lines, and seems to hold other rows",
    'Delete the stray " marks. If it really is one cell, take out its line breaks.',
)


class Sieve:
    """Passes on the rows that every rule keeps, and remembers the others."""

    def __init__(self, layout: Layout, texts: FieldTexts, reader: CellReader, first_id: int):
        self.layout, self.texts, self.reader, self.first_id = layout, texts, reader, first_id
        self.rules: list[Rule] = rules_of(layout, texts, reader, self.heads)
        self.numbers: dict[int, int] = {}  # of each row kept, as if none had been left out
        self.left_ids: set[str] = set()
        self.rows_seen = 0
        self._counts = [field for field in texts.fields if field.partition(".")[0] == "count"]
        self._names: dict[str, list[str]] = defaultdict(list)
        self._heads: dict[str, int] = defaultdict(int)

    def kept(self, rows: Iterable[Row]) -> Iterator[Row]:
        for ordinal, (number, cells) in enumerate(rows, self.first_id):
            self.rows_seen += 1
            if reason := self._reason(cells):
                self._note(reason, number, ordinal, cells)
            else:
                self.numbers[number] = ordinal
                yield number, cells

    def report(self, found: Diagnostics) -> None:
        table, file = self.texts.reading.table, self.layout.label
        found.left_out += (
            LeftOut(table=table, file=file, reason=why, count=self._heads[why], names=tuple(names))
            for why, names in self._names.items()
        )
        for rule in self.rules:
            found.errors += rule.faults()

    def heads(self, cells: Sequence[str]) -> int:
        """Return how many a row stands for. A count that cannot be read is taken as one."""
        total = 0
        for field in self._counts:
            text = self.texts.text(field, cells)
            # An empty count is one person, but an empty count of one class is nobody.
            heads = int(bool(text) or field == "count")
            with suppress(BadValue):
                heads = self.reader.numerals.whole(text) if text else heads
            total += heads
        return total if self._counts else 1

    def _reason(self, cells: list[str]) -> str | None:
        width = len(self.layout.header)
        out_of_line = self.layout.separator and len(cells) > width < len(trimmed(cells))
        for rule in self.rules:
            # Shifted cells would fail any test of their values, but seldom pass for a time.
            if (not out_of_line or rule.reason == OFF_THE_WINDOW) and rule.drops(cells):
                return rule.reason
        return None

    def _note(self, reason: str, number: int, ordinal: int, cells: Sequence[str]) -> None:
        has_ids = "id" in self.texts.fields
        id_ = self.texts.text("id", cells) if has_ids else str(ordinal)
        self.left_ids.add(id_)
        ways = [id_ if has_ids else "", self.texts.text("name", cells)]
        if self.texts.reading.table == "hospitals":
            ways.reverse()
        self._names[reason].append(str(next(filter(None, ways), f"row {number}")))
        self._heads[reason] += self.heads(cells)


@dataclass(frozen=True)
class Rule:
    reason: str  # reads on from "3 casualties"
    drops: Callable[[Cells], bool]
    faults: Callable[[], Iterable[Problem]] = tuple  # once all rows are seen


def rules_of(
    layout: Layout, texts: FieldTexts, reader: CellReader, heads: Callable[[Cells], int]
) -> list[Rule]:
    """Return the rules in order. A row is counted under the first that drops it."""
    if not layout.header:
        return []
    reading, rules = texts.reading, list[Rule]()
    selection = reading.selection
    if selection.window:
        rules += _in_time(selection.window, layout, texts, reader)
    for verb, tests in (("keep", selection.keep), ("drop", selection.drop)):
        for name, values in tests.items():
            if values and not (selection.lenient and layout.find(name) is None):
                rules.append(_by_value(verb, name, values, layout, reading))
    rules.append(Rule("with a count of 0", lambda cells: not heads(cells)))
    if selection.drop_without_position:
        rules.append(Rule(NO_POSITION, _unless_moved(_unplaced(texts, reader), texts)))
    if area := selection.area:
        rules.append(Rule(f"outside {area.name}", _unless_moved(_off(area, texts, reader), texts)))
    if selection.drop_repeats:
        rules.append(Rule("with the id of an earlier row", _repeats(texts)))
    return rules


def _by_value(verb: str, name: str, values: Cells, layout: Layout, reading: Reading) -> Rule:
    table = reading.table
    k = layout.column(name, f"[read.{table}] names under {verb}")
    wanted, header = {comparable(value): value for value in values}, layout.header[k]
    patterns = {key: _wildcard(key) for key in wanted if "*" in key and key.strip("*")}
    met: set[str] = set()
    others: dict[str, None] = {}

    def drops(cells: Cells) -> bool:
        key = comparable(cell := cell_at(cells, k))
        hits = [key] if key in wanted else [one for one, p in patterns.items() if p.fullmatch(key)]
        met.update(hits)
        if not hits and len(others) < _VALUES_REMEMBERED:
            others[cell] = None
        return bool(hits) == (verb == "drop")

    def faults() -> Iterator[Problem]:
        for value in (value for key, value in wanted.items() if key not in met):
            message = f"no row has {shown(value)}, which [read.{table}] says to {verb}"
            rest = [one for one in values if one != value]
            if not any(map(str.isdigit, value)) and (slip := closest(value, others, cutoff=0.85)):
                choices = [
                    choice(
                        f"If {shown(slip)} is meant", under_read(table, (verb, name), [*rest, slip])
                    ),
                    choice("If not", under_read(table, (verb, name), rest)),
                ]
                yield question(message, choices, layout.label, column=header)
            elif verb == "keep" and others and not met and not reading.selection.lenient:
                remedy = f"The column has {listed([shown(one) for one in others], 8)}."
                yield Problem(message, remedy, layout.label, column=header)

    some = " or ".join(value or "empty" for value in values[:4])
    if len(values) > 4:
        some += " and so on"
    return Rule(f"whose {header} {'is not' if verb == 'keep' else 'is'} {some}", drops, faults)


def _wildcard(value: str) -> re.Pattern[str]:
    """Return the pattern of a value in which *, and no other sign, stands for any text."""
    return re.compile(fnmatch.translate(re.sub(r"[?\[]", r"[\g<0>]", value)))


def window_column(window: Window, layout: Layout, texts: FieldTexts) -> tuple[int, str, FieldTexts]:
    """Return the column that a window tests, its field, and the texts that give that field."""
    k = layout.column(window.column, f"[read.{texts.reading.table}] needs for its window")
    field = next((field for field, column in texts.fields.items() if column == k), "window")
    return k, field, replace(texts, fields={field: k})


def _in_time(window: Window, layout: Layout, texts: FieldTexts, reader: CellReader) -> list[Rule]:
    k, field, texts = window_column(window, layout, texts)
    unreadable, any_inside = count(1), False

    def minutes(text: str) -> float:
        text = reader.in_minutes(field, text)
        return moment(
            text, reader.numerals, reader.start, most=math.inf, order=reader.date_order
        ).minutes

    @lru_cache(maxsize=4096)
    def midnight_of(day: str) -> float | None:
        with suppress(BadValue):
            return minutes(f"{day} 00:00")
        return None

    def drops(cells: Cells) -> bool:
        nonlocal any_inside
        if not (text := texts.text(field, cells)):
            return False
        # The day alone settles most rows of a long log, whatever their offset from UTC.
        midnight = None if is_number(text) else midnight_of(date_part(text))
        if (
            midnight is not None
            and not window.first_min - 2 * DAY < midnight < window.last_min + DAY
        ):
            return True
        try:
            inside = window.first_min <= minutes(text) < window.last_min
        except BadValue as fault:
            if midnight is None:
                # Unless a field is read from this column, nothing would refuse the row later.
                if field == "window" or next(unreadable) > _MOST_UNREADABLE:
                    raise InputError(fault.at(text, layout.label, None, layout.header[k])) from None
                return False
            inside = window.first_min - DAY < midnight < window.last_min
        any_inside |= inside
        return not inside

    def faults() -> Iterator[Problem]:
        if layout.body and not any_inside and not texts.reading.selection.lenient:
            first = shown(texts.text(field, layout.body[0][1]))
            remedy = f"Check the start and the window: the first row has {first}."
            yield Problem(
                "no row lies in the time window", remedy, layout.label, column=layout.header[k]
            )

    untimed = Rule(f"with no {layout.header[k]}", lambda cells: not texts.text(field, cells))
    return [Rule(OFF_THE_WINDOW, drops, faults), untimed]


def _placing(texts: FieldTexts, cells: Cells) -> dict[str, str]:
    fields = (*POSITION_FIELDS, "station", "site", "scene")
    given = {name: texts.text(name, cells) for name in fields}
    return given | {name: one for name, one in texts.reading.default.items() if not given.get(name)}


def _unplaced(texts: FieldTexts, reader: CellReader) -> Callable[[Cells], bool]:
    def drops(cells: Cells) -> bool:
        placing = _placing(texts, cells)
        if placing.get("scene"):
            return False
        if texts.reading.on_roads is False:
            return "site" in texts.fields and not reader.site(placing)
        return reader.lacks_position(placing)

    return drops


def _off(area: Area, texts: FieldTexts, reader: CellReader) -> Callable[[Cells], bool]:
    def drops(cells: Cells) -> bool:
        try:
            position = reader.position(_placing(texts, cells), None)
        except InputError:
            return False
        return position is not None and not area.holds(position)

    return drops


def _unless_moved(drops: Callable[[Cells], bool], texts: FieldTexts) -> Callable[[Cells], bool]:
    moved = texts.reading.selection.moved
    return lambda cells: texts.text("id", cells) not in moved and drops(cells)


def _repeats(texts: FieldTexts) -> Callable[[Cells], bool]:
    seen: set[str] = set()

    def drops(cells: Cells) -> bool:
        repeated = (id_ := texts.text("id", cells)) in seen
        seen.update(filter(None, [id_]))
        return repeated

    return drops


def with_body(layout: Layout, rows: Iterable[Row], reading: Reading, found: Diagnostics) -> Layout:
    """Return the layout with `rows` as its body, all of one width, under distinct headers."""
    body = list(_bounded(rows, layout.label, reading))
    if layout.separator:
        body = list(_aligned(body, layout, reading, found))
    body = list(_without_totals(body, layout, reading.table, found))
    width = max(len(trimmed(cells)) for cells in [layout.header, *(cells for _, cells in body)])
    width = max([width, *(k + 1 for k in layout.fields.values())])
    check_size(layout.label, len(body), width)
    body = [(n, (cells + [""] * (width - len(cells)))[:width]) for n, cells in body]
    return replace(layout, header=_names(layout.header, width), body=body)


def too_large(label: str, reading: Reading, message: str = "") -> InputError:
    table = reading.table
    if table == "casualties":
        way = f"the first four hours, write {under_read(table, ('window', 'to'), 240)}"
    elif reading.on_roads and not reading.selection.area:
        way = f"those on the map, write {under_read(table, 'area', 'map')}"
    else:
        way = f"some, write {under_read(table, ('keep', 'a column'), ['a value'])}"
    message = message or f"has more rows than the limit of {limits.RECORDS[table]:,} {table}"
    return refusal(label, message, f"To keep only {way}.")


def with_quotes_checked(layout: Layout, reading: Reading, found: Diagnostics) -> Iterator[Row]:
    """Yield every row, and report stray quotes, even in a row that is to be left out."""
    width, separator = len(trimmed(layout.header)), layout.separator
    for number, cells in layout.rows:
        for name, cell in (
            zip(layout.header, cells, strict=False) if Multiline in map(type, cells) else ()
        ):
            if isinstance(cell, Multiline) and (marks := cell.count(separator)):
                values = marks > 1 and _holds_values(cell, separator, reading.labels)
                if any(signs := (marks >= width - 1, values)):
                    problem = _SWALLOWED.at(cell, layout.label, number, name)
                    found.errors += [problem] if all(signs) else _irregular(problem, reading)
        yield number, cells


def _bounded(rows: Iterable[Row], label: str, reading: Reading) -> Iterator[Row]:
    size = 0
    for kept, (number, cells) in enumerate(rows, 1):
        if kept > limits.RECORDS[reading.table]:
            raise too_large(label, reading)
        check_size(label, size := size + len(cells), 1)
        yield number, narrowed(cells, label)


def _without_totals(
    body: Sequence[Row], layout: Layout, table: str, found: Diagnostics
) -> Iterator[Row]:
    """Refuse a row of sums, which would pass for a hospital with all the others' beds."""
    for number, cells in body:
        k = layout.fields.get("id", len(cells))
        if not any(cells[k : k + 1]):
            k = next((k for k, cell in enumerate(cells) if cell), len(cells))
        if _TOTALS.fullmatch(first := "".join(cells[k : k + 1])):
            remedy = "Delete the row, or else give it another id."
            if header := "".join(layout.header[k : k + 1]):
                remedy += f" To leave it out, write {under_read(table, ('drop', header), [first])}."
            found.errors.append(
                BadValue("marks a row of totals", remedy).at(first, layout.label, number)
            )
        else:
            yield number, cells


def _aligned(
    body: Sequence[Row], layout: Layout, reading: Reading, found: Diagnostics
) -> Iterator[Row]:
    """Yield the rows of delimited text whose cells stand under their own headers."""
    header, label, width = layout.header, layout.label, len(trimmed(layout.header))
    for number, cells in body:
        size = f"the row has {len(cells)} cells for {len(header)} columns"
        if layout.separator == " " and len(cells) < width:  # spaces cannot show which is empty
            found.errors.append(Problem(size, 'Write an empty cell as "".', label, number))
            continue
        if len(filled := trimmed(cells)) > width:
            stray = f"{shown(filled[-1])} lies beyond the last header"
            remedy = (
                f"Put quotes around any cell with {shown(layout.separator)} in it, or add a header."
            )
            if len(cells) > len(header):
                found.errors.append(Problem(f"{size}: {stray}", remedy, label, number))
                continue
            problem = Problem(stray, remedy, label, number, column_letter(len(filled) - 1))
            found.errors += _irregular(problem, reading)
        yield number, cells
    may_be_cut = len(body) > 1 and layout.separator != " "
    if may_be_cut and len(body[-1][1]) < width <= min(len(cells) for _, cells in body[:-1]):
        message = "the last row has fewer cells than the others, so the file may be cut short"
        found.errors += _irregular(
            Problem(message, "Check the file's end.", label, body[-1][0]), reading
        )


def _irregular(problem: Problem, reading: Reading) -> list[Problem]:
    """Return a row that may be broken as a question, unless the scenario accepts such rows."""
    if reading.accept_irregular_rows:
        return []
    accept = under_read(reading.table, "accept_irregular_rows", True)
    as_it_is = choice("If the row is right as it stands", accept)
    return [replace(problem, remedy=f"{problem.remedy} {as_it_is}", choices=(as_it_is,))]


def _holds_values(cell: str, separator: str, labels: Mapping[str, Triage]) -> bool:
    pieces = [piece.strip() for line in cell.split("\n") for piece in line.split(separator)[1:]]
    return any(is_number(piece) or known_triage(piece, labels) for piece in pieces)


def _names(header: Sequence[str], width: int) -> list[str]:
    names: dict[str, None] = {}
    for k in range(width):
        name = header[k] if k < len(header) and header[k] else f"column {column_letter(k)}"
        while name in names:
            name += f" ({column_letter(k)})"
        names[name] = None
    return list(names)
