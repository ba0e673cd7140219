"""News as it is stated: the [[injects]] of a scenario, and the delays and positions of a replan."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, islice
from numbers import Real
from typing import Any

from arp.errors import BadValue, InputError, Problem
from arp.reading.config.inject_schema import InjectSection
from arp.reading.config.layers import Key, Layer
from arp.reading.config.tables import Tables, edit_rows
from arp.reading.config.travel import NO_ROADS, minute_of, road_change
from arp.reading.config.triage import triage_labels
from arp.reading.diagnostics import Diagnostics
from arp.reading.tables.records import with_records
from arp.scenario import Ambulance, Casualty, Scenario, Triage
from arp.scenario.flights import unplaced_for_flights
from arp.scenario.model import Inject, InjectKind, Spot
from arp.scenario.news import after_news, deciding_columns, row_news
from arp.scenario.records import RECORD_TYPES, Located
from arp.scenario.values.keywords import keyword, triage
from arp.wording import hint, listed, shown

Position = str | tuple[float, float]  # the id of a row or a matrix's site, or lat and lon

# For each kind that names a row: the row's table, and the further keys that go with the kind.
SUBJECTS: Mapping[InjectKind, tuple[str, tuple[str, ...]]] = {
    "breakdown": ("ambulances", ()),
    "delay": ("ambulances", ("minutes",)),
    "position": ("ambulances", ("place", "lat", "lon")),
    "hospital_lost": ("hospitals", ()),
    "walk_ins": ("hospitals", ("count", "triage")),
    "worsens": ("casualties", ("to",)),
}
_ROAD_KINDS: tuple[InjectKind, ...] = ("closure", "slowdown", "reopen")
_ROW_KINDS: tuple[InjectKind, ...] = ("add", "change", "remove")
_WORSENING: tuple[Triage, ...] = ("green", "yellow", "red", "black")


@dataclass(frozen=True)
class _Written:
    layer: Layer
    number: int
    given: InjectSection

    @property
    def key(self) -> Key:
        return "injects", self.number

    def refusal(self, key: str, complaint: str, remedy: str) -> InputError:
        path = (*self.key, key) if key else self.key
        return InputError(self.layer.problem(path, complaint, remedy))

    def required(self, key: str, example: str) -> Any:
        if (value := getattr(self.given, key)) is None:
            raise self.refusal("", f"needs {key}", f"Add a line such as {key} = {example}.")
        return value


def read_injects(
    layers: Sequence[Layer], scenario: Scenario, tables: Tables, found: Diagnostics
) -> tuple[Inject, ...]:
    """The injects in the order in which they happen, with one for each row of a group."""
    timed = []
    for written in _kept(layers, found):
        with found.collecting():
            at_min = minute_of(
                written.given.at, written.layer, (*written.key, "at"), scenario.start
            )
            timed.append((at_min, written))
    reader = _Reader(layers, scenario, tables, found)
    for at_min, written in sorted(timed, key=lambda pair: pair[0]):
        faults = len(found.errors)
        with found.collecting():
            reader.read(written, at_min)
        if (own := found.errors[faults:]) and _is_overtaken(written, layers):
            message = f"the inject at minute {at_min:g} lapses, since {own[0].message}"
            found.warnings.append(replace(own[0], message=message, remedy="", choices=()))
            del found.errors[faults:]
    return tuple(reader.injects)


def _is_overtaken(written: _Written, layers: Sequence[Layer]) -> bool:
    """Whether a later file is a step of an exercise or removes rows, and so may rule it out."""
    later = dropwhile(lambda layer: layer is not written.layer, layers)
    return any(
        one.settings.step or any(getattr(one.settings.remove, table) for table in RECORD_TYPES)
        for one in islice(later, 1, None)
    )


def _kept(layers: Sequence[Layer], found: Diagnostics) -> list[_Written]:
    """A what-if drops the injects that it names, and those of the rows that it removes."""
    kept: list[_Written] = []
    for layer in layers:
        removals, names = layer.settings.remove, [one.given.name for one in kept if one.given.name]
        for name in removals.injects:
            if keyword(name) not in map(keyword, names):
                remedy = f"{hint(name, names)}They go by their name: {listed(names) or 'none'}."
                complaint = f"names {shown(name)}, which is not among the injects"
                found.errors.append(layer.problem(("remove", "injects"), complaint, remedy))
            kept = [one for one in kept if keyword(one.given.name) != keyword(name)]
        for kind, (table, _) in SUBJECTS.items():
            gone = getattr(removals, table)
            kept = [one for one in kept if not _is_among(getattr(one.given, kind) or "", gone)]
        kept += (_Written(layer, k, given) for k, given in enumerate(layer.settings.injects))
    return kept


def _is_among(id_: str, ids: Sequence[str]) -> bool:
    """Whether `ids` name the row itself, or the row with a `count` that it belongs to."""
    return id_ in ids or id_.rpartition("/")[0] in ids


def _kind(written: _Written) -> InjectKind:
    """One inject may add, change and remove rows. It then counts as a change."""
    stated, known = written.given.model_fields_set, (*_ROAD_KINDS, *SUBJECTS, *_ROW_KINDS)
    kinds = [kind for kind in known if kind in stated]
    if kinds and set(kinds) <= set(_ROW_KINDS):
        kinds = ["change"]
    if len(kinds) != 1:
        complaint = f"gives {' and '.join(kinds)}" if kinds else "does not say what happens"
        raise written.refusal("", complaint, f"Give each inject one of {', '.join(known)}.")
    for kind, (_, keys) in SUBJECTS.items():
        if kind != kinds[0] and (astray := stated.intersection(keys)):
            raise written.refusal(min(astray), f"only goes with {kind}", "Delete it.")
    return kinds[0]


class _Reader:
    """Reads injects in the order of time, each against the incident as it stands by then."""

    def __init__(
        self, layers: Sequence[Layer], scenario: Scenario, tables: Tables, found: Diagnostics
    ) -> None:
        self.layers, self.tables, self.found = layers, tables, found
        self.now = self.as_edited = scenario  # the second has only the edits of rows
        self.injects: list[Inject] = []

    def read(self, written: _Written, at_min: float) -> None:
        kind = _kind(written)
        inject = Inject(at_min=at_min, kind=kind, name=written.given.name)
        if kind in _ROAD_KINDS:
            news = [self._of_a_road(inject, written)]
        elif kind in SUBJECTS:
            news = [self._of_a_row(inject, written, row) for row in self._named(written, kind)]
        else:
            news = [replace(one, name=inject.name) for one in self._edits(written, at_min)]
        self.injects += (replace(one, origin=(written.layer.label, written.number)) for one in news)
        self.now = after_news(self.now, news)
        if kind not in (*_ROAD_KINDS, *SUBJECTS):
            self.found.errors += unplaced_for_flights(self.now)

    def _of_a_road(self, inject: Inject, written: _Written) -> Inject:
        travel, kind = self.now.travel, inject.kind
        if travel.matrix is not None:
            raise written.refusal(kind, NO_ROADS, "Use roads, or take this inject out.")
        if (name := written.given.reopen) is None:
            given, title = getattr(written.given, kind), f"inject {written.number + 1}"
            road = road_change(given, written.layer, (*written.key, kind), title, self.now.start)
            if road.from_min <= inject.at_min:  # by the time it is heard of, it is no forecast
                road = replace(road, from_min=0.0)
            return replace(inject, road=road)
        roads = {one.name or one.street or "": one for one in (*travel.closures, *travel.slowdowns)}
        for label, road in roads.items():
            if keyword(label) == keyword(name):
                return replace(inject, road=road)
        known = listed(list(filter(None, roads))) or "none by then"
        complaint = f"= {shown(name)} is not among the closures and slowdowns"
        remedy = f"{hint(name, roads)}They go by their name or street: {known}."
        raise written.refusal(kind, complaint, remedy)

    def _named(self, written: _Written, kind: InjectKind) -> list[Located]:
        """Those with the inject's id: one, or all of a row with a `count`.

        An empty table of casualties is one that is about to be generated.
        """
        id_, table = getattr(written.given, kind), SUBJECTS[kind][0]
        rows: Sequence[Located] = getattr(self.now, table)
        named = [row for row in rows if row.id == id_]
        named = named or [row for row in rows if _is_among(row.id, [id_])]
        if not named and (rows or kind != "worsens"):
            known = [row.id for row in rows]
            remedy = f"{hint(id_, known)}The ids are {listed(known, 8) or 'none so far'}."
            raise written.refusal(kind, f"= {shown(id_)} is not an id among the {table}", remedy)
        return named

    def _of_a_row(self, inject: Inject, written: _Written, row: Located) -> Inject:
        inject, given = replace(inject, id=row.id), written.given
        if isinstance(row, Casualty):
            if inject.at_min < row.reported:
                complaint = f"is before {row.id} is reported, at minute {row.reported:g}"
                remedy = "Make it later, or change their triage instead."
                raise written.refusal("at", complaint, remedy)
            return replace(inject, triage=self._worse_class(written, row))
        if inject.kind == "delay":
            return replace(inject, minutes=written.required("minutes", "10"))
        if inject.kind == "walk_ins":
            level = "green" if given.triage is None else self._class(written, "triage")
            return replace(inject, count=written.required("count", "12"), triage=level)
        if inject.kind == "position" and isinstance(row, Ambulance):
            where = given.place or (
                written.required("lat", "-29.95"),
                written.required("lon", "-71.33"),
            )
            try:
                return replace(inject, spot=_spot(self.now, row, where))
            except InputError as error:
                [fault] = error.problems
                raise written.refusal(
                    "position", f"is wrong: {fault.message}", fault.remedy
                ) from None
        self._require_not_out(inject, written)
        return inject

    def _require_not_out(self, inject: Inject, written: _Written) -> None:
        """A second breakdown or loss is a slip, unless a change has brought the row back."""
        for earlier in reversed(self.injects):
            if any(row.id == inject.id for row in earlier.rows):
                return
            if (earlier.kind, earlier.id) == (inject.kind, inject.id):
                complaint = (
                    f"names {inject.id}, which is already out from minute {earlier.at_min:g}"
                )
                raise written.refusal(inject.kind, complaint, "Keep one of the two.")

    def _class(self, written: _Written, key: str) -> Triage:
        text = getattr(written.given, key)
        try:
            return triage(text, triage_labels(self.layers, Diagnostics()))
        except BadValue as fault:
            raise written.refusal(key, f"= {shown(text)} {fault.complaint}", fault.remedy) from None

    def _worse_class(self, written: _Written, person: Casualty) -> Triage:
        """One step worse, unless it is stated. Nobody turns black by default."""
        id_, was, text = person.id, person.triage, written.given.to
        worse = _WORSENING[_WORSENING.index(was) + 1 :]
        remedy = f"Write to = {' or '.join(map(shown, worse))}." if worse else "Take it out."
        if text is None:
            if len(worse) < 2:
                raise written.refusal("worsens", f"names {id_}, who is {was} by then", remedy)
            return worse[0]
        if (to := self._class(written, "to")) not in worse:
            complaint = f"= {shown(text)} is no worse than {was}, which {id_} is by then"
            raise written.refusal("to", complaint, remedy)
        return to

    def _edits(self, written: _Written, at_min: float) -> Iterator[Inject]:
        """The rows that the inject adds, changes and removes, as a what-if file would."""
        found, faults = self.found, len(self.found.errors)
        tables = edit_rows(self.tables, written.given, written.layer, written.key, found)
        after = with_records(self.as_edited, {k: one.entries for k, one in tables.items()}, found)
        if len(found.errors) > faults:
            return
        news = row_news(self._as_changed_from(written), after, at_min)
        self.tables, self.as_edited = tables, after
        for inject in news:
            if inject.kind == "add" and isinstance(inject.rows[0], Casualty):
                people = (row for row in inject.rows if isinstance(row, Casualty))
                reported = (replace(one, reported=one.reported or at_min) for one in people)
                inject = replace(inject, rows=tuple(reported))
            yield inject

    def _as_changed_from(self, written: _Written) -> Scenario:
        """The rows before the inject. A cell that it states has the value that it has by then.

        So a change to what the table says anyway can still undo a breakdown or a loss of beds.
        """
        news = []
        for table, changes in written.given.change.items():
            for id_, cells in changes.items():
                stated = {*cells, *(("transport", "scene_min") if "triage" in cells else ())}
                columns = tuple(stated.intersection(deciding_columns(table)))
                if rows := tuple(r for r in getattr(self.now, table) if _is_among(r.id, [id_])):
                    news.append(Inject(at_min=0, kind="change", rows=rows, columns=columns))
        return after_news(self.as_edited, news)


def crew_news(
    scenario: Scenario,
    at_min: float,
    late_min: Mapping[str, float],
    positions: Mapping[str, Position],
) -> list[Inject]:
    """The delays and positions that are given to a replan, by ambulance id, as injects."""
    units, news = scenario.ambulance_by_id, []
    for id_ in {**late_min, **positions}:
        if id_ not in units:
            remedy = f"{hint(str(id_), units)}The ambulances are {listed(list(units), 8)}."
            raise InputError(Problem(f"the scenario has no ambulance {id_!r}", remedy))
    for id_, minutes in late_min.items():
        given: object = minutes
        if not isinstance(given, Real) or not 0 <= float(given) < math.inf:
            message = f"{id_} must be late by 0 minutes or more, not {minutes}"
            raise InputError(Problem(message, "For a crew that is early, give its position."))
        if minutes:
            news.append(Inject(at_min=at_min, kind="delay", id=id_, minutes=float(minutes)))
    for id_, position in positions.items():
        spot = _spot(scenario, units[id_], position)
        news.append(Inject(at_min=at_min, kind="position", id=id_, spot=spot))
    return news


def _spot(scenario: Scenario, unit: Ambulance, position: Position) -> Spot:
    if not isinstance(position, str):
        return _at_coordinates(scenario, unit, position)
    rows = (*scenario.ambulances, *scenario.casualties, *scenario.hospitals)
    matrix = scenario.travel.matrix
    spots = {site: Spot(site) for site in (matrix.sites if matrix else ())}
    spots |= {row.site: Spot.of(row) for row in rows if matrix and row.site}
    spots |= {row.id: Spot.of(row) for row in rows}
    if position not in spots:
        other = "a site of the matrix" if matrix else "latitude and longitude"
        remedy = f"{hint(position, spots)}Give the id of a casualty or a hospital, or {other}."
        message = f"{unit.id} cannot be at {shown(position)}: it is unknown"
        raise InputError(Problem(message, remedy))
    if unit.air_kph and None in (spots[position].lat, spots[position].lon):
        message = f"{unit.id} flies, and {position} has no coordinates"
        raise InputError(Problem(message, "Give its latitude and longitude."))
    return spots[position]


def _at_coordinates(scenario: Scenario, unit: Ambulance, position: tuple[float, float]) -> Spot:
    try:
        lat, lon = map(float, position)
    except (TypeError, ValueError):
        lat = lon = math.nan
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(f"the position of {unit.id}, {position}, is no latitude and longitude")
    if scenario.travel.matrix is None:
        return Spot("" if unit.air_kph else "reported", lat, lon)
    if not unit.air_kph:
        remedy = "Give a site of the matrix, or the id of a casualty or a hospital."
        raise InputError(Problem(f"a matrix has no times from where {unit.id} is", remedy))
    return Spot(Spot.of(unit).site, lat, lon)
