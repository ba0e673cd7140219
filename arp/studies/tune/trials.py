"""Training a rule on some incidents with a swarm, and testing it on others."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from arp.roads import travel_times
from arp.scenario import ROUTED, Scenario
from arp.solver import nearest_unit, warm_up
from arp.solver.dispatch import PointsRule, nearest_unit_solution
from arp.solver.keys import NEUTRAL, new_swarm
from arp.solver.model import build_model
from arp.solver.solution import Score
from arp.studies.outcomes import SHORTFALLS, outcome
from arp.studies.tune.rule import Rule, Terms, dispatched

NEAREST, TUNED = "nearest_unit", "tuned"
PERCENT = "objective_percent"  # of the nearest-unit rule's
CONFIDENCE = 0.95

PARTICLES, FIRST_SPREAD = 24, 0.2
# Totals over different people do not compare. So an incident in which a rule leaves more people
# short than the nearest-unit rule does counts as at least this much worse, and likewise better.
SHORTFALL = 0.1
WORTH_A_TERM = 0.0025  # of the objective: a term that gains less is left out


class Training(NamedTuple):
    seed: int
    generations: int
    method: str


class Trials:
    def __init__(self, incidents: Sequence[Scenario]) -> None:
        warm_up()
        self.terms = Terms(incidents[0])
        tables = (build_model(one, travel_times(one), one.objective).arrays for one in incidents)
        self._each = [
            (PointsRule(arrays, foresight=False), nearest_unit_solution(arrays).score)
            for arrays in tables
        ]

    def losses(self, rules: Sequence[Rule]) -> NDArray[np.float64]:
        """Each rule's mean objective, as a share of the nearest-unit rule's."""
        values = self.terms.values(rules)
        shares = [
            [_share(found.score, nearest) for found in points_rule.play_values(values)]
            for points_rule, nearest in self._each
        ]
        return np.asarray(np.mean(shares, axis=0))


def _share(score: Score, nearest: Score) -> float:
    share = score.value / nearest.value if nearest.value else 1.0
    if score.short > nearest.short:
        return max(share, 1) + SHORTFALL
    return min(share, 1) - SHORTFALL if score.short < nearest.short else share


def train(incidents: Sequence[Scenario], training: Training) -> dict[str, Any]:
    trials = Trials(incidents)
    terms, rng = trials.terms, np.random.default_rng(training.seed)
    start = rng.normal(NEUTRAL, FIRST_SPREAD, (PARTICLES, len(terms.all))).clip(0, 1)
    swarm = new_swarm(training.method, start, training.seed)
    spent, budget = 0, training.generations * PARTICLES
    while spent < budget:
        points = swarm.ask()
        spent += len(points)
        swarm.tell(trials.losses(list(map(terms.rule, points))), progress=min(spent / budget, 1))
    rule = _shortened(terms.rounded(terms.rule(swarm.result().x)), trials)
    return {"rule": rule, "loss": float(trials.losses([rule])[0])}


def _shortened(rule: Rule, trials: Trials) -> Rule:
    """Without the terms that are least missed, one by one."""
    [loss] = trials.losses([rule])
    while spare := [t.name for t in trials.terms.all if t.name in rule and not t.essential]:
        shorter = [{name: rule[name] for name in rule if name != gone} for gone in spare]
        losses = trials.losses(shorter)
        if losses.min() > loss + WORTH_A_TERM:
            break
        rule, loss = shorter[int(losses.argmin())], losses.min()
    return rule


def try_out(incidents: Sequence[Scenario], job: tuple[int, Rule]) -> dict[str, dict[str, float]]:
    """The outcomes of both rules on one incident. Neither knows of a call before it comes in."""
    incident, rule = incidents[job[0]], job[1]
    travel = travel_times(incident)
    return {
        NEAREST: outcome(nearest_unit(incident, travel, incident.objective)),
        TUNED: outcome(dispatched(rule, incident, travel)),
    }


def by_incident(results: Iterable[Mapping[str, Mapping[str, float]]]) -> pd.DataFrame:
    """One table of each incident's outcomes, which are given by the name of their rule."""
    runs = pd.DataFrame(
        {"incident": number, "rule": name, **row}
        for number, rows in enumerate(results, 1)
        for name, row in rows.items()
    )
    # Of a class that an incident lacks there are no times, and its counts are 0.
    return runs.fillna({name: 0 for name in runs.columns if not name.endswith("_min")})


def paired(runs: pd.DataFrame, base: str, other: str) -> Iterator[dict[str, Any]]:
    """For each measure the means of two rules, and Student's interval for their difference.

    `runs` is from `by_incident`. Objectives are compared only where both rules leave as many of
    each class short.
    """
    first, second = (runs[runs["rule"] == one].set_index("incident") for one in (base, other))
    short = [f"{triage}_{name}" for triage in ROUTED for name in SHORTFALLS]
    short = [name for name in short if name in runs]
    alike = (first[short] == second[short]).all(axis=1) & (first["objective"] > 0)
    pairs = {
        name: (first[name], second[name]) for name in first.columns.drop(["rule", "objective"])
    }
    percent = 100 * second["objective"][alike] / first["objective"][alike]
    for name, (before, after) in (pairs | {PERCENT: (percent * 0 + 100, percent)}).items():
        differences = (after - before).dropna()
        margin = _margin(differences.to_numpy(float))
        yield {
            "measure": name,
            "incidents": len(differences),
            base: before[differences.index].mean(),
            other: after[differences.index].mean(),
            "difference": differences.mean(),
            "low": differences.mean() - margin,
            "high": differences.mean() + margin,
        }


def _margin(values: np.ndarray) -> float:
    from scipy.stats import sem, t

    if len(values) < 2:
        return math.nan
    return float(t.ppf((1 + CONFIDENCE) / 2, len(values) - 1) * sem(values))
