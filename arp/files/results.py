"""Saving a run's results into a folder: all of them or none, and never over an input.

`write_results` first decides what to write and remove, and checks that it may. It then locks the
folder, and `_Swap` exchanges the files so that no kill or power cut leaves a mix of two runs.
"""

import errno
import hashlib
import itertools
import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from arp.errors import InputError, Problem
from arp.files.single import (
    allow_removal,
    check_writable,
    encoded,
    file_problem,
    write_atomically,
    write_new,
)
from qpso.files import is_refusal, replace_file, retry_while_in_use

EARLIER = "about-an-earlier-plan"
_STAGE = ".ambroute-saving"
_LOCK = ".ambroute-saving.lock"

# Each page that describes one plan, and its tables.
_PAGES = {
    "stress.html": ("stress.csv", "stress-by-casualty.csv", "stress-by-hospital.csv"),
    "changes.html": ("changes.csv", "changes-by-casualty.csv", "changes-by-class.csv"),
}
_OUR_TITLE = "· ambroute</title>".encode()  # a user's own file of the same name lacks this


def write_results(
    folder: Path, files: Mapping[str, str | bytes | None], *, inputs: Iterable[Path] = ()
) -> None:
    """Write `files` into `folder`, all or none, and never over one of `inputs`.

    Text is written as UTF-8, with its line ends as given. None stands for a result that this run
    lacks, so an earlier run's file of that name is removed. The folder's other files are left
    alone, except that pages about an earlier plan are moved into a subfolder.

    If the system refuses to replace a file, because it is in use or read-only, the earlier results
    stay. The new ones go into a subfolder, which the InputError names.
    """
    contents = {
        name: None if content is None else encoded(content)
        for name, content in files.items()
        if content is not None or (folder / name).exists()
    }
    with _as_input_error(folder):
        changes = contents | _move_outdated_pages(folder, contents)
        _check_targets(folder, changes, inputs)
        folder.mkdir(parents=True, exist_ok=True)
        try:
            _exchange(folder, changes)
        except OSError as error:
            if not is_refusal(error):
                raise
            spare, cause = _spare_folder(folder), file_problem(error)
            _exchange(spare, {name: data for name, data in contents.items() if data is not None})
            message = f"{cause.message}, so the new results are in {spare}"
            remedy = f"{cause.remedy} Then move the new results up, or use them where they are."
            raise InputError(Problem(message, remedy, str(folder))) from error


def check_destination(folder: Path, names: Iterable[str], *, inputs: Iterable[Path] = ()) -> None:
    """Raise now the InputError that `write_results` would raise after a long search.

    It also puts in order whatever a killed run left in `folder`.
    """
    with _as_input_error(folder):
        _check_targets(folder, names, inputs)
        nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        check_writable(nearest)
        if (folder / _STAGE).exists() or (folder / _LOCK).exists():
            with _locked(folder):
                _Swap(folder).settle()


def plan_mark(plan_json: str | bytes) -> str:
    """Return the last line of a page about this plan, by which a later run knows its subject."""
    plan = json.loads(plan_json)
    identity = json.dumps([plan["routes"], plan["made_by"].get("digest")])
    return f"<!-- plan {hashlib.sha256(identity.encode()).hexdigest()} -->\n"


def _move_outdated_pages(
    folder: Path, contents: Mapping[str, bytes | None]
) -> dict[str, bytes | None]:
    """Return the writes and removals that move pages about another plan into `EARLIER`.

    Left beside the new plan, they would seem to describe it.
    """
    moves: dict[str, bytes | None] = {}
    plan = contents.get("plan.json")
    for page, tables in _PAGES.items():
        if plan is None or page in contents or not (folder / page).is_file():
            continue
        text = (folder / page).read_bytes()
        if _OUR_TITLE in text and plan_mark(plan).strip().encode() not in text:
            for name in (page, *tables):
                if (folder / name).is_file():
                    moves |= {name: None, f"{EARLIER}/{name}": (folder / name).read_bytes()}
    return moves


