"""Finding a table's header within its grid, and the column of each field."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

from arp.errors import InputError, Problem, choice, question, refusal, under_columns
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.grid import (
    HEAD,
    Grid,
    Row,
    Source,
    Streamed,
    cell_at,
    check_size,
    column_letter,
    trimmed,
)
from arp.scenario import limits
from arp.scenario.classes import Triage
from arp.scenario.columns import ranked_headers
from arp.scenario.records import MARKS, columns_of
from arp.scenario.values.keywords import keyword, known_triage
from arp.scenario.values.numerals import is_number
from arp.wording import closest, folded, hint, listed, shown

# Columns that are other ways to write `lat` and `lon`, with their own other headers.
_POSITION_FORMS = {
    "x": "Easting, X coord, X coordinate, Point X | East",
    "y": "Northing, Y coord, Y coordinate, Point Y | North",
    "lat_lon": "Lat lng, Lat long, Latitude longitude | Coordinates, Coords, GPS, Geopoint "
    "| Position, Location",
    "lon_lat": "Lng lat, Long lat, Longitude latitude, XY",
    "geometry": "WKT, Geom, The geom",
}
POSITIONS = (("geometry",), ("lat", "lon"), ("x", "y"), ("lat_lon",), ("lon_lat",))  # best first
POSITION_FIELDS = frozenset(field for fields in POSITIONS for field in fields)
EXPORTED_TWIN = "reported_time"  # in a plan's casualties.csv, the same as reported_min
_VAGUE = {"coordinates", "coords", "gps", "position", "location"}  # may well be an address
_NO_SLIPS = {"county", "country", "status", "days", "state", "notes", "city", "unit"}
_SHAPEFILE_LETTERS = 10
# A number, a date, a time or a position, which a header seldom is.
_VALUE = re.compile(r"\W*\d[\W\dTZAPMNSEW]*")
_NOTE = re.compile(
    r"[(\[] ?(min(ute)?s?|deg(rees)?|dd|dms|°|wgs ?84|m|hh?:mm(:ss)?|y(es)?/no?|optional) ?[)\]]",
    re.IGNORECASE,
)
# The Humanitarian Exchange Language puts a row of tags, such as #geo+lat, below the header.
_HXL_TAG = re.compile(r"#[a-z]\w+( *\+\w+)*", re.IGNORECASE)
_HXL_FIELDS = {
    "lat": {"geo", "lat"},
    "lon": {"geo", "lon"},
    "name": {"loc", "name"},
    "beds": {"capacity", "beds"},
}


@dataclass(frozen=True)
class Vocabulary:
    """The headers that one table is read by."""

    table: str
    own: Mapping[str, str]  # the scenario's header for a field, or "" for no such column
    on_roads: bool | None  # or else on a matrix; None if a fault leaves that unknown
    has_scenes: bool = True

    @cached_property
    def fields(self) -> dict[str, tuple[tuple[str, ...], ...]]:
        """The fields of the table, each with its other headers by rank."""
        fields = {}
        for name, column in columns_of(self.table).items():
            fields[name] = column.headers
            if name == "lon":
                fields |= {form: ranked_headers(text) for form, text in _POSITION_FORMS.items()}
        return fields

    @cached_property
    def _ranked(self) -> dict[str, tuple[str, int]]:
        ranked: dict[str, tuple[str, int]] = {}
        for field, others in self.fields.items():
            if field not in self.own:
                for rank, names in enumerate([(field,), *others], 1):
                    ranked |= dict.fromkeys(map(folded, names), (field, rank))
        if self.table == "casualties" and not self.has_scenes:
            # With no scenes to name, a column headed Scene holds the minutes on scene.
            ranked = {name: one for name, one in ranked.items() if one[0] != "scene"}
            ranked |= {} if "scene_min" in self.own else {"scene": ("scene_min", 3)}
        return ranked

    @cached_property
    def _shortened(self) -> dict[str, tuple[str, int]]:
        """The headers as a shapefile cuts them, where that still shows which field is meant."""
        meant: dict[str, set[str]] = defaultdict(set)
        for field, others in self.fields.items():
            for name in (field, *chain(*others)):
                meant[spelling(name[:_SHAPEFILE_LETTERS])].add(field)
        unique = {short: fields.pop() for short, fields in meant.items() if len(fields) == 1}
        return {short: (field, 2) for short, field in unique.items() if field not in self.own}

    @cached_property
    def _own(self) -> dict[str, tuple[str, int]]:
        return {spelling(header): (field, 0) for field, header in self.own.items() if header}

    def meaning(self, header: str) -> tuple[str, int] | None:
        """Return the field that a header may stand for, and its rank among that field's headers."""
        if not header or len(header) > 200:
            return None
        known = self._own.get(spelling(header)) or self._ranked.get(folded(_NOTE.sub("", header)))
        if known or len(header) != _SHAPEFILE_LETTERS:
            return known
        return self._shortened.get(spelling(header))

    def fit(self, cells: Sequence[str]) -> int:
        """Return how many fields a row would name if it were the header."""
        return len({meaning[0] for meaning in map(self.meaning, cells) if meaning})

    def candidates(self, header: Sequence[str]) -> dict[str, list[int]]:
        """Return, for each field that is there, the columns with the best claim to it."""
        claims: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for k, meaning in enumerate(map(self.meaning, header)):
            if meaning:
                claims[meaning[0]][meaning[1]].append(k)
        best = {field: ranks[min(ranks)] for field, ranks in claims.items()}
        if "reported_min" in (header[k] for k in best.get("reported", ())):
            best["reported"] = [k for k in best["reported"] if header[k] != EXPORTED_TWIN]
        if "lat_lon" in best and "lat_lon" not in self.own:
            needed = self.on_roads and not POSITION_FIELDS & (best.keys() - {"lat_lon"})
            if folded(header[best["lat_lon"][0]]) in _VAGUE and not needed:
                del best["lat_lon"]
        return best

    def suspect(self, header: str, present: Mapping[str, int]) -> str | None:
        """Return the absent field that an unknown header may have been meant for."""
        harmless = self._harmless(present)
        absent = {
            name: field
            for name, (field, rank) in self._ranked.items()
            if field not in present and rank <= 2 and field not in harmless
        }
        key = folded(header)
        words = [word for word in re.split(r"[\W_]+", header.casefold()) if word in absent]
        if words or key in _NO_SLIPS:
            return absent[words[0]] if words else None
        if match := closest(_NOTE.sub("", header), absent, cutoff=0.75):
            return absent[match] if len(match) - 2 <= len(key) <= len(match) + 5 else None
        return absent.get(key[:5] + "min")  # scene or handover, in some other unit

    def _harmless(self, present: Mapping[str, int]) -> set[str]:
        """Return the fields whose absence changes no plan."""
        placed = any(all(field in present for field in fields) for fields in POSITIONS)
        fields = {"name", "station", "road", "x", "y", "geometry", "lat_lon", "lon_lat", *MARKS}
        fields |= {"id", "site"} if self.on_roads else set()
        return fields | (POSITION_FIELDS if placed or not self.on_roads else set())


