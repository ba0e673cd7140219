"""Times and durations that a scenario says are in some unit other than minutes."""

import re
from datetime import UTC, datetime, timedelta
from typing import Literal

from arp.reading.formats.grid import Elapsed, Exact
from arp.scenario.values.numerals import is_number

Length = Literal["seconds", "minutes", "hours"]
Unit = Literal[Length, "clock", "unix"]

SECONDS_IN: dict[str, float] = {"seconds": 1, "minutes": 60, "hours": 3600}
_NAMED: dict[Length, str] = {
    "seconds": "s sec secs second seconds seg segundos",
    "minutes": "min mins minute minutes minutos",
    "hours": "h hr hrs hours horas",
}
_MILLISECONDS_FROM = 1e11  # as seconds, this would be the year 5138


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
