"""A matrix with one row for each pair of sites: origin, destination and time."""

import math
from array import array
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from arp.errors import Problem
from arp.reading.findings import BadValue, Findings, refusal
from arp.reading.formats.grid import Grid, Row
from arp.reading.matrix.cells import check_faults, check_sites, drive, numerals_of
from arp.scenario.travel import Matrix
from arp.scenario.values.units import unit_named, words_of
from arp.wording import counted, folded, listed, shown

_ORIGIN = {"from", "origin", "source", "src", "input", "orig", "origen"}
_DESTINATION = {"to", "destination", "target", "dst", "dest", "destino"}
_NAMING = ("", "id", "site", "name")
_TIME = {"time", "duration", "traveltime", "drivetime", "tiempo"}


def fit(rows: Sequence[Row]) -> int:
    """Above nothing, if one of the rows is the header of such a table."""
    for k, (_, cells) in enumerate(rows):
        if _ends(cells):
            # A square may have sites called origin and target. Its next row starts with a site.
            return 0 if any(row[0] in cells for _, row in rows[k + 1 : k + 2] if row[0]) else 3
    return 0


def read_pairs(
    grid: Grid, head: Sequence[Row], decimal: str | None, stated: Mapping[str, Any], found: Findings
) -> tuple[Matrix, str]:
    """The matrix, and the header of its times. A pair with no row has no road."""
    import numpy as np

    top, ends = next((k, ends) for k, (_, cells) in enumerate(head) if (ends := _ends(cells)))
    header = head[top][1]
    time = _time_column(head[top], ends, grid.label)
    unit = stated.get("unit") or unit_named(header[time])
    sample = [cell for _, cells in head[top + 1 :] for cell in cells[time : time + 1]]
    numerals = numerals_of(sample, grid.separator, decimal)
    index: dict[str, int] = {}
    pairs, times, numbers, faults = array("q"), array("d"), array("q"), list[Problem]()
    for number, cells in islice(grid.rows, top + 1, None):
        origin, destination, text = ("".join(cells[k : k + 1]) for k in (*ends, time))
        try:
            if not (origin and destination) or (grid.separator and len(cells) != len(header)):
                text = (grid.separator or ",").join(cells)
                raise BadValue(
                    "is not a pair of sites and a time", "Give it a cell for each column."
                )
            took = drive(text, numerals, unit)
            times.append(0 if origin == destination and math.isinf(took) else took)
        except BadValue as fault:
            faults.append(fault.at(text, grid.label, number, header[time]))
            check_faults(faults, grid.label, number)
            continue
        pairs.extend(index.setdefault(str(site), len(index)) for site in (origin, destination))
        numbers.append(number)
        check_sites(grid.label, len(index))
    sites, (origins, destinations) = tuple(index), np.asarray(pairs).reshape(-1, 2).T
    minutes = np.full((len(sites), len(sites)), math.nan)
    np.fill_diagonal(minutes, 0)
    minutes[origins, destinations] = times
    for k in np.flatnonzero(minutes[origins, destinations] != times)[:10]:
        pair = f"{shown(sites[origins[k]])} to {shown(sites[destinations[k]])}"
        message = f"{pair} has another time in a later row"
        faults.append(Problem(message, "Keep one row for each pair.", grid.label, numbers[k]))
    if len(absent := np.argwhere(np.isnan(minutes))) and not faults:
        some = listed([f"{sites[a]} to {sites[b]}" for a, b in absent[:4]])
        message = f"has no row for {counted(len(absent), 'pair')}, taken as no road, such as {some}"
        remedy = "Add a row for each direction, with an empty time where there is no road."
        found.warnings.append(Problem(message, remedy, grid.label))
    found.errors += faults
    return Matrix(sites, np.where(np.isnan(minutes), math.inf, minutes)), header[time]


def _ends(header: Sequence[str]) -> tuple[int, int] | None:
    """The columns of the origin and the destination."""
    keys = [folded(cell[:50]) for cell in header[:30]]
    for suffix in _NAMING:
        origin, destination = (
            [k for k, key in enumerate(keys) if key.removesuffix(suffix) in names]
            for names in (_ORIGIN, _DESTINATION)
        )
        if origin and destination and len(header) <= 30:
            return origin[0], destination[0]
    return None


def _time_column(header: Row, ends: tuple[int, int], label: str) -> int:
    number, cells = header
    others = {k: cell for k, cell in enumerate(cells) if cell and k not in ends}
    timed = [k for k, cell in others.items() if unit_named(cell) or _TIME & set(words_of(cell))]
    lasting = [k for k in timed if not {"start", "departure", "arrival"} & set(words_of(cells[k]))]
    minutes = [k for k in lasting if unit_named(cells[k]) == "minutes"]
    if len(choice := minutes or lasting) != 1:
        among = listed([shown(cell) for cell in others.values()]) or "none"
        message = f"lists pairs of sites, but it is not clear which column has their time: {among}"
        raise refusal(label, message, "Head that column minutes, or seconds.", row=number)
    return choice[0]
