"""The errors in a table's cells, each with the line that settles it without editing the file."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from arp.errors import Problem
from arp.reading.doubts.contents import is_date, is_time, means_unknown
from arp.reading.doubts.units import flag_lines
from arp.reading.tables.defaults import leave_unplaced_out
from arp.reading.tables.entries import Entry
from arp.reading.tables.options import EVERY_FIELD
from arp.reading.tables.table import Table
from arp.scenario.records import columns_of
from arp.scenario.remedies import at_the_top, line, under_columns, under_read
from arp.scenario.values.keywords import answer
from arp.scenario.values.triage_words import WORD_SETS, known_triage
from arp.scenario.values.units import words_of
from arp.wording import folded


def cell_errors(entries: Sequence[Entry], tables: Sequence[Table]) -> Iterator[Problem]:
    """The faults that are still there after every edit."""
    by_column: dict[tuple[str, str], dict[Problem, None]] = defaultdict(dict)
    for entry in entries:
        for field, problems in entry.faults.items():
            for problem in problems:
                by_column[problem.file, field][problem] = None
    by_file = {table.layout.label: table for table in tables}
    for (file, field), faults in by_column.items():
        values = list(dict.fromkeys(problem.value for problem in faults))
        adviser = _Adviser(by_file[file], field, values) if file in by_file else None
        for problem in faults:
            advice = adviser.advice(problem) if adviser else ""
            yield replace(problem, remedy=f"{problem.remedy} {advice}".strip())


class _Adviser:
    """For the faults of one column. `values` are all the different cells that cannot be read."""

    def __init__(self, table: Table, field: str, values: Sequence[str]) -> None:
        self.table, self.field, self.what = table, field, table.reading.table
        k = table.layout.fields.get(field)
        self.header = "" if k is None else table.layout.header[k]
        self.cells = set() if k is None else set(table.layout.filled(k))
        self.marks = sorted(filter(means_unknown, values))
        self.all_faulty = bool(self.cells) and self.cells <= set(values)
        self.are_flags = all(answer(cell) is not None for cell in self.cells)
        self.word_set = self._word_set(values) if field == "triage" else None

    def advice(self, problem: Problem) -> str:
        value, field, what = problem.value, self.field, self.what
        if field == "lat":
            absent = not re.search("[1-9]", value) and "stations" not in problem.message
            return leave_unplaced_out(what) if absent else ""
        if not self.header:
            return ""
        if field == "triage":
            return self._for_triage(value)
        if value in self.marks:
            known = self.table.reading.unknown
            marks = [*sorted(known.get(field, known.get(EVERY_FIELD, ()))), *self.marks]
            key = "unknown" if EVERY_FIELD in known else ("unknown", field)
            return f"If it means unknown, write {under_read(what, key, marks)}."
        measures = columns_of(what)[field].kind.measures
        if measures and self.are_flags:
            return f"If it is a yes or no, write {flag_lines(self.table, field, [*self.cells])}."
        if measures == "time" and (advice := self._for_time(problem)) is not None:
            return advice
        if self.all_faulty:
            return f"If the column is not {field} at all, write {under_columns(what, field, '')}."
        return ""

    def _for_time(self, problem: Problem) -> str | None:
        value, key = problem.value, ("units", self.field)
        if re.fullmatch(r"0\d{3}", value) or "Excel's way" in problem.message:
            return f"For clock times, write {under_read(self.what, key, 'clock')}."
        if re.fullmatch(r"1\d{9}(\d{3})?", value):
            return f"For Unix time, write {under_read(self.what, key, 'unix')}."
        if "days after the start" in problem.message and self.field == "reported":
            window = under_read(self.what, ("window", "to"), 240)
            return f"To keep only the first four hours, write {window}."
        times = [name for _, name in self.table.layout.unused() if "time" in words_of(name)]
        if is_date(value) and times:
            joined = under_columns(self.what, self.field, [self.header, times[0]])
            return f"To join it to its time, write {joined}."
        return "" if is_time(value) else None

    def _for_triage(self, value: str) -> str:
        dropping = under_read(self.what, ("drop", self.header), [value])
        if self.word_set:
            return f"For that set of words, write {at_the_top('triage_words', self.word_set)}."
        return (
            f"To list your own labels, write {line('labels', [value])} under [triage.red], "
            f"or under the class that it means. To leave these rows out, write {dropping}."
        )

    def _word_set(self, values: Sequence[str]) -> str | None:
        """The set that knows every word that was refused."""
        labels = self.table.reading.labels
        names = sorted(
            WORD_SETS, key=lambda name: name != "nato" or "t4" not in map(folded, values)
        )
        for name in names:
            if all(known_triage(value, {**WORD_SETS[name], **labels}) for value in values):
                return name
        return None
