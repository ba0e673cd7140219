"""What every part of a report asks of a plan, worked out once: its shortfalls and faults."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeVar

from arp.plan import Plan
from arp.plan.check import broken_rules
from arp.plan.reasons import explain_held, explain_unmet
from arp.wording import counted

T = TypeVar("T")


def once_per_plan(work: Callable[[Plan], T]) -> Callable[[Plan], T]:
    """Keep the function's result on the plan, as if it were a cached property of `Plan`."""
    kept = cached_property(work)
    kept.__set_name__(Plan, f"_{work.__name__}")
    return kept.__get__


held_in = once_per_plan(explain_held)
unmet_in = once_per_plan(explain_unmet)


@once_per_plan
def faults_of(plan: Plan) -> tuple[str, ...]:
    return tuple(broken_rules(plan))


def fault_headline(faults: Sequence[str]) -> str:
    return f"Do not use this plan: it has {counted(len(faults), 'fault')}"


def describe_or_list_faults(
    plan: Plan, in_full: Callable[[Plan], T], faults_only: Callable[[Plan], T]
) -> T:
    """Return `in_full(plan)`, or `faults_only(plan)` if its faults make that impossible."""
    try:
        return in_full(plan)
    except Exception:
        # Tables and maps rely on the rules: that ids are known, times finite, and so on. So any
        # error may follow from a fault, while an error without a fault is a bug.
        if not faults_of(plan):
            raise
        return faults_only(plan)
