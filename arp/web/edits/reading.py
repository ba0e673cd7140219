"""Taking a spreadsheet as a table, and correcting how it is read."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, get_args

from arp.errors import InputError, Problem, Setting
from arp.reading.config.layers import validated
from arp.reading.config.tables import Edited, read_tables
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.text import size_of
from arp.reading.tables.header import spelling
from arp.scenario.classes import DEFAULT_TRIAGE, Triage
from arp.scenario.columns import TableName
from arp.scenario.values.keywords import keyword
from arp.starting.saving import path_from
from arp.web.edits.draft import IN_THE_BASE, Draft, merge, settings_of, with_earlier_items
from arp.web.edits.identity import following_rows, renamed, same_rows
from arp.web.edits.rows import redirect_casualties
from arp.web.forms import Form, Name, Text
from arp.web.views.reading import open_file
from arp.wording import listed


class UseTable(Form):
    """A file takes the place of a table. A newer copy of a list is read as the last one was."""

    op: Literal["table"]
    table: TableName
    file: str
    sheet: Name | None = None

    def apply(self, draft: Draft) -> str:
        table, edited = self.table, draft.shot.tables[self.table]
        size_of(path := draft.folder.inside(self.file))
        edits = {key: draft.section(key).pop(table, ()) for key in ("change", "add", "remove")}
        self._name_file(draft, path_from(draft.shot.path.parent, path))
        on_roads, travel = edited.reading.on_roads, draft.scenario.travel
        entries = read_tables(draft.layers(), travel, on_roads, Diagnostics())[table].entries
        new_ids = dict.fromkeys(edited.removed, "") | same_rows(edited.entries, entries)
        reused = [one.id for one in entries if new_ids.get(one.id, one.id) != one.id]
        if draft.step is not None and reused:
            message = f"the crews know {listed(reused, 5)} as other {table} than this list gives"
            raise InputError(Problem(message, "Enter the changes as news, or paste the new rows."))
        lapsed = renamed(draft, table, lambda id_: new_ids.get(id_, id_))
        lapsed += redirect_casualties(draft, table, new_ids)
        draft.rows[table] = {}
        label = f"Read the {table} from {path.name}"
        if any(edits.values()):
            label += ", in place of your edits to them"
        return _with_lapses(label, lapsed)

    def _name_file(self, draft: Draft, name: str) -> None:
        table, edited = self.table, draft.shot.tables[self.table]
        old = given if isinstance(given := draft.settings.get(table), dict) else {}
        plain = {"file": name} | ({"sheet": self.sheet} if self.sheet else {})
        for stated in (plain, old | plain):
            draft.settings[table] = stated if len(stated) > 1 else name
            layout = open_file(draft.layers(), table).layout
            if layout and is_same_form(edited, layout.header):
                return
            if layout and len(layout.fields) > 1:  # it has a header of its own, and another one
                break
        draft.settings[table] = plain if len(plain) > 1 else name
        for section in ("columns", "read"):
            draft.section(section).pop(table, None)
        if "extends" in draft.settings:  # or it would be read as the base's table is
            draft.keep("columns", table)


def is_same_form(edited: Edited, header: Sequence[str]) -> bool:
    """Return whether a header is that of a table's file, give or take some unchosen columns."""
    if not edited.sources:
        return False
    reading, layout = edited.reading, edited.sources[0].layout
    filters = {*reading.selection.keep, *reading.selection.drop} - layout.fields.keys()
    chosen = filter(None, (*reading.columns.values(), *reading.date_columns.values(), *filters))
    old, new = set(map(spelling, layout.header)), set(map(spelling, header))
    if not new >= set(map(spelling, chosen)) or 3 * len(old & new) < 2 * len(old | new):
        return False
    # A choice of "no such column" must not hide one that the new file does have.
    gained = filter(None, map(reading.plain().vocabulary.meaning, new - old))
    return not any(field in reading.columns for field, _ in gained)


def _with_lapses(label: str, ids: Sequence[str]) -> str:
    if not ids:
        return label
    named = listed(dict.fromkeys(ids), 5)
    return f"{label}. The orders, edits and injects that named {named} have lapsed"


