"""A study's page: an answer, then the charts and tables behind it, in the report's look.

Colours and `chart()` are in `arp.report.style`.
"""

from __future__ import annotations

import base64
import copy
import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from arp.report.spreadsheet import unindexed
from arp.report.style import chart_style
from arp.report.templating import render

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


# A chart is laid out again for a phone, where shrinking it would make its text too small to read.
WIDTH_IN = 3.7  # about the 350 px that a card has on a phone, so 10 pt stays legible
TITLE_LETTERS = 34
AXIS_LETTERS = 40
LABEL_LETTERS = 16
NAMES_LETTERS = 12  # of a title, that names down the side take away
PANEL_SHARE = 0.7  # of its height in a row, for a stacked panel with no list of names


@dataclass(frozen=True, kw_only=True, eq=False)
class Section:
    """One card of a page. Draw `figure` with `arp.report.style.chart`."""

    heading: str
    text: str = ""  # plain text; an empty line starts a paragraph
    figure: Figure | None = None
    table: pd.DataFrame | None = None  # a cell may have a second, smaller line
    front: bool = False  # it is on a first page that prints by itself, in place of the answer


def study_page(*, title: str, answer: str, sections: Sequence[Section]) -> str:
    """One self-contained HTML page. Every string is shown as text, never as markup."""
    cards = [
        {
            "heading": section.heading,
            "front": section.front,
            "paragraphs": [part for part in section.text.split("\n\n") if part.strip()],
            "image": None if section.figure is None else _images(section.figure),
            "table": None if section.table is None else _table(section.table),
        }
        for section in sections
    ]
    return render("study.html", title=title, answer=answer, cards=cards)


def _images(figure: Figure) -> dict[str, str]:
    with chart_style():  # tick labels are made only now
        return {"narrow": _data_url(_narrowed(figure)), "wide": _data_url(figure)}


def _data_url(figure: Figure) -> str:
    svg = io.BytesIO()
    with warnings.catch_warnings():  # the browser draws the text, whatever this font lacks
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _table(table: pd.DataFrame) -> dict[str, Any]:
    columns = [column for _, column in unindexed(table).items()]
    return {
        "headings": [str(column.name).replace("_", " ") for column in columns],
        "numeric": [column.dtype.kind in "iuf" for column in columns],
        "rows": list(zip(*map(_cells, columns), strict=True)),
    }


def _cells(column: pd.Series) -> list[str]:
    """A column as text. Its numbers share their decimals: fewer when they are large or whole."""
    known = column.dropna()
    shape = "{}"
    if column.dtype.kind == "f":
        finite = [abs(value) for value in known if math.isfinite(value)]
        largest = max(finite, default=0)
        plain = largest >= 1000 or all(value == int(value) for value in finite)
        shape = f"{{:,.{0 if plain else 1 if largest >= 10 else 2}f}}"
    elif column.dtype.kind == "b":
        column = column.map({True: "yes", False: "no"})
    return [
        "–" if missing else shape.format(value)
        for value, missing in zip(column, column.isna(), strict=True)
    ]


def _narrowed(wide: Figure) -> Figure:
    """Lay a copy of the chart out for a phone, with its panels stacked and its labels wrapped."""
    figure = copy.deepcopy(wide)
    panels, height_in = figure.axes, float(figure.get_size_inches()[1])
    named = [_wrap_names(axes) for axes in panels]
    if _in_a_row(panels):
        _stack(figure)
        height_in *= len(panels) * (1 if any(named) else PANEL_SHARE)
    elif not any(named):
        height_in = min(height_in, 1.3 * WIDTH_IN)
    taken = NAMES_LETTERS if any(named) else 0
    for axes in panels:
        axes.set_title(textwrap.fill(axes.get_title("left"), TITLE_LETTERS - taken), loc="left")
        axes.set_xlabel(textwrap.fill(axes.get_xlabel(), AXIS_LETTERS - taken))
    figure.set_size_inches(WIDTH_IN, height_in + _wrap_keys(figure))
    return figure


def _in_a_row(panels: list[Axes]) -> bool:
    places = [axes.get_subplotspec() for axes in panels]
    shapes = {place.get_geometry()[:2] if place else None for place in places}
    return len(panels) > 1 and shapes == {(1, len(panels))}


def _stack(figure: Figure) -> None:
    """Each panel gets the labels that only the first one showed."""
    first = figure.axes[0]
    grid = figure.add_gridspec(len(figure.axes), 1)
    for row, axes in enumerate(figure.axes):
        axes.set_subplotspec(grid[row])
        if axes.get_shared_y_axes().joined(axes, first):
            axes.tick_params(labelleft=True)
            axes.set_ylabel(first.get_ylabel(), visible=True)


def _wrap_names(axes: Axes) -> bool:
    """Wrap the names down the side of a panel. False if it has numbers there instead."""
    from matplotlib.ticker import ScalarFormatter

    if isinstance(axes.yaxis.get_major_formatter(), ScalarFormatter):
        return False
    names = [label.get_text() for label in axes.get_yticklabels()]
    wrapped = [textwrap.fill(name, LABEL_LETTERS, max_lines=3, placeholder="…") for name in names]
    if names:
        axes.set_yticks(axes.get_yticks(), wrapped, fontsize=9)
    return True


def _wrap_keys(figure: Figure) -> float:
    """Set each key in as many columns as fit. Returns the inches of height that this adds."""
    rows = 0
    for key in list(figure.legends):
        names = [text.get_text() for text in key.get_texts()]
        handles = [handle for handle in key.legend_handles if handle]
        longest = max(map(len, names), default=0)
        columns = 3 if longest <= 9 else 2 if longest <= 19 else 1
        figure.legends.remove(key)  # in a copy, `key.remove` is still bound to the original
        figure.legend(handles, names, loc="outside upper left", ncols=columns, fontsize=9)
        rows += max(len(names) - 1, 0) // columns
    return 0.2 * rows
