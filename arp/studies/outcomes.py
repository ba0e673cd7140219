"""The figures by which studies tell plans apart."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from arp.plan.measures import class_outcomes, cleared_min
from arp.plan.model import Plan
from arp.plan.trips import Care
from arp.report.naming import joined
from arp.scenario import Triage
from arp.wording import figure_of

SHORTFALLS = {"unserved": "unserved", "held": "held on scene", "need_unmet": "with a need unmet"}


def outcome(plan: Plan) -> dict[str, float]:
    """The plan as one row of a table. Lower is better, but for `in_target` and `casualties`.

    The unserved and the held count as missing their target, and are in none of the times.
    """
    classes = class_outcomes(plan)
    row: dict[str, float] = {"unserved": sum(one.total - one.served for one in classes)}
    row |= {f"{one.triage}_unserved": one.total - one.served for one in classes}
    row["held"] = sum(one.held for one in classes)
    row |= {f"{one.triage}_held": one.held for one in classes}
    row["need_unmet"] = sum(one.need_unmet for one in classes)
    row |= {f"{one.triage}_need_unmet": one.need_unmet for one in classes}
    for one in classes:
        row[f"{one.triage}_casualties"] = one.total
        if one.within_target is not None:
            row[f"{one.triage}_in_target"] = one.within_target
        row[f"{one.triage}_mean_min"] = _or_nan(one.mean_min)
        row[f"{one.triage}_longest_min"] = _or_nan(one.longest_min)
    waits = (one.queued_min for one in plan.care.values() if one.hospital)
    row["longest_queue_min"] = max(waits, default=0.0)
    return row | {"cleared_min": _or_nan(cleared_min(plan)), "objective": plan.value}


def shortfalls(row: Mapping[str, float]) -> Iterator[str]:
    """Such as "3 unserved" and "2 held on scene", from a row of `outcome`."""
    counts = ((row.get(name), words) for name, words in SHORTFALLS.items())
    return (f"{figure_of(count)} {words}" for count, words in counts if count)


def _or_nan(minutes: float | None) -> float:
    return math.nan if minutes is None else minutes


def measure_name(column: str) -> str:
    """A column of `outcome` in words."""
    totals = {
        "cleared_min": "Scene clear (min)",
        "longest_queue_min": "Longest wait at a hospital (min)",
        "objective": "Objective",
    } | {name: words.capitalize() for name, words in SHORTFALLS.items()}
    by_class = SHORTFALLS | {
        "casualties": "casualties",
        "mean_min": "mean time to care (min)",
        "longest_min": "longest time to care (min)",
        "in_target": "within target",
    }
    triage, _, measure = column.partition("_")
    return totals.get(column) or f"{triage.capitalize()}, {by_class[measure]}"


# Why someone is not in time, each in words that follow a number of people.
CAUSES = SHORTFALLS | {
    "report": "reported late",
    "trapped": "trapped or out of reach",
    "team": "waiting for a team",
    "vehicle": "waiting for a vehicle",
    "loading_bay": "waiting for a loading bay",
    "door": "waiting at a hospital's door",
    "journey": "too long on the way",
}


def causes_of_lateness(
    plan: Plan, limits: Mapping[Triage, float], *, in_full: bool = False
) -> dict[str, Counter[str]]:
    """For each class in `limits`, how many miss that limit for each of `CAUSES`.

    With `in_full`, someone who has a need unmet misses it too.
    """
    causes: dict[str, Counter[str]] = {triage: Counter() for triage in limits}
    for person in (one for one in plan.scenario.casualties if one.triage in limits):
        care, counts = plan.care.get(person.id), causes[person.triage]
        if care is None or care.held:
            counts["held" if care else "unserved"] += 1
        elif in_full and care.unmet:
            counts["need_unmet"] += 1
        elif not care.within(limits[person.triage]):
            counts[_longest_wait(plan, care, limits[person.triage])] += 1
    return causes


def _longest_wait(plan: Plan, care: Care, limit_min: float) -> str:
    """The cause of the longest wait, unless the journey alone would have made them late."""
    person, leg = care.casualty, care.leg
    times = plan.scenario.readiness[person.id]
    waits = {
        "report": person.reported - person.injured_min,
        "trapped": times.free_min - person.reported,
        "team": times.ready_min - times.free_min,
        "vehicle": max(leg.depart_min - times.ready_min, 0),
        "loading_bay": leg.stop.start_min - max(leg.arrive_min, times.ready_min),
        "door": care.queued_min if care.hospital else 0.0,
    }
    if care.time_to_care - sum(waits.values()) > limit_min:
        return "journey"
    return max(waits, key=waits.__getitem__)


def lateness_in_words(counts: Sequence[Mapping[str, int]]) -> str:
    """Such as "2.2 waiting for a vehicle and 0.8 held on scene", as means over some plays."""
    totals = sum(map(Counter, counts), Counter[str]())
    return joined(f"{figure_of(n / len(counts))} {CAUSES[why]}" for why, n in totals.most_common())
