"""Rows that an unused column marks as closed, out of service or cancelled."""

import re
from collections import Counter
from collections.abc import Iterator

from arp.errors import Problem
from arp.reading.doubts.unused import unused_columns
from arp.reading.tables.table import Table
from arp.scenario.remedies import under_read
from arp.scenario.values.keywords import answer, keyword
from arp.wording import counted, folded, listed, shown

_GONE = re.compile(
    r"(permanently |temporarily |temp\.? )?closed( [\d(].*)?|inactive|out of (service|order)|oos"
    r"|not (in service|operational|functional|functioning|open|active)"
    r"|non ?(operational|functional)|off ?(duty|line|road|shift)|(in |under )?(maintenance|repair)"
    r"|decommissioned|retired|demolished|destroyed|evacuated|suspended|disused|abandoned"
    r"|(on )?diver(t|sion)|under construction|planned|proposed|cerrad[oa]|inactiv[oa]"
    r"|fuera de servicio|fermée?|hors service|geschlossen|außer dienst|fechad[oa]|chius[oa]"
)
# In a log, "closed" only means that the call is over.
_VOID = re.compile(
    r"(cancell?ed|duplicate)( .*)?|void|hoax|false (alarm|call)|test call|anulad[oa]"
)
_YES_IF_THERE = {"open", "active", "inservice", "operational", "functional", "onduty", "available"}
_YES_IF_GONE = {
    "closed",
    "inactive",
    "outofservice",
    "cancelled",
    "canceled",
    "deleted",
    "duplicate",
}
_STATUS = ("status", "availab", "estado", "condition", "unitstate")
_LONGEST = 40


def rows_out_of_use(table: Table) -> Iterator[Problem]:
    layout, what = table.layout, table.reading.table
    for k, name in unused_columns(table):
        cells = Counter(layout.filled(k))
        if marks := [cell for cell in cells if len(cell) < _LONGEST and _is_gone(cell, name, what)]:
            rows = counted(sum(cells[mark] for mark in marks), "row")
            message = f"{listed([shown(mark) for mark in marks])} is in {rows}, which the plan uses"
            remedy = (
                f"To leave such rows out, write {under_read(what, ('drop', name), marks)}. "
                f"If not, write {under_read(what, 'ignore', [*table.reading.ignore, name])}."
            )
            first = next(number for number, row in layout.body if row[k] in marks)
            yield Problem(message, remedy, layout.label, first, name, marks[0])


def _is_gone(cell: str, header: str, table: str) -> bool:
    word = keyword(re.sub(r"[_-]+", " ", cell))
    if (_VOID if table == "casualties" else _GONE).fullmatch(word):
        return True
    if word in ("unavailable", "not available"):  # in a registry, it mostly means unknown
        return table != "casualties" and any(part in folded(header) for part in _STATUS)
    if (said := answer(word)) is None:
        return False
    flag = folded(header).removeprefix("is")
    if table == "casualties":
        return said and flag in _YES_IF_GONE - {"closed"}
    return flag in (_YES_IF_GONE if said else _YES_IF_THERE)
