"""The forms of a travel-time matrix: a square, a row for each pair, and a reply of OSRM."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from arp.errors import BadValue, InputError, Problem, question, refusal
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.gis import parsed_json
from arp.reading.formats.grid import Grid, Row, Source, Streamed, cell_at, cell_text
from arp.scenario import limits
from arp.scenario.travel import Matrix
from arp.scenario.values.keywords import comparable, keyword, means_no_limit
from arp.scenario.values.numerals import Numerals, check_calculated, is_number
from arp.scenario.values.times import SECONDS_IN, duration, unit_named, words_of
from arp.wording import counted, folded, listed, shown

_MOST_FAULTS = 100
_FAR_M = 500  # from a site to the road on which OSRM put it
MATRIX_HEAD = 30  # rows in which to find the header and learn the decimal mark
_SHAPE = "Put the sites along the first row, and the same sites down the first column."
_FOREIGN = re.compile(r"[^0-9. ]")
_REMARKS = re.compile(r"(remark|note|comment)s?|description|observaciones")
_ORIGIN = {"from", "origin", "source", "src", "input", "orig", "origen"}
_DESTINATION = {"to", "destination", "target", "dst", "dest", "destino"}
_NAMING = ("", "id", "site", "name")
_TIME = {"time", "duration", "traveltime", "drivetime", "tiempo"}


def drive(text: str, numerals: Numerals, unit: str | None) -> float:
    """Return how long a drive takes in `unit`, or infinity for no road. Raises BadValue."""
    if not text or means_no_limit(text):
        return math.inf
    try:
        check_calculated(text)
        if is_number(text):
            return numerals.amount(text)
        states_a_unit = re.search(r"[:a-zA-Z]", text)
        return duration(text, numerals) * (60 / SECONDS_IN[unit] if unit and states_a_unit else 1)
    except BadValue as fault:
        remedy = f"{fault.remedy} Leave the cell empty where there is no road."
        raise BadValue(fault.complaint, remedy) from None


def numerals_of(sample: Sequence[str], separator: str, stated: str | None) -> Numerals:
    """Learn the decimal mark. Drives seldom take a thousand minutes, so a lone mark is it."""
    if mark := Numerals.of(sample, separator=separator, stated=stated).mark:
        return Numerals(mark)
    marks = {mark for mark in ".," if any(mark in cell for cell in sample)}
    return Numerals(",") if marks == {","} and separator != "," else Numerals()


def check_sites(label: str, sites: int) -> None:
    if sites > limits.MATRIX_SITES:
        message = f"has {sites:,} sites, over the limit of {limits.MATRIX_SITES:,}"
        raise refusal(label, message, "Keep only the sites that the tables use.")


def check_faults(faults: Sequence[Problem], label: str, row: int) -> None:
    if len(faults) > _MOST_FAULTS:
        last = Problem("has too many faults to list", "Mend these first.", label, row)
        raise InputError(*faults[:_MOST_FAULTS], last)


def square_fit(rows: Sequence[Row]) -> int:
    """Return the number of columns, if the rows are the top of a square matrix."""
    tops = (_square_top(rows, last) for last in (False, True))
    return max((len(top.header) for top in tops if top), default=0)


@dataclass(frozen=True)
class _SquareTop:
    """The first rows of a square matrix, turned if need be so that their labels come first."""

    index: int  # of the header among the rows
    header: list[str]
    body: Sequence[Row]
    margin: int  # the column of the labels
    turned_from: int | None  # the column in which they were written, if that is the last

    @property
    def labels(self) -> list[str]:
        return [comparable(cell_at(cells, self.margin)) for _, cells in self.body]

    @property
    def is_consistent(self) -> bool:
        """Whether each row has a site of its own, which also heads a column."""
        sites = set(map(comparable, self.header[self.margin + 1 :])) - {""}
        return len(sites.intersection(self.labels)) == len(self.body)

    @property
    def has_zero_diagonal(self) -> bool:
        columns = {comparable(site): k for k, site in enumerate(self.header) if k > self.margin}
        rows = zip(self.labels, self.body, strict=True)
        return not any(re.search("[1-9]", cell_at(row, columns[site])) for site, (_, row) in rows)


def _square_top(rows: Sequence[Row], labels_last: bool) -> _SquareTop | None:
    """Find the header, which is the first row that names the sites of most rows below it."""
    for k, (_, header) in enumerate(rows[:-1]):
        body, last = rows[k + 1 :], None
        if labels_last:
            last = max(j for j, cell in enumerate(body[0][1]) if cell or not j)
            (_, header), *body = _turned(rows[k:], last)
        margin = min(_first_filled(cells) for _, cells in body)
        labels = {comparable(cell_at(cells, margin)) for _, cells in body} - {""}
        names = [comparable(cell) for cell in header[margin:]]
        filled = sum(map(bool, names))
        if 2 * filled < sum(map(bool, body[0][1])):
            continue
        if 2 * len(labels.intersection(names)) < max(min(len(labels), filled), 1):
            continue
        if names[0] in labels and names[0] not in names[1:]:
            header = ["", *header]  # written with no corner cell, as R does
        if len(header) > margin + 1:
            return _SquareTop(k, header, body, margin, last)
    return None


def _chosen_top(head: Sequence[Row], grid: Grid) -> _SquareTop:
    """Take the labels from the first column, unless only the last column can hold them."""
    first, last = _square_top(head, False), _square_top(head, True)
    if layout := grid.source.stated.get("layout"):
        first = last if layout == "labels-last" else first
    elif last and last.is_consistent:
        if not (first and first.is_consistent):
            return last if last.has_zero_diagonal or not first else first
        if not first.has_zero_diagonal and last.has_zero_diagonal:
            message = "could have the sites of its rows in the first column or in the last"
            choices = [
                grid.source.choice("For the first", layout="labels-first"),
                grid.source.choice("For the last", layout="labels-last"),
            ]
            raise InputError(question(message, choices, grid.label))
    if first is None:
        message = "is not a travel-time matrix: its rows and columns do not name the same sites"
        named = dict.fromkeys(("origin", "destination", "time"), "its header")
        pairs = grid.source.choice("If it has a row for each pair of sites", columns=named)
        raise refusal(grid.label, message, f"{_SHAPE} {pairs}" if grid.source.path else _SHAPE)
    return first


def read_square(
    grid: Grid,
    head: Sequence[Row],
    decimal: str | None,
    found: Diagnostics,
) -> tuple[Matrix, str]:
    """Return the matrix that has a row and a column for each site, and its corner cell."""
    top = _chosen_top(head, grid)
    rows = grid.rows if top.turned_from is None else _turned(grid.rows, top.turned_from)
    header, body, margin = top.header, top.body, top.margin
    columns = _columns((head[top.index][0], header), body, margin, grid.label)
    sample = [cell_at(cells, k) for _, cells in body for k in islice(columns.values(), 200)]
    numerals = numerals_of(sample, grid.separator, decimal)
    width = max(k for k, cell in enumerate(header) if cell) + 1
    reader = _RowReader(
        grid, columns, range(margin, width), numerals, grid.source.stated.get("unit")
    )
    matrix = reader.read(islice(rows, top.index + 1, None))
    found.errors += reader.faults
    return matrix, header[margin]


class _RowReader:
    def __init__(
        self, grid: Grid, columns: dict[str, int], span: range, numerals: Numerals, unit: str | None
    ):
        """`span` runs from the column of labels to the last header, which may be of remarks."""
        self.grid, self.columns, self.numerals, self.unit = grid, columns, numerals, unit
        self.margin, self.width = span.start, span.stop
        self.index = {site: k for k, site in enumerate(columns)}
        spellings = Counter(map(comparable, columns))
        self.loosely = {
            comparable(site): site for site in columns if spellings[comparable(site)] == 1
        }
        self.end = max(columns.values()) + 1
        self.seen: dict[str, int] = {}
        self.faults: list[Problem] = []

    def read(self, rows: Iterable[Row]) -> Matrix:
        import numpy as np

        label, sites = self.grid.label, list(self.index)
        minutes = np.full((len(self.index), len(self.index)), math.inf)
        for number, cells in rows:
            written = "".join(cells[self.margin : self.margin + 1])
            # A header row is often restyled in capitals. The first column has the true spelling.
            site = (
                written if written in self.index else self.loosely.get(comparable(written), written)
            )
            if fault := self._misfit(site, cells):
                self.faults.append(fault.at(site, label, number))
            else:
                minutes[self.index[site]] = self._minutes(site, cells, number)
                sites[self.index[site]] = min(written, site, key=len)  # 7 rather than 7.0
            self.seen.setdefault(site, number)
            check_faults(self.faults, label, number)
        if lacking := [shown(site) for site in self.index if site not in self.seen]:
            message = f"is not square, or is cut short: there is no row for {listed(lacking)}"
            self.faults = [p for p in self.faults if not p.column or p.column in self.seen]
            self.faults.append(Problem(message, _SHAPE, label))
        return Matrix(tuple(sites), minutes)

    def _misfit(self, site: str, cells: Sequence[str]) -> BadValue | None:
        if site not in self.index:
            return BadValue("starts a row, but no column has that site", _SHAPE)
        if site in self.seen:
            return BadValue(f"already has row {self.seen[site]}", "Keep one row for each site.")
        # In text, a short row is a broken one. A workbook simply leaves out its last empty cells.
        spilt = any(map(is_number, cells[self.end :])) or any(cells[self.width :])
        if spilt or (self.grid.separator and len(cells) < self.end):
            size = f"{len(cells) - self.margin - 1} cells for {self.end - self.margin - 1} columns"
            return BadValue(f"has {size}", "Give it one cell for each site, empty for no road.")
        return None

    def _minutes(self, site: str, cells: list[str], number: int) -> list[float]:
        cells = cells + [""] * (self.end - len(cells))
        if (own := cells[self.columns[site]]) in ("", "-") or means_no_limit(own):
            cells[self.columns[site]] = "0"  # two casualties at one site need no road
        texts = [cells[k] for k in self.columns.values()]
        if (plain := self._plainly(texts)) is not None:
            return plain
        return [self._cell(text, number, to) for text, to in zip(texts, self.index, strict=True)]

    def _plainly(self, texts: list[str]) -> list[float] | None:
        """Read a row quickly, if it has nothing but digits and the table's decimal mark."""
        joined = " ".join(texts)
        if self.numerals.mark == ",":
            if "." in joined:
                return None
            joined, texts = joined.replace(",", "."), [text.replace(",", ".") for text in texts]
        if not _FOREIGN.search(joined):
            with suppress(ValueError):
                values = [float(text) if text else math.inf for text in texts]
                if max(filter(math.isfinite, values), default=0) <= limits.NUMBER:
                    return values
        return None

    def _cell(self, text: str, number: int, column: str) -> float:
        try:
            return drive(text, self.numerals, self.unit)
        except BadValue as fault:
            self.faults.append(fault.at(text, self.grid.label, number, column))
            return math.inf


