"""What a plan achieves, and what makes one plan better than another."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean

from arp.errors import InputError, Problem
from arp.objectives import objective_named
from arp.plan.model import Plan
from arp.plan.trips import Care, Leg
from arp.scenario import ROUTED, Casualty, Scenario, SurvivalCurve, Triage
from arp.scenario.classes import SAME_MOMENT_MIN
from arp.scenario.orders import may_attend


def survival_curves(scenario: Scenario) -> dict[Triage, SurvivalCurve]:
    """The curve of each class that has casualties, which the `survival` objective needs."""
    present = {person.triage for person in scenario.casualties}
    curves = {triage: scenario.triage[triage].survival for triage in ROUTED if triage in present}
    if lacking := [triage for triage, curve in curves.items() if curve is None]:
        raise InputError(
            Problem(
                f"the survival objective needs a survival curve for {', '.join(lacking)}",
                f"Give p0, half_min and shape under [triage.{lacking[0]}] in the scenario.",
            )
        )
    return {triage: curve for triage, curve in curves.items() if curve is not None}


def objective_value(plan: Plan, objective: str) -> float:
    """The objective over those who are served; the unserved count in `rank` instead."""
    declared, classes = objective_named(objective), plan.scenario.triage
    waits: dict[Triage, list[float]] = {}
    for one in plan.care.values():
        if one.casualty.triage in ROUTED:
            waits.setdefault(one.casualty.triage, []).append(one.time_to_care)
    terms = []
    for triage, times in waits.items():
        if declared.counts == "survival":
            curve = survival_curves(plan.scenario)[triage]
            terms += [1 - curve.chance(wait) for wait in times]
        else:
            counted = [max(times)] if declared.counts == "longest" else times
            terms += [declared.per_minute(classes[triage]) * wait for wait in counted]
        terms += [declared.if_late(classes[triage]) * sum(map(classes[triage].is_late, times))]
    if rate := declared.per_minute_driven:
        driven = (drive for own in plan.drives.values() for drive in own)
        terms += [rate * (drive.arrive_min - drive.depart_min) for drive in driven]
    return math.fsum(terms)


def shortfall(plan: Plan) -> tuple[int, ...]:
    """For red, then yellow, then green: how many are unserved, held, and short of a need."""
    people = plan.scenario.casualty_by_id
    unserved = Counter(people[entry.id].triage for entry in plan.unserved if entry.id in people)
    care = plan.care.values()
    held = Counter(one.casualty.triage for one in care if one.held)
    unmet = Counter(one.casualty.triage for one in care if one.unmet)
    return tuple(counts[triage] for triage in ROUTED for counts in (unserved, held, unmet))


def rank(plan: Plan) -> tuple[float, ...]:
    """Lower is better: the shortfall, then the objective, then its tie-break."""
    tie_break = objective_named(plan.objective).tie_break
    tie = objective_value(plan, tie_break) if tie_break else 0.0
    return (*shortfall(plan), round(plan.value, 6), round(tie, 6))


@dataclass(frozen=True)
class ClassOutcome:
    """Time to care in one triage class. The times leave out the held, and may be None."""

    triage: Triage
    total: int
    served: int
    mean_min: float | None
    longest_min: float | None
    target_min: float | None
    within_target: int | None  # the held are not, since they have reached no hospital
    held: int  # of those served, like `need_unmet`
    need_unmet: int


def class_outcomes(plan: Plan) -> list[ClassOutcome]:
    """One entry for each of red, yellow and green that has casualties."""
    care = plan.care.values()
    totals = Counter(person.triage for person in plan.scenario.casualties)
    outcomes = []
    for triage in ROUTED:
        if totals[triage]:
            own = [one for one in care if one.casualty.triage == triage]
            waits = [one.time_to_care for one in own if not one.held]
            level = plan.scenario.triage[triage]
            in_time = sum(not level.is_late(wait) for wait in waits)
            outcomes.append(
                ClassOutcome(
                    triage=triage,
                    total=totals[triage],
                    served=len(own),
                    mean_min=fmean(waits) if waits else None,
                    longest_min=max(waits, default=None),
                    target_min=level.target_min,
                    within_target=None if level.target_min is None else in_time,
                    held=sum(one.held for one in own),
                    need_unmet=sum(one.unmet for one in own),
                )
            )
    return outcomes


def cleared_min(plan: Plan) -> float | None:
    """When the last casualty who is served has been treated or taken from the scene."""
    return max((leg.leave_min for trip in plan.trips for leg in trip.visits), default=None)


def foreseen(plan: Plan) -> list[Casualty]:
    """Those who are reported only after the first order that the plan could still give.

    A search plans for all of them at once, so any of them may have shaped an earlier order.
    """
    scenario = plan.scenario
    first = plan.record.decisions[0].known if plan.record and plan.command == "solve" else scenario
    people = [person for person in first.casualties if person.triage in ROUTED]
    if plan.command == "simulate" or not (people and plan.routes):
        return []
    first_order_min = max(
        min(person.reported for person in people),
        min((unit.available for unit in scenario.ambulances), default=0),
        plan.replanned_at_min or 0,
    )
    return [person for person in people if person.reported > first_order_min + SAME_MOMENT_MIN]


def greens_before_reds(plan: Plan) -> list[str]:
    """The greens for whom a crew sets out while a ready red, whom it could serve, has nobody sent.

    To serve means as fully as the plan does: the crew has the skills and, unless the red is held,
    a seat and a way to their hospital. Unserved reds, and greens with a deadline, are not counted.
    """
    sent_min: dict[str, float] = {}
    for leg in (leg for trip in plan.trips for leg in trip.visits):
        sent_min[leg.stop.id] = min(leg.depart_min, sent_min.get(leg.stop.id, math.inf))
    reds = [one for one in plan.care.values() if one.casualty.triage == "red"]
    last_sent_min = max((sent_min[red.casualty.id] for red in reds), default=0)

    def waiting(minute: float) -> Iterator[Care]:
        for red in reds if minute < last_sent_min else ():
            ready_min = plan.scenario.readiness[red.casualty.id].ready_min
            if ready_min <= minute < sent_min[red.casualty.id] - SAME_MOMENT_MIN:
                yield red

    free = (one for one in plan.care.values() if math.isinf(plan.travel.leave_by(one.casualty)))
    greens = (one.leg for one in free if one.casualty.triage == "green")
    return [
        leg.stop.id
        for leg in greens
        if not leg.aboard and any(_could_serve(plan, leg, red) for red in waiting(leg.depart_min))
    ]


def _could_serve(plan: Plan, leg: Leg, red: Care) -> bool:
    """Whether the crew of `leg` could have set out for the red instead."""
    unit, person, hospital = leg.unit, red.casualty, red.trip.hospital
    if not may_attend(unit, person) or not person.crew - red.crew_lacks <= unit.skills:
        return False
    if hospital is not None and unit.capacity == 0:
        return False
    if unit.air_kph:
        return hospital is None or hospital.landing
    return math.isfinite(plan.travel.minutes[leg.from_site, plan.travel.casualty_site[person.id]])
