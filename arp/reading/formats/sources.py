"""Opening a table in whichever form it comes. A file's content tells its form, not its name."""

import re
from collections.abc import Callable
from dataclasses import replace

from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.gis import is_gis, read_gis, read_points
from arp.reading.formats.grid import Grid, from_frame, from_records
from arp.reading.formats.sheets import Wanted
from arp.reading.formats.text import TextFile, opened, read_bytes, read_delimited
from arp.reading.formats.workbooks import OLD_OFFICE, read_workbook
from arp.scenario import limits

_FORMS = "a CSV file, a workbook or a geographic file"


def open_grid(
    wanted: Wanted,
    limit: int,
    found: Diagnostics,
    from_json: Callable[[str, str, Wanted], Grid] = read_points,
) -> Grid:
    """Return the rows of the wanted table, from a file of at most `limit` bytes.

    Only delimited text, which is never held whole, may use a `limit` above that of a matrix.
    """
    source = wanted.source
    if (path := source.path) is None:
        reader = from_records if isinstance(source.data, list) else from_frame
        return replace(reader(source.label, source.data), source=source)
    with opened(path, limit) as file:
        start = file.read(4000)
    whole = limit if limit <= limits.MATRIX_BYTES else limits.TABLE_BYTES
    if is_gis(start, path):
        grid = read_gis(path, wanted)
    elif start.startswith((OLD_OFFICE, b"PK\x03\x04")):
        grid = read_workbook(read_bytes(path, whole), path, wanted)
    elif _is_json(text := TextFile.of(path, _FORMS, source.encoding, found)):
        with opened(path, whole):
            grid = from_json("".join(text.lines()), str(path), wanted)
    else:
        grid = read_delimited(text, source.stated.get("separator"), wanted.fit)
    return replace(grid, source=source)


def _is_json(file: TextFile) -> bool:
    begins_so = re.match(r'\s*(\{\s*["}]|\[\s*[{\]])', file.start)
    return bool(begins_so) or file.path.suffix.lower() in (".geojson", ".json")