def spelling(header: str) -> str:
    return keyword(header).replace("_", " ")


@dataclass(frozen=True, kw_only=True)
class Layout:
    label: str
    header: list[str]
    fields: dict[str, int]  # the column of each field that the table has
    row: int | None  # of the header
    rows: Iterable[Row]  # all below it, as they come
    body: list[Row]  # at first a sample from the top; after `with_body`, all that are kept
    separator: str = ""
    source: Source = Source()  # noqa: RUF009, it is frozen

    def column(self, name: str, named_by: str) -> int:
        """Return the column with this header, or else of this field."""
        k = self.find(name)
        if k is None:
            raise InputError(_absent(name, named_by, self.header, self.label, self.row))
        return k

    def find(self, name: str) -> int | None:
        headers = [spelling(header) for header in self.header]
        return headers.index(key) if (key := spelling(name)) in headers else self.fields.get(name)

    def unused(self, but: Collection[str] = ()) -> list[tuple[int, str]]:
        taken = {*self.fields.values(), *map(self.find, but)}
        return [(k, name) for k, name in enumerate(self.header) if k not in taken]

    def filled(self, k: int) -> list[str]:
        """Return the cells of a column that are not empty."""
        return [cells[k] for _, cells in self.body if k < len(cells) and cells[k]]


