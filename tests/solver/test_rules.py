"""The dispatch rules, each in a scenario small enough to work out by hand."""

from dataclasses import replace

import pytest

import arp
from arp.objectives import OBJECTIVES
from arp.plan.measures import greens_before_reds, rank, shortfall
from arp.plan.schedule import Delivery, Underway
from arp.plan.timing import Handover
from arp.roads import travel_times
from arp.solver import Settings, optimize
from tests.builders import ambulance, casualty, hospital, random_scenario, scenario_of

pytestmark = pytest.mark.filterwarnings("ignore::arp.errors.InputWarning")

BURNS, ALS = frozenset(["burns"]), frozenset(["als"])


def solved(*tables, **fields):
    """The search's plan and the nearest-unit rule's."""
    plan = arp.solve(scenario_of(*tables, **fields), iterations=3)
    return plan, plan.baseline


def care_min(plan):
    return {id_: one.care_min for id_, one in plan.care.items()}


def test_a_red_goes_before_quick_greens():
    greens = [casualty(f"G{k}", "green", site="S", scene_min=2) for k in range(6)]
    people = [*greens, casualty("R", site="S")]
    for plan in solved(people, [ambulance("A", site="H")], [hospital("H")], minutes=30):
        assert care_min(plan)["R"] == 70


def test_a_need_that_no_hospital_meets_leaves_nobody_alone():
    plan, rule = solved([casualty("R", needs=BURNS)], [ambulance("A")], [hospital("H")], minutes=10)
    assert care_min(plan) == care_min(rule) == {"R": 30}
    [entry] = plan.needs_unmet
    assert entry.reason == "the hospital lacks burns: no hospital offers burns"


def test_a_need_is_met_however_far_off():
    wards = [hospital("near", site="R"), hospital("far", capabilities=BURNS)]
    fleet = [ambulance("basic", site="R"), ambulance("advanced", skills=ALS)]
    for plan in solved([casualty("R", needs=BURNS, crew=ALS)], fleet, wards, minutes=90):
        care = plan.care["R"]
        assert (care.ambulance, care.hospital) == ("advanced", "far")


@pytest.mark.parametrize(
    ("unit", "ward", "reason"),
    [
        ({}, {"beds": 0}, "no hospital has a free bed"),
        ({}, {"red_beds": 0}, "no hospital has a free bed for red"),
        ({}, {"reds_per_hour": 0}, "no hospital has a free bed for red"),
        ({"capacity": 0}, {}, "no suitable ambulance can carry a patient"),
        ({"until": 20}, {}, "no suitable ambulance can fit them in before its shift ends"),
    ],
)
def test_with_no_bed_or_seat_they_are_held(unit, ward, reason):
    plan, rule = solved([casualty("R")], [ambulance("A", **unit)], [hospital("H", **ward)])
    assert [(entry.id, entry.reason) for entry in plan.held] == [("R", reason)]
    assert shortfall(rule) == (0, 1, 0, *[0] * 6)


def test_two_are_held_rather_than_one_left_alone():
    plan, _ = solved([casualty("R1"), casualty("R2")], [ambulance("A", until=30)], [hospital("H")])
    assert (len(plan.held), plan.unserved) == (2, ())


def test_a_queue_sends_patients_to_a_farther_hospital():
    people = [casualty(f"R{k}", site="S") for k in range(3)]
    fleet = [ambulance(f"A{k}", site="S") for k in range(3)]
    wards = [hospital("near", site="S", bays=1, handover_min=20), hospital("far", bays=1)]
    for plan in solved(people, fleet, wards, minutes=15):
        assert sorted(care_min(plan).values()) == [10, 25, 30]


def test_a_bus_carries_only_its_class():
    people = [casualty("R"), *(casualty(f"G{k}", "green", transport=True) for k in range(3))]
    bus = ambulance("Bus", site="R", capacity=20, takes=frozenset(["green"]))
    for plan in solved(people, [bus, ambulance("A", available=200)], [hospital("H")]):
        crews = {id_: one.ambulance for id_, one in plan.care.items()}
        assert crews == {"R": "A", "G0": "Bus", "G1": "Bus", "G2": "Bus"}


def test_a_helicopter_flies_to_whom_no_road_reaches():
    north = {"lat": 1.0, "lon": 0.0}
    people = [casualty("R", **north), casualty("X", landing=False, **north)]
    fleet = [ambulance("Air", lat=0.0, lon=0.0, air_kph=200)]
    wards = [hospital("no pad", **north), hospital("pad", lat=0.0, lon=0.0, landing=True)]
    for plan in solved(people, fleet, wards, minutes=float("inf")):
        assert care_min(plan) == {"R": pytest.approx(10 + 2 * (5 + 60 * 111.195 / 200), abs=1e-3)}
        assert "cannot land there" in plan.unserved[0].reason


def test_orders_are_kept():
    person = casualty("R", assigned_ambulance="B", assigned_hospital="far")
    fleet, wards = [ambulance("A", site="R"), ambulance("B")], [hospital("near", site="R")]
    for plan in solved([person], fleet, [*wards, hospital("far")]):
        assert [(r.ambulance, r.stops[-1].id) for r in plan.routes] == [("B", "far")]


def test_a_delivery_under_way_queues_with_the_new_trips():
    scenario = scenario_of(
        [casualty("R")], [ambulance("A"), ambulance("B")], [hospital("H", bays=1)]
    )
    underway = Underway(
        begun={"H": [Handover(0, 25, red=False)]},
        deliveries={"B": Delivery("H", 3, (casualty("Y", "yellow"),))},
    )
    plan = optimize(scenario, travel_times(scenario), Settings(iterations=2), underway=underway)
    assert {r.ambulance: r.stops[-1].start_min for r in plan.routes} == {"A": 25, "B": 35}


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("queues", [True, False])
def test_every_objective_repeats_on_any_number_of_threads(objective, queues):
    scenario = random_scenario(
        5, casualties=120, ambulances=14, hospitals=4, rough=True, limits=True
    )
    if not queues:
        free = {"bays": float("inf"), "reds_per_hour": float("inf")}
        scenario = replace(
            scenario, hospitals=tuple(replace(h, **free) for h in scenario.hospitals)
        )
    one, other = (arp.solve(scenario, iterations=3, threads=n, objective=objective) for n in (1, 3))
    assert one == other
    assert rank(one) < rank(one.baseline)


def test_no_green_fills_the_time_that_a_red_would_queue():
    reds = [casualty(f"R{k}") for k in range(8)]
    greens = [casualty(f"G{k}", "green") for k in range(36)]
    fleet = [ambulance(f"A{k}") for k in range(3)]
    scenario = scenario_of([*reds, *greens], fleet, [hospital("H", reds_per_hour=3)])
    assert greens_before_reds(arp.solve(scenario, iterations=20)) == []
    assert greens_before_reds(arp.solve(scenario, iterations=20, objective="weighted-time"))


def test_a_helicopter_flies_between_those_who_share_a_site_but_stand_apart():
    people = [casualty(f"G{k}", "green", site="S", lat=0.1 * k, lon=0.0) for k in range(2)]
    fleet = [ambulance("Air", site="S", lat=0.0, lon=0.0, air_kph=120, until=25)]
    for plan in solved(people, fleet):
        assert care_min(plan) == {"G0": 0}
