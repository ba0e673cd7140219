"""Times and durations: minutes, clock times, dates, and the units that a scenario can state."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Literal

from arp.errors import BadValue, at_the_top
from arp.scenario import limits
from arp.scenario.values.numerals import Elapsed, Exact, Numerals, is_number, normalized

Length = Literal["seconds", "minutes", "hours"]
Unit = Literal[Length, "clock", "unix"]
SECONDS_IN: dict[str, float] = {"seconds": 1, "minutes": 60, "hours": 3600}
_NAMED: dict[Length, str] = {
    "seconds": "s sec secs second seconds seg segundos",
    "minutes": "min mins minute minutes minutos",
    "hours": "h hr hrs hours horas",
}
_MILLISECONDS_FROM = 1e11  # as seconds, this would be the year 5138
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
DAY = 24 * 60
_CLOCK = re.compile(r"(\d\d?)(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.? ?m\.?|h|hrs)?")
_ZONED = re.compile(r"\d\d:\d\d(:[\d.]+)?(z|[-+]\d\d:?\d\d)")
_ANY_FORM = "Write minutes from the start (25), a clock time (09:55) or 2026-03-14 09:55."


def unit_named(header: str) -> Length | None:
    """The unit that a header such as `Scene (s)` states."""
    words = set(words_of(header))
    return next((unit for unit, names in _NAMED.items() if words & set(names.split())), None)


def words_of(header: str) -> list[str]:
    """`ReceivedTime_UTC` has received, time and utc."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|['’]s\b", " ", header)
    return re.findall(r"[^\W_]+", parted.casefold())


def as_clock(text: str) -> str:
    """700, 0700 and 7.00 as 07:00. Any other text comes back as it is."""
    if isinstance(text, Elapsed):
        return _time_of_day(float(text) * 60)
    if re.fullmatch(r"0[.,]\d{3,}", text):  # Excel's part of a day
        return _time_of_day(float(text.replace(",", ".")) * 86_400)
    if parted := re.fullmatch(r"(\d\d?)[.,](\d\d?)", text):
        return f"{parted[1]:0>2}:{parted[2]:0<2}"
    if digits := re.fullmatch(r"(\d{1,4})(?:\.0+| ?h(?:rs)?)?", text):
        return f"{digits[1].zfill(4)[:2]}:{digits[1].zfill(4)[2:]}"
    return re.sub(r"^(\d\d?)(\d\d)(\d\d)$", r"\1:\2:\3", text)


def from_unix(text: str) -> str:
    """Seconds or milliseconds since 1970 as a timestamp. Any other text comes back as it is."""
    if not is_number(text) or not 0 <= (value := float(text.replace(",", "."))) < 1e14:
        return text
    seconds = value / 1000 if value >= _MILLISECONDS_FROM else value
    return datetime.fromtimestamp(seconds, UTC).isoformat()


def in_minutes(value: float, unit: str) -> Exact:
    return Exact(value * SECONDS_IN[unit] / 60)


def _time_of_day(seconds: float) -> str:
    return (datetime.min + timedelta(seconds=round(seconds))).time().isoformat()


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
