"""Differences between two ways of running the same incidents, with their intervals."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from arp.scenario import ROUTED
from arp.studies.incidents import MOST_INCIDENTS
from arp.studies.outcomes import SHORTFALLS

CONFIDENCE = 0.95
POWER = 0.8  # the chance that the stated number of incidents settles a difference of the size seen
# The same gain in fewer incidents than this may well be chance (a sign test at 5%), though
# Student's interval would have no width.
ALIKE_ENOUGH = 6
ROUNDED_FROM = 30  # a larger number of incidents is said in tens
SAME = 1e-6
PERCENT = "objective_percent"  # the second's objective, as a percentage of the first's


class Estimate(NamedTuple):
    """A mean over incidents, and Student's interval for it. What cannot be told is NaN."""

    incidents: int
    mean: float
    low: float
    high: float
    deviation: float

    @property
    def clear(self) -> bool:
        """Whether the interval leaves out zero."""
        return self.low > SAME or self.high < -SAME

    @property
    def nil(self) -> bool:
        """Whether it was zero in every incident."""
        return abs(self.mean) < SAME and not self.deviation > SAME

    def incidents_to_settle(self, confidence: float = CONFIDENCE) -> int | None:
        """How many incidents in all would make a mean of this size clear. None if too many."""
        from scipy.stats import norm

        if not (abs(self.mean) > SAME and self.deviation >= 0):
            return None
        z = norm.ppf((1 + confidence) / 2)
        # Guenther's correction, z² / 2, allows for the deviation being an estimate.
        needed = ((z + norm.ppf(POWER)) * self.deviation / self.mean) ** 2 + z**2 / 2
        needed = max(math.ceil(needed), self.incidents + 1, ALIKE_ENOUGH)
        return int(needed) if needed <= MOST_INCIDENTS else None

    def figures(self, *, signed: bool = True) -> list[str]:
        """The mean and the two ends. A second decimal is given where one would hide a sign."""
        values = self.mean, self.low, self.high
        shown = values if self.clear else values[1:]
        decimals = 2 if any(SAME < abs(value) < 0.05 for value in shown) else 1
        return [f"{value:{'+' if signed else ''}z,.{decimals}f}" for value in values]

    def span(self, unit: str = "", *, signed: bool = True) -> str:
        """Such as "+1.0 to +1.8"."""
        _, low, high = self.figures(signed=signed)
        return f"{low}{unit} to {high}{unit}"

    def in_words(self, unit: str = "") -> str:
        """A difference, such as "+1.4 (+1.0 to +1.8)" or "no clear difference (-0.3 to +0.5)"."""
        if self.nil:
            return "no difference"
        said = self.figures()[0] + unit if self.clear else "no clear difference"
        return said if math.isnan(self.low) else f"{said} ({self.span(unit)})"


def estimate(values: pd.Series, confidence: float = CONFIDENCE) -> Estimate:
    from scipy.stats import t

    values = values.dropna()
    count, mean, deviation = len(values), float(values.mean()), float(values.std())
    margin = math.nan
    if deviation > SAME or count >= ALIKE_ENOUGH:
        margin = float(t.ppf((1 + confidence) / 2, count - 1)) * deviation / math.sqrt(count)
    return Estimate(count, mean, mean - margin, mean + margin, deviation)


def settling(difference: Estimate, confidence: float = CONFIDENCE, what: str = "it") -> str:
    """Say how many incidents would settle a difference that is not clear."""
    if (needed := difference.incidents_to_settle(confidence)) is None:
        return f"even {MOST_INCIDENTS:,} incidents would not settle {what}"
    needed = needed if needed < ROUNDED_FROM else 10 * math.ceil(needed / 10)
    return f"about {needed:,} incidents would settle {what}"


def share_interval(met: int, incidents: int) -> tuple[float, float]:
    """Wilson's interval for the share of incidents in which something holds."""
    from scipy.stats import binomtest

    low, high = binomtest(met, incidents).proportion_ci(CONFIDENCE, method="wilson")
    return float(low), float(high)


def by_incident(outcomes: Iterable[Mapping[str, float]]) -> pd.DataFrame:
    """The outcomes as rows. A class that an incident lacks has counts of 0, and no times."""
    table = pd.DataFrame(outcomes)
    return table.fillna({name: 0 for name in table.columns if not name.endswith("_min")})


def pairs(first: pd.DataFrame, second: pd.DataFrame, measure: str) -> tuple[pd.Series, pd.Series]:
    """A measure in two tables from `by_incident`, for the incidents in which it can be compared.

    Leaving people out lowers a mean time, and the objective. So those are compared only where both
    leave out as many.
    """
    column = "objective" if measure == PERCENT else measure
    names = _must_agree(column)
    counts = [table.reindex(columns=names, fill_value=0) for table in (first, second)]
    before, after = (table.reindex(columns=[column])[column] for table in (first, second))
    alike = ((counts[0] - counts[1]).abs() < SAME).all(axis=1) & before.notna() & after.notna()
    if measure == PERCENT:
        alike &= before > 0
        before, after = 100 * before / before, 100 * after / before
    return before[alike], after[alike]


def difference(
    first: pd.DataFrame, second: pd.DataFrame, measure: str, confidence: float = CONFIDENCE
) -> Estimate:
    """By how much a measure is higher in the second of two tables from `by_incident`."""
    before, after = pairs(first, second, measure)
    return estimate(after - before, confidence)


def _must_agree(measure: str) -> list[str]:
    if measure == "objective":
        return [f"{triage}_{name}" for triage in ROUTED for name in SHORTFALLS]
    triage, _, what = measure.partition("_")
    times = what in ("mean_min", "longest_min")
    return [f"{triage}_unserved", f"{triage}_held"] if times else []
