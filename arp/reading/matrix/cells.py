"""The cells of a matrix, in any of its forms."""

import math
import re
from collections.abc import Sequence

from arp.errors import InputError, Problem
from arp.reading.findings import BadValue, refusal
from arp.scenario import limits
from arp.scenario.values.keywords import means_no_limit
from arp.scenario.values.numerals import Numerals, check_calculated, is_number
from arp.scenario.values.times import duration
from arp.scenario.values.units import SECONDS_IN

_MOST_FAULTS = 100


def drive(text: str, numerals: Numerals, unit: str | None) -> float:
    """How long it takes in `unit`, which is for ever if there is no road. Raises BadValue."""
    if not text or means_no_limit(text):
        return math.inf
    try:
        check_calculated(text)
        if is_number(text):
            return numerals.amount(text)
        states_a_unit = re.search(r"[:a-zA-Z]", text)
        return duration(text, numerals) * (60 / SECONDS_IN[unit] if unit and states_a_unit else 1)
    except BadValue as fault:
        remedy = f"{fault.remedy} Leave the cell empty where there is no road."
        raise BadValue(fault.complaint, remedy) from None


def numerals_of(sample: Sequence[str], separator: str, stated: str | None) -> Numerals:
    """Drives seldom take a thousand minutes, so a table's only mark is its decimal mark."""
    if mark := Numerals.of(sample, separator=separator, stated=stated).mark:
        return Numerals(mark)
    marks = {mark for mark in ".," if any(mark in cell for cell in sample)}
    return Numerals(",") if marks == {","} and separator != "," else Numerals()


def check_sites(label: str, sites: int) -> None:
    if sites > limits.MATRIX_SITES:
        message = f"has {sites:,} sites, over the limit of {limits.MATRIX_SITES:,}"
        raise refusal(label, message, "Keep only the sites that the tables use.")


def check_faults(faults: Sequence[Problem], label: str, row: int) -> None:
    if len(faults) > _MOST_FAULTS:
        last = Problem("has too many faults to list", "Mend these first.", label, row)
        raise InputError(*faults[:_MOST_FAULTS], last)