def lay_out(
    grid: Grid, vocabulary: Vocabulary, labels: Mapping[str, Triage], found: Diagnostics
) -> Layout:
    """Find the header and the column of each field, from no more than the top of the grid."""
    head = [(number, narrowed(cells, grid.label)) for number, cells in islice(grid.rows, 2 * HEAD)]
    stated = None if grid.keyed else grid.source.stated.get("header_row")
    if not head:
        if grid.keyed:
            return Layout(label=grid.label, header=[], fields={}, row=None, rows=[], body=[])
        raise refusal(grid.label, "is empty", "Keep the header row, even with no rows below it.")
    if stated == 0:
        width = max(len(trimmed(cells)) for _, cells in head)
        top, row, header = -1, None, [f"column {column_letter(k)}" for k in range(width)]
    else:
        top = 0 if grid.keyed else _header_of(head, grid, vocabulary.fit)
        row, header = None if grid.keyed else head[top][0], head[top][1]
    fields = _fields(header, vocabulary, grid.label, row, found)
    tagged = next((k for k in (top, top + 1) if 0 <= k < len(head) and _is_hxl(head[k][1])), None)
    if tagged is not None:
        fields |= _tagged_fields(head[tagged][1], fields, vocabulary)
    if stated is None and row:
        for number, cells in head[:top]:
            if _is_stray(cells, header, fields, labels):
                message = (
                    f"this row looks like part of the table, but is above the header, row {row}"
                )
                skip = grid.source.choice("If it is only a title", header_row=row)
                otherwise = "If not, move it below the header."
                found.errors.append(
                    question(message, [skip], grid.label, number, otherwise=otherwise)
                )
    skipped, bare = top + 1 + (tagged == top + 1), trimmed(header)

    def below(rows: Iterable[Row]) -> Iterator[Row]:
        # Exports joined end to end repeat their header.
        return (row for row in islice(rows, skipped, None) if trimmed(row[1]) != bare)

    return Layout(
        label=grid.label,
        header=header,
        fields=fields,
        row=row,
        rows=Streamed(lambda: below(head if len(head) < 2 * HEAD else grid.rows)),
        body=list(below(head)),
        separator=grid.separator,
        source=grid.source,
    )


def header_index(head: Sequence[Row], known: Callable[[Sequence[str]], int]) -> int | None:
    """Return which of a table's first rows is its header, if any can be.

    A header is a row of words that is about as wide as the rows below it. Of several such rows it
    is the one with the most `known` names, if two or more, or else the first of the fullest.
    """
    filled = [sum(map(bool, cells)) for _, cells in head]
    merits = {}
    for k, (_, cells) in enumerate(head[:HEAD]):
        names = names if (names := known(cells)) > 1 else 0
        values = sum(bool(_VALUE.fullmatch(cell)) for cell in cells)
        is_wide = 2 * filled[k] > max(filled[k : k + 10])
        if (names > values or not values) and (is_wide or names > 2):
            merits[k] = names, filled[k]
    return max(merits, key=merits.__getitem__, default=None)


