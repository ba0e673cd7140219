"""Replanning with queues, helicopters, orders and the held, and with news of the crews."""

from dataclasses import replace
from datetime import datetime

import pytest

from arp import replan
from arp.errors import InputError
from arp.plan.check import broken_rules
from arp.plan.measures import shortfall
from arp.plan.storage import plan_json, read_plan
from arp.roads import travel_times
from arp.studies.runs import Case
from tests.builders import ambulance, casualty, hospital, scenario_of
from tests.plan.examples import changed, incident, planned, with_stop
from tests.studies.incidents import KM, by_air, each_crew_takes_one, on_a_line, one_bay

BURNS = frozenset(["burns"])


def again(plan, at_min, *added, late=None, positions=None, **rows):
    updated = changed(plan.scenario, **rows)
    updated = replace(updated, casualties=(*updated.casualties, *added))
    news = {"late_min": late, "positions": positions}
    study = replan(plan, updated, at_min=at_min, **news, iterations=1, threads=1)
    assert broken_rules(study.plan) == broken_rules(study.plan.baseline) == []
    return study


def cared(plan, id_):
    care = plan.care[id_]
    return care.ambulance, care.hospital, pytest.approx(care.care_min, abs=1e-3)


def details(study, unit):
    return study.table.set_index("ambulance").loc[unit, "details"]


def queueing(*others, **fields):
    """R0, R1 and R2 are at H1 at minute 30, and are handed over at 30, 45 and 60."""
    scenario = one_bay(*others, crews=3, reds=3, **fields)
    return planned(scenario, **each_crew_takes_one(scenario))


def test_a_crew_in_the_queue_keeps_its_place_through_replan_after_replan(tmp_path):
    scenario = changed(queueing().scenario, A0={"available": 4}, A1={"available": 2})
    plan = planned(scenario, **each_crew_takes_one(scenario))  # A2 came first, and A0 last
    for minute in (35, 40, 50):
        (tmp_path / "plan.json").write_text(plan_json(again(plan, minute).plan))
        plan = read_plan(tmp_path / "plan.json", scenario, travel_times(scenario))
        assert [cared(plan, f"R{k}")[2] for k in range(3)] == [60, 45, 30]
        assert [route.stops[1].arrive_min for route in plan.routes] == [34, 32, 30]


def test_a_place_in_the_queue_cannot_be_backdated():
    plan = again(queueing(), 35).plan
    assert "arrive_min is 28.00" in broken_rules(with_stop(plan, 2, 1, arrive_min=28))[0]


@pytest.mark.parametrize(("bays", "starts"), [(2, [30, 35, 45]), (float("inf"), [30, 35, 35])])
def test_a_bay_that_opens_is_used_from_now(bays, starts):
    plan = again(queueing(), 35, H1={"bays": bays}).plan
    assert [cared(plan, f"R{k}")[2] for k in range(3)] == starts


def test_a_crew_leaves_a_queue_that_has_grown_long():
    study = again(queueing(hospital("H2", site="5")), 35, H1={"reds_per_hour": 1})
    assert [cared(study.plan, id_)[1:] for id_ in ("R1", "R2")] == [("H2", 40)] * 2
    assert details(study, "A1") == "takes R1 to H2, not H1"


def test_reds_already_handed_over_count_against_the_hour():
    study = again(queueing(), 50, H1={"reds_per_hour": 2})
    assert cared(study.plan, "R2")[2] == 90
    assert "Red: 2 of 3 within 60 min (was 3 of 3). Newly missing the target: R2." in study.answer


@pytest.mark.parametrize("fate", [{"until": 33}, None])
def test_a_crew_that_drops_out_in_the_queue_still_hands_over(fate):
    assert cared(again(queueing(), 35, A2=fate).plan, "R2") == ("A2", "H1", 60)


def test_a_longer_queue_may_keep_a_loaded_crew_past_its_shift():
    scenario = changed(queueing().scenario, A2={"until": 75})
    plan = planned(scenario, **each_crew_takes_one(scenario))
    plan = again(plan, 25, H1={"handover_min": 30}).plan
    assert cared(plan, "R2") == cared(again(plan, 80).plan, "R2") == ("A2", "H1", 90)


def test_beds_of_a_class_stay_used():
    study = again(queueing(hospital("H2", site="50")), 35, H1={"red_beds": 2})
    assert sorted(cared(study.plan, f"R{k}")[1] for k in range(3)) == ["H1", "H1", "H2"]


def test_an_order_diverts_a_loaded_crew():
    study = again(queueing(hospital("H2", site="50")), 35, R1={"assigned_hospital": "H2"})
    assert cared(study.plan, "R1") == ("A1", "H2", 85)


def test_a_loaded_crew_goes_on_with_a_need_unmet_until_it_can_be_met():
    study = again(queueing(hospital("H2", site="50")), 35, R2={"needs": BURNS})
    assert "R2 (red): the hospital lacks burns" in study.answer
    assert cared(again(study.plan, 40, H2={"capabilities": BURNS}).plan, "R2")[1] == "H2"


