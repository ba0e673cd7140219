"""Adding, changing and removing rows, without touching the tables' own files.

A row that the scenario file adds is edited where it stands. Any other goes under [change] or
[remove].
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field

from arp.errors import InputError, Problem, Setting
from arp.reading.config.injects import SUBJECTS
from arp.reading.config.travel import is_on_roads
from arp.scenario import limits
from arp.scenario.columns import TableName
from arp.scenario.records import columns_of
from arp.web.edits.cells import Cells, ids_in_use, new_ids, written
from arp.web.edits.draft import Draft
from arp.web.edits.injects import AddInject, is_set_by_news
from arp.web.forms import Form
from arp.web.views.rows import cells_of
from arp.wording import counted, listed, shown

Row = dict[str, Any]
Ids = Annotated[list[str], Field(min_length=1)]

_ONE = {"casualties": "casualty", "ambulances": "unit", "hospitals": "hospital", "scenes": "scene"}
_ORDERS = {
    "assigned_ambulance": "Give {} to {}",
    "assigned_hospital": "Send {} to {}",
    "scene": "Put {} at {}",
}


class OfRows(Form):
    """An edit that may be refused with a question, and is then sent again with its `answers`."""

    table: TableName
    answers: list[Setting] = []  # noqa: RUF012, Pydantic copies it


class Add(OfRows):
    op: Literal["add"]
    rows: Annotated[list[Cells], Field(min_length=1)]

    def apply(self, draft: Draft) -> str:
        table, own, before = self.table, _own_rows(draft, self.table), len(draft.added)
        rows = [written(draft, table, cells, self.answers) for cells in self.rows]
        taken = ids_in_use(draft, table)
        fresh = new_ids(draft, table, taken | {row["id"] for row in rows if row.get("id")})
        for cells in rows:
            row = {"id": cells.pop("id", "") or next(fresh)}
            row |= {name: value for name, value in cells.items() if value != ""}
            _check_count(row, table, room=limits.RECORDS[table] - len(draft.rows[table]))
            if clash := taken & {row["id"], *_members(row)}:
                message = f"{shown(min(clash))} is already an id among the {table}"
                raise InputError(Problem(message, "Give another, or none."))
            if draft.step is not None and table == "casualties":
                row.setdefault("reported", draft.step.at_min)
            own.append(row)
            taken |= {row["id"], *_members(row)}
            draft.added += _members(row)
            draft.rows[table] |= dict.fromkeys(_members(row))
        return f"Add {named(draft.added[before:], table)}"


class Change(OfRows):
    op: Literal["change"]
    ids: Ids
    cells: Annotated[Cells, Field(min_length=1)]

    def apply(self, draft: Draft) -> str:
        cells = written(draft, self.table, self.cells, self.answers)
        if fixed := cells.keys() & {"id", "count"}:
            remedy = "Add or remove rows instead."
            raise InputError(Problem(f"a row's {min(fixed)} cannot change", remedy))
        if self.table == "scenes" and cells.keys() & {"lat", "lon", "site"}:
            _gather(draft, self.ids)
        overruled = [id_ for id_ in self.ids if is_set_by_news(draft, self.table, id_, cells)]
        if overruled:  # a change to the row itself would come before that news, and be lost
            change = {self.table: dict.fromkeys(overruled, cells)}
            AddInject(op="inject", news={"change": change}).apply(draft)
        others = [id_ for id_ in self.ids if id_ not in overruled]
        for id_, row in _places(draft, self.table, others):
            entry = draft.rows[self.table][id_]
            now = cells_of(draft.shot, self.table, entry) if entry else {}
            own = row is not None
            row = draft.section("change", self.table, id_) if row is None else row
            if cells.keys() & {"lat", "lon"}:  # a position is stated as a whole
                place = {name: now.get(name, row.get(name, "")) for name in ("lat", "lon")}
                row |= {name: row.get(name, one) for name, one in place.items()}
                if now.get("scene") and any(cells.get(k, one) != one for k, one in place.items()):
                    row["scene"] = ""
            if guessed := now.get("guessed"):  # a value that the user states is no guess
                tags = [tag for tag in guessed.split("|") if tag.partition("=")[0] not in cells]
                row |= {"guessed": "|".join(tags)} if tags != guessed.split("|") else {}
            if cells.get("triage", now.get("triage")) != now.get("triage"):
                row.pop("transport", None)  # as [change] does: it comes with the new class
            row |= cells
            if own and "like" not in row:
                for name in [name for name, value in row.items() if value == ""]:
                    del row[name]
        return self._label(cells, draft)

    def _label(self, cells: Row, draft: Draft) -> str:
        who = named(self.ids, self.table)
        if cells.keys() == {"lat", "lon"}:
            return f"Move {who}"
        if cells.keys() == {"guessed"}:
            return f"Confirm guesses about {who}"
        if len(cells) == 1 and (name := next(iter(cells))) in _ORDERS and cells[name]:
            return _ORDERS[name].format(who, cells[name])
        return f"Change {listed(cells, 2).replace('_', ' ')} of {who}"


class Remove(Form):
    op: Literal["remove"]
    table: TableName
    ids: Ids

    def apply(self, draft: Draft) -> str:
        table, gone = self.table, set[int]()
        for id_, row in list(_places(draft, table, self.ids)):
            if row is not None:
                gone.add(id(row))
                continue
            draft.list_at("remove", table).append(id_)
            if not any(one.get("like") == id_ for one in _added_here(draft, table)):
                draft.section("change", table).pop(id_, None)
        if gone:
            own = _own_rows(draft, table)
            own[:] = [row for row in own if id(row) not in gone]
        for id_ in set(self.ids):
            del draft.rows[table][id_]
        redirect_casualties(draft, table, dict.fromkeys(self.ids, ""))
        injects = _lapse_injects(draft, table, set(self.ids))
        label = f"Remove {named(self.ids, table)}"
        return f"{label} and {counted(injects, 'inject')}" if injects else label


def _own_rows(draft: Draft, table: TableName) -> list[Row]:
    if not isinstance(draft.section("add").get(table, []), list):
        message = f"adds a file of {table}, so it can hold no other change to those"
        raise draft.refusal(message, "Make a what-if, and change that.")
    return draft.list_at("add", table)


def _added_here(draft: Draft, table: TableName) -> list[Row]:
    rows = draft.section("add").get(table)
    return [row for row in rows if isinstance(row, dict)] if isinstance(rows, list) else []


def _members(row: Row) -> list[str]:
    count = str(row.get("count", 1))
    size = int(count) if count.isdecimal() and len(count) < 6 else 1
    id_ = str(row.get("id", ""))
    return [id_] if size <= 1 else [f"{id_}/{k}" for k in range(1, size + 1)]


def _check_count(row: Row, table: TableName, room: int) -> None:
    count = row.get("count", 1)
    if type(count) is not int or count < 1:
        raise InputError(f"A count must be a whole number, 1 or more, not {shown(count)}.")
    if count > room:
        raise InputError(f"A scenario can have {limits.RECORDS[table]:,} {table} at most.")


def _places(draft: Draft, table: TableName, ids: Sequence[str]) -> Iterator[tuple[str, Row | None]]:
    """Yield each id with its row under [add], if any. A group that is named in part is split."""
    if unknown := [shown(id_) for id_ in ids if id_ not in draft.rows[table]]:
        raise InputError(f"The {table} have no row {listed(unknown)}.")
    if "" in ids:
        remedy = "Under “How it was read”, choose another ID column, or none to number the rows."
        raise InputError(Problem("a row with no id cannot be changed", remedy))
    wanted = set(ids)
    if any(0 < len(wanted & {*_members(r)}) < len(_members(r)) for r in _added_here(draft, table)):
        own = _own_rows(draft, table)
        own[:] = [part for row in own for part in _split(draft, row, wanted)]
    rows = {member: row for row in _added_here(draft, table) for member in _members(row)}
    for id_ in dict.fromkeys(ids):
        entry, sources = draft.rows[table][id_], draft.shot.tables[table].sources
        if entry and len(sources) > 1 and entry.file == sources[-1].layout.label:
            _own_rows(draft, table)  # refuses, if it is this scenario file that adds that one
        yield id_, rows.get(id_)


def _split(draft: Draft, row: Row, wanted: set[str]) -> list[Row]:
    members = _members(row)
    if wanted.isdisjoint(members) or wanted.issuperset(members):
        return [row]
    shared = {name: value for name, value in row.items() if name != "count"}
    if not is_on_roads(draft.shot.layers, None) and "like" not in row:
        shared.setdefault("site", row["id"])
    return [shared | {"id": member} for member in members]


def redirect_casualties(draft: Draft, table: TableName, new_ids: Mapping[str, str]) -> list[str]:
    """Change the casualties' cells that name these rows. Returns the ids that "" made lapse.

    Those who were at a scene that has gone stay where it was.
    """
    lapsed = []
    for name, column in columns_of("casualties").items():
        people = draft.rows["casualties"].items() if column.kind.refers_to == table else ()
        naming = defaultdict(list)
        for id_, entry in people:
            if entry and new_ids.get(old := entry.values.get(name, ""), old) != old:
                naming[old].append(id_)
        for old, ids in naming.items():
            cells: Cells = {name: new_ids[old]}
            if table == "scenes" and (scene := draft.scenario.scene_by_id.get(old)):
                cells |= {"lat": scene.lat, "lon": scene.lon}
                cells |= {"site": scene.site} if draft.scenario.travel.matrix else {}
            Change(op="change", table="casualties", ids=ids, cells=cells).apply(draft)
            lapsed += [] if new_ids[old] else [old]
    return lapsed


def _gather(draft: Draft, scenes: Sequence[str]) -> None:
    """Name the scene of those who only stand at its site, so that they move with it."""
    for scene in scenes:
        entries = (
            draft.rows["casualties"].get(one.id)
            for one in draft.scenario.casualties
            if one.scene == scene
        )
        if ids := [entry.id for entry in entries if entry and "scene" not in entry.values]:
            Change(op="change", table="casualties", ids=ids, cells={"scene": scene}).apply(draft)


def _lapse_injects(draft: Draft, table: TableName, gone: set[str]) -> int:
    """Delete this file's injects that name these rows. Returns how many lapse, the base's too."""
    kinds = [kind for kind, (subjects, _) in SUBJECTS.items() if subjects == table]
    own = draft.list_at("injects")
    own[:] = [one for one in own if gone.isdisjoint(str(one.get(kind)) for kind in kinds)]
    return sum(inject.kind in kinds and inject.id in gone for inject in draft.scenario.injects)


def named(ids: Sequence[str], table: TableName) -> str:
    return ", ".join(ids) if len(ids) <= 2 else counted(len(ids), _ONE[table])
