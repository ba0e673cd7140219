"""One swarm's search for the rule that does best over a set of incidents."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.roads import travel_times
from arp.scenario import Scenario
from arp.solver import warm_up
from arp.solver.dispatching import Decoder
from arp.solver.keys import NEUTRAL, new_swarm
from arp.solver.model import build_model
from arp.solver.solution import Score, nearest_unit_solution
from arp.studies.tune.terms import Rule, Terms

PARTICLES, FIRST_SPREAD = 24, 0.2
# Totals over different people do not compare. So an incident in which a rule leaves more people
# short than the nearest-unit rule does counts as at least this much worse, and likewise better.
SHORTFALL = 0.1
WORTH_A_TERM = 0.0025  # of the objective: a term that gains less is left out


class Flight(NamedTuple):
    seed: int
    generations: int
    method: str


class Trials:
    def __init__(self, incidents: Sequence[Scenario]) -> None:
        warm_up()
        self.terms = Terms(incidents[0])
        tables = (build_model(one, travel_times(one), one.objective).arrays for one in incidents)
        self._each = [
            (Decoder(arrays, foresight=False), nearest_unit_solution(arrays).score)
            for arrays in tables
        ]

    def losses(self, rules: Sequence[Rule]) -> NDArray[np.float64]:
        """Each rule's mean objective, as a share of the nearest-unit rule's."""
        settings = self.terms.settings(rules)
        shares = [
            [_share(found.score, nearest) for found in decoder.play_values(settings)]
            for decoder, nearest in self._each
        ]
        return np.asarray(np.mean(shares, axis=0))


def _share(score: Score, nearest: Score) -> float:
    share = score.value / nearest.value if nearest.value else 1.0
    if score.short > nearest.short:
        return max(share, 1) + SHORTFALL
    return min(share, 1) - SHORTFALL if score.short < nearest.short else share


def train(incidents: Sequence[Scenario], flight: Flight) -> dict[str, Any]:
    trials = Trials(incidents)
    terms, rng = trials.terms, np.random.default_rng(flight.seed)
    start = rng.normal(NEUTRAL, FIRST_SPREAD, (PARTICLES, len(terms.all))).clip(0, 1)
    swarm = new_swarm(flight.method, len(terms.all), PARTICLES, start, flight.seed)
    spent, budget = 0, flight.generations * PARTICLES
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
