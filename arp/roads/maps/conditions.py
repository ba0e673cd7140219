"""Closures that depend on the date or the hour, judged by when the incident starts.

One set of driving times serves a whole incident, so a road counts as closed if it is closed at any
time in the incident's first hours. Where the map's words or a missing start leave that open, the
reading that keeps ambulances off the road is taken.
"""

import operator
import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from enum import IntEnum
from functools import lru_cache

import numpy as np
from opening_hours import OpeningHours, State, validate

from arp.roads.geometry import Bools
from arp.roads.maps.tags import SIZES, metres, tonnes
from arp.roads.network import Network, TimedClosure

AVOIDED_WITHIN = timedelta(hours=6)
NAMED_WITHIN = timedelta(hours=48)  # on the sheets, for a plan that runs on for longer

_MIDDLE_MONTH = {"winter": 1, "spring": 4, "summer": 7, "autumn": 10, "fall": 10}  # in the north
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_DATED = re.compile(rf"\b({'|'.join(_MONTHS)}|20\d\d)(?![a-z])", re.IGNORECASE)
_BY_DAY_OR_HOUR = re.compile(r"\d:\d\d|\b(mo|tu|we|th|fr|sa|su|ph|sh|sun\w+)\b", re.IGNORECASE)
_NOT_KNOWN_HERE = re.compile(r'\b(PH|SH|sunrise|sunset|dawn|dusk)\b|"')
_COMPARISON = re.compile(rf"({'|'.join(SIZES)}) *([<>]=?) *(.+)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ISO_DATE = re.compile(r"(\d{4})-(0[1-9]|1[0-2])-(\d\d)")


class Holds(IntEnum):
    """Whether a condition holds during a span of time."""

    NEVER = 0
    PERHAPS = 1
    AT_TIMES = 2
    THROUGHOUT = 3


def clauses(text: str) -> list[tuple[str, str]]:
    """The values of a conditional tag, each with its condition.

    >>> clauses("no @ (Mo 07:00-09:00; Sa); destination @ wet")
    [('no', 'Mo 07:00-09:00; Sa'), ('destination', 'wet')]
    """
    parts = re.split(r";(?=[^;@()]*@)", text)
    pairs = (part.partition("@") for part in parts)
    return [(value.strip(), re.sub("[()]", "", when).strip()) for value, _, when in pairs if when]


def may_hold(condition: str, start: datetime | None) -> bool:
    """Whether a condition may hold during the incident. An empty one always does."""
    return not condition or _holds(condition, start, AVOIDED_WITHIN, None) > Holds.NEVER


def is_seasonal(closure: TimedClosure) -> bool:
    """Whether it goes by dates or seasons alone, as with snow, ice and roadworks.

    Such a road cannot be driven while it is closed. One that is closed by the hour or the weekday
    is still there, and an ambulance may use it to reach a patient.
    """
    return all(
        (_DATED.search(one) or one in _MIDDLE_MONTH) and not _BY_DAY_OR_HOUR.search(one)
        for one in closure.conditions
    )


def closed_at(network: Network, start: datetime | None) -> Bools:
    """(2, ways, 2): the directions of the ways that are closed, and those that are in doubt."""
    found = np.zeros((2, len(network.ways), 2), dtype=bool)
    south = bool(network.lonlat[0, 1] < 0)
    for k, way in enumerate(network.ways):
        for closure in way.closures:
            if closed := _closed(closure, start, AVOIDED_WITHIN, south):
                is_sure = is_seasonal(closure) and (start is None or closed > Holds.PERHAPS)
                found[0 if is_sure else 1, k, int(closure.backward)] = True
    return found


def out_of_season(network: Network, start: datetime | None) -> Bools:
    """The segments that the map closes outright, in either direction."""
    return np.asarray(closed_at(network, start)[0].any(axis=1)[network.way])


def cautions(closures: Sequence[TimedClosure], start: datetime | None) -> Iterator[str]:
    """The words for each closure that a crew may meet."""
    for closure in closures:
        if _closed(closure, start, NAMED_WITHIN, None):
            state = "open only" if closure.opens else "closed"
            yield f"mapped as {state} at these times: {'; '.join(closure.conditions)}"


def _closed(
    closure: TimedClosure, start: datetime | None, span: timedelta, south: bool | None
) -> Holds:
    holds = max(_holds(condition, start, span, south) for condition in closure.conditions)
    if closure.opens and holds in (Holds.NEVER, Holds.THROUGHOUT):
        return Holds.THROUGHOUT if holds is Holds.NEVER else Holds.NEVER
    return holds


@lru_cache(maxsize=4096)
def _holds(condition: str, start: datetime | None, span: timedelta, south: bool | None) -> Holds:
    """`south` is the hemisphere, without which a season is never certain."""
    if len(parts := re.split(r"\s+and\s+", condition, flags=re.IGNORECASE)) > 1:
        return min(_holds(part, start, span, south) for part in parts)
    if compared := _COMPARISON.fullmatch(condition):
        return _holds_of_an_ambulance(*compared.groups())
    if start is None or _NOT_KNOWN_HERE.search(condition):
        return Holds.PERHAPS
    season = "winter" if condition in ("snow", "ice") else condition
    if season in _MIDDLE_MONTH and south is not None:
        months_off = abs((start.month - _MIDDLE_MONTH[season] + 6 * south + 6) % 12 - 6)
        if months_off > 3:
            return Holds.NEVER
        return Holds.THROUGHOUT if months_off <= 1 and season == condition else Holds.PERHAPS
    return _holds_by_the_calendar(condition, start.replace(tzinfo=None), span)


def _holds_of_an_ambulance(measure: str, sign: str, amount: str) -> Holds:
    if (bound := tonnes(amount) if measure == "weight" else metres(amount)) is None:
        return Holds.PERHAPS
    return Holds.THROUGHOUT if _OPERATORS[sign](SIZES[measure].usual, bound) else Holds.NEVER


def _holds_by_the_calendar(condition: str, start: datetime, span: timedelta) -> Holds:
    """Conditions are written as opening hours are, though mappers often put in ISO dates."""
    text = _ISO_DATE.sub(lambda date: f"{date[1]} {_MONTHS[int(date[2]) - 1]} {date[3]}", condition)
    if not validate(text):  # such as "wet" or "flood"
        return Holds.PERHAPS
    states = [state for _, _, state, _ in OpeningHours(text).intervals(start, start + span)]
    if all(state == State.CLOSED for state in states):
        return Holds.NEVER
    return Holds.AT_TIMES if State.CLOSED in states else Holds.THROUGHOUT
