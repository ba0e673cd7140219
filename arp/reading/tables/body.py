"""The rows below a header: making sure that none is lost or out of line, nor too many."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from arp.errors import InputError, Problem
from arp.reading.findings import BadValue, Findings, refusal
from arp.reading.formats.grid import Multiline, Row, check_size, column_letter
from arp.reading.tables.header import Layout, narrowed, trimmed
from arp.reading.tables.options import Reading
from arp.scenario import limits
from arp.scenario.classes import Triage
from arp.scenario.remedies import under_read
from arp.scenario.values.numerals import is_number
from arp.scenario.values.triage_words import known_triage
from arp.wording import shown

_TOTALS = re.compile(r"(?i)((grand |sub-? ?)?total(s|es)?|sum|summe|gesamt) ?:?")
# Two stray quotes, such as ditto marks, turn the rows between them into one cell.
_SWALLOWED = BadValue(
    "is one quoted cell over several lines, and seems to hold other rows",
    'Delete the stray " marks. If it really is one cell, take out its line breaks.',
)


def with_body(layout: Layout, rows: Iterable[Row], reading: Reading, found: Findings) -> Layout:
    """With `rows` as its body, each as wide as the header, and a different name for each column."""
    body = list(_bounded(rows, layout.label, reading))
    if layout.separator:
        body = list(_aligned(body, layout, found))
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


def with_quotes_checked(layout: Layout, reading: Reading, found: Findings) -> Iterator[Row]:
    """Every row. Even one that is to be left out may have swallowed others."""
    width, separator = len(trimmed(layout.header)), layout.separator
    for number, cells in layout.rows:
        for name, cell in (
            zip(layout.header, cells, strict=False) if Multiline in map(type, cells) else ()
        ):
            if isinstance(cell, Multiline) and (marks := cell.count(separator)):
                values = marks > 1 and _holds_values(cell, separator, reading.labels)
                if any(signs := (marks >= width - 1, values)):
                    problem = _SWALLOWED.at(cell, layout.label, number, name)
                    (found.errors if all(signs) else found.warnings).append(problem)
        yield number, cells


def _bounded(rows: Iterable[Row], label: str, reading: Reading) -> Iterator[Row]:
    size = 0
    for count, (number, cells) in enumerate(rows, 1):
        if count > limits.RECORDS[reading.table]:
            raise too_large(label, reading)
        check_size(label, size := size + len(cells), 1)
        yield number, narrowed(cells, label)


def _without_totals(
    body: Sequence[Row], layout: Layout, table: str, found: Findings
) -> Iterator[Row]:
    """A row of sums would pass for one more hospital, with as many beds as all the others."""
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


def _aligned(body: Sequence[Row], layout: Layout, found: Findings) -> Iterator[Row]:
    """The rows of delimited text whose cells stand under their own headers."""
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
            found.warnings.append(
                Problem(stray, remedy, label, number, column_letter(len(filled) - 1))
            )
        yield number, cells
    if len(body) > 1 and len(body[-1][1]) < width <= min(len(cells) for _, cells in body[:-1]):
        message = "the last row has fewer cells than the others, so the file may be cut short"
        found.warnings.append(Problem(message, "Check the file's end.", label, body[-1][0]))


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
