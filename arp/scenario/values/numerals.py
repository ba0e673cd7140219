"""Numbers as people and spreadsheets write them, with a decimal point or a decimal comma."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from arp.errors import BadValue, at_the_top, choice
from arp.scenario import limits

_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,250 is a thousand or so, or about one
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_DASHES = str.maketrans("−–—‐‑", "-----")
_LONGEST = 100  # characters; spares the patterns above from text that cannot be a value


class Exact(str):
    """A number that was stored as one, so its point is a decimal point in any locale."""

    __slots__ = ()


class Elapsed(Exact):
    """The minutes of a cell formatted as a length of time, which may be meant as a clock time."""

    __slots__ = ()


def normalized(text: str) -> str:
    """Return the text with full-width digits and typographic minus signs made plain."""
    if len(text) > _LONGEST:
        raise BadValue("is too long for this column", "Check that the cells of this row line up.")
    if text.isascii():
        return text
    if any(unicodedata.category(sign) == "No" for sign in text):  # 3² must not turn into 32
        raise BadValue("has a raised digit or a fraction sign", "Write it in ordinary digits.")
    return unicodedata.normalize("NFKC", text).translate(_DASHES)


def is_number(text: str) -> bool:
    return len(text) <= _LONGEST and bool(_PLAIN.fullmatch(text))


def decimal(text: str) -> float:
    """Return a number that has no thousands, so that a point and a comma can only mean the same."""
    if not is_number(text := normalized(text)):
        raise _not_a_number(text)
    if not math.isfinite(value := float(text.replace(",", "."))):
        raise BadValue("is not a finite number", "Write an ordinary number.")
    return value


@dataclass(frozen=True)
class Numerals:
    """How one table writes its numbers. `mark` is its decimal mark, where that is known."""

    mark: str | None = None
    usual: str | None = "."  # taken for a decimal mark when nothing shows otherwise

    @classmethod
    def of(cls, cells: Iterable[str], *, separator: str, stated: str | None) -> "Numerals":
        """Learn the decimal mark from the cells that can be read in only one way."""
        marks = {
            mark
            for cell in cells
            for mark in ".,"
            if mark in cell and type(cell) is str and is_number(cell)
            if not _EITHER.fullmatch(cell)
        }
        if stated or len(marks) == 1:
            return cls(stated or marks.pop())
        return cls(usual=None if marks or separator == ";" else ".")

    def number(self, text: str) -> float:
        if isinstance(text, Exact):
            return decimal(text)
        text = normalized(text)
        if either := _EITHER.fullmatch(text):
            if not self.mark and either[1] != self.usual:
                whole = text.replace(either[1], "")
                other = "." if either[1] == "," else ","
                choices = [
                    choice(f"For {whole}", at_the_top("decimal", other)),
                    choice(f"For {decimal(text):g}", at_the_top("decimal", either[1])),
                ]
                raise BadValue(f"could mean {whole} or {decimal(text):g}", "", choices)
            if either[1] == (self.mark or self.usual):
                return decimal(text)
        if grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        return decimal(text)

    def amount(self, text: str, *, most: float = limits.NUMBER) -> float:
        """Return a number from zero to `most`."""
        if (value := self.number(text)) < 0:
            raise BadValue("is negative", "Write 0 or more.")
        if value > most:
            raise BadValue(f"is over the limit of {most:,.0f}", "Check the number and its unit.")
        return value + 0.0  # never -0.0

    def whole(self, text: str, *, most: float = limits.NUMBER) -> int:
        if not (value := self.amount(text, most=most)).is_integer():
            raise BadValue("is not a whole number", "Write a whole number, such as 2.")
        return int(value)


def check_calculated(text: str) -> None:
    """Refuse what a spreadsheet leaves in a cell that it has no value for."""
    if re.fullmatch(r"#[A-Z/0¡¿]+[!?]|#N/[ADV]|#NV|###+", text):
        raise BadValue("is a spreadsheet error", "Mend the formula, or type the value.")
    if text.startswith("="):
        remedy = "Open the file in a spreadsheet and save it again, or type the value."
        raise BadValue("is a formula with no saved result", remedy)


def _not_a_number(text: str) -> BadValue:
    if text.lower().lstrip("+-") in ("nan", "inf", "infinity", "∞"):
        return BadValue("is not a finite number", "Write an ordinary number.")
    return BadValue("is not a number", "Write the number alone, such as 12 or 12.5.")
