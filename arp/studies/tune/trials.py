"""Training a rule on some incidents with a swarm, and testing it on others."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.play.simulate import nearest_unit_plan
from arp.play.tuned_rule import Rule, Terms, rule_plan
from arp.roads import travel_times
from arp.scenario import Scenario
from arp.solver import warm_up
from arp.solver.dispatch import PointsRule, nearest_unit_solution
from arp.solver.keys import NEUTRAL, new_swarm
from arp.solver.model import build_model
from arp.solver.solution import Score
from arp.studies.incidents import Incidents
from arp.studies.outcomes import outcome

City = tuple[Scenario, Incidents]

NEAREST, TUNED = "nearest_unit", "tuned"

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
    """The incidents without their injects, since each is played thousands of times in a kernel."""

    def __init__(self, scenario: Scenario, incidents: Incidents) -> None:
        warm_up()
        self.terms = Terms(scenario)
        self._each = []
        for number in range(len(incidents)):
            incident = incidents.of(scenario, number)
            travel = travel_times(incident, ask=False, warn=False)
            arrays = build_model(incident, travel, incident.objective).arrays
            nearest = nearest_unit_solution(arrays).score
            self._each.append((PointsRule(arrays, foresight=False), nearest))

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


def train(city: City, training: Training) -> dict[str, Any]:
    trials = Trials(*city)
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


def try_out(city: City, job: tuple[int, Rule]) -> dict[str, dict[str, float]]:
    """The outcomes of both rules on one incident. Neither has any foresight."""
    (scenario, incidents), (number, rule) = city, job
    incident = incidents.of(scenario, number)
    travel = travel_times(incident, ask=False, warn=False)
    return {
        NEAREST: outcome(nearest_unit_plan(incident, travel, incident.objective)),
        TUNED: outcome(rule_plan(rule, incident, travel, incident.objective)),
    }
