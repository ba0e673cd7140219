"""Save what `init` and `generate` make, without ever destroying anything that a user wrote."""

import hashlib
import itertools
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from arp.errors import InputError, Problem
from arp.files import write_results
from arp.reading.config.fields import TableFile
from arp.reading.config.layers import latest, read_layers
from arp.reading.diagnostics import Diagnostics
from arp.report.spreadsheet import csv_text
from arp.scenario import Scenario
from arp.starting.invented_incident import open_roads
from arp.starting.preview import incident_preview

RECORD = ".ambroute-generated.json"  # the digest of each file as it was generated
_PREVIEW = "exercise.html"
ELSEWHERE = "Give --out DIR, to get the casualties in a new scenario that extends this one."

_EXTENSION = """\
# Invented casualties, and everything else as in the scenario that this extends.
format = 2
extends = {base}
name = {name}
casualties = "casualties.csv"

# How to read that table, whatever the other scenario says of its own.
encoding = "utf-8"
decimal = "."
[columns.casualties]
"""


def check_free(folder: Path, names: list[str]) -> None:
    """Raise InputError if any of these files exists."""
    remedy = "Choose another folder: init never overwrites a file."
    if taken := [folder / name for name in names if os.path.lexists(folder / name)]:
        raise InputError(*(Problem("This file exists", remedy, str(path)) for path in taken))


def create(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all the files or none. Exclusive creation also keeps one that appears meanwhile."""
    check_free(folder, list(files))
    made: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            with (folder / name).open("xb") as file:
                made.append(folder / name)
                file.write(content)
        made = []
    except OSError as error:
        message = f"The scenario cannot be written: {error.strerror}"
        raise InputError(Problem(message, "Choose another folder.", str(folder))) from None
    finally:
        for path in made:
            with suppress(OSError):
                path.unlink()


@dataclass(frozen=True)
class Saved:
    table: Path
    page: Path
    scenario: Path  # the one to solve
    backups: tuple[Path, ...]


def save_incident(
    table: pd.DataFrame, scenario: Scenario, path: Path, *, out: Path | None, replace: bool
) -> Saved:
    """Write over the casualty table of the scenario at `path`, or into a new scenario in `out`."""
    target = _own_table(path) if out is None else out / "casualties.csv"
    folder, files = target.parent, {target.name: csv_text(table).encode()}
    if out is not None:
        name, base = toml_text(f"{scenario.name}, exercise"), toml_text(path_from(out, path))
        files["exercise.toml"] = _EXTENSION.format(base=base, name=name).encode()
    files[_PREVIEW] = incident_preview(table, scenario, open_roads(scenario)).encode()

    record = _read_record(folder)
    precious = [name for name in files if _is_users(folder / name, record)]
    if precious and not replace:
        remedy = "Add --replace to keep it as a backup, or give --out a new folder."
        message = "This file was not generated, or has been edited since"
        raise InputError(*(Problem(message, remedy, str(folder / name)) for name in precious))
    backups = {_backup_name(folder / name): (folder / name).read_bytes() for name in precious}
    inputs = [given for given in scenario.inputs if given.resolve() != target.resolve()]
    write_results(folder, files | backups | {RECORD: recorded(files, record)}, inputs=inputs)
    to_solve = path if out is None else out / "exercise.toml"
    return Saved(target, folder / _PREVIEW, to_solve, tuple(folder / name for name in backups))


def recorded(files: Mapping[str, bytes], earlier: Mapping[str, str]) -> bytes:
    """The content of RECORD once `files` are written."""
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    return json.dumps({**earlier, **digests}, indent=1).encode()


def toml_text(text: str) -> str:
    return json.dumps("".join(c if c.isprintable() else " " for c in text), ensure_ascii=False)


def path_from(folder: Path, file: Path) -> str:
    """`file` as a scenario in `folder` names it: relative, unless they have nothing in common."""
    folder, file = folder.resolve(), file.parent.resolve() / file.name
    if folder.parts[:2] != file.parts[:2]:
        return file.as_posix()
    return Path(os.path.relpath(file, folder)).as_posix()


def _own_table(path: Path) -> Path:
    layers = read_layers(path, Diagnostics())
    given = layers[-1].settings.casualties
    if not isinstance(given, TableFile) or not given.file.lower().endswith(".csv"):
        fault = "This scenario keeps its casualties in no CSV file of its own"
    elif (
        given.encoding
        or any(latest(layers, key) for key in ("encoding", "decimal", "crs"))
        or any("casualties" in {*one.settings.columns, *one.settings.read} for one in layers)
    ):
        fault = "This scenario reads its casualties in a form of its own"
    else:
        return layers[-1].file(given.file)
    raise InputError(Problem(fault, ELSEWHERE, str(path)))


def _read_record(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}  # then every file counts as the user's


def _is_users(file: Path, record: Mapping[str, str]) -> bool:
    try:
        content = file.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return False
    except OSError as error:
        raise InputError(
            Problem(f"Cannot be read: {error.strerror}", ELSEWHERE, str(file))
        ) from None
    return bool(content) and record.get(file.name) != hashlib.sha256(content).hexdigest()


def _backup_name(file: Path) -> str:
    names = (f"{file.stem}.backup-{k}{file.suffix}" for k in itertools.count(1))
    return next(name for name in names if not os.path.lexists(file.with_name(name)))