def holding():
    """Y is treated from minute 5 to 13, and there is no bed."""
    scenario = scenario_of([casualty("Y", "yellow")], [ambulance("A1")], [hospital("H", beds=0)])
    return Case(scenario, travel_times(scenario)).plan({"A1": [("treat", "Y")]})


def test_the_held_are_not_visited_again_until_a_bed_frees():
    waiting = again(holding(), 20)
    assert [(leg.stop.kind, leg.made) for leg in waiting.plan.legs["A1"]] == [("treat", True)]
    assert waiting.answer.startswith("1 casualty is held on scene.\n  Y (yellow): no hospital has")
    fetched = again(waiting.plan, 30, H={"beds": 1})
    assert cared(fetched.plan, "Y") == ("A1", "H", 30 + 8 + 5)
    assert "Yellow: 1 of 1 within 120 min (was 0 of 1), 0 held on scene (was 1)." in fetched.answer
    assert list(fetched.tables["changes-by-casualty"]["change"]) == ["now fetched"]


def test_nobody_is_sent_to_hold_a_patient_who_is_aboard():
    study = again(queueing(), 25, H1={"beds": 2})
    [left] = study.plan.unserved
    assert left.reason.startswith("still aboard A")
    assert not any(stop.kind == "treat" for route in study.plan.routes for stop in route.stops)


def flight():
    """The helicopter is with R from minute 35 to 45, and at H1 at 80."""
    return planned(by_air(), Heli="R H1")


@pytest.mark.parametrize("at_min", [3, 32, 50, 78])
def test_a_helicopter_that_flies_on_loses_no_time(at_min, tmp_path):
    plan = again(again(flight(), at_min).plan, at_min + 1).plan
    (tmp_path / "plan.json").write_text(plan_json(plan))
    plan = read_plan(tmp_path / "plan.json", by_air(), travel_times(by_air()))
    assert broken_rules(plan) == []
    assert cared(plan, "R") == ("Heli", "H1", 80)
    assert not plan.routes[0].turns


def test_a_helicopter_is_turned_where_it_is_on_its_line():
    plan = again(flight(), 55, H1={"landing": False}).plan
    spot = plan.routes[0].turns[-1].spot
    assert (spot.lat, spot.lon) == pytest.approx((0, 10 + 20 * KM))
    assert cared(plan, "R") == ("Heli", "H2", 55 + 5 + 50)


def test_a_helicopter_with_nowhere_to_go_lands_for_another_crew():
    plan = again(flight(), 50, H1={"landing": False}, H2=None).plan
    assert plan.routes[0].turns[-1].spot.lon == pytest.approx(10 + 30 * KM)
    assert cared(plan, "R") == ("A1", "H1", 50 + 120 + 10 + 120)


def test_a_change_of_hospital_is_told_beside_a_new_casualty():
    scenario = scenario_of(
        [casualty("Y", "yellow")], [ambulance("A1")], [hospital("H1"), hospital("H2")]
    )
    study = again(
        planned(scenario, A1="Y H1"), 2, casualty("G", "green", site="H2"), H1={"beds": 0}
    )
    assert "A1, new orders for later: gains G; Y now goes to H2, not H1" in study.answer


def test_a_bus_that_loses_one_rider_keeps_the_others_in_order():
    riders = [casualty(f"G{k}", "green", site="S", transport=True, scene_min=1) for k in range(8)]
    units = [ambulance("Bus", capacity=20, takes=frozenset(["green"])), ambulance("A1")]
    scenario = scenario_of(riders, units, [hospital("H")])
    plan = planned(scenario, Bus="G3 G0 G6 G1 G7 G4 G2 G5 H")
    study = again(plan, 2, G3={"triage": "red"})
    assert "Bus, new orders: loses G3. Next: G0" in study.answer


def test_orders_are_given_in_clock_times(tmp_path):
    scenario = replace(incident(), start=datetime(2026, 3, 14, 23, 50))
    study = again(planned(scenario), 37, H2={"beds": 0})
    assert "A2, diverted: takes Y1, Y2 to H1, not H2. Next: H1 at 00:33 +1d" in study.answer
    assert "00:28 +1d" in study.save(tmp_path).read_text()
    times = study.tables["changes-by-casualty"].set_index("id")["care_time"]
    assert times["Y1"] == datetime(2026, 3, 15, 0, 33)


def alone(**fields):
    """A1 is with R from minute 5 to 15, and at H from 20 to 30."""
    scenario = scenario_of([casualty("R")], [ambulance("A1")], [hospital("H")], **fields)
    return planned(scenario, A1="R H")


@pytest.mark.parametrize("at_min", [0, 4, 9, 14, 23, 26])
def test_a_late_crew_is_that_much_later_whatever_it_was_doing(at_min):
    study = again(alone(), at_min, late={"A1": 7})
    assert cared(study.plan, "R")[2] == 27
    assert cared(again(study.plan, at_min + 1).plan, "R")[2] == 27
    assert cared(again(study.plan, at_min, late={"A1": 2}).plan, "R")[2] == 29


