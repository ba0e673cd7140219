"""The one loop: what its swarm does, with the improvement step and without."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arp
import qpso
from arp.objectives import OBJECTIVES
from arp.plan.measures import rank, shortfall
from arp.roads import travel_times
from arp.solver import Settings, SolveParams, optimize
from arp.solver.params import SwarmParams
from tests.builders import casualty, random_scenario
from tests.solver.incidents import city, scenarios

pytestmark = pytest.mark.filterwarnings("ignore::arp.errors.InputWarning")

# So that a budget that is small enough for a test pays for a swarm.
SHORT_ANNEALS = SolveParams(
    swarm=SwarmParams(first_steps=2, block_steps=1, fewest_steps=50, most_particles=6)
)
MIXED = random_scenario(3, casualties=50, ambulances=7, hospitals=3, limits=True)
PLAIN = city(2, casualties=50, ambulances=12, queues=False)


def solved(scenario, iterations=6, params=SHORT_ANNEALS, **options):
    settings = Settings(iterations=iterations, **options)
    return optimize(scenario, travel_times(scenario), settings, params=params)


@pytest.mark.parametrize("method", qpso.methods())
@pytest.mark.parametrize(("scenario", "improve"), [(MIXED, True), (PLAIN, False)])
def test_every_method_beats_the_nearest_unit_rule(method, scenario, improve):
    plan = solved(scenario, 6 if improve else 30, method=method, improve=improve)
    assert arp.check(plan) == []
    assert rank(plan) < rank(plan.baseline)
    assert plan.made_by["method"] == method


@pytest.mark.parametrize("improve", [True, False])
@pytest.mark.parametrize("scenario", [city(1), PLAIN])
def test_another_method_gives_another_plan(scenario, improve):
    methods = ("qpso", "pso", "dcc-qpso")
    plans = [
        solved(scenario, 10 if improve else 80, method=method, improve=improve)
        for method in methods
    ]
    assert len({plan.value for plan in plans}) == len(methods)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("improve", [True, False])
@pytest.mark.parametrize("scenario", [MIXED, PLAIN])
def test_a_swarm_repeats_on_any_number_of_threads(scenario, improve, objective):
    one, other = (solved(scenario, improve=improve, objective=objective, threads=n) for n in (1, 3))
    assert one == other


@settings(max_examples=60)
@given(scenarios, st.sampled_from(list(OBJECTIVES)), st.sampled_from([0, 1, 3]), st.booleans())
def test_any_incident_gets_a_valid_plan_on_any_budget(scenario, objective, iterations, improve):
    params = replace(SHORT_ANNEALS, tiers_from=4)
    plan = solved(scenario, iterations, params, objective=objective, improve=improve)
    assert arp.check(plan) == []
    assert rank(plan) <= rank(plan.baseline)


def test_without_annealing_the_blocks_better_the_best_dispatch_rule():
    rules_only = SolveParams(swarm=SwarmParams(rules_share=1.0))
    by_blocks, by_rule = (
        solved(PLAIN, 200, one, improve=False) for one in (SolveParams(), rules_only)
    )
    assert rank(by_blocks) < rank(by_rule) < rank(by_rule.baseline)


@pytest.mark.parametrize("improve", [True, False])
def test_a_time_limit_that_ends_at_any_stage_leaves_everyone_served(improve):
    scenario = city(3, casualties=300, ambulances=30)
    for seconds in (1e-6, 0.03, 0.1, 0.3):
        plan = arp.solve(scenario, time_limit=seconds, improve=improve)
        assert not any(shortfall(plan))
        assert rank(plan) <= rank(plan.baseline)


def test_long_tours_within_tight_supplies_are_searched_in_parts():
    loose = city(4, casualties=90, ambulances=12, queues=False)
    people = [casualty(one.id, "green", scene_min=0, supplies=2) for one in loose.casualties]
    fleet = [replace(unit, supplies=16) for unit in loose.ambulances]
    plan = solved(replace(loose, casualties=tuple(people), ambulances=tuple(fleet)), 20)
    assert (arp.check(plan), plan.unserved) == ([], ())
    assert plan.value < 0.95 * plan.baseline.value
