"""The colours of every page, and the Matplotlib style that matches them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Red, yellow and green differ in lightness and lean to orange and blue, so they stay apart under
# the common kinds of colour blindness. Shapes say the same as the colours all the same.
COLOURS = {
    "red": "#c5301c",
    "yellow": "#f2b705",
    "green": "#23a58a",
    "black": "#23272e",
    "plan": "#1d4f9e",
    "empty": "#3f97d9",  # driving with nobody aboard
    "flight": "#b5179e",
    "queue": "#e8590c",  # waiting at a hospital
    "slowed": "#e9a559",
    "forecast": "#c08ad0",  # a road that will close
    "rule": "#8b95a3",  # the nearest-unit rule
    "unserved": "#7a1f8f",
    "ink": "#1b2430",
    "muted": "#596575",
    "grid": "#e2e6eb",
}
FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif'
TRIAGE_MARKERS = {"red": "^", "yellow": "D", "green": "o", "black": "s"}
SERIES = (COLOURS["plan"], "#e08214", "#56b4e9", "#cc79a7", "#117755", COLOURS["rule"])

_RC: Any = {
    "axes.axisbelow": True,
    "axes.edgecolor": COLOURS["rule"],
    "axes.grid": True,
    "axes.labelcolor": COLOURS["muted"],
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "font.size": 10,
    "grid.color": COLOURS["grid"],
    "legend.frameon": False,
    "lines.linewidth": 2,
    "svg.fonttype": "none",  # the browser draws the text, and has fonts for every script
    "svg.hashsalt": "ambroute",  # the same chart gives the same bytes
    "text.color": COLOURS["ink"],
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "xtick.color": COLOURS["muted"],
    "ytick.color": COLOURS["muted"],
}


@contextmanager
def chart_style() -> Iterator[None]:
    """Draw inside this. It leaves the caller's own Matplotlib settings as they were."""
    import matplotlib as mpl
    from matplotlib.rcsetup import cycler  # type: ignore[attr-defined,unused-ignore]

    with mpl.rc_context(_RC | {"axes.prop_cycle": cycler(color=SERIES)}):
        yield


@contextmanager
def chart(*, width_in: float = 8.5, height_in: float = 3.8) -> Iterator[Figure]:
    """An empty figure in the pages' style: `with chart() as figure: axes = figure.subplots()`."""
    from matplotlib.figure import Figure

    with chart_style():
        yield Figure(figsize=(width_in, height_in), layout="constrained")
