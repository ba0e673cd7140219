"""Ranges, times and news of crews as they are typed, on a command line or in a form."""

import math
import re
from datetime import datetime

from arp.errors import InputError, Problem
from arp.wording import MINUTES_A_DAY, Clock


def read_range(text: str) -> list[float]:
    """FROM:TO, FROM:TO:STEP, or numbers with commas between them. TO is always included."""
    from arp.studies.sweep.resources import MOST_POINTS

    remedy = "Write FROM:TO, FROM:TO:STEP or a list, such as 8:20, 1:2:0.25 or 8,12,16."
    unreadable = InputError(Problem(f"the range {text!r} cannot be read", remedy))
    try:
        numbers = [float(part) for part in text.split(":" if ":" in text else ",")]
    except ValueError:
        raise unreadable from None
    if ":" not in text:
        return numbers
    low, high, step = [*numbers, 1.0][:3]
    if len(numbers) > 3 or not (-math.inf < low <= high < math.inf and 0 < step < math.inf):
        raise unreadable
    if (high - low) / step >= MOST_POINTS:
        message = f"the range {text!r} has more than {MOST_POINTS} values"
        raise InputError(Problem(message, "Give it a larger step."))
    count = math.ceil((high - low) / step - 1e-9)
    return [*(round(low + k * step, 9) for k in range(count)), high]


def read_minute(text: str, start: datetime | None) -> float:
    """Minutes from the start, given as such or as a time of day."""
    clock = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", text.strip())
    if clock is None:
        try:
            return float(text)
        except ValueError:
            remedy = "Give minutes from the start, such as 45, or a time of day, such as 10:15."
            raise InputError(Problem(f"the time {text!r} cannot be read", remedy)) from None
    if (began := Clock(start).since_midnight) is None:
        remedy = "Give minutes from the start, or give the scenario a `start`."
        raise InputError(Problem(f"{text} is a time of day, and the scenario has none", remedy))
    minute = (int(clock[1]) * 60 + int(clock[2]) - began) % MINUTES_A_DAY
    if minute > MINUTES_A_DAY / 2:  # more likely a slip than half a day on
        message = f"{text} is before the incident's start at {start:%H:%M}"
        raise InputError(Problem(message, f"If you mean after it, give the minute: {minute:g}."))
    change_min, jump_min = Clock(start).change or (math.inf, 0)
    first, last = sorted((change_min, change_min + jump_min))
    if first <= minute < last:
        message = f"{text} {'comes twice' if jump_min < 0 else 'is skipped'} when the clocks change"
        raise InputError(Problem(message, "Give minutes from the start."))
    return minute - jump_min if minute >= last else minute


def read_delays(texts: list[str]) -> dict[str, float]:
    """Each text is ID=MINUTES."""
    remedy = "Write the ambulance's id and the minutes, such as --late A1=10."
    delays = {}
    for id_, text in _by_crew(texts, remedy).items():
        try:
            delays[id_] = float(text.removesuffix("min"))
        except ValueError:
            raise InputError(Problem(f"the delay {text!r} cannot be read", remedy)) from None
    return delays


def read_positions(texts: list[str]) -> dict[str, str | tuple[float, float]]:
    """Each text is ID=LAT,LON or ID=PLACE."""
    remedy = "Write the ambulance's id and where it is, such as A1=-29.95,-71.33 or A1=H2."

    def position(text: str) -> str | tuple[float, float]:
        try:
            lat, lon = map(float, text.split(","))
        except ValueError:
            return text
        return lat, lon

    return {id_: position(text) for id_, text in _by_crew(texts, remedy).items()}


def _by_crew(texts: list[str], remedy: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        id_, _, value = (part.strip() for part in text.partition("="))
        if not (id_ and value):
            raise InputError(Problem(f"{text!r} cannot be read", remedy))
        if found.setdefault(id_, value) != value:
            raise InputError(f"{id_} is given twice, with {found[id_]} and with {value}")
    return found
