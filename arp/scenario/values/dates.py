"""Dates, and whether a column writes the day or the month first."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Literal

from arp.reading.findings import BadValue
from arp.scenario.remedies import at_the_top

DateOrder = Literal["day-first", "month-first", "unclear"]

NEAR = timedelta(days=7)  # how close to the start a date must be for its form to be guessed
EXCEL_EPOCH = datetime(1899, 12, 30)
DATED = re.compile(r"(?i)(.{6,}?\d),?[ t]+(\d\d?:\d\d.*)")  # a date, and then a time of day

_FORMS: Mapping[DateOrder | None, tuple[str, ...]] = {
    "day-first": ("%d %m %Y", "%d %m %y"),
    "month-first": ("%m %d %Y", "%m %d %y"),
    None: ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%Y %b %d"),
}
_ENOUGH = 100  # cells with no such date, after which a column is taken to have none


@lru_cache(maxsize=4096)
def readings(text: str) -> Mapping[DateOrder | None, date]:
    """The day that `text` names in each order, or under None if it has only one form."""
    spaced, days = re.sub(r"[-/., ]+", " ", text), {}
    for order, forms in _FORMS.items():
        for form in forms:
            with suppress(ValueError):
                days[order] = datetime.strptime(spaced, form).date()
    return days


def day_of(text: str, start: date, order: DateOrder | None) -> date | None:
    """The one day that `text` names, if it is a date."""
    found = readings(text)
    if len(days := set(found.values())) < 2:
        return next(iter(days), None)
    if order in found:
        return found[order]
    # 03/04 has two readings, a month or more apart, and only one can be near the start.
    if order is None and len(near := {day for day in days if abs(day - start) <= NEAR}) == 1:
        return near.pop()
    remedy = f"To say which, write {at_the_top('dates', 'day-first')}, or month-first."
    raise BadValue("could have the day or the month first", remedy)


def date_order(stamps: Iterable[str], start: date) -> DateOrder | None:
    """What the first date that has one reading shows, or else the order that comes near `start`."""
    near: set[DateOrder] = set()
    others = 0
    for stamp in stamps:
        dated = DATED.fullmatch(stamp) if len(stamp) < 100 else None
        found = {k: day for k, day in readings(dated[1] if dated else "").items() if k}
        if len(found) == 1:
            return next(iter(found))
        if len(set(found.values())) == 2:
            near |= {order for order, day in found.items() if abs(day - start) <= NEAR}
        elif stamp and not found and not near and (others := others + 1) > _ENOUGH:
            break
    return "unclear" if len(near) > 1 else next(iter(near), None)


def date_part(text: str) -> str:
    """A date column's cell without the midnight that exports add, or Excel's count as a date."""
    if dated := DATED.fullmatch(text[:100]):
        return dated[1]
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        return "-".join(compact.groups())
    if re.fullmatch(r"[3-6]\d{4}", text):
        return (EXCEL_EPOCH + timedelta(days=int(text))).date().isoformat()
    return text
