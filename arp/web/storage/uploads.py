"""Files that are dropped on the page: saved over no other, and told apart."""

import os
import shutil
import zipfile
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path, PureWindowsPath
from typing import Any, get_args

from starlette.concurrency import run_in_threadpool

from arp.errors import InputError, Problem
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.grid import HEAD, Source
from arp.reading.formats.sheets import SHEET_NAMES
from arp.reading.formats.text import read_bytes
from arp.reading.formats.workbooks import sheet_titles
from arp.reading.tables.options import Reading
from arp.reading.tables.table import open_table
from arp.scenario import limits
from arp.scenario.columns import TableName
from arp.web.storage.drafts import Drafts
from arp.web.storage.folder import Folder
from arp.wording import folded, shown

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_KINDS = {
    "map": (".osm.pbf", ".osm.gz", ".osm.bz2", ".pbf", ".osm", ".xml", ".graphml"),
    "table": (".csv", ".tsv", ".txt", *_WORKBOOKS, ".kml", ".kmz"),
    "either": (".geojson", ".json", ".gpkg", ".zip"),
    "scenario": (".toml",),
}
_KIND_OF = {ending: kind for kind, endings in _KINDS.items() for ending in endings}


async def received(
    folder: Folder, drafts: Drafts, beside: Path | None, name: str, body: AsyncIterator[bytes]
) -> Path:
    """Store a file among the drafts, or `beside` a scenario once all of it has come."""
    name = safe_name(name)
    if (ending := _ending(name)) is None:
        remedy = f"Drop one that ends in {', '.join(_KIND_OF)}. Zip a shapefile's files together."
        raise InputError(Problem(f"{shown(name)} is no map, table or scenario", remedy))
    draft = drafts.new()
    try:
        with (path := draft / name).open("xb") as file:
            async for chunk in body:
                await run_in_threadpool(file.write, chunk)
            file.flush()
            await run_in_threadpool(os.fsync, file.fileno())
        place = folder.claim(beside.parent, name.removesuffix(ending), ending) if beside else path
        drafts.hold(place, draft)
        await run_in_threadpool(shutil.move, path, place)
    except BaseException:
        drafts.remove(draft)
        raise
    return place


def safe_name(name: str) -> str:
    """Return the name under which a dropped file is stored."""
    name = PureWindowsPath(name).name  # which takes either kind of slash for a separator
    ending = _ending(name) or ""
    stem = name[: len(name) - len(ending)]
    letters = (one if one.isalnum() or one in " ._-()" else "-" for one in stem)
    return ("".join(letters).strip(" .")[:70] or "upload") + ending


def _ending(name: str) -> str | None:
    return next((one for one in _KIND_OF if name.lower().endswith(one)), None)


def described(folder: Folder, path: Path) -> dict[str, Any]:
    kind = "incident" if _holds_a_scenario(path) else _KIND_OF[_ending(path.name) or ""]
    table = _likeliest_table(path) if kind in ("table", "either") else None
    return {"file": folder.name_of(path), "kind": kind, "table": table, "sheets": sheets_of(path)}


def _holds_a_scenario(path: Path) -> bool:
    """Tell the zip of an incident from that of a shapefile."""
    if path.suffix == ".zip":
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            return any(name.lower().endswith(".toml") for name in archive.namelist())
    return False


def sheets_of(path: Path) -> list[str]:
    """Return a workbook's sheets, or nothing if it cannot be read: its table will say why."""
    with suppress(InputError):
        if path.suffix.lower() in _WORKBOOKS:
            return sheet_titles(read_bytes(path, limits.TABLE_BYTES), path)
    return []


def _likeliest_table(path: Path) -> str | None:
    """Return which table a file seems to be, by its name or else by its headers."""
    named = [t for t, names in SHEET_NAMES.items() if any(n in folded(path.stem) for n in names)]
    fits = dict.fromkeys(named, 1) if len(named) == 1 else dict(_fits(path))
    best = [table for table, fit in fits.items() if fit == max(fits.values())]
    return best[0] if len(best) == 1 and fits[best[0]] else None


def _fits(path: Path) -> Iterator[tuple[str, int]]:
    for table in get_args(TableName):
        reading = Reading(table=table, on_roads=True)
        with suppress(InputError):
            rows = islice(open_table(Source(path=path), reading, Diagnostics()).rows, HEAD)
            yield table, max((reading.vocabulary.fit(cells) for _, cells in rows), default=0)
