"""A matrix in whichever form it comes, as minutes."""

from collections.abc import Iterator, Sequence
from itertools import islice

from arp.reading.findings import Findings, refusal
from arp.reading.formats.grid import Grid, Row, Streamed, cell_text
from arp.reading.formats.sources import Source, open_grid
from arp.reading.matrix import long_form, square
from arp.reading.matrix.cells import check_sites
from arp.reading.matrix.osrm import read_reply
from arp.reading.matrix.units import MatrixFile
from arp.scenario import limits
from arp.scenario.travel import Matrix

_SHEET_NAMES = ("matrix", "minutes", "traveltimes")


def read_matrix(source: Source, decimal: str | None, found: Findings) -> Matrix:
    """Rows are origins, and may come in any order. An empty cell is no road."""
    is_reply = False

    def from_json(text: str, label: str) -> Grid:
        nonlocal is_reply
        is_reply = True
        return read_reply(text, label, source.stated.get("sites"))

    if source.path is None:
        grid = _from_frame(source)
    else:
        limit = limits.MATRIX_BYTES
        grid = open_grid(
            source, names=_SHEET_NAMES, fit=_fit, limit=limit, found=found, from_json=from_json
        )
    if source.stated.get("sites") and not is_reply:
        remedy = "Take sites out of the scenario: it is for OSRM's replies."
        raise refusal(grid.label, "names its own sites", remedy)
    head = list(islice(grid.rows, square.HEAD))
    is_long = long_form.fit(head) > 0
    read = long_form.read_pairs if is_long else square.read_square
    matrix, heading = read(grid, head, decimal, source.stated, found)
    found.matrix = MatrixFile(
        label=grid.label,
        stated=source.stated,
        heading=heading,
        trusted=is_reply or is_long,
        unlabelled=is_reply and not source.stated.get("sites"),
        as_written=matrix,
    )
    return found.matrix.in_minutes


def _fit(rows: Sequence[Row]) -> int:
    return long_form.fit(rows[: square.HEAD]) or square.fit(rows[: square.HEAD])


def _from_frame(source: Source) -> Grid:
    """The origins are the index or, as `read_csv` leaves them, the first column."""
    frame = source.data
    header = [cell_text(name) for name in frame.columns]
    first = cell_text(next(iter(frame.index), ""))
    corner = cell_text(frame.iat[0, 0]) if frame.size else ""
    if first not in header and long_form.fit([(0, header), (1, [corner])]):
        top, indexed = header, False
    else:
        check_sites(source.label, len(frame))
        indexed = len(header) != len(frame) + 1 or first in header[:1]
        top = ["", *header] if indexed else ["", *header[1:]]

    def rows() -> Iterator[Row]:
        yield 0, top
        for number, row in enumerate(frame.itertuples(index=indexed, name=None), 1):
            yield number, list(map(cell_text, row))

    return Grid(source.label, Streamed(rows))
