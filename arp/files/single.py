"""One file at a time: writing it whole or not at all, and finding the cache."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from qpso.files import replace_file


def cache_dir() -> Path:
    """The folder for parsed maps and compiled kernels. It may not exist yet."""
    return Path(os.environ.get("AMBROUTE_CACHE") or platformdirs.user_cache_dir("ambroute"))


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write, which then becomes `target` in one step: other runs never see half."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid.uuid4().hex}-{target.name}")
    try:
        yield draft
        replace_file(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, content: str | bytes) -> None:
    with replacing(path) as draft:
        write_new(draft, encoded(content))


def check_writable(folder: Path) -> None:
    """Raise OSError unless a file can be made in `folder`.

    It tries once. On Windows, `tempfile` takes a refusal for a clash of names, and goes on trying
    others almost for ever (CPython issue 66305).
    """
    probe = folder / f".{uuid.uuid4().hex}"
    probe.touch(exist_ok=False)
    with suppress(OSError):  # a virus scanner may still hold it
        probe.unlink()


def encoded(content: str | bytes) -> bytes:
    return content.encode(errors="replace") if isinstance(content, str) else content


def write_new(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # a full disk may show only here
