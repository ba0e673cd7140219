"""The outline of a scenario's map, for code that lies below the reading of maps.

A scenario can keep only the rows that are on its map, but maps are read by `arp.roads`, which
depends on scenarios. So the package's `__init__` hands the function in here.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shapely import Geometry

    from arp.scenario.travel import Travel

_draw: Callable[[Travel], Geometry]


def provide(draw: Callable[[Travel], Geometry]) -> None:
    global _draw
    _draw = draw


def outline_of(travel: Travel) -> Geometry:
    """In longitude and latitude."""
    return _draw(travel)
