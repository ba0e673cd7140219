"""CSV that is safe to open in a spreadsheet."""

from __future__ import annotations

import csv
import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


BYTE_ORDER_MARK = "\ufeff"  # without it, Excel reads UTF-8 as the local code page
FORMULA = re.compile(r"[\t\r\0]|\s*[=+\-@＝＋－＠]")
SEPARATOR = re.compile("[;\t]")
# A spreadsheet that splits at semicolons or tabs alone ignores the quotes of a comma-separated
# file. So it starts a new cell after each of those in a text, and after each line break.
INNER_FORMULA = re.compile(r'(?<=[;\t\r\n])(?=[\s"\0]*[=+\-@＝＋－＠])')


def csv_text(table: pd.DataFrame) -> str:
    """`table` as CSV, to be saved as UTF-8. The index is written only if it has a name.

    Text that a spreadsheet would run as a formula gets an apostrophe in front. Numbers do not.
    """
    safe = unindexed(table).astype(object)
    for column in range(safe.shape[1]):
        safe.iloc[:, column] = [_as_text(cell) for cell in safe.iloc[:, column]]
    safe = safe.rename(columns=_as_text)
    cells = (*safe.columns, *safe.to_numpy().flat)
    splits = any(isinstance(cell, str) and SEPARATOR.search(cell) for cell in cells)
    text = safe.to_csv(
        index=False,
        lineterminator="\r\n",
        quoting=csv.QUOTE_NONNUMERIC if splits else csv.QUOTE_MINIMAL,
    )
    return BYTE_ORDER_MARK + str(text)


def unindexed(table: pd.DataFrame) -> pd.DataFrame:
    """`table` with its index as columns, if the index has a name."""
    return table.reset_index() if any(table.index.names) else table


def _as_text(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    return ("'" if FORMULA.match(cell) else "") + INNER_FORMULA.sub("'", cell)
