"""The tables as the scenario names them, with its [change], [add] and [remove] applied."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

from arp.errors import BadValue, Problem, refusal
from arp.reading.config.fields import RowEdits, Rows
from arp.reading.config.layers import Key, Layer, dotted, latest, start_of, was_faulty
from arp.reading.config.reading import with_columns, with_options
from arp.reading.config.triage import triage_labels
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.grid import from_records
from arp.reading.matrix.reading import MatrixFile
from arp.reading.tables.accounts import cell_errors
from arp.reading.tables.entries import (
    Entry,
    expanded,
    missing_values,
    repeated_ids,
    site_of,
)
from arp.reading.tables.header import POSITION_FIELDS
from arp.reading.tables.options import Reading
from arp.reading.tables.questions import joined_tags, questions_about
from arp.reading.tables.table import Table, open_table, read_row, read_table
from arp.scenario.columns import TableName
from arp.scenario.records import columns_of
from arp.scenario.travel import Travel
from arp.wording import folded, hint, listed, shown, tidied

_TAGS_MATCHED: tuple[tuple[TableName, str, str], ...] = (
    ("hospitals", "needs", "capabilities"),
    ("ambulances", "crew", "skills"),
)


@dataclass(frozen=True)
class Edited:
    """A table's rows after every edit so far, and the files that they came from."""

    reading: Reading  # how any further rows are read
    entries: Sequence[Entry] = ()
    sources: Sequence[Table] = ()
    removed: frozenset[str] = frozenset()  # the ids that edits have taken out


Tables = dict[TableName, Edited]


def read_tables(
    layers: Sequence[Layer], travel: Travel, on_roads: bool | None, found: Diagnostics
) -> Tables:
    """Read each table from the last layer that names it, and apply the edits from there on."""
    start, labels = start_of(layers), triage_labels(layers, found)
    tables: Tables = {}
    sheets: dict[str, TableName] = {}
    shared = Reading(
        table="casualties",
        on_roads=on_roads,
        has_scenes=has_scenes(layers),
        start=start,
        labels=labels,
    )
    for name in get_args(TableName):
        reading = replace(shared, table=name)
        tables[name] = Edited(reading)
        with found.collecting():
            tables[name] = _read_table(layers, reading, travel, sheets, found)
        found.errors += _row_faults(tables[name])
        for source in tables[name].sources:
            found.errors += questions_about(source, tables[name].entries)
    _check_references(tables, found)
    for offering, need, offer in _TAGS_MATCHED:
        people, others = tables["casualties"], tables[offering]
        found.errors += joined_tags(people.entries, people.reading, need, others.entries, offer)
        found.errors += joined_tags(others.entries, others.reading, offer, people.entries, need)
    return tables


def has_scenes(layers: Sequence[Layer]) -> bool:
    """Return whether the scenario has a table of scenes, or adds one."""
    edits = (one for layer in layers for one in (layer.settings, *layer.settings.injects))
    added = any("scenes" in one.add for one in edits)
    return added or latest(layers, "scenes") is not None or was_faulty(layers, "scenes")


def edit_rows(
    tables: Tables, edits: RowEdits, layer: Layer, key: Key, found: Diagnostics
) -> Tables:
    """Return the tables with `edits` applied, and note every fault of the new rows in `found`.

    The edits stand at `key` in `layer`, as in `("injects", 2)`. `tables` are left as they were.
    """
    edited = dict(tables)
    for name, table in tables.items():
        with found.collecting():
            edited[name] = _Editor(table, edits, layer, key, found).edited()
        found.errors += _row_faults(edited[name])
        for source in edited[name].sources[len(table.sources) :]:
            found.errors += questions_about(source, edited[name].entries)
    _check_references(edited, found)
    return edited


def _row_faults(table: Edited) -> Iterator[Problem]:
    name, on_roads = table.reading.table, bool(table.reading.on_roads)
    yield from cell_errors(table.entries, table.sources)
    yield from repeated_ids(table.entries, name)
    yield from missing_values(table.entries, name, on_roads=on_roads)


def _check_references(tables: Tables, found: Diagnostics) -> None:
    if found.matrix:
        entries = [entry for table in tables.values() for entry in table.entries]
        placed = [entry for entry in entries if "scene" not in entry.values]
        found.errors += _unknown_sites(placed, found.matrix)
    found.errors += list(_unknown_ids(tables, found))


