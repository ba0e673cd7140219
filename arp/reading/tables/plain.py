"""Any other table, such as a log of trips, in any form that the three tables can take."""

from collections.abc import Collection, Sequence
from itertools import islice
from pathlib import Path

from arp.reading.findings import Findings, refusal
from arp.reading.formats.grid import HEAD, Row, Streamed
from arp.reading.formats.sources import Source, open_grid
from arp.reading.tables.header import Layout
from arp.scenario import limits
from arp.wording import folded


def open_plain_table(path: Path, headers: Collection[str], found: Findings) -> Layout:
    """The header is the row that has the most of `headers`, whatever their case and punctuation.

    `fields` gives the column of each that it has, `rows` streams all below it, and `body` holds
    the first of those. Rows may be shorter than the header.
    """
    by_key = {folded(name): name for name in headers}

    def fields(cells: Sequence[str]) -> dict[str, int]:
        keys = [folded(cell[:200]) for cell in cells[: limits.COLUMNS]]
        return {name: keys.index(key) for key, name in by_key.items() if key in keys}

    def fit(rows: Sequence[Row]) -> int:
        return max((len(fields(cells)) for _, cells in rows), default=0)

    names = [folded(path.stem)]
    grid = open_grid(Source(path=path), names=names, fit=fit, limit=limits.LOG_BYTES, found=found)
    if not (head := list(islice(grid.rows, HEAD))):
        raise refusal(grid.label, "is empty", "Give it a header row, and rows below that.")
    top = 0 if grid.keyed else max(range(len(head)), key=lambda k: len(fields(head[k][1])))
    return Layout(
        label=grid.label,
        header=head[top][1],
        fields=fields(head[top][1]),
        row=None if grid.keyed else head[top][0],
        rows=Streamed(lambda: islice(grid.rows, top + 1, None)),
        body=head[top + 1 :],
        separator=grid.separator,
    )
