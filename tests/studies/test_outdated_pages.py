"""A page about an earlier plan is not left beside a new one."""

import pytest

from arp import replan
from arp.files.results import EARLIER
from arp.report.public_plan import Plan
from arp.studies.stress.stress import stress
from tests.plan.examples import planned


def names(folder):
    return {path.name for path in folder.glob("*") if path.name.startswith(("stress", "changes"))}


def test_pages_stay_with_their_own_plan_and_make_way_for_another(tmp_path):
    plan = Plan.of(planned())
    page = stress(plan, replays=2).save(tmp_path).read_bytes()
    stressed = names(tmp_path)
    plan.save(tmp_path)
    assert names(tmp_path) == stressed

    replan(plan, plan.scenario, at_min=10, iterations=0, threads=1).save(tmp_path)
    changes = names(tmp_path)
    assert (names(tmp_path / EARLIER), changes & stressed) == (stressed, set())
    assert (tmp_path / EARLIER / "stress.html").read_bytes() == page

    plan.save(tmp_path)
    assert (names(tmp_path / EARLIER), names(tmp_path)) == (stressed | changes, set())


@pytest.mark.parametrize(
    ("title", "stays"), [("Drill: stress test · ambroute", False), ("My notes on stress", True)]
)
def test_an_unmarked_page_is_moved_only_if_it_is_ours(tmp_path, title, stays):
    (tmp_path / "stress.html").write_text(f"<title>{title}</title>", "utf-8")
    Plan.of(planned()).save(tmp_path)
    assert (tmp_path / "stress.html").exists() == stays
