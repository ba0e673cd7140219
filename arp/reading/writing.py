"""Records as rows of a table, which read back to the same records."""

from collections.abc import Sequence

from arp.reading.tables.vocabulary import Vocabulary
from arp.scenario.columns.kinds import Cell
from arp.scenario.records import Located, columns_of


def table_rows(table: str, records: Sequence[Located]) -> list[dict[str, Cell]]:
    """A row for each record, with the user's own columns last. None is an empty cell.

    An own column whose header would be taken for a declared one gets `input_` in front.
    """
    columns = declared_cells(table, records)
    since = max(columns_of(table)[name].since for name in columns)
    vocabulary = Vocabulary(table, {}, None, since)
    for own in dict.fromkeys(name for record in records for name in record.extra):
        header = own
        while header in columns or vocabulary.meaning(header):
            header = f"input_{header}"
        columns[header] = [record.extra.get(own) for record in records]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def declared_cells(table: str, records: Sequence[Located]) -> dict[str, list[Cell]]:
    """The cells of each declared column.

    A column of a later format is left out while no record uses it, so that the table of a format 1
    scenario stays one of format 1.
    """
    cells = {}
    for name, column in columns_of(table).items():
        values = [getattr(record, name) for record in records]
        in_use = column.since == 1 or any(value != column.default for value in values)
        if in_use and name != "count":
            cells[name] = [column.cell(value) for value in values]
    return cells
