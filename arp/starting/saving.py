"""Save what `init` and `generate` make, without ever destroying anything that a user wrote."""

import codecs
import hashlib
import itertools
import json
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from arp.errors import InputError, Problem
from arp.files import write_results
from arp.reading.config.fields import TableFile
from arp.reading.config.layers import Layer, latest, read_layers
from arp.reading.config.schema import FORMAT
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
format = 3
extends = {base}
name = {name}
casualties = "casualties.csv"
scenes = "scenes.csv"

# How to read those tables, whatever the other scenario says of its own.
encoding = "utf-8"
decimal = "."
[columns.casualties]
[columns.scenes]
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
    scenes: Path
    page: Path
    scenario: Path  # the one to solve
    backups: tuple[Path, ...]
    added: tuple[str, ...]  # lines that the scenario's own file has gained


def save_incident(
    people: pd.DataFrame,
    scenes: pd.DataFrame,
    scenario: Scenario,
    path: Path,
    *,
    out: Path | None,
    replace: bool,
) -> Saved:
    """Write over the tables of the scenario at `path`, or into a new scenario in `out`."""
    layers = read_layers(path, Diagnostics())
    target = _own_table(layers, "casualties") if out is None else out / "casualties.csv"
    folder, files = target.parent, {target.name: csv_text(people).encode()}
    record, scenes_file, lines = _read_record(folder), folder / "scenes.csv", dict[str, str]()
    if out is None:
        scenes_file, lines = _place_for_scenes(layers, scenes_file, needed=len(scenes) > 0)
    else:
        name, base = toml_text(f"{scenario.name}, exercise"), toml_text(path_from(out, path))
        files["exercise.toml"] = _EXTENSION.format(base=base, name=name).encode()
    # With no new scenes, those that were generated before are cleared, and the user's are kept.
    is_stale = scenes_file.name in record and not _is_users(scenes_file, record)
    if len(scenes) or is_stale or out is not None:
        files[scenes_file.name] = csv_text(scenes).encode()
    files[_PREVIEW] = incident_preview(people, scenes, scenario, open_roads(scenario)).encode()

    precious = [name for name in files if _is_users(folder / name, record)]
    if precious and not replace:
        remedy = "Add --replace to keep it as a backup, or give --out a new folder."
        message = "This file was not generated, or has been edited since"
        raise InputError(*(Problem(message, remedy, str(folder / name)) for name in precious))
    backups = {_backup_name(folder / name): (folder / name).read_bytes() for name in precious}
    replaced = {target.resolve(), scenes_file.resolve()}
    inputs = [given for given in scenario.inputs if given.resolve() not in replaced]
    write_results(folder, files | backups | {RECORD: recorded(files, record)}, inputs=inputs)
    if lines:
        write_results(path.parent, {path.name: _with_lines(layers[-1], lines)})
    return Saved(
        table=target,
        scenes=scenes_file,
        page=folder / _PREVIEW,
        scenario=path if out is None else out / "exercise.toml",
        backups=tuple(folder / name for name in backups),
        added=tuple(lines.values()),
    )


def _place_for_scenes(
    layers: Sequence[Layer], usual: Path, *, needed: bool
) -> tuple[Path, dict[str, str]]:
    """Return the file for the scenes, and by key the lines that the scenario lacks."""
    top = layers[-1]
    lines = {} if top.settings.format == FORMAT else {"format": f"format = {FORMAT}"}
    if not needed:
        return usual, lines
    if latest(layers, "scenes") is None:
        assert top.path is not None
        name = toml_text(path_from(top.path.parent, usual))
        return usual, lines | {"scenes": f"scenes = {name}"}
    if (own := _own_table(layers, "scenes")).parent != usual.parent:
        fault = "This scenario keeps its scenes in another folder than its casualties"
        raise InputError(Problem(fault, ELSEWHERE, top.label))
    return own, lines


def _with_lines(layer: Layer, lines: Mapping[str, str]) -> bytes:
    """Return a scenario file with these lines in place of its format's, or else at its top."""
    data = Path(layer.label).read_bytes().removeprefix(codecs.BOM_UTF8)
    if b"\0" in data:  # UTF-16, into which no line of ASCII fits
        data = layer.text.encode()
    newline = b"\r\n" if b"\r\n" in data else b"\n"
    stated = re.search(rb"""(?m)^[ \t]*["']?format["']?[ \t]*=.*\n?""", data)
    start, end = stated.span() if stated else (0, 0)
    block = {"format": f"format = {FORMAT}", **lines}.values()
    return data[:start] + b"".join(line.encode() + newline for line in block) + data[end:]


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


def _own_table(layers: Sequence[Layer], table: str) -> Path:
    given = getattr(layers[-1].settings, table)
    if not isinstance(given, TableFile) or not given.file.lower().endswith(".csv"):
        fault = f"This scenario keeps its {table} in no CSV file of its own"
    elif (
        given.encoding
        or any(latest(layers, key) for key in ("encoding", "decimal", "crs"))
        or any(table in {*one.settings.columns, *one.settings.read} for one in layers)
    ):
        fault = f"This scenario reads its {table} in a form of its own"
    else:
        return layers[-1].file(given.file)
    raise InputError(Problem(fault, ELSEWHERE, layers[-1].label))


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
