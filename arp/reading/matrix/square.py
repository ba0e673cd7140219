"""A matrix with a row and a column for each site."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from arp.errors import Problem
from arp.reading.findings import BadValue, Findings, refusal
from arp.reading.formats.grid import Grid, Row
from arp.reading.matrix.cells import check_faults, check_sites, drive, numerals_of
from arp.reading.tables.texts import cell_at
from arp.scenario import limits
from arp.scenario.travel import Matrix
from arp.scenario.values.keywords import keyword, means_no_limit
from arp.scenario.values.numerals import Numerals, is_number
from arp.wording import listed, shown

HEAD = 30  # rows in which to find the header and learn the decimal mark
_SHAPE = "Put the sites along the first row, and the same sites down the first column."
_FOREIGN = re.compile(r"[^0-9. ]")
_REMARKS = re.compile(r"(remark|note|comment)s?|description|observaciones")


def fit(rows: Sequence[Row]) -> int:
    """The number of columns, if the rows are the top of a square matrix."""
    tops = (_square_top(rows, last) for last in (False, True))
    return max((len(top.header) for top in tops if top), default=0)


@dataclass(frozen=True)
class _SquareTop:
    """The first rows of a square matrix, turned if need be so that their labels come first."""

    index: int  # of the header among the rows
    header: list[str]
    body: Sequence[Row]
    margin: int  # the column of the labels
    turned_from: int | None  # the column in which they were written, if that is the last

    @property
    def labels(self) -> list[str]:
        return [keyword(cell_at(cells, self.margin)) for _, cells in self.body]

    @property
    def is_consistent(self) -> bool:
        """Whether each row has a site of its own, which also heads a column."""
        sites = set(map(keyword, self.header[self.margin + 1 :])) - {""}
        return len(sites.intersection(self.labels)) == len(self.body)

    @property
    def has_zero_diagonal(self) -> bool:
        columns = {keyword(site): k for k, site in enumerate(self.header) if k > self.margin}
        rows = zip(self.labels, self.body, strict=True)
        return not any(re.search("[1-9]", cell_at(row, columns[site])) for site, (_, row) in rows)


def _square_top(rows: Sequence[Row], labels_last: bool) -> _SquareTop | None:
    """The header is the first row that names the sites of most rows below it."""
    for k, (_, header) in enumerate(rows[:-1]):
        body, last = rows[k + 1 :], None
        if labels_last:
            last = max(j for j, cell in enumerate(body[0][1]) if cell or not j)
            (_, header), *body = _turned(rows[k:], last)
        margin = min(_first_filled(cells) for _, cells in body)
        labels = {keyword(cell_at(cells, margin)) for _, cells in body} - {""}
        names = [keyword(cell) for cell in header[margin:]]
        filled = sum(map(bool, names))
        if 2 * filled < sum(map(bool, body[0][1])):
            continue
        if 2 * len(labels.intersection(names)) < max(min(len(labels), filled), 1):
            continue
        if names[0] in labels and names[0] not in names[1:]:
            header = ["", *header]  # written with no corner cell, as R does
        if len(header) > margin + 1:
            return _SquareTop(k, header, body, margin, last)
    return None


def _chosen_top(head: Sequence[Row], layout: str | None, label: str) -> _SquareTop:
    """The labels are in the first column, unless only the last column can hold them."""
    first, last = _square_top(head, False), _square_top(head, True)
    if layout:
        first = last if layout == "labels-last" else first
    elif last and last.is_consistent:
        if not (first and first.is_consistent):
            return last if last.has_zero_diagonal or not first else first
        if not first.has_zero_diagonal and last.has_zero_diagonal:
            message = "could have the sites of its rows in the first column or in the last"
            remedy = 'Give the matrix layout = "labels-first" or "labels-last".'
            raise refusal(label, message, remedy)
    if first is None:
        message = "is not a travel-time matrix: its rows and columns do not name the same sites"
        raise refusal(label, message, _SHAPE)
    return first


def read_square(
    grid: Grid, head: Sequence[Row], decimal: str | None, stated: Mapping[str, Any], found: Findings
) -> tuple[Matrix, str]:
    """The matrix, and its corner cell."""
    top = _chosen_top(head, stated.get("layout"), grid.label)
    rows = grid.rows if top.turned_from is None else _turned(grid.rows, top.turned_from)
    header, body, margin = top.header, top.body, top.margin
    columns = _columns((head[top.index][0], header), body, margin, grid.label)
    sample = [cell_at(cells, k) for _, cells in body for k in islice(columns.values(), 200)]
    numerals = numerals_of(sample, grid.separator, decimal)
    width = max(k for k, cell in enumerate(header) if cell) + 1
    reader = _RowReader(grid, columns, range(margin, width), numerals, stated.get("unit"))
    matrix = reader.read(islice(rows, top.index + 1, None))
    found.errors += reader.faults
    return matrix, header[margin]


class _RowReader:
    def __init__(
        self, grid: Grid, columns: dict[str, int], span: range, numerals: Numerals, unit: str | None
    ):
        """`span` runs from the column of labels to the last header, which may be of remarks."""
        self.grid, self.columns, self.numerals, self.unit = grid, columns, numerals, unit
        self.margin, self.width = span.start, span.stop
        self.index = {site: k for k, site in enumerate(columns)}
        spellings = Counter(map(keyword, columns))
        self.loosely = {keyword(site): site for site in columns if spellings[keyword(site)] == 1}
        self.end = max(columns.values()) + 1
        self.seen: dict[str, int] = {}
        self.faults: list[Problem] = []

    def read(self, rows: Iterable[Row]) -> Matrix:
        import numpy as np

        label, sites = self.grid.label, list(self.index)
        minutes = np.full((len(self.index), len(self.index)), math.inf)
        for number, cells in rows:
            written = "".join(cells[self.margin : self.margin + 1])
            # A header row is often restyled in capitals. The first column has the true spelling.
            site = written if written in self.index else self.loosely.get(keyword(written), written)
            if fault := self._misfit(site, cells):
                self.faults.append(fault.at(site, label, number))
            else:
                minutes[self.index[site]] = self._minutes(site, cells, number)
                sites[self.index[site]] = written
            self.seen.setdefault(site, number)
            check_faults(self.faults, label, number)
        if lacking := [shown(site) for site in self.index if site not in self.seen]:
            message = f"is not square, or is cut short: there is no row for {listed(lacking)}"
            self.faults = [p for p in self.faults if not p.column or p.column in self.seen]
            self.faults.append(Problem(message, _SHAPE, label))
        return Matrix(tuple(sites), minutes)

    def _misfit(self, site: str, cells: Sequence[str]) -> BadValue | None:
        if site not in self.index:
            return BadValue("starts a row, but no column has that site", _SHAPE)
        if site in self.seen:
            return BadValue(f"already has row {self.seen[site]}", "Keep one row for each site.")
        # In text, a short row is a broken one. A workbook simply leaves out its last empty cells.
        spilt = any(map(is_number, cells[self.end :])) or any(cells[self.width :])
        if spilt or (self.grid.separator and len(cells) < self.end):
            size = f"{len(cells) - self.margin - 1} cells for {self.end - self.margin - 1} columns"
            return BadValue(f"has {size}", "Give it one cell for each site, empty for no road.")
        return None

    def _minutes(self, site: str, cells: list[str], number: int) -> list[float]:
        cells = cells + [""] * (self.end - len(cells))
        if (own := cells[self.columns[site]]) in ("", "-") or means_no_limit(own):
            cells[self.columns[site]] = "0"  # two casualties at one site need no road
        texts = [cells[k] for k in self.columns.values()]
        if (plain := self._plainly(texts)) is not None:
            return plain
        return [self._cell(text, number, to) for text, to in zip(texts, self.index, strict=True)]

    def _plainly(self, texts: list[str]) -> list[float] | None:
        """The quick way, for a row of nothing but digits and the table's decimal mark."""
        joined = " ".join(texts)
        if self.numerals.mark == ",":
            if "." in joined:
                return None
            joined, texts = joined.replace(",", "."), [text.replace(",", ".") for text in texts]
        if not _FOREIGN.search(joined):
            with suppress(ValueError):
                values = [float(text) if text else math.inf for text in texts]
                if max(filter(math.isfinite, values), default=0) <= limits.NUMBER:
                    return values
        return None

    def _cell(self, text: str, number: int, column: str) -> float:
        try:
            return drive(text, self.numerals, self.unit)
        except BadValue as fault:
            self.faults.append(fault.at(text, self.grid.label, number, column))
            return math.inf


