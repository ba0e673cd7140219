"""One decision: keep what has happened, take in the news, and give the orders for the rest.

A replan is one of these. A simulation, and a plan that plays its injects, are chains of them.
"""

import threading
from collections import ChainMap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from arp import solver
from arp.objectives import OBJECTIVES
from arp.plan import Plan, Route
from arp.plan.check import broken_rules
from arp.plan.measures import objective_value, rank, shortfall
from arp.plan.record import Command, Decision, Lapse, OrderColumn, Record, still_ordered
from arp.plan.routing import Routing
from arp.plan.schedule import StopLists, places_of, schedule, stop_lists
from arp.play.remainder import Remainder, what_is_left
from arp.scenario import Scenario
from arp.scenario.model import Inject
from arp.scenario.news import after_news, news_between

Dispatcher = Callable[[Remainder], Plan]  # which returns the whole incident's plan

_Stops = Sequence[Sequence[str]]
_ORDERS: list[tuple[OrderColumn, ...]] = [
    ("assigned_ambulance",),
    ("assigned_hospital",),
    ("assigned_ambulance", "assigned_hospital"),
]


def with_record(plan: Plan, by: Command = "solve", at_min: float = 0.0) -> Plan:
    """The plan itself if it has a record, or else with one in which it is the first decision."""
    if plan.record is not None:
        return plan
    routes = tuple(
        Route(id_, tuple(replace(leg.stop, set_out_min=leg.depart_min) for leg in legs))
        for id_, legs in plan.legs.items()
        if legs
    )
    known = plan.scenario
    first = Decision(at_min=at_min, by=by, known=known, scenario=known, routes=routes)
    return replace(plan, routes=routes, record=Record((first,), Routing(known, plan.travel)))


def next_decision(
    plan: Plan, known: Scenario, at_min: float, injects: Sequence[Inject], by: Command
) -> Decision:
    """The decision that follows the plan's latest one, as yet without orders.

    Its news is `injects`, and whatever else it takes to turn the incident into `known`.
    """
    assert plan.record is not None
    latest = plan.record.latest
    news = (*injects, *news_between(after_news(latest.known, injects), known, at_min))
    people = known.casualty_by_id
    lapsed = tuple(one for one in latest.lapsed if still_ordered(people.get(one.casualty), one))
    return Decision(
        at_min=at_min, by=by, news=news, lapsed=lapsed, known=known, scenario=known, routes=()
    )


def decide(plan: Plan, decision: Decision, dispatcher: Dispatcher) -> Plan:
    """The whole incident's plan, once `dispatcher` has given the orders of `decision`.

    If someone with an order can no longer be served, and can be without it, the order lapses.
    """
    result = dispatcher(what_is_left(plan, decision))
    for columns in _ORDERS:
        if not (doubtful := _unkept_orders(plan, result, columns)):
            continue
        trial = replace(decision, lapsed=(*decision.lapsed, *doubtful))
        freed = dispatcher(what_is_left(plan, trial))
        helped = [o for o in doubtful if _want(freed, o.casualty) < _want(result, o.casualty)]
        if helped == doubtful:
            decision, result = trial, freed
        elif helped:
            decision = replace(decision, lapsed=(*decision.lapsed, *helped))
            result = dispatcher(what_is_left(plan, decision))
    return result


def _unkept_orders(before: Plan, after: Plan, columns: Sequence[OrderColumn]) -> list[Lapse]:
    """These orders of everyone who has them all, and whom the decision leaves unserved or held."""
    return [
        Lapse(person.id, column, getattr(person, column))
        for person in after.scenario.casualties
        if person.triage != "black" and all(getattr(person, column) for column in columns)
        if _want(after, person.id) and not _went_without(before, after, person.id)
        for column in columns
    ]


def _went_without(before: Plan, after: Plan, id_: str) -> bool:
    """Whether they fared no better before the news, under the same orders."""
    was, now = before.scenario.casualty_by_id.get(id_), after.scenario.casualty_by_id[id_]
    same = was is not None and all(getattr(was, c) == getattr(now, c) for c in _ORDERS[-1])
    return same and _want(before, id_) >= _want(after, id_)


def _want(plan: Plan, id_: str) -> int:
    """0 for someone who is served, 1 if they are held, and 2 if they are unserved."""
    care = plan.care.get(id_)
    return 2 if care is None else int(care.held)


def by_nearest_unit(left: Remainder) -> Plan:
    """The nearest-unit rule starts afresh from where the crews are."""
    return left.joined(
        solver.nearest_unit(left.scenario, left.travel, left.objective, left.underway)
    )


