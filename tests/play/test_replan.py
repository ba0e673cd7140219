"""Replanning the small incident of tests/plan/examples.py, in which every drive takes 5 minutes.

A1: R 5-15, H1 20-30, G 35-45. A2: Y1 5-13, waits for the report at 20, Y2 25-33, H2 38-48.
"""

import math
from dataclasses import replace

import pytest

from arp import replan
from arp.errors import InputError
from arp.plan.check import broken_rules
from arp.scenario.travel import Matrix, Travel
from tests.builders import (
    ambulance,
    casualty,
    hospital,
    hospital_loads,
    random_scenario,
    scenario_of,
)
from tests.plan.examples import changed, incident, planned, with_stop

BURNS = frozenset(["burns"])


def again(at_min, plan=None, scenario=None, *, min_gain=None, **rows):
    plan = plan or planned()
    updated = changed(scenario or plan.scenario, **rows)
    study = replan(plan, updated, at_min=at_min, min_gain=min_gain, iterations=1, threads=1)
    assert broken_rules(study.plan) == []
    return study


def route(study, unit):
    [found] = [one for one in study.plan.routes if one.ambulance == unit]
    return found


def change(study, unit):
    return tuple(study.table.set_index("ambulance").loc[unit, ["change", "details"]])


def reasons(study):
    return {entry.id: entry.reason for entry in study.plan.unserved if entry.id != "B"}


@pytest.mark.parametrize("at_min", [0, 3, 5, 14, 17, 20, 22, 36, 500])
@pytest.mark.parametrize("min_gain", [None, 1e6])
def test_with_no_news_or_no_gain_worth_having_nothing_changes(at_min, min_gain):
    study = again(at_min, min_gain=min_gain)
    assert set(study.table["change"]) == {"unchanged"}
    assert study.plan.value == pytest.approx(planned().value)
    assert "orders change for 0 of 2 crews" in study.answer


def test_a_new_casualty_is_served_and_the_past_is_kept():
    base = incident()
    updated = replace(base, casualties=(*base.casualties, casualty("N", site="G", reported=16)))
    study = again(17, scenario=updated)
    assert [(leg.stop.id, leg.arrive_min, leg.made) for leg in study.plan.legs["A1"][:2]] == [
        ("R", 5, True),
        ("H1", 20, False),
    ]
    assert study.plan.care["N"].reached_min >= 17
    assert study.tables["changes-by-casualty"].set_index("id").loc["N", "change"] == "new"


def test_a_crew_is_diverted_from_a_hospital_that_is_full():
    study = again(37, H2={"beds": 0})
    assert change(study, "A2") == ("diverted", "takes Y1, Y2 to H1, not H2")
    assert study.plan.care["Y1"].care_min == 38 + 5  # on to H2's door, and from there


def test_a_crew_that_has_only_just_left_turns_back():
    assert again(34, H2=None).plan.care["Y1"].care_min == 34 + 1 + 5


def test_beds_used_stay_used():
    study = again(31, H1={"beds": 1}, G={"transport": True})
    assert [(one.id, one.reason) for one in study.plan.held] == [
        ("G", "no hospital has a free bed")
    ]
    assert hospital_loads(study.plan) == {"H1": 1, "H2": 2}


def test_supplies_used_stay_used():
    study = again(14, A1={"supplies": 0}, Y2={"supplies": 2})
    assert reasons(study) == {"Y2": "no suitable ambulance has enough supplies left"}


@pytest.mark.parametrize("fate", [{"until": 14}, {"until": 0}, {"available": 200}, None])
def test_a_breakdown_hands_the_patient_to_another_crew(fate):
    study = again(14, A2=fate)
    assert change(study, "A2") == ("out of service", "hands Y1 to A1")
    assert study.plan.care["Y1"].ambulance == "A1"
    assert [stop.id for stop in route(study, "A2").stops] == ["Y1"]
    later = again(16, study.plan, changed(incident(), A2=fate), H2={"beds": 3})
    assert set(later.table["change"]) == {"unchanged"}  # nobody is told of it a second time