def test_a_late_crew_loses_its_casualty_to_another():
    scenario = scenario_of([casualty("R")], [ambulance("A1"), ambulance("A2")], [hospital("H")])
    study = again(planned(scenario, A1="R H"), 10, late={"A1": 30})
    assert cared(study.plan, "R") == ("A2", "H", 30)
    assert "A1 is 30 min late.\nA1 is taken to have reached no stop" in study.answer


@pytest.mark.parametrize(
    ("at_min", "where", "care_min"),
    [
        (2, "R", 17),  # early
        (10, "R", 20),  # as planned
        (10, "A1", 30),  # it has not got there after all
        (18, "R", 23),  # it has only now loaded
        (16, "H", 16),
    ],
)
def test_a_crew_goes_on_from_where_it_is_said_to_be(at_min, where, care_min):
    assert cared(again(alone(), at_min, positions={"A1": where}).plan, "R")[2] == care_min


def test_a_helicopter_is_placed_by_its_coordinates():
    plan = again(flight(), 50, positions={"Heli": (0, 10 + 10 * KM)}).plan
    assert cared(plan, "R") == ("Heli", "H1", 65)


@pytest.mark.parametrize(
    ("news", "message"),
    [
        ({"late": {"A9": 5}}, "no ambulance 'A9'"),
        ({"late": {"A1": -5}}, "0 minutes or more"),
        ({"late": {"A1": "soon"}}, "0 minutes or more"),
        ({"positions": {"A1": "Harbour"}}, "cannot be at 'Harbour'"),
        ({"positions": {"A1": (1, 2)}}, "a matrix has no times"),
        ({"positions": {"A1": (100, 2)}}, "no latitude and longitude"),
    ],
)
def test_news_that_cannot_be(news, message):
    with pytest.raises(InputError, match=message):
        again(alone(), 10, **news)


def test_a_unit_and_a_hospital_that_have_gone_still_met_the_needs_of_their_patients(tmp_path):
    scenario = changed(
        by_air(),
        R={"crew": BURNS, "needs": BURNS},
        A1={"skills": BURNS, "capacity": 3, "takes": frozenset(["red"])},
        H1={"capabilities": BURNS},
    )
    plan = again(planned(scenario, A1="R H1"), 500, A1=None, H1=None).plan
    updated = changed(scenario, A1=None, H1=None)

    (tmp_path / "plan.json").write_text(plan_json(plan))
    for one in (plan, read_plan(tmp_path / "plan.json", updated)):
        unit = one.scenario.ambulance_by_id["A1"]
        assert (unit.capacity, unit.takes, any(shortfall(one))) == (3, {"red"}, False)


def ordered():
    """R is to go to H1 in A1, which sets out at minute 20."""
    red = casualty("R", assigned_ambulance="A1", assigned_hospital="H1")
    crews = [ambulance("A1", available=20), ambulance("A2")]
    return planned(scenario_of([red], crews, [hospital("H1"), hospital("H2")]), A1="R H1")


@pytest.mark.parametrize(
    ("at_min", "rows", "lapses", "care"),
    [
        (10, {"A1": None}, "A1", ("A2", "H1")),
        (10, {"A1": {"until": 10}}, "A1", ("A2", "H1")),
        (10, {"A1": {"until": 24}}, "A1", ("A2", "H1")),
        (10, {"A1": {"takes": frozenset(["green"])}}, "A1", ("A2", "H1")),
        (10, {"H1": None}, "H1", ("A1", "H2")),
        (10, {"H1": {"red_beds": 0}}, "H1", ("A1", "H2")),
        (30, {"H1": {"beds": 0}}, "H1", ("A1", "H2")),  # with R aboard
    ],
)
def test_an_order_lapses_when_news_makes_it_impossible(at_min, rows, lapses, care, tmp_path):
    study = again(ordered(), at_min, **rows)
    assert cared(study.plan, "R")[:2] == care
    assert f"The order that assigns R to {lapses} lapses." in study.answer
    assert study.answer.count("lapses") == 1
    (tmp_path / "plan.json").write_text(plan_json(study.plan))
    updated = changed(ordered().scenario, **rows)
    assert broken_rules(read_plan(tmp_path / "plan.json", updated)) == []
    later = replan(tmp_path / "plan.json", updated, at_min=at_min + 1)
    assert "There is no news." in later.answer
    assert cared(later.plan, "R")[:2] == care


def test_an_order_that_is_only_costly_holds():
    study = again(ordered(), 10, A1={"available": 200})
    assert cared(study.plan, "R") == ("A1", "H1", 220)


@pytest.mark.parametrize(("sooner_min", "crew"), [(0.5, "A1"), (3, "A2")])
def test_a_red_changes_crew_for_minutes_and_not_for_seconds(sooner_min, crew):
    units = [ambulance("A1", site="0", available=10), ambulance("A2", site="0", available=30)]
    wards = [hospital("H1", site="0")]
    plan = planned(on_a_line([casualty("R", site="5")], units, wards), A1="R H1")
    after = again(plan, 1, A2={"available": 10 - sooner_min}).plan
    assert cared(after, "R")[0] == crew
    assert after.value - after.baseline.value <= after.made_by["min_gain"]
