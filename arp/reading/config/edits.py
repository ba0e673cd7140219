"""What a scenario file changes in a table that it inherits: [change], [add] and [remove]."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from arp.reading.config.fields import Rows
from arp.reading.config.layers import Layer
from arp.reading.config.validation import Key
from arp.reading.findings import Findings
from arp.reading.formats.grid import from_records
from arp.reading.formats.text import tidied
from arp.reading.tables.entries import Entry, expanded
from arp.reading.tables.options import Reading
from arp.reading.tables.table import Table, open_table, read_row, read_table
from arp.reading.tables.vocabulary import POSITION_FIELDS
from arp.wording import hint, listed, shown


class Editor:
    """Applies one layer's [change], [add] and [remove] to one table.

    `sources` are the files that the table has been read from. One that is added joins them.
    """

    def __init__(
        self,
        entries: Sequence[Entry],
        sources: list[Table],
        layer: Layer,
        reading: Reading,
        found: Findings,
    ) -> None:
        self.entries, self.layer, self.reading, self.found = entries, layer, reading, found
        self.table, self.sources = reading.table, sources
        self._plain = reading.plain()  # once, since its vocabulary is slow to build
        self._members: dict[str, list[int]] = defaultdict(list)
        for k, entry in enumerate(entries):
            for id_ in filter(None, (entry.id, entry.group, entry.parent)):
                self._members[id_].append(k)
        self._own_columns = {"notes", *(name for entry in entries for name in entry.extra)}
        self._left_out = {id_ for source in sources for id_ in source.left_ids}

    def edited(self, encoding: str | None) -> list[Entry]:
        settings, entries = self.layer.settings, list(self.entries)
        changes = settings.change.get(self.table, {})
        # A change to the whole of C7 comes before one to C7/2.
        for id_ in sorted(changes, key=lambda id_: -len(self._members.get(id_, ()))):
            self._change(entries, id_, changes[id_])
        added = self._added(entries, encoding)
        removals = getattr(settings.remove, self.table)
        gone = {k for id_ in removals for k in self._find(id_, ("remove", self.table))}
        kept = [entry for k, entry in enumerate(entries) if k not in gone]
        return kept + expanded(added, self.table, already=len(kept))

    def _find(self, id_: str, key: Key) -> list[int]:
        if members := self._members.get(tidied(id_)):
            return members
        if tidied(id_) in self._left_out:
            if key[0] != "remove":
                complaint = f"names {shown(id_)}, which is left out of the {self.table}"
                remedy = "Keep that row, or put a new one in under [add]."
                self.found.errors.append(self.layer.problem(key, complaint, remedy))
            return []
        known = self._members.keys()
        guess = hint(id_, known) if len(known) * len(self.found.errors) < 100_000 else ""
        remedy = f"{guess}The ids are {listed(known, 8) or 'none so far'}."
        complaint = f"names {shown(id_)}, which is not an id among the {self.table}"
        self.found.errors.append(self.layer.problem(key, complaint, remedy))
        return []

    def _change(self, entries: list[Entry], id_: str, cells: Mapping[str, Any]) -> None:
        key = ("change", self.table, id_)
        members = self._find(id_, key)
        update, stated = self._written(cells, key, None)
        if not members:  # no row will carry them
            self.found.errors += (fault for faults in update.faults.values() for fault in faults)
        if fixed := sorted(stated & {"id", "count"}):
            remedy = "Take rows out under [remove], and put new ones in under [add]."
            self.found.errors.append(self.layer.problem((*key, fixed[0]), "cannot change", remedy))
            return
        for k in members:
            entries[k] = _overlaid(entries[k], update, stated)

    def _added(self, entries: Sequence[Entry], encoding: str | None) -> list[Entry]:
        if (table := self.layer.settings.add.get(self.table)) is None:
            return []
        if not (isinstance(table, Rows) and isinstance(table.data, list)):
            source = self.layer.source(table, f"add.{self.table}", encoding)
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
        """A row written in the scenario file, and the fields that it states, if only as empty."""
        reading = self._plain
        vocabulary = reading.vocabulary
        for name in cells:
            if not vocabulary.meaning(name) and name not in self._own_columns:
                known = [*(f for f in vocabulary.fields if f not in POSITION_FIELDS), "lat", "lon"]
                remedy = f"{hint(name, known)}The keys here are {', '.join(known)} and notes."
                self.found.errors.append(self.layer.problem((*key, name), "is not known", remedy))
        section = ".".join(part for part in key if isinstance(part, str))
        grid = from_records(f"{self.layer.label}, {section}", [{"notes": "", **cells}])
        found = Findings()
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
        changed_in={**entry.changed_in, **dict.fromkeys([*stated, *update.extra], update.file)},
    )


def _copied(model: Entry, update: Entry, stated: set[str]) -> Entry:
    """A new row that is like `model`, and stands where it does, in all that it does not state."""
    placed = replace(model, values={"site": model.group or model.id, **model.values})
    copy = _overlaid(placed, update, stated | {"name"})
    return replace(copy, file=update.file, row=update.row, headers=update.headers, changed_in={})