def test_what_was_planned_for_after_a_breakdown_has_not_happened():
    study = again(60, A2={"until": 14})
    assert min(study.plan.care[id_].care_min for id_ in ("Y1", "Y2")) > 60


def test_a_patient_whom_nobody_can_take_stays_aboard_until_somebody_can():
    stuck = again(17, H1={"beds": 0}, H2={"red_beds": 0})
    assert reasons(stuck) == {
        "R": "still aboard A1, which can take them to no hospital; "
        "no other crew can get them to a free bed"
    }
    assert change(stuck, "A1") == ("waits", "R is still aboard, unserved")
    assert stuck.answer.startswith("1 casualty is unserved.")
    freed = again(50, stuck.plan, H1={"beds": 1})
    assert not reasons(freed)
    assert freed.plan.care["R"].ambulance == "A1"


def test_someone_treated_on_scene_who_worsens_is_fetched():
    study = again(50, G={"triage": "red", "transport": True})
    assert study.plan.care["G"].hospital == "H1"
    assert study.plan.care["G"].care_min == 60 + 5  # A1 is still at the scene


def test_a_patient_aboard_who_turns_red_is_taken_in_alone():
    study = again(14, Y1={"triage": "red"})
    assert [stop.id for stop in route(study, "A2").stops[:2]] == ["Y1", "H2"]


def test_a_patient_aboard_leaves_the_last_burns_bed_to_one_who_needs_it():
    base = scenario_of(
        [casualty("Y", "yellow")],
        [ambulance("A1")],
        [hospital("H1", beds=1, capabilities=BURNS), hospital("H2")],
    )
    updated = replace(base, casualties=(*base.casualties, casualty("N", site="Y", needs=BURNS)))
    care = again(10, planned(base, A1="Y H1"), updated).plan.care
    assert (care["Y"].hospital, care["N"].hospital) == ("H2", "H1")


def test_a_closure_ahead_of_a_loaded_crew():
    base = incident()
    sites, minutes = base.travel.matrix.sites, base.travel.matrix.minutes.copy()
    minutes[:, sites.index("H2")] = math.inf
    study = again(35, scenario=replace(base, travel=Travel(matrix=Matrix(sites, minutes))))
    care = study.plan.care["Y2"]
    assert (care.hospital, care.care_min) == ("H1", 35 + 2 + 5)


@pytest.mark.parametrize(("min_gain", "crew"), [(10, "A1"), (0.5, "A2")])
def test_crews_are_not_reshuffled_for_a_trivial_gain(min_gain, crew):
    minutes = [[0, 9, 9], [6, 0, 9], [4, 9, 0]]  # A2 is two minutes nearer
    base = scenario_of(
        [casualty("G", "green", reported=10)], [ambulance("A1"), ambulance("A2")], minutes=minutes
    )
    study = again(5, planned(base, A1="G"), min_gain=min_gain)
    assert study.plan.care["G"].ambulance == crew


def test_a_casualty_who_is_no_longer_listed_is_named():
    assert "No longer in the scenario, and not attended: G." in again(10, G=None).answer


@pytest.mark.parametrize(
    ("at_min", "rows", "message"),
    [
        (10, {"R": {"assigned_hospital": "H9"}}, "R is assigned to H9, which is not in"),
        (-1, {}, "must be 0 or more"),
        (math.nan, {}, "must be 0 or more"),
    ],
)
def test_impossible_requests(at_min, rows, message):
    with pytest.raises(InputError, match=message):
        again(at_min, **rows)


def test_someone_who_has_been_reached_is_not_lost_with_their_row():
    study = again(10, Y1=None)
    assert study.plan.care["Y1"].hospital == "H2"
    assert "already reached, and so kept: Y1." in study.answer


def test_time_does_not_run_backwards():
    with pytest.raises(InputError, match="replanned at minute 20, after 10"):
        again(10, again(20).plan)


def test_a_plan_from_another_scenario():
    with pytest.raises(InputError, match="made for another scenario"):
        again(10, scenario=random_scenario(1))


def test_a_plan_that_breaks_the_rules():
    with pytest.raises(InputError, match="A1 at R: arrive_min is 1"):
        again(10, with_stop(planned(), 0, 0, arrive_min=1))
