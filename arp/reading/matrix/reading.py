"""A travel-time matrix as minutes, and what to ask when its cells may mean something else."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from statistics import median

from arp.errors import Problem, question, refusal
from arp.reading.diagnostics import Diagnostics, FieldAccount, Sample, TableAccount
from arp.reading.formats.grid import Grid, Row, Source, Streamed, cell_text, check_cells
from arp.reading.formats.sheets import Wanted
from arp.reading.formats.sources import open_grid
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
from arp.scenario.values.times import SECONDS_IN, unit_named, words_of
from arp.wording import figure_of, folded, listed, shown

_SHEET_NAMES = ("matrix", "minutes", "traveltimes")
_OF_DRIVES = {"travel", "drive", "driving", "time", "times", "duration", "in", "from", "to"}
_SITES_SAMPLED = 30  # sites
_FLYING_KPH = 300  # read as minutes, the hours of 5 km/h come to this
_CRAWL_KPH = 2  # in a straight line. Read as minutes, the seconds of 120 km/h come to this.
_LONG_DRIVE_MIN = 150
_KM_A_DEGREE = 111.2


@dataclass(frozen=True, kw_only=True)
class MatrixFile:
    label: str
    source: Source
    unit: str | None  # as the scenario or the file's heading states it
    unlabelled: bool
    as_written: Matrix

    @property
    def in_minutes(self) -> Matrix:
        if (seconds := SECONDS_IN[self.unit or "minutes"]) == 60:
            return self.as_written
        return Matrix(self.as_written.sites, self.as_written.minutes * seconds / 60)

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


def read_matrix(source: Source, decimal: str | None, found: Diagnostics) -> Matrix:
    """Return the minutes between sites. Rows are origins, and an empty cell is no road."""
    stated, is_reply = source.stated, False

    def from_json(text: str, label: str, _: Wanted) -> Grid:
        nonlocal is_reply
        is_reply = True
        return read_reply(text, label, source, found)

    def fit(rows: Sequence[Row]) -> int:
        if named := {folded(header) for header in stated.get("columns", {}).values()}:
            return max((len(named & set(map(folded, cells))) for _, cells in rows), default=0)
        return pairs_fit(rows[:MATRIX_HEAD]) or square_fit(rows[:MATRIX_HEAD])

    if source.path is None:
        grid = _from_frame(source)
    else:
        wanted = Wanted(source=source, names=_SHEET_NAMES, fit=fit, check_rows=check_cells)
        grid = open_grid(wanted, limits.MATRIX_BYTES, found, from_json)
    if stated.get("sites") and not is_reply:
        remedy = "Take sites out of the scenario: it is for OSRM's replies."
        raise refusal(grid.label, "names its own sites", remedy)
    head = list(islice(grid.rows, MATRIX_HEAD))
    is_long = "columns" in stated or ("layout" not in stated and pairs_fit(head) > 0)
    matrix, heading = (read_pairs if is_long else read_square)(grid, head, decimal, found)
    if stated.get("zero") == "no road":
        matrix.minutes[matrix.minutes == 0] = math.inf
        matrix.minutes.flat[:: len(matrix.sites) + 1] = 0
    unit = stated.get("unit") or unit_named(heading)
    if not (is_long or "unit" in stated or unit in (None, "minutes") or _is_a_unit(heading)):
        if len(heading) > 1 and source.path:
            choices = [source.choice(f"For {one}", unit=one) for one in (unit, "minutes")]
            message = f"has {shown(heading)} in its corner, which may or may not be its unit"
            found.errors.append(question(message, choices, grid.label))
        unit = None
    found.matrix = MatrixFile(
        label=grid.label,
        source=source,
        unit=unit,
        unlabelled=is_reply and not stated.get("sites"),
        as_written=matrix,
    )
    return found.matrix.in_minutes


def _is_a_unit(corner: str) -> bool:
    """Return whether a corner cell says no more than "seconds" or "Drive time (h)" does."""
    return len(corner) > 1 and all(w in _OF_DRIVES or unit_named(w) for w in words_of(corner))


def _from_frame(source: Source) -> Grid:
    """Return a DataFrame as a grid. Its origins are its index, or else its first column."""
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


def matrix_questions(file: MatrixFile, scenario: Scenario) -> Iterator[Problem]:
    """Ask about zeros and a unit that make no sense. A DataFrame is taken as given."""
    source = file.source
    if source.path is None:
        return
    if "zero" not in source.stated and (sites := _next_to_everywhere(file.in_minutes)):
        message = f"has 0 between {listed(sites)} and most other sites, which lie apart"
        choices = [
            source.choice("If 0 marks that there is no route", zero="no road"),
            source.choice("If those drives take no time", zero="no time"),
        ]
        yield question(message, choices, file.label)
    if not file.unit and (doubt := _other_unit(file.as_written, scenario)):
        unit, sign = doubt
        choices = [source.choice(f"For {one}", unit=one) for one in (unit, "minutes")]
        yield question(f"looks like {unit} and not minutes: {sign}", choices, file.label)


def _next_to_everywhere(matrix: Matrix) -> list[str]:
    """Return the sites that are no time from most others, though those are minutes apart."""
    zero, sites = matrix.minutes == 0, []
    zero = zero | zero.T
    for k in (2 * (zero.sum(axis=1) - 1) > len(zero) - 1).nonzero()[0]:
        near = zero[k].nonzero()[0][:_SITES_SAMPLED]
        drives = matrix.minutes[near][:, near]
        if (drives[drives < math.inf] > 2).any():
            sites.append(matrix.sites[k])
    return sites


def _other_unit(matrix: Matrix, scenario: Scenario) -> tuple[str, str] | None:
    """Return the unit that the drives between the scenario's rows suggest, and the sign of it."""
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
        return None
    usual, kph = median(drives), median(speeds or [math.nan])
    sign = f"a usual drive takes {figure_of(usual)}"
    if speeds:
        sign += f", which as minutes is {kph:,.1f} km/h"
        is_short, is_long = usual < 5 and kph > _FLYING_KPH, usual > 30 and kph < _CRAWL_KPH
    else:
        # With no hospital it may be a routing benchmark, whose times are mere numbers.
        is_short, is_long = usual < 1, usual > _LONG_DRIVE_MIN and bool(scenario.hospitals)
    if is_short and not all(drive.is_integer() for drive in drives):
        return "hours", sign
    return ("seconds", sign) if is_long else None
