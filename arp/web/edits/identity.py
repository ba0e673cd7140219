"""Keeping corrections, orders and injects with their own rows when a table's ids change."""

import tomllib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from arp.errors import InputError, Problem
from arp.reading.config.fields import one_or_more
from arp.reading.config.injects import SUBJECTS
from arp.reading.config.layers import Layer, latest, read_layers, strict_toml
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.grid import cell_at
from arp.reading.tables.entries import Entry
from arp.scenario.classes import DEFAULT_TRIAGE
from arp.scenario.columns import TableName
from arp.scenario.records import columns_of
from arp.scenario.values.keywords import keyword
from arp.web.edits.draft import Draft
from arp.web.views.reading import open_file
from arp.wording import shown

NewId = Callable[[str], str]  # gives "" for a row that can no longer be told


@contextmanager
def following_rows(draft: Draft, table: TableName) -> Iterator[list[str]]:
    """Follow each row of the table's file to its id after the block, which reads the file anew.

    Yields a list that then holds the ids whose edits have lapsed.
    """
    before, lapsed = draft.layers(), list[str]()
    yield lapsed

    @cache
    def new_ids() -> dict[str, str]:
        old, new = _ids_by_row(before, table), _ids_by_row(draft.layers(), table)
        uses = Counter(new.values())
        # From the last row to the first, which is the one that is kept of a repeated id.
        return {
            id_: new[row] if row in new and (new[row] == id_ or uses[new[row]] == 1) else ""
            for row, id_ in reversed(old.items())
        }

    def new_id(id_: str) -> str:
        group = id_.rpartition("/")[0] or id_  # C7/2 and C7-red both come from the row C7
        parent, _, level = group.rpartition("-")
        for row_id in (id_, group, parent if level in DEFAULT_TRIAGE else id_):
            if (new := new_ids().get(row_id)) is not None:
                return new and new + id_.removeprefix(row_id)
        return id_

    if draft.step is not None and any(old != new for old, new in new_ids().items()):
        message = f"the {table} cannot take other ids in an exercise, since the crews know these"
        raise InputError(Problem(message, "Enter the changes as news, or paste the new rows."))
    lapsed += renamed(draft, table, new_id)


def _ids_by_row(layers: Sequence[Layer], table: TableName) -> dict[int, str]:
    if (layout := open_file(layers, table).layout) is None:
        return {}
    k = layout.fields.get("id")
    return {
        number: str(ordinal if k is None else cell_at(cells, k))
        for ordinal, (number, cells) in enumerate(layout.rows, 1)
    }


def same_rows(old: Sequence[Entry], new: Sequence[Entry]) -> dict[str, str]:
    """Return the id that each row has in a new list, or "" if it is not clearly there.

    A row is known by its id, name and position, or by a name of its own and one of the other two.
    """

    def name(entry: Entry) -> str:
        return str(entry.values.get("name", "")).casefold()

    def place(entry: Entry) -> tuple[Any, ...]:
        degrees = (round(entry.values.get(axis, 0), 4) for axis in ("lat", "lon"))
        return *degrees, entry.values.get("site")

    unchanged = {(entry.id, name(entry), place(entry)) for entry in new}
    old_uses, new_uses = Counter(map(name, old)), Counter(map(name, new))
    by_name = {name(entry): entry for entry in new if name(entry)}

    def new_id(entry: Entry) -> str:
        if (entry.id, name(entry), place(entry)) in unchanged:
            return entry.id
        other = by_name.get(name(entry))
        if other is None or old_uses[name(entry)] > 1 or new_uses[name(entry)] > 1:
            return ""
        return other.id if other.id == entry.id or place(other) == place(entry) else ""

    ids = {entry.id: new_id(entry) for entry in old}
    broken_groups = (one.group for one in old if one.group and ids[one.id] != one.id)
    return dict.fromkeys(broken_groups, "") | ids