def _turned(rows: Iterable[Row], last: int) -> Iterator[Row]:
    for number, cells in rows:
        yield number, ["".join(cells[last : last + 1]), *cells[:last], *cells[last + 1 :]]


def _first_filled(cells: Sequence[str]) -> int:
    return next((k for k, cell in enumerate(cells) if cell), 0)


def _columns(header: Row, body: Sequence[Row], margin: int, label: str) -> dict[str, int]:
    number, cells = header
    sites = [(str(site), k) for k, site in enumerate(cells) if site and k > margin]
    check_sites(label, len(sites))
    origins = {comparable("".join(row[margin : margin + 1])) for _, row in body}
    sites = [(s, k) for s, k in sites if comparable(s) in origins or not _is_remark(s, k, body)]
    if not sites:
        raise refusal(label, "is not a travel-time matrix", _SHAPE)
    if twice := [shown(site) for site, n in Counter(site for site, _ in sites).items() if n > 1]:
        message = f"has more than one column for {listed(twice)}"
        raise refusal(label, message, "Keep one column for each site.", row=number)
    return dict(sites)


def _is_remark(header: str, k: int, body: Sequence[Row]) -> bool:
    """Return whether a column holds words rather than times."""
    cells = [row[k] for _, row in body if k < len(row) and row[k]]
    if not cells:
        return bool(_REMARKS.fullmatch(keyword(header)))
    return not any(re.match(r"[-+.,]?\d[\d.,: ]*(min\w*)?$", c) or means_no_limit(c) for c in cells)


