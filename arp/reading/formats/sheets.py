"""What files of several sheets share: choosing a sheet, and refusing damage."""

import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from arp.errors import InputError, question, refusal
from arp.reading.formats.grid import HEAD, Fit, Row, Source
from arp.scenario import limits
from arp.wording import folded, hint, listed, shown

SHEET_NAMES = {
    "casualties": ("casualties", "casualty", "patients", "victims"),
    "ambulances": ("ambulances", "ambulance", "units", "vehicles", "fleet"),
    "hospitals": ("hospitals", "hospital", "facilities"),
    "scenes": ("scenes", "scene"),
}


@dataclass(frozen=True, kw_only=True)
class Wanted:
    """The table that is sought in a file, which may have several sheets or layers."""

    source: Source
    names: Sequence[str]  # what its sheet may be called, its own name first
    fit: Fit
    check_rows: Callable[[str, int], None]  # refuses a file that is known to have too many

    def among(self, titles: Sequence[str], rows: Callable[[str], Iterable[Row]], path: Path) -> str:
        """Return the sheet that the scenario names, or else the only one that can be meant."""
        if sheet := self.source.stated.get("sheet"):
            return _named(titles, path, sheet)
        if len(titles) == 1:
            return titles[0]
        names = self.names
        others = {name for spellings in SHEET_NAMES.values() for name in spellings} - set(names)
        fits = {t: self.fit(list(islice(rows(t), HEAD))) for t in titles if folded(t) not in others}
        likely = [title for title, score in fits.items() if score > 1]
        if named := [title for title in fits if folded(title) in names]:
            rivals = (
                title
                for title in likely
                if fits[title] >= fits[named[0]] or any(name in folded(title) for name in names)
            )
            likely = list(dict.fromkeys([*named, *rivals]))
        if len(likely := likely or [title for title, score in fits.items() if score]) == 1:
            return likely[0]
        titles = (likely or titles)[:10]
        raise InputError(
            question(
                f"it is not clear which sheet holds the {names[0]}: {listed(titles, 10)}",
                [self.source.choice(f"For {shown(title)}", sheet=title) for title in titles],
                str(path),
                otherwise="If several do, move their rows to one sheet.",
            )
        )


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
    except (InputError, ImportError):
        raise
    except MemoryError:
        raise refusal(path, "is too large to read", "Save the table alone, as CSV.") from None
    except Exception as error:  # whatever damage happens to cause
        message = f"is damaged or cut short, and cannot be read as {kind} ({error})"
        raise refusal(path, message, "Open it in its own program and save it again.") from None


def archive_names(path: Path) -> list[str]:
    """Return the files in a zip archive, which is refused if it is too large once unpacked."""
    with as_input_errors(path), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    # zipfile never yields more than the size that an entry declares.
    if (size := sum(member.file_size for member in members)) > limits.UNPACKED_WORKBOOK_BYTES:
        limit = limits.UNPACKED_WORKBOOK_BYTES // limits.MB
        message = f"unpacks to {size / limits.MB:,.0f} MB, over the limit of {limit} MB"
        raise refusal(path, message, "Copy the table alone into a new workbook, or save it as CSV.")
    return [member.filename for member in members]
