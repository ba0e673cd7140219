"""Finding a table's header within its grid, and the column of each field."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from arp.errors import InputError, Problem
from arp.reading.findings import Findings, refusal
from arp.reading.formats.grid import HEAD, Grid, Row, Streamed, check_size, column_letter
from arp.reading.tables.vocabulary import Vocabulary, spelling
from arp.scenario import limits
from arp.scenario.classes import Triage
from arp.scenario.remedies import line
from arp.scenario.values.numerals import is_number
from arp.scenario.values.triage_words import known_triage
from arp.wording import hint, listed, shown

# The Humanitarian Exchange Language puts a row of tags, such as #geo+lat, below the header.
_HXL_TAG = re.compile(r"#[a-z]\w+( *\+\w+)*", re.IGNORECASE)
_HXL_FIELDS = {
    "lat": {"geo", "lat"},
    "lon": {"geo", "lon"},
    "name": {"loc", "name"},
    "beds": {"capacity", "beds"},
}


@dataclass(frozen=True, kw_only=True)
class Layout:
    label: str
    header: list[str]
    fields: dict[str, int]  # the column of each field that the table has
    row: int | None  # of the header
    rows: Iterable[Row]  # all below it, as they come
    body: list[Row]  # at first a sample from the top; after `with_body`, all that are kept
    separator: str = ""

    def column(self, name: str, named_by: str) -> int:
        """The column with this header, or else of this field."""
        k = self.find(name)
        if k is None:
            raise InputError(_absent(name, named_by, self.header, self.label, self.row))
        return k

    def find(self, name: str) -> int | None:
        headers = [spelling(header) for header in self.header]
        return headers.index(key) if (key := spelling(name)) in headers else self.fields.get(name)

    def unused(self, but: Collection[str] = ()) -> list[tuple[int, str]]:
        taken = {*self.fields.values(), *map(self.find, but)}
        return [(k, name) for k, name in enumerate(self.header) if k not in taken]

    def filled(self, k: int) -> list[str]:
        """The cells of a column that are not empty."""
        return [cells[k] for _, cells in self.body if k < len(cells) and cells[k]]


def lay_out(
    grid: Grid, vocabulary: Vocabulary, labels: Mapping[str, Triage], found: Findings
) -> Layout:
    """Reads no more than the top of the grid."""
    head = [(number, narrowed(cells, grid.label)) for number, cells in islice(grid.rows, 2 * HEAD)]
    if not head:
        if grid.keyed:
            return Layout(label=grid.label, header=[], fields={}, row=None, rows=[], body=[])
        raise refusal(grid.label, "is empty", "Keep the header row, even with no rows below it.")
    scores = [vocabulary.fit(cells) for _, cells in head[: 1 if grid.keyed else HEAD]]
    tagged = next((k for k, (_, cells) in enumerate(head[:HEAD]) if _is_hxl(cells)), None)
    top = scores.index(max(scores))
    if tagged is not None and (top == tagged or scores[top] < 2) and not grid.keyed:
        top = max(tagged - 1, 0)
    number, header = head[top]
    row = None if grid.keyed else number
    fields = _fields(header, vocabulary, grid.label, row, found)
    if tagged in (top, top + 1):
        fields |= _tagged_fields(head[tagged][1], fields, vocabulary)
    _check_titles(head[:top], fields, labels, grid.label, found)
    skipped, bare = top + 1 + (tagged == top + 1), trimmed(header)

    def below(rows: Iterable[Row]) -> Iterator[Row]:
        # Exports joined end to end repeat their header.
        return (row for row in islice(rows, skipped, None) if trimmed(row[1]) != bare)

    return Layout(
        label=grid.label,
        header=header,
        fields=fields,
        row=row,
        rows=Streamed(lambda: below(head if len(head) < 2 * HEAD else grid.rows)),
        body=list(below(head)),
        separator=grid.separator,
    )


def narrowed(cells: list[str], label: str) -> list[str]:
    if len(cells) > limits.COLUMNS:
        check_size(label, 1, len(cells := trimmed(cells)))
    return cells


def _is_hxl(cells: Sequence[str]) -> bool:
    tags = sum(bool(_HXL_TAG.fullmatch(cell)) for cell in cells)
    return tags > max(1, sum(map(bool, cells)) / 2)


def _tagged_fields(
    tags: Sequence[str], fields: Mapping[str, int], vocabulary: Vocabulary
) -> dict[str, int]:
    parts = [set(re.findall(r"\w+", tag.lower())) for tag in tags]
    return {
        field: parts.index(wanted)
        for field, wanted in _HXL_FIELDS.items()
        if field in vocabulary.fields.keys() - fields.keys() - vocabulary.own.keys()
        if wanted in parts and parts.index(wanted) not in fields.values()
    }


def _absent(name: str, named_by: str, header: Sequence[str], file: str, row: int | None) -> Problem:
    remedy = f"{hint(name, header)}Its columns are {listed([h for h in header if h], 12)}."
    return Problem(f"there is no column {shown(name)}, which {named_by}", remedy, file, row, name)


def _fields(
    header: Sequence[str], vocabulary: Vocabulary, label: str, row: int | None, found: Findings
) -> dict[str, int]:
    candidates, section = vocabulary.candidates(header), f"[columns.{vocabulary.table}]"
    for field, columns in candidates.items():
        if len(columns) > 1:
            names = " and ".join(f"{shown(header[k])} ({column_letter(k)})" for k in columns)
            remedy = (
                f"To choose, write {line(field, header[columns[0]])} under {section}, or another."
            )
            remedy = remedy if len({spelling(header[k]) for k in columns}) > 1 else "Rename one."
            message = f"columns {names} could each be the {field}"
            found.errors.append(Problem(message, remedy, label, row, field))
    absent = [
        _absent(name, f"{section} names for {field}", header, label, row)
        for field, name in vocabulary.own.items()
        if name and field not in candidates
    ]
    if absent:
        raise InputError(*absent)
    return {field: columns[0] for field, columns in candidates.items()}


def _check_titles(
    titles: Sequence[Row],
    fields: Mapping[str, int],
    labels: Mapping[str, Triage],
    label: str,
    found: Findings,
) -> None:
    """Rows above the header are skipped, but a careless sort can put casualties there."""
    message = "this row looks like part of the table, but is above the header"
    for number, cells in titles:
        problem = Problem(message, "Move it below the header, or delete it.", label, number)
        values = {field: cells[k] for field, k in fields.items() if k < len(cells) and cells[k]}
        full = len(values) >= max(3, len(fields) / 2) and any(map(is_number, values.values()))
        classes = sum(known_triage(cell, labels) is not None for cell in cells)  # a legend has more
        if full or known_triage(values.get("triage", ""), labels):
            found.errors.append(problem)
        elif "triage" in fields and classes == 1 and sum(map(bool, cells)) > 1:
            found.warnings.append(problem)


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]
