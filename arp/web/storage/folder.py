"""The one place that says which files the server may touch."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from itertools import count, islice
from pathlib import Path

from arp.bundled import bundled_folders
from arp.errors import InputError, Problem
from arp.files import replacing
from arp.files.single import write_new
from arp.scenario.travel import companions
from arp.web.forms import Forbidden

_DEPTH, _MOST_FOLDERS = 3, 2000  # someone will serve their home folder


class Folder:
    """Every path is judged by where it leads, once `..` and links have been followed."""

    def __init__(self, root: Path) -> None:
        try:
            root.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = "it is a file" if root.is_file() else error.strerror
            message = f"cannot be served as a folder: {cause}"
            raise InputError(Problem(message, "Give another folder.", str(root))) from None
        self.root = root.resolve()
        self._bundled = bundled_folders()

    def readable(self, path: Path | str) -> Path:
        """Where `path` leads, if that is in the folder or among the bundled files."""
        roots, whole = (self.root, *self._bundled), self.root / path
        with suppress(OSError, ValueError, RuntimeError):  # a loop of links, or no path at all
            # Merely following a path to another computer's share would contact it.
            near = whole.drive.lower() in {root.drive.lower() for root in roots}
            if near and any(map((target := whole.resolve()).is_relative_to, roots)):
                return target
        remedy = "Copy it into the folder, or serve a folder that holds both."
        raise Forbidden(Problem("lies outside the folder that is served", remedy, str(path)))

    def inside(self, path: Path | str) -> Path:
        """Where `path` leads, if it may be written."""
        if any(map((target := self.readable(path)).is_relative_to, self._bundled)):
            remedy = "Open it from the list of examples, which makes a copy."
            raise Forbidden(Problem("is a bundled file, which is never changed", remedy, str(path)))
        return target

    def whole(self, path: Path | str) -> Path:
        """A file to be read, if the other parts of a shapefile may be read too."""
        for part in companions(target := self.readable(path)).values():
            self.readable(part)
        return target

    def name_of(self, path: Path) -> str:
        return Path(os.path.relpath(path, self.root)).as_posix()

    def files(self, top: Path | None = None) -> Iterator[Path]:
        """Yield the files in `top` or the whole folder, a few levels down but in no hidden one."""
        top = top or self.root
        for parent, folders, files in islice(os.walk(top), _MOST_FOLDERS):
            deepest = len(Path(parent).relative_to(top).parts) >= _DEPTH
            plain = (name for name in folders if name[0] != "." and name != "node_modules")
            folders[:] = [] if deepest else sorted(plain)
            yield from (Path(parent, name) for name in sorted(files))

    def claim(self, parent: Path, stem: str, *endings: str) -> Path:
        """A new empty file with the first ending, or with none a folder: x, or x-2, or x-3.

        No other request can get it too, and nothing has its name under another of the endings.
        """
        (parent := self.inside(parent)).mkdir(parents=True, exist_ok=True)
        names = (f"{stem}-{k}" if k > 1 else stem for k in count(1))
        while True:
            name = next(names)
            path, *others = (parent / (name + ending) for ending in endings or [""])
            if not any(map(os.path.lexists, [path, *others])):
                with suppress(FileExistsError):
                    (path.touch if endings else path.mkdir)(exist_ok=False)
                    return path

    def save(self, path: Path, content: bytes) -> None:
        """Whole or not at all. A file that only its owner could read stays so."""
        with replacing(target := self.inside(path)) as draft:
            write_new(draft, content)
            if target.exists():
                shutil.copymode(target, draft)


def slug(name: str, otherwise: str) -> str:
    """A name that any system takes for a file."""
    stem = re.sub(r"[\W_]+", "-", name.casefold()).strip("-")[:50] or otherwise
    return f"{stem}-1" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem) else stem
