"""How a scenario says that a table is to be read: its [columns] and [read] sections."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from arp.errors import BadValue, InputError
from arp.reading.config.layers import Key, Layer, latest
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.gis import read_area
from arp.reading.tables.header import POSITION_FIELDS
from arp.reading.tables.options import EVERY_FIELD, Area, Reading, Selection, Window
from arp.reading.tables.table import read_stations
from arp.scenario.classes import DEFAULT_TRIAGE
from arp.scenario.columns import Context
from arp.scenario.records import columns_of
from arp.scenario.travel import Travel
from arp.scenario.values.keywords import comparable, keyword
from arp.scenario.values.numerals import Numerals
from arp.scenario.values.times import DAY, Moment, moment
from arp.wording import folded, hint, shown

_TOO_FAR_AHEAD = 18 * 60  # a window that opens so late by the clock opened before the start


def with_columns(reading: Reading, layers: Sequence[Layer], found: Diagnostics) -> Reading:
    """Apply the last [columns] section for the table, which replaces any before it."""
    table = reading.table
    stating = [layer for layer in layers if table in layer.settings.columns]
    columns, dates = dict[str, str](), dict[str, str]()
    for field, given in stating[-1].settings.columns[table].items() if stating else ():
        try:
            for name, header in _headers(field, given, reading).items():
                if header and keyword(header) in map(keyword, columns.values()):
                    remedy = "Use each column for one key."
                    raise BadValue(f"= {shown(header)} is already taken", remedy)
                if name in columns:
                    raise BadValue("clashes with counts by class", "Delete the line for triage.")
                columns[name] = header
        except BadValue as fault:
            key = ("columns", table, field)
            found.errors.append(stating[-1].problem(key, fault.complaint, fault.remedy))
        else:
            dates |= {field: given[0]} if isinstance(given, tuple) else {}
    return replace(reading, columns=columns, date_columns=dates)


def _headers(field: str, given: Any, reading: Reading) -> dict[str, str]:
    fields, declared = reading.vocabulary.fields, columns_of(reading.table)
    if field not in fields:
        backwards = isinstance(given, str) and folded(given) in map(folded, fields)
        turned = f"Write it the other way round: {given} = {shown(field)}. "
        remedy = (
            f"{turned if backwards else hint(field, fields)}The keys here are {', '.join(fields)}."
        )
        raise BadValue("is not a known key", remedy)
    if isinstance(given, str):
        return {field: given}
    if isinstance(given, tuple):
        if field not in declared or declared[field].kind.measures != "time":
            raise BadValue("names two columns", "Only a date and a time can be joined.")
        return {field: given[1]}
    if (reading.table, field) != ("casualties", "count") or given.keys() - DEFAULT_TRIAGE.keys():
        remedy = 'Count casualties by class as in count = { red = "P1", yellow = "P2" }.'
        raise BadValue("is not a header", remedy)
    return {"triage": "", "count": ""} | {f"count.{one}": header for one, header in given.items()}


@dataclass(frozen=True)
class _Sections:
    """One table's sections, laid over one another key by key."""

    layers: Sequence[Layer]
    table: Any

    def stated(self, *key: str) -> tuple[Layer | None, Any]:
        """Return the last layer that gives a key, and its value there."""
        for layer in reversed(self.layers):
            value = layer.settings.read.get(self.table)
            for part in key:
                value = value.get(part) if isinstance(value, dict) else getattr(value, part, None)
            if value is not None:
                return layer, value
        return None, None

    def merged(self, key: str) -> dict[str, Any]:
        return {name: one for part in self.each(key) for name, one in part.items()}

    def each(self, key: str) -> Iterator[Any]:
        sections = (layer.settings.read.get(self.table) for layer in self.layers)
        return (getattr(section, key) for section in sections if section)

    def refusal(self, key: Sequence[str], complaint: str, remedy: str) -> InputError:
        layer = self.stated(*key)[0] or self.layers[-1]
        path: Key = ("read", self.table, *("from" if part == "first" else part for part in key))
        return InputError(layer.problem(path, complaint, remedy))


def with_options(
    reading: Reading, layers: Sequence[Layer], named: int, travel: Travel, found: Diagnostics
) -> Reading:
    """Apply the [read] sections to the table that layer `named` gives, later ones included."""
    table = reading.table
    # A file that names a table and says anything of how to read it starts afresh.
    afresh = [
        k
        for k, settings in enumerate(layer.settings for layer in layers[: named + 1])
        if getattr(settings, table) is not None and table in {*settings.columns, *settings.read}
    ]
    sections = _Sections(layers[max(afresh, default=0) :], table)
    fields = reading.vocabulary.fields.keys()
    timed = [
        name for name, one in columns_of(table).items() if one.kind.measures and name in fields
    ]
    unknown = _by_field(sections, "unknown", [EVERY_FIELD, *fields])
    return replace(
        reading,
        selection=_selection(sections, reading, layers[named:], travel),
        units=_units(sections, timed),
        unknown={field: frozenset(map(comparable, marks)) for field, marks in unknown.items()},
        default=_defaults(sections, reading),
        stated_defaults=frozenset(sections.merged("default")),
        utc_offsets=_by_field(sections, "utc_offset", timed),
        clock_times=sections.stated("clock_times")[1],
        tag_separator=sections.stated("tag_separator")[1],
        accept_irregular_rows=bool(sections.stated("accept_irregular_rows")[1]),
        ignore=tuple(name for names in sections.each("ignore") for name in names),
        stations=_stations(sections, reading, layers, found),
    )


