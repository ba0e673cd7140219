"""Cells that hold words: yes and no, tags, and the words for triage classes."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from arp.errors import BadValue, InputError
from arp.scenario.classes import Triage
from arp.wording import folded

_YES = "yes y true t 1 1.0 x ✓ ✔ si sí sim oui ja verdadero vrai wahr"
_NO = "no n false f 0 0.0 não nao non nein nee falso faux falsch"
_ANSWERS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_NO_TAG = {"", "-", "–", "—", "none", "n/a", "nil", "null", "na", "n.a", "nan", "no", "false"}
_NO_TAG |= {"not applicable", "not available", "no aplica", "ninguno", "ninguna", "keine", "aucun"}


def keyword(text: str) -> str:
    """Return a word with its letter case, its spacing and a closing full stop set aside."""
    plain = unicodedata.normalize("NFKC", text).casefold().replace("’", "'")
    return " ".join(plain.split()).removesuffix(".")


@lru_cache(maxsize=4096)
def comparable(text: str) -> str:
    """Return a cell as it is compared with the scenario's values: 2.0 is 2, and TRUE is yes."""
    word = re.sub(r"^(-?\d+)[.,]0+$", r"\1", keyword(text) or text)
    return {"true": "yes", "false": "no"}.get(word, word)


def answer(text: str) -> bool | None:
    return _ANSWERS.get(keyword(text))


def yes_or_no(text: str) -> bool:
    if (said := answer(text)) is None:
        raise BadValue("is neither yes nor no", "Write yes or no, or leave the cell empty.")
    return said


def tags_in(text: str) -> frozenset[str]:
    return frozenset(map(keyword, re.split(r"[|,;\n]", text))) - _NO_TAG


def means_no_limit(text: str) -> bool:
    return keyword(text) in ("unlimited", "no limit", "inf", "infinity", "∞")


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
    """Return the class that a label such as `Red`, `immediate` or `P1` stands for."""
    try:
        return triage(label, {})
    except BadValue as fault:
        raise InputError(fault.at(label)) from None


def known_triage(text: str, own: Mapping[str, Triage]) -> Triage | None:
    """Return the class of a word, if it has one. The scenario's `own` labels come first."""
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
    raise BadValue("is not a triage class", "Use red, yellow, green or black.")


def means_expectant(word: str) -> bool:
    """Return whether a word for the black class is one for the living: expectant, P4 or T4."""
    return bool(re.search(r"\b(expectant|[pt]4|priority 4)\b", keyword(word)))
