"""One file at a time: writing it whole or not at all, and saying why that failed."""

import errno
import os
import stat
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from arp.errors import Problem
from qpso.files import is_refusal, replace_file, retry_while_in_use


def cache_dir() -> Path:
    """Return the folder for parsed maps and compiled kernels. It may not exist yet."""
    return Path(os.environ.get("AMBROUTE_CACHE") or platformdirs.user_cache_dir("ambroute"))


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Provide a path to write, which then becomes `target` in one step, so nobody reads half."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid.uuid4().hex}-{target.name}")
    try:
        yield draft
        replace_file(draft, target)
    finally:
        with suppress(OSError):  # it has become the target, or was never made
            allow_removal(draft)
            retry_while_in_use(draft.unlink)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write `content` to `path`, whole or not at all."""
    with replacing(path) as draft:
        write_new(draft, encoded(content))


def write_new(path: Path, content: bytes) -> None:
    """Write a file that must not exist yet, and wait until it is on the disk."""
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # a full disk may show only here


def encoded(content: str | bytes) -> bytes:
    """Return text as UTF-8, and bytes as they are."""
    return content.encode(errors="replace") if isinstance(content, str) else content


def allow_removal(path: Path) -> None:
    """Clear the read-only flag of a temporary file, which Windows would not remove otherwise."""
    if sys.platform == "win32":
        path.chmod(stat.S_IWRITE)


def check_writable(folder: Path) -> None:
    """Raise OSError unless a file can be made in `folder`.

    It tries once. On Windows, `tempfile` takes a refusal for a clash of names, and goes on trying
    others almost for ever (CPython issue 66305).
    """
    probe = folder / f".{uuid.uuid4().hex}"
    probe.touch(exist_ok=False)
    with suppress(OSError):  # a virus scanner may still hold it
        probe.unlink()


def file_problem(error: OSError) -> Problem:
    """Return what to tell the user about a failed read or write, with a remedy for its cause."""
    path = Path(os.fsdecode(error.filename2 or error.filename or ""))
    message = f"{path.name or 'a file'} cannot be used: {error.strerror or error}"
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return Problem(message, "The disk is full: free some space, or choose another folder.")
    if not is_refusal(error):
        return Problem(message, "Check that the folder is still there, or choose another.")
    if _is_read_only(path):
        return Problem(f"{path.name} is read-only", "Allow changes to it, in its properties.")
    remedy = "Close any program that has it open, and check that you may write to its folder."
    return Problem(message, remedy)


def _is_read_only(path: Path) -> bool:
    try:
        return path.is_file() and not path.stat().st_mode & stat.S_IWUSR
    except OSError:
        return False
