from dataclasses import replace

import pytest

from arp.plan.check import broken_rules
from arp.report.derived import describe_or_list_faults
from arp.report.results import RESULT_NAMES, result_files
from tests.report.plans import HOSTILE


def with_stops(plan, change):
    first, *others = plan.routes
    return replace(plan, routes=(replace(first, stops=tuple(change(first.stops))), *others))


def each_stop(**fields):
    return lambda plan: with_stops(plan, lambda stops: (replace(s, **fields) for s in stops))


DRAWABLE = {
    "too early": each_stop(arrive_min=-22.0),
    "backwards": lambda plan: with_stops(plan, reversed),
    "never delivered": lambda plan: with_stops(plan, lambda stops: stops[:1]),
    "twice": lambda plan: with_stops(plan, lambda stops: stops * 2),
    "forgotten": lambda plan: replace(plan, routes=(), unserved=()),
    "wrong value": lambda plan: replace(plan, value=-1.0),
}
UNDRAWABLE = {
    "unknown place": each_stop(id=HOSTILE.replace("\u2028", "")),
    "unknown ambulance": lambda p: replace(p, routes=(replace(p.routes[0], ambulance="X"),)),
}


@pytest.mark.parametrize("kind", DRAWABLE | UNDRAWABLE)
def test_a_broken_plan_leads_with_its_faults(plan, kind, tmp_path):
    broken = (DRAWABLE | UNDRAWABLE)[kind](plan)
    faults = broken_rules(broken)
    heading, first, *_ = broken.summary().splitlines()
    assert heading.startswith(f"Do not use this plan: it has {len(faults)} fault")
    assert first.strip() == faults[0]
    assert "nearest-unit" not in broken.summary()

    broken.save(out := tmp_path / "out")
    expected = RESULT_NAMES if kind in DRAWABLE else ("plan.json", "report.html")
    assert {path.name for path in out.iterdir()} == set(expected)
    assert "Do not use this plan" in (out / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("kind", DRAWABLE | UNDRAWABLE)
def test_a_broken_plans_page_lists_its_faults_and_marks_every_sheet(plan, kind, show):
    broken = (DRAWABLE | UNDRAWABLE)[kind](plan)
    page = show(result_files(broken)["report.html"])
    assert page.locator("main > :first-child li").all_text_contents() == broken_rules(broken)
    assert page.locator(".sheet .unusable").count() == page.locator(".sheet").count()


def test_a_sound_plan_shows_no_fault_and_an_edited_copy_of_it_does(plan):
    assert "Do not use" not in plan.summary() + result_files(plan)["report.html"]
    assert "Do not use" in replace(plan, value=-1.0).summary()


def test_an_error_with_a_sound_plan_is_not_hidden(plan):
    with pytest.raises(ZeroDivisionError):
        describe_or_list_faults(plan, lambda _: 1 / 0, str)
