"""The figures of a comparison: how each option differs from another, and which is the best."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import pandas as pd

from arp.scenario import ROUTED, Scenario
from arp.scenario.news import known_at
from arp.studies.intervals import CONFIDENCE, SAME, Estimate, difference
from arp.studies.outcomes import SHORTFALLS
from arp.studies.plays import Player

# Options are ranked by the first of these in which they clearly differ.
RANKED = [
    f"{triage}_{what}" for triage in ROUTED for what in (*SHORTFALLS, "in_target", "mean_min")
]
WORTH_MIN = 2.0  # a smaller difference in a mean time to care decides nothing


@dataclass(frozen=True, eq=False)
class Option:
    label: str
    scenario: Scenario
    runs: pd.DataFrame  # the outcome of each play, by incident and seed
    late: Sequence[Mapping[str, Mapping[str, int]]]  # of each play, by class and by cause

    @cached_property
    def by_incident(self) -> pd.DataFrame:
        """The means over the seeds."""
        return self.runs.groupby("incident").mean()

    def mean(self, measure: str) -> float:
        """NaN for a measure that the option does not have."""
        return float(self.by_incident[measure].mean()) if measure in self.runs else math.nan

    def count(self, measure: str) -> float:
        return self.mean(measure) if measure in self.runs else 0.0

    def standing(self) -> list[float]:
        """The means of the `RANKED` measures, signed so that lower is better."""
        signs = (-1 if name.endswith("_in_target") else 1 for name in RANKED)
        return [round(sign * self.count(name), 6) for sign, name in zip(signs, RANKED, strict=True)]

    def yardstick(self, measure: str) -> object:
        """Whom a measure counts, and what it holds them to. Only equal ones can be compared."""
        triage, _, what = measure.partition("_")
        classes = [name for name in ROUTED if name == triage] or ROUTED
        people = [self._people[name] for name in classes]
        levels = [self.scenario.triage[name] for name in classes]
        if measure == "objective":
            terms = [(c.weight, c.priority, c.late_min, c.target_min, c.survival) for c in levels]
            return people, self.scenario.objective, terms
        return people, levels[0].target_min if what == "in_target" else None

    @cached_property
    def _people(self) -> dict[str, set[object]]:
        everyone = known_at(self.scenario, math.inf).casualties
        return {
            name: {(one.id, one.transport) for one in everyone if one.triage == name}
            for name in ROUTED
        }


class Change(NamedTuple):
    """A difference in one of the `RANKED` measures."""

    measure: str
    by: Estimate

    @property
    def gains(self) -> bool:
        return (self.by.mean > 0) == self.measure.endswith("_in_target")


@dataclass(frozen=True, eq=False)
class Comparison:
    options: Sequence[Option]
    player: Player

    @property
    def base(self) -> Option:
        return self.options[0]

    @property
    def many(self) -> bool:
        """Whether it is over made-up incidents, and so has intervals."""
        return self.player.incidents is not None

    @cached_property
    def measures(self) -> list[str]:
        return list(dict.fromkeys(name for option in self.options for name in option.runs))

    def difference(
        self, first: Option, second: Option, measure: str, confidence: float = CONFIDENCE
    ) -> Estimate | None:
        """By how much the measure is higher in `second`. None if it cannot be compared.

        A measure that can be compared in only half of the incidents says too little of them.
        """
        if measure.endswith("_casualties") or first.yardstick(measure) != second.yardstick(measure):
            return None
        found = difference(first.by_incident, second.by_incident, measure, confidence)
        return found if found.incidents > len(first.by_incident) / 2 else None

    def table(self) -> pd.DataFrame:
        """The rows of compare.csv."""
        table = pd.DataFrame(self._row(name, one) for name in self.measures for one in self.options)
        if self.many:
            return table.astype(
                {"clear": "boolean", "incidents": "Int64", "incidents_to_settle": "Int64"}
            )
        return table.astype({"exceeds_seed_spread": "boolean"})

    def _row(self, measure: str, option: Option) -> dict[str, Any]:
        found = None if option is self.base else self.difference(self.base, option, measure)
        values = (option.by_incident if self.many else option.runs).reindex(columns=[measure])
        row = {
            "measure": measure,
            "scenario": option.label,
            "mean": option.mean(measure),
            "lowest": values[measure].min(),
            "highest": values[measure].max(),
            "difference": found.mean if found else math.nan,
        }
        if not self.many:
            known = found is not None and len(option.runs) > 1
            beyond = _beyond_the_seeds(self.base, option, measure) if known else None
            return row | {"exceeds_seed_spread": beyond}
        return row | {
            "low": found.low if found else math.nan,
            "high": found.high if found else math.nan,
            "incidents": found and found.incidents,
            "clear": found and found.clear,
            "incidents_to_settle": found.incidents_to_settle()
            if found and not found.clear
            else None,
        }

    @cached_property
    def ranked(self) -> list[Option]:
        """The options that have the base's casualties and targets. The others are not ranked."""
        return [
            option
            for option in self.options
            if all(option.yardstick(name) == self.base.yardstick(name) for name in RANKED)
        ]

    @cached_property
    def strict_confidence(self) -> float:
        """The confidence at which chance names a best option in 1 study in 20 at most.

        This is Bonferroni's allowance for every pair of options, and each measure that differs.
        """
        tests = sum(len(list(self.changes(*pair))) for pair in combinations(self.ranked, 2))
        return 1 - (1 - CONFIDENCE) / max(tests, 1)

    def changes(
        self, first: Option, second: Option, confidence: float = CONFIDENCE
    ) -> Iterator[Change]:
        """Yield how `second` differs from `first`, in the order in which that counts."""
        for measure in RANKED:
            if (found := self.difference(first, second, measure, confidence)) and not found.nil:
                yield Change(measure, found)

    def firm_changes(self, first: Option, second: Option, confidence: float) -> list[Change]:
        """Those that are clear or, in a single incident, beyond the luck of the search."""
        return [
            change
            for change in self.changes(first, second, confidence)
            if matters(change)
            if (change.by.clear if self.many else _beyond_the_seeds(first, second, change.measure))
        ]

    def deciding(self, first: Option, second: Option) -> Change | None:
        """The difference by which `second` ranks above or below `first`, if there is one."""
        return next(iter(self.firm_changes(first, second, self.strict_confidence)), None)

    @cached_property
    def leaders(self) -> list[Option]:
        """The options that no other clearly beats, with the one that has the best means first."""
        beaten = {
            first.label if change.gains else second.label
            for first, second in combinations(self.ranked, 2)
            if (change := self.deciding(first, second))
        }
        leaders = [option for option in self.ranked if option.label not in beaten]
        return sorted(leaders or self.ranked, key=Option.standing)


def matters(change: Change) -> bool:
    """Whether it is large enough to rank two options by."""
    return not change.measure.endswith("_min") or abs(change.by.mean) >= WORTH_MIN


def _beyond_the_seeds(first: Option, second: Option, measure: str) -> bool:
    """Whether every seed of one option is beyond every seed of the other."""
    ones, others = first.runs[measure], second.runs[measure]
    return bool(max(ones.min() - others.max(), others.min() - ones.max()) > SAME)
