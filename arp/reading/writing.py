"""Records as rows that read back to the same records, and the workbook that planners fill in."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from arp.reading.tables.header import Vocabulary
from arp.scenario.columns import Cell, Column
from arp.scenario.records import RECORD_TYPES, Casualty, Located, columns_of


def table_rows(table: str, records: Sequence[Located]) -> list[dict[str, Cell]]:
    """Return a row for each record, with the user's own columns last. None is an empty cell.

    An own column whose header would be taken for a declared one gets `input_` in front.
    """
    columns = declared_cells(table, records)
    vocabulary = Vocabulary(table, {}, None)
    for own in dict.fromkeys(name for record in records for name in record.extra):
        header = own
        while header in columns or vocabulary.meaning(header):
            header = f"input_{header}"
        columns[header] = [record.extra.get(own) for record in records]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def declared_cells(table: str, records: Sequence[Located]) -> dict[str, list[Cell]]:
    """Return the cells of each declared column."""
    return {
        name: [_cell(record, name, column) for record in records]
        for name, column in columns_of(table).items()
        if name != "count"
    }


def _cell(record: Located, name: str, column: Column) -> Cell:
    if name == "triage" and isinstance(record, Casualty) and record.is_expectant:
        return "expectant"
    value = getattr(record, name)
    # An empty cell among beds would be asked about.
    return column.kind.write(value) if name == "beds" else column.cell(value)


def template_workbook(*, rows: Mapping[str, Sequence[Mapping[str, Any]]] | None = None) -> bytes:
    """Return an .xlsx file with sheets for casualties, ambulances, hospitals and scenes.

    It has headers only, so that no example is ever planned for by mistake, unless `rows` gives
    some by sheet and column.
    """
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for table in RECORD_TYPES:
        columns = columns_of(table)
        offered = [name for name, column in columns.items() if column.in_template]
        given = (rows or {}).get(table, ())
        headers = list(dict.fromkeys([*offered, *(key for row in given for key in row)]))
        sheet = book.create_sheet(table)
        _write_header(sheet, headers, columns)
        for number, row in enumerate(given, 2):
            for name, value in row.items():
                cell = sheet.cell(number, headers.index(name) + 1, value)
                if isinstance(value, str):
                    cell.data_type = "s"  # a name that starts with = is no formula
    book.save(file := io.BytesIO())
    return file.getvalue()


def _write_header(sheet: Any, headers: Sequence[str], columns: Mapping[str, Column]) -> None:
    from openpyxl.comments import Comment
    from openpyxl.styles import Font
    from openpyxl.worksheet.datavalidation import DataValidation

    sheet.freeze_panes = "B2"
    for number, name in enumerate(headers, 1):
        cell = sheet.cell(1, number, name)
        cell.data_type = "s"  # a header that starts with = is no formula
        cell.font = Font(bold=True)
        if column := columns.get(name):
            cell.comment = Comment(_note(column), "ambroute", height=110, width=260)
        letter = cell.column_letter
        sheet.column_dimensions[letter].width = 28 if name == "name" else 14
        if name == "id":
            sheet.column_dimensions[letter].number_format = "@"  # text, so 007 keeps its zeros
        if column and column.kind.choices:
            options = ",".join(column.kind.choices)
            choices = DataValidation(type="list", formula1=f'"{options}"', allow_blank=True)
            choices.add(f"{letter}2:{letter}1048576")
            sheet.add_data_validation(choices)


def _note(column: Column) -> str:
    default = column.default_in_words
    if_empty = "" if default == "required" else f"If empty: {default}."
    return " ".join(filter(None, (column.help.replace("`", ""), column.kind.advice, if_empty)))
