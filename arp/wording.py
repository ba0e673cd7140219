"""Times, counts, lists and names as people write them."""

import difflib
import math
import re
import unicodedata
from bisect import bisect_left
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import islice
from zoneinfo import ZoneInfo

MINUTES_A_DAY = 24 * 60
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufeff\u200b\u200e\u200f]")


def whole(minutes: float) -> int:
    """Round to whole minutes, with halves going up. `whole` in dom.js follows the same rule."""
    return math.floor(round(minutes, 4) + 0.5)  # the scripts are sent four decimals


@dataclass(frozen=True)
class Clock:
    """Names a minute of the incident: by the time of day if the scenario has a `start`."""

    start: datetime | None

    @property
    def since_midnight(self) -> float | None:
        start = self.start
        return None if start is None else start.hour * 60 + start.minute + start.second / 60

    @property
    def change(self) -> tuple[int, float] | None:
        """The minute in the first week at which summer time begins or ends, and by how much."""
        week = range(7 * MINUTES_A_DAY)
        minute = bisect_left(week, True, key=lambda one: self._on_the_clock(one) != one)
        return (minute, self._on_the_clock(minute) - minute) if minute in week else None

    def time(self, minute: float) -> str:
        """Return a time such as "09:42" or "00:10 +1d", or without a start "12 min"."""
        if self.since_midnight is None:
            return f"{whole(minute)} min"
        days, rest = divmod(whole(self.since_midnight + self._on_the_clock(minute)), MINUTES_A_DAY)
        return f"{rest // 60:02}:{rest % 60:02}" + (f" {days:+}d" if days else "")

    def moment(self, minute: float) -> str:
        """Return a phrase such as "at 11:35, after 2 h 05 min"."""
        elapsed = f"after {duration(minute)}"
        return elapsed if self.start is None else f"at {self.time(minute)}, {elapsed}"

    def stamp(self, minute: float | None) -> datetime | None:
        """Return the local date and time to the second, with no zone, as spreadsheets need."""
        if self.start is None or minute is None:
            return None
        return self.start.replace(tzinfo=None) + timedelta(
            seconds=round(self._on_the_clock(minute) * 60)
        )

    def _on_the_clock(self, minute: float) -> float:
        """Return how far the clock has moved by then, with any change to or from summer time."""
        start = self.start
        if start is None or not isinstance(start.tzinfo, ZoneInfo):
            return minute
        then = (start.astimezone(UTC) + timedelta(minutes=minute)).astimezone(start.tzinfo)
        return (then - start) / timedelta(minutes=1)  # in one zone, Python subtracts the clocks


def duration(minutes: float) -> str:
    hours, rest = divmod(whole(minutes), 60)
    return f"{hours} h {rest:02} min" if hours else f"{rest} min"


def counted(count: int, one: str, many: str = "") -> str:
    """Return a count such as "1,200 casualties". `many` is for an irregular plural."""
    regular = re.sub(r"(?<=[^aeiou])y$", "ie", one) + "s"
    return f"{count:,} {one if count == 1 else many or regular}"


def listed(names: Collection[str], most: int = 5) -> str:
    """Join names by commas, and end a long list with "and 12 more"."""
    if len(names) <= most + 1:
        return ", ".join(names)
    return f"{', '.join(islice(names, most))} and {len(names) - most:,} more"


def tags(values: Iterable[str], separator: str = ", ") -> str:
    return separator.join(sorted(values))


def percent(share: float) -> str:
    """Return a whole percentage that says 0% only for none, and 100% only for all."""
    if 0 < share < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"


def figure_of(value: float, *, signed: bool = False) -> str:
    """Return a number with as many decimals as matter at its size."""
    if math.isnan(value):
        return "none"
    decimals = 0 if abs(value) >= 1000 or value == int(value) else 1 if abs(value) >= 1 else 2
    return f"{value:{'+' if signed else ''},.{decimals}f}"


def shown(value: object) -> str:
    """Return a value as a message quotes it: on one line, and cut short if it is long."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def folded(name: str) -> str:
    """Return only the letters and digits: `Scene (min)` and `scène_min` become `scenemin`."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", name).casefold())


def closest(word: str, known: Iterable[str], *, cutoff: float = 0.7) -> str | None:
    """Return the known word that `word` is probably a slip for."""
    by_key = {folded(name): name for name in known}
    match = difflib.get_close_matches(folded(word[:60]), by_key, n=1, cutoff=cutoff)
    return by_key[match[0]] if match else None


def hint(word: str, known: Iterable[str]) -> str:
    """Return the first sentence of a remedy, or nothing when no known word is close."""
    match = closest(word, known)
    return f"Did you mean {shown(match)}? " if match else ""


def tidied(text: str) -> str:
    """Return text as it looks, with no stray spaces, invisible signs or separate accents."""
    if text.isascii() and text.isprintable():
        return text.strip()
    text = _INVISIBLE.sub("", text).replace("\xa0", " ").replace("\u202f", " ")
    return unicodedata.normalize("NFC", text.encode(errors="replace").decode()).strip()