def _header_of(head: Sequence[Row], grid: Grid, known: Callable[[Sequence[str]], int]) -> int:
    numbers = [number for number, _ in head]
    if stated := grid.source.stated.get("header_row"):
        if stated not in numbers:
            message = f"has no header in row {stated}, which is empty or too far down"
            raise refusal(grid.label, message, "Correct header_row in the scenario.")
        return numbers.index(stated)
    top = header_index(head, known)
    tagged = next((k for k, (_, cells) in enumerate(head[:HEAD]) if _is_hxl(cells)), None)
    if tagged is not None and (top in (None, tagged) or known(head[top or 0][1]) < 2):
        return max(tagged - 1, 0)
    if top is None:
        widest = max(head[:10], key=lambda row: sum(map(bool, row[1])))[0]
        choices = [
            grid.source.choice("If it has none", header_row=0),
            grid.source.choice(f"If row {widest} is the header", header_row=widest),
        ]
        raise InputError(question("has no row that looks like a header", choices, grid.label))
    return top


def narrowed(cells: list[str], label: str) -> list[str]:
    if len(cells) > limits.COLUMNS:
        check_size(label, 1, len(cells := trimmed(cells)))
    return cells


def _is_hxl(cells: Sequence[str]) -> bool:
    tags = sum(bool(_HXL_TAG.fullmatch(cell)) for cell in cells)
    return tags > max(1, sum(map(bool, cells)) / 2)


def _tagged_fields(
    tags: Sequence[str], fields: Mapping[str, int], vocabulary: Vocabulary
) -> dict[str, int]:
    parts = [set(re.findall(r"\w+", tag.lower())) for tag in tags]
    return {
        field: parts.index(wanted)
        for field, wanted in _HXL_FIELDS.items()
        if field in vocabulary.fields.keys() - fields.keys() - vocabulary.own.keys()
        if wanted in parts and parts.index(wanted) not in fields.values()
    }


def _absent(name: str, named_by: str, header: Sequence[str], file: str, row: int | None) -> Problem:
    remedy = f"{hint(name, header)}Its columns are {listed([h for h in header if h], 12)}."
    return Problem(f"there is no column {shown(name)}, which {named_by}", remedy, file, row, name)


def _fields(
    header: Sequence[str], vocabulary: Vocabulary, label: str, row: int | None, found: Diagnostics
) -> dict[str, int]:
    candidates, section = vocabulary.candidates(header), f"[columns.{vocabulary.table}]"
    for field, columns in candidates.items():
        if len(columns) > 1:
            names = " and ".join(f"{shown(header[k])} ({column_letter(k)})" for k in columns)
            headers = {spelling(header[k]): header[k] for k in columns}.values()
            choices = [
                choice(f"For {shown(name)}", under_columns(vocabulary.table, field, name))
                for name in headers
            ]
            message = f"columns {names} could each be the {field}"
            if len(choices) > 1:
                found.errors.append(question(message, choices, label, row, field))
            else:
                found.errors.append(Problem(message, "Rename one.", label, row, field))
    absent = [
        _absent(name, f"{section} names for {field}", header, label, row)
        for field, name in vocabulary.own.items()
        if name and field not in candidates
    ]
    if absent:
        raise InputError(*absent)
    return {field: columns[0] for field, columns in candidates.items()}


def _is_stray(
    cells: Sequence[str],
    header: Sequence[str],
    fields: Mapping[str, int],
    labels: Mapping[str, Triage],
) -> bool:
    """Return whether a row above the header looks like data, which a careless sort puts there."""
    values = {field: cells[k] for field, k in fields.items() if cell_at(cells, k)}
    filled = sum(map(bool, cells))
    is_full = filled > 2 and all(cell_at(cells, k) for k, name in enumerate(header) if name)
    is_placed = any(all(is_number(values.get(one, "")) for one in form) for form in POSITIONS)
    classes = sum(known_triage(cell, labels) is not None for cell in cells)  # a legend has more
    return is_full or is_placed or ("triage" in fields and classes == 1 and filled > 1)
