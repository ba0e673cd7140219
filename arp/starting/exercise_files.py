"""Save generated casualties without ever destroying anything that a user wrote."""

import hashlib
import itertools
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from arp.errors import InputError, Problem
from arp.files import write_results
from arp.reading.config.fields import TableFile
from arp.reading.config.layers import latest, read_layers
from arp.reading.findings import Findings
from arp.report.exports.spreadsheet import csv_text
from arp.scenario import Scenario
from arp.starting.exercise import open_roads
from arp.starting.page import exercise_page

RECORD = ".ambroute-generated.json"  # the digest of each file as it was generated
PAGE = "exercise.html"
ELSEWHERE = "Give --out DIR, to get the casualties in a new scenario that extends this one."

_EXTENSION = """\
# An exercise: generated casualties, and everything else as in the scenario that this extends.
format = {format}
extends = {base}
name = {name}
casualties = "casualties.csv"

# How to read that table, whatever the other scenario says of its own.
encoding = "utf-8"
decimal = "."
[columns.casualties]
"""


@dataclass(frozen=True)
class Saved:
    table: Path
    page: Path
    scenario: Path  # the one to solve
    backups: tuple[Path, ...]


def save_exercise(
    table: pd.DataFrame, scenario: Scenario, path: Path, *, out: Path | None, replace: bool
) -> Saved:
    """Write over the casualty table of the scenario at `path`, or into a new scenario in `out`."""
    target = _own_table(path) if out is None else out / "casualties.csv"
    folder, files = target.parent, {target.name: csv_text(table).encode()}
    if out is not None:
        name, base = toml_text(f"{scenario.name}, exercise"), toml_text(path_from(out, path))
        files["exercise.toml"] = _EXTENSION.format(
            format=scenario.format, base=base, name=name
        ).encode()
    files[PAGE] = exercise_page(table, scenario, open_roads(scenario)).encode()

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
    return Saved(target, folder / PAGE, to_solve, tuple(folder / name for name in backups))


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
    layers = read_layers(path, Findings())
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
