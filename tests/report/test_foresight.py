from dataclasses import replace

import pytest

import arp
from arp.report.results import result_files
from arp.report.summary import summary_data
from tests.builders import ambulance, casualty, hospital
from tests.studies.incidents import on_a_line

SAID = "This plan knew of 1 casualty before they were reported"


def incident(yellow_min=0, red_min=12, available=0, triage="red", **fields):
    people = [
        casualty("Y", "yellow", site="15", reported=yellow_min),
        casualty("R", triage, site="15", reported=red_min),
    ]
    crews = [ambulance("A", site="0", available=available)]
    return on_a_line(people, crews, [hospital("H", site="0")], **fields)


def test_a_plan_that_waits_for_an_unreported_red_says_that_it_knew():
    plan = arp.solve(incident(), iterations=1)
    assert (plan.routes[0].stops[0].id, plan.routes[0].stops[0].arrive_min) == ("R", 27)
    report = result_files(plan)["report.html"]
    for text in (plan.summary(), summary_data(plan)["foresight_notice"], report):
        assert SAID in text
        assert "ambroute simulate" in text


@pytest.mark.parametrize(
    "known", [{"red_min": 0}, {"yellow_min": 12}, {"available": 12}, {"triage": "black"}]
)
def test_nothing_is_said_when_all_are_known_by_the_first_order(known):
    assert summary_data(arp.solve(incident(**known), iterations=1))["foresight_notice"] is None


def test_a_replan_has_foresight_only_of_what_is_still_to_be_reported():
    plan = arp.solve(incident(), iterations=1)
    early, late = (arp.replan(plan, plan.scenario, at_min=m, iterations=1).plan for m in (5, 12))
    assert SAID in early.summary()
    assert SAID not in late.summary()


def test_nothing_is_claimed_of_a_plan_from_elsewhere():
    assert SAID not in replace(arp.solve(incident(), iterations=1), made_by={}).summary()
