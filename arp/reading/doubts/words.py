"""Values that were read, but may not mean what they were taken for."""

from collections import Counter
from collections.abc import Iterator, Sequence

from arp.errors import Problem
from arp.reading.tables.table import Table
from arp.scenario.records import columns_of
from arp.scenario.remedies import at_the_top, under_read
from arp.scenario.values.keywords import keyword
from arp.scenario.values.triage_words import known_triage
from arp.wording import counted, folded, listed, shown


def ambiguous_triage(table: Table) -> Iterator[Problem]:
    """Delayed is the second class in START and NATO, and the third in Britain."""
    layout, labels = table.layout, table.reading.labels
    if "triage" not in layout.fields or "delayed" in labels:
        return
    k = layout.fields["triage"]
    cells = Counter(layout.filled(k))
    delayed = [cell for cell in cells if folded(cell) == "delayed"]
    british = any("urgent" in keyword(word) for word in (*cells, *labels))
    # Where another word stands for green, and none for the British second class, it is clear.
    if delayed and (british or all(known_triage(cell, labels) != "green" for cell in cells)):
        rows = counted(sum(cells[cell] for cell in delayed), "row")
        message = (
            f"{shown(delayed[0])}, in {rows}, is read as yellow, but in Britain it means green"
        )
        sets = ("british", "start") if british else ("start", "british")
        meanings = {"british": "For green", "start": "For yellow"}
        remedy = " ".join(
            f"{meanings[one]}, write {at_the_top('triage_words', one)}." for one in sets
        )
        first = next(number for number, row in layout.body if row[k] in delayed)
        yield Problem(message, remedy, layout.label, first, layout.header[k], delayed[0])


def unknown_values(table: Table) -> Iterator[Problem]:
    """An unknown number takes its default, and no limit on beds is a poor guess."""
    layout, reading = table.layout, table.reading
    columns = columns_of(reading.table)
    for field, k in layout.fields.items() if reading.unknown else ():
        column = columns.get(name := field.partition(".")[0])
        if not column or not column.kind.numeric or name in ("lat", "lon", *reading.default):
            continue
        if rows := [row for row in layout.body if table.texts.is_unknown(field, row[1][k])]:
            taken = column.default_in_words if name == field else "0"
            message = f"is unknown for {_names(table, rows)}, and is taken as: {taken}"
            example = column.kind.example
            value = (
                float(example) if "." in example else int(example) if example.isdigit() else example
            )
            line = under_read(reading.table, ("default", field), value)
            remedy = f"To state what it should be, write {line}, or another value."
            remedy = remedy if name == field else "Count them under another class, or in [add]."
            yield Problem(message, remedy, layout.label, rows[0][0], layout.header[k])


def _names(table: Table, rows: Sequence[tuple[int, list[str]]]) -> str:
    text = table.texts.text
    return listed([text("name", cells) or text("id", cells) or f"row {n}" for n, cells in rows], 10)
