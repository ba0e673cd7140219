"""What files of several sheets share: choosing one, merged cells, and refusing damage."""

import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from arp.errors import InputError, Problem, refusal
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.grid import HEAD, Fit, Row, cell_text
from arp.scenario import limits
from arp.scenario.values.numerals import Elapsed
from arp.wording import folded, hint, listed, shown

SHEET_NAMES = {
    "casualties": ("casualties", "casualty", "patients", "victims"),
    "ambulances": ("ambulances", "ambulance", "units", "vehicles", "fleet"),
    "hospitals": ("hospitals", "hospital", "facilities"),
}


class Merge(NamedTuple):
    """Cells shown as one. Rows count from 1 and columns from 0, and both ends are included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True, kw_only=True)
class Wanted:
    """The sheet asked for, else the one called by any of `names`, else the only one that fits."""

    sheet: str | None
    names: Collection[str]  # the table's own name first
    fit: Fit
    found: Diagnostics

    def among(self, titles: Sequence[str], rows: Callable[[str], Iterable[Row]], path: Path) -> str:
        if self.sheet:
            return _named(titles, path, self.sheet)
        if len(titles) == 1:
            return titles[0]
        return self._likeliest({t: self.fit(list(islice(rows(t), HEAD))) for t in titles}, path)

    def _likeliest(self, every: dict[str, int], path: Path) -> str:
        names, table = self.names, next(iter(self.names))
        named = [title for title in every if folded(title) in names]
        others = {name for spellings in SHEET_NAMES.values() for name in spellings} - set(names)
        fits = {title: score for title, score in every.items() if folded(title) not in others}
        fitting = [title for title, score in fits.items() if score > 1]
        choice = named or fitting or [title for title, score in fits.items() if score]
        if len(choice) != 1:
            message = f"it is not clear which sheet holds the {table}: {listed(choice or every)}"
            remedy = (
                f'Call one sheet {table}, or write {table} = {{ file = "...", sheet = "..." }}.'
            )
            raise refusal(path, message, remedy)
        for title in fitting:
            alike = fits[title] >= fits[choice[0]] or any(name in folded(title) for name in names)
            if alike and title != choice[0]:
                message = f"sheet {shown(title)} was not read, only {shown(choice[0])}"
                remedy = (
                    f"If it holds more {table}, move them to that sheet. If not, write "
                    f'sheet = "{choice[0]}" beside the name of the file in the scenario.'
                )
                self.found.warnings.append(Problem(message, remedy, str(path)))
        return choice[0]


def _named(titles: Sequence[str], path: Path, name: str) -> str:
    for same in (str, lambda title: title.strip().casefold()):
        if match := [title for title in titles if same(title) == same(name)]:
            return match[0]
    remedy = f"{hint(name, titles)}Its sheets are {listed(titles, 10)}."
    raise refusal(path, f"has no sheet {shown(name)}", remedy)


@contextmanager
def as_input_errors(path: Path, kind: str = "a workbook") -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the libraries' remarks on styles that they drop
            yield
    except (InputError, ImportError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # whatever damage happens to cause, down to a panic in Rust
        message = f"is damaged or cut short, and cannot be read as {kind} ({error})"
        raise refusal(path, message, "Open it in its own program and save it again.") from None


def archive_names(path: Path) -> list[str]:
    """The files in a zip archive, which is refused if it is too large once unpacked."""
    with as_input_errors(path), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    # zipfile never yields more than the size that an entry declares.
    if (size := sum(member.file_size for member in members)) > limits.UNPACKED_WORKBOOK_BYTES:
        limit = limits.UNPACKED_WORKBOOK_BYTES // limits.MB
        message = f"unpacks to {size / limits.MB:,.0f} MB, over the limit of {limit} MB"
        raise refusal(path, message, "Copy the table alone into a new workbook, or save it as CSV.")
    return [member.filename for member in members]


def check_cells(label: str, cells: int) -> None:
    if cells > limits.SHEET_CELLS:
        message = f"is over the limit of {limits.SHEET_CELLS:,} cells"
        raise refusal(label, message, "Save the table alone, as CSV.")


def sheet_text(value: Any) -> str:
    if not isinstance(value, timedelta):
        return cell_text(value)
    if value.days > 0:
        # Excel stores a typed 25:10 like this, and whether it meant a clock time is unknown.
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return Elapsed(cell_text(value))


def as_shown(rows: Iterable[Row], merges: Iterable[Merge]) -> Iterator[Row]:
    """The rows that are not empty. A merged cell holds for each of its rows, over any it hides."""
    starts = defaultdict(list)
    for merge in merges:
        starts[merge.top].append(merge)
    running: list[tuple[Merge, str]] = []
    for number, cells in rows:
        running = [(merge, value) for merge, value in running if merge.bottom >= number]
        running += [
            (m, cells[m.left] if m.left < len(cells) else "") for m in starts.get(number, ())
        ]
        if not any(cells):
            continue
        for merge, value in running:
            cells += [""] * (merge.left + 1 - len(cells))
            span = slice(merge.left, merge.right + 1)
            cells[span] = [value] + [""] * (len(cells[span]) - 1)
        if any(cells):
            yield number, cells
