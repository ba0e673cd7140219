"""A matrix with a row and a column for each site."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from arp.errors import Problem
from arp.reading.findings import BadValue, Findings, refusal
from arp.reading.formats.grid import Grid, Row
from arp.reading.matrix.cells import check_faults, check_sites, drive, numerals_of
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
    if (last := _labels_last(rows)) is not None:
        return last + 1
    top = _header_index(rows)
    return 0 if top is None else len(rows[top][1])


def read_square(
    grid: Grid, head: Sequence[Row], decimal: str | None, unit: str | None, found: Findings
) -> tuple[Matrix, str]:
    """The matrix, and its corner cell."""
    rows = grid.rows
    if (last := _labels_last(head)) is not None:
        head, rows = list(_turned(head, last)), _turned(rows, last)
    if (top := _header_index(head)) is None:
        message = "is not a travel-time matrix: its rows and columns do not name the same sites"
        raise refusal(grid.label, message, _SHAPE)
    body = head[top + 1 :]
    margin = min(_first_filled(cells) for _, cells in body)
    header = head[top][1]
    if header[margin : margin + 1] == [label := body[0][1][margin]] and header.count(label) == 1:
        header = ["", *header]  # written with no corner cell, as R does
    columns = _columns((head[top][0], header), body, margin, grid.label)
    sample = [
        cells[k] for _, cells in body for k in islice(columns.values(), 200) if k < len(cells)
    ]
    numerals = numerals_of(sample, grid.separator, decimal)
    width = max(k for k, cell in enumerate(header) if cell) + 1
    reader = _RowReader(grid, columns, range(margin, width), numerals, unit)
    matrix = reader.read(islice(rows, top + 1, None))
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


def _header_index(rows: Sequence[Row]) -> int | None:
    """The first row that names the site with which one of the next rows starts."""
    starts = [cells[_first_filled(cells)].casefold() for _, cells in rows]
    for k, (_, cells) in enumerate(rows[:-1]):
        wide = 2 * sum(map(bool, cells)) >= sum(map(bool, rows[k + 1][1]))
        if wide and len(cells) > 1 and set(starts[k + 1 : k + 4]) & set(map(str.casefold, cells)):
            return k
    return None


def _labels_last(rows: Sequence[Row]) -> int | None:
    """The last column, if it and not the first names the sites of the rows."""
    for k, (_, header) in enumerate(rows[:-1]):
        body, sites = [cells for _, cells in rows[k + 1 :]], set(filter(None, header))
        last = max(j for j, cell in enumerate(body[0]) if cell or not j)
        firsts, lasts = (["".join(cells[j : j + 1]) for cells in body] for j in (0, last))
        if len(sites & set(lasts)) == len(body) > 1 and len(sites & set(firsts)) < len(body):
            return last if all(is_number(cell) or not cell for cell in firsts) else None
    return None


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
