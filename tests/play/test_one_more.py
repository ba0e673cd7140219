import threading
from dataclasses import replace

import pytest

import arp
from arp import solver
from arp.plan.model import Gain
from arp.play import one_more
from arp.play.one_more import with_gains
from arp.roads import travel_times
from arp.scenario.model import Inject
from arp.solver import Settings
from tests.builders import ambulance, casualty, hospital, scenario_of, scene
from tests.report.plans import planned


@pytest.fixture(autouse=True)
def brief(monkeypatch):
    monkeypatch.setattr(one_more, "ITERATIONS", 16)


def stand(teams=1, loading_bays=4, ambulances=4, **fields):
    """Four reds. With one team they are ready at 15, 30, 45 and 60, and in hospital 15 later."""
    people = [casualty(f"R{k}", site="S") for k in range(4)]
    units = [ambulance(f"A{k}") for k in range(ambulances)]
    scenes = (scene("S", teams=teams, loading_bays=loading_bays),)
    return scenario_of(people, units, [hospital("H")], scenes=scenes, **fields)


def found(plan):
    return {gain.thing: (gain.in_time, gain.sooner_min) for gain in plan.gains if gain.triage}


@pytest.mark.parametrize(
    ("limits", "gains"),
    [
        ({}, {"team": (1, 15)}),
        ({"teams": 4, "loading_bays": 1}, {"loading bay": (0, 10)}),
        ({"teams": 4, "ambulances": 1}, {"ambulance": (2, 30)}),
        ({"teams": 4}, {}),
    ],
)
def test_only_the_thing_that_limits_the_scene_gains(limits, gains):
    plan = arp.solve(stand(**limits), iterations=2)
    assert len(plan.gains) == 3
    assert found(plan) == gains


def test_people_who_would_be_served_come_before_minutes():
    people = [casualty(triage, triage, site="S", leave_by=20) for triage in ("red", "yellow")]
    scenario = scenario_of(people, [ambulance("A")], [hospital("H")], scenes=(scene("S"),))
    summary = arp.solve(scenario, iterations=2).summary()
    assert "Another ambulance like A would get 1 more yellow to care." in summary


def test_what_more_search_would_find_anyway_is_no_gain():
    scenario = stand(teams=4)
    poor = planned(scenario, [0, 4, 1, 4, 2, 4, 3, 4])
    plan = with_gains(poor, scenario, poor.travel, Settings(iterations=1))
    assert (len(plan.gains), found(plan), plan.routes) == (3, {}, poor.routes)


def test_the_gains_repeat_on_any_number_of_threads_and_are_saved(tmp_path):
    one, two = (arp.solve(stand(loading_bays=1), iterations=2, threads=n) for n in (1, 2))
    assert one.gains == two.gains != ()
    one.save(tmp_path)
    assert arp.load_plan(tmp_path / "plan.json", one.scenario).summary() == one.summary()


def test_the_searches_share_the_time_limit(monkeypatch):
    limits, optimize = [], solver.optimize

    def noting(scenario, travel, settings, **options):
        limits.append(settings.seconds)
        plan = optimize(scenario, travel, Settings(iterations=1), **options)
        return replace(plan, made_by={**plan.made_by, "budget": {"time_limit": settings.seconds}})

    monkeypatch.setattr(solver, "optimize", noting)
    assert arp.solve(stand(), time_limit=100).made_by["budget"] == {"time_limit": 100}
    assert len(limits) > 4
    assert 90 < sum(limits) <= 100
    limits.clear()
    no_scene = scenario_of([casualty("R")], [ambulance("A")], [hospital("H")])
    assert arp.solve(no_scene, time_limit=100).gains == ()
    assert limits == [100]


@pytest.mark.parametrize("command", [arp.solve, arp.simulate])
def test_a_played_plan_says_what_its_trials_knew(command):
    script = stand(injects=(Inject(at_min=20, kind="breakdown", id="A3"),))
    plan = command(script, iterations=2)
    said = "With everyone known from the start and no inject, a second team would get 1 more red"
    assert said in plan.summary()


def test_a_cancelled_or_replanned_plan_claims_no_gain():
    scenario, cancel = stand(), threading.Event()
    plan = arp.solve(scenario, iterations=1)
    assert Gain(thing="loading bay", id="S") in plan.gains
    cancel.set()
    untried = replace(plan, gains=())
    settings = Settings(iterations=1)
    assert with_gains(untried, scenario, travel_times(scenario), settings, cancel).gains == ()
    summary = arp.replan(plan, scenario, at_min=20, iterations=1).plan.summary()
    assert "reds wait longest for a team" in summary
    assert "would get" not in summary
