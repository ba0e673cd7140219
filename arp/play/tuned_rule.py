"""A dispatch rule as a short list of terms: its weights in the solver, its file, and its play.

The solver has more weights than a dispatcher could keep in mind. Here one term sets several of them
alike, and any term but the essential ones can be left out. Credit for a call's age is not among
them: in a long incident it would put an old green before a new red.
"""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp import solver
from arp.errors import BadValue, InputError, Problem, warn_of
from arp.plan import Plan
from arp.plan.measures import rank
from arp.plan.schedule import FROM_THE_START, Underway
from arp.play.decision import with_record
from arp.play.remainder import Remainder
from arp.play.simulate import played_out
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.grid import cell_at
from arp.reading.tables.header import Layout
from arp.reading.tables.table import open_plain_table
from arp.roads import TravelTimes
from arp.scenario import ROUTED, Scenario
from arp.scenario.news import after_news
from arp.scenario.values.numerals import decimal
from arp.solver.dispatch import HOSPITAL_PRICE, RULE_WEIGHTS, RuleWeight, weights_of
from arp.solver.keys import NEUTRAL
from arp.wording import folded, hint, listed, shown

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


def rule_plan(rule: Rule, script: Scenario, travel: TravelTimes, objective: str) -> Plan:
    """The plan of a dispatcher who follows the rule, and learns of each call as it comes in.

    Like the nearest-unit rule, it starts afresh at each inject from where the crews are.
    """

    def orders(scenario: Scenario, times: TravelTimes, underway: Underway) -> Plan:
        [weights] = Terms(scenario).values([rule])
        return solver.tuned_rule(scenario, times, objective, weights, underway)

    def dispatcher(left: Remainder) -> Plan:
        return left.joined(orders(left.scenario, left.travel, left.underway))

    first = orders(script, travel, FROM_THE_START)
    return played_out(with_record(first, "simulate"), script, dispatcher)


def beside_the_search(rule: Rule, script: Scenario, travel: TravelTimes, searched: Plan) -> Plan:
    """The rule's play, with a simulation of the same incident and its own rivals set beside it."""
    plan = rule_plan(rule, script, travel, searched.objective)
    return replace(
        plan,
        made_by={**searched.made_by, "rule": dict(rule)},
        baseline=searched.baseline,
        foresight=searched.foresight and min(searched.foresight, plan, key=rank),
        searched=replace(searched, baseline=None, foresight=None),
    )


# A rule's file

_HEADER = ["term", "value"]
_PRICE = re.compile(rf"price of (.+) for ({'|'.join(PRICED)})", re.IGNORECASE)
_REMEDY = "Give the tune-rule.csv that `ambroute tune` writes."


def read_rule(
    path: str | os.PathLike[str],
    script: Scenario,
    on_warnings: Callable[[Iterable[Problem]], None] = warn_of,
) -> Rule:
    """The rule in a tune-rule.csv. A price at a hospital that `script` lacks draws a warning."""
    file, found = str(path), Diagnostics()
    table = open_plain_table(Path(path), _HEADER, found)
    if len(table.fields) < len(_HEADER):
        raise InputError(Problem("has no header row of `term` and `value`", _REMEDY, file))
    rule: dict[str, float] = {}
    if faults := list(_read_terms(table, rule, file)):
        raise InputError(*faults)
    if lacking := [term.name for term in TERMS if term.essential and term.name not in rule]:
        raise InputError(Problem(f"lacks {listed(lacking)}, which every rule has", _REMEDY, file))
    added = (inject for inject in script.injects if inject.kind == "add")
    priced = {match[1] for name in rule if (match := _PRICE.fullmatch(name))}
    if unknown := sorted(priced - after_news(script, added).hospital_by_id.keys()):
        message = f"the scenario has no hospital {listed(unknown)}, so its prices do nothing"
        remedy = "If the rule was tuned for other hospitals, tune it again."
        found.warnings.append(Problem(message, remedy, file))
    on_warnings(found.warnings)
    return rule


def _read_terms(table: Layout, rule: dict[str, float], file: str) -> Iterator[Problem]:
    """Put each row's term in `rule`, and yield what is wrong with the others."""
    for number, cells in table.rows:
        column, text = "term", cell_at(cells, table.fields["term"])
        try:
            name, weight = _term_named(text)
            if name in rule:
                raise BadValue("is given twice", "Delete one of its rows.")
            column, text = "value", cell_at(cells, table.fields["value"])
            rule[name] = _value(text, weight, split=cell_at(cells, len(table.header)).isdigit())
        except BadValue as fault:
            yield fault.at(text, file, number, column)


def _term_named(text: str) -> tuple[str, RuleWeight]:
    if match := _PRICE.fullmatch(text):
        return price_name(match[1], match[2].lower()), HOSPITAL_PRICE
    for term in TERMS:
        if folded(term.name) == folded(text):
            return term.name, next(one for one in RULE_WEIGHTS if one.name == term.weights[0])
    names = [term.name for term in TERMS]
    example = shown(price_name("H1", PRICED[0]))
    remedy = f"{hint(text, names)}The terms are {', '.join(names)}, and prices such as {example}."
    raise BadValue("is no term of a rule", remedy)


def _value(text: str, weight: RuleWeight, *, split: bool) -> float:
    """`split` says that the next cell holds digits, as after a decimal comma with no quotes."""
    if split:
        raise BadValue("goes on in the next cell", "Write it with a decimal point.")
    low = round(weight.low, 2)
    if not low <= (value := decimal(text)) <= weight.high:
        raise BadValue("is out of range", f"Write a number from {low:g} to {weight.high:g}.")
    return value
