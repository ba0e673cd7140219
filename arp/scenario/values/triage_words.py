"""The words for triage classes: those read everywhere, and the sets that a scenario can name."""

import re
from collections.abc import Mapping

from arp.errors import InputError
from arp.reading.findings import BadValue
from arp.scenario.classes import Triage
from arp.scenario.values.keywords import keyword
from arp.wording import folded, hint


def _words(**by_class: str) -> dict[str, Triage]:
    classes: tuple[Triage, ...] = ("red", "yellow", "green", "black")
    return {word: one for one in classes for word in (one, *by_class[one].split(", "))}


_USUAL = _words(
    red="immediate, p1, t1, priority1",
    yellow="delayed, p2, t2, priority2",
    green="minor, p3, t3, priority3, minimal",
    black="deceased, expectant, dead",
)
WORD_SETS = {
    "start": _words(
        red="immediate",
        yellow="delayed",
        green="minor, walking wounded",
        black="deceased, expectant, morgue",
    ),
    "british": _words(
        red="immediate, p1",
        yellow="urgent, p2",
        green="delayed, p3",
        black="expectant, p4, t4, priority 4, dead",
    ),
    "nato": _words(
        red="immediate, t1", yellow="delayed, t2", green="minimal, t3", black="expectant, t4, dead"
    ),
}


def read_triage(label: str) -> Triage:
    """The class that a label such as `Red`, `immediate` or `P1` stands for."""
    try:
        return triage(label, {})
    except BadValue as fault:
        remedy = hint(label, _USUAL) + "Use red, yellow, green or black."
        raise InputError(BadValue(fault.complaint, remedy).at(label)) from None


def known_triage(text: str, own: Mapping[str, Triage]) -> Triage | None:
    """`own` holds the scenario's labels, by keyword, which come before the usual ones."""
    if "?" in text and keyword(text) not in own:
        return None
    if level := own.get(keyword(text)) or _USUAL.get(folded(text)):
        return level
    # "P1 - Immediate" is clear as long as every word agrees.
    words = re.findall(r"\w+", re.sub(r"\bpriority (?=\d)", "p", keyword(text)))
    levels = {own.get(word) or _USUAL.get(word) for word in words}
    return levels.pop() if len(levels) == 1 else None


def triage(text: str, own: Mapping[str, Triage]) -> Triage:
    if level := known_triage(text, own):
        return level
    guess = hint(text, ["red", "yellow", "green", "black", *own])
    raise BadValue("is not a triage class", f"{guess}Use red, yellow, green or black.")