def _read_table(
    layers: Sequence[Layer],
    reading: Reading,
    travel: Travel,
    sheets: dict[str, TableName],
    found: Diagnostics,
) -> Edited:
    table, result = reading.table, Edited(reading)
    naming = [k for k, layer in enumerate(layers) if getattr(layer.settings, table) is not None]
    if not naming and (was_faulty(layers, table) or was_faulty(layers, "extends")):
        return result
    if not naming and table not in ("hospitals", "scenes"):
        remedy = f'Add a line such as {table} = "{table}.csv" above the first [section].'
        found.errors.append(layers[-1].problem((table,), "is missing", remedy))
        return result
    if was_faulty(layers, "read", table):  # without all its settings, every row might be at fault
        return result
    named = naming[-1] if naming else 0
    for k in range(named, len(layers)):
        # A table is read as the file that names it says, whatever later files set.
        layer, below = layers[k], layers[: k + 1]
        forms = {key: latest(below, key) for key in ("crs", "encoding", "decimal", "dates")}
        if k > named and table in layer.settings.columns:
            reading = reading.plain()  # the files that it adds are of another make
        reading = with_columns(replace(reading, **forms), below, found)
        if k == named:
            reading = with_options(reading, layers, named, travel, found)
        if (given := getattr(layer.settings, table)) is not None:
            grid = open_table(layer.source(given, (table,), reading.encoding), reading, found)
            if (other := sheets.setdefault(grid.label, table)) != table:
                remedy = f"Give the {table} a file, or a sheet called {table}, of their own."
                raise refusal(grid.label, f"cannot be both the {other} and the {table}", remedy)
            source = read_table(grid, reading, found)
            result = Edited(reading, expanded(source.entries, table), [source])
        result = _Editor(
            replace(result, reading=reading), layer.settings, layer, (), found
        ).edited()
    return result


def _unknown_ids(tables: Mapping[TableName, Edited], found: Diagnostics) -> Iterator[Problem]:
    """Yield a fault for each cell that must name a row of another table, and does not."""
    for table, edited in tables.items():
        for name, column in columns_of(table).items():
            other = column.kind.refers_to
            if other is None or (found.errors and not tables[other].entries):  # it was not read
                continue
            is_order = other != "scenes"  # which may lapse with its row
            if is_order and found.orders_may_lapse:
                continue
            ids = dict.fromkeys(entry.id for entry in tables[other].entries)
            known = ids.keys() | (tables[other].removed if is_order else ())
            remedy = f"The ids are {listed(list(ids), 8) or 'none so far'}."
            fault = BadValue(f"is not an id among the {other}", remedy)
            for entry in edited.entries:
                if name in entry.values and entry.values[name] not in known:
                    yield entry.problem(name, entry.values[name], fault)


def _unknown_sites(entries: Sequence[Entry], file: MatrixFile) -> Iterator[Problem]:
    matrix = file.as_written
    known = set(matrix.sites)
    if file.unlabelled and not known >= set(used := list(dict.fromkeys(map(site_of, entries)))):
        sites = [*used, *(f"site {k}" for k in range(len(used), len(known)))][: len(known)]
        named = file.source.choice("To name them", sites=sites)
        remedy = f"{named} Put them in the order of the request."
        yield Problem("is a reply of OSRM, which does not name its sites", remedy, file.label)
        return
    loosely = {folded(site).lstrip("0"): site for site in matrix.sites}
    for entry in entries:
        if (site := site_of(entry)) and site not in known:
            like = loosely.get(folded(site).lstrip("0"))
            stated = "site" in entry.values
            remedy = f"Did you mean {shown(like)}? " if like else ""
            remedy += "Add a row and a column for it to the matrix, or "
            remedy += "correct the site." if stated else "give this row a site."
            fault = BadValue("is not a site in the travel-time matrix", remedy)
            yield entry.problem("site" if stated else "id", site, fault)


