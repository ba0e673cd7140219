"""Times and durations: minutes, clock times, dates, and the units that a scenario can state."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache
from typing import Any, Literal

from arp.errors import BadValue, at_the_top, choice
from arp.scenario import limits
from arp.scenario.values.numerals import Elapsed, Exact, Numerals, is_number, normalized

Length = Literal["seconds", "minutes", "hours", "days"]
Unit = Literal[Length, "clock", "unix"]
SECONDS_IN: dict[str, float] = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}
_NAMED: dict[Length, str] = {
    "seconds": "s sec secs second seconds seg segundos",
    "minutes": "min mins minute minutes minutos",
    "hours": "h hr hrs hours horas",
}
_MILLISECONDS_FROM = 1e11  # as seconds, this would be the year 5138
DateOrder = Literal["day-first", "month-first", "unclear"]
NEAR = timedelta(days=7)  # how close to the start a date must be for its form to be guessed
EXCEL_EPOCH = datetime(1899, 12, 30)
DATED = re.compile(r"(?i)(.{5,}?\d),?[ t]+(\d\d?:\d\d.*)")  # a date, and then a time of day
_ENOUGH = 100  # cells with no such date, after which a column is taken to have none
DAY = 24 * 60
_ZONE = r"z|utc|gmt|[-+](?:[01]\d|2[0-3])(?::?[0-5]\d)?"
_CLOCK = re.compile(
    r"(\d\d?)(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.? ?m\.?|h|hrs)?" rf" ?({_ZONE})?"
)
_ANY_FORM = "Write minutes from the start (25), a clock time (09:55) or 2026-03-14 09:55."


@dataclass(frozen=True)
class Moment:
    """Minutes from the start. A clock time names no day, so it stands for its next occurrence."""

    minutes: float
    clock: bool = False
    text: str = ""  # as it was written
    local: bool = False  # read off the wall clock, with no offset from UTC


def duration(text: str, numerals: Numerals) -> float:
    """Return a length of time, in minutes."""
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
    """Read a point in time, which may lie before the start or up to `most` minutes after it."""
    plain = normalized(text).lower()
    if isinstance(text, Exact) or not re.search(r":|\d[-/h]\w|\d ?[ap]\.?m|\.\d+\.\d{4}", plain):
        found = Moment(_minutes(text, numerals, start), text=text)
    elif start is None:
        remedy = "Add a line such as start = 2026-03-14T09:30:00 to the scenario, or write minutes."
        raise BadValue("is a clock time or date, and the scenario has no start", remedy)
    elif (clock := _clock(plain)) is not None:
        found = Moment(_until_next(clock, start), True, text, local=not clock.tzinfo)
    else:
        stamp = _timestamp(plain, start, order)
        found = Moment(_since(start, stamp), text=text, local=not stamp.tzinfo)
    if found.minutes > most:
        complaint = f"is {found.minutes / DAY:,.0f} days after the start, over the limit"
        raise BadValue(f"{complaint} of {most / DAY:,.0f}", _ANY_FORM)
    return found


def is_clock(text: str) -> bool:
    """Return whether it is a time of day with no date, such as 09:55, and could not be minutes."""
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
    if not (match := _CLOCK.fullmatch(text)) or (match[5] and not match[2]):
        return None
    hour, minute = int(match[1]), int(match[2] or 0)
    second = float((match[3] or "0").replace(",", "."))
    if minute > 59 or second >= 60 or hour > (12 if match[4] else 23 if minute or second else 24):
        raise BadValue("is not a time of day", _ANY_FORM)
    if match[4]:
        hour = hour % 12 + (12 if match[4] == "p" else 0)
    clock = (datetime.min + timedelta(hours=hour, minutes=minute, seconds=second)).time()
    if not (zone := match[5]):
        return clock
    offset = "Z" if zone.isalpha() else zone
    return time.fromisoformat(clock.isoformat() + offset)


def has_offset(text: str) -> bool:
    """Return whether a time ends in its offset from UTC."""
    return bool(re.search(rf"(?i):\d\d[\d.,]* ?([ap]\.?m\.? ?)?({_ZONE})$", text))


def _timestamp(text: str, start: datetime, order: DateOrder | None) -> datetime:
    from dateutil.parser import parse

    if not (dated := DATED.fullmatch(text)):
        raise BadValue("is not a time, or is a date with no time of day", _ANY_FORM)
    day = day_of(date_part(dated[1]), start.date(), order)
    # dateutil would pass over a zone such as EST, and reads GMT+1 as an hour behind.
    if day and _CLOCK.fullmatch(dated[2]):
        with suppress(ValueError):
            midnight = datetime.combine(day, time())
            stamp: datetime = parse(dated[2].upper(), default=midnight, tzinfos=_fixed_zone)
            return stamp
    raise BadValue("is not a time", _ANY_FORM)


def _fixed_zone(_name: str | None, seconds: int | None) -> Any:
    """Return an offset as a zone, where dateutil itself might take the computer's own."""
    return None if seconds is None else timezone(timedelta(seconds=seconds))


