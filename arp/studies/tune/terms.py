"""A dispatch rule as a short list of terms, and the solver's dials that stand for it.

The solver has more dials than a dispatcher could keep in mind. Here one term sets several of them
alike, and any term but the essential ones can be left out. Credit for a call's age is not among
them: in a long incident it would put an old green before a new red.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.plan.model import Plan
from arp.plan.underway import Underway
from arp.roads import TravelTimes
from arp.scenario import ROUTED, Scenario
from arp.solver import dials, warm_up
from arp.solver.dispatching import Decoder
from arp.solver.keys import NEUTRAL
from arp.solver.model import build_model

Rule = Mapping[str, float]  # by the name of each term that is in it
Floats = NDArray[np.float64]

PRICED = ("reds", "others")  # in the order of a hospital's two keys


class Term(NamedTuple):
    name: str
    dials: tuple[str, ...]
    step: float  # that its value is rounded to
    essential: bool = False


def _for_all(name: str, step: float) -> Term:
    return Term(name, tuple(f"{triage} {name}" for triage in ROUTED), step)


def _one(name: str, step: float, *, essential: bool = False) -> Term:
    return Term(name, (name,), step, essential)


TERMS = (
    _for_all("base", 1),
    _for_all("scene", 0.25),
    _one("red remote", 0.25),
    Term("other remote", ("yellow remote", "green remote"), 0.25),
    _for_all("lonely", 0.25),
    _for_all("rival", 0.25),
    _one("patience", 0.1, essential=True),
    _one("on_the_way", 0.25),
    _one("seat", 1),
    _one("skill", 1),
    _one("air", 0.25),
    _one("late", 1),
    _one("queue", 0.25),
    _one("yellow worth", 0.25, essential=True),
    _one("green worth", 0.25, essential=True),
    _one("share", 0.25),
    _one("crowding", 0.1),
    _one("handover", 0.25),
    _one("crew_ahead", 0.5),
)


def price_name(hospital: str, whom: str) -> str:
    return f"price of {hospital} for {whom}"


class Terms:
    """Those for one city, whose hospitals have prices."""

    def __init__(self, city: Scenario) -> None:
        self.prices = [[price_name(one.id, whom) for whom in PRICED] for one in city.hospitals]
        prices = [name for pair in self.prices for name in pair]
        self.all = (*TERMS, *(_one(name, 1) for name in prices))
        self._dials = [*dials.DIALS, *(dials.PRICE._replace(name=name) for name in prices)]
        self._column = {dial.name: k for k, dial in enumerate(self._dials)}

    def rule(self, point: Floats) -> dict[str, float]:
        """The rule for a swarm's point, which holds a key for each term."""
        keys = np.full(len(self._dials), NEUTRAL)
        columns = [self._column[term.dials[0]] for term in self.all]
        keys[columns] = point
        values = dials.settings(keys)[columns].tolist()
        return {term.name: value for term, value in zip(self.all, values, strict=True)}

    def rounded(self, rule: Rule) -> dict[str, float]:
        """In figures that are easy to work with. The cheapest hospital is made free."""
        values = dict(rule)
        for names in zip(*self.prices, strict=True):
            values |= {name: rule[name] - min(map(rule.__getitem__, names)) for name in names}
        steps = {
            term: round(round(values[term.name] / term.step) * term.step, 6) for term in self.all
        }
        return {term.name: value for term, value in steps.items() if value or term.essential}

    def settings(self, rules: Sequence[Rule]) -> Floats:
        """For each rule, the value of every dial and price. One that no term sets is off."""
        off = [1.0 if dial.name == "red worth" else 0.0 for dial in self._dials]
        values = np.tile(off, (len(rules), 1))
        for term in self.all:
            for dial in term.dials:
                values[:, self._column[dial]] = [rule.get(term.name, 0.0) for rule in rules]
        return np.asarray(np.maximum(values, [dial.low for dial in self._dials]))


def dispatched(
    settings: Floats, scenario: Scenario, travel: TravelTimes, objective: str, underway: Underway
) -> Plan:
    """The plan of the one rule in `settings`."""
    warm_up()
    model = build_model(scenario, travel, objective, underway)
    return model.plan(Decoder(model.arrays, foresight=False).play_values(settings)[0].visits)
