"""Unfinished work: uploads that nothing uses yet, and incidents and studies that are being made.

It is kept in a hidden folder that its server holds a lock on, and removes when it ends. What a
killed server left is removed by the next.
"""

import re
import shutil
import threading
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from arp.errors import InputError
from arp.web.storage.folder import Folder

_PREFIX, _LOCK, _PLACED = ".ambroute-drafts-", "lock", ".placed"
_HALF_SAVED = re.compile(r"\.[0-9a-f]{32}(-.+|\.part)")  # as `replacing` and older uploads name one


class Drafts:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._home = folder.root / f"{_PREFIX}{uuid.uuid4().hex}"
        self._held = FileLock(self._home / _LOCK, thread_local=False)
        self._uploads: dict[Path, Path] = {}  # each unused file, with its draft
        self._lock = threading.RLock()

    def new(self) -> Path:
        """Return an empty folder, which must be given to `remove` in the end."""
        with self._lock:
            if not self._home.exists():
                self._home.mkdir()
                with suppress(OSError):  # a network drive without locks
                    self._held.acquire()
            (draft := self._home / uuid.uuid4().hex[:12]).mkdir()
            return draft

    def remove(self, draft: Path) -> None:
        with self._lock:
            shutil.rmtree(draft, ignore_errors=True)
            if all(path.name == _LOCK for path in self._home.glob("*")):
                self.close()

    @contextmanager
    def one(self) -> Iterator[Path]:
        """Provide an empty folder, which is removed unless it has been published."""
        draft = self.new()
        try:
            yield draft
        finally:
            self.remove(draft)

    def publish(self, draft: Path, parent: Path, stem: str) -> Path:
        """Move a finished folder into `parent`, under a name that is free."""
        with self._lock:
            (target := self._folder.claim(parent, stem)).rmdir()
            return Path(shutil.move(draft, target))

    def hold(self, upload: Path, draft: Path) -> None:
        """Note an upload, in `draft` or beside a scenario, which goes again unless it is kept."""
        with self._lock:
            self._uploads[upload] = draft
            if upload.parent != draft:
                (draft / _PLACED).write_text(self._folder.name_of(upload), "utf-8")

    def keep(self, files: Iterable[Path]) -> None:
        """A scenario names these files, so those that lie beside it are there to stay."""
        with self._lock:
            for file in self._uploads.keys() & set(files):
                if file.parent != self._uploads[file]:
                    self.remove(self._uploads.pop(file))

    def discard(self, upload: Path) -> None:
        """Remove an upload that nothing uses. Any other file is left alone."""
        with self._lock:
            if (draft := self._uploads.pop(upload, None)) is not None:
                self._remove_placed(draft / _PLACED)
                self.remove(draft)

    def close(self) -> None:
        with self._lock:
            self._held.release(force=True)
            self._clear(self._home)

    def sweep(self) -> None:
        """Remove what killed servers have left, and nothing of one that is running."""
        for home in self._folder.root.glob(f"{_PREFIX}*"):
            with suppress(OSError):  # which a lock that is held raises too
                if not home.is_symlink():
                    with FileLock(home / _LOCK, timeout=0):
                        pass
                    self._clear(home)
        for path in self._folder.files():
            if _HALF_SAVED.fullmatch(path.name):
                with suppress(OSError):
                    path.unlink()

    def _clear(self, home: Path) -> None:
        for note in home.glob(f"*/{_PLACED}"):
            self._remove_placed(note)
        shutil.rmtree(home, ignore_errors=True)

    def _remove_placed(self, note: Path) -> None:
        """A server may have been killed just after an edit named the file. It then stays."""
        with suppress(InputError, OSError, ValueError):
            upload = self._folder.inside(note.read_text("utf-8"))
            scenarios = (path for path in upload.parent.glob("*.toml") if path != upload)
            if not any(upload.name.encode() in path.read_bytes() for path in scenarios):
                upload.unlink()
