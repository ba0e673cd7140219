"""A travel-time matrix as minutes, and what to ask when its cells may mean something else."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from statistics import median
from typing import Any

from arp.errors import Problem, line, refusal
from arp.reading.diagnostics import Diagnostics, FieldAccount, Sample, TableAccount
from arp.reading.formats.grid import Grid, Row, Streamed, cell_text
from arp.reading.formats.sources import Source, open_grid
from arp.reading.matrix.forms import (
    MATRIX_HEAD,
    check_sites,
    pairs_fit,
    read_pairs,
    read_reply,
    read_square,
    square_fit,
)
from arp.scenario import limits
from arp.scenario.model import Scenario
from arp.scenario.travel import Matrix
from arp.scenario.values.times import SECONDS_IN, unit_named
from arp.wording import shown

_SHEET_NAMES = ("matrix", "minutes", "traveltimes")
_SITES_SAMPLED = 30  # sites
_CRAWL_KPH = 2  # in a straight line. Read as minutes, the seconds of 120 km/h come to this.
_LONG_DRIVE_MIN = 150
_KM_A_DEGREE = 111.2


def read_matrix(source: Source, decimal: str | None, found: Diagnostics) -> Matrix:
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
    head = list(islice(grid.rows, MATRIX_HEAD))
    is_long = pairs_fit(head) > 0
    read = read_pairs if is_long else read_square
    matrix, heading = read(grid, head, decimal, source.stated, found)
    found.matrix = MatrixFile(
        label=grid.label,
        stated=source.stated,
        heading=heading,
        unlabelled=is_reply and not source.stated.get("sites"),
        as_written=matrix,
    )
    return found.matrix.in_minutes


def _fit(rows: Sequence[Row]) -> int:
    return pairs_fit(rows[:MATRIX_HEAD]) or square_fit(rows[:MATRIX_HEAD])


def _from_frame(source: Source) -> Grid:
    """The origins are the index or, as `read_csv` leaves them, the first column."""
    frame = source.data
    header = [cell_text(name) for name in frame.columns]
    first = cell_text(next(iter(frame.index), ""))
    corner = cell_text(frame.iat[0, 0]) if frame.size else ""
    if first not in header and pairs_fit([(0, header), (1, [corner])]):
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


@dataclass(frozen=True, kw_only=True)
class MatrixFile:
    label: str
    stated: Mapping[str, Any]  # its keys in the scenario
    heading: str  # the header of the times, or a square's corner cell
    unlabelled: bool = False
    as_written: Matrix

    @property
    def unit(self) -> str | None:
        return self.stated.get("unit") or unit_named(self.heading)

    @property
    def in_minutes(self) -> Matrix:
        if (seconds := SECONDS_IN[self.unit or "minutes"]) == 60:
            return self.as_written
        return Matrix(self.as_written.sites, self.as_written.minutes * seconds / 60)

    def line_with(self, **keys: Any) -> str:
        return f"{line('matrix', {**self.stated, **keys})} under [travel]"

    def account(self) -> TableAccount:
        sites, scale = self.as_written.sites, SECONDS_IN[self.unit or "minutes"] / 60
        samples = tuple(
            Sample(
                row=None,
                written=f"{value:g}" if math.isfinite(value) else "",
                understood=f"{round(value * scale, 2):g} min from {sites[0]} to {site}"
                if math.isfinite(value)
                else f"no road from {sites[0]} to {site}",
            )
            for site, value in zip(sites[1:3], self.as_written.minutes[:1, 1:3].flat, strict=True)
        )
        times = FieldAccount(
            field="drives",
            columns=(f"cells in {self.unit or 'minutes'}",),
            samples=samples,
            default="no road",
            defaulted=int((self.as_written.minutes == math.inf).sum()),
        )
        size = len(sites)
        return TableAccount(
            table="matrix",
            file=self.label,
            rows=size,
            rows_kept=size,
            fields=(times,),
            other_columns=(),
        )


def other_unit(file: MatrixFile, scenario: Scenario) -> Iterator[Problem]:
    named = unit_named(file.heading)
    if file.unit or named == "minutes":
        return
    sign = f"it is headed {shown(file.heading)}" if named else _too_slow(file.as_written, scenario)
    if sign:
        unit = named or "seconds"
        remedy = f"If so, write {file.line_with(unit=unit)}. "
        remedy += f"If not, write {file.line_with(unit='minutes')}."
        message = f"is read as minutes, but looks like {unit}: {sign}"
        yield Problem(message, remedy if file.stated else "If so, convert it.", file.label)


def _too_slow(matrix: Matrix, scenario: Scenario) -> str:
    index = {site: k for k, site in enumerate(matrix.sites)}
    rows = (*scenario.hospitals, *scenario.ambulances, *scenario.casualties)
    places = list({row.site: row for row in rows if row.site in index}.values())
    drives, speeds = [], []
    for a, b in combinations(places[:: 1 + len(places) // _SITES_SAMPLED], 2):
        if 0 < (minutes := float(matrix.minutes[index[a.site], index[b.site]])) < math.inf:
            drives.append(minutes)
            if a.lat is not None and a.lon is not None and b.lat is not None and b.lon is not None:
                east = ((a.lon - b.lon + 180) % 360 - 180) * math.cos(math.radians(a.lat))
                speeds.append(_KM_A_DEGREE * math.hypot(east, a.lat - b.lat) / minutes * 60)
    if not drives:
        return ""
    usual = f"a usual drive takes {median(drives):,.0f}"
    if speeds and median(drives) > 30:
        return f"{usual}, at {median(speeds):.1f} km/h" if median(speeds) < _CRAWL_KPH else ""
    # With no hospital it may be a routing benchmark, whose times are mere numbers.
    return usual if median(drives) > _LONG_DRIVE_MIN and scenario.hospitals else ""
