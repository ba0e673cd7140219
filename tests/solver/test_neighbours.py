"""The moves that work on those treated on scene, by their nearest neighbours."""

import numba
import numpy as np

from arp.roads import travel_times
from arp.solver.improvement import Cooling, improve
from arp.solver.kernels.layout import NONE
from arp.solver.kernels.reversal import reverse_run
from arp.solver.kernels.state import NEIGHBOURS
from arp.solver.model import build_model
from arp.solver.solution import NEVER, lay_out, nearest_unit_solution
from tests.builders import ambulance, casualty, hospital
from tests.studies.incidents import on_a_line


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
    state, losses = lay_out(arrays, visits), []
    reverse = numba.njit(lambda arrays, state: reverse_run(arrays, state, 0.0))
    for _ in range(3000):
        losses.append(state.routes["loss"][0])
        reverse(arrays, state)
    assert losses == sorted(losses, reverse=True)
    assert losses[0] == sum(range(30, 60))
    assert losses[-1] < 1.1 * sum(range(31))  # the optimum, which takes other moves too
