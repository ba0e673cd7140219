"""Finding and opening a file within its limit, and reading it as text or as delimited text."""

import csv
import io
import os
import re
import stat
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO

from arp.errors import InputError, Problem, at_the_top, refusal
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.grid import HEAD, Fit, Grid, Multiline, Row, Streamed
from arp.scenario import limits
from arp.scenario.limits import MB
from arp.wording import closest, shown, tidied
from qpso.files import retry_while_in_use

_OTHER_KINDS = {
    rb"PK\x03\x04": "a workbook or a zip archive",
    rb"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Office file",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": "a compressed file",
    rb"SQLite format 3": "a database or GeoPackage",
    rb"(?s).{4,8}OSMHeader": "an OpenStreetMap extract",
    rb"(?i)\s*<(\?xml|!doctype|html|osm|table)": "an XML or HTML document",
}
_SAMPLE_BYTES = 4 * MB  # from which the encoding is told
_UNICODE = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_CODE_PAGES = ["cp1252", "cp1251", "cp932", "cp949", "gb18030"]  # more would only confuse it
_USUAL = (";", "\t", ",", "|")  # in a tie, a comma is more likely a decimal mark
_UNUSUAL = re.compile(r"""[^\w\n"'.,;\t|()\[\]+-]""")
_MOST_UNUSUAL = 6  # the commonest marks, which are each tried
_END = "\x00end\x00"  # a last line, which only a quote left open can draw into a cell
# Exports, ours among them, put an apostrophe before text that a spreadsheet would run.
_GUARD = re.compile(r"""(?:^|(?<=[;\t\n]))'(?=[\s"\0]*[=+\-@＝＋－＠])|^'(?=[\t\n\0])""")


def located(folder: Path, name: str) -> Path:
    """Return the file that a scenario in `folder` means by `name`, on any system."""
    return folder / os.path.expanduser(name.strip().replace("\\", "/"))  # noqa: PTH111, never raises


