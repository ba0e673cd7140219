"""What a scenario says about how one of its tables is to be read."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

from arp.errors import Problem
from arp.reading.tables.header import Vocabulary
from arp.scenario.classes import Triage
from arp.scenario.columns import TableName
from arp.scenario.values.coordinates import Position
from arp.scenario.values.times import DateOrder, Unit

EVERY_FIELD = ""


@dataclass(frozen=True, kw_only=True)
class Window:
    """From `first_min` up to, but not including, `last_min`."""

    first_min: float = 0.0
    last_min: float = math.inf
    column: str = "reported"


@dataclass(frozen=True, kw_only=True)
class Area:
    name: str  # such as "the map"
    holds: Callable[[Position], bool]


@dataclass(frozen=True, kw_only=True)
class Station:
    position: Position | None
    site: str
    faults: tuple[Problem, ...] = ()  # told of only if an ambulance is to stand there


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which rows are kept. Columns are named as the user wrote them."""

    keep: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    drop: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    window: Window | None = None
    area: Area | None = None
    drop_without_position: bool = False
    drop_repeats: bool = False
    lenient: bool = False  # a test of a column that the file lacks is skipped
    moved: frozenset[str] = frozenset()  # ids whose position a [change] gives

    @property
    def cuts(self) -> bool:
        """Whether the table may be a small part of its file."""
        return self != Selection(lenient=self.lenient, moved=self.moved)


@dataclass(frozen=True, kw_only=True)
class Reading:
    table: TableName
    on_roads: bool | None  # or else on a matrix; None if a fault leaves that unknown
    has_scenes: bool = False  # the scenario has a table of scenes, or adds one
    start: datetime | None = None
    labels: Mapping[str, Triage] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)  # also `count.red` and the like
    date_columns: Mapping[str, str] = field(default_factory=dict)  # by the field that each dates
    crs: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    selection: Selection = Selection()
    units: Mapping[str, Unit] = field(default_factory=dict)
    dates: DateOrder | None = None
    unknown: Mapping[str, frozenset[str]] = field(default_factory=dict)  # by field or EVERY_FIELD
    default: Mapping[str, str] = field(default_factory=dict)
    stated_defaults: frozenset[str] = frozenset()  # with those stated as "", for the usual one
    utc_offsets: Mapping[str, str] = field(default_factory=dict)  # such as "-05:00", or "local"
    clock_times: str | None = None  # whether one over 12 hours away is "ahead" or "past"
    tag_separator: str | None = None
    accept_irregular_rows: bool = False
    ignore: tuple[str, ...] = ()
    stations: Mapping[str, Station] | None = None  # by each of their names, as a `comparable`

    @cached_property
    def vocabulary(self) -> Vocabulary:
        return Vocabulary(self.table, self.columns, self.on_roads, self.has_scenes)

    def plain(self) -> "Reading":
        """Return the reading for rows that are written in the scenario itself."""
        return replace(
            self,
            columns={},
            date_columns={},
            decimal=".",
            selection=Selection(),
            units={},
            utc_offsets={},
            unknown={},
            default={},
        )
