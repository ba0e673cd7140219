"""Whatever the news, and however often it comes, nobody is lost and the past stays as it was."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from arp import replan
from arp.objectives import OBJECTIVES
from arp.plan.check import broken_rules
from arp.plan.measures import rank, shortfall
from arp.plan.storage import plan_json, read_plan
from arp.roads import travel_times
from arp.scenario.orders import impossible_orders
from arp.scenario.travel import Matrix, Travel
from arp.solver import Settings, optimize
from tests.builders import TRIAGE, random_scenario
from tests.plan.examples import changed

NO_ORDERS = {"assigned_ambulance": "", "assigned_hospital": ""}
QUICK = {"iterations": 1, "threads": 1}


def first_plan(seed, objective, rough, limits):
    options = {"rough": rough, "limits": bool(limits), "ties": seed % 2 == 0}
    options["scenes"] = limits == "scenes"
    scenario = random_scenario(seed, casualties=10, ambulances=3, **options)
    scenario = replace(scenario, objective=objective)
    return optimize(scenario, travel_times(scenario), Settings(**QUICK))


def news(scenario, now, rng, may_order):
    """The scenario after one random turn of events."""

    def pick(rows):
        return rows[rng.integers(len(rows))]

    person, event = pick(scenario.casualties), rng.integers(9)
    if scenario.scenes and rng.random() < 0.3:
        limit = {pick(["teams", "loading_bays"]): pick([1, 2, math.inf])}
        of_a_scene = {pick(scenario.scenes).id: pick([limit, limit, {"opens": now + 10}])}
        of_a_person = {person.id: {pick(["ready", "leave_by"]): now + pick([0, 5, 30])}}
        return changed(scenario, **pick([of_a_scene, of_a_person]))
    if event >= 7 and scenario.hospitals:
        ward = pick(scenario.hospitals)
        limit = pick(["bays", "reds_per_hour", "red_beds", "yellow_beds"])
        fields = {limit: pick([limit == "bays", 1, 2, math.inf]) + 0}
        rows = [{ward.id: fields}] * 3 + [
            {ward.id: {"landing": not ward.landing}},
            {person.id: {"assigned_hospital": ward.id}},
        ]
        updated = changed(scenario, **(rows := pick(rows)))
        new_order = person.id in rows  # which has to be possible, and an older one need not stay so
        return (
            scenario
            if new_order and (not may_order or any(impossible_orders(updated)))
            else updated
        )
    if event == 0:
        extra = replace(person, id=f"N{len(scenario.casualties)}", reported=now, **NO_ORDERS)
        return replace(scenario, casualties=(*scenario.casualties, extra))
    if event == 1:
        triage = pick(list(TRIAGE))
        fields = {"triage": triage, "transport": TRIAGE[triage].transport}
        return changed(scenario, **{person.id: fields})
    if event in (2, 3) and scenario.ambulances:
        breakdown, repair = {"until": now - pick([0, 5])}, {"until": math.inf}
        fate = pick([None, breakdown, breakdown, repair, repair | {"available": now + 15}])
        return changed(scenario, **{pick(scenario.ambulances).id: fate})
    if event in (4, 5) and scenario.hospitals:
        fate = pick([None, {"beds": 0}, {"beds": 2}, {"beds": 99}, {"capabilities": frozenset()}])
        return changed(scenario, **{pick(scenario.hospitals).id: fate})
    matrix = scenario.travel.matrix
    minutes = matrix.minutes * rng.uniform(0.7, 2)
    minutes[(rng.random(minutes.shape) < 0.15) & (minutes > 0)] = math.inf
    return replace(scenario, travel=Travel(matrix=Matrix(matrix.sites, minutes)))


def news_of_crews(scenario, rng):
    units, places = scenario.ambulances, (*scenario.casualties, *scenario.hospitals)
    return {
        "late_min": {u.id: int(rng.integers(20)) for u in units if rng.random() < 0.15},
        "positions": {
            u.id: places[rng.integers(len(places))].id for u in units if rng.random() < 0.1
        },
    }


def visits(plan, keep):
    return Counter(
        (route.ambulance, stop.kind, stop.id, round(stop.arrive_min, 3), round(stop.start_min, 3))
        for route in plan.routes
        for index, stop in enumerate(route.stops)
        if keep(stop, index < route.made)
    )


def assert_everyone_is_accounted_for(plan):
    """Follow each patient from crew to crew, by other means than the product's."""
    unserved = {entry.id: entry.reason for entry in plan.unserved}
    care = plan.care
    assert sorted([*care, *unserved]) == sorted(person.id for person in plan.scenario.casualties)
    stops = [stop for route in plan.routes for stop in route.stops]
    from_scene = Counter(s.id for s in stops if s.kind == "pickup" and s.transfer is None)
    assert set(from_scene.values()) <= {1}
    assert set(Counter(s.id for s in stops if s.kind == "treat").values()) <= {1}
    for id_ in from_scene:
        assert care[id_].hospital if id_ in care else "still aboard" in unserved[id_]