def _turned(rows: Iterable[Row], last: int) -> Iterator[Row]:
    for number, cells in rows:
        yield number, ["".join(cells[last : last + 1]), *cells[:last], *cells[last + 1 :]]


def _first_filled(cells: Sequence[str]) -> int:
    return next((k for k, cell in enumerate(cells) if cell), 0)


def _columns(header: Row, body: Sequence[Row], margin: int, label: str) -> dict[str, int]:
    number, cells = header
    sites = [(str(site), k) for k, site in enumerate(cells) if site and k > margin]
    check_sites(label, len(sites))
    origins = {keyword("".join(row[margin : margin + 1])) for _, row in body}
    sites = [(s, k) for s, k in sites if keyword(s) in origins or not _is_remark(s, k, body)]
    if not sites:
        raise refusal(label, "is not a travel-time matrix", _SHAPE)
    if twice := [shown(site) for site, n in Counter(site for site, _ in sites).items() if n > 1]:
        message = f"has more than one column for {listed(twice)}"
        raise refusal(label, message, "Keep one column for each site.", row=number)
    return dict(sites)


def _is_remark(header: str, k: int, body: Sequence[Row]) -> bool:
    """Whether a column holds words rather than times."""
    cells = [row[k] for _, row in body if k < len(row) and row[k]]
    if not cells:
        return bool(_REMARKS.fullmatch(keyword(header)))
    return not any(re.match(r"[-+.,]?\d[\d.,: ]*(min\w*)?$", c) or means_no_limit(c) for c in cells)