class _Editor:
    """Applies one set of [change], [add] and [remove] to one table."""

    def __init__(
        self, table: Edited, edits: RowEdits, layer: Layer, key: Key, found: Diagnostics
    ) -> None:
        entries, sources, reading = table.entries, table.sources, table.reading
        self.entries, self.sources, self.reading = entries, list(sources), reading
        self.table, self.edits, self.layer, self.key = reading.table, edits, layer, key
        self.found, self.removed = found, table.removed
        self._plain = reading.plain()  # once, since its vocabulary is slow to build
        self._members: dict[str, list[int]] = defaultdict(list)
        for k, entry in enumerate(entries):
            for id_ in filter(None, (entry.id, entry.group, entry.parent)):
                self._members[id_].append(k)
        self._own_columns = {"notes", *(name for entry in entries for name in entry.extra)}
        self._left_out = {id_ for source in sources for id_ in source.left_ids}

    def edited(self) -> Edited:
        entries = list(self.entries)
        changes = self.edits.change.get(self.table, {})
        # A change to the whole of C7 comes before one to C7/2.
        for id_ in sorted(changes, key=lambda id_: -len(self._members.get(id_, ()))):
            self._change(entries, id_, changes[id_])
        added = self._added(entries)
        removals = getattr(self.edits.remove, self.table)
        gone = {k for id_ in removals for k in self._find(id_, ("remove", self.table))}
        kept = [entry for k, entry in enumerate(entries) if k not in gone]
        removed = {entries[k].id for k in gone}
        entries = kept + expanded(added, self.table, already=len(kept))
        return Edited(self.reading, entries, self.sources, self.removed | removed)

    def _report(self, key: Key, complaint: str, remedy: str) -> None:
        self.found.errors.append(self.layer.problem((*self.key, *key), complaint, remedy))

    def _section(self, key: Key) -> str:
        """Return what messages call the rows at `key`, such as `injects[3].add.ambulances`."""
        return dotted((*self.key, *(part for part in key if isinstance(part, str))))

    def _find(self, id_: str, key: Key) -> list[int]:
        if members := self._members.get(tidied(id_)):
            return members
        if tidied(id_) in self._left_out:
            if key[0] != "remove":
                complaint = f"names {shown(id_)}, which is left out of the {self.table}"
                remedy = "Keep that row, or put a new one in under [add]."
                self._report(key, complaint, remedy)
            return []
        known = self._members.keys()
        guess = hint(id_, known) if len(known) * len(self.found.errors) < 100_000 else ""
        remedy = f"{guess}The ids are {listed(known, 8) or 'none so far'}."
        complaint = f"names {shown(id_)}, which is not an id among the {self.table}"
        self._report(key, complaint, remedy)
        return []

    def _change(self, entries: list[Entry], id_: str, cells: Mapping[str, Any]) -> None:
        key = ("change", self.table, id_)
        members = self._find(id_, key)
        update, stated = self._written(cells, key, None)
        if not members:  # no row will carry them
            self.found.errors += (fault for faults in update.faults.values() for fault in faults)
        if fixed := sorted(stated & {"id", "count"}):
            remedy = "Take rows out under [remove], and put new ones in under [add]."
            self._report((*key, fixed[0]), "cannot change", remedy)
            return
        for k in members:
            entries[k] = _overlaid(entries[k], update, stated)

    def _added(self, entries: Sequence[Entry]) -> list[Entry]:
        if (table := self.edits.add.get(self.table)) is None:
            return []
        if not (isinstance(table, Rows) and isinstance(table.data, list)):
            source = self.layer.source(table, (*self.key, "add", self.table), self.reading.encoding)
            ids = (*self._members, *self._left_out)
            last = max((int(id_) for id_ in ids if id_.isdecimal() and len(id_) < 10), default=0)
            reading = replace(self.reading, selection=replace(self.reading.selection, lenient=True))
            grid = open_table(source, reading, self.found)
            self.sources.append(read_table(grid, reading, self.found, first_id=last + 1))
            return self.sources[-1].entries
        added = []
        for k, row in enumerate(table.data):
            cells = {name: value for name, value in row.items() if name != "like"}
            entry, stated = self._written(cells, ("add", self.table, k), k + 1)
            if "like" in row:
                if not (models := self._find(str(row["like"]), ("add", self.table, k, "like"))):
                    continue
                entry = replace(
                    _copied(entries[models[0]], entry, stated), id=entry.id, group="", parent=""
                )
            added.append(entry)
        return added

    def _written(
        self, cells: Mapping[str, Any], key: Key, row: int | None
    ) -> tuple[Entry, set[str]]:
        """Read a row that is written in the scenario, and return the fields that it states too."""
        reading = self._plain
        vocabulary = reading.vocabulary
        for name in cells:
            if not vocabulary.meaning(name) and name not in self._own_columns:
                known = [*(f for f in vocabulary.fields if f not in POSITION_FIELDS), "lat", "lon"]
                remedy = f"{hint(name, known)}The keys here are {', '.join(known)} and notes."
                self._report((*key, name), "is not known", remedy)
        label = f"{self.layer.label}, {self._section(key)}"
        grid = from_records(label, [{"notes": "", **cells}])
        found = Diagnostics()
        entry = read_row(grid, reading, found)
        self.found.errors += (replace(problem, row=row) for problem in found.errors)
        faults = {
            field: tuple(replace(problem, row=row) for problem in problems)
            for field, problems in entry.faults.items()
        }
        stated = set(entry.texts) | (cells.keys() & self._own_columns)
        if stated & POSITION_FIELDS or "lat" in entry.values:
            stated |= {"lat", "lon"}
        return replace(entry, row=row, faults=faults), stated


def _overlaid(entry: Entry, update: Entry, stated: set[str]) -> Entry:
    if update.values.get("triage", entry.values.get("triage")) != entry.values.get("triage"):
        # Someone who turns red must not keep the `transport = no` written while they were green.
        stated = stated | {"transport"}
    values = {field: value for field, value in entry.values.items() if field not in stated}
    faults = {field: fault for field, fault in entry.faults.items() if field not in stated}
    return replace(
        entry,
        values={**values, **update.values},
        extra={**{k: v for k, v in entry.extra.items() if k not in stated}, **update.extra},
        faults={**faults, **update.faults},
        texts={**entry.texts, **update.texts},
        changed_in={**entry.changed_in, **dict.fromkeys([*stated, *update.extra], update.file)},
    )


def _copied(model: Entry, update: Entry, stated: set[str]) -> Entry:
    """Return a new row that is like `model`, even in its site, in all that it does not state."""
    placed = replace(model, values={"site": model.group or model.id, **model.values})
    copy = _overlaid(placed, update, stated | {"name"})
    return replace(copy, file=update.file, row=update.row, headers=update.headers, changed_in={})