def size_of(path: Path) -> int:
    """Return the size in bytes of a file that must be there."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        raise refusal(path, "there is no such file", _where_to_look(path)) from None
    except (OSError, ValueError) as error:
        raise refusal(path, f"cannot be read: {_cause(error)}", "Check the path.") from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder, not a file" if stat.S_ISDIR(status.st_mode) else "not an ordinary file"
        raise refusal(path, f"is {kind}", "Name the file itself.")
    return status.st_size


@contextmanager
def opened(path: Path, limit: int) -> Iterator[BinaryIO]:
    """Open a file of at most `limit` bytes."""
    if (size := size_of(path)) > limit:
        message = f"is {size / MB:,.1f} MB, over the limit of {limit // MB} MB"
        raise refusal(path, message, "Check that it is the right file, or cut it down.")
    try:
        with retry_while_in_use(lambda: path.open("rb")) as file:
            yield file
    except OSError as error:
        remedy = "Close any program that has it open, and check its permissions."
        raise refusal(path, f"cannot be read: {_cause(error)}", remedy) from None


def read_bytes(path: Path, limit: int) -> bytes:
    with opened(path, limit) as file:
        return file.read()


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


def _where_to_look(path: Path) -> str:
    if re.search(r"/[A-Za-z]:/", path.as_posix()):
        return "This computer has no such drive. Give the path from the scenario file's folder."
    try:
        beside = [entry.name for entry in path.parent.iterdir()]
    except OSError:
        beside = []
    match = closest(path.name, beside, cutoff=0.8)
    guess = f"Did you mean {shown(match)}? " if match else ""
    return guess + "Check the path; in a scenario file, it starts from that file's folder."


@dataclass(frozen=True)
class TextFile:
    path: Path
    encoding: str
    start: str  # the first few megabytes

    @classmethod
    def of(cls, path: Path, wanted: str, stated: str | None, found: Diagnostics) -> "TextFile":
        """Tell the encoding of a file. `wanted` names the kind of file that is due.

        A `stated` code page holds only for a file that is not Unicode.
        """
        from charset_normalizer import from_bytes

        with opened(path, limits.LOG_BYTES) as file:
            data = file.read(_SAMPLE_BYTES)
        if len(data) == _SAMPLE_BYTES:  # end on a comma or the like, and not within a character
            data = data[: next((k for k in range(len(data), 0, -2) if data[k - 1] < 0x30), None)]
        for signature, kind in _OTHER_KINDS.items():
            if re.match(signature, data[:200]):
                raise refusal(path, f"is {kind}", f"Give {wanted}.")
        allowed = [*_UNICODE, *([stated] if stated else _CODE_PAGES)]
        matches = from_bytes(data, cp_isolation=allowed, threshold=1e3, preemptive_behaviour=False)
        # Valid UTF-8 is never anything else, however odd its letters, but for UTF-16's zero bytes.
        in_utf8 = (m for m in matches if "utf_8" in m.could_be_from_charset and b"\0" not in data)
        match = next(in_utf8, matches.best())
        if match is None or ("\0" in str(match) and not match.encoding.startswith("utf")):
            remedy = f"Give {wanted}. If it is one, save it again as UTF-8."
            raise refusal(path, "is not a text file in a known encoding, or is cut short", remedy)
        text = re.sub(r"\r\n?", "\n", str(match)).lstrip("\ufeff")
        if not text.strip("\x00\x1a \t\n"):
            raise refusal(path, "is empty", f"Save or export it again, as {wanted}.")
        if "utf_8" in match.could_be_from_charset:
            return cls(path, "utf_8_sig", text)
        if not stated and match.encoding in _CODE_PAGES:
            found.warnings.append(_code_page_shown(path, match.encoding, text))
        return cls(path, match.encoding, text)

    def lines(self) -> Iterator[str]:
        """Yield each line, so that a large file is never held whole."""
        with (
            opened(self.path, limits.LOG_BYTES) as file,
            io.TextIOWrapper(file, self.encoding) as text,
        ):
            try:
                yield from text
            except UnicodeError:
                message = "begins in one encoding and goes on in another, or is cut short"
                raise refusal(self.path, message, "Save it again as UTF-8.") from None


def _code_page_shown(path: Path, encoding: str, text: str) -> Problem:
    first = next((k for k, letter in enumerate(text) if not letter.isascii()), 0)
    cells = re.split(r'[,;\t"\n]', text[max(first - 40, 0) : first + 40])
    word = next((cell for cell in cells if not cell.isascii()), "")
    message = f"the text is not UTF-8, and was read as {encoding}, which gives {shown(word)}"
    remedy = (
        f"If that is right, write {at_the_top('encoding', encoding)}. "
        "If not, name its code page there, or save it as UTF-8."
    )
    return Problem(message, remedy, str(path), line=text.count("\n", 0, first) + 1)


def read_delimited(file: TextFile, separator: str | None, fit: Fit) -> Grid:
    """Split text by the separator that the scenario or its first line states, or by its shape."""
    label = str(file.path)
    declared = re.match(r'"?sep=([^\n"\w])"?[,;\t ]*\n', file.start, re.IGNORECASE)
    mark = separator or (declared[1] if declared else _separator(file.start[:500_000], label, fit))

    def rows() -> Iterator[Row]:
        # Excel neither shows nor counts the line that states the separator.
        return _rows(islice(file.lines(), bool(declared), None), label, mark)

    return Grid(label, Streamed(rows), mark)


def _separator(text: str, label: str, fit: Fit) -> str:
    """Return the mark that gives known headers, or else the most rows of one width."""

    def merit(mark: str) -> tuple[int, int, int]:
        head = _head(text, label, mark)
        widths = Counter(len(cells) for _, cells in head if len(cells) > 1)
        alike, width = max(((rows, width) for width, rows in widths.items()), default=(0, 0))
        if mark == " " and alike < len(head):  # a space also parts the words of a single column
            return 0, 0, 0
        return known if (known := fit(head)) > 1 else 0, alike, width

    merits = {mark: merit(mark) for mark in _USUAL if mark in text}
    if not any(known for known, _, _ in merits.values()):
        others = Counter(_UNUSUAL.findall(text[:20_000])).most_common(_MOST_UNUSUAL)
        merits |= {mark: one for mark, _ in others if (one := merit(mark))[0]}
    return max(merits, key=merits.__getitem__, default=",")


def _head(text: str, label: str, separator: str) -> list[Row]:
    rows: list[Row] = []
    try:
        for row in islice(_rows(io.StringIO(text), label, separator), HEAD):
            rows.append(row)
    except InputError:
        pass  # the full reading reports it, if this turns out to be the right separator
    return rows


def _rows(lines: Iterable[str], label: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        lines = (line.strip() for line in lines)
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise _open_quote(label, number)
            if _is_plain("".join(cells)):
                row = list(map(str.strip, cells))
            else:
                row = [cell.strip() if _is_plain(cell) else _cell(cell) for cell in cells]
            if any(row) and not (len(row) == 1 and row[0].startswith("```")):  # as chats fence it
                yield number, row
    except csv.Error:  # a cell of over 128 kB
        raise _open_quote(label, number + 1) from None


def _is_plain(text: str) -> bool:
    return text.isascii() and text.isprintable() and '"' not in text and "'" not in text


def _cell(text: str) -> str:
    cell = tidied(text)
    if cell.startswith('="') and cell.endswith('"') and "\n" not in text:
        return cell[2:-1]  # exports write ="007" to stop Excel from dropping the zeros
    if "'" in cell:
        cell = _GUARD.sub("", cell).strip()
    return Multiline(cell) if "\n" in text else cell


def _open_quote(label: str, row: int) -> InputError:
    message = "a cell opens a quote that is never closed, or is far too long"
    return refusal(label, message, 'Close or delete the " mark in this row.', row=row)