@pytest.mark.parametrize("limits", [False, True, "scenes"])
@settings(max_examples=14)
@given(st.integers(0, 10**6), st.sampled_from(list(OBJECTIVES)), st.booleans())
def test_news_upon_news(tmp_path_factory, limits, seed, objective, rough):
    file = tmp_path_factory.mktemp("replan") / "plan.json"
    rng = np.random.default_rng(seed)
    plan = first_plan(seed, objective, rough, limits)
    scenario, now = plan.scenario, 0.0
    for _ in range(4):
        moments = [t for r in plan.routes for s in r.stops for t in (s.arrive_min, s.start_min)]
        exact = [minute for minute in moments if minute >= now]
        now = min(exact) if exact and rng.random() < 0.2 else now + int(rng.integers(25))
        for last in [*[False] * rng.integers(3), True]:
            scenario = news(scenario, now, rng, may_order=last)
        crews = news_of_crews(scenario, rng)
        followed = file if file.exists() and rng.random() < 0.5 else plan
        after = replan(followed, scenario, at_min=now, **crews, **QUICK).plan
        assert_everyone_is_accounted_for(after)
        if after.record.latest.news:  # it may be behind the rule by the least gain for each crew
            allowance = len(after.scenario.ambulances) * after.made_by["min_gain"]
            assert shortfall(after) <= shortfall(after.baseline)
            if shortfall(after) == shortfall(after.baseline):
                assert after.value <= after.baseline.value + allowance + 1e-6

        made = visits(after, lambda stop, made: made)
        assert visits(plan, lambda stop, made: made) <= made <= visits(plan, lambda *_: True)
        working = {unit.id for unit in scenario.ambulances if unit.until >= now}
        working -= {*crews["late_min"], *crews["positions"]}
        due = visits(plan, lambda stop, _, now=now: stop.start_min < now - 1e-4)
        assert all(visit in made for visit in due if visit[0] in working)

        file.write_text(plan_json(after))
        plan = read_plan(file, scenario, travel_times(scenario))
        assert broken_rules(plan) == broken_rules(plan.baseline) == []


@pytest.mark.parametrize("limits", [False, True, "scenes"])
@settings(max_examples=10)
@given(st.integers(0, 10**6), st.booleans(), st.floats(0, 80), st.floats(0, 20))
@example(250, True, 2, 20)  # a casualty whose only way to a hospital is by another pickup
def test_with_no_news_a_search_makes_the_plan_no_worse(limits, seed, rough, now, later):
    plan = first_plan(seed, "triage-first", rough, limits)
    for minute in (now, now + later):
        after = replan(plan, plan.scenario, at_min=minute, min_gain=400, **QUICK).plan
        assert rank(replace(after, value=after.value - 0.01)) <= rank(plan)
        plan = after


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.booleans(), st.lists(st.integers(0, 40), min_size=3, max_size=3))
def test_with_no_news_no_order_changes_however_poor_the_plan(tmp_path_factory, seed, rough, gaps):
    file = tmp_path_factory.mktemp("replan") / "plan.json"
    first = first_plan(seed, "triage-first", rough, "scenes" if seed % 3 else True).baseline
    file.write_text(plan_json(first))
    for minute in np.cumsum(gaps):
        study = replan(file, first.scenario, at_min=minute, **QUICK)
        assert set(study.table["change"]) == {"unchanged"}
        file.write_text(plan_json(study.plan))
        opened = read_plan(file, first.scenario)
        assert visits(opened, lambda *_: True) == visits(first, lambda *_: True)
        assert broken_rules(opened) == []