def pairs_fit(rows: Sequence[Row]) -> int:
    """Return more than 0 if one of the rows is the header of a table of pairs."""
    for k, (_, cells) in enumerate(rows):
        if _ends(cells):
            # A square may have sites called origin and target. Its next row starts with a site.
            return 0 if any(row[0] in cells for _, row in rows[k + 1 : k + 2] if row[0]) else 3
    return 0


def read_pairs(
    grid: Grid,
    head: Sequence[Row],
    decimal: str | None,
    found: Diagnostics,
) -> tuple[Matrix, str]:
    """Return the matrix that has a row for each pair of sites, and the header of its times."""
    import numpy as np

    top, ends, time = _pair_columns(head, grid)
    header = head[top][1]
    unit = grid.source.stated.get("unit") or unit_named(header[time])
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
    spellings = Counter(map(comparable, sites))
    if np.isnan(minutes).any() and (alike := [s for s in sites if spellings[comparable(s)] > 1]):
        message = f"spells one site in several ways: {listed([shown(site) for site in alike])}"
        faults.append(Problem(message, "Spell it the same in every row.", grid.label))
    if (missing := grid.source.stated.get("missing_pairs")) == "reverse":
        minutes = np.where(np.isnan(minutes), minutes.T, minutes)
    if not (missing or faults) and len(absent := np.argwhere(np.isnan(minutes))):
        some = listed([f"{sites[a]} to {sites[b]}" for a, b in absent[:4]])
        message = f"has no row for {counted(len(absent), 'pair')}, such as {some}"
        choices = [
            grid.source.choice("If no road leads that way", missing_pairs="no road"),
            grid.source.choice("To take the time of the way back", missing_pairs="reverse"),
        ]
        otherwise = (
            "You can add a row for each direction, with an empty time where there is no road."
        )
        asked = choices if grid.source.path else []
        faults.append(question(message, asked, grid.label, otherwise=otherwise))
    found.errors += faults
    return Matrix(sites, np.where(np.isnan(minutes), math.inf, minutes)), header[time]


