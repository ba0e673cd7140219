import math
from dataclasses import replace

import pytest

from arp.plan.reasons import explain_held, explain_unmet, explain_unserved
from arp.roads import travel_times
from arp.studies.runs import Case
from tests.plan.examples import changed, incident, planned

NONE = frozenset()


def reason(plan, id_):
    return {entry.id: entry.reason for entry in explain_unserved(plan)}[id_]


@pytest.mark.parametrize(
    ("rows", "id_", "expected"),
    [
        ({}, "B", "triaged black: listed, not routed"),
        ({"A1": None, "A2": None}, "G", "there is no ambulance"),
        ({"A1": None, "A2": {"takes": frozenset(["red"])}}, "G", "no unit takes green casualties"),
        (
            {"A1": None, "A2": {"supplies": 1}},
            "Y1",
            "no suitable ambulance has enough supplies left",
        ),
        (
            {"A1": {"until": 9}, "A2": None},
            "R",
            "no suitable ambulance can fit them in before its shift ends",
        ),
        ({}, "G", "the search found no place for them on any suitable ambulance's route"),
    ],
)
def test_the_first_obstacle_is_named(rows, id_, expected):
    assert reason(planned(changed(incident(), **rows), A1=""), id_) == expected


def holding(id_, **rows):
    """A1 only treats this casualty on scene, and A2 takes Y1 to H2."""
    scenario = changed(incident(), **rows)
    stops = {"A1": [("treat", id_)], "A2": [("pickup", "Y1"), ("hospital", "H2")]}
    return Case(scenario, travel_times(scenario)).plan(stops)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ({"H1": None, "H2": {"beds": 1}}, "no hospital has a free bed"),
        ({"H1": None, "H2": {"yellow_beds": 1}}, "no hospital has a free bed for yellow"),
        ({"A1": {"capacity": 0}, "Y2": {"assigned_ambulance": "A1"}}, "no suitable ambulance can"),
    ],
)
def test_why_someone_is_held(rows, expected):
    [held] = explain_held(holding("Y2", **rows))
    assert held.reason.startswith(expected)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ({"A1": {"skills": NONE}}, "the crew lacks als: no crew has als"),
        ({"H1": {"capabilities": NONE}}, "the hospital lacks burns: no hospital offers burns"),
    ],
)
def test_why_a_need_is_unmet(rows, expected):
    [unmet] = explain_unmet(planned(changed(incident(), **rows)))
    assert (unmet.id, unmet.reason) == ("R", expected)


def test_supplies_that_the_plan_uses_are_gone():
    few_supplies = changed(incident(), A1=None, A2={"supplies": 2})
    assert "supplies" in reason(planned(few_supplies, A2="Y1 H2"), "Y2")


def test_cut_off():
    def without_roads(plan, id_, flip):
        minutes = plan.travel.minutes.copy()
        (minutes.T if flip else minutes)[plan.travel.casualty_site[id_]] = math.inf
        return replace(plan, travel=replace(plan.travel, minutes=minutes))

    assert "no open road leads there" in reason(without_roads(planned(A1=""), "R", True), "R")
    [held] = explain_held(without_roads(holding("Y2"), "Y2", False))
    assert held.reason == "cut off: no open road leads from there to a suitable hospital"
