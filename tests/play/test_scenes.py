"""News in the middle of the work at a scene. Every drive takes 5 minutes."""

from dataclasses import replace

import pytest

import arp
from arp.plan.measures import class_outcomes
from tests.builders import ambulance, casualty, hospital, scenario_of
from tests.plan.examples import changed, planned
from tests.plan.test_scenes import at_a_scene
from tests.play.test_replan_rules import again


def red(minute):
    return casualty("New", site="S", scene="S", reported=minute)


def loading_a_bus():
    """A0 loads G0 to G5 from minute 5 to 25, while A1 waits for the one bay."""
    people = [casualty(f"G{k}", "green", transport=True, board_min=2) for k in range(6)]
    scenario = at_a_scene([*people, casualty("Late", "green", transport=True)], 2, loading_bays=1)
    scenario = changed(scenario, A0={"capacity": 6})
    return planned(scenario, A0="G0 G1 G2 G3 G4 G5 H", A1="Late H")


def begins(plan, id_):
    return plan.care[id_].ambulance, plan.care[id_].leg.stop.start_min


def test_a_bus_that_is_loading_keeps_its_bay_and_goes_on_boarding():
    plan = again(loading_a_bus(), 16, red(16)).plan
    assert [begins(plan, f"G{k}")[1] for k in range(6)] == [5, 15, 17, 19, 21, 23]
    assert begins(plan, "New") == ("A1", 25)


def test_it_leaves_out_only_whom_it_may_no_longer_take():
    plan = again(loading_a_bus(), 16, G3={"triage": "red"}).plan
    assert [begins(plan, id_) for id_ in ("G2", "G4", "G5")] == [("A0", 17), ("A0", 19), ("A0", 21)]
    assert begins(plan, "G3") == ("A1", 23)


def test_a_crew_that_waits_keeps_its_time_of_arrival():
    plan = again(loading_a_bus(), 16, H={"handover_min": 12}).plan
    route = plan.routes[1]
    assert (route.turns, route.stops[0].arrive_min, route.stops[0].start_min) == ((), 5, 25)


def test_a_bay_that_opens_is_used_from_now():
    assert begins(again(loading_a_bus(), 16, S={"loading_bays": 2}).plan, "Late") == ("A1", 16)


def test_a_crew_beside_someone_trapped_is_free_for_a_new_red():
    plan = again(planned(at_a_scene([casualty("R", ready=90)]), A0="R H"), 20, red(20)).plan
    assert (begins(plan, "New"), begins(plan, "R")) == (("A0", 20), ("A0", 90))


@pytest.mark.parametrize(
    ("minute", "news", "ready"),
    [
        (12, {"S": {"teams": 3}}, [10, 20, 22]),  # Y1 has been with a team since minute 10
        (4, {"Y2": {"triage": "red"}}, [10, 35, 25]),  # the team first finishes with Y0
        (4, {"Y0": None}, [None, 20, 30]),
    ],
)
def test_news_does_not_undo_what_the_teams_have_begun(minute, news, ready):
    scenario = at_a_scene([casualty(f"Y{k}", "yellow") for k in range(3)], teams=1)
    readiness = again(planned(scenario, A0="Y0 Y1 Y2 H"), minute, **news).plan.scenario.readiness
    assert [(one := readiness.get(f"Y{k}")) and one.ready_min for k in range(3)] == ready


def test_a_patient_who_is_taken_over_has_met_their_deadline():
    scenario = at_a_scene([casualty("R", leave_by=15)], 2, loading_bays=1)
    care = again(planned(scenario, A0="R H"), 16, A0={"until": 16}).plan.care["R"]
    assert (care.ambulance, care.hospital) == ("A1", "H")


def test_without_foresight_greens_leave_the_beds_for_reds_free():
    greens = [casualty(f"G{k}", "green", transport=True, site="S") for k in range(4)]
    reds = [casualty(f"R{k}", site="S", reported=60) for k in range(2)]
    fleet = [ambulance(f"A{k}", site="S") for k in range(2)]
    wards = [hospital("Trauma", site="S", beds=2, red_beds=2), hospital("Far", red_beds=0)]
    scenario = scenario_of([*greens, *reds], fleet, wards)
    plan = arp.simulate(scenario, iterations=1, threads=1)
    for one in (plan, plan.baseline):
        assert [own.within_target for own in class_outcomes(one)] == [2, 4]
    alone = arp.simulate(
        replace(scenario, hospitals=tuple(wards[:1]), casualties=tuple(greens[:2]))
    )
    assert [care.hospital for care in alone.care.values()] == ["Trauma"] * 2
