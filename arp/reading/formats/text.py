"""Finding and opening a file within its limit, and reading it as text or as delimited text."""

import codecs
import csv
import io
import os
import re
import stat
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO

from arp.errors import InputError, Problem, refusal
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.grid import HEAD, Fit, Grid, Multiline, Row, Streamed
from arp.scenario.limits import MB
from arp.wording import closest, shown
from arp.wording import tidied as tidied  # MOVED

_CHUNK_BYTES = 2 * MB
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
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
_CODE_PAGES = [
    *(f"cp{number}" for number in (1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257, 874, 850)),
    *("mac_roman", "cp932", "cp949", "gb18030", "big5"),
]
_MIXED = "UTF-8 with some cp1252 letters"
_STRAY = re.compile("[\udc80-\udcff]")
_USUAL = (",", ";", "\t", "|")
_UNUSUAL = re.compile(r"""[^\w\n"'.,;\t|()\[\]+-]""")
_MOST_UNUSUAL = 6  # the commonest marks, which are each tried
_END = "\x00end\x00"  # a last line, which only a quote left open can draw into a cell
# Exports, ours among them, put an apostrophe before text that a spreadsheet would run.
_GUARD = re.compile(r"""(?:^|(?<=[;\t\n]))'(?=[\s"\0]*[=+\-@＝＋－＠])|^'(?=[\t\n\0])""")


def located(folder: Path, name: str) -> Path:
    """The file that a scenario in `folder` means by `name`, on any system."""
    return folder / os.path.expanduser(name.strip().replace("\\", "/"))  # noqa: PTH111, never raises


def size_of(path: Path) -> int:
    """The size in bytes of a file that must be there."""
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
    """A file of at most `limit` bytes."""
    if (size := size_of(path)) > limit:
        message = f"is {size / MB:,.1f} MB, over the limit of {limit // MB} MB"
        raise refusal(path, message, "Check that it is the right file, or cut it down.")
    try:
        with path.open("rb") as file:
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


def decoded(
    data: bytes, path: Path, *, wanted: str, encoding: str | None, found: Diagnostics
) -> str:
    """The text of a file, with `\\n` for every line end. `wanted` names the kind of file due."""
    return "".join(_texts(iter([data]), path, wanted, encoding, found))


def text_chunks(
    path: Path, limit: int, *, wanted: str, encoding: str | None, found: Diagnostics
) -> Iterator[str]:
    """The same in pieces of whole lines, so that a large file is never held at once."""
    with opened(path, limit) as file:
        chunks = iter(lambda: file.read(_CHUNK_BYTES) + file.readline(), b"")
        yield from _texts(chunks, path, wanted, encoding, found)


def _texts(
    chunks: Iterator[bytes], path: Path, wanted: str, encoding: str | None, found: Diagnostics
) -> Iterator[str]:
    first = next(chunks, b"")
    for signature, kind in _OTHER_KINDS.items():
        if re.match(signature, first[:200]):
            raise refusal(path, f"is {kind}", f"Give {wanted}.")
    if wide := _wide_encoding(first):
        texts = _strictly(chain([first], chunks), wide, path)
    elif len(re.findall(rb"[\x01-\x08\x0e-\x19]", first[:4000])) > 2 + len(first[:4000]) / 50:
        raise refusal(path, "is not a text file", f"Give {wanted}.")
    else:
        texts = _narrow(chain([first.removeprefix(codecs.BOM_UTF8)], chunks), path, encoding, found)
    empty = True
    for text in _whole_lines(texts):
        text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
        empty = empty and not text.strip("\x00 \t\n")
        if not empty:
            yield text
    if empty:
        raise refusal(path, "is empty", f"Save or export it again, as {wanted}.")


def _whole_lines(texts: Iterable[str]) -> Iterator[str]:
    """In UTF-16, a chunk of bytes may end in the middle of a line."""
    rest = ""
    for text in filter(None, texts):
        if end := rest.rfind("\n") + 1:
            yield rest[:end]
        rest = rest[end:] + text
    yield rest


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by the zero byte beside each digit and separator.
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _strictly(chunks: Iterable[bytes], encoding: str, path: Path) -> Iterator[str]:
    try:
        yield from codecs.iterdecode(chunks, encoding)
    except UnicodeError:
        message = f"is not valid {encoding} text; it may be cut short"
        raise refusal(path, message, "Check `encoding`, or save it again as UTF-8.") from None


