"""New scenarios: a copy of an example, one made from a map, a what-if, a step of an exercise."""

import shutil
from collections.abc import Mapping
from pathlib import Path

import tomlkit

from arp.roads.maps.download.stored import place_extract, what_was_found
from arp.scenario.travel import Extent
from arp.starting.contents import PAGE, SCENARIO, Options, from_example, from_map
from arp.starting.exercise_files import path_from
from arp.web.storage.folder import Folder, slug
from arp.web.storage.steps import Step, with_step

PLAN, FOLLOWED = ".plan.json", ".followed.json"
_DOWNLOAD = "roads.osm.pbf"

Files = Mapping[str, bytes]


def plan_file(scenario: Path) -> Path:
    return scenario.with_suffix(PLAN)


def example_files(name: str) -> Files:
    return from_example(name).files


def files_from_map(folder: Folder, name: str, roads: Path) -> Files:
    """The map stays where it is."""
    named = path_from(folder.root / slug(name, "incident"), roads)
    return _with_nobody(from_map(roads, Options(name, named, None, False)).files)


def files_from_place(name: str, place: str) -> Files:
    extract = place_extract(place, Extent())
    files = from_map(extract, Options(name, _DOWNLOAD, None, False, what_was_found(extract))).files
    return _with_nobody(files | {_DOWNLOAD: extract.read_bytes()})


def _with_nobody(files: Files) -> Files:
    """`init` invents some casualties so that its scenario solves. Here one is a click away."""
    document = tomlkit.parse(files[SCENARIO].decode())
    document["casualties"].comment("empty: the page adds its own under [add]")
    empty = {"casualties.csv": b"id,lat,lon,triage\n", SCENARIO: tomlkit.dumps(document).encode()}
    return {**files, **empty}


def new_incident(folder: Folder, name: str, files: Files) -> Path:
    """In a folder of its own. The scenario file comes last, so a kill leaves no broken one."""
    home = folder.claim(folder.root, slug(name, "incident"))
    try:
        for file in sorted(files.keys() - {PAGE}, key=lambda file: file == SCENARIO):
            folder.save(home / file, files[file])
    except OSError:
        shutil.rmtree(home, ignore_errors=True)
        raise
    return home / SCENARIO


def new_what_if(folder: Folder, base: Path, name: str, plan: str | None, step: Step | None) -> Path:
    """It starts with the base's `plan`. That of a step is another version of the same step."""
    path = folder.claim(base.parent, slug(name, "what-if"), ".toml", PLAN)
    if plan is not None:
        folder.save(plan_file(path), plan.encode())
    return _extending(folder, base, path, name, step)


def new_step(folder: Folder, base: Path, name: str, followed: str, at_min: float) -> Path:
    """The plan is copied, since the base's own changes whenever it is solved again."""
    path = folder.claim(base.parent, f"exercise-{at_min:04.0f}-min", ".toml", PLAN, FOLLOWED)
    folder.save(kept := path.with_suffix(FOLLOWED), followed.encode())
    return _extending(folder, base, path, name, Step(kept.name, at_min))


def _extending(folder: Folder, base: Path, path: Path, name: str, step: Step | None) -> Path:
    text = tomlkit.dumps({"extends": base.name, "name": name})
    folder.save(path, with_step(text, step, path).encode())
    return path
