"""From bytes to text, in whichever encoding they were saved."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from arp.errors import Problem
from arp.reading.findings import Findings, refusal
from arp.reading.formats.text import opened
from arp.scenario.limits import MB
from arp.wording import shown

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


def decoded(data: bytes, path: Path, *, wanted: str, encoding: str | None, found: Findings) -> str:
    """The text of a file, with `\\n` for every line end. `wanted` names the kind of file due."""
    return "".join(_texts(iter([data]), path, wanted, encoding, found))


def text_chunks(
    path: Path, limit: int, *, wanted: str, encoding: str | None, found: Findings
) -> Iterator[str]:
    """The same in pieces of whole lines, so that a large file is never held at once."""
    with opened(path, limit) as file:
        chunks = iter(lambda: file.read(_CHUNK_BYTES) + file.readline(), b"")
        yield from _texts(chunks, path, wanted, encoding, found)


def _texts(
    chunks: Iterator[bytes], path: Path, wanted: str, encoding: str | None, found: Findings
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
    chunks: Iterator[bytes], path: Path, encoding: str | None, found: Findings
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
