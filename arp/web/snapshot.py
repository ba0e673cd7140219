"""A scenario's files as they were at one moment, and all that reading them showed."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from arp.errors import InputError, Problem
from arp.reading.config.inject_schema import StepSection
from arp.reading.config.layers import Layer, read_layers
from arp.reading.config.tables import Edited
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.text import read_bytes
from arp.reading.loading import confirmed, drafted
from arp.roads.placing import place_rows
from arp.roads.snapping import OFF_ROAD
from arp.scenario import Scenario, limits, shortages
from arp.scenario.columns import TableName
from arp.scenario.news import known_at
from arp.scenario.records import Located
from arp.scenario.travel import companions
from arp.web.maps import Map, Maps, hashed
from arp.web.storage.folder import Folder

Stamp = bytes | tuple[int, int] | None  # a scenario file's content; another's size and time


@dataclass(frozen=True)
class Join:
    """Where a row meets the road."""

    lat: float
    lon: float
    street: str


@dataclass(eq=False)
class Snapshot:
    path: Path
    stamps: dict[Path, Stamp] = field(default_factory=dict)
    found: Diagnostics = field(default_factory=Diagnostics)
    layers: list[Layer] = field(default_factory=list)  # none if a scenario file cannot be read
    draft: Scenario | None = None  # whatever could be read
    tables: Mapping[TableName, Edited] = field(default_factory=dict)
    scenario: Scenario | None = None  # if there is no error
    map: Map | None = None
    joins: dict[tuple[type, str], Join] = field(default_factory=dict)  # by kind of row, and id
    step: StepSection | None = None

    @property
    def revision(self) -> str:
        return hashed(list(self.stamps.values()))

    @property
    def content(self) -> bytes:
        """Of the scenario's own file."""
        return own if isinstance(own := self.stamps.get(self.path), bytes) else b""

    def is_current(self, folder: Folder) -> bool:
        return all(_stamp(path, folder) == stamp for path, stamp in self.stamps.items())

    @cached_property
    def now(self) -> Scenario | None:
        """The draft, with the injects that have happened by the clock of an exercise."""
        if self.draft is None or self.step is None:
            return self.draft
        return known_at(self.draft, self.step.at_min, foresight=True)

    def ready(self) -> Scenario:
        if self.scenario is None:
            raise InputError(*self.found.errors)
        return self.scenario

    def roads(self) -> tuple[Scenario, Map]:
        if self.now is not None and self.map is not None:
            return self.now, self.map
        if self.draft is not None and self.draft.travel.matrix is not None:
            raise InputError("This needs a road map, and the scenario has a matrix.")
        raise InputError(*self.found.errors)


def take_snapshot(path: Path, folder: Folder, maps: Maps) -> Snapshot:
    """Read a scenario. Each file is admitted by the folder and stamped before it is opened."""
    shot = Snapshot(path)
    found = shot.found

    def admit(file: Path) -> None:
        shot.stamps[file] = _stamp(file, folder)
        folder.readable(file)
        for part in companions(file).values():
            admit(part)

    with found.collecting():
        shot.layers = read_layers(path, found, admit=admit)
        shot.step = shot.layers[-1].settings.step
        found.orders_may_lapse = shot.step is not None
        files = [file for layer in shot.layers for file in layer.files()]
        for file in [*files, *([path.parent / shot.step.follows] if shot.step else [])]:
            if file not in shot.stamps:
                admit(file)
        shot.draft, shot.tables = drafted(shot.layers, found)
    if (draft := shot.draft) is not None:
        with suppress(InputError):  # each fault is in `found` already, with its own row
            shot.scenario = confirmed(draft, found)
            if shot.step is None:  # they count from minute 0, and would be false later on
                found.warnings += shortages(draft)
        with found.collecting():
            if (map_ := maps.of(draft.travel)) is not None:
                shot.map = map_
                _join_roads(shot, map_, draft)
                map_.under(draft.travel)
    if found.errors:
        shot.scenario = None
    return shot


def _stamp(path: Path, folder: Folder) -> Stamp:
    try:
        target = folder.readable(path)
        if target.suffix.lower() == ".toml":
            return read_bytes(target, limits.SCENARIO_BYTES)
        status = target.stat()
    except (InputError, OSError):
        return None
    return status.st_size, status.st_mtime_ns


def _join_roads(shot: Snapshot, map_: Map, scenario: Scenario) -> None:
    """Put each row on its road. One that is off the map is an error, and spares the others."""
    tables = *scenario.casualties, *scenario.ambulances, *scenario.hospitals
    network, rows = map_.network, [row for row in tables if row.lat is not None]
    while rows:
        try:
            snapped, questions, doubts = place_rows(map_.snapper, rows, scenario.travel.off_road_m)
        except InputError as error:
            shot.found.errors += error.problems
            rows = _without(rows, error.problems)
            continue
        shot.found.errors += questions
        shot.found.warnings += doubts
        spots = network.spots(snapped.segment, snapped.fraction).round(6).tolist()
        for row, segment, (lon, lat) in zip(rows, snapped.segment.tolist(), spots, strict=True):
            if segment != OFF_ROAD:
                street = network.ways[network.way[segment]].name
                shot.joins[type(row), row.id] = Join(lat, lon, street)
        return


def _without(rows: list[Located], problems: tuple[Problem, ...]) -> list[Located]:
    faulty = {(problem.file, problem.row) for problem in problems}
    rest = [row for row in rows if (row.file, row.row) not in faulty]
    return rest if len(rest) < len(rows) else []