def _narrow(
    chunks: Iterator[bytes], path: Path, encoding: str | None, found: Diagnostics
) -> Iterator[str]:
    """UTF-8 for as long as it is valid, and from there the stated or the likeliest code page."""
    lines_before = 0
    for data in chunks:
        try:
            yield data.decode()
            lines_before += data.count(b"\n")
            continue
        except UnicodeDecodeError as error:
            line = len(data[: error.start + 1].splitlines())
        if encoding:
            yield from _strictly(chain([data], chunks), encoding, path)
            return
        text = _leniently(data, guess := _guessed(data))
        words = re.findall(r"[^,;\t\"\r\n]*", "".join(text.splitlines()[line - 1 : line]))
        sample = shown(next((word for word in words if not word.isascii()), ""))
        message = f"the text is not valid UTF-8, and was read as {guess}, which gives {sample}"
        remedy = (
            f'If that is right, write encoding = "{guess}" at the top of the scenario. '
            "If not, name its code page there, or save it as UTF-8."
        )
        remedy = "Save it as UTF-8." if guess == _MIXED else remedy
        found.warnings.append(Problem(message, remedy, str(path), line=lines_before + line))
        yield text
        yield from (_leniently(rest, guess) for rest in chunks)


def _leniently(data: bytes, guess: str) -> str:
    if guess != _MIXED:
        return data.decode(guess, "replace")
    mixed = data.decode(errors="surrogateescape")
    return _STRAY.sub(lambda m: bytes([ord(m[0]) & 255]).decode("cp1252", "replace"), mixed)


def _guessed(data: bytes) -> str:
    """The likeliest encoding of text that is not UTF-8."""
    mixed = data.decode(errors="surrogateescape")
    if len(re.findall("[^\x00-\x7f\udc80-\udcff]", mixed)) >= len(_STRAY.findall(mixed)):
        return _MIXED
    # Detectors do poorly on a table with a few accented names, which is the commonest case.
    western = data.decode("cp1252", "replace")
    if not re.search("[^\x00-\x7f]{4}|[\ufffd‚ƒ„†‡ˆ‰‹›¤¦¨¬¯¸]|\\w[¢£¥³¹¼½¾±]\\w", western):
        return "cp1252"
    import charset_normalizer

    words = b" ".join(re.findall(rb"[^,;\t\r\n]+", data[:MB]))
    foreign = b" ".join(word for word in words.split() if not word.isascii())
    best = charset_normalizer.from_bytes(foreign, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def read_delimited(start: str, chunks: Callable[[], Iterable[str]], label: str, fit: Fit) -> Grid:
    """Split text by the separator that it states, or else by the one that gives the best fit.

    `chunks` gives the whole text in pieces of whole lines, and `start` is the first of them.
    """
    stated = re.match(r'"?sep=([^\n"\w])"?[,;\t ]*\n', start, re.IGNORECASE)
    separator = stated[1] if stated else _separator(start[:500_000], label, fit)

    def rows() -> Iterator[Row]:
        lines = chain.from_iterable(map(io.StringIO, chunks()))
        # Excel neither shows nor counts the line that states the separator.
        return _rows(islice(lines, bool(stated), None), label, separator)

    def exceeds(most: int) -> bool:
        lines = chain.from_iterable(map(io.StringIO, chunks()))
        filled = (row for row in csv.reader(lines, delimiter=separator) if "".join(row).strip())
        with suppress(csv.Error):  # the full reading reports it
            return next(islice(filled, most, None), None) is not None
        return False

    return Grid(label, Streamed(rows), separator, exceeds=exceeds)


def _separator(text: str, label: str, fit: Fit) -> str:
    heads = {mark: _head(text, label, mark) for mark in [m for m in _USUAL if m in text] or [","]}
    fits = {mark: fit(head) for mark, head in heads.items()}
    if max(fits.values()) < 2:
        for mark, _ in Counter(_UNUSUAL.findall(text[:20_000])).most_common(_MOST_UNUSUAL):
            head = _head(text, label, mark)
            score = fit(head)
            # A space also parts the words of a single column, so it must be beyond doubt.
            if score > 1 and _is_even(head) if mark == " " else score > 1 or _is_even(head):
                heads[mark], fits[mark] = head, score
    if any(fits.values()):
        return max(fits, key=fits.__getitem__)
    return max(heads, key=lambda mark: _is_even(heads[mark]))


def _is_even(rows: list[Row]) -> bool:
    widths = {len(cells) for _, cells in rows}
    return len(widths) == 1 and widths != {1}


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
            if any(row):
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
