"""Times as minutes, clock times, timestamps and Excel's serial numbers."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from arp.reading.findings import BadValue
from arp.reading.formats.grid import Exact
from arp.scenario import limits
from arp.scenario.values.dates import DATED, EXCEL_EPOCH, NEAR, DateOrder, day_of
from arp.scenario.values.numerals import Numerals, normalized

DAY = 24 * 60

_CLOCK = re.compile(r"(\d\d?)(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.? ?m\.?|h|hrs)?")
_ZONED = re.compile(r"\d\d:\d\d(:[\d.]+)?(z|[-+]\d\d:?\d\d)")
_ANY_FORM = "Write minutes from the start (25), a clock time (09:55) or 2026-03-14 09:55."


@dataclass(frozen=True)
class Moment:
    """Minutes from the start. A clock time names no day, so it stands for its next occurrence."""

    minutes: float
    clock: bool = False
    text: str = ""  # as it was written


def duration(text: str, numerals: Numerals) -> float:
    """A length of time, in minutes."""
    if span := re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", normalized(text)):
        hours = int(span[1])
        # Typed into Excel, twelve and a half minutes as 12:30 turns into 12:30:00.
        if hours > (2 if span[3] else 0):
            raise BadValue("could be hours or minutes", "Write a number of minutes.")
        return hours * 60 + int(span[2]) + float(span[3] or 0) / 60
    if stated := re.fullmatch(r"(?i)(.*\d) ?(?:(s|secs?|seconds?)|h|hrs?|hours?)\.?", text):
        per_unit = 1 / 60 if stated[2] else 60
        return round(numerals.amount(stated[1], most=limits.MINUTES / per_unit) * per_unit, 9)
    return numerals.amount(_without_unit(text), most=limits.MINUTES)


def moment(
    text: str,
    numerals: Numerals,
    start: datetime | None,
    *,
    most: float,
    order: DateOrder | None = None,
) -> Moment:
    """A point in time, at most `most` minutes after the start. It may lie before the start."""
    plain = normalized(text).lower()
    if isinstance(text, Exact) or not re.search(r":|\d[-/h]\w|\d ?[ap]\.?m|\.\d+\.\d{4}", plain):
        found = Moment(_minutes(text, numerals, start), text=text)
    elif start is None:
        remedy = "Add a line such as start = 2026-03-14T09:30:00 to the scenario, or write minutes."
        raise BadValue("is a clock time or date, and the scenario has no start", remedy)
    elif (clock := _clock(plain)) is not None:
        found = Moment(_since(start, datetime.combine(start, clock)) % DAY, True, text)
    else:
        found = Moment(_since(start, _timestamp(plain, start, order)), text=text)
    if found.minutes > most:
        complaint = f"is {found.minutes / DAY:,.0f} days after the start, over the limit"
        raise BadValue(f"{complaint} of {most / DAY:,.0f}", _ANY_FORM)
    return found


def is_clock(text: str) -> bool:
    """Whether it is a time of day with no date, such as 09:55, and could not be minutes."""
    with suppress(BadValue):
        return not text.isdigit() and _clock(normalized(text).lower()) is not None
    return False


def _without_unit(text: str) -> str:
    return text if isinstance(text, Exact) else re.sub(r"(?i)\s?min(ute)?s?\.?$", "", text)


def _minutes(text: str, numerals: Numerals, start: datetime | None) -> float:
    if re.fullmatch(r"0\d{3}", text) and int(text):
        raise BadValue("could be minutes or a clock time", "Write 09:35, or drop the first zero.")
    try:
        value = numerals.amount(_without_unit(text))
    except BadValue as fault:
        if fault.complaint == "is not a number":
            raise BadValue("is not a time", _ANY_FORM) from None
        raise
    if start is None:
        return value
    # A cell that has lost its format shows Excel's own count: days since 1899, or part of a day.
    first = (start.replace(tzinfo=None) - EXCEL_EPOCH) / timedelta(days=1)
    if abs(value - first) <= NEAR.days:
        return round((value - first) * DAY * 60) / 60
    if 0 < value < 1 and round(value, 4) != value and 0 <= (value * DAY + 0.01) % 1 < 0.02:
        clock = "{:02}:{:02}".format(*divmod(round(value * DAY), 60))
        if round(value * 60, 3) % 1:  # not simply a whole number of seconds
            raise BadValue(f"could be minutes or Excel's way of storing {clock}", _ANY_FORM)
    return value


def _clock(text: str) -> time | None:
    if _ZONED.fullmatch(text):
        with suppress(ValueError):
            return time.fromisoformat(text.upper())
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute = int(match[1]), int(match[2] or 0)
    second = float((match[3] or "0").replace(",", "."))
    if minute > 59 or second >= 60 or hour > (12 if match[4] else 23 if minute or second else 24):
        raise BadValue("is not a time of day", _ANY_FORM)
    if match[4]:
        hour = hour % 12 + (12 if match[4] == "p" else 0)
    return (datetime.min + timedelta(hours=hour, minutes=minute, seconds=second)).time()


def _timestamp(text: str, start: datetime, order: DateOrder | None) -> datetime:
    text = re.sub(r" ?(utc|gmt)$", "z", text)
    if not (dated := DATED.fullmatch(text)):
        raise BadValue("is not a time, or is a date with no time of day", _ANY_FORM)
    with suppress(ValueError):
        return datetime.fromisoformat(text.upper())
    day, clock = day_of(dated[1], start.date(), order), _clock(dated[2])
    if day is None or clock is None:
        raise BadValue("is not a time", _ANY_FORM)
    return datetime.combine(day, clock)


def _since(start: datetime, stamp: datetime) -> float:
    if stamp.tzinfo and not start.tzinfo:
        remedy = "Give start its offset from UTC too, as in start = 2026-03-14T09:30:00-03:00."
        raise BadValue("has a time zone, and the scenario's start has none", remedy)
    return (stamp.replace(tzinfo=stamp.tzinfo or start.tzinfo) - start).total_seconds() / 60
