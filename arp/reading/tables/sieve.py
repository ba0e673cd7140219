"""Keeping only some rows of a table, before any limit or value is checked."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from arp.reading.findings import BadValue, Findings
from arp.reading.formats.grid import Row
from arp.reading.tables.cells import CellReader
from arp.reading.tables.header import Layout, trimmed
from arp.reading.tables.row_rules import OFF_THE_WINDOW, Rule, rules_of
from arp.reading.tables.texts import FieldTexts
from arp.scenario.left_out import LeftOut


class Sieve:
    """Passes on the rows that every rule keeps, and remembers the others."""

    def __init__(self, layout: Layout, texts: FieldTexts, reader: CellReader, first_id: int):
        self.layout, self.texts, self.reader, self.first_id = layout, texts, reader, first_id
        self.rules: list[Rule] = rules_of(layout, texts, reader, self.heads)
        self.numbers: dict[int, int] = {}  # of each row kept, as if none had been left out
        self.left_ids: set[str] = set()
        self.rows_seen = 0
        self._counts = [field for field in texts.fields if field.partition(".")[0] == "count"]
        self._names: dict[str, list[str]] = defaultdict(list)
        self._heads: dict[str, int] = defaultdict(int)

    def kept(self, rows: Iterable[Row]) -> Iterator[Row]:
        for ordinal, (number, cells) in enumerate(rows, self.first_id):
            self.rows_seen += 1
            if reason := self._reason(cells):
                self._note(reason, number, ordinal, cells)
            else:
                self.numbers[number] = ordinal
                yield number, cells

    def report(self, found: Findings) -> None:
        table, file = self.texts.reading.table, self.layout.label
        found.left_out += (
            LeftOut(table=table, file=file, reason=why, count=self._heads[why], names=tuple(names))
            for why, names in self._names.items()
        )
        for rule in self.rules:
            found.warnings += rule.doubts()

    def heads(self, cells: Sequence[str]) -> int:
        """How many a row stands for. A count that cannot be read is taken as one."""
        total = 0
        for field in self._counts:
            text = self.texts.text(field, cells)
            # An empty count is one person, but an empty count of one class is nobody.
            heads = int(bool(text) or field == "count")
            with suppress(BadValue):
                heads = self.reader.numerals.whole(text) if text else heads
            total += heads
        return total if self._counts else 1

    def _reason(self, cells: list[str]) -> str | None:
        width = len(self.layout.header)
        out_of_line = self.layout.separator and len(cells) > width < len(trimmed(cells))
        for rule in self.rules:
            # Shifted cells would fail any test of their values, but seldom pass for a time.
            if (not out_of_line or rule.reason == OFF_THE_WINDOW) and rule.drops(cells):
                return rule.reason
        return None

    def _note(self, reason: str, number: int, ordinal: int, cells: Sequence[str]) -> None:
        has_ids = "id" in self.texts.fields
        id_ = self.texts.text("id", cells) if has_ids else str(ordinal)
        self.left_ids.add(id_)
        ways = [id_ if has_ids else "", self.texts.text("name", cells)]
        if self.texts.reading.table == "hospitals":
            ways.reverse()
        self._names[reason].append(str(next(filter(None, ways), f"row {number}")))
        self._heads[reason] += self.heads(cells)
