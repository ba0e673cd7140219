"""Columns that the plan ignores, although their headers or contents suggest that it should not."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

from arp.errors import Problem
from arp.reading.doubts.contents import (
    could_be,
    is_date,
    is_time,
    mostly,
    sample_of,
    whole_numbers,
)
from arp.reading.tables.table import Table
from arp.reading.tables.vocabulary import EXPORTED_TWIN
from arp.scenario.remedies import under_columns, under_read
from arp.scenario.values.times import is_clock
from arp.scenario.values.units import unit_named, words_of
from arp.wording import listed, shown

_SOUGHT = {"casualties": {"reported", "count"}, "hospitals": {"beds"}}
# Words in a header only rank the columns whose contents fit, or rule a number out as a count.
_LIKELY = {
    "reported": "received call created reported report entry opened incident crash time hora",
    "count": "injured casualties patients victims persons people pax heridos lesionados blessés",
    "beds": "bed beds camas lits betten leitos letti capacity",
}
_NO_COUNT = """
id objectid fid gid code ref index row seq sequence order rank stop age edad year month day week
hour time zone district ward precinct region area sector floor room
level tier type class category priority grade score gcs rating zip postcode phone km m kg pulse
rate speed version x y lat lon
"""
_MOST = {"count": (15, 200), "beds": (1000, 5000)}  # the largest likely median, and value


def unused_columns(table: Table) -> list[tuple[int, str]]:
    """Those that nothing in the scenario reads or speaks of."""
    spoken_of = table.selecting()
    return [
        (k, name) for k, name in table.layout.unused(table.reading.ignore) if k not in spoken_of
    ]


def missed_columns(table: Table) -> Iterator[Problem]:
    layout, reading, vocabulary = table.layout, table.reading, table.reading.vocabulary
    unknown: dict[str, list[str]] = {}
    for k, name in unused_columns(table):
        if not (cells := sample_of(layout, k)):
            continue
        field, rank = vocabulary.meaning(name) or ("", 0)
        if field:
            rival = field in layout.fields.keys() - {"id", "name", "station"} and rank <= 2
            twin = name == EXPORTED_TWIN and "reported_min" in layout.header
            if rival and not twin and could_be(field, cells, reading):
                yield _rival(table, name, field)
        elif since := vocabulary.later_format(name):
            message = f"{shown(name)} is only carried through in format {reading.format}"
            remedy = f"For the plan to use it, write format = {since} in the scenario."
            yield Problem(message, remedy, layout.label, layout.row, name, name)
        else:
            unknown[name] = cells
    for field, names in sorted(_suspects(table, unknown).items()):
        if names and field not in reading.default:
            yield _missed(table, field, names, unknown)
    yield from _date_beside_time(table, unknown)
    yield from _other_table(table)


def _suspects(table: Table, unknown: dict[str, list[str]]) -> dict[str, list[str]]:
    """For each absent field, the columns that may be it: by header, then by contents alone."""
    reading, present = table.reading, table.layout.fields
    suspects: dict[str, list[str]] = defaultdict(list)
    for name, cells in unknown.items():
        if (meant := reading.vocabulary.suspect(name, present)) and could_be(meant, cells, reading):
            suspects[meant].append(name)
    named = {name for names in suspects.values() for name in names}
    for field in _SOUGHT.get(reading.table, set()) - {*present, *reading.columns}:
        fitting = [n for n, cells in unknown.items() if n not in named and _fits(field, n, cells)]
        likely = [name for name in fitting if set(words_of(name)) & set(_LIKELY[field].split())]
        suspects[field] += sorted(likely or fitting, key=lambda name: _unlikeliness(field, name))
    return suspects


def _fits(field: str, name: str, cells: Sequence[str]) -> bool:
    if field == "reported":
        return mostly(is_time, cells) and not all(map(is_date, cells))
    if not (numbers := whole_numbers(cells)) or set(numbers) == {1} or unit_named(name):
        return False
    usual, most = _MOST[field]
    if set(words_of(name)) & set(_LIKELY[field].split()):
        return max(numbers) <= most and (any(numbers) or field == "beds")
    serial = len(numbers) > 2 and sorted(numbers) == list(range(min(numbers), max(numbers) + 1))
    if serial or max(numbers) <= 1 or set(words_of(name)) & set(_NO_COUNT.split()):
        return False
    return median(numbers) <= usual and max(numbers) <= most


def _unlikeliness(field: str, name: str) -> int:
    likely, words = _LIKELY[field].split(), words_of(name)
    return next((k for k, word in enumerate(likely) if word in words), len(likely))


def _missed(table: Table, field: str, names: Sequence[str], cells: dict[str, list[str]]) -> Problem:
    name, what = names[0], table.reading.table
    source: str | list[str] = name
    if field == "reported" and mostly(is_clock, cells[name]) and (days := _dates(cells)):
        source = [days[0], name]
    lines = under_columns(what, field, source)
    if (unit := unit_named(name)) not in (None, "minutes") and field.endswith("_min"):
        lines += f" and {under_read(what, ('units', field), str(unit))}"
    if mostly(is_time, cells[name]) and not table.reading.start:
        lines += ", and give the scenario a start"
    holds = f"holds {listed([shown(one) for one in dict.fromkeys(cells[name])][:3])}"
    message = f"{shown(name)} {holds}, but the plan ignores it and has no {field} column"
    others = f" It could also be {listed([shown(one) for one in names[1:]], 3)}." * (len(names) > 1)
    remedy = f"If it means {field}, write {lines}.{others} "
    remedy += f"If not, write {under_columns(what, field, '')}."
    return Problem(message, remedy, table.layout.label, table.layout.row, name, name)


def _rival(table: Table, name: str, field: str) -> Problem:
    layout = table.layout
    used = layout.header[layout.fields[field]]
    message = f"{shown(name)} is ignored, since {field} is read from {shown(used)}"
    what = table.reading.table
    remedy = (
        f"To read it instead, write {under_columns(what, field, name)}. "
        f"If not, write {under_read(what, 'ignore', [*table.reading.ignore, name])}."
    )
    return Problem(message, remedy, layout.label, layout.row, name, name)


def _dates(cells: dict[str, list[str]]) -> list[str]:
    dates = [name for name, column in cells.items() if mostly(is_date, column)]
    births = {"birth", "dob", "born", "nacimiento"}
    return [name for name in dates if not births & set(words_of(name))]


def _date_beside_time(table: Table, unknown: dict[str, list[str]]) -> Iterator[Problem]:
    """Clock times are put on the start's day, whatever a column of dates beside them says."""
    layout, what = table.layout, table.reading.table
    field = "reported" if what == "casualties" else "available"
    times = [text for _, cells in layout.body[:200] if (text := table.texts.text(field, cells))]
    if mostly(is_clock, times) and (days := _dates(unknown)):
        name, clock = days[0], layout.header[layout.fields[field]]
        message = f"{shown(name)} is ignored, so {shown(clock)} is read with no date"
        remedy = (
            f"If it holds their dates, write {under_columns(what, field, [name, clock])}. "
            f"If not, write {under_read(what, 'ignore', [*table.reading.ignore, name])}."
        )
        yield Problem(message, remedy, layout.label, layout.row, name, name)


def _other_table(table: Table) -> Iterator[Problem]:
    """An ambulance needs only an id and a position, so any table would pass for a fleet."""
    telltales = {"triage": "casualties", "beds": "hospitals", "skills": "ambulances"}
    what, layout = table.reading.table, table.layout
    for _, name in unused_columns(table):
        if (other := telltales.get(name.casefold(), what)) != what:
            message = f"is read as the {what}, but has a column {shown(name)}"
            ignoring = under_read(what, "ignore", [*table.reading.ignore, name])
            remedy = f"If it is not the {other} table, write {ignoring}."
            yield Problem(message, remedy, layout.label, layout.row, name)
