"""The reasons for which a row can be left out. What a rule cannot read, it keeps to be refused."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

from arp.errors import InputError, Problem
from arp.reading.findings import BadValue
from arp.reading.tables.cells import CellReader
from arp.reading.tables.header import Layout
from arp.reading.tables.options import Area, Reading, Window
from arp.reading.tables.texts import FieldTexts, cell_at
from arp.reading.tables.vocabulary import POSITION_FIELDS
from arp.scenario.left_out import NO_POSITION
from arp.scenario.values.dates import date_part
from arp.scenario.values.keywords import comparable
from arp.scenario.values.times import DAY, moment
from arp.wording import closest, listed, shown

OFF_THE_WINDOW = "outside the time window"
_VALUES_REMEMBERED = 1000
_MOST_UNREADABLE = 1000

Cells = Sequence[str]


@dataclass(frozen=True)
class Rule:
    reason: str  # reads on from "3 casualties"
    drops: Callable[[Cells], bool]
    doubts: Callable[[], Iterable[Problem]] = tuple  # once all rows are seen


def rules_of(
    layout: Layout, texts: FieldTexts, reader: CellReader, heads: Callable[[Cells], int]
) -> list[Rule]:
    """In the order in which they apply. A row is counted under the first that drops it."""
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
    k = layout.column(name, f"[read.{reading.table}] names under {verb}")
    wanted, header = {comparable(value): value for value in values}, layout.header[k]
    seen: dict[str, str] = {}

    def drops(cells: Cells) -> bool:
        key = comparable(cell := cell_at(cells, k))
        if len(seen) < _VALUES_REMEMBERED or key in wanted:
            seen[key] = cell
        return (key in wanted) == (verb == "drop")

    def doubts() -> Iterator[Problem]:
        others = [cell for key, cell in seen.items() if key not in wanted]
        none_met = verb == "keep" and bool(seen) and not seen.keys() & wanted
        for value in (value for key, value in wanted.items() if key not in seen):
            slip = closest(value, others, cutoff=0.75) if not any(map(str.isdigit, value)) else None
            if slip or none_met:
                message = f"no row has {shown(value)}, which [read.{reading.table}] says to {verb}"
                guess = f"Did you mean {shown(slip)}? " if slip else ""
                remedy = f"{guess}The column has {listed([shown(one) for one in others], 8)}."
                yield Problem(message, remedy, layout.label, column=header)

    choices = " or ".join(value or "empty" for value in values[:4]) + " and so on" * (
        len(values) > 4
    )
    return Rule(f"whose {header} is {'not ' * (verb == 'keep')}{choices}", drops, doubts)


def window_column(window: Window, layout: Layout, texts: FieldTexts) -> tuple[int, str, FieldTexts]:
    """The column that a window tests, and the field under which the returned texts give it."""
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

    def drops(cells: Cells) -> bool:
        nonlocal any_inside
        if not (text := texts.text(field, cells)):
            return False
        try:
            inside = window.first_min <= minutes(text) < window.last_min
        except BadValue as fault:
            try:
                midnight = minutes(f"{date_part(text)} 00:00")  # the day alone may settle it
            except BadValue:
                # Unless a field is read from this column, nothing would refuse the row later.
                if field == "window" or next(unreadable) > _MOST_UNREADABLE:
                    raise InputError(fault.at(text, layout.label, None, layout.header[k])) from None
                return False
            inside = window.first_min - DAY < midnight < window.last_min
        any_inside |= inside
        return not inside

    def doubts() -> Iterator[Problem]:
        if layout.body and not any_inside:
            first = shown(texts.text(field, layout.body[0][1]))
            remedy = f"Check the start and the window: the first row has {first}."
            yield Problem(
                "no row lies in the time window", remedy, layout.label, column=layout.header[k]
            )

    untimed = Rule(f"with no {layout.header[k]}", lambda cells: not texts.text(field, cells))
    return [Rule(OFF_THE_WINDOW, drops, doubts), untimed]


def _placing(texts: FieldTexts, cells: Cells) -> dict[str, str]:
    given = {name: texts.text(name, cells) for name in (*POSITION_FIELDS, "station", "site")}
    return given | {name: one for name, one in texts.reading.default.items() if not given.get(name)}


def _unplaced(texts: FieldTexts, reader: CellReader) -> Callable[[Cells], bool]:
    if texts.reading.on_roads is False:
        return lambda cells: "site" in texts.fields and not reader.site(_placing(texts, cells))
    return lambda cells: reader.lacks_position(_placing(texts, cells))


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
