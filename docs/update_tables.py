"""Rewrite the manual's generated tables from their declarations: python -m docs.update_tables

A page marks the place of one with two lines, `<!-- table: NAME -->` and `<!-- end table -->`.
To add another, give TABLES a function that yields its header and then its rows.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from arp.objectives import OBJECTIVES
from arp.scenario.classes import DEFAULT_TRIAGE
from arp.scenario.records import RECORD_TYPES, SHARED_COLUMNS, columns_of
from arp.scenario.values.keywords import WORD_SETS

PAGES = sorted(Path(__file__).parent.glob("*.md"))
MARKED = re.compile(r"^(<!-- table: (\S+) -->\n).*?^(<!-- end table -->)$", re.M | re.S)


def column_rows(table: str) -> Iterator[Sequence[str]]:
    yield "Column", "Default", "Meaning", "Also headed"
    for name, column in columns_of(table).items():
        if name not in SHARED_COLUMNS:
            headers = ", ".join(header for rank in column.headers for header in rank)
            yield f"`{name}`", column.default_in_words, column.help, headers


def objective_rows() -> Iterator[Sequence[str]]:
    yield "Objective", "Minimizes"
    for objective in OBJECTIVES.values():
        yield f"`{objective.name}`", objective.meaning


def triage_word_rows() -> Iterator[Sequence[str]]:
    yield "`triage_words`", *DEFAULT_TRIAGE
    for name, words in WORD_SETS.items():
        own = [(word, level) for word, level in words.items() if word != level]
        cells = (", ".join(word for word, level in own if level == one) for one in DEFAULT_TRIAGE)
        yield f'`"{name}"`', *cells


TABLES: dict[str, Callable[[], Iterable[Sequence[str]]]] = {
    **{table: partial(column_rows, table) for table in RECORD_TYPES},
    "objectives": objective_rows,
    "triage-words": triage_word_rows,
}


def markdown(rows: Iterable[Sequence[str]]) -> str:
    header, *body = ([cell.replace("|", r"\|") for cell in row] for row in rows)
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *body))


def updated(text: str) -> str:
    return MARKED.sub(lambda match: match[1] + markdown(TABLES[match[2]]()) + match[3], text)


def main() -> None:
    for page in PAGES:
        text = page.read_text("utf-8")
        if (new := updated(text)) != text:
            page.write_text(new, "utf-8", newline="\n")
            print(f"Updated {page.name}")


if __name__ == "__main__":
    main()
