"""Finding a file, bounding its size and opening it; and text as it looks."""

import os
import re
import stat
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from arp.reading.findings import refusal
from arp.scenario.limits import MB
from arp.wording import closest, shown

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufeff\u200b\u200e\u200f]")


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


def tidied(text: str) -> str:
    """Text as it looks: no stray spaces, invisible characters or accents stored apart."""
    if text.isascii() and text.isprintable():
        return text.strip()
    text = _INVISIBLE.sub("", text).replace("\xa0", " ").replace("\u202f", " ")
    return unicodedata.normalize("NFC", text.encode(errors="replace").decode()).strip()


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
