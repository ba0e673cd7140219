"""Breeding plans in which nearly everyone is treated on scene."""

from dataclasses import replace

import numpy as np
import pytest

import arp
from arp.plan.check import broken_rules
from arp.solver import breeding, rounds
from arp.solver.crosses import aligned, crossed_by_district
from arp.solver.kernels.layout import NONE
from arp.solver.parts import join
from arp.solver.solution import evaluate, lay_out, nearest_unit_solution, solution_of
from tests.builders import ambulance, casualty, random_scenario
from tests.solver.test_breeding import parents
from tests.solver.test_neighbours import arrays_of

pytestmark = pytest.mark.filterwarnings("ignore::arp.errors.InputWarning")


@pytest.mark.parametrize(
    ("unlike", "crews"),
    [({}, [0, 0, 1]), ({"supplies": 9}, [1, 1, 0]), ({"skills": frozenset(["als"])}, [1, 1, 0])],
)
def test_routes_are_renumbered_to_match_only_between_like_crews(unlike, crews):
    people = [casualty(f"C{k}", "green", site=str(k)) for k in range(3)]
    people.append(casualty("D", "green", site="3", crew=frozenset(["als"])))
    fleet = [ambulance("A", site="0"), ambulance("B", site="0", **unlike)]
    arrays = arrays_of(people, [*fleet, ambulance("C", site="3", skills=frozenset(["als"]))])
    model, visits = (nearest_unit_solution(arrays).visits for _ in range(2))
    model["ambulance"], visits["ambulance"] = [0, 0, 1, 2], [1, 1, 0, NONE]
    assert aligned(arrays, visits, model)["ambulance"].tolist() == [*crews, NONE]


@pytest.mark.parametrize("seed", range(4))
def test_any_plan_for_a_crossed_district_joins_the_rest_with_nobody_dropped(seed):
    model, (one, other) = parents(random_scenario(seed, casualties=70, ambulances=14))
    arrays, changed = model.arrays, 0
    for draw in range(10):
        visits, part = crossed_by_district(arrays, one, other, np.random.default_rng(draw))
        assert len(part.units) < len(arrays.units)
        assert (np.delete(visits, part.people) == np.delete(one, part.people)).all()
        own, own_visits = part.cut_out(arrays, visits)
        filled = solution_of(own, lay_out(own, own_visits, fill=True))
        joined = join(visits, [part], [filled.visits])
        found = evaluate(arrays, joined).visits
        assert (found["ambulance"] == joined["ambulance"]).all()
        assert broken_rules(model.plan(found)) == []
        changed += (visits["ambulance"] != one["ambulance"]).any()
    assert changed >= 5


@pytest.mark.parametrize(("iterations", "bred"), [(20, False), (100, True)])
def test_only_ample_steps_are_bred_and_a_seed_repeats(monkeypatch, iterations, bred):
    scenario, generations = random_scenario(3, casualties=60, ambulances=12), []
    treated = tuple(replace(one, transport=False) for one in scenario.casualties)
    monkeypatch.setattr(rounds, "breed", lambda *given: generations.append(breeding.breed(*given)))
    one, other = (
        arp.solve(replace(scenario, casualties=treated), iterations=iterations, threads=threads)
        for threads in (1, 3)
    )
    assert len(generations) == 2 * bred
    assert one == other
    assert one.value < one.baseline.value
