"""An incident as one folder: making, copying and deleting it, and taking it out and in as a zip."""

import filecmp
import io
import shutil
import tomllib
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from arp.errors import InputError, Problem, refusal
from arp.files import replacing
from arp.files.single import encoded, write_new
from arp.reading.config.layers import Layer, read_layer, read_layers, strict_toml
from arp.reading.diagnostics import Diagnostics
from arp.scenario.limits import MB
from arp.scenario.travel import companions
from arp.starting.new_scenario import SCENARIO
from arp.starting.saving import path_from
from arp.web.storage.drafts import Drafts
from arp.web.storage.folder import Folder, slug
from arp.web.storage.rewriting import rewritten
from arp.web.storage.scenarios import (
    Files,
    Listed,
    built_on,
    is_scenario,
    listed_under,
    own_files,
    studies_of,
)
from arp.web.storage.uploads import safe_name
from arp.wording import listed, shown

MADE_HERE = ".ambroute-incident"  # marks a folder that the page made, and so may delete whole
UNPACKED_BYTES, MOST_ENTRIES = 1000 * MB, 10_000


def new_incident(folder: Folder, drafts: Drafts, name: str, files: Files) -> Path:
    """Save the files in a new folder, which appears whole or not at all, and return that."""
    with drafts.one() as draft:
        for place, content in {**files, MADE_HERE: b""}.items():
            (target := draft / place).parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, Path):
                shutil.copyfile(content, target)
            else:
                write_new(target, content)
        return drafts.publish(draft, folder.root, slug(name, "incident"))


# What an incident consists of


def family_of(folder: Folder, path: Path) -> list[Path]:
    """Return a scenario and every what-if and step that builds on it."""
    return [path, *(one.path for one in built_on(path, listed_under(folder, folder.root)))]


def first_of(folder: Folder, path: Path) -> Path:
    """Return the scenario that a what-if or a step goes back to, in the same folder."""
    chain = (one for one in _layers(folder, [path]) if one.parent == path.parent)
    return next(chain, path)


def _layers(folder: Folder, scenarios: Sequence[Path]) -> dict[Path, Layer]:
    """Return these scenario files and those that they extend, as far as they can be read."""
    layers = {}
    for path in scenarios:
        with suppress(InputError):
            for layer in read_layers(path, Diagnostics(), admit=folder.readable):
                layers[folder.readable(layer.path or path)] = layer
    return layers


def _named_by(layer: Layer) -> Iterator[Path]:
    """Yield each file that a scenario file names, as it names it."""
    base, step = layer.settings.extends, layer.settings.step
    yield from (file for file in layer.files() if file != layer.path)
    yield from map(layer.file, filter(None, [base, step.follows if step else None]))


