"""Taking a spreadsheet as a table, and correcting how it is read."""

import tomllib
from collections.abc import Mapping
from typing import Any, Literal

from arp.errors import InputError, Setting
from arp.reading.config.layers import validated
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.text import size_of
from arp.scenario.classes import DEFAULT_TRIAGE, Triage
from arp.scenario.columns import TableName
from arp.scenario.values.keywords import keyword
from arp.starting.saving import path_from
from arp.web.edits.draft import Draft
from arp.web.forms import Form, Name, Text
from arp.wording import shown


class UseTable(Form):
    op: Literal["table"]
    table: TableName
    file: str
    sheet: Name | None = None

    def apply(self, draft: Draft) -> str:
        size_of(path := draft.folder.inside(self.file))
        name = path_from(draft.shot.path.parent, path)
        draft.settings[self.table] = {"file": name, "sheet": self.sheet} if self.sheet else name
        for section in ("change", "add", "remove", "columns", "read"):
            draft.section(section).pop(self.table, None)
        if "extends" in draft.settings:  # or it would be read as the base's table is
            draft.keep("columns", self.table)
        draft.rows[self.table] = {}
        return f"Read the {self.table} from {path.name}"


class Columns(Form):
    op: Literal["columns"]
    table: TableName
    columns: dict[str, Text | list[Text] | dict[Triage, Text] | None]

    def apply(self, draft: Draft) -> str:
        if self.table not in draft.settings:
            message = f"takes its {self.table} from the scenario that it extends"
            raise draft.refusal(message, "Correct the columns there.")
        section = draft.section("columns", self.table)
        chosen = [header for header in self.columns.values() if header]
        for field in [field for field, header in section.items() if header in chosen]:
            del section[field]  # a column feeds one field
        _merge(section, self.columns)
        if "extends" in draft.settings:
            draft.keep("columns", self.table)
        check_settings({"columns": {self.table: section}})
        return f"Correct the columns of the {self.table}"


class Words(Form):
    op: Literal["words"]
    words: dict[Name, Triage | None] = {}  # noqa: RUF012, Pydantic copies it
    set: str | None = None

    def apply(self, draft: Draft) -> str:
        given = {keyword(word): level for word, level in self.words.items()}
        for level in DEFAULT_TRIAGE:
            labels = draft.list_at("triage", level, "labels")
            labels[:] = [label for label in labels if keyword(str(label)) not in given]
            labels += [word for word in self.words if given[keyword(word)] == level]
        if "set" in self.model_fields_set:
            _merge(draft.settings, {"triage_words": self.set or None})
            check_settings({"triage_words": self.set or None})
        return "Correct the triage words"


class Read(Form):
    op: Literal["read"]
    table: TableName
    options: dict[str, Any]

    def apply(self, draft: Draft) -> str:
        _merge(section := draft.section("read", self.table), self.options)
        check_settings({"read": {self.table: section}})
        return f"Correct how the {self.table} are read"


class Answer(Form):
    """Writes the lines of one of a question's choices into the scenario."""

    op: Literal["answer"]
    settings: list[Setting]

    def apply(self, draft: Draft) -> str:
        for setting in self.settings:
            place = setting.section.split(".") if setting.section else []
            try:
                given = tomllib.loads(setting.line)
            except tomllib.TOMLDecodeError:
                raise InputError(f"{shown(setting.line)} is not a line of a scenario.") from None
            if _is_about_the_base(draft, place, given):
                message = "takes that file from the scenario that it extends"
                raise draft.refusal(message, "Answer the question there.")
            _merge(section := draft.section(*place), _with_earlier_items(section, given))
        check_settings(draft.settings)
        return "Answer a question"


def _is_about_the_base(draft: Draft, place: list[str], given: Mapping[str, Any]) -> bool:
    """Return whether a line is about a file that the draft does not name itself."""
    if place[:1] == ["columns"]:
        return place[-1] not in draft.settings
    files = (key for key, value in given.items() if isinstance(value, dict) and "file" in value)
    return any(key not in draft.section(*place) for key in files)


def _with_earlier_items(section: Any, given: Any) -> Any:
    """Return `given`, with each list after the items that the section has there already."""
    if isinstance(section, dict) and isinstance(given, dict):
        return {key: _with_earlier_items(section.get(key), value) for key, value in given.items()}
    if isinstance(section, list) and isinstance(given, list):
        return [*section, *(item for item in given if item not in section)]
    return given


def _merge(section: dict[str, Any], given: Mapping[str, Any]) -> None:
    """Merge settings into a section. None takes a key away."""
    for key, value in given.items():
        if isinstance(value, dict):
            inner = old if isinstance(old := section.get(key), dict) else {}
            _merge(inner, value)
            value = inner or None
        if value is None:
            section.pop(key, None)
        else:
            section[key] = value


def check_settings(settings: Mapping[str, Any]) -> None:
    """Refuse a setting that is wrong in any scenario, as it has no cell to be mended in."""
    validated(settings, "", "", found := Diagnostics())
    if found.errors:
        raise InputError(*found.errors)
