"""The scenarios that a folder holds, and the bundled ones, without reading their tables."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from arp.bundled import DEMO, examples
from arp.errors import InputError
from arp.reading.config.fields import Rows
from arp.reading.config.layers import Layer, read_layer
from arp.reading.findings import Findings
from arp.reading.loading import load_scenario
from arp.web.storage.folder import Folder
from arp.web.storage.steps import is_step

_DEPTH, _MOST_FOLDERS = 3, 2000  # someone will serve their home folder


def scenarios_in(folder: Folder) -> list[dict[str, Any]]:
    """The last changed comes first."""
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
        layer = read_layer(path, Findings())
    except InputError:  # opening it will say what is wrong
        return entry | {"extends": None, "exercise": False}
    if not is_scenario(layer):
        return None
    base = layer.settings.extends
    return entry | {
        "name": layer.settings.name or path.stem,
        "extends": base and folder.name_of(layer.file(base)),
        "exercise": is_step(layer.text),
    }


def is_scenario(layer: Layer) -> bool:
    """Other programs have TOML files too."""
    keys = ("extends", "casualties", "ambulances")
    return any(getattr(layer.settings, key) or (key,) in layer.faulty for key in keys)


def ids_added_beside(folder: Folder, path: Path) -> set[str]:
    """Ids that what-ifs have added. If their base took one too, they would no longer load."""
    ids: set[str] = set()
    for other in path.parent.glob("*.toml"):
        with suppress(InputError):
            if other != path:
                added = read_layer(folder.inside(other), Findings()).settings.add.values()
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
