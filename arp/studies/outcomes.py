"""The figures by which studies tell plans apart."""

import math
from collections.abc import Iterator, Mapping

from arp.plan.measures import class_outcomes, cleared_min
from arp.plan.model import Plan

SHORTFALLS = {"unserved": "unserved", "held": "held on scene", "need_unmet": "with a need unmet"}


def outcome(plan: Plan) -> dict[str, float]:
    """The plan as one row of a table. Lower is better, but for `in_target` and `casualties`.

    The unserved and the held count as missing their target. The times are over those served.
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
    waits = (one.queued_min for one in plan.care.values())
    row["longest_queue_min"] = max(waits, default=0.0)
    return row | {"cleared_min": _or_nan(cleared_min(plan)), "objective": plan.value}


def shortfalls(row: Mapping[str, float]) -> Iterator[str]:
    """Such as "3 unserved" and "2 held on scene", from a row of `outcome`."""
    return (f"{row[name]:g} {words}" for name, words in SHORTFALLS.items() if row.get(name))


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
