"""Pasted text. With a header it is read as a file is, and with none it fills cells."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, zip_longest
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from arp.errors import InputError, Problem, Setting, choice, line, question
from arp.reading.config.layers import latest
from arp.reading.config.reading import with_columns, with_options
from arp.reading.config.triage import triage_labels
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.grid import Grid, Source, cell_at
from arp.reading.formats.text import TextFile, read_delimited
from arp.reading.tables.accounts import cell_errors
from arp.reading.tables.entries import Entry
from arp.reading.tables.header import POSITION_FIELDS, Vocabulary, lay_out
from arp.reading.tables.options import Reading
from arp.reading.tables.questions import questions_about
from arp.reading.tables.table import Table, read_table
from arp.scenario import limits
from arp.scenario.records import columns_of
from arp.scenario.values.keywords import means_expectant
from arp.scenario.values.times import Moment
from arp.web.edits.cells import LIKE_A_CLOCK, ids_in_use
from arp.web.edits.draft import Draft, settings_of
from arp.web.edits.reading import is_same_form
from arp.web.edits.rows import Add, Change, OfRows, Row, named
from arp.web.views.rows import cells_of, own_columns
from arp.wording import counted, listed, tidied

Pasted = tuple[list[str], Row]  # the rows that some cells change, or none if they are a new row

_LABEL = "The paste"
_TITLE_ROWS = 5  # that may stand above a header
_DIGITS_OF_A_POSITION = 8
_REQUIRED = dict.fromkeys(("triage", "lat", "lon", "site"), "")  # as defaults, they need no column


class _Clipboard(TextFile):
    """Text that is wholly in `start`, and in no file."""

    def lines(self) -> Iterator[str]:
        return io.StringIO(self.start, newline=None)


class Paste(OfRows):
    """`ids` are the rows from the cell in hand down, and `columns` run from it to the right."""

    op: Literal["paste"]
    text: Annotated[str, Field(max_length=limits.SCENARIO_BYTES)]
    ids: list[str] = []  # noqa: RUF012, Pydantic copies it
    columns: list[str] = []  # noqa: RUF012

    def apply(self, draft: Draft) -> str:
        rows = self._under_a_header(draft)
        if rows is None:
            rows = list(self._from_the_cell(draft.shot.tables[self.table].reading.vocabulary))
        common: dict[str, Any] = {"table": self.table, "answers": self.answers}
        changed = []
        for ids, cells in rows:
            cells = {name: cell for name, cell in cells.items() if name not in ("id", "count")}
            if ids and cells:
                Change(op="change", ids=ids, cells=cells, **common).apply(draft)
                changed += ids
        before = len(draft.added)
        if new := [cells for ids, cells in rows if not ids and any(map(str, cells.values()))]:
            Add(op="add", rows=new, **common).apply(draft)
        done = {"change": changed, "add": draft.added[before:]}
        parts = (f"{verb} {named(ids, self.table)}" for verb, ids in done.items() if ids)
        return f"Paste, to {' and '.join(parts) or 'change nothing'}"

    def _from_the_cell(self, vocabulary: Vocabulary) -> Iterator[Pasted]:
        text = io.StringIO(self.text.rstrip("\r\n"), newline="")
        try:
            lines = [list(map(tidied, cells)) or [""] for cells in csv.reader(text, csv.excel_tab)]
        except csv.Error:
            raise InputError("Nothing was pasted: a cell is far too long.") from None
        meaning = vocabulary.meaning(lines[0][0]) if len(lines) > 1 else None
        if meaning and len(lines[0]) == 1 and [meaning[0]] == self.columns[:1]:
            del lines[0]  # one column, copied with its header
        for id_, texts in zip_longest(self.ids[: len(lines)], lines):
            if any(texts[len(self.columns) :]):
                message = "nothing was pasted: it is wider than the table from this cell"
                raise InputError(Problem(message, "Copy its header row too."))
            cells = dict(zip(self.columns, texts, strict=False))
            if id_ and cells.get("id", id_) not in ("", id_):
                message = f"nothing was pasted: {id_} cannot become {cells['id']}"
                raise InputError(Problem(message, "To add rows, paste in the last one."))
            yield [id_] if id_ else [], cells

    def _under_a_header(self, draft: Draft) -> list[Pasted] | None:
        """Return the rows of the text, or None if it has no header."""
        answered, found = settings_of(self.answers), Diagnostics()
        repeated = answered.pop("repeated_ids", None)
        stated = answered.pop("file", {})  # as a question about its header row calls it
        known = draft.shot.tables[self.table].reading
        headers = known.vocabulary, known.plain().vocabulary  # the table's own, and the usual

        def fit(rows: Sequence[tuple[int, list[str]]]) -> int:
            return max((one.fit(cells) for _, cells in rows for one in headers), default=0)

        try:
            grid = read_delimited(_Clipboard(Path(_LABEL), "", self.text), None, fit)
            grid = replace(grid, source=Source(stated=stated if isinstance(stated, dict) else {}))
            top = list(islice(grid.rows, _TITLE_ROWS + 2))
        except InputError:  # such as a quote that is never closed, which a cell may well hold
            return None
        has_header = fit(top[:-1]) > 1 or (not self.ids and _begins_with_words(top))
        if not has_header or grid.separator == " ":  # as a column of names would be split
            return None
        reading = self._reading(draft, answered, [cells for _, cells in top], found)
        taken = self._ids_taken(draft, grid, reading)
        if taken and repeated is None:
            raise InputError(self._ask_about(draft, taken))
        if repeated == "change":
            reading = replace(reading, default={**_REQUIRED, **reading.default})
        table = read_table(grid, reading, found)
        # A cell that has no choice of meanings is pasted as it is, and its error shown there.
        doubts = [one for one in cell_errors(table.entries, [table]) if len(one.choices) > 1]
        found.errors += [*doubts, *questions_about(table, table.entries)]
        found.raise_errors()
        return list(self._rows(draft, table, taken, changes=repeated == "change"))

    def _reading(
        self, draft: Draft, answered: dict[str, Any], top: list[list[str]], found: Diagnostics
    ) -> Reading:
        """Return how to read the text: by the answers, and as the table's file if it is alike."""
        edited = draft.shot.tables[self.table]
        known, layers = edited.reading, [*draft.shot.layers, draft.layer(answered)]
        reading = replace(known.plain(), labels=triage_labels(layers, found))
        reading = replace(reading, decimal=latest(layers, "decimal"), dates=latest(layers, "dates"))
        reading = with_columns(reading, layers[-1:], found)
        reading = with_options(reading, layers[-1:], 0, draft.scenario.travel, found)
        if any(is_same_form(edited, cells) for cells in top):
            names = ("columns", "date_columns", "units", "unknown", "utc_offsets", "default")
            kept: Any = {name: {**getattr(known, name), **getattr(reading, name)} for name in names}
            ignore, stated = known.ignore + reading.ignore, known.stated_defaults
            kept |= {"ignore": ignore, "stated_defaults": stated | reading.stated_defaults}
            reading = replace(reading, stations=known.stations, **kept)
        return reading

    def _ids_taken(self, draft: Draft, grid: Grid, reading: Reading) -> list[str]:
        layout = lay_out(grid, reading.vocabulary, reading.labels, Diagnostics())
        if (k := layout.fields.get("id")) is None:
            return []
        taken = ids_in_use(draft, self.table) - {""}
        return [id_ for _, cells in layout.rows if (id_ := cell_at(cells, k)) in taken]

    def _ask_about(self, draft: Draft, taken: Sequence[str]) -> Problem:
        ways = {"add": "Add them, under new IDs", "change": "Overwrite the rows that are here"}
        choices = [choice(text, Setting("", line("repeated_ids", k))) for k, text in ways.items()]
        ids = set(taken)
        here = [
            id_
            for id_, entry in draft.rows[self.table].items()
            if id_ in ids or (entry and ids & {entry.group, entry.parent})
        ]
        message = f"the {self.table} already have {counted(len(here or taken), 'row')} with its IDs"
        return question(f"{message}: {listed(taken, 10)}", choices, _LABEL)

    def _rows(
        self, draft: Draft, table: Table, taken: Sequence[str], *, changes: bool
    ) -> Iterator[Pasted]:
        members: dict[str, list[str]] = {}
        for id_, entry in draft.rows[self.table].items():
            for name in {id_, entry.group if entry else id_}:
                members.setdefault(name, []).append(id_)
        own = {name.casefold(): name for name in own_columns(draft.shot, self.table)}
        repeated = set(taken)
        for entry in table.entries:
            cells = self._cells(draft, table, entry, own)
            is_taken = (entry.parent or entry.id) in repeated
            if "id" in table.layout.fields and not is_taken:
                cells["id"] = entry.id
            yield members.get(entry.id, []) if is_taken and changes else [], cells

    def _cells(self, draft: Draft, table: Table, entry: Entry, own: dict[str, str]) -> Row:
        """Return an entry's cells. The columns that the table lacks go into its notes."""
        fields = table.layout.fields.keys()
        cells: Row = dict.fromkeys((fields & columns_of(self.table).keys()) - POSITION_FIELDS, "")
        cells |= cells_of(draft.shot, self.table, replace(entry, extra={}))
        cells.pop("id", None)
        if "site" not in fields and draft.shot.tables[self.table].reading.on_roads:
            cells.pop("site", None)
        for name, value in entry.values.items():
            if isinstance(value, Moment):
                # Its day, or whether it is a time of day at all, is settled as for a typed one.
                is_open = name not in table.reading.units and LIKE_A_CLOCK.fullmatch(value.text)
                cells[name] = value.text if value.clock or is_open else cells[name]
        if means_expectant(entry.texts.get("triage", "")) and cells["triage"] == "black":
            cells["triage"] = "expectant"
        cells |= {own[k.casefold()]: text for k, text in entry.extra.items() if k.casefold() in own}
        if others := [f"{k}: {text}" for k, text in entry.extra.items() if k.casefold() not in own]:
            cells[own["notes"]] = "; ".join(filter(None, [cells.get(own["notes"]), *others]))
        return cells


def _begins_with_words(top: Sequence[tuple[int, list[str]]]) -> bool:
    """Return whether a row of several words stands above one with a position's many digits."""
    if len(top) < 2 or sum(map(bool, top[0][1])) < 3:
        return False
    first, second = (sum(map(str.isdigit, "".join(cells))) for _, cells in top[:2])
    return first == 0 and second >= _DIGITS_OF_A_POSITION
