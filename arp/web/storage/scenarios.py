"""The scenarios in a folder: listing them, and making new ones, what-ifs and exercise steps."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

import tomlkit

from arp.bundled import DEMO, examples
from arp.errors import InputError
from arp.reading.config.fields import Rows
from arp.reading.config.inject_schema import StepSection
from arp.reading.config.layers import Layer, read_layer
from arp.reading.diagnostics import Diagnostics
from arp.reading.loading import load_scenario
from arp.roads.maps.loading import place_extract, what_was_found
from arp.scenario.travel import Extent
from arp.starting.new_scenario import PAGE, SCENARIO, Options, from_example, from_map
from arp.starting.saving import path_from
from arp.web.storage.folder import Folder, slug

_DEPTH, _MOST_FOLDERS = 3, 2000  # someone will serve their home folder


PLAN, FOLLOWED = ".plan.json", ".followed.json"
_DOWNLOAD = "roads.osm.pbf"

Files = Mapping[str, bytes]


def scenarios_in(folder: Folder) -> list[dict[str, Any]]:
    """List the folder's scenarios, with the one that was changed last at the top."""
    found = []
    for path in _toml_files(folder.root):
        with suppress(InputError, OSError):
            if (entry := _listed(folder, folder.inside(path))) and not path.is_symlink():
                found.append(entry)
    return sorted(found, key=lambda entry: -entry["modified"])


def _toml_files(root: Path) -> Iterator[Path]:
    for parent, folders, files in islice(os.walk(root), _MOST_FOLDERS):
        deepest = len(Path(parent).relative_to(root).parts) >= _DEPTH
        folders[:] = [] if deepest else sorted(filter(_is_plain, folders))
        names = (name for name in files if name.lower().endswith(".toml") and _is_plain(name))
        yield from (Path(parent, name) for name in sorted(names))


def _is_plain(name: str) -> bool:
    return not name.startswith(".") and name != "node_modules"


def _listed(folder: Folder, path: Path) -> dict[str, Any] | None:
    entry = {"path": folder.name_of(path), "name": path.stem, "modified": path.stat().st_mtime}
    try:
        layer = read_layer(path, Diagnostics())
    except InputError:  # opening it will say what is wrong
        return entry | {"extends": None, "exercise": False}
    if not is_scenario(layer):
        return None
    base = layer.settings.extends
    return entry | {
        "name": layer.settings.name or path.stem,
        "extends": base and folder.name_of(layer.file(base)),
        "exercise": layer.settings.step is not None,
    }


def is_scenario(layer: Layer) -> bool:
    """Whether a TOML file is a scenario, rather than some other program's settings."""
    keys = ("extends", "casualties", "ambulances")
    return any(getattr(layer.settings, key) or (key,) in layer.faulty for key in keys)


def ids_added_beside(folder: Folder, path: Path) -> set[str]:
    """Ids that what-ifs have added. If their base took one too, they would no longer load."""
    ids: set[str] = set()
    for other in path.parent.glob("*.toml"):
        with suppress(InputError):
            if other != path:
                added = read_layer(folder.inside(other), Diagnostics()).settings.add.values()
                rows = (row for table in added if isinstance(table, Rows) for row in table.data)
                ids.update(str(row.get("id")) for row in rows)
    return ids


@cache
def bundled_incidents() -> list[dict[str, Any]]:
    incidents = []
    for name, path in sorted(examples().items(), key=lambda one: one[0] != DEMO):
        scenario = load_scenario(path)
        opening = path.read_text(encoding="utf-8").partition("\n#\n")[0]
        about = " ".join(line.removeprefix("# ") for line in opening.split("\n"))
        count = len(scenario.casualties)
        incidents.append({"id": name, "name": scenario.name, "about": about, "casualties": count})
    return incidents


def plan_file(scenario: Path) -> Path:
    return scenario.with_suffix(PLAN)


def example_files(name: str) -> Files:
    return from_example(name).files


def files_from_map(folder: Folder, name: str, roads: Path) -> Files:
    """Return the files of a new incident, which refer to the map where it already is."""
    named = path_from(folder.root / slug(name, "incident"), roads)
    return _with_nobody(from_map(roads, Options(name, named, None, False)).files)


def files_from_place(name: str, place: str) -> Files:
    extract = place_extract(place, Extent())
    files = from_map(extract, Options(name, _DOWNLOAD, None, False, what_was_found(extract))).files
    return _with_nobody(files | {_DOWNLOAD: extract.read_bytes()})


def _with_nobody(files: Files) -> Files:
    """Remove the casualties that `init` invents, since the page makes it easy to add real ones."""
    document = tomlkit.parse(files[SCENARIO].decode())
    document["casualties"].comment("empty: the page adds its own under [add]")
    empty = {"casualties.csv": b"id,lat,lon,triage\n", SCENARIO: tomlkit.dumps(document).encode()}
    return {**files, **empty}


def new_incident(folder: Folder, name: str, files: Files) -> Path:
    """Save an incident in a new folder. Its scenario comes last, so a kill leaves none broken."""
    home = folder.claim(folder.root, slug(name, "incident"))
    try:
        for file in sorted(files.keys() - {PAGE}, key=lambda file: file == SCENARIO):
            folder.save(home / file, files[file])
    except OSError:
        shutil.rmtree(home, ignore_errors=True)
        raise
    return home / SCENARIO


def new_what_if(
    folder: Folder, base: Path, name: str, plan: str | None, step: StepSection | None
) -> Path:
    """Save a what-if that starts with the base's `plan`. If the base is a step, so is this."""
    path = folder.claim(base.parent, slug(name, "what-if"), ".toml", PLAN)
    if plan is not None:
        folder.save(plan_file(path), plan.encode())
    return _extending(folder, base, path, name, step)


def new_step(folder: Folder, base: Path, name: str, followed: str, at_min: float) -> Path:
    """Save a step with a copy of the plan followed, since the base's plan may be solved again."""
    path = folder.claim(base.parent, f"exercise-{at_min:04.0f}-min", ".toml", PLAN, FOLLOWED)
    folder.save(kept := path.with_suffix(FOLLOWED), followed.encode())
    return _extending(folder, base, path, name, StepSection(at_min=at_min, follows=kept.name))


def _extending(folder: Folder, base: Path, path: Path, name: str, step: StepSection | None) -> Path:
    settings = {"extends": base.name, "name": name, **({"step": step.model_dump()} if step else {})}
    folder.save(path, tomlkit.dumps(settings).encode())
    return path