def _naming(layer: Layer, names: Mapping[Path, str], **settings: str) -> bytes:
    """Return a scenario file in which these files go by other names, with its comments kept."""

    def renamed(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: renamed(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(renamed, value))
        return names.get(layer.file(value), value) if isinstance(value, str) else value

    text = strict_toml(layer.text)
    return encoded(rewritten(text, renamed(tomllib.loads(text)) | settings))


def contents(folder: Folder, path: Path, **settings: str) -> dict[str, Path | bytes]:
    """Return all that an incident needs, by its place in one folder. `settings` go into `path`.

    A file that lies outside the scenario's folder is brought in, and is named by its new place.
    """
    home, family = path.parent, family_of(folder, path)
    layers = _layers(folder, family)
    named = [folder.whole(file) for layer in layers.values() for file in _named_by(layer)]
    files = [*layers, *named, *(part for file in named for part in companions(file).values())]
    for scenario in family:
        files += own_files(scenario)
        files += (file for study in studies_of(scenario) for file in study.rglob("*"))
    files = [file for file in map(folder.readable, files) if file.is_file()]
    places = {file: file for file in files if file.is_relative_to(home)}
    for source in dict.fromkeys(file.parent for file in files if file not in places):
        target = next(one for one in _names_like(home / source.name) if _is_free(one, places))
        places |= {file: target / file.name for file in files if file.parent == source}
    found: dict[str, Path | bytes] = {}
    for file, place in places.items():
        found[key := place.relative_to(home).as_posix()] = file
        if (layer := layers.get(file)) is not None:
            names = {
                given: path_from(place.parent, places[target])
                for given in _named_by(layer)
                if (target := folder.readable(given)) in places
            }
            found[key] = _naming(layer, names, **(settings if file == path else {}))
    return found


def _names_like(path: Path) -> Iterator[Path]:
    return (path.with_name(f"{path.name}-{k}") if k > 1 else path for k in count(1))


def _is_free(target: Path, places: Mapping[Path, Path]) -> bool:
    return not any(place.is_relative_to(target) for place in places.values())


def bring_in_maps(folder: Folder, path: Path) -> None:
    """Give an incident its own copy of a map that an earlier version kept in `../uploads`."""
    uploads = folder.root / "uploads"
    for scenario, layer in _layers(folder, [path]).items():
        if (roads := layer.settings.travel.roads) is None or scenario.parent in uploads.parents:
            continue
        source = folder.readable(layer.file(roads))
        if source.parent != uploads or scenario.parent == uploads or companions(source):
            continue
        target = folder.inside(scenario.with_name(source.name))
        if not target.exists():
            with replacing(target) as draft:
                shutil.copyfile(source, draft)
        if filecmp.cmp(source, target, shallow=False):
            folder.save(scenario, _naming(layer, {layer.file(roads): target.name}))


def rename(folder: Folder, path: Path, name: str) -> None:
    if not is_scenario(layer := read_layer(path, Diagnostics())):
        raise refusal(path, "is not a scenario", "Choose another file.")
    folder.save(path, _naming(layer, {}, name=name))


def is_alone_in_its_folder(folder: Folder, path: Path, everything: Sequence[Listed]) -> bool:
    """Whether the page made the scenario's folder, and no other incident lies in it."""
    home, family = path.parent, {path, *(one.path for one in built_on(path, everything))}
    inside = (one.path for one in everything if one.path.is_relative_to(home))
    return home != folder.root and (home / MADE_HERE).is_file() and family.issuperset(inside)


def delete(folder: Folder, drafts: Drafts, path: Path) -> None:
    """Delete a scenario and all that builds on it.

    Its folder goes too if the page made it for this alone. Otherwise the tables and maps stay.
    """
    everything, family = listed_under(folder, folder.root), family_of(folder, path)
    if path not in (one.path for one in everything):
        raise refusal(path, "is not a scenario", "Choose another file.")
    others = _layers(folder, [one.path for one in everything if one.path not in family])
    needed = (file.resolve() for layer in others.values() for file in _named_by(layer))
    if is_alone_in_its_folder(folder, path, everything) and not any(
        file.is_relative_to(path.parent) for file in needed
    ):
        with drafts.one() as draft:  # so that a kill leaves no half of it
            shutil.move(path.parent, draft)
        return
    for scenario in reversed(family):
        for study in studies_of(scenario):
            shutil.rmtree(folder.inside(study))
        for file in own_files(scenario):
            file.unlink(missing_ok=True)


# Handing an incident over


def zipped(folder: Folder, path: Path, stem: str) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for place, content in contents(folder, path).items():
            if isinstance(content, Path):
                archive.write(content, f"{stem}/{place}")
            else:
                archive.writestr(f"{stem}/{place}", content)
    return buffer.getvalue()


def taken_in(folder: Folder, drafts: Drafts, dropped: Sequence[Path]) -> Path:
    """Make a new folder of a zip, or of a scenario file with its files. Return its scenario."""
    from_zip = not any(file.suffix.lower() == ".toml" for file in dropped)
    with drafts.one() as draft:
        if from_zip:
            _unpack(dropped[0], draft)
        for file in () if from_zip else dropped:
            if (draft / file.name).exists():
                raise InputError(f"Two of the files are called {shown(file.name)}.")
            shutil.copyfile(file, draft / file.name)
        while len(inside := list(draft.iterdir())) == 1 and inside[0].is_dir():
            draft = inside[0]
        scenarios = listed_under(folder, draft)
        for one in scenarios:
            _name_only_files_in(folder, draft, one.path, may_lack=from_zip)
        roots = (one for one in listed_under(folder, draft) if one.base is None)
        if (main := min(roots, key=lambda one: one.path.name != SCENARIO, default=None)) is None:
            message = "there is no scenario among these files"
            raise InputError(Problem(message, "Drop the zip that Download gives."))
        (draft / MADE_HERE).touch()
        home = drafts.publish(draft, folder.root, slug(main.name, "incident"))
    return home / main.path.relative_to(draft)


def _name_only_files_in(folder: Folder, home: Path, path: Path, *, may_lack: bool) -> None:
    """Point a scenario file at the files that came with it, so that it reads no other's."""
    try:
        layer = read_layer(path, Diagnostics())
    except InputError:
        return  # opening it will say what is wrong
    names, missing = {}, []
    for file in _named_by(layer):
        inside = False
        with suppress(InputError):
            inside = folder.readable(file).is_relative_to(home)
        if inside and file.is_file():
            continue
        if (dropped := home / safe_name(file.name)).is_file():
            names[file] = path_from(path.parent, dropped)
        elif not (inside and may_lack):
            missing.append(file.name)
    if missing:
        message = f"{path.name} needs {listed(sorted(set(missing)))}, which did not come with it"
        raise InputError(Problem(message, "Drop all of its files at once, or a zip of its folder."))
    if names:
        folder.save(path, _naming(layer, names))


def _unpack(file: Path, target: Path) -> None:
    """Unpack all but hidden files. A link becomes a file, and none outgrows its stated size."""
    try:
        with zipfile.ZipFile(file) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            _check_entries(file, entries)
            for entry in entries:
                parts = PurePosixPath(entry.filename.replace("\\", "/")).parts
                if not any(part.startswith(".") or part == "__MACOSX" for part in parts):
                    (path := target.joinpath(*parts)).parent.mkdir(parents=True, exist_ok=True)
                    with archive.open(entry) as packed, path.open("xb") as unpacked:
                        shutil.copyfileobj(packed, unpacked)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, FileExistsError):
        raise _bad_zip(file, "is damaged, has a password or holds a file twice") from None


def _check_entries(file: Path, entries: Sequence[zipfile.ZipInfo]) -> None:
    if len(entries) > MOST_ENTRIES:
        raise _bad_zip(file, f"holds more than {MOST_ENTRIES:,} files")
    if sum(entry.file_size for entry in entries) > UNPACKED_BYTES:
        raise _bad_zip(file, f"would unpack to more than {UNPACKED_BYTES // MB:,} MB")
    for entry in entries:
        path = PureWindowsPath(entry.filename)  # which takes either kind of slash for a separator
        if path.anchor or not path.parts or ".." in path.parts or ":" in entry.filename:
            raise _bad_zip(file, f"holds {shown(entry.filename)}, which leads out of its folder")
        # The other methods are unpacked with no bound on the memory that one read takes.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise _bad_zip(file, "is packed by an unusual method")


def _bad_zip(file: Path, complaint: str) -> InputError:
    return InputError(Problem(f"{file.name} {complaint}", "Ask for the zip that Download gives."))