def _ends(header: Sequence[str]) -> tuple[int, int] | None:
    """Return the columns of the origin and the destination."""
    keys = [folded(cell[:50]) for cell in header[:30]]
    for suffix in _NAMING:
        origin, destination = (
            [k for k, key in enumerate(keys) if key.removesuffix(suffix) in names]
            for names in (_ORIGIN, _DESTINATION)
        )
        if origin and destination and len(header) <= 30:
            return origin[0], destination[0]
    return None


def _pair_columns(head: Sequence[Row], grid: Grid) -> tuple[int, tuple[int, int], int]:
    """Return the index of the header, the columns of the two sites, and that of the time."""
    if named := grid.source.stated.get("columns"):
        wanted = [folded(named[part]) for part in ("origin", "destination", "time")]
        for top, (_, cells) in enumerate(head):
            if set(keys := [folded(cell) for cell in cells]) >= set(wanted):
                origin, destination, time = map(keys.index, wanted)
                return top, (origin, destination), time
        message = f"has no row with the headers {listed([shown(one) for one in named.values()])}"
        raise refusal(grid.label, message, "Correct the columns of the matrix in the scenario.")
    top, ends = next((k, ends) for k, (_, cells) in enumerate(head) if (ends := _ends(cells)))
    number, cells = head[top]
    others = {k: cell for k, cell in enumerate(cells) if cell and k not in ends}
    timed = [k for k, cell in others.items() if unit_named(cell) or _TIME & set(words_of(cell))]
    lasting = [k for k in timed if not {"start", "departure", "arrival"} & set(words_of(cells[k]))]
    if len(likely := [k for k in lasting if unit_named(cells[k]) == "minutes"] or lasting) == 1:
        return top, ends, likely[0]
    sites = {"origin": cells[ends[0]], "destination": cells[ends[1]]}
    choices = [
        grid.source.choice(f"For {shown(cells[k])}", columns=sites | {"time": cells[k]})
        for k in (likely or others if grid.source.path else ())
    ]
    message = "lists pairs of sites, but it is not clear which column has their time"
    otherwise = "A column headed minutes, or seconds, is always read."
    raise InputError(question(message, choices, grid.label, number, otherwise=otherwise))


