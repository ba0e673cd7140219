"""The text of each field in a row, once its date is joined on and unknown values are blanked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from arp.reading.findings import BadValue
from arp.reading.formats.grid import Row
from arp.reading.tables.header import Layout
from arp.reading.tables.options import EVERY_FIELD, Reading
from arp.scenario import limits
from arp.scenario.values.dates import DATED, date_order, date_part, day_of, readings
from arp.scenario.values.keywords import comparable
from arp.scenario.values.times import DAY, is_clock
from arp.scenario.values.units import as_clock, from_unix
from arp.wording import folded

_REWRITTEN = {"clock": as_clock, "unix": from_unix}
_DATE_HEADERS = ("date", "fecha", "datum", "day")


def cell_at(cells: Sequence[str], k: int) -> str:
    return cells[k] if k < len(cells) else ""


@dataclass(frozen=True, kw_only=True)
class FieldTexts:
    reading: Reading
    fields: Mapping[str, int]  # the column of each
    dates: Mapping[str, int]  # the column with the date of a field that holds a time of day
    guessed: bool = False  # the scenario did not ask for that join

    @classmethod
    def of(cls, layout: Layout, reading: Reading) -> "FieldTexts":
        dates = {
            field: layout.column(header, f"[columns.{reading.table}] names for {field}")
            for field, header in reading.date_columns.items()
            if layout.header
        }
        texts = cls(reading=reading, fields=layout.fields, dates=dates)
        if not dates and (k := texts._date_beside_time(layout)) is not None:
            return replace(texts, dates={"reported": k}, guessed=True)
        return texts

    def row(self, cells: Sequence[str]) -> dict[str, str]:
        return {field: self.text(field, cells) for field in self.fields}

    def text(self, field: str, cells: Sequence[str]) -> str:
        if (k := self.fields.get(field)) is None:
            return ""
        text = self._known(field, cell_at(cells, k))
        if text and (rewrite := _REWRITTEN.get(self.reading.units.get(field, ""))):
            text = rewrite(text)
        if field not in self.dates or not (
            day := self._known(field, cell_at(cells, self.dates[field]))
        ):
            return text
        if self.guessed and not is_clock(text):
            return text
        # A time that has been through a database may come with a dummy date.
        clock = dated[2] if (dated := DATED.fullmatch(text[:100])) else text
        return f"{date_part(day)} {clock}".strip()

    def is_unknown(self, field: str, text: str) -> bool:
        return bool((marks := self._marks.get(field)) and text and comparable(text) in marks)

    def confirmed(self, body: Sequence[Row]) -> "FieldTexts":
        """Without a guessed join whose dates do not fit the start, which may be an exercise's."""
        if not self.guessed or self.reading.selection.window or not self.reading.start:
            return self
        first = self.reading.start.date()
        stamps = [self.text("reported", cells) for _, cells in body]
        order = self.reading.dates or date_order(stamps, first)
        written = {date_part(cell_at(cells, self.dates["reported"])) for _, cells in body} - {""}
        try:
            days = [day_of(text, first, order) for text in written]
        except BadValue:
            days = []
        after = [(day - first).days for day in days if day]
        if len(after) == len(written) and {0, 1} & {*after} and max(after) < limits.MINUTES // DAY:
            return self
        return replace(self, dates={}, guessed=False)

    def _known(self, field: str, text: str) -> str:
        return "" if self.is_unknown(field, text) else text

    @cached_property
    def _marks(self) -> dict[str, frozenset[str]]:
        """An id may well be NA, so it has marks only if they are given for it alone."""
        unknown, none = self.reading.unknown, frozenset[str]()
        common = unknown.get(EVERY_FIELD, none)
        return {
            field: unknown.get(field.partition(".")[0], none) | (none if field == "id" else common)
            for field in self.fields
        }

    def _date_beside_time(self, layout: Layout) -> int | None:
        """`Date` beside `Time`, or `Call date` beside `Call time`, if the cells bear it out."""
        if "reported" not in self.fields or not self.reading.start:
            return None
        times = list(filter(None, (self.text("reported", cells) for _, cells in layout.body)))
        if not times or not all(map(is_clock, times)):
            return None
        twin = folded(layout.header[self.fields["reported"]]).replace("time", "date")
        free = {folded(name): k for k, name in layout.unused(self.reading.ignore)}
        for k in (free[name] for name in (twin, *_DATE_HEADERS) if name in free):
            days = list(filter(None, (cell_at(cells, k) for _, cells in layout.body)))
            if days and all(readings(date_part(day)) for day in days):
                return k
        return None
