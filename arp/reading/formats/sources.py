"""Opening a table in whichever form it comes. A file's content tells its form, not its name."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from arp.errors import refusal
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.gis import is_gis, read_gis, read_points
from arp.reading.formats.grid import Fit, Grid, from_frame, from_records
from arp.reading.formats.sheets import Wanted, archive_names
from arp.reading.formats.text import opened, read_bytes, read_delimited, text_chunks
from arp.reading.formats.workbooks import MAIN_PART, OLD_OFFICE, read_other_workbook, read_workbook
from arp.scenario import limits

_FORMS = "a CSV file, a workbook or a geographic file"


@dataclass(frozen=True, kw_only=True)
class Source:
    """A table's whereabouts: a file, or else rows held in memory."""

    path: Path | None = None
    sheet: str | None = None
    encoding: str | None = None
    data: Any = None  # a DataFrame, or a list of dicts
    label: str = ""  # names `data` in messages
    stated: Mapping[str, Any] = field(default_factory=dict)  # all its keys in the scenario


def open_grid(
    source: Source,
    *,
    names: Collection[str],
    fit: Fit,
    limit: int,
    found: Diagnostics,
    from_json: Callable[[str, str], Grid] = read_points,
) -> Grid:
    """`names` are what the table's sheet may be called, its own name first.

    Only delimited text, which is never held whole, may use a `limit` above that of a matrix.
    """
    if (path := source.path) is None:
        reader = from_records if isinstance(source.data, list) else from_frame
        return reader(source.label, source.data)
    with opened(path, limit) as file:
        start = file.read(4000)
    whole = limit if limit <= limits.MATRIX_BYTES else limits.TABLE_BYTES
    wanted = Wanted(sheet=source.sheet, names=names, fit=fit, found=found)
    if is_gis(start, path):
        return read_gis(path, source.encoding, wanted)
    if start.startswith(OLD_OFFICE):
        return read_other_workbook(read_bytes(path, whole), path, wanted)
    if start.startswith(b"PK\x03\x04"):
        return _reader_of_archive(path)(read_bytes(path, whole), path, wanted)
    chunks = partial(text_chunks, path, wanted=_FORMS, encoding=source.encoding, found=found)
    text = next(chunks(limit))
    if re.match(r'\s*(\{\s*["}]|\[\s*[{\]])', text) or path.suffix.lower() in (".geojson", ".json"):
        return from_json("".join(chunks(whole)), str(path))
    return read_delimited(text, partial(chunks, limit), str(path), fit)


def _reader_of_archive(path: Path) -> Callable[[bytes, Path, Wanted], Grid]:
    names = archive_names(path)
    if any(map(MAIN_PART.fullmatch, names)):
        return read_workbook
    if "content.xml" in names or "xl/workbook.bin" in names:
        return read_other_workbook
    message = "is an archive or office document, but not an .xlsx workbook, an .ods or a shapefile"
    raise refusal(path, message, "Unpack it, or save the table as .xlsx or CSV.")