def read_reply(text: str, label: str, source: Source, found: Diagnostics) -> Grid:
    """Return OSRM's reply as a square in seconds. Without stated `sites`, they are 0, 1, 2."""
    check_sites(label, math.isqrt(text.count(",")) - 10)  # less the few for each waypoint
    reply = parsed_json(text, label)
    durations = _durations(reply if isinstance(reply, dict) else {}, label)
    check_sites(label, len(durations))
    names = list(source.stated.get("sites") or map(str, range(len(durations))))
    if len(names) != len(durations):
        message = f"has {len(durations):,} sites, and the scenario names {len(names):,}"
        raise refusal(label, message, "List them all in sites, in the order of the request.")
    moved, estimated = _moved_sites(reply), _estimated_cells(reply, len(names))
    if source.stated.get("estimates") == "no road":
        for a, row in enumerate(durations):
            for b in range(len(row)):
                if a != b and (a in moved or b in moved or (a, b) in estimated):
                    row[b] = None
    elif (moved or estimated) and "estimates" not in source.stated:
        doubts = [f"{names[k]} was moved {metres / 1000:,.1f} km" for k, metres in moved.items()]
        if estimated:
            doubts.append(f"it found no route for {counted(len(estimated), 'drive')}, and guessed")
        choices = [
            source.choice("To take those drives as no road", estimates="no road"),
            source.choice("To plan on its times all the same", estimates="keep"),
        ]
        message = f"is a reply of OSRM that has times off its roads: {listed(doubts)}"
        found.errors.append(question(message, choices, label))

    def rows() -> Iterator[Row]:
        yield 0, ["seconds", *names]
        for number, (name, row) in enumerate(zip(names, durations, strict=True), 1):
            yield number, [name, *map(cell_text, row)]

    return Grid(label, Streamed(rows), keyed=True)


def _durations(reply: dict[str, Any], label: str) -> list[list[Any]]:
    if keyword(str(reply.get("code") or "ok")) != "ok":
        message = f"is a reply that reports a failure: {shown(reply.get('message', reply['code']))}"
        raise refusal(label, message, "Mend the request, and save its reply again.")
    durations = reply.get("durations")
    if not (isinstance(durations, list) and all(isinstance(row, list) for row in durations)):
        remedy = "Give the reply of OSRM's table service, asked with annotations=duration."
        raise refusal(label, "is JSON, but has no table of durations", remedy)
    origins, destinations = (_places(reply.get(key)) for key in ("sources", "destinations"))
    is_square = all(len(row) == len(durations) for row in durations)
    if not is_square or (origins and destinations and origins != destinations):
        remedy = "Ask again with neither sources nor destinations, to get every pair."
        raise refusal(label, "does not have the same sites as sources and as destinations", remedy)
    return durations


def _places(waypoints: Any) -> list[Any]:
    points = waypoints if isinstance(waypoints, list) else []
    return [point.get("location") for point in points if isinstance(point, dict)]


def _moved_sites(reply: dict[str, Any]) -> dict[int, float]:
    """Return the metres by which OSRM moved each site that lay far from its roads."""
    moved = {}
    for points in (reply.get("sources"), reply.get("destinations")):
        for k, point in enumerate(
            points[: len(reply["durations"])] if type(points) is list else ()
        ):
            match point:
                case {"distance": int(metres) | float(metres)} if _FAR_M < metres < limits.NUMBER:
                    moved[k] = metres
    return moved


def _estimated_cells(reply: dict[str, Any], size: int) -> set[tuple[int, int]]:
    """Return the drives that OSRM timed as the crow flies, for want of a route."""
    cells, estimated = reply.get("fallback_speed_cells"), set()
    for cell in cells if isinstance(cells, list) else ():
        match cell:
            case [int(origin), int(destination)] if max(origin, destination) < size:
                estimated.add((origin, destination))
    return estimated
