from dataclasses import replace

import pytest

from arp.errors import InputError
from arp.plan import measures
from arp.plan.routes import Stop
from arp.scenario.classes import DEFAULT_TRIAGE
from tests.builders import CURVES, hospital_loads
from tests.plan.examples import after_breakdown, changed, incident, planned

WAITS = {"R": 20, "G": 35, "Y1": 38, "Y2": 18}


def ids(people):
    return tuple(person.id for person in people)


def test_trips_are_treatments_loads_and_what_a_breakdown_leaves():
    trips = [
        (trip.unit.id, [leg.stop.id for leg in trip.visits], trip.hospital and trip.hospital.id)
        for trip in after_breakdown().trips
    ]
    assert trips == [
        ("A1", ["R"], "H1"),
        ("A1", ["Y1"], "H2"),
        ("A1", ["Y2"], "H2"),
        ("A1", ["G"], None),
        ("A2", ["Y1"], None),
    ]


def test_stops_are_timed_by_the_rules():
    assert planned().routes[1].stops == (
        Stop("pickup", "Y1", 5, 13, begin_min=5),
        Stop("pickup", "Y2", 25, 33, begin_min=25),  # it sets out at the report, at minute 20
        Stop("hospital", "H2", 38, 48, handover_start_min=38),
    )


def test_time_to_care_runs_from_the_report():
    care = planned().care
    assert {id_: one.time_to_care for id_, one in care.items()} == WAITS
    assert (care["G"].hospital, care["Y2"].hospital, care["Y2"].reached_min) == (None, "H2", 25)


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ("weighted-time", 10 * 20 + 35 + 3 * (38 + 18)),
        ("latest-time", 10 * 20 + 35 + 3 * 38),
        ("driving-time", 30),
        (
            "survival",
            4
            - 0.7 / (1 + (20 / 60) ** 2)
            - CURVES["green"].chance(35)
            - CURVES["yellow"].chance(38)
            - CURVES["yellow"].chance(18),
        ),
    ],
)
def test_objectives(objective, value):
    assert measures.objective_value(planned(), objective) == pytest.approx(value)


def test_survival_needs_curves():
    plan = planned(replace(incident(), triage=DEFAULT_TRIAGE))
    with pytest.raises(InputError, match="survival curve for red, yellow, green"):
        measures.objective_value(plan, "survival")


def test_the_unserved_miss_their_target():
    red, yellow, green = measures.class_outcomes(planned(A2="Y1 H2"))
    assert (yellow.total, yellow.served, yellow.within_target, yellow.mean_min) == (2, 1, 1, 18)
    assert (red.within_target, red.mean_min, green.longest_min) == (0, None, None)


def test_loads_and_the_last_casualty_cleared():
    assert hospital_loads(planned()) == {"H1": 1, "H2": 2}
    assert measures.cleared_min(planned()) == 45


def test_one_red_served_outranks_everyone_else():
    red_alone, all_but_red = planned(A1="R H1"), planned(A1="G", A2="Y1 Y2 H2")
    assert measures.rank(planned()) < measures.rank(red_alone) < measures.rank(all_but_red)


def test_legs_say_when_a_crew_sets_out_and_with_whom():
    plan = planned()
    assert [(leg.depart_min, ids(leg.aboard)) for leg in plan.legs["A2"]] == [
        (0, ()),
        (20, ("Y1",)),
        (33, ("Y1", "Y2")),
    ]


def test_a_patient_who_is_taken_over_counts_once():
    plan = after_breakdown()
    care = plan.care["Y1"]
    assert (care.ambulance, care.hospital, care.care_min) == ("A1", "H2", 48)
    assert hospital_loads(plan) == {"H1": 1, "H2": 2}


def test_a_drive_that_was_cut_short_is_driving_but_no_leg():
    plan = after_breakdown()
    *_, cut_short = plan.drives["A2"]
    assert (cut_short.depart_min, cut_short.arrive_min, ids(cut_short.aboard)) == (20, 21, ("Y1",))
    assert len(plan.legs["A2"]) == 1
    assert measures.objective_value(plan, "driving-time") == 8 * 5 + 1


def test_a_patient_who_died_after_the_pickup_is_no_part_of_the_survival_objective():
    plan = after_breakdown()
    black = replace(plan, scenario=changed(plan.scenario, R={"triage": "black"}))
    difference = measures.objective_value(plan, "survival") - measures.objective_value(
        black, "survival"
    )
    assert difference == pytest.approx(1 - CURVES["red"].chance(20))
