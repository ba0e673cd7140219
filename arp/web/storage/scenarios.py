"""The scenarios in a folder: how they build on each other, and the files of new ones."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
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
from arp.scenario.travel import Extent, companions
from arp.starting.new_scenario import PAGE, SCENARIO, Contents, Options, from_example, from_map
from arp.web.storage.folder import Folder, slug

PLAN, FOLLOWED = ".plan.json", ".followed.json"
STUDIES, STUDY_KINDS = "studies", ("compare", "sweep", "stress", "simulate")
_DOWNLOAD = "roads.osm.pbf"

Files = Mapping[str, bytes | Path]  # by name, each with its content or the file to copy


@dataclass(frozen=True)
class Listed:
    path: Path
    name: str
    modified: float
    base: Path | None = None  # the scenario that it extends
    step: StepSection | None = None


def listed_under(folder: Folder, top: Path) -> list[Listed]:
    return _listed(folder, folder.files(top))


def _listed(folder: Folder, paths: Iterable[Path]) -> list[Listed]:
    found = []
    for path in paths:
        if path.suffix.lower() == ".toml" and not (path.name[0] == "." or path.is_symlink()):
            with suppress(InputError, OSError):
                status = folder.inside(path).stat()
                found.append(_read(folder, path, status.st_mtime, status.st_size, status.st_ino))
    return list(filter(None, found))


@lru_cache(maxsize=1000)
def _read(folder: Folder, path: Path, modified: float, *_stamp: int) -> Listed | None:
    """Every edit asks what builds on its scenario, so a file is read again only if it changes."""
    try:
        layer = read_layer(path, Diagnostics())
    except InputError:  # opening it will say what is wrong
        return Listed(path, path.stem, modified)
    if not is_scenario(layer):
        return None
    settings, base = layer.settings, None
    with suppress(InputError):
        base = folder.readable(layer.file(settings.extends)) if settings.extends else None
    return Listed(path, settings.name or path.stem, modified, base, settings.step)


def built_on(path: Path, scenarios: Sequence[Listed]) -> list[Listed]:
    """Return those that extend `path`, each followed by those that extend it in turn."""
    others = [one for one in scenarios if one.path != path]  # files may extend each other in a ring
    own = (one for one in others if one.base == path)
    return [later for one in own for later in (one, *built_on(one.path, others))]


def steps_after(folder: Folder, path: Path, *, of_what_ifs: bool = False) -> list[Listed]:
    """Return the steps of an exercise that follow a scenario or step, or also its what-ifs."""
    beside = _listed(folder, sorted(path.parent.glob("*.toml")))
    later = built_on(path, [one for one in beside if one.step or of_what_ifs])
    return [one for one in later if one.step]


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


def own_files(scenario: Path) -> list[Path]:
    """Return a scenario file, and the plans that the page may have saved beside it."""
    return [scenario, plan_file(scenario), scenario.with_suffix(FOLLOWED)]


def studies_of(scenario: Path, kinds: Sequence[str] = STUDY_KINDS) -> Iterator[Path]:
    """Yield the folders of a scenario's studies, such as `studies/scenario-sweep-2`."""
    stems = {f"{scenario.stem}-{kind}" for kind in kinds}
    for path in scenario.with_name(STUDIES).glob("*/"):
        stem, _, number = path.name.rpartition("-")
        if not path.is_symlink() and (stem if number.isdecimal() else path.name) in stems:
            yield path


def example_files(name: str) -> Files:
    return _without_page(from_example(name))


def files_from_map(name: str, roads: Path) -> Files:
    parts = {part.name: part for part in (roads, *companions(roads).values())}
    return parts | _with_nobody(from_map(roads, Options(name, roads.name, None, False)))


def files_from_place(name: str, place: str) -> Files:
    extract = place_extract(place, Extent())
    made = from_map(extract, Options(name, _DOWNLOAD, None, False, what_was_found(extract)))
    return _with_nobody(made) | {_DOWNLOAD: extract}


def _without_page(made: Contents) -> dict[str, bytes | Path]:
    return {name: content for name, content in made.files.items() if name != PAGE}


def _with_nobody(made: Contents) -> dict[str, bytes | Path]:
    """Remove the casualties that `init` invents, since the page makes it easy to add real ones."""
    document = tomlkit.parse(made.files[SCENARIO].decode())
    document["casualties"].comment("empty: the page adds its own under [add]")
    empty = {"casualties.csv": b"id,lat,lon,triage\n", SCENARIO: tomlkit.dumps(document).encode()}
    return _without_page(made) | empty


def new_what_if(folder: Folder, base: Path, name: str, plan: str | None) -> Path:
    """Save a what-if that starts with the base's `plan`."""
    path = folder.claim(base.parent, slug(name, "what-if"), ".toml", PLAN)
    if plan is not None:
        folder.save(plan_file(path), plan.encode())
    folder.save(path, tomlkit.dumps({"extends": base.name, "name": name}).encode())
    return path


def new_step(folder: Folder, base: Path, name: str, followed: str, at_min: float) -> Path:
    """Save a step with a copy of the plan that the crews have followed until then."""
    path = folder.claim(base.parent, f"exercise-{at_min:04.0f}-min", ".toml", PLAN, FOLLOWED)
    folder.save(kept := path.with_suffix(FOLLOWED), followed.encode())
    step = StepSection(at_min=at_min, follows=kept.name).model_dump()
    folder.save(path, tomlkit.dumps({"extends": base.name, "name": name, "step": step}).encode())
    return path
