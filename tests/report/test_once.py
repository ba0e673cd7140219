"""Working something out once for a plan."""

import gc
import weakref
from dataclasses import replace

from arp.report.once import OncePerPlan


class Result:
    pass


def test_equal_plans_are_each_worked_out_once(queued_plan):
    once, twin = OncePerPlan(lambda _: Result()), replace(queued_plan)
    assert once(queued_plan) is once(queued_plan) is not once(twin)


def test_a_result_from_elsewhere_is_kept_as_long_as_its_plan(queued_plan):
    once, plan, result = OncePerPlan(lambda _: None), replace(queued_plan), Result()
    once.keep(plan, result)
    assert once(plan) is result
    kept = weakref.ref(result)
    del plan, result
    gc.collect()
    assert kept() is None