def _check_targets(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    remedy = "Choose another folder for the results."
    if folder.exists() and not folder.is_dir():
        raise InputError(Problem("is a file, not a folder", remedy, str(folder)))
    problems, sources = [], [path for path in inputs if path.exists()]
    for name in names:
        if not _stays_inside(name):
            raise ValueError(f"{name!r} is not a name inside the folder")
        # Resolved, since `new/../casualties.csv` only comes to exist once `new` is made. The
        # file itself is not: another run may be turning it into a link and back.
        target = Path(os.path.realpath((folder / name).parent)) / Path(name).name
        if target.is_dir():
            problems.append(
                Problem("is a folder, where a file must go", remedy, str(folder / name))
            )
        # Comparing the files themselves sees through links and letter case.
        elif same := [path for path in sources if _is_same(target, path)]:
            message = f"writing this result would overwrite the input {same[0]}"
            problems.append(Problem(message, remedy, str(folder / name)))
    if problems:
        raise InputError(*problems)


def _is_same(target: Path, source: Path) -> bool:
    try:
        return target.samefile(source)
    except OSError:  # there is no such file, perhaps only just now
        return False


def _stays_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts


def _spare_folder(folder: Path) -> Path:
    """Make a folder inside `folder` that no other run has used."""
    for number in itertools.count(1):
        with suppress(FileExistsError):
            (spare := folder / f"new-results-{number}").mkdir()
            break
    return spare


@contextmanager
def _as_input_error(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        message = f"the results cannot be written: {error.strerror or error}"
        raise InputError(Problem(message, file_problem(error).remedy, str(folder))) from error


def _exchange(folder: Path, contents: Mapping[str, bytes | None]) -> None:
    with _locked(folder):
        swap = _Swap(folder)
        swap.settle()  # whatever a killed run left
        try:
            swap.prepare(contents)
            swap.switch()
        finally:
            swap.settle()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Make runs that write to one folder take turns. The system frees a killed run's lock."""
    import filelock  # slow to import, and some commands write nothing

    with ExitStack() as held:
        try:
            held.enter_context(filelock.FileLock(folder / _LOCK))
        except OSError as error:
            if error.errno not in (errno.ENOLCK, errno.ENOTSUP):  # a network drive without locks
                raise
        try:
            yield
        finally:
            # A waiting run notices that the file has gone, and makes another. Windows refuses
            # this, and there filelock removes the file itself.
            with suppress(OSError):
                (folder / _LOCK).unlink()


class _Swap:
    """Exchanges a set of files for another, inside a folder that cannot itself be swapped.

    A hidden stage holds both sets in full, as `old/` and `new/`, before anything is touched. Each
    file then becomes a symbolic link through `current`, which leads to `old/`, so that nothing
    reads any differently. One rename turns `current` to `new/`, and with it every file at once.
    Last, each link is replaced by the file that it leads to.

    Without symbolic links (Windows, FAT) no rename can do that. There all the old files leave
    before the first new one comes, so a kill can leave gaps but no mix, and `settle` undoes it.
    """

    def __init__(self, folder: Path) -> None:
        self.folder, self.stage = folder, folder / _STAGE
        self.old, self.new = self.stage / "old", self.stage / "new"
        self.current, self.journal = self.stage / "current", self.stage / "journal.json"

    def prepare(self, contents: Mapping[str, bytes | None]) -> None:
        """Do everything that needs room on the disk, and write the journal last."""
        journal = {}
        for name, content in contents.items():
            target, old, new = self.folder / name, self.old / name, self.new / name
            for path in (target, old, new):
                path.parent.mkdir(parents=True, exist_ok=True)
            if content is not None:
                write_new(new, content)
            if target.exists():
                _keep_copy(target, old)
                with suppress(OSError):
                    shutil.copymode(target, new)  # a private plan stays private
            # What tells the new file from the old one, unless they are the same.
            journal[name] = "" if _digest(old) == _digest(new) else _digest(new)
        if sys.platform != "win32":
            with suppress(OSError):
                self.current.symlink_to(self.old.name)
        write_atomically(self.journal, json.dumps(journal))
        _sync(self.old, self.new, self.stage, self.folder)

    def switch(self) -> None:
        """Put the new set in place of the old."""
        names = list(self._journal())
        if self.current.is_symlink():
            for name in names:
                self._link(self.folder / name, self._link_text(name))
            _sync(self.folder)
            self._link(self.current, self.new.name)
            _sync(self.stage)
            return
        for name in names:
            _remove(self.folder / name)
        for name in reversed(names):  # the first file is thus there only when all the others are
            if (self.new / name).exists():
                replace_file(self.new / name, self.folder / name)
        _remove(self.journal)

    def settle(self) -> None:
        """Leave one whole set as ordinary files, from wherever a swap has got to."""
        if not self.stage.exists():
            return
        if self.current.is_symlink():
            self._replace_links()
        else:
            self._move_back()
        _sync(self.folder)
        _remove(self.journal)
        for path in self.stage.rglob("*"):
            allow_removal(path)
        retry_while_in_use(partial(shutil.rmtree, self.stage))

    def _replace_links(self) -> None:
        for name in self._journal():
            target = self.folder / name
            if target.is_symlink() and target.readlink() == self._link_text(name):
                if target.exists():
                    replace_file(self.current / name, target)
                else:
                    _remove(target)

    def _move_back(self) -> None:
        journal = self._journal()
        for name, digest in journal.items():
            if digest and _digest(self.folder / name) == digest:
                _remove(self.folder / name)
        for name in reversed(journal):
            if (self.old / name).exists() and not (self.folder / name).exists():
                replace_file(self.old / name, self.folder / name)

    def _journal(self) -> dict[str, str]:
        try:
            journal = json.loads(self.journal.read_bytes())
        except (FileNotFoundError, ValueError):
            return {}
        return {name: digest for name, digest in journal.items() if _stays_inside(name)}

    def _link_text(self, name: str) -> Path:
        """Return the relative path from a result to its copy under `current`."""
        origin = (self.folder / name).parent.resolve()
        return Path(os.path.relpath(self.stage.resolve() / self.current.name / name, origin))

    def _link(self, path: Path, leads_to: str | Path) -> None:
        draft = self.stage / "link"
        draft.symlink_to(leads_to)
        replace_file(draft, path)


def _remove(path: Path) -> None:
    retry_while_in_use(partial(path.unlink, missing_ok=True))


def _keep_copy(path: Path, copy: Path) -> None:
    if sys.platform != "win32":  # there, a link to a file that is open cannot be deleted
        with suppress(OSError):
            copy.hardlink_to(path.resolve())
            return
    write_new(copy, path.read_bytes())


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""


def _sync(*folders: Path) -> None:
    """Put renames on the disk in order, in case the power fails. Not every system can."""
    for folder in folders:
        with suppress(OSError):
            handle = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)