def _until_next(clock: time, start: datetime) -> float:
    stamp = datetime.combine(start, clock)
    if clock.tzinfo:
        return _since(start, stamp) % DAY
    return _since(start, stamp + timedelta(days=clock < start.time()))


def _since(start: datetime, stamp: datetime) -> float:
    """Return the real minutes from one to the other, even if the clocks change in between."""
    if stamp.tzinfo and not start.tzinfo:
        remedy = "Give start its offset from UTC too, as in start = 2026-03-14T09:30:00-03:00."
        raise BadValue("has a time zone, and the scenario's start has none", remedy)
    stamp = stamp.replace(tzinfo=stamp.tzinfo or start.tzinfo)
    if stamp.utcoffset() != stamp.replace(fold=1).utcoffset():
        remedy = "Write it with its offset from UTC, as in 2026-10-25 02:30+01:00."
        raise BadValue("comes twice or never that night, since the clocks change", remedy)
    shift = (stamp.utcoffset() or timedelta()) - (start.utcoffset() or timedelta())
    return (stamp.replace(tzinfo=None) - start.replace(tzinfo=None) - shift).total_seconds() / 60


@lru_cache(maxsize=4096)
def readings(text: str) -> Mapping[DateOrder | None, date]:
    """Return the day that `text` names in each order, or under None if it has only one form."""
    parts = re.findall(r"[^\W_]+", text)
    if len(parts) not in (3, 4) or sum(part[0].isdigit() for part in parts) not in (2, 3):
        return {}
    if not all(map(str.isdigit, parts)) or len(parts[0]) > 2:
        return {None: day} if (day := _parsed_day(text, day_first=False)) else {}
    # dateutil swaps a day and a month that cannot be in the order asked for.
    days: dict[DateOrder | None, date] = {}
    if (day := _parsed_day(text, day_first=True)) and day.day == int(parts[0]):
        days["day-first"] = day
    if (day := _parsed_day(text, day_first=False)) and day.month == int(parts[0]):
        days["month-first"] = day
    return days


def _parsed_day(text: str, *, day_first: bool) -> date | None:
    """Return the date, if the text holds a year, a month and a day, and no time."""
    from dateutil.parser import parse

    gaps = datetime(2000, 1, 1), datetime(2004, 3, 2)  # these fill in whatever is missing
    with suppress(ValueError, OverflowError):
        first, second = (
            parse(text, default=gap, dayfirst=day_first, ignoretz=True) for gap in gaps
        )
        return first.date() if first == second and first.time() == time() else None
    return None


def day_of(text: str, start: date, order: DateOrder | None) -> date | None:
    """Return the one day that `text` names, if it is a date."""
    found = readings(text)
    if len(days := set(found.values())) < 2:
        return next(iter(days), None)
    if order in found:
        return found[order]
    # 03/04 has two readings, a month or more apart, and only one can be near the start.
    if order is None and len(near := {day for day in days if abs(day - start) <= NEAR}) == 1:
        return near.pop()
    choices = [
        choice("For the day first", at_the_top("dates", "day-first")),
        choice("For the month first", at_the_top("dates", "month-first")),
    ]
    raise BadValue("could have the day or the month first", "", choices)


def date_order(stamps: Iterable[str], start: date) -> DateOrder | None:
    """Return the order that any one date proves, or else the one that comes near `start`."""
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
    """Return the date in a cell, without any time of day. Excel's count of days is one too."""
    if dated := DATED.fullmatch(text[:100]):
        return dated[1]
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        return "-".join(compact.groups())
    if re.fullmatch(r"[3-6]\d{4}", text):
        return (EXCEL_EPOCH + timedelta(days=int(text))).date().isoformat()
    return text


def unit_named(header: str) -> Length | None:
    """Return the unit that a header such as `Scene (s)` states."""
    words = set(words_of(header))
    return next((unit for unit, names in _NAMED.items() if words & set(names.split())), None)


def words_of(header: str) -> list[str]:
    """Return the words of a header: `ReceivedTime_UTC` has received, time and utc."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|['’]s\b", " ", header)
    return re.findall(r"[^\W_]+", parted.casefold())


def as_clock(text: str) -> str:
    """Return 700, 0700 and 7.00 as 07:00, and any other text as it is."""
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
    """Return seconds or milliseconds since 1970 as a timestamp, and other text as it is."""
    if not is_number(text) or not 0 <= (value := float(text.replace(",", "."))) < 1e14:
        return text
    seconds = value / 1000 if value >= _MILLISECONDS_FROM else value
    return datetime.fromtimestamp(seconds, UTC).isoformat()


def in_minutes(value: float, unit: str) -> Exact:
    return Exact(round(value * SECONDS_IN[unit] / 60, 9))


def _time_of_day(seconds: float) -> str:
    return (datetime.min + timedelta(seconds=round(seconds))).time().isoformat()
