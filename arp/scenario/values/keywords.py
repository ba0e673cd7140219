"""Cells that hold words: yes and no, and tags."""

import re
import unicodedata
from functools import lru_cache

from arp.reading.findings import BadValue

_YES = "yes y true t 1 1.0 x ✓ ✔ si sí sim oui ja verdadero vrai wahr"
_NO = "no n false f 0 0.0 não nao non nein nee falso faux falsch"
_ANSWERS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_NO_TAG = {"", "-", "–", "—", "none", "n/a", "nil", "null", "na", "n.a", "nan", "no", "false"}
_NO_TAG |= {"not applicable", "not available", "no aplica", "ninguno", "ninguna", "keine", "aucun"}


def keyword(text: str) -> str:
    """A word with its letter case, its spacing and a closing full stop set aside."""
    plain = unicodedata.normalize("NFKC", text).casefold().replace("’", "'")
    return " ".join(plain.split()).removesuffix(".")


@lru_cache(maxsize=4096)
def comparable(text: str) -> str:
    """A cell as it is compared with a value in the scenario: 2.0 is 2, and TRUE is yes."""
    word = re.sub(r"^(-?\d+)[.,]0+$", r"\1", keyword(text) or text)
    return {"true": "yes", "false": "no"}.get(word, word)


def answer(text: str) -> bool | None:
    return _ANSWERS.get(keyword(text))


def yes_or_no(text: str) -> bool:
    if (said := answer(text)) is None:
        raise BadValue("is neither yes nor no", "Write yes or no, or leave the cell empty.")
    return said


def tags(text: str) -> frozenset[str]:
    return frozenset(map(keyword, re.split(r"[|,;\n]", text))) - _NO_TAG


def means_no_limit(text: str) -> bool:
    return keyword(text) in ("unlimited", "no limit", "inf", "infinity", "∞")
