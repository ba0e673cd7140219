"""A scenario file's settings as plain data, while edits are made to them."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from arp.errors import InputError, Problem, Setting
from arp.files.single import encoded
from arp.reading.config.layers import Layer, strict_toml, validated
from arp.reading.diagnostics import Diagnostics
from arp.reading.tables.entries import Entry
from arp.scenario import limits
from arp.scenario.columns import TableName
from arp.web.snapshot import Snapshot
from arp.web.storage.folder import Folder
from arp.web.storage.rewriting import Settings, rewritten
from arp.web.storage.scenarios import ids_added_beside, is_scenario
from arp.wording import shown

IN_THE_BASE = "Open the scenario that this one extends, and change it there."


class Draft:
    def __init__(self, shot: Snapshot, folder: Folder) -> None:
        if not shot.layers or shot.draft is None:
            raise InputError(*shot.found.errors)
        if not is_scenario(shot.layers[-1]):
            raise InputError(Problem("is not a scenario", "Choose another file.", str(shot.path)))
        self.shot, self.folder, self.scenario, self.step = shot, folder, shot.draft, shot.step
        self._text = strict_toml(shot.layers[-1].text)
        self.original: Settings = tomllib.loads(self._text)
        self.settings = deepcopy(self.original)
        self.files: dict[Path, bytes] = {}  # new ones, which the settings name
        self.added: list[str] = []
        # The rows there are, by id. One that this draft has added has no entry yet.
        self.rows: dict[TableName, dict[str, Entry | None]] = {
            name: {entry.id: entry for entry in table.entries}
            for name, table in shot.tables.items()
        }
        self._emptiable: set[tuple[str, ...]] = set()

    @cached_property
    def ids_elsewhere(self) -> set[str]:
        return ids_added_beside(self.folder, self.shot.path)

    def section(self, *key: str) -> Settings:
        """Return a section, which is made if need be and dropped again if it is left empty."""
        section = self.settings
        for depth, part in enumerate(key, 1):
            self._emptiable.add(key[:depth])
            if not isinstance(section := section.setdefault(part, {}), dict):
                raise self.refusal(f"{'.'.join(key[:depth])} is not a section", "")
        return section

    def list_at(self, *key: str) -> list[Any]:
        """Return a list, made and dropped as a section is. A file may give one item alone."""
        section = self.section(*key[:-1])
        self._emptiable.add(key)
        if not isinstance(items := section.setdefault(key[-1], []), list):
            items = section[key[-1]] = [items]
        return items

    def keep(self, *key: str) -> None:
        """Keep a section, since even an empty one means something."""
        self.section(*key)
        self._emptiable.discard(key)

    def layer(self, settings: Settings) -> Layer:
        """Return settings as the reader takes them. The folder must admit the files they name."""
        checked, faulty = validated(settings, "", "", Diagnostics())
        layer = replace(self.shot.layers[-1], settings=checked, faulty=faulty)
        for file in layer.files():
            self.folder.whole(file)
        return layer

    def layers(self) -> list[Layer]:
        """Return the scenario's files as they would be if this draft were saved now."""
        return [*self.shot.layers[:-1], self.layer(deepcopy(self.settings))]

    def refusal(self, message: str, remedy: str) -> InputError:
        return InputError(Problem(message, remedy, str(self.shot.path)))

    def content(self) -> bytes:
        """Return the file's new bytes, or its old ones if nothing has changed."""
        for *path, last in sorted(self._emptiable, key=len, reverse=True):
            parent = _at(self.settings, path)
            if parent and parent.get(last) in ({}, []) and not self._was_empty(path, last):
                del parent[last]
        if self.settings == self.original:
            return self.shot.content
        text = rewritten(self._text, self.settings)
        if b"\r\n" in self.shot.content:
            text = re.sub(r"\r?\n", "\r\n", text)
        if len(content := encoded(text)) > limits.SCENARIO_BYTES:
            message = f"would be over the limit of {limits.SCENARIO_BYTES // limits.MB} MB"
            raise self.refusal(message, "Put so many rows in a spreadsheet, and drop that.")
        return content

    def _was_empty(self, path: list[str], last: str) -> bool:
        return _at(self.original, path).get(last) in ({}, [])


def _at(settings: Settings, path: list[str]) -> Settings:
    for part in path:
        settings = inner if isinstance(inner := settings.get(part), dict) else {}
    return settings


def settings_of(answers: Iterable[Setting]) -> Settings:
    """Return the lines that answer some questions, as the settings of a file."""
    settings: Settings = {}
    for answer in answers:
        try:
            given = tomllib.loads(answer.line)
        except tomllib.TOMLDecodeError:
            raise InputError(f"{shown(answer.line)} is not a line of a scenario.") from None
        for part in reversed(answer.section.split(".") if answer.section else []):
            given = {part: given}
        merge(settings, with_earlier_items(settings, given))
    return settings


def with_earlier_items(section: Any, given: Any) -> Any:
    """Return `given`, with each list after the items that the section has there already."""
    if isinstance(section, dict) and isinstance(given, dict):
        return {key: with_earlier_items(section.get(key), value) for key, value in given.items()}
    if isinstance(section, list) and isinstance(given, list):
        return [*section, *(item for item in given if item not in section)]
    return given


def merge(section: Settings, given: Mapping[str, Any]) -> None:
    """Merge settings into a section. None takes a key away."""
    for key, value in given.items():
        if isinstance(value, dict):
            inner = old if isinstance(old := section.get(key), dict) else {}
            merge(inner, value)
            value = inner or None
        if value is None:
            section.pop(key, None)
        else:
            section[key] = value
