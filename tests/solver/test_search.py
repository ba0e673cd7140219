import threading
from dataclasses import replace

import numpy as np
import pytest

import arp
from arp.objectives import OBJECTIVES
from arp.plan.measures import rank
from arp.roads import travel_times
from arp.solver import Settings, optimize
from tests.builders import ambulance, casualty, hospital, random_scenario, scenario_of
from tests.solver.incidents import stops

pytestmark = pytest.mark.filterwarnings("ignore::arp.errors.InputWarning")

SMALL = random_scenario(1, casualties=40, ambulances=6, hospitals=3)
LARGE = random_scenario(2, casualties=200, ambulances=20, hospitals=5)
BURNS = frozenset(["burns"])


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("scenario", [SMALL, LARGE])
def test_a_seed_and_iterations_repeat_on_any_number_of_threads(scenario, objective):
    one, other = (
        arp.solve(scenario, iterations=4, seed=7, threads=threads, objective=objective)
        for threads in (1, 3)
    )
    assert one == other
    assert rank(one) < rank(one.baseline)


def test_another_seed_gives_another_plan():
    assert arp.solve(LARGE, iterations=3, seed=1) != arp.solve(LARGE, iterations=3, seed=2)


@pytest.mark.parametrize("seed", range(5))
def test_large_scenarios_with_missing_roads_stay_valid(seed):
    scenario = random_scenario(seed, casualties=200, ambulances=20, hospitals=4, rough=True)
    plan = arp.solve(scenario, iterations=3, objective=list(OBJECTIVES)[seed % len(OBJECTIVES)])
    assert arp.check(plan) == []
    assert rank(plan) <= rank(plan.baseline)


def test_each_objective_wins_by_its_own_measure():
    from arp.plan.measures import objective_value

    people = [replace(p, needs=frozenset(), crew=frozenset()) for p in SMALL.casualties]
    fleet = [replace(a, until=np.inf, supplies=np.inf) for a in SMALL.ambulances]
    wards = [replace(h, beds=np.inf) for h in SMALL.hospitals]
    scenario = replace(SMALL, casualties=people, ambulances=fleet, hospitals=wards)
    plans = {name: arp.solve(scenario, iterations=20, objective=name) for name in OBJECTIVES}
    for name in OBJECTIVES:
        assert min(plans, key=lambda other: objective_value(plans[other], name)) == name


def test_a_scarce_burns_bed_is_kept_for_the_burns_patient():
    people = [casualty("R", "red", site="x"), casualty("B", "yellow", site="x", needs=BURNS)]
    wards = [hospital("near", beds=1, capabilities=BURNS, site="x"), hospital("far")]
    plan = arp.solve(scenario_of(people, [ambulance("A")], wards, minutes=60), iterations=1)
    for made in (plan, plan.baseline):
        assert {id_: care.hospital for id_, care in made.care.items()} == {
            "R": "far",
            "B": "near",
        }


def test_one_red_outranks_any_number_of_greens():
    people = [casualty("R", "red"), *(casualty(f"G{k}", "green", scene_min=1) for k in range(5))]
    scenario = scenario_of(people, [ambulance("A", until=30)], [hospital("H")])
    plan = arp.solve(scenario, iterations=2)
    assert stops(plan) == {"A": ["R", "H"]}
    assert all("shift" in left.reason for left in plan.unserved)


def test_short_beds_go_to_the_most_urgent_at_scale():
    reds = sum(p.triage == "red" and p.transport for p in LARGE.casualties)
    scenario = replace(
        LARGE,
        ambulances=[replace(a, until=np.inf, supplies=np.inf) for a in LARGE.ambulances],
        hospitals=[replace(LARGE.hospitals[0], beds=reds + 10, capabilities=BURNS)],
    )
    admitted = [
        c.casualty.triage for c in arp.solve(scenario, iterations=5).care.values() if c.hospital
    ]
    assert sorted(admitted) == ["red"] * reds + ["yellow"] * 10


