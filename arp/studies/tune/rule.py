"""A dispatch rule as a short list of terms: the solver's weights for it, and its words.

The solver has more weights than a dispatcher could keep in mind. Here one term sets several of them
alike, and any term but the essential ones can be left out. Credit for a call's age is not among
them: in a long incident it would put an old green before a new red.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.plan import Plan
from arp.report.naming import joined
from arp.roads import TravelTimes, travel_times
from arp.scenario import ROUTED, Scenario
from arp.solver import warm_up
from arp.solver.dispatch import HOSPITAL_PRICE, RULE_WEIGHTS, PointsRule, weights_of
from arp.solver.kernels.dispatch.points import LONELY_MIN, SPARE_SEATS, class_weights
from arp.solver.keys import NEUTRAL
from arp.solver.model import build_model

Rule = Mapping[str, float]  # by the name of each term that is in it
Floats = NDArray[np.float64]

PRICED = ("reds", "others")  # in the order of a hospital's two keys


class Term(NamedTuple):
    name: str
    weights: tuple[str, ...]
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
        self._weights = [*RULE_WEIGHTS, *(HOSPITAL_PRICE._replace(name=name) for name in prices)]
        self._column = {weight.name: k for k, weight in enumerate(self._weights)}

    def rule(self, point: Floats) -> dict[str, float]:
        """The rule for a swarm's point, which holds a key for each term."""
        keys = np.full(len(self._weights), NEUTRAL)
        columns = [self._column[term.weights[0]] for term in self.all]
        keys[columns] = point
        values = weights_of(keys)[columns].tolist()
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

    def values(self, rules: Sequence[Rule]) -> Floats:
        """For each rule, the value of every weight and price. One that no term sets is off."""
        off = [1.0 if weight.name == "red worth" else 0.0 for weight in self._weights]
        values = np.tile(off, (len(rules), 1))
        for term in self.all:
            for weight in term.weights:
                values[:, self._column[weight]] = [rule.get(term.name, 0.0) for rule in rules]
        return np.asarray(np.maximum(values, [weight.low for weight in self._weights]))


def dispatched(rule: Rule, scenario: Scenario, travel: TravelTimes) -> Plan:
    """The plan of a dispatcher who follows the rule, and learns of each call as it comes in."""
    warm_up()
    model = build_model(scenario, travel, scenario.objective)
    values = Terms(scenario).values([rule])
    return model.checked_plan(
        PointsRule(model.arrays, foresight=False).play_values(values)[0].visits
    )


# By term: 1 if its value is added to a score or -1 if it is taken off, and when.
SCORING = {
    "scene": (1, "for each minute needed on scene"),
    "red remote": (-1, "for each minute from a red to their hospital"),
    "other remote": (-1, "for each minute from a yellow or a green to their nearest hospital"),
    "lonely": (
        1,
        f"for each minute (up to {LONELY_MIN:g}) to the next call of the same class, if they are "
        "treated on scene or could share this ride",
    ),
    "rival": (
        1,
        "for each minute by which another suitable crew is nearer. A busy crew counts from where "
        "it will be free, plus {patience:g} for each minute until then",
    ),
    "on_the_way": (-1, "for each minute that a green takes the crew nearer its best urgent call"),
    "seat": (-1, f"for each spare seat (up to {SPARE_SEATS}), if they may share a ride"),
    "skill": (-1, "if they need a skill that not every crew has"),
    "air": (-1, "for a helicopter, for each minute that they are from hospital by road"),
    "late": (1, "if they can no longer reach care within their target"),
    "queue": (1, "for each minute that they would lose to a queue or a full hospital"),
}


def in_words(rule: Rule, incident: Scenario) -> str:
    """`incident` is any of those that the rule is for."""
    steps = (_call(rule, incident), _ride(rule, incident), _hospital(rule, incident))
    told = [lines for lines in map(list, steps) if lines]
    return "\n".join(
        "\n   - ".join([f"{number}. {first}", *rest])
        for number, (first, *rest) in enumerate(told, 1)
    )


def _call(rule: Rule, incident: Scenario) -> Iterator[str]:
    yield (
        "When a crew is free, score each reported call that it can take. The lowest score is "
        "next, and the free crew that scores it lowest goes."
    )
    base = f", plus {rule['base']:g}" if "base" in rule else ""
    yield f"Start with the minutes of driving to it{base}."
    for name, (sign, when) in SCORING.items():
        if name in rule:
            verb = "Add" if sign * rule[name] > 0 else "Take off"
            yield f"{verb} {abs(rule[name]):g} {when.format_map(rule)}."
    arrays = build_model(incident, travel_times(incident), incident.objective).arrays
    weights = class_weights(arrays)
    worths = (
        f"{weight * rule.get(f'{triage} worth', 1):g} for a {triage}"
        for triage, weight in zip(ROUTED, weights, strict=True)
    )
    yield f"Divide by {joined(worths)}."
    if any(sign * rule.get(name, 0) < 0 for name, (sign, _) in SCORING.items()):
        yield "A score below zero comes before any above it, whatever the class."


def _ride(rule: Rule, incident: Scenario) -> Iterator[str]:
    if not (incident.hospitals and any(unit.capacity > 1 for unit in incident.ambulances)):
        return
    if "share" not in rule:
        yield "Carry one patient at a time."
        return
    yield (
        "A red rides alone. Otherwise, while there is a seat, also collect anyone of the same "
        f"class whose detour is under {rule['share']:.0%} of their own ride and handover."
    )
    if "crowding" in rule:
        yield (
            f"Add to the detour {rule['crowding']:.0%} of it and of the time on scene, for each "
            "patient aboard (up to 3)."
        )


def _hospital(rule: Rule, incident: Scenario) -> Iterator[str]:
    if not incident.hospitals:
        return
    yield (
        "Of the hospitals that have a bed and meet the needs, choose the one with the fewest "
        "minutes until the handover can begin. Keep special beds for known casualties who "
        "need them."
    )
    if "handover" in rule:
        yield f"Add {rule['handover']:g} for each minute that its handover takes."
    if "crew_ahead" in rule:
        yield f"If it limits bays or reds, add {rule['crew_ahead']:g} for each crew already sent."
    for hospital in incident.hospitals:
        prices = (rule.get(price_name(hospital.id, whom)) for whom in PRICED)
        patients = ("a red", "each yellow or green")
        if said := [f"{n:g} for {one}" for n, one in zip(prices, patients, strict=True) if n]:
            yield f"At {hospital.label}, add {joined(said)}."