@dataclass(frozen=True, kw_only=True)
class BySearch:
    """The best orders that a search finds, where a change of orders has to gain `min_gain`.

    With `run_sheets` every crew has been told its whole route. Otherwise it has only been told the
    casualty for whom it has set out, and the rest may change for any gain.
    """

    settings: solver.Settings
    cancel: threading.Event
    run_sheets: bool = False
    min_gain: float | None = None  # by default, the objective's own
    on_progress: solver.Progress | None = None

    def __call__(self, left: Remainder) -> Plan:
        gain = OBJECTIVES[left.objective].worth_a_change if self.min_gain is None else self.min_gain
        told = {crew.ahead[0].id for crew in left.past.crews if crew.way and not crew.aboard}
        start = left.earlier_orders()
        # Only latest-time can rank the rule's plan higher over the whole incident than the rest.
        with_baseline = self.run_sheets or OBJECTIVES[left.objective].counts == "longest"
        rest = solver.optimize(
            left.scenario,
            left.travel,
            replace(self.settings, objective=left.objective),
            start=start,
            change_cost=gain if told or self.run_sheets else 0.0,
            told=None if self.run_sheets else told,
            underway=left.underway,
            with_baseline=with_baseline,
            on_progress=self.on_progress,
            cancel=self.cancel,
        )
        if rest.made_by["interrupted"]:
            self.cancel.set()
        better, plan, baseline = rest, left.joined(rest), None
        if rest.baseline:
            baseline = left.joined(rest.baseline)
            if rank(baseline) < rank(plan):
                better, plan = rest.baseline, baseline
        if self.run_sheets:
            orders = _new_orders(left, better)
            plan = _with_earlier_routes(left, plan, orders, stop_lists(start), gain)
        past_value = plan.value - rest.value  # the search saw only the remainder
        convergence = tuple((spent, value + past_value) for spent, value in rest.convergence)
        return plan.stating(made_by=rest.made_by, convergence=convergence, baseline=baseline)


def _with_earlier_routes(
    left: Remainder, best: Plan, orders: dict[str, _Stops], earlier: StopLists, gain: float
) -> Plan:
    """`best`, with each crew's earlier orders wherever the change gains too little.

    The search is charged only for moving casualties between crews, so it may still have changed
    the order of a crew's stops, or its hospitals, for next to nothing.
    """
    changed = [i for i in {**earlier, **orders} if orders.get(i, []) != earlier.get(i, [])]
    tidied = [{i: _in_earlier_order(orders.get(i, []), earlier.get(i, []))} for i in changed]
    restored = [{id_: earlier.get(id_, [])} for id_ in changed]
    plan, spared = best, set[str]()
    for group in (*tidied, dict(ChainMap(*restored)), *restored):
        crews = {id_ for id_, stops in group.items() if orders.get(id_, []) != stops}
        other = _rescheduled(left, orders | group) if crews else None
        if (
            other
            and _as_good(other, plan, gain * len(crews))
            and _as_good(other, best, gain * len(spared | crews))  # each crew counts once
            and not broken_rules(other, past=False)
        ):
            plan, orders, spared = other, orders | group, spared | crews
    return plan


def _new_orders(left: Remainder, rest: Plan) -> dict[str, _Stops]:
    """Each crew's stops after the delivery that it has under way, if it has one."""
    delivering = left.underway.deliveries
    return {i: stops[1:] if i in delivering else stops for i, stops in stop_lists(rest).items()}


def _in_earlier_order(stops: _Stops, earlier: _Stops) -> _Stops:
    """Each load, and each run of treatments, in the order that the crew already knows."""
    places = {id_: place for place, (kind, id_) in enumerate(earlier) if kind != "hospital"}
    tidied: list[Sequence[str]] = []
    for _, group in groupby(stops, key=lambda stop: stop[0]):
        run = list(group)
        known = iter(sorted((s for s in run if s[1] in places), key=lambda stop: places[stop[1]]))
        tidied += [next(known) if stop[1] in places else stop for stop in run]
    return tidied


def _rescheduled(left: Remainder, orders: StopLists) -> Plan | None:
    """The whole plan in which the crews make these stops. None if one of them has gone."""
    try:
        visits = places_of(left.scenario, orders)
    except KeyError:
        return None
    return left.joined(schedule(left.scenario, left.travel, visits, left.objective, left.underway))


def _as_good(plan: Plan, best: Plan, allowance: float) -> bool:
    if shortfall(plan) != shortfall(best):
        return False
    measures = filter(None, [plan.objective, OBJECTIVES[plan.objective].tie_break])
    losses = (objective_value(plan, name) - objective_value(best, name) for name in measures)
    return all(loss <= allowance for loss in losses)