def _by_field(sections: _Sections, key: str, known: Collection[str]) -> dict[str, Any]:
    for field in (given := sections.merged(key)):
        if field not in known:
            remedy = f"{hint(field, known)}The keys here are {', '.join(filter(None, known))}."
            raise sections.refusal((key, field), "is not a known key", remedy)
    return given


def _units(sections: _Sections, timed: Collection[str]) -> dict[str, Any]:
    for field, unit in (units := _by_field(sections, "units", timed)).items():
        if unit in ("clock", "unix") and columns_of(sections.table)[field].kind.measures != "time":
            remedy = "Use 'seconds', 'minutes', 'hours' or 'days'."
            raise sections.refusal(
                ("units", field), f"= {shown(unit)} is no length of time", remedy
            )
    return units


def _defaults(sections: _Sections, reading: Reading) -> dict[str, str]:
    columns = columns_of(reading.table)
    known = [field for field in reading.vocabulary.fields if field in columns and field != "id"]
    context = Context(
        table=reading.table, numerals=Numerals("."), start=reading.start, labels=reading.labels
    )
    given = {field: text for field, text in _by_field(sections, "default", known).items() if text}
    for field, text in given.items():
        try:
            if field not in POSITION_FIELDS:
                columns[field].kind.read(text, context)
        except BadValue as fault:
            complaint = f"= {shown(text)} {fault.complaint}"
            raise sections.refusal(("default", field), complaint, fault.remedy) from None
    return given


def _stations(
    sections: _Sections, reading: Reading, layers: Sequence[Layer], found: Diagnostics
) -> Any:
    layer, given = sections.stated("stations")
    if layer is None:
        return None
    if reading.table != "ambulances":
        raise sections.refusal(["stations"], "is not a known key", "Move it to [read.ambulances].")
    source = layer.source(given, ("read", "ambulances", "stations"), latest(layers, "encoding"))
    accept = bool(sections.stated("accept_irregular_rows")[1])
    fleet = replace(reading, accept_irregular_rows=accept)
    return read_stations(source, sections.stated("station_key")[1], fleet, found)


def _selection(
    sections: _Sections, reading: Reading, editing: Sequence[Layer], travel: Travel
) -> Selection:
    changes = (
        one for layer in editing for one in layer.settings.change.get(reading.table, {}).items()
    )
    placing = set(map(folded, (*POSITION_FIELDS, "site", "station", "scene")))
    return Selection(
        keep={name: tuple(values) for name, values in sections.merged("keep").items()},
        drop={name: tuple(values) for name, values in sections.merged("drop").items()},
        window=_window(sections, reading),
        area=_area(sections, reading, travel),
        drop_without_position=bool(sections.stated("drop_without_position")[1]),
        drop_repeats=bool(sections.stated("drop_repeats")[1]),
        moved=frozenset(id_ for id_, cells in changes if placing & set(map(folded, cells))),
    )


def _window(sections: _Sections, reading: Reading) -> Window | None:
    if sections.stated("window")[0] is None:
        return None

    def bound(key: str, otherwise: float) -> Moment:
        if not (text := sections.stated("window", key)[1]):
            return Moment(otherwise)
        try:
            return moment(text, Numerals("."), reading.start, most=math.inf, order=reading.dates)
        except BadValue as fault:
            complaint = f"= {shown(text)} {fault.complaint}"
            raise sections.refusal(("window", key), complaint, fault.remedy) from None

    first, last = bound("first", 0), bound("to", math.inf)
    last_min = last.minutes or DAY * last.clock
    first_min = first.minutes - DAY * (
        first.clock and first.minutes > min(last_min, _TOO_FAR_AHEAD)
    )
    if last_min <= first_min:
        raise sections.refusal(("window", "to"), "is not after the window opens", "Make it later.")
    column = sections.stated("window", "column")[1] or "reported"
    return Window(first_min=first_min, last_min=last_min, column=column)


def _area(sections: _Sections, reading: Reading, travel: Travel) -> Area | None:
    layer, name = sections.stated("area")
    if layer is None:
        return None
    import shapely

    if name != "map":
        shape = read_area(layer.file(name))
    elif reading.on_roads is False:
        remedy = "Name a file of polygons instead."
        raise sections.refusal(["area"], "needs a road map, and this scenario has a matrix", remedy)
    elif travel.roads or travel.place or travel.graph is not None:
        from arp.roads.outline import map_outline  # here, since it loads the libraries for maps

        shape, name = map_outline(travel), "the map"
    else:
        raise InputError  # the map's own fault has been reported
    shapely.prepare(shape)
    # A map that spans the 180th meridian has longitudes beyond it.
    return Area(
        name=name,
        holds=lambda at: any(
            shapely.intersects_xy(shape, at[1] + turn, at[0]) for turn in (0, 360)
        ),
    )
