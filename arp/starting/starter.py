"""A first scenario for any city, which solves as it stands."""

import math
import os
from pathlib import Path

import pandas as pd

from arp.errors import InputError
from arp.reading.template import template_workbook
from arp.roads.maps.download.stored import place_extract, what_was_found
from arp.scenario import limits
from arp.scenario.travel import Extent
from arp.starting.bases import COLUMNS
from arp.starting.contents import SCENARIO, WORKBOOK, Options, from_example, from_map
from arp.starting.exercise_files import RECORD, path_from, recorded
from arp.starting.new_files import check_free, create

_DOWNLOAD = "roads.osm.pbf"


def init(
    folder: str | os.PathLike[str],
    *,
    roads: str | os.PathLike[str] | None = None,
    place: str | None = None,
    margin_m: float | None = None,
    radius_m: float | None = None,
    example: str | None = None,
    ambulances: int | None = None,
    workbook: bool = False,
) -> pd.DataFrame:
    """Write a commented scenario.toml, its tables and a page into `folder`, over no file.

    Parameters
    ----------
    folder : path
    roads : path, optional
        A map file. Give one of `roads`, `place` and `example`.
    place : str, optional
        The name of a place, or its latitude and longitude. Its map is downloaded.
    margin_m, radius_m : float, optional
        Download this much beyond the place's outline, or else this far around its centre.
    example : str, optional
        The name of a bundled incident to copy.
    ambulances : int, optional
        The size of the placeholder fleet, which then has no bus and no helicopter.
    workbook : bool
        Put the tables in one Excel file. On its own, write an empty one.

    Returns
    -------
    DataFrame
        The hospitals and stations, with any that are switched off or left out, and the evidence.
    """
    folder = Path(folder)
    _check_choice([roads, place, example], example, ambulances, workbook)
    extent = _extent(place, margin_m, radius_m)
    check_free(folder, [SCENARIO] if roads or place or example else [])  # before any download
    if example is not None:
        found, files = from_example(example)
    elif place is not None:
        extract = place_extract(place, extent)
        options = Options(place, _DOWNLOAD, ambulances, workbook, what_was_found(extract))
        found, files = from_map(extract, options)
        files[_DOWNLOAD] = extract.read_bytes()
    elif roads is not None:
        path = Path(roads)
        name = path.name.partition(".")[0].replace("-", " ").title() or "New scenario"
        found, files = from_map(path, Options(name, path_from(folder, path), ambulances, workbook))
    else:
        found, files = pd.DataFrame(columns=COLUMNS), {WORKBOOK: template_workbook()}
    if "casualties.csv" in files and not (folder / RECORD).exists():
        # `generate` may replace the table for as long as nobody edits it.
        files[RECORD] = recorded({"casualties.csv": files["casualties.csv"]}, {})
    create(folder, files)
    return found


def _check_choice(
    sources: list[object], example: str | None, ambulances: int | None, workbook: bool
) -> None:
    given = sum(source is not None for source in sources)
    if given > 1 or not (given or workbook):
        raise InputError("Give exactly one of a map file, a place and an example.")
    if example is not None and (workbook or ambulances is not None):
        raise InputError("An example is copied as it is, with its own fleet and no workbook.")
    most = limits.RECORDS["ambulances"]
    if ambulances is not None and not 1 <= ambulances <= most:
        raise InputError(f"The number of ambulances must be from 1 to {most:,}.")


def _extent(place: str | None, margin_m: float | None, radius_m: float | None) -> Extent:
    given = sum(size is not None for size in (margin_m, radius_m))
    if given > (place is not None):
        raise InputError("A margin or a radius goes with a place. Give one of the two at most.")
    if margin_m is not None and not 0 <= margin_m < math.inf:
        raise InputError(f"The margin must be 0 m or more, not {margin_m:g}.")
    if radius_m is not None and not 0 < radius_m < math.inf:
        raise InputError(f"The radius must be above 0 m, not {radius_m:g}.")
    return Extent(margin_m=margin_m, radius_m=radius_m)
