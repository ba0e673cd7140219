"""A run's results, written all or none, and never over an input."""

import errno
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from arp.errors import InputError, Problem
from arp.files.outdated import set_aside
from arp.files.single import check_writable, encoded
from arp.files.swap import STAGE, Swap, exchange, locked, stays_inside


def check_destination(folder: Path, names: Iterable[str], *, inputs: Iterable[Path] = ()) -> None:
    """Raise now the InputError that `write_results` would raise after a long search."""
    with _as_input_error(folder):
        _check_targets(folder, names, inputs)
        nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        check_writable(nearest)
        if (folder / STAGE).exists():
            with locked(folder):
                Swap(folder).settle()


def write_results(
    folder: Path, files: Mapping[str, str | bytes | None], *, inputs: Iterable[Path] = ()
) -> None:
    """Write `files` into `folder`, all or none, and never over one of `inputs`.

    The folder's other files are left alone, but for pages about a plan that a new one outdates.
    Text is written as UTF-8, with its line ends as given.
    None stands for a result that this run lacks: an earlier run's file of that name is removed.
    If a file is in use, the earlier results stay, and the InputError says where the new ones are.
    """
    contents = {
        name: None if content is None else encoded(content)
        for name, content in files.items()
        if content is not None or (folder / name).exists()
    }
    with _as_input_error(folder):
        moves = set_aside(folder, contents)
        _check_targets(folder, contents | moves, inputs)
        folder.mkdir(parents=True, exist_ok=True)
        try:
            exchange(folder, contents | moves)
        except OSError as error:
            if not isinstance(error, PermissionError) and error.errno != errno.EBUSY:
                raise
            spare = _spare_folder(folder)
            exchange(spare, {name: data for name, data in contents.items() if data is not None})
            name = Path(error.filename2 or error.filename or "a file").name
            message = f"{name} cannot be replaced ({error.strerror}), so the new results are in"
            remedy = "Use them there, or close the program that has the file open and move them up."
            raise InputError(Problem(f"{message} {spare}", remedy, str(folder))) from error


def _spare_folder(folder: Path) -> Path:
    """Make a folder inside `folder` that no other run has used."""
    for number in itertools.count(1):
        with suppress(FileExistsError):
            (spare := folder / f"new-results-{number}").mkdir()
            break
    return spare


def _check_targets(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    remedy = "Choose another folder for the results."
    if folder.exists() and not folder.is_dir():
        raise InputError(Problem("is a file, not a folder", remedy, str(folder)))
    problems, sources = [], [path for path in inputs if path.exists()]
    for name in names:
        if not stays_inside(name):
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


@contextmanager
def _as_input_error(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            remedy = "The disk is full: free some space, or choose another folder."
        else:
            remedy = "Close any program that has these files open, or choose another folder."
        message = f"the results cannot be written: {error.strerror or error}"
        raise InputError(Problem(message, remedy, str(folder))) from error