def renamed(draft: Draft, table: TableName, new_id: NewId) -> list[str]:
    """Give the new ids to all in the scenario file that names rows. Returns those that lapse."""

    def unchanged(what_if: str, id_: str) -> str:
        if new_id(id_) == id_:
            return id_
        message = f"the what-if {shown(what_if)} names {id_}, which would no longer be that row"
        raise InputError(Problem(message, "Take that out of the what-if first, or delete it."))

    for layer in _what_ifs(draft, table):  # an undo here could not take back a change to them
        name = layer.settings.name or Path(layer.label).stem
        _rename(tomllib.loads(strict_toml(layer.text)), table, partial(unchanged, name))
    draft.section("change", table)  # so that these three are dropped if they are left empty
    draft.list_at("remove", table)
    draft.list_at("injects")
    return _rename(draft.settings, table, new_id) + _lapse_inherited(draft, table, new_id)


def _lapse_inherited(draft: Draft, table: TableName, new_id: NewId) -> list[str]:
    """Drop the base's injects that name a row whose id changes, and return those ids."""
    if draft.step is not None:  # its ids keep their rows, and the reader lets the others lapse
        return []
    lapsed = []
    for k, layer in enumerate(draft.shot.layers[:-1], 1):
        later = draft.shot.layers[k:]
        dropped = {keyword(name) for one in later for name in one.settings.remove.injects}
        for inject in one_or_more(tomllib.loads(strict_toml(layer.text)).get("injects", [])):
            name = str(inject.get("name", ""))
            ids = _rename({"injects": [inject]}, table, lambda id_: _if_same(id_, new_id))
            if not ids or keyword(name) in dropped:
                continue
            if not name:  # a what-if can drop an inject only by its name
                base = shown(layer.settings.name or Path(layer.label).stem)
                message = f"an inject of {base} names {ids[0]}, which would no longer be that row"
                remedy = "Take it out of the script there, or add it there again with a name."
                raise InputError(Problem(message, remedy))
            if name not in (names := draft.list_at("remove", "injects")):
                names.append(name)
            lapsed += ids
    return lapsed


def _if_same(id_: str, new_id: NewId) -> str:
    return id_ if new_id(id_) == id_ else ""


def _what_ifs(draft: Draft, table: TableName) -> Iterator[Layer]:
    """Yield the sound scenario files that take this table from the draft's."""
    own = draft.shot.path
    for path in sorted(own.parent.glob("*.toml")):
        with suppress(InputError):
            layers = read_layers(path, Diagnostics(), admit=draft.folder.readable)
            files = [Path(layer.label).resolve() for layer in layers[:-1]]
            later = layers[files.index(own) + 1 :] if own in files else []
            if later and not later[-1].faulty and latest(later, table) is None:
                yield later[-1]


def _rename(settings: dict[str, Any], table: TableName, new_id: NewId) -> list[str]:
    lapsed: dict[str, None] = {}

    def follow(id_: Any) -> str:
        if not (new := new_id(str(id_))):
            lapsed[str(id_)] = None
        return new

    def follows(row: dict[str, Any], key: str) -> bool:
        if row.get(key, "") != "" and (new := follow(row[key])) != str(row[key]):
            row[key] = new
            return bool(new)
        return True

    kinds = [kind for kind, (subjects, _) in SUBJECTS.items() if subjects == table]
    naming = [name for name, one in columns_of("casualties").items() if one.kind.refers_to == table]
    injects = one_or_more(settings.get("injects", []))
    injects[:] = [one for one in injects if all(follows(one, kind) for kind in kinds)]
    for edits in (settings, *injects):
        change, add, remove = (edits.get(key, {}) for key in ("change", "add", "remove"))
        if table in change:
            change[table] = {new: one for id_, one in change[table].items() if (new := follow(id_))}
        if table in remove:
            remove[table] = list(filter(None, map(follow, one_or_more(remove[table]))))
        if rows := _rows(add, table):
            rows[:] = [row for row in rows if follows(row, "like")]
        for person in (*change.get("casualties", {}).values(), *_rows(add, "casualties")):
            for name in naming:
                follows(person, name)
    return list(lapsed)


def _rows(add: Mapping[str, Any], table: TableName) -> list[dict[str, Any]]:
    return rows if isinstance(rows := add.get(table), list) else []