def test_a_start_is_never_made_worse():
    good = arp.solve(LARGE, iterations=40)
    assert rank(arp.solve(LARGE, iterations=1)) > rank(good)
    assert rank(arp.solve(LARGE, iterations=1, start=good)) <= rank(good)


def test_a_start_from_a_changed_scenario_is_repaired():
    before = arp.solve(SMALL, iterations=10)
    changed = replace(SMALL, ambulances=SMALL.ambulances[1:], hospitals=SMALL.hospitals[1:])
    assert arp.check(arp.solve(changed, iterations=0, start=before)) == []


def test_a_start_from_another_incident_is_refused():
    other = arp.solve(scenario_of([casualty("X", "green")], [ambulance("Z")]), iterations=0)
    with pytest.raises(arp.InputError, match="none of this scenario's"):
        arp.solve(SMALL, iterations=1, start=other)


@pytest.mark.parametrize("scenario", [SMALL, LARGE])
def test_a_change_cost_keeps_casualties_with_their_crews(scenario):
    travel = travel_times(scenario)
    start = optimize(scenario, travel, Settings(iterations=2))

    def moved(change_cost):
        settings = Settings(iterations=15, seed=2)
        now = optimize(scenario, travel, settings, start=start, change_cost=change_cost).care
        return sum(i in now and now[i].ambulance != c.ambulance for i, c in start.care.items())

    assert moved(1000) < moved(0) / 2


@pytest.mark.parametrize(("people", "units"), [(0, 2), (3, 0), (0, 0), (1, 1)])
@pytest.mark.parametrize("improve", [True, False])
def test_next_to_nothing_to_plan(people, units, improve):
    scenario = scenario_of(
        [casualty(f"C{k}") for k in range(people)],
        [ambulance(f"A{k}") for k in range(units)],
        [hospital("H")],
    )
    plan = arp.solve(scenario, iterations=1, improve=improve)
    assert len(plan.unserved) == (0 if units else people)
    assert arp.check(plan) == []


def test_an_interrupt_returns_the_best_plan_so_far():
    def press_ctrl_c(fraction, _value):
        if fraction > 0:
            raise KeyboardInterrupt

    plan = optimize(LARGE, travel_times(LARGE), Settings(iterations=2000), on_progress=press_ctrl_c)
    assert plan.made_by["interrupted"]
    assert rank(plan) <= rank(plan.baseline)


def test_better_plans_are_shown_while_the_search_runs():
    shown, seen = [], threading.Event()

    def show(plan):
        shown.append(plan)
        seen.set()

    settings = Settings(iterations=2000)
    plan = optimize(LARGE, travel_times(LARGE), settings, on_plan=show, cancel=seen)
    assert arp.check(shown[0]) == []
    assert rank(plan) <= rank(shown[0]) < rank(plan.baseline)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"time_limit": 0}, "positive number of seconds"),
        ({"time_limit": float("nan")}, "positive number of seconds"),
        ({"time_limit": 1, "iterations": 1}, "not both"),
        ({"iterations": -1}, "iterations must be"),
        ({"seed": -1}, "seed must be"),
        ({"threads": 0}, "threads must be"),
        ({"method": "qspo"}, "Choose from .*dcc-qpso"),
        ({"objective": "fastest"}, "Choose from .*weighted-time"),
    ],
)
def test_bad_settings_are_named(options, words):
    with pytest.raises(arp.InputError, match=words):
        arp.solve(SMALL, **options)


@pytest.mark.parametrize("seed", range(4))
def test_supplies_that_are_all_needed_are_never_overdrawn(seed):
    loose = random_scenario(seed, casualties=36, ambulances=6)
    people = [
        casualty(one.id, "green", site=one.site, supplies=1 + k % 6)
        for k, one in enumerate(loose.casualties)
    ]
    fleet = [ambulance(unit.id, site=unit.site, supplies=21) for unit in loose.ambulances]
    scenario = replace(loose, casualties=tuple(people), ambulances=tuple(fleet))
    quick, plan = (arp.solve(scenario, iterations=n, method="qpso") for n in (0, 30))
    assert arp.check(plan) == []
    assert plan.unserved == ()
    assert rank(plan) < rank(quick)