class FileOptions(Form):
    """How a table's file is split into rows and cells. An option that is null is found again."""

    op: Literal["file"]
    table: TableName
    options: dict[Literal["separator", "header_row", "encoding"], str | int | None]

    def apply(self, draft: Draft) -> str:
        given = _own_table(draft, self.table)
        with following_rows(draft, self.table) as lapsed:
            stated = dict(given) if isinstance(given, dict) else {"file": given}
            merge(stated, {str(key): value for key, value in self.options.items()})
            check_settings({self.table: stated})
            draft.settings[self.table] = stated if len(stated) > 1 else stated["file"]
        return _with_lapses(f"Correct how the {self.table} are read", lapsed)


class Columns(Form):
    op: Literal["columns"]
    table: TableName
    columns: dict[str, Text | list[Text] | dict[Triage, Text | None] | None]

    def apply(self, draft: Draft) -> str:
        _own_table(draft, self.table)
        with following_rows(draft, self.table) as lapsed:
            section = draft.section("columns", self.table)
            chosen = [header for header in self.columns.values() if header]
            for field in [field for field, header in section.items() if header in chosen]:
                del section[field]  # a column feeds one field
            merge(section, self.columns)
            if "extends" in draft.settings:
                draft.keep("columns", self.table)
            check_settings({"columns": {self.table: section}})
        return _with_lapses(f"Correct the columns of the {self.table}", lapsed)


def _own_table(draft: Draft, table: TableName) -> Any:
    if table not in draft.settings:
        raise draft.refusal(f"takes its {table} from the scenario that it extends", IN_THE_BASE)
    return draft.settings[table]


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
            merge(draft.settings, {"triage_words": self.set or None})
            check_settings({"triage_words": self.set or None})
        return "Correct the triage words"


class Read(Form):
    """The file of `stations` is named as an upload is, from the served folder."""

    op: Literal["read"]
    table: TableName
    options: dict[str, Any]

    def apply(self, draft: Draft) -> str:
        options = dict(self.options)
        if isinstance(stations := options.get("stations"), str):
            options["stations"] = path_from(draft.shot.path.parent, draft.folder.inside(stations))
        merge(section := draft.section("read", self.table), options)
        check_settings({"read": {self.table: section}})
        return f"Correct how the {self.table} are read"


class Answer(Form):
    """Writes the lines of one of a question's choices into the scenario."""

    op: Literal["answer"]
    settings: list[Setting]

    def apply(self, draft: Draft) -> str:
        given = settings_of(self.settings)
        check_settings({"columns": given.get("columns", {})})
        for table in given.get("columns", ()):
            _own_table(draft, table)
        if _names_a_base_file(draft.settings, given):
            raise draft.refusal("takes that file from the scenario that it extends", IN_THE_BASE)
        tables = (one for one in get_args(TableName) if one in {*given, *given.get("columns", ())})
        with following_rows(draft, next(tables, "casualties")) as lapsed:
            columns = given.pop("columns", {})  # a date and a time are no list to add to
            merge(draft.settings, with_earlier_items(draft.settings, given))
            for table, headers in columns.items():
                merge(draft.section("columns", table), headers)
            check_settings(draft.settings)
        return _with_lapses("Answer a question", lapsed)


def _names_a_base_file(own: Any, given: Mapping[str, Any]) -> bool:
    """Return whether the settings are about a file that `own` does not name itself."""
    own = own if isinstance(own, dict) else {}
    return any(
        key not in own if "file" in value else _names_a_base_file(own.get(key), value)
        for key, value in given.items()
        if isinstance(value, dict)
    )


def check_settings(settings: Mapping[str, Any]) -> None:
    """Refuse a setting that is wrong in any scenario, as it has no cell to be mended in."""
    validated(settings, "", "", found := Diagnostics())

    def without_key(message: str) -> str:
        return re.sub(r"^\S*?([^\s.]+) = ", lambda key: f"{key[1].replace('_', ' ')} ", message)

    if found.errors:
        raise InputError(*(replace(one, message=without_key(one.message)) for one in found.errors))
