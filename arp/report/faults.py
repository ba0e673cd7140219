"""The rules that a plan breaks, with which everything said about it must begin."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from arp.plan import Plan
from arp.plan.check import broken_rules
from arp.report.once import OncePerPlan
from arp.wording import counted

T = TypeVar("T")


@OncePerPlan
def faults_of(plan: Plan) -> tuple[str, ...]:
    return tuple(broken_rules(plan))


def headline(faults: Sequence[str]) -> str:
    return f"Do not use this plan: it has {counted(len(faults), 'fault')}"


def described(plan: Plan, in_full: Callable[[Plan], T], faults_only: Callable[[Plan], T]) -> T:
    """`in_full(plan)`, or `faults_only(plan)` if the plan's faults make that impossible."""
    try:
        return in_full(plan)
    except Exception:
        # Tables and maps rely on the rules: that ids are known, times finite, and so on. So any
        # error may follow from a fault, while an error without a fault is a bug.
        if not faults_of(plan):
            raise
        return faults_only(plan)
