"""Working something out once for a plan, however often it is summarized, drawn and saved."""

import weakref
from collections.abc import Callable
from typing import Generic, TypeVar

from arp.plan import Plan
from arp.plan.measures import care_given
from arp.plan.reasons import explain_held, explain_unmet

T = TypeVar("T")


class OncePerPlan(Generic[T]):
    """A function's result is kept while the plan lives, so it must not refer to the plan."""

    def __init__(self, work: Callable[[Plan], T]) -> None:
        self._work = work
        # By identity, since plans that compare equal may belong to different scenarios.
        self._results: dict[int, T] = {}

    def __call__(self, plan: Plan) -> T:
        if id(plan) not in self._results:
            self.keep(plan, self._work(plan))
        return self._results[id(plan)]

    def keep(self, plan: Plan, result: T) -> None:
        """Take a result that may have been worked out in another process."""
        self._results[id(plan)] = result
        weakref.finalize(plan, self._results.pop, id(plan), None)


care_of = OncePerPlan(care_given)
held_in = OncePerPlan(explain_held)
unmet_in = OncePerPlan(explain_unmet)
