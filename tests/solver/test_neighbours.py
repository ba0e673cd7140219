"""The moves that work on those treated on scene, by their nearest neighbours."""

import numba
import numpy as np
import pytest

from arp.roads import travel_times
from arp.solver.improvement import Cooling, improve
from arp.solver.kernels.layout import NONE
from arp.solver.kernels.reversal import reverse_run
from arp.solver.kernels.shifts import shift_runs
from arp.solver.kernels.state import NEIGHBOURS
from arp.solver.model import build_model
from arp.solver.solution import NEVER, evaluate, lay_out, nearest_unit_solution, solution_of
from tests.builders import ambulance, casualty, hospital
from tests.studies.incidents import on_a_line


@numba.njit
def shift(arrays, state, allowance):
    shift_runs(arrays, state, allowance)


def arrays_of(people, fleet):
    scenario = on_a_line(people, fleet, [hospital("H", site="0")])
    return build_model(scenario, travel_times(scenario), scenario.objective).arrays


def test_a_list_holds_the_nearest_who_are_treated_on_scene_in_order():
    people = [
        casualty(f"C{k}", "green" if k % 4 else "yellow", site=str(k * 37 % 101)) for k in range(70)
    ]
    arrays = arrays_of(people, [ambulance(f"A{k}", site="0") for k in range(3)])
    state = lay_out(arrays, nearest_unit_solution(arrays).visits)
    improve(arrays, state, Cooling(0.0, 1.0, 300, 1), NEVER)
    listed = np.flatnonzero(state.listed != NONE)
    assert len(listed) > 50
    sites, treated = arrays.people["site"], np.flatnonzero(~arrays.people["transport"])
    for index in listed:
        drives, own = arrays.minutes[sites[index], sites], state.neighbours[index, :NEIGHBOURS]
        others = treated[treated != index]
        assert set(own) <= set(others)
        assert drives[own].tolist() == sorted(drives[others])[:NEIGHBOURS]


def test_reversals_alone_mend_a_route_driven_backwards_and_none_makes_it_worse():
    people = [casualty(f"C{k}", "green", site=str(k + 1), scene_min=0) for k in range(30)]
    arrays = arrays_of(people, [ambulance("A", site="0")])
    visits = nearest_unit_solution(arrays).visits
    visits["turn"] = 30 - visits["turn"]
    reverse, ends = numba.njit(lambda arrays, state: reverse_run(arrays, state, 0.0)), []
    for seed in range(60):  # most descents end in a local optimum, which takes other moves to leave
        state, losses = lay_out(arrays, visits), []
        state.tally["random"] = seed
        for _ in range(1000):
            losses.append(state.routes["loss"][0])
            reverse(arrays, state)
        assert losses == sorted(losses, reverse=True)
        assert losses[0] == sum(range(30, 60))
        ends.append(losses[-1])
    assert min(ends) == sum(range(31))


def shuffled_rounds(crews, **unit):
    """Thirty calls along a line, dealt out to the crews at random."""
    people = [
        casualty(f"C{k}", "green", site=str(k + 1), scene_min=0, supplies=1) for k in range(30)
    ]
    arrays = arrays_of(people, [ambulance(f"A{k}", site="0", **unit) for k in range(crews)])
    visits, dealt = nearest_unit_solution(arrays).visits, np.random.default_rng(1).permutation(30)
    visits["turn"], visits["ambulance"] = np.divmod(dealt, crews)
    return arrays, lay_out(arrays, visits)


@pytest.mark.parametrize("crews", [1, 3])
def test_shifts_alone_mend_shuffled_routes_and_none_makes_them_worse(crews):
    (arrays, state), losses = shuffled_rounds(crews), []
    for _ in range(3000):
        losses.append(state.routes["loss"].sum())
        shift(arrays, state, 0.0)
    assert losses == sorted(losses, reverse=True)
    assert losses[0] > 3 * sum(range(31))
    assert losses[-1] < 1.1 * sum(range(31))


def test_any_shifts_keep_everyone_served_once_within_the_supplies_and_rightly_timed():
    (arrays, state), crews = shuffled_rounds(3, supplies=11), set()
    for _ in range(500):
        shift(arrays, state, 1e9)
        found = solution_of(arrays, state)
        crews.add(found.visits["ambulance"][0])
        assert np.bincount(found.visits["ambulance"]).max() <= 11
        assert evaluate(arrays, found.visits).score.value == state.routes["loss"].sum()
    assert crews == {0, 1, 2}


def test_the_price_of_overloading_goes_on_from_one_stretch_of_cooling_to_the_next():
    def price_after(before, supplies):
        arrays, state = shuffled_rounds(3, supplies=supplies)
        return improve(arrays, state, Cooling(0.5, 0.6, 10, 1, before), NEVER).overload

    assert 0 < price_after(0, supplies=10) < 1000
    assert price_after(1e6, supplies=10) == pytest.approx(1e6, rel=0.05)
    assert price_after(1e6, supplies=30) == 0
