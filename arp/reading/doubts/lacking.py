"""Refusing a table that lacks a column which every row needs, and saying which might be it."""

from arp.errors import InputError, Problem
from arp.reading.doubts.contents import could_be, is_timestamp, mostly, sample_of, whole_numbers
from arp.reading.tables.header import Layout
from arp.reading.tables.options import Reading
from arp.reading.tables.vocabulary import POSITIONS
from arp.scenario.remedies import under_columns, under_read
from arp.scenario.values.triage_words import known_triage
from arp.scenario.values.units import words_of
from arp.wording import listed, shown


def require_columns(layout: Layout, reading: Reading) -> None:
    has, lacking = {*layout.fields, *reading.default}, []
    counts_classes = any(field.startswith("count.") for field in has)
    if reading.table == "casualties" and "triage" not in has and not counts_classes:
        lacking.append("triage")
    window = reading.selection.window
    if window and window.column == "reported" and layout.find("reported") is None:
        lacking.append("reported")
    if reading.selection.drop_repeats and not reading.selection.lenient:
        lacking += {"id"} - has
    if reading.stations is not None:
        lacking += {"station"} - has
    elif reading.on_roads and not any(has >= set(fields) for fields in POSITIONS):
        pair = ("x", "y") if has & {"x", "y"} else ("lat", "lon")
        lacking += [field for field in pair if field not in has]
    elif reading.on_roads is False and not has & {"site", "id"}:
        lacking.append("site")
    if lacking[-2:] == ["lat", "lon"] and _remedy("lat_lon", layout, reading):
        lacking[-2:] = ["lat_lon"]
    if lacking and (layout.body or not has) and layout.header:
        raise InputError(*(_no_column(field, layout, reading) for field in lacking))


def _no_column(field: str, layout: Layout, reading: Reading) -> Problem:
    table = reading.table
    remedy = f"Add one, or write {under_columns(table, field, 'its header')}."
    if field == "reported":
        line = under_read(table, ("window", "column"), "its header")
        remedy = f"To say which column the window tests, write {line}."
    if field == "triage":
        line = under_read(table, ("default", field), "yellow")
        remedy += f" To give everyone one class, write {line}, or another."
    what = "position" if field == "lat_lon" else field
    message = f"there is no {what} column among {listed([shown(h) for h in layout.header], 12)}"
    remedy = _remedy(field, layout, reading) or remedy
    return Problem(message, remedy, layout.label, layout.row, what)


def _remedy(field: str, layout: Layout, reading: Reading) -> str:
    """The way to read the field from what the table does have, if there seems to be one."""
    table, unused = reading.table, layout.unused()
    fitting = [name for k, name in unused if could_be(field, sample_of(layout, k), reading)]
    named = [one for one in fitting if reading.vocabulary.suspect(one, layout.fields) == field]
    if field in ("lat", "lon"):
        named += [name for name in fitting if field in name.casefold()]
    if (table, field) == ("casualties", "reported"):
        stamped = [name for k, name in unused if mostly(is_timestamp, sample_of(layout, k))]
        named = [name for name in stamped if name in fitting]
    if likely := named or (fitting if field in ("triage", "lat_lon") else []):
        return f"Is it {shown(likely[0])}? Then write {under_columns(table, field, likely[0])}."
    if field == "triage" and (counts := _counts_by_class(layout, reading)):
        return f"If these count people by class, write {under_columns(table, 'count', counts)}."
    if field == "lat_lon" and "station" in layout.fields:
        line = under_read(table, "stations", "stations.csv")
        return f"To take positions from a table of stations, write {line}, with its file's name."
    return ""


def _counts_by_class(layout: Layout, reading: Reading) -> dict[str, str]:
    counts: dict[str, str] = {}
    for k, name in layout.unused():
        levels = {known_triage(word, reading.labels) for word in (name, *words_of(name))} - {None}
        cells = sample_of(layout, k)
        if len(levels) == 1 and (not cells or whole_numbers(cells)):
            counts.setdefault(str(levels.pop()), name)
    return counts
