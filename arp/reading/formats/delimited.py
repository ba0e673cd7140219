"""CSV, TSV and their relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from arp.errors import InputError
from arp.reading.findings import refusal
from arp.reading.formats.grid import HEAD, Fit, Grid, Multiline, Row, Streamed
from arp.reading.formats.text import tidied

_USUAL = (",", ";", "\t", "|")
_UNUSUAL = re.compile(r"""[^\w\n"'.,;\t|()\[\]+-]""")
_MOST_UNUSUAL = 6  # the commonest marks, which are each tried
_END = "\x00end\x00"  # a last line, which only a quote left open can draw into a cell
# Exports, ours among them, put an apostrophe before text that a spreadsheet would run.
_GUARD = re.compile(r"""(?:^|(?<=[;\t\n]))'(?=[\s"\0]*[=+\-@＝＋－＠])|^'(?=[\t\n\0])""")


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
