"""The unit of a matrix: as stated, or else minutes, with a warning if it does not look so."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from statistics import median
from typing import Any

from arp.errors import Problem
from arp.reading.accounts import FieldAccount, Sample, TableAccount
from arp.scenario.model import Scenario
from arp.scenario.remedies import line
from arp.scenario.travel import Matrix
from arp.scenario.values.units import SECONDS_IN, unit_named
from arp.wording import shown

_SAMPLE = 30  # sites
_CRAWL_KPH = 2  # in a straight line. Read as minutes, the seconds of 120 km/h come to this.
_LONG_DRIVE_MIN = 150
_KM_A_DEGREE = 111.2


@dataclass(frozen=True, kw_only=True)
class MatrixFile:
    label: str
    stated: Mapping[str, Any]  # its keys in the scenario
    heading: str  # the header of the times, or a square's corner cell
    trusted: bool  # a corner cell is not: it may be left over, and was once ignored
    unlabelled: bool = False
    as_written: Matrix

    @property
    def unit(self) -> str | None:
        return self.stated.get("unit") or (unit_named(self.heading) if self.trusted else None)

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
    for a, b in combinations(places[:: 1 + len(places) // _SAMPLE], 2):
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
